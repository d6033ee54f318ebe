"""Give each route a pad, a cruise height and a departure time that keep it apart from the others."""

import math
import time
from dataclasses import replace
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Column, Floats, Indices
from uav_route_planner.model.plan import Drop, Plan, Route, Waypoint
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.day.scheduler import DayScheduler, has_times
from uav_route_planner.schedule.day.so_far import SoFar
from uav_route_planner.schedule.pads import Spot, pad_positions
from uav_route_planner.schedule.slots import Layers, Slots
from uav_route_planner.schedule.timetable import Timetable
from uav_route_planner.schedule.tracks import Tracks

_MOST_MEETINGS = 1_800_000
"""Pairs of visits to one place that are scheduled at once: some 400 routes from a single depot."""
_MOST_MEETINGS_IN_A_DRAFT = 50_000
_OVERLAPPING_WAVES = 4
"""How many waves may be in the air together. They share the meetings of one."""
_LARGE_WAVE = 100
"""Routes from several depots also meet between their places, which takes memory too."""
_LEFT_BEFORE_NEXT_WAVE = 0.25
"""The share of a wave that has left when the next may begin."""


class Draft(NamedTuple):
    """A plan that is scheduled in haste: as safe as any, but with more waiting."""

    plan: Plan
    full_s: float
    """About how long `Scheduler.schedule` would take for it, before it begins to improve."""


