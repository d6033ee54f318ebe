"""Where each UAV is at each moment, worked out afresh from its departure, its height and its pad."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Column, Floats, Indices
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario, Vertex
from uav_route_planner.verify.handovers import Handover
from uav_route_planner.verify.kinematics import Pace

_NEVER_S = 1e10


class Phase(IntEnum):
    """What a UAV does in a piece of its flight."""

    LEG = 0
    DESCENT = 1
    STAY = 2
    CLIMB = 3


class Pieces(NamedTuple):
    """Straight moves, in no order. Only legs change their speed. Places have a row each for x, y and z."""

    start_s: Floats
    end_s: Floats
    start_m: Floats
    end_m: Floats
    point: Indices
    """The point of the `Motion` at which the piece begins."""
    phase: Indices


class Aloft(NamedTuple):
    """One route's seconds in the air beyond flying its legs at cruise speed, by its points from 0."""

    descending_s: list[float]
    hovering_s: dict[int, list[tuple[float, float]]]
    """The wait and the service of each drop, where they are spent in the air."""
    leaving_s: list[float]
    """From the end of the last handover, or from the departure, until it is over the next point."""

    @property
    def total_s(self) -> float:
        hovering_s = sum(sum(map(sum, drops)) for drops in self.hovering_s.values())
        return sum(self.descending_s) + hovering_s + sum(self.leaving_s)


