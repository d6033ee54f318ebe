"""Check a plan's pads, heights and times, and what rests on them."""

import math
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import pairwise

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.limits import MAX_COORDINATE_M
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario, Uav
from uav_route_planner.model.wording import counted, trip_name
from uav_route_planner.verify.battery import batteries_left, endurance_faults, landing_faults
from uav_route_planner.verify.handovers import LIMIT_S, handover_faults, seconds, unnamed_faults
from uav_route_planner.verify.motion import Motion
from uav_route_planner.verify.separation import pad_faults, separation_faults
from uav_route_planner.verify.zones import zone_faults

# Reported figures may have been rounded in a file. Separation is checked on the unrounded times.
_REPORTED_S = 0.1
_REPORTED_M = 1e-3


LegsOf = Callable[[Route], list[float]]


def timetable_faults(scenario: Scenario, plan: Plan, legs_m: LegsOf) -> list[str]:
    """Return the faults in the pads, heights, times and batteries of a plan whose routes fit the scenario."""
    rules, routes, fixed = scenario.flight, plan.routes, plan.fixed
    found = setting_faults(rules, routes)
    if found or not routes:
        return found  # Without these figures there is no flight to work out.
    motion, is_ideal = Motion(scenario, routes, legs_m), rules.timing == "ideal"
    reported_s = LIMIT_S if is_ideal else _REPORTED_S
    found += _time_faults(routes, motion, reported_s)
    for number, route in enumerate(routes):
        faults = [*unnamed_faults(scenario, route)]
        for handover in motion.handovers[number]:
            faults += handover_faults(route, handover, reported_s, is_fixed=(route.uav, route.trip) in fixed)
        faults += _battery_faults(scenario.uav_by_name[route.uav], route, legs_m, motion, number)
        found += (f"{trip_name(route)}: {fault}" for fault in faults)
    for name, trips in plan.days.items():
        found += (
            f"{name}: {fault}" for fault in _day_faults(scenario.uav_by_name[name], trips, fixed, is_ideal)
        )
    if not is_ideal:
        found += pad_faults(rules, routes)
        found += zone_faults(scenario, plan.open_routes)
        found += separation_faults(rules, routes, motion)
    return found


def setting_faults(rules: FlightRules, routes: Sequence[Route]) -> list[str]:
    """Check the figures from which all the others follow."""
    return [f"{trip_name(route)}: {fault}" for route in routes for fault in _setting_faults(rules, route)]


def _setting_faults(rules: FlightRules, route: Route) -> Iterator[str]:
    """NaN fails every comparison."""
    if rules.timing == "ideal":
        pass  # Heights mean nothing there.
    elif route.cruise_height_m == 0:
        yield "is not scheduled: it has no cruise height"
    elif not rules.floor_m - _REPORTED_M <= route.cruise_height_m <= rules.ceiling_m + _REPORTED_M:
        yield (
            f"cruises at {route.cruise_height_m:g} m, "
            f"not between the floor of {rules.floor_m:g} m and the ceiling of {rules.ceiling_m:g} m"
        )
    if not 0 <= route.departure_s < math.inf:
        yield f"departs at {route.departure_s:g} s, which is no time from the start of the plan on"
    # A pad may lie a little beyond the farthest vertex.
    if not math.hypot(route.pad_x_m, route.pad_y_m) <= 2 * MAX_COORDINATE_M:
        yield f"has its pad at x = {route.pad_x_m:g} m, y = {route.pad_y_m:g} m, which is on no map"


def _time_faults(routes: Sequence[Route], motion: Motion, reported_s: float) -> Iterator[str]:
    """Yield the first wrong time of each route, since the later ones tend to follow from it."""
    stated_s: list[float] = []
    for route in routes:
        stated_s += [
            route.departure_s,
            *[waypoint.arrival_s for waypoint in route.waypoints],
            route.landing_s,
        ]
    true_s = motion.overhead_s.copy()
    true_s[motion.first], true_s[motion.last] = 0.0, motion.flight_s
    wrong = np.flatnonzero(~(np.abs(np.array(stated_s) - motion.departure_s - true_s) <= reported_s))
    digits = 1 if reported_s >= _REPORTED_S else 3
    for point in wrong[np.diff(motion.route[wrong], prepend=-1) > 0]:
        number = motion.route[point]
        route, waypoint = routes[number], point - motion.first[number]
        event = "landing"
        if point != motion.last[number]:
            event = f"reaching '{route.waypoints[waypoint - 1].vertex}' (waypoint {waypoint})"
        yield (
            f"{trip_name(route)}: reports {event} at {stated_s[point]:.{digits}f} s, but a departure at "
            f"{route.departure_s:.{digits}f} s makes that {route.departure_s + true_s[point]:.{digits}f} s"
        )


def _day_faults(
    uav: Uav, trips: Sequence[Route], fixed: Container[tuple[str, int]], is_ideal: bool
) -> Iterator[str]:
    open_trips = [route for route in trips if (route.uav, route.trip) not in fixed]
    if len(trips) > uav.trips:
        yield f"has {counted(len(trips), 'trip')}, but may fly only {uav.trips}"
    numbers = [route.trip for route in trips]
    if numbers != list(range(1, len(trips) + 1)):
        yield f"its trips are numbered {', '.join(map(str, numbers))}, but must count up from 1"
    if open_trips and open_trips[0].departure_s < uav.available_from_s - LIMIT_S:
        yield (
            f"departs at {seconds(open_trips[0].departure_s)}, "
            f"but is not available before {seconds(uav.available_from_s)}"
        )
    for before, after in pairwise(trips):
        moved_m = math.dist((before.pad_x_m, before.pad_y_m), (after.pad_x_m, after.pad_y_m))
        if moved_m > _REPORTED_M and not is_ideal:
            yield f"trip {after.trip} leaves from a pad {moved_m:.3f} m from where trip {before.trip} lands"
        if after.departure_s < before.landing_s - LIMIT_S:
            yield (
                f"trip {after.trip} departs at {after.departure_s:.1f} s, "
                f"before trip {before.trip} lands at {before.landing_s:.1f} s"
            )
        elif (after.uav, after.trip) in fixed:
            continue
        elif after.departure_s < before.landing_s + uav.turnaround_s - LIMIT_S:
            yield (
                f"trip {after.trip} departs {seconds(after.departure_s - before.landing_s)} after trip "
                f"{before.trip} lands, but its turnaround takes {seconds(uav.turnaround_s)}"
            )
    if (
        open_trips
        and uav.available_until_s is not None
        and trips[-1].landing_s > uav.available_until_s + LIMIT_S
    ):
        yield (
            f"trip {trips[-1].trip} lands at {seconds(trips[-1].landing_s)}, "
            f"but the UAV is available only until {seconds(uav.available_until_s)}"
        )


def _battery_faults(uav: Uav, route: Route, legs_m: LegsOf, motion: Motion, number: int) -> Iterator[str]:
    if uav.endurance_s:
        yield from endurance_faults(route, uav, legs_m(route), motion.aloft(number))
    # The last waypoint's figure has been checked already, and only distance counts.
    elif route.battery_at_landing not in (0.0, route.waypoints[-1].battery_left):
        yield from landing_faults(route, batteries_left(route, uav, legs_m(route))[-1])
