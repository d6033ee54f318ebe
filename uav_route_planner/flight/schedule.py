"""Give each route a pad, a cruise height and a departure time that keep it apart from the others."""

import math
from dataclasses import replace

import numpy as np

from uav_route_planner.flight.motion import Floats, Indices
from uav_route_planner.flight.pads import Spot, pad_positions
from uav_route_planner.flight.slots import Slots
from uav_route_planner.flight.timetable import Timetable
from uav_route_planner.flight.tracks import Tracks
from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.scenario import Scenario

_MOST_MEETINGS = 1_800_000
"""Pairs of visits to one place in a wave: some 400 routes from a single depot."""


def schedule(scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan with its pads, heights and times. No route or cost changes.

    No two UAVs come within the separation between departure and touchdown, even if each runs late by
    any time up to the margin. The same input always gives the same schedule.
    """
    if not plan.routes:
        return plan
    pads = pad_positions(scenario)
    tracks = Tracks.of(scenario, plan.routes, pads)
    waves = _waves(tracks)
    if len(waves) == 1:
        return _timed(plan, pads, tracks, *_heights_and_departures(tracks))

    heights_m, departures_s = np.zeros((2, len(plan.routes)))
    start_s = 0.0
    for wave in waves:
        part = Tracks.of(scenario, [plan.routes[index] for index in wave], pads)
        heights_m[wave], waits_s = _heights_and_departures(part)
        departures_s[wave] = start_s + waits_s
        start_s += math.ceil(max(waits_s + part.durations_s(heights_m[wave])) + scenario.flight.margin_s)
    return _timed(plan, pads, tracks, heights_m, departures_s)


def _heights_and_departures(tracks: Tracks) -> tuple[Floats, Floats]:
    slots = Slots(tracks)
    climbing_s = tracks.climbing_s(slots.heights_m)
    timetable = Timetable(slots, climbing_s)
    # Routes with many deliveries lose the most in a high layer, so they choose first.
    timetable.place(np.argsort(-tracks.deliveries_before[tracks.last], kind="stable").tolist())
    timetable.improve()
    return slots.heights_m[timetable.layers], timetable.departures_s


def _waves(tracks: Tracks) -> list[Indices]:
    """Return groups of routes that fly one after another, the short ones first: nearly always one group.

    Time and memory grow with the square of the number of routes through one place.
    """
    cells = np.floor(tracks.places_m[:, :2] / tracks.rules.clearance_m)
    _, cell = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)
    meetings = np.square(np.bincount(cell[tracks.place]), dtype=float).sum()
    count = min(math.ceil(math.sqrt(meetings / _MOST_MEETINGS)), len(tracks.last))
    return np.array_split(np.argsort(tracks.cruised_s[tracks.last], kind="stable"), count)


def _timed(
    plan: Plan, pads: dict[str, Spot], tracks: Tracks, heights_m: Floats, departures_s: Floats
) -> Plan:
    arrivals_s = np.round(tracks.arrivals_s(heights_m) + departures_s[tracks.route], 3).tolist()
    landings_s = np.round(tracks.durations_s(heights_m) + departures_s, 3)

    def timed_route(index: int, route: Route) -> Route:
        times_s = arrivals_s[tracks.first[index] + 1 : tracks.last[index]]
        return replace(
            route,
            waypoints=tuple(map(_arriving, route.waypoints, times_s)),
            cruise_height_m=float(heights_m[index]),
            departure_s=float(departures_s[index]),
            landing_s=float(landings_s[index]),
            pad_x_m=pads[route.uav][0],
            pad_y_m=pads[route.uav][1],
        )

    return replace(plan, routes=tuple(timed_route(index, route) for index, route in enumerate(plan.routes)))


def _arriving(waypoint: Waypoint, arrival_s: float) -> Waypoint:
    # `replace` takes twice as long, and a large plan has a hundred thousand waypoints.
    return Waypoint(
        vertex=waypoint.vertex,
        delivered_kg=waypoint.delivered_kg,
        load_kg=waypoint.load_kg,
        battery_left=waypoint.battery_left,
        drops=waypoint.drops,
        arrival_s=arrival_s,
    )
