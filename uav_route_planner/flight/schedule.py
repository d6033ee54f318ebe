"""Give each route a pad, a cruise height and a departure time that keep it apart from the others."""

from dataclasses import replace

import numpy as np

from uav_route_planner.flight.motion import Floats
from uav_route_planner.flight.pads import Spot, pad_positions
from uav_route_planner.flight.slots import Slots
from uav_route_planner.flight.timetable import Timetable
from uav_route_planner.flight.tracks import Tracks
from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.scenario import Scenario


def schedule(scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan with its pads, heights and times. No route or cost changes.

    No two UAVs come within the separation between departure and touchdown, even if each runs late by
    any time up to the margin. The same input always gives the same schedule.
    """
    if not plan.routes:
        return plan
    pads = pad_positions(scenario)
    tracks = Tracks.of(scenario, plan.routes, pads)
    slots = Slots(tracks)
    timetable = Timetable(slots, tracks.climbing_s(slots.heights_m))
    timetable.place(np.argsort(-slots.encounter_counts, kind="stable").tolist())
    timetable.improve()
    return _timed(plan, pads, tracks, slots.heights_m[timetable.layers], timetable.departures_s)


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
