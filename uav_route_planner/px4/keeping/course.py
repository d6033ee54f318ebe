"""A mission as a path: which item flies which piece of it, and when."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uav_route_planner.missions.holds import LEGS, hold_before
from uav_route_planner.missions.mission import AIDS, Frame, Mission, MissionItem, Role, flying_frame
from uav_route_planner.model.performance import Column, Floats, Legs
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.px4.keeping.path import Path, Point, line_m, shares

LOWEST_HOLD_M = 2.5
"""A drone that is held may drift, so none is held nearer to the ground."""
_TOLERANCE_M = 1.0
_INSTANT_S = 0.01
_BRAKING_S = 6.0
_DESCENTS = ("approach", "descend", "land")


@dataclass(frozen=True, slots=True)
class Piece:
    """The straight line, or the stay, of one item."""

    number: int
    role: Role
    start_m: Point
    end_m: Point
    shares: Floats
    times_s: Floats
    is_column: bool = False

    @property
    def begin_s(self) -> float:
        return float(self.times_s[0])

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def length_m(self) -> float:
        return math.dist(self.start_m, self.end_m)

    @property
    def is_stay(self) -> bool:
        return self.role in ("hold", "release", "wait", "grab")

    def share_at(self, place_m: Point) -> float:
        """Return how far along its line a place is: under 0 before its start, and over 1 past its end."""
        parts = zip(place_m, self.start_m, self.end_m, strict=True)
        return sum((at - start) * (end - start) for at, start, end in parts) / max(self.length_m**2, 1e-9)

    def off_m(self, place_m: Point) -> float:
        """Return how far a place is from it. The ground may lie above or below where a column ends."""
        if self.is_column:
            return math.dist(place_m[:2], self.end_m[:2])
        share = min(max(self.share_at(place_m), 0.0), 1.0)
        ends = zip(self.start_m, self.end_m, strict=True)
        return math.dist(place_m, [start + share * (end - start) for start, end in ends])

    def progress_s(self, place_m: Point, expected_s: float) -> float:
        """Return the time nearest to the expected one at which a drone can be at this place."""
        first_s, last_s = self.begin_s, self.end_s
        if self.length_m > _TOLERANCE_M:
            share, slack = self.share_at(place_m), _TOLERANCE_M / self.length_m
            window = (min(share - slack, 1 - slack), max(share + slack, slack))
            first_s, last_s = np.interp(window, self.shares, self.times_s).tolist()
        return max(min(expected_s, last_s, self.end_s - _INSTANT_S), first_s)


class Course(Path):
    """A trip's times are its timetable's. A way home has none, and counts from 0."""

    def __init__(
        self, scenario: Scenario, route: Route, mission: Mission, pieces: Sequence[Piece], *, is_timed: bool
    ) -> None:
        self.scenario, self.route, self.mission, self.is_timed = scenario, route, mission, is_timed
        self.rules = scenario.rules_of(route.uav)
        self.pieces = {piece.number: piece for piece in pieces}
        moves = [pieces[0], *(piece for piece in pieces[1:] if not piece.is_stay)]
        super().__init__(
            np.concatenate([piece.times_s for piece in moves]),
            np.concatenate([line_m(piece.start_m, piece.end_m, piece.shares) for piece in moves]),
            np.concatenate([np.full(len(piece.shares), piece.is_column) for piece in moves]),
            "pad",
        )
        self._unheld_s = list(self._unheld(pieces))

    @classmethod
    def of_trip(cls, scenario: Scenario, route: Route, mission: Mission) -> "Course":
        pad = scenario.pad(route)
        pieces = _pieces(scenario, route, mission, (pad.x_m, pad.y_m, pad.z_m), is_timed=True)
        return cls(scenario, route, mission, list(pieces), is_timed=True)

    @classmethod
    def of_way_home(cls, scenario: Scenario, route: Route, mission: Mission, start_m: Point) -> "Course":
        pieces = _pieces(scenario, route, mission, start_m, is_timed=False)
        return cls(scenario, route, mission, list(pieces), is_timed=False)

    @cached_property
    def planned_charge(self) -> tuple[Floats, Floats]:
        """The times of the trip's departure, waypoints and landing, and the battery left at each."""
        route = self.route
        times_s = [route.departure_s, *(at.arrival_s for at in route.waypoints), route.landing_s]
        lefts = [1.0, *(at.battery_left for at in route.waypoints)]
        return np.array(times_s), np.array([*lefts, route.battery_at_landing or lefts[-1]])

    @cached_property
    def order_by_id(self) -> dict[str, Order]:
        return {order.id: order for order in self.scenario.orders}

    def piece(self, number: int) -> Piece:
        """Return the piece that this item serves. Those before a place where it rejoined are gone."""
        return self.pieces[max(self.mission.aim(number), next(iter(self.pieces)))]

    def following(self, piece: Piece) -> Piece | None:
        return self.piece(piece.number + 1) if piece.number + 1 < len(self.mission.items) else None

    def rejoined(self, piece: Piece, place_m: Point) -> "Course":
        """Return the course of a drone that flies straight from this place to the end of the piece."""
        rise_m, level_m = piece.end_m[2] - place_m[2], math.dist(place_m[:2], piece.end_m[:2])
        rules, at_shares = self.rules, shares(place_m, piece.end_m)
        takes_s = max(
            level_m / rules.cruise_speed_m_s,
            rise_m / rules.climb_speed_m_s,
            -rise_m / rules.descent_speed_m_s,
        )
        times_s = piece.end_s - (1 - at_shares) * (takes_s + _BRAKING_S)
        first = replace(piece, start_m=place_m, shares=at_shares, times_s=times_s, is_column=False)
        later = [other for other in self.pieces.values() if other.number > piece.number]
        return Course(self.scenario, self.route, self.mission, [first, *later], is_timed=self.is_timed)

    def ground_m(self, place_m: Point) -> float:
        """Return the height of the ground under the nearest place of a leg."""
        legs_m = self.places_m[~self.in_column]
        if not len(legs_m):
            return float(self.low_m[2])
        nearest = np.linalg.norm(legs_m[:, :2] - place_m[:2], axis=1).argmin()
        return float(legs_m[nearest, 2]) - self.route.cruise_height_m

    def can_hold_at(self, time_s: float) -> bool:
        return not any(begin_s < time_s < end_s for begin_s, end_s, _ in self._unheld_s)

    def limits_s(self, times_s: Floats) -> Floats:
        for begin_s, end_s, braking_s in reversed(self._unheld_s):
            times_s = np.where((begin_s < times_s) & (times_s < end_s + braking_s), begin_s, times_s)
        return times_s

    def _unheld(self, pieces: Sequence[Piece]) -> Iterator[tuple[float, float, float]]:
        """Yield each stretch in which the drone cannot be held, and how long it takes to stop after it."""
        lands = self.rules.delivery == "land"
        for piece in pieces:
            if piece.is_stay:
                continue
            low = LOWEST_HOLD_M / max(piece.length_m, 1e-9)
            if hold_before(self.mission, piece.number).pause is None:
                yield piece.begin_s, piece.end_s, _BRAKING_S if piece.role in LEGS else 1.0
            elif piece.role == "climb" and self.mission.items[piece.number].waypoint is not None and lands:
                if piece.is_column:
                    yield piece.begin_s, float(np.interp(low, piece.shares, piece.times_s)), 1.0
            elif piece.role == "land" or (piece.role == "descend" and lands):
                yield float(np.interp(1 - low, piece.shares, piece.times_s)), piece.end_s, 0.0


