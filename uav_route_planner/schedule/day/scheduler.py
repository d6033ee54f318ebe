"""Give each trip of a working day its pad, its height and its times."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.day import refusals
from uav_route_planner.schedule.day.leeway import Leeway
from uav_route_planner.schedule.day.lengths import Lengths
from uav_route_planner.schedule.day.so_far import SoFar
from uav_route_planner.schedule.day.timetable import NO_DELAY_S, DayTimetable, OldSlots, Patience
from uav_route_planner.schedule.day.traffic import Traffic
from uav_route_planner.schedule.day.trip import Course, FixedTrip, Heights, Trip
from uav_route_planner.schedule.pads import Spot
from uav_route_planner.schedule.slots import Layers
from uav_route_planner.schedule.tracks import Tracks

_MOST_ATTEMPTS, _TRIPS_IN_ALL_ATTEMPTS, _SWAPS = 4, 300, 3
"""What a full schedule gets after its draft. Counting work, not time, keeps the result repeatable."""
_NEAR_MISS, _MOST_TRIPS_DRAFTED_TWICE = 3, 200
"""A draft that leaves over so few trips gets the first of those attempts, which often places them."""
_SOONER_IN_TRAFFIC_S, _SOONER_ALONE_S = 5.0, 1e-3
"""For the soonest day, old slots are given up if its last delivery is then so much sooner."""


def has_times(scenario: Scenario, plan: Plan) -> bool:
    """Say whether anything but the other UAVs has a bearing on the plan's heights and departures."""
    uavs = [scenario.uav_by_name[name] for name in {route.uav for route in plan.routes}]
    return (
        scenario.flight.timing == "ideal"
        or len(uavs) < len(plan.routes)
        or any(uav.available_from_s or uav.endurance_s or uav.available_until_s is not None for uav in uavs)
        or any(o.ready_s or o.earliest_s or o.service_s or o.latest_s is not None for o in scenario.orders)
    )


