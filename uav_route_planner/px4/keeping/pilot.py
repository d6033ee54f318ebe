"""The orders for one drone: each is given when its telemetry shows that it is needed."""

import math

from uav_route_planner.missions.holds import LEGS, hold_before
from uav_route_planner.px4.keeping import timekeeping
from uav_route_planner.px4.keeping.flight import Flight
from uav_route_planner.px4.keeping.snapshot import Advice

_SPEED_STEP_M_S = 0.1
_SPEED_REPEAT_S = 5.0


class Pilot:
    """Turns "hold" and "go" into jumps and speeds."""

    def __init__(self, flight: Flight) -> None:
        self.flight = flight
        self.passing_by: int | None = None
        """The climb of the stop that it is to leave out."""
        self._jump: tuple[int, int, float] = (-1, -1, -math.inf)
        """The last one: from which item, to which, and when."""
        self._speed: tuple[int, float, float] = (-1, math.nan, -math.inf)
        """The last one: on which item, which, and when."""

    @property
    def ground_gate(self) -> int | None:
        """The grab before which it can wait on the ground, while it is at the end of a stop."""
        course, piece = self.flight.course, self.flight.piece
        grab = course.following(piece) if piece.role == "wait" else None
        return grab.number if grab and hold_before(course.mission, grab.number).pause is not None else None

    def steer(
        self, advice: Advice, now_s: float, reaction_s: float, lag_s: float, *, holds: bool, may_hurry: bool
    ) -> None:
        flight = self.flight
        target = timekeeping.handover_jump(flight, now_s, reaction_s, lag_s)
        if self.passing_by is not None and flight.piece.number < self.passing_by:
            target = hold_before(flight.course.mission, self.passing_by).resume
        elif flight.piece.role not in ("hold", "release"):
            target = self._hold(reaction_s) if holds else self._go() or timekeeping.past_the_climb(flight)
        if target is not None:
            *last, sent_s = self._jump
            is_urgent = holds and not flight.piece.is_stay  # And harmless to repeat.
            if is_urgent or last != [flight.seen.item, target] or flight.seen.heard_s > sent_s + reaction_s:
                advice.jump_to, self._jump = target, (flight.seen.item, target, now_s)
                self._speed = (-1, math.nan, -math.inf)
        elif holds or flight.seen.heard_s < self._jump[2] + reaction_s:
            return  # A speed would end the hold that it may be in.
        elif flight.course.is_timed and flight.piece.role in LEGS and flight.seen.item == flight.piece.number:
            advice.speed_m_s = self._trim(now_s, reaction_s, may_hurry=may_hurry)

    def _hold(self, reaction_s: float) -> int | None:
        flight, mission = self.flight, self.flight.course.mission
        aim = mission.aim(flight.seen.item)
        if not flight.is_pausing and flight.piece.is_stay:
            # The pauses stand in for the rest of the wait, so they must not begin much before its end.
            if self.ground_gate is None or flight.piece.end_s - flight.progress_s > 2 * reaction_s:
                return None
            aim = self.ground_gate
        elif not flight.is_pausing and not flight.course.can_hold_at(flight.progress_s):
            return None
        hold = hold_before(mission, aim)
        return None if hold.lasts_at(flight.seen.item) else hold.pause

    def _go(self) -> int | None:
        flight = self.flight
        if not flight.is_pausing or (flight.piece.is_stay and flight.piece.end_s - flight.progress_s > 0.1):
            return None
        return hold_before(flight.course.mission, self.ground_gate or flight.piece.number).resume

    def _trim(self, now_s: float, reaction_s: float, *, may_hurry: bool) -> float | None:
        flight = self.flight
        if flight.piece.end_s - flight.progress_s < reaction_s:
            return None  # It might come after the next leg's speed item, and last for all that leg.
        wanted_m_s = timekeeping.speed_m_s(flight, may_hurry=may_hurry)
        number, sent_m_s, sent_s = self._speed
        is_as_sent = number == flight.piece.number and abs(wanted_m_s - sent_m_s) <= _SPEED_STEP_M_S
        if is_as_sent and now_s < sent_s + _SPEED_REPEAT_S:
            return None
        self._speed = (flight.piece.number, wanted_m_s, now_s)
        return wanted_m_s