def _pieces(
    scenario: Scenario, route: Route, mission: Mission, start_m: Point, *, is_timed: bool
) -> Iterator[Piece]:
    rules, aims = scenario.rules_of(route.uav), _aims(scenario, route, mission)
    legs = _legs(scenario, route, start_m, aims)
    at_m, now_s, leg = start_m, route.departure_s if is_timed else 0.0, 0
    for number, item, end_m in aims:
        column = Column.at_pad(rules) if item.waypoint is None else Column.at_customer(rules)
        end_m = end_m or at_m
        at_shares = shares(at_m, end_m)
        if item.role in LEGS:
            after_s = legs.take(np.full(len(at_shares), leg)).time_s(rules, at_shares)
            if is_timed and item.waypoint is not None:  # The timetable has bends that the mission leaves out.
                due_s = route.waypoints[item.waypoint].arrival_s - now_s
                after_s = (
                    after_s * max(due_s / after_s[-1], 0.5) if after_s[-1] else at_shares * max(due_s, 0)
                )
            leg += 1
        elif item.role in _DESCENTS:
            # Each descent ends where the timetable's does, but an approach ends where the slow part begins.
            bottom_m = column.slow_height_m if item.role == "approach" else column.bottom_m
            left_s = column.descent_s(bottom_m + (1 - at_shares) * max(at_m[2] - end_m[2], 0.0))
            after_s = left_s[0] - left_s
            if item.role == "descend":
                at_shares, after_s = (
                    np.append(at_shares, 1.0),
                    np.append(after_s, after_s[-1] + column.settle_s),
                )
        elif item.role in ("take_off", "climb"):
            rise_m = end_m[2] - at_m[2]
            start_s = column.start_s if item.role == "take_off" or item.waypoint is not None else 0.0
            takes_s = max(rise_m / rules.climb_speed_m_s, -rise_m / rules.descent_speed_m_s)
            at_shares, after_s = np.append(0.0, at_shares), np.append(0.0, start_s + takes_s * at_shares)
        else:
            after_s = at_shares * _stay_s(route, mission, number, now_s)
        yield Piece(number, item.role, at_m, end_m, at_shares, now_s + after_s, item.role not in LEGS)
        at_m, now_s = end_m, now_s + float(after_s[-1])


