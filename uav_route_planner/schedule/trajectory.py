"""Where a UAV is at each moment of its timetable."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.performance import Column, Legs
from uav_route_planner.model.plan import Drop, Route
from uav_route_planner.model.scenario import Scenario

_ROUNDING_S = 0.002
"""A handover that is stated so little later than it could begin has no wait."""
_CHORD_ERROR_M = 1.0
"""How far a UAV that speeds up or brakes may be from where even motion between two points puts it."""


class TrackPoint(NamedTuple):
    """A place in the scenario's frame, and when it is passed, counted from the start of the plan."""

    t_s: float
    x_m: float
    y_m: float
    z_m: float


def require_schedule(route: Route) -> None:
    """Refuse a route that has not been through the scheduler, and so would be flown along the ground."""
    if not route.cruise_height_m > 0:
        raise InputError(f"the route of '{route.uav}' has no cruise height; plan the scenario again")


def trajectory(scenario: Scenario, route: Route, *, ramps: bool = True) -> list[TrackPoint]:
    """Return a scheduled route's flight, from its departure to its touchdown, straight between points.

    The UAV climbs from its pad, hops to its depot's vertex, follows the waypoints, goes straight down
    and up at each delivery, hops back to its pad and lands. Legs take the time of the straight line
    that is really flown, whatever length the scenario gives the edge. With `ramps` they have further
    points where the speed changes, which a line on a map does not need. It stays at the bottom of a stop
    for the waits and services there. With ideal timing it moves evenly along the ground.
    """
    if scenario.flight.timing == "ideal":
        return list(_ideal(scenario, route))
    require_schedule(route)
    vertices = scenario.walk(route)
    pad_m = (route.pad_x_m, route.pad_y_m, scenario.pad(route).z_m)
    ground_m = [pad_m, *((vertex.x_m, vertex.y_m, vertex.z_m) for vertex in vertices), pad_m]
    delivers = [False, *(waypoint.delivered_kg > 0 for waypoint in route.waypoints), False]
    legs = Legs.between(scenario.rules_of(route.uav), np.array(ground_m, dtype=float), np.array(delivers))
    pad, customer = Column.at_pad(scenario.flight), Column.at_customer(scenario.flight)
    height_m = route.cruise_height_m
    points = [TrackPoint(route.departure_s, *pad_m)]

    def move(duration_s: float, place_m: tuple[float, float, float], above_m: float) -> None:
        if duration_s > 0:
            x_m, y_m, z_m = place_m
            points.append(TrackPoint(points[-1].t_s + float(duration_s), x_m, y_m, z_m + above_m))

    def climb(column: Column, place_m: tuple[float, float, float], held_s: float = 0.0) -> None:
        move(held_s + column.stay_s + column.start_s, place_m, column.bottom_m)
        move(float(column.climb_s(height_m)) - column.start_s, place_m, height_m)

    def descend(column: Column, place_m: tuple[float, float, float]) -> None:
        slow_from_m = min(column.slow_height_m, height_m)
        slow_s = float(column.descent_s(slow_from_m))
        move(float(column.descent_s(height_m)) - slow_s, place_m, slow_from_m)
        move(slow_s, place_m, column.bottom_m)

    climb(pad, pad_m)
    flown = np.column_stack([legs.time_s(scenario.flight), *legs]).tolist()
    drops = [*(waypoint.drops for waypoint in route.waypoints), ()]
    for (leg_s, *leg), place_m, stops, due in zip(flown, ground_m[1:], delivers[1:], drops, strict=True):
        start_s, x_m, y_m, z_m = points[-1]
        east_m, north_m, up_m = place_m[0] - x_m, place_m[1] - y_m, place_m[2] + height_m - z_m
        for after_s, share in _ramps(scenario.flight.acceleration_m_s2, leg_s, *leg) if ramps else ():
            passed_m = x_m + share * east_m, y_m + share * north_m, z_m + share * up_m
            points.append(TrackPoint(start_s + after_s, *passed_m))
        move(start_s + leg_s - points[-1].t_s, place_m, height_m)
        if stops:
            descend(customer, place_m)
            climb(customer, place_m, _held_s(due, points[-1].t_s + customer.settle_s))
    descend(pad, pad_m)
    return points


def _held_s(drops: Sequence[Drop], ready_s: float) -> float:
    """Return how long a stop's waits and services take, if its first handover could begin then."""
    done_s = ready_s
    for drop in drops:
        done_s = (drop.time_s if drop.time_s > done_s + _ROUNDING_S else done_s) + drop.service_s
    return done_s - ready_s


def _ideal(scenario: Scenario, route: Route) -> Iterator[TrackPoint]:
    for waypoint, at in zip(route.waypoints, scenario.walk(route), strict=True):
        place_m = at.x_m, at.y_m, at.z_m + route.cruise_height_m
        yield TrackPoint(waypoint.arrival_s, *place_m)
        stay_s = _held_s(waypoint.drops, waypoint.arrival_s) + scenario.flight.delivery_time_s
        if waypoint.delivered_kg > 0 and stay_s > 0:
            yield TrackPoint(waypoint.arrival_s + stay_s, *place_m)


def _ramps(
    rate_m_s2: float, leg_s: float, length_m: float, entry_m_s: float, peak_m_s: float, exit_m_s: float
) -> Iterator[tuple[float, float]]:
    """Yield the time into a leg and the share of its length, for points inside it where the speed changes."""
    step_s = math.sqrt(8 * _CHORD_ERROR_M / rate_m_s2)
    rising_s, braking_s = (peak_m_s - entry_m_s) / rate_m_s2, (peak_m_s - exit_m_s) / rate_m_s2
    if leg_s <= step_s or (peak_m_s * leg_s - length_m) <= _CHORD_ERROR_M:
        return
    # A point that would all but coincide with another is left out.
    least_s = step_s / 100
    if rising_s > least_s:
        steps = math.ceil(rising_s / step_s)
        for after_s in (rising_s * step / steps for step in range(1, steps + 1)):
            if after_s < leg_s - braking_s - least_s or after_s < rising_s - least_s:
                yield after_s, (entry_m_s + rate_m_s2 * after_s / 2) * after_s / length_m
    if braking_s > least_s:
        steps = math.ceil(braking_s / step_s)
        for left_s in (braking_s * step / steps for step in range(steps, 0, -1)):
            if left_s < leg_s - least_s:
                yield leg_s - left_s, 1 - (exit_m_s + rate_m_s2 * left_s / 2) * left_s / length_m