def schedule(scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan with its pads, heights and times. The same input always gives the same schedule."""
    return Scheduler(scenario).schedule(plan)


class Scheduler:
    """Schedules any number of one scenario's plans. No route or cost changes.

    No two UAVs come within the separation between departure and touchdown, even if each runs late by
    any time up to the margin. Where that would break a window, a shift or a battery, `UnschedulableError`
    is raised. `schedule` succeeds wherever `draft` does.
    """

    def __init__(self, scenario: Scenario, so_far: SoFar | None = None) -> None:
        self._scenario, self._so_far = scenario, so_far

    def schedule(self, plan: Plan, until_s: float = math.inf) -> Plan:
        """Schedule the plan, and shorten its waits unless the monotonic clock passes `until_s`."""
        if not plan.routes:
            return plan
        if self._has_times(plan):
            return self._days.schedule(plan, until_s)
        tracks = Tracks.of(self._scenario, plan.routes, self._pads)
        return self._timed(plan, tracks, *self._slots(plan, tracks, *_full_waves(tracks), until_s))

    def draft(self, plan: Plan) -> Draft:
        """Give each route the first slot that is free, in small waves if the plan is large."""
        if not plan.routes:
            return Draft(plan, 0.0)
        began_s = time.monotonic()
        if self._has_times(plan):
            return Draft(self._days.draft(plan), time.monotonic() - began_s)
        tracks = Tracks.of(self._scenario, plan.routes, self._pads)
        waves, most_flying = _full_waves(tracks)
        saving = 1.0
        # In open airspace few routes share a leg, so small waves would save little, and wait for hours.
        if not self._scenario.open_airspace and (count := _wave_count(tracks, _MOST_MEETINGS_IN_A_DRAFT)) > 1:
            saving = count / _wave_count(tracks, _MOST_MEETINGS)
            waves, most_flying = _waves(tracks, count), 0
        placing_began_s = time.monotonic()
        heights_m, departures_s = self._slots(plan, tracks, waves, most_flying, -math.inf)
        placing_s = time.monotonic() - placing_began_s
        drafted = self._timed(plan, tracks, heights_m, departures_s)
        return Draft(drafted, time.monotonic() - began_s + (saving - 1) * placing_s)

    @cached_property
    def _pads(self) -> dict[str, Spot]:
        return (self._so_far and self._so_far.pads) or pad_positions(self._scenario)

    @cached_property
    def _days(self) -> DayScheduler:
        return DayScheduler(self._scenario, lambda: self._pads, self._so_far or SoFar())

    def _has_times(self, plan: Plan) -> bool:
        return self._so_far is not None or has_times(self._scenario, plan)

    def _slots(
        self, plan: Plan, tracks: Tracks, waves: list[Indices], most_flying: int, until_s: float
    ) -> tuple[Floats, Floats]:
        """Return each route's cruise height and departure. A wave gives way to those before it."""
        layers, count = Layers.of(tracks), len(plan.routes)
        layer, departures_s, gone_s = np.zeros(count, np.intp), np.zeros(count), np.full(count, -math.inf)
        start_s = 0.0
        for wave in waves:
            start_s = max(start_s, float(np.sort(gone_s)[-min(count, most_flying + 1)]))
            flying = np.flatnonzero(gone_s > start_s)
            routes = np.concatenate((flying, wave))
            part = tracks
            if len(waves) > 1:
                part = Tracks.of(self._scenario, [plan.routes[index] for index in routes], self._pads)
            slots = Slots(part, layers, len(flying))
            timetable = Timetable(slots, part.climbing_s(layers.heights_m), len(wave) / count)
            timetable.settle(layer[flying], departures_s[flying] - start_s)
            # Routes with many deliveries lose the most in a high layer, so they choose first.
            choosing = np.argsort(-part.deliveries_before[part.last[len(flying) :]], kind="stable")
            timetable.place((choosing + len(flying)).tolist())
            timetable.improve(until_s)
            layer[routes], departures_s[routes] = timetable.layers, start_s + timetable.departures_s
            landings_s = departures_s[routes] + part.durations_s(layers.heights_m[layer[routes]])
            gone_s[routes] = np.ceil(landings_s + tracks.rules.margin_s)
            start_s = math.floor(np.quantile(departures_s[wave], _LEFT_BEFORE_NEXT_WAVE))
        return layers.heights_m[layer], departures_s

    def _timed(self, plan: Plan, tracks: Tracks, heights_m: Floats, departures_s: Floats) -> Plan:
        arrivals_s = np.round(tracks.arrivals_s(heights_m) + departures_s[tracks.route], 3).tolist()
        landings_s = np.round(tracks.durations_s(heights_m) + departures_s, 3)
        customer = Column.at_customer(tracks.rules)
        down_s = (customer.descent_s(heights_m) + customer.settle_s).tolist()

        def timed_route(index: int, route: Route) -> Route:
            times_s = arrivals_s[tracks.first[index] + 1 : tracks.last[index]]
            return replace(
                route,
                waypoints=tuple(map(_arriving, route.waypoints, times_s, repeat(down_s[index]))),
                cruise_height_m=float(heights_m[index]),
                departure_s=float(departures_s[index]),
                landing_s=float(landings_s[index]),
                pad_x_m=self._pads[route.uav][0],
                pad_y_m=self._pads[route.uav][1],
                battery_at_landing=route.waypoints[-1].battery_left,
            )

        return replace(plan, routes=tuple(map(timed_route, range(len(plan.routes)), plan.routes)))


def _full_waves(tracks: Tracks) -> tuple[list[Indices], int]:
    """Return the waves, nearly always one, and how many routes may still be flying when one begins."""
    count = _wave_count(tracks, _MOST_MEETINGS)
    if count == 1:
        return _waves(tracks, 1), 0
    routes, count = len(tracks.last), _OVERLAPPING_WAVES * count
    waves = _waves(tracks, max(count, routes // _LARGE_WAVE))
    return waves, (_OVERLAPPING_WAVES - 1) * math.ceil(routes / count)


def _wave_count(tracks: Tracks, most_meetings: int) -> int:
    """Time and memory grow with the square of the number of routes through one place."""
    cells = np.floor(tracks.places_m[:, :2] / tracks.rules.clearance_m)
    _, cell = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)
    meetings = np.square(np.bincount(cell[tracks.place]), dtype=float).sum()
    return math.ceil(math.sqrt(meetings / most_meetings))


def _waves(tracks: Tracks, count: int) -> list[Indices]:
    """Return groups of routes that leave one after another, the long ones first."""
    longest_first = np.argsort(-tracks.cruised_s[tracks.last], kind="stable")
    return [np.sort(wave) for wave in np.array_split(longest_first, min(count, len(longest_first)))]


def _arriving(waypoint: Waypoint, arrival_s: float, down_s: float) -> Waypoint:
    drops = waypoint.drops and tuple(
        Drop(drop.order_id, drop.delivered_kg, round(arrival_s + down_s, 3)) for drop in waypoint.drops
    )
    # `replace` takes twice as long, and a large plan has a hundred thousand waypoints.
    return Waypoint(
        vertex=waypoint.vertex,
        delivered_kg=waypoint.delivered_kg,
        load_kg=waypoint.load_kg,
        battery_left=waypoint.battery_left,
        drops=drops,
        arrival_s=arrival_s,
        x_m=waypoint.x_m,
        y_m=waypoint.y_m,
        z_m=waypoint.z_m,
    )