def _aims(scenario: Scenario, route: Route, mission: Mission) -> list[tuple[int, MissionItem, Point | None]]:
    """Return the items that are no aids, with their numbers and their places, if they have any."""
    frame, pad_z_m = flying_frame(scenario), scenario.pad(route).z_m

    def place_m(item: MissionItem) -> Point | None:
        if item.frame is Frame.MISSION:
            return None
        x_m, y_m, _ = frame.to_local(item.lat, item.lon)
        return x_m, y_m, pad_z_m + item.alt_m

    return [(number, at, place_m(at)) for number, at in enumerate(mission.items) if at.role not in AIDS]


def _legs(
    scenario: Scenario, route: Route, start_m: Point, aims: Sequence[tuple[int, MissionItem, Point | None]]
) -> Legs:
    flown = [index for index, (_, item, _) in enumerate(aims) if item.role in LEGS]
    ends_m = [aims[flown[0] - 1][2] if flown[0] else start_m, *(aims[index][2] for index in flown)]
    halts = [True, *(aims[index + 1][1].role not in LEGS for index in flown)]
    return Legs.between(scenario.rules_of(route.uav), np.array(ends_m, dtype=float), np.array(halts))


def _stay_s(route: Route, mission: Mission, number: int, begin_s: float) -> float:
    item = mission.items[number]
    if item.role != "hold" or item.waypoint is None:
        return item.params[0] if item.role == "wait" else 0.0
    # The times are the route's: a trip that leaves late keeps the mission that it has.
    firsts = [drop.order_id for drop in mission.items[mission.aim(number + 1)].drops[:1]]
    due_s = (drop.time_s for drop in route.waypoints[item.waypoint].drops if drop.order_id in firsts)
    return max(next(due_s, begin_s) - begin_s, 0.0)
