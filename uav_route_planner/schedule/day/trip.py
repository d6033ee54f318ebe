"""One trip on its own: the departures that its windows and its battery allow in each layer."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.battery import Drops, TripBattery, Verticals
from uav_route_planner.model.performance import Floats
from uav_route_planner.model.plan import Drop, Route, Waypoint
from uav_route_planner.model.scenario import Order, Scenario

TOLERANCE_S = 1e-5
"""Rounding in a sum of times must not break a window that is met exactly."""
_NO_TIMES = Order("", "", 1)


class Heights(NamedTuple):
    """A plan's layers, and what it takes to reach them."""

    above_ground_m: Floats
    verticals: Verticals
    aloft: Verticals

    @classmethod
    def of(cls, scenario: Scenario, heights_m: Floats) -> "Heights":
        verticals = Verticals.of(scenario.flight, heights_m)
        return cls(heights_m, verticals, verticals.aloft(scenario.flight))


class Course(NamedTuple):
    """How a route is flown, whatever its height."""

    legs_m: list[float]
    """What each leg is charged for."""
    cruised_s: Floats
    """The time on hops and legs until each waypoint, and then until the pad."""
    slower_s: Floats
    """What each of those stretches takes beyond a leg at cruise speed."""


class Trip:
    """Arrays have a row for each layer.

    Each handover begins as soon as it can. So from any drop on, a trip runs as if it had left at the later
    of its departure and `held_s` of that drop, and had never waited.
    """

    delay_s = 0.0
    """How far behind its timetable it may really be, or ahead if negative."""

    def __init__(self, scenario: Scenario, route: Route, course: Course, heights: Heights) -> None:
        self.route, self.uav = route, scenario.uav_by_name[route.uav]
        self._course, self._heights = course, heights
        due = [(index, drop) for index, at in enumerate(route.waypoints) for drop in _drops(at)]
        self.orders = [scenario.order_by_id.get(drop.order_id, _NO_TIMES) for _, drop in due]
        self._drops = drops = Drops(
            np.array([index for index, _ in due], np.intp),
            np.array([round(1000 * drop.delivered_kg) or 1 for _, drop in due], float),
            np.array([order.service_s for order in self.orders], float),
        )
        hovers = scenario.flight.delivery == "hover"
        self.battery = TripBattery(
            self.uav, heights.aloft, drops, course.legs_m, course.slower_s, hovers=hovers
        )
        self._stops = np.unique(drops.waypoint)
        self._served_s = np.concatenate(([0.0], drops.service_s.cumsum()))
        take_off_s, landing_s, down_s, up_s = heights.verticals
        visits_s = (down_s + up_s)[:, None] * self._stops.searchsorted(drops.waypoint)
        self.begins_s: Floats = (take_off_s + down_s)[:, None] + visits_s
        """How long after the departure each handover begins, without waits."""
        self.begins_s += course.cruised_s[drops.waypoint] + self._served_s[:-1]
        self.duration_s: Floats = take_off_s + landing_s + len(self._stops) * (down_s + up_s)
        self.duration_s += course.cruised_s[-1] + self._served_s[-1]

        self.closes_s = np.array([math.inf if o.latest_s is None else o.latest_s for o in self.orders], float)
        self._opens_s = np.array([order.earliest_s for order in self.orders], float)
        self.held_s: Floats = np.maximum.accumulate(self._opens_s - self.begins_s, axis=1)
        self.unhurried_s: Floats = self.held_s.max(axis=1, initial=-math.inf)
        """The first departure that waits at no stop."""
        self.ready_s = max([self.uav.available_from_s, *(order.ready_s for order in self.orders)])
        self.in_band = np.ones(len(take_off_s), bool)
        if scenario.terrain and scenario.flight.timing != "ideal":
            above_m = heights.above_ground_m
            self.in_band = (route.min_height_m <= above_m) & (above_m <= route.max_height_m)

    def departures_s(self, free_s: float, land_by_s: float) -> tuple[Floats, Floats]:
        """Return the first and the last possible departure. The first is infinite where there is none."""
        earliest_s, latest_s = np.maximum(self.earliest_s(), free_s), self.latest_s(land_by_s)
        earliest_s[earliest_s > latest_s + TOLERANCE_S] = math.inf
        return earliest_s, latest_s

    def earliest_s(self) -> Floats:
        """Return the first departure whose waits the battery can bear; infinite if it bears none."""
        spare, per_s = self.battery.spare, self.battery.waiting_per_s
        earliest_s = np.where(spare >= 0, self.ready_s, math.inf)
        if per_s.any():
            # The waits take the sum of weight x max(0, held - departure), which is its greatest tail sum.
            weighed = (per_s - np.append(per_s[1:], 0.0)) * self.held_s
            tails = weighed[:, ::-1].cumsum(axis=1)[:, ::-1]
            earliest_s = np.maximum(earliest_s, ((tails - spare[:, None]) / per_s).max(axis=1))
        return earliest_s

    def latest_s(self, land_by_s: float) -> Floats:
        """Return the last departure that is on time; minus infinity where there is none."""
        last_s = np.minimum(self.closes_s - self.begins_s, (land_by_s - self.duration_s)[:, None])
        possible = self.in_band & (self.held_s <= last_s + TOLERANCE_S).all(axis=1)
        latest_s = np.minimum(last_s.min(axis=1, initial=math.inf), land_by_s - self.duration_s)
        return np.where(possible, latest_s, -math.inf)

    def stages(self) -> tuple[Floats, Floats]:
        """Return `held_s` and the services so far: at the departure, and after each stop."""
        done = np.append(0, self._drops.waypoint.searchsorted(self._stops, side="right"))
        held_s = np.column_stack((np.full(len(self.held_s), -math.inf), self.held_s))
        return held_s[:, done], self._served_s[done]

    def handovers_s(self, layer: int, departure_s: float) -> Floats:
        """Return when each handover begins."""
        times_s: Floats = np.maximum(self.held_s[layer], departure_s) + self.begins_s[layer]
        return times_s

    def waits_s(self, layer: int, departure_s: float) -> Floats:
        """Return the wait before each handover."""
        return np.diff(np.maximum(self.held_s[layer], departure_s), prepend=departure_s)

    def timed(self, layer: int, departure_s: float) -> Route:
        """Return the route with its height, its times and its battery."""
        take_off_s, _, down_s, up_s = (column[layer] for column in self._heights.verticals)
        points = np.arange(len(self.route.waypoints))
        shifts_s = np.maximum(np.append(departure_s, self.held_s[layer]), departure_s) + self._served_s
        arrivals_s = shifts_s[self._drops.waypoint.searchsorted(points)] + self._course.cruised_s[:-1]
        arrivals_s += take_off_s + (down_s + up_s) * self._stops.searchsorted(points)
        landing_s = float(max(departure_s, self.unhurried_s[layer]) + self.duration_s[layer])
        *left, at_landing = np.maximum(self.battery.left(layer, self.waits_s(layer, departure_s)), 0).tolist()
        times_s = self.handovers_s(layer, departure_s).clip(self._opens_s, self.closes_s)
        handovers = zip(times_s.tolist(), self._drops.service_s.tolist(), strict=True)

        def timed_waypoint(at: Waypoint, arrival_s: float, battery_left: float) -> Waypoint:
            drops = tuple(Drop(drop.order_id, drop.delivered_kg, *next(handovers)) for drop in _drops(at))
            return replace(at, arrival_s=arrival_s, battery_left=battery_left, drops=at.drops and drops)

        until_s = self.uav.available_until_s
        return replace(
            self.route,
            waypoints=tuple(map(timed_waypoint, self.route.waypoints, arrivals_s.tolist(), left)),
            cruise_height_m=float(self._heights.above_ground_m[layer]),
            departure_s=departure_s,
            landing_s=landing_s if until_s is None else min(landing_s, float(until_s)),
            battery_at_landing=at_landing,
        )


class FixedTrip(Trip):
    """A scheduled trip that stays exactly as it is. Its height must be one of the layers."""

    def __init__(
        self, scenario: Scenario, route: Route, course: Course, heights: Heights, delay_s: float
    ) -> None:
        super().__init__(scenario, route, course, heights)
        self.delay_s = delay_s
        stated_s = np.array([drop.time_s for at in route.waypoints for drop in _drops(at)], float)
        self.held_s = np.maximum.accumulate(stated_s - self.begins_s, axis=1)
        self.unhurried_s = np.full(len(self.held_s), route.departure_s)
        self.duration_s = route.landing_s + max(delay_s, 0.0) - self.unhurried_s

    def departures_s(self, free_s: float, land_by_s: float) -> tuple[Floats, Floats]:
        is_its_layer = self._heights.above_ground_m == self.route.cruise_height_m
        return np.where(is_its_layer, self.unhurried_s, math.inf), self.unhurried_s

    def timed(self, layer: int, departure_s: float) -> Route:
        return self.route


def _drops(waypoint: Waypoint) -> tuple[Drop, ...]:
    """A plan from another program need not name its orders."""
    if waypoint.delivered_kg > 0:
        return waypoint.drops or (Drop("", waypoint.delivered_kg),)
    return ()