class Motion:
    """The routes end to end, each as its pad, its waypoints and its pad again: the points.

    It believes none of the plan's times but the departures, and the handovers for which a UAV waits.
    `legs_m` gives a route's legs, which only ideal timing asks for.
    """

    def __init__(
        self, scenario: Scenario, routes: Sequence[Route], legs_m: Callable[[Route], list[float]]
    ) -> None:
        self._routes, self._rules = routes, scenario.flight
        self._pad, self._customer = Column.at_pad(scenario.flight), Column.at_customer(scenario.flight)
        self._is_ideal = scenario.flight.timing == "ideal"
        places: list[Vertex] = []
        delivers: list[bool] = []
        for route in routes:
            pad = scenario.pad(route)
            places += [pad, *scenario.walk(route), pad]
            delivers += [False, *[waypoint.delivered_kg > 0 for waypoint in route.waypoints], False]
        self._ground_m = np.array(
            [[at.x_m for at in places], [at.y_m for at in places], [at.z_m for at in places]], dtype=float
        )
        sizes = np.array([len(route.waypoints) + 2 for route in routes])
        self.last: Indices = np.cumsum(sizes) - 1
        self.first: Indices = self.last - sizes + 1
        self.route: Indices = np.repeat(np.arange(len(routes)), sizes)
        self._height_m = np.array([route.cruise_height_m for route in routes], dtype=float)[self.route]
        self.departure_s: Floats = np.array([route.departure_s for route in routes], dtype=float)[self.route]
        own_m_s = [scenario.uav_by_name[route.uav].cruise_speed_m_s for route in routes]
        speeds_m_s = [speed or scenario.flight.cruise_speed_m_s for speed in own_m_s]
        self._cruise_m_s = np.array(speeds_m_s, dtype=float)[self.route]

        halts = np.array(delivers)
        self._stops = np.flatnonzero(halts)
        if self._is_ideal:
            lengths_m = np.array([m for route in routes for m in (0.0, *legs_m(route), 0.0, 0.0)])
            self._pace = Pace.even((lengths_m / self._cruise_m_s)[:-1])
            self._visits_s = halts * float(scenario.flight.delivery_time_s)
            up_s = down_s = settled_s = np.zeros(len(halts))
        else:
            self._visits_s = halts * self._customer.visit_s(self._height_m)
            halts[self.first] = halts[self.last] = True
            self._pace = Pace.along(scenario.flight, self._ground_m, halts, self._cruise_m_s)
            up_s, down_s = self._pad.climb_s(self._height_m), self._pad.descent_s(self._height_m)
            settled_s = self._customer.descent_s(self._height_m) + self._customer.settle_s
        onward_s = self._visits_s[:-1] + self._pace.duration_s
        onward_s[self.last[:-1]] = 0.0
        unhindered_s = self._before(onward_s) + up_s
        self.handovers: list[list[Handover]] = [[] for _ in routes]
        """Each route's, in their order."""
        self._held_s = self._hand_over(scenario, self.departure_s + unhindered_s + settled_s)
        self._visits_s += self._held_s
        self.overhead_s: Floats = unhindered_s + self._before(self._held_s[:-1])
        """How long after its departure the UAV is over each point, at its cruise height."""
        self.flight_s: Floats = (self.overhead_s + down_s)[self.last]
        """Each route's time from departure to touchdown."""

    def _before(self, onward_s: Floats) -> Floats:
        """Return for each point the sum over the points of its route that come before it."""
        running_s = np.concatenate(([0.0], np.cumsum(onward_s)))
        return running_s - running_s[self.first][self.route]

    def _hand_over(self, scenario: Scenario, unhindered_s: Floats) -> Floats:
        """Note the handovers, and return how long their waits and services hold the UAV at each point."""
        held_s, orders, stops = np.zeros(len(self.route)), scenario.order_by_id, self._stops
        of_route = self.route[stops]
        columns = stops, of_route, stops - self.first[of_route] - 1, unhindered_s[stops]
        late_s = [0.0] * len(self._routes)
        for point, number, index, soonest_s in zip(*(column.tolist() for column in columns), strict=True):
            waypoint = self._routes[number].waypoints[index]
            clock_s = down_s = soonest_s + late_s[number]
            for drop in waypoint.drops:
                order = orders[drop.order_id]
                # What is no time is a fault of its own, and must not spoil the other routes' sums.
                begin_s = drop.time_s if clock_s < drop.time_s < _NEVER_S else clock_s
                self.handovers[number].append(Handover(point, waypoint, drop, order, clock_s, begin_s))
                clock_s = begin_s + order.service_s
            held_s[point] = clock_s - down_s
            late_s[number] += clock_s - down_s
        return held_s

    def aloft(self, number: int) -> Aloft:
        """Return a route's seconds in the air beyond flying its legs' straight lengths at cruise speed."""
        first, end = int(self.first[number]), int(self.last[number]) + 1
        hovering_s: dict[int, list[tuple[float, float]]] = {}
        for at in self.handovers[number] if self._rules.delivery == "hover" else ():
            wait_s = at.begin_s - at.possible_s
            hovering_s.setdefault(at.point - first, []).append((wait_s, at.order.service_s))
        descending_s, leaving_s = self._aloft_s
        return Aloft(descending_s[first:end], hovering_s, leaving_s[first:end])

    @cached_property
    def _aloft_s(self) -> tuple[list[float], list[float]]:
        descending_s, leaving_s = np.zeros((2, len(self.route)))
        stops, first, last, hovers = self._stops, self.first, self.last, self._rules.delivery == "hover"
        if not self._is_ideal:
            cruising_s = np.linalg.norm(np.diff(self._ground_m), axis=0) / self._cruise_m_s[:-1]
            cruising_s[first] = cruising_s[last - 1] = 0.0  # A hop is no leg.
            leaving_s[:-1] = self._pace.duration_s - cruising_s
            leaving_s[last] = 0.0
            leaving_s[first] += self._pad.climb_s(self._height_m[first]) - self._pad.start_s
            on_ground_s = 0.0 if hovers else self._customer.start_s
            leaving_s[stops] += self._customer.climb_s(self._height_m[stops]) - on_ground_s
            descending_s[stops] = self._customer.descent_s(self._height_m[stops])
            descending_s[stops] += hovers * self._customer.settle_s
            descending_s[last] = self._pad.descent_s(self._height_m[last])
        leaving_s[stops] += hovers * self._rules.delivery_time_s
        return descending_s.tolist(), leaving_s.tolist()

    def pieces(self) -> Pieces:
        """Return every flight whole, from its departure to its touchdown."""
        overhead_s, stops = self.departure_s + self.overhead_s, self._stops
        leaving_s = overhead_s + self._visits_s
        cruise_m = self._above(np.arange(len(self.route)), self._height_m)
        legs = np.flatnonzero(self.route[:-1] == self.route[1:])
        ends = legs + 1
        level = np.full(len(legs), Phase.LEG.value)
        parts = [
            Pieces(leaving_s[legs], overhead_s[ends], cruise_m[:, legs], cruise_m[:, ends], legs, level),
            *self._up(self._pad, self.first, overhead_s[self.first]),
            *self._down(self._customer, stops, overhead_s[stops]),
            *self._up(self._customer, stops, leaving_s[stops]),
            *self._down(self._pad, self.last, overhead_s[self.last]),
        ]
        return Pieces._make(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))

    def pace(self, pieces: Pieces) -> Pace:
        """Return how the speed changes in each piece."""
        legs = np.flatnonzero(pieces.phase == Phase.LEG)
        pace = Pace.even(np.maximum(pieces.end_s - pieces.start_s, 0.0))
        for column, flown in zip(pace, self._pace, strict=True):
            column[legs] = flown[pieces.point[legs]]
        return pace

    def doing(self, point: int, phase: int) -> str:
        """Say what a UAV does in a piece, such as "climbing from its pad"."""
        if phase == Phase.LEG:
            return f"flying from {self._name(point)} to {self._name(point + 1)}"
        verbs = {Phase.DESCENT: "descending to", Phase.STAY: "staying at", Phase.CLIMB: "climbing from"}
        return f"{verbs[Phase(phase)]} {self._name(point)}"

    def _name(self, point: int) -> str:
        route = self.route[point]
        if point in (self.first[route], self.last[route]):
            return "its pad"
        return f"'{self._routes[route].waypoints[point - self.first[route] - 1].vertex}'"

    def _down(self, column: Column, points: Indices, top_s: Floats) -> Iterator[Pieces]:
        """Yield the quick and the slow part of the descents that begin at these times."""
        height_m = self._height_m[points]
        slow_height_m = np.minimum(height_m, column.slow_height_m)
        bottom_s = top_s + column.descent_s(height_m)
        slow_s, slow_m = bottom_s - column.descent_s(slow_height_m), self._above(points, slow_height_m)
        phase = np.full(len(points), Phase.DESCENT.value)
        yield Pieces(top_s, slow_s, self._above(points, height_m), slow_m, points, phase)
        yield Pieces(slow_s, bottom_s, slow_m, self._above(points, column.bottom_m), points, phase)

    def _up(self, column: Column, points: Indices, top_s: Floats) -> Iterator[Pieces]:
        """Yield the stays at the bottom, and the climbs that end at these times."""
        height_m, bottom_m = self._height_m[points], self._above(points, column.bottom_m)
        ordered_s = top_s - column.climb_s(height_m)
        lift_s = ordered_s + column.start_s
        stay, climb = np.full(len(points), Phase.STAY.value), np.full(len(points), Phase.CLIMB.value)
        yield Pieces(
            ordered_s - column.stay_s - self._held_s[points], lift_s, bottom_m, bottom_m, points, stay
        )
        yield Pieces(lift_s, top_s, bottom_m, self._above(points, height_m), points, climb)

    def _above(self, points: Indices, height_m: Floats | float) -> Floats:
        places_m = self._ground_m.take(points, axis=1)
        places_m[2] += height_m
        return places_m