class DayScheduler:
    """Schedules any number of one scenario's plans, or raises `UnschedulableError`."""

    def __init__(self, scenario: Scenario, pads: Callable[[], dict[str, Spot]], so_far: SoFar) -> None:
        self._so_far = so_far
        self._scenario, self._pads, self._lengths = scenario, pads, Lengths(scenario)
        self._is_ideal = scenario.flight.timing == "ideal"

    def draft(self, plan: Plan) -> Plan:
        """Return the first schedule that is found."""
        return self.schedule(plan, -math.inf)

    def schedule(self, plan: Plan, until_s: float) -> Plan:
        """As a draft, but until the monotonic clock passes `until_s` try longer, and shorten the delays."""
        pads = self._pads_of(plan)
        routes = [
            route if self._is_fixed(route) else self._on(pads[route.uav], route) for route in plan.routes
        ]
        tracks = None if self._is_ideal else Tracks.of(self._scenario, routes, pads)
        courses = [self._course(route, tracks, index) for index, route in enumerate(routes)]
        layers = Layers.of(tracks) if tracks else Layers(np.zeros(1), 0.0)
        layers = _with(layers, [route.cruise_height_m for route in routes if self._has_slot(route)])
        leeway = self._leeway(routes, courses, layers)
        if leeway.impossible and tracks and self._scenario.terrain:
            # A trip's own lowest height may lie between two layers.
            hurried = {routes[index].uav for index in leeway.impossible}
            layers = _with(layers, [route.min_height_m for route in routes if route.uav in hurried])
            leeway = self._leeway(routes, courses, layers)
        if leeway.impossible:
            raise refusals.impossible(leeway)
        traffic = Traffic(tracks, layers, leeway) if tracks and len(leeway.days) > 1 else None
        timetable = self._timetable(leeway, traffic, self._old_slots(routes, layers), until_s)
        if timetable.left_over:
            raise refusals.crowded(leeway, layers.heights_m, timetable.left_over)
        slots = zip(leeway.trips, timetable.layers.tolist(), timetable.departures_s.tolist(), strict=True)
        return replace(plan, routes=tuple(trip.timed(layer, at_s) for trip, layer, at_s in slots))

    def _timetable(
        self, leeway: Leeway, traffic: Traffic | None, old: OldSlots, until_s: float
    ) -> DayTimetable:
        kept = _search(leeway, traffic, old, until_s)
        if not old or not (kept.left_over or self._so_far.soonest):
            return kept
        afresh = _search(leeway, traffic, {}, until_s)
        gain_s = kept.last_delivery_s - afresh.last_delivery_s
        is_sooner = not afresh.left_over and gain_s > (_SOONER_IN_TRAFFIC_S if traffic else _SOONER_ALONE_S)
        return afresh if kept.left_over or is_sooner else kept

    def _old_slots(self, routes: list[Route], layers: Layers) -> OldSlots:
        return {
            index: (int(layers.heights_m.searchsorted(route.cruise_height_m)), route.departure_s)
            for index, route in enumerate(routes)
            if self._has_slot(route) and not self._is_fixed(route)
        }

    def _is_fixed(self, route: Route) -> bool:
        return (route.uav, route.trip) in self._so_far.fixed

    def _has_slot(self, route: Route) -> bool:
        if self._is_fixed(route):
            return True
        rules = self._scenario.flight
        lowest_m, highest_m = (0.0, 0.0) if self._is_ideal else (rules.floor_m, rules.ceiling_m)
        return (
            self._so_far.keeps_slots
            and route.landing_s > 0
            and lowest_m <= route.cruise_height_m <= highest_m
        )

    def _pads_of(self, plan: Plan) -> dict[str, Spot]:
        """With ideal timing a UAV leaves from its depot's vertex. One with a fixed trip keeps its pad."""
        if self._is_ideal:
            depots = {route.uav: self._scenario.vertex_by_id[route.depot] for route in plan.routes}
            return {uav: (depot.x_m, depot.y_m) for uav, depot in depots.items()}
        return self._pads() | {r.uav: (r.pad_x_m, r.pad_y_m) for r in plan.routes if self._is_fixed(r)}

    def _on(self, pad_m: Spot, route: Route) -> Route:
        rise_m = 0.0 if self._is_ideal else route.pad_rise_m
        return replace(route, pad_x_m=pad_m[0], pad_y_m=pad_m[1], pad_rise_m=rise_m)

    def _leeway(self, routes: list[Route], courses: list[Course], layers: Layers) -> Leeway:
        heights = Heights.of(self._scenario, layers.heights_m)
        delays_s = self._so_far.delays_s
        trips = [
            FixedTrip(self._scenario, route, course, heights, delays_s.get((route.uav, route.trip), 0.0))
            if self._is_fixed(route)
            else Trip(self._scenario, route, course, heights)
            for route, course in zip(routes, courses, strict=True)
        ]
        return Leeway(trips, self._so_far.from_s)

    def _course(self, route: Route, tracks: Tracks | None, index: int) -> Course:
        legs_m = self._lengths.legs_m(route)
        if tracks is None:
            speed_m_s = self._scenario.rules_of(route.uav).cruise_speed_m_s
            return Course(legs_m, np.cumsum([0.0, *legs_m, 0.0]) / speed_m_s, np.zeros(len(legs_m) + 2))
        first, last = tracks.first[index], tracks.last[index]
        cruised_s = tracks.cruised_s[first : last + 1]
        slower_s = cruised_s[1:] - cruised_s[:-1]
        slower_s[1:-1] -= tracks.legs.length_m[first + 1 : last - 1] / tracks.speed_m_s[index]
        return Course(legs_m, cruised_s[1:], slower_s)


def _with(layers: Layers, heights_m: list[float]) -> Layers:
    return layers._replace(heights_m=np.union1d(layers.heights_m, heights_m))


def _search(leeway: Leeway, traffic: Traffic | None, old: OldSlots, until_s: float) -> DayTimetable:
    """Return the draft, or a timetable that loses less time and whose last delivery is no later."""
    count = len(leeway.trips)
    best = DayTimetable(leeway, traffic, old)
    best.place(Patience(each=12, in_all=60 + count))
    near_miss = 0 < len(best.left_over) <= _NEAR_MISS and count <= _MOST_TRIPS_DRAFTED_TWICE
    attempts = min(max(_TRIPS_IN_ALL_ATTEMPTS // count, 1), _MOST_ATTEMPTS)
    for seed in range(1 if old and not best.left_over else attempts):
        ends_s = math.inf if near_miss and seed == 0 else until_s
        if time.monotonic() >= ends_s or (not best.left_over and best.lost_s < NO_DELAY_S):
            break
        attempt = DayTimetable(leeway, traffic, old, seed)
        if attempt.place(Patience(each=60, in_all=400 + 3 * count), ends_s, _SWAPS):
            attempt.close_up(until_s)
            is_better = (attempt.moved, attempt.lost_s) < (best.moved, best.lost_s)
            if best.left_over or (is_better and attempt.last_delivery_s <= best.last_delivery_s):
                best = attempt
    return best
