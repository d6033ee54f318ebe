"""How far one drone has come on its course, and how long its battery lets it wait."""

import math

import numpy as np

from uav_route_planner.missions.holds import LEGS, hold_before
from uav_route_planner.px4.keeping.course import Course, Piece
from uav_route_planner.px4.keeping.snapshot import Snapshot

LAST_CHARGE = 0.10
"""What a drone that waits for another still lands with. PX4 calls 7 % critical."""
_STRAY_M = 2.5
"""Beyond the position error: a corner that is cut, or a drift while it is held."""
_COLUMN_DOUBT_S = 8.0
"""Take-offs and landings are not flown evenly, so a smaller delay there may be none."""


class Flight:
    """One drone on one mission, followed from snapshot to snapshot."""

    def __init__(self, given: Course, seen: Snapshot) -> None:
        self.given = self.course = given
        """`course` differs once the drone has been off it."""
        self.seen, self.piece = seen, given.piece(seen.item)
        self.progress_s = seen.heard_s if given.is_timed else 0.0
        self.item_since_s = -math.inf
        """When it began its present item, unless that was before it was first seen."""
        self.delay_s = 0.0
        self.held_since_s = self.paused_since_s = math.inf
        self.follow(seen)

    @property
    def is_pausing(self) -> bool:
        """Whether its present item is one of the delays to which the bridge jumps."""
        items = self.course.mission.items
        return items[min(self.seen.item, len(items) - 1)].role == "pause"

    def follow(self, seen: Snapshot) -> None:
        before, self.seen = self.seen, seen
        if seen.item != before.item:
            self.item_since_s = seen.heard_s
        piece = self._piece_of(seen)
        if piece.off_m(seen.place_m) > self.course.rules.position_error_m + _STRAY_M and not piece.is_stay:
            piece = self.given.piece(piece.number)
            self.course = self.given.rejoined(piece, seen.place_m)
            piece = self.course.piece(piece.number)
        expected_s = self.progress_s + seen.heard_s - before.heard_s
        if piece.role == "hold" or (piece.role == "release" and self.is_pausing):
            expected_s = seen.heard_s  # It stays until its time, and no longer.
        elif piece.role == "wait" and piece is not self.piece and self.item_since_s > -math.inf:
            expected_s = piece.begin_s
        self.piece, self.progress_s = piece, piece.progress_s(seen.place_m, expected_s)

        delay_s = seen.heard_s - self.progress_s
        if piece.is_column and not piece.is_stay:
            delay_s = min(max(self.delay_s, delay_s - _COLUMN_DOUBT_S), delay_s + _COLUMN_DOUBT_S)
        self.delay_s = max(delay_s, 0.0) if piece.role in ("hold", "release") else delay_s
        self.paused_since_s = min(self.paused_since_s, seen.heard_s) if seen.mode == "Hold" else math.inf

    def _piece_of(self, seen: Snapshot) -> Piece:
        if self.course.mission.aim(seen.item) < next(iter(self.course.pieces)):
            self.course = self.given  # Someone has set it back.
        piece = self.course.piece(seen.item)
        if self.is_pausing and piece.role == "grab":
            return self.course.piece(self._wait_before(piece))
        # A drone that is held may coast past waypoints in line, and should not turn back for them.
        while self.is_pausing and piece.role in LEGS and piece.share_at(seen.place_m) >= 1:
            following = self.course.following(piece)
            if following is None or following.role not in LEGS or following.share_at(seen.place_m) < 0:
                break
            if hold_before(self.course.mission, following.number).pause is None:
                break  # It has no speed item to end the hold's.
            piece = following
        return piece

    def _wait_before(self, grab: Piece) -> int:
        items = self.course.mission.items
        return next(number for number in range(grab.number, 0, -1) if items[number].role == "wait")

    @property
    def drain_per_s(self) -> float:
        """The share of a full battery that a second in the air takes, by the plan."""
        route, uav = self.course.route, self.course.scenario.uav_by_name[self.course.route.uav]
        flown = (1 - self._planned_left(math.inf)) / max(route.landing_s - route.departure_s, 1.0)
        return max(flown, 1 / uav.endurance_s if uav.endurance_s else 0.0, 1e-6)

    @property
    def charge_at_landing(self) -> float:
        """What it will land with if it flies on now."""
        if self.course.is_timed:
            planned = self._planned_left(self.progress_s)
            needed = planned - self._planned_left(math.inf)
            reckoned = planned - max(self.delay_s, 0.0) * self.drain_per_s
        else:
            needed = (self.course.end_s - self.progress_s) * self.drain_per_s
            reckoned = 1 - (self.seen.heard_s - self.course.route.departure_s) * self.drain_per_s
        return (reckoned if math.isnan(self.seen.battery_left) else self.seen.battery_left) - needed

    @property
    def spare_s(self) -> float:
        """How long it can wait in the air. Keeping apart is what its reserve is for."""
        return (self.charge_at_landing - LAST_CHARGE) / self.drain_per_s

    def _planned_left(self, time_s: float) -> float:
        return float(np.interp(time_s, *self.given.planned_charge))
