"""Where a UAV is at each moment of its timetable."""

from typing import NamedTuple

import numpy as np

from uav_route_planner.flight.motion import Column, leg_times_s
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario


class TrackPoint(NamedTuple):
    """A place in the scenario's frame, and when it is passed, counted from the start of the plan."""

    t_s: float
    x_m: float
    y_m: float
    z_m: float


def require_schedule(route: Route) -> None:
    """Refuse a route that has not been through `flight.schedule`, and so would be flown along the ground."""
    if not route.cruise_height_m > 0:
        raise InputError(f"the route of '{route.uav}' has no cruise height; plan the scenario again")


def trajectory(scenario: Scenario, route: Route) -> list[TrackPoint]:
    """Return a scheduled route's flight, from its departure to its touchdown, straight between points.

    The UAV climbs from its pad, hops to its depot's vertex, follows the waypoints, goes straight down
    and up at each delivery, hops back to its pad and lands. Legs take the time of the straight line
    that is really flown, whatever length the scenario gives the edge.
    """
    require_schedule(route)
    vertices = [scenario.vertex_by_id[waypoint.vertex] for waypoint in route.waypoints]
    pad_m = (route.pad_x_m, route.pad_y_m, scenario.vertex_by_id[route.depot].z_m)
    ground_m = [pad_m, *((vertex.x_m, vertex.y_m, vertex.z_m) for vertex in vertices), pad_m]
    delivers = [False, *(waypoint.delivered_kg > 0 for waypoint in route.waypoints), False]
    legs_s = leg_times_s(scenario.flight, np.array(ground_m, dtype=float), np.array(delivers))
    pad, customer = Column.at_pad(scenario.flight), Column.at_customer(scenario.flight)
    height_m = route.cruise_height_m
    points = [TrackPoint(route.departure_s, *pad_m)]

    def move(duration_s: float, place_m: tuple[float, float, float], above_m: float) -> None:
        if duration_s > 0:
            x_m, y_m, z_m = place_m
            points.append(TrackPoint(points[-1].t_s + float(duration_s), x_m, y_m, z_m + above_m))

    def climb(column: Column, place_m: tuple[float, float, float]) -> None:
        move(column.stay_s + column.start_s, place_m, column.bottom_m)
        move(float(column.climb_s(height_m)) - column.start_s, place_m, height_m)

    def descend(column: Column, place_m: tuple[float, float, float]) -> None:
        slow_from_m = min(column.slow_height_m, height_m)
        slow_s = float(column.descent_s(slow_from_m))
        move(float(column.descent_s(height_m)) - slow_s, place_m, slow_from_m)
        move(slow_s, place_m, column.bottom_m)

    climb(pad, pad_m)
    for leg_s, place_m, stops in zip(legs_s, ground_m[1:], delivers[1:], strict=True):
        move(leg_s, place_m, height_m)
        if stops:
            descend(customer, place_m)
            climb(customer, place_m)
    descend(pad, pad_m)
    return points
