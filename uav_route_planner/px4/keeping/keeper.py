"""The whole fleet's decisions: who holds, how fast the others fly, and who may leave."""

import math
from collections.abc import Iterator, Sequence

from uav_route_planner.missions.holds import LEGS
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.px4.keeping import movers
from uav_route_planner.px4.keeping.conflicts import Conflict, Mover, Turn
from uav_route_planner.px4.keeping.flight import Flight
from uav_route_planner.px4.keeping.forecast import ENDLESS_S
from uav_route_planner.px4.keeping.last_resort import LastResort
from uav_route_planner.px4.keeping.pilot import Pilot
from uav_route_planner.px4.keeping.snapshot import Advice, Snapshot
from uav_route_planner.px4.keeping.traffic import Traffic
from uav_route_planner.px4.telemetry import MISSION_MODE

REACTION_S = 2.0
"""From a drone's position until it obeys the order that follows from it."""
_REVIEW_S = 1.0
_SILENCE_S = 3.0
_MOVED_M = 1.0
_GROUND_HORIZON_S = 120.0
_NOTICEABLE_S = 3.0
_RESTART_S = 4.0
"""The room that a drone which is still braking needs before it is let go again."""
_OUTAGE_S = 20.0
"""A drone holds so much sooner for a paused one that a bridge may be down for this long at any moment."""


class Keeper:
    """Call `advise` a few times in each second of the day. A new one takes over any fleet as it finds it."""

    def __init__(self) -> None:
        self._traffic, self._last_resort = Traffic(), LastResort()
        self._pilots: dict[str, Pilot] = {}
        self._strays: dict[str, tuple[Snapshot, Mover]] = {}
        self._seen: dict[str, Snapshot] = {}
        self._reviewed_s = -math.inf

    def advise(
        self,
        now_s: float,
        rules: FlightRules,
        snapshots: Sequence[Snapshot],
        *,
        reaction_s: float = REACTION_S,
        lag_s: float = REACTION_S,
    ) -> dict[str, Advice]:
        """Return the advice for each drone that flies a course. `lag_s` is the worst that a link may add."""
        traffic = self._traffic
        traffic.reaction_s, traffic.rules = reaction_s, rules
        self._seen = {seen.uav: seen for seen in snapshots}
        self._pilots = {seen.uav: self._follow(seen) for seen in snapshots if seen.course}
        is_due = not 0 <= now_s - self._reviewed_s < _REVIEW_S
        out = [self._mover(seen, now_s, rules, is_due) for seen in snapshots if not seen.is_parked]
        if traffic.update(out) or is_due:
            self._reviewed_s = now_s
            traffic.review(now_s)
        limits = traffic.limits()
        advices = {}
        for uav, pilot in self._pilots.items():
            flight, mover = pilot.flight, traffic.movers[uav]
            advice = advices[uav] = Advice(delay_s=flight.delay_s if flight.course.is_timed else None)
            if mover.obeys and flight.seen.mode == MISSION_MODE and not flight.seen.is_diverting:
                self._steer(pilot, advice, limits.get(uav), now_s, lag_s)
                advice.above = movers.drone_below(flight.seen, list(snapshots), rules)
            advice.warning = advice.warning or self._warning(uav, rules)
        return advices

    def _follow(self, seen: Snapshot) -> Pilot:
        assert seen.course is not None
        pilot = self._pilots.get(seen.uav)
        if pilot is None or pilot.flight.given is not seen.course:
            return Pilot(Flight(seen.course, seen))
        if seen.is_heard and _is_on_mission(seen):
            pilot.flight.follow(seen)
        return pilot

    def _mover(self, seen: Snapshot, now_s: float, rules: FlightRules, is_due: bool) -> Mover:
        if seen.course and _is_on_mission(seen):
            self._strays.pop(seen.uav, None)
            flight, reaction_s = self._pilots[seen.uav].flight, self._traffic.reaction_s
            if seen.is_heard and now_s - seen.heard_s <= _SILENCE_S + reaction_s - REACTION_S:
                return movers.on_mission(flight, now_s, reaction_s)
            return movers.unheard(flight, now_s)
        before, mover = self._strays.get(seen.uav, (None, None))
        if before and mover and (before.mode, before.in_air) == (seen.mode, seen.in_air):
            has_moved = (
                math.dist(before.place_m, seen.place_m) > _MOVED_M or seen.speed_m_s > movers.STILL_M_S
            )
            if not (is_due and has_moved):
                return mover
        self._strays[seen.uav] = seen, movers.off_mission(seen, rules)
        return self._strays[seen.uav][1]

    def _steer(
        self, pilot: Pilot, advice: Advice, limit: tuple[float, Turn] | None, now_s: float, lag_s: float
    ) -> None:
        flight, traffic = pilot.flight, self._traffic
        limits = [limit, *self._limits_before_paused(flight.seen.uav)] if limit else []
        due = (turn for limit_s, turn in limits if self._must_hold(flight, limit_s, now_s))
        turn = next(due, None) or self._ground_wait(pilot)
        flight.held_since_s = min(flight.held_since_s, now_s) if turn else math.inf
        if turn:
            advice.hold = f"holding for {self._describe(turn.first)}"
        self._last_resort.consider(pilot, turn, traffic, self._seen, advice, now_s)
        may_hurry = not traffic.forecast.waiting_s(flight.seen.uav, flight.piece.end_s)
        pilot.steer(advice, now_s, traffic.reaction_s, lag_s, holds=turn is not None, may_hurry=may_hurry)

    def _limits_before_paused(self, uav: str) -> Iterator[tuple[float, Turn]]:
        for conflict in self._traffic.conflicts:
            if (turn := conflict.turn).second == uav and self._is_blocked_by_a_pause(conflict):
                yield turn.limit_s(self._traffic.movers[turn.first]) - _OUTAGE_S, turn

    def _is_blocked_by_a_pause(self, conflict: Conflict) -> bool:
        return self._is_paused(conflict.turn.first) and not self._traffic.can_keep(conflict.other)

    def _must_hold(self, flight: Flight, limit_s: float, now_s: float) -> bool:
        seen, rules, reach_s = flight.seen, flight.course.rules, flight.progress_s
        if (speed_m_s := seen.speed_m_s) > movers.STILL_M_S:
            if flight.piece.role in LEGS:  # It may gain speed until it obeys.
                speed_m_s = max(speed_m_s, min(speed_m_s + rules.acceleration_m_s2, rules.cruise_speed_m_s))
            reach_s = flight.course.after_s(reach_s, speed_m_s**2 / (2 * rules.acceleration_m_s2))
            reach_s += _RESTART_S if flight.is_pausing else now_s - seen.heard_s
        return reach_s + self._traffic.reaction_s >= limit_s

    def _ground_wait(self, pilot: Pilot) -> Turn | None:
        """Return a turn ahead that is better waited for on the ground, where it keeps nobody else waiting."""
        flight, traffic = pilot.flight, self._traffic
        waits = traffic.forecast.waits.get(flight.seen.uav)
        if (
            pilot.ground_gate is None
            or not waits
            or flight.piece.end_s - flight.progress_s > 2 * traffic.reaction_s
        ):
            return None
        wait, least_s = waits[0], 0.0 if flight.is_pausing else _NOTICEABLE_S
        if wait.limit_s > flight.progress_s + _GROUND_HORIZON_S or wait.turn.first not in traffic.movers:
            return None
        if not least_s < traffic.forecast.waiting_s(flight.seen.uav, wait.limit_s + 10) < ENDLESS_S / 2:
            return None
        mover = traffic.movers[flight.seen.uav]
        for turn in traffic.turns():
            steps = turn.clears_s[turn.next_step(mover) :] if turn.first == mover.uav else ()
            if steps and steps[0] <= wait.limit_s + traffic.reaction_s:
                return None
        return wait.turn

    def objection(self, now_s: float, seen: Snapshot) -> str:
        """Say why a drone on its pad should not leave now. If there is nothing to say, it counts as gone."""
        assert seen.course is not None
        traffic, departure_s = self._traffic, seen.course.route.departure_s
        traffic.update([mover for mover in traffic.movers.values() if mover.uav != seen.uav])
        others, before = list(traffic.movers.values()), traffic.foresee()
        mover = Mover(
            uav=seen.uav, path=seen.course, at_s=departure_s, passed_s=departure_s, halt_s=departure_s
        )
        mover.stall_s = max(departure_s - now_s, 0.0)
        found = traffic.add(mover)
        rivals = [at.turn for at in found if not traffic.can_keep(at.turn) or at.is_standoff]
        # Nobody knows how long a pause will last.
        rivals += [at.turn for at in found if at.turn.second == seen.uav and self._is_blocked_by_a_pause(at)]
        if not rivals and (after := traffic.foresee()).cost > before.cost + _NOTICEABLE_S:
            waits = [*after.breaches, *(wait for waits in after.waits.values() for wait in waits)]
            rivals = [wait.turn for wait in waits if seen.uav in wait.turn[:2]] or [found[0].turn]
        if not rivals:
            return ""
        traffic.update(others)
        rival = rivals[0].first if rivals[0].second == seen.uav else rivals[0].second
        return f"it would come too near {self._describe(rival)}"

    def _is_paused(self, uav: str) -> bool:
        return uav in self._seen and self._seen[uav].mode == "Hold" and self._seen[uav].in_air

    def _describe(self, uav: str) -> str:
        seen, mover = self._seen.get(uav), self._traffic.movers[uav]
        if seen is None or seen.is_parked:
            return uav
        if uav in self._strays and not seen.in_air:
            return f"{uav}, which is down in the way"
        if uav in self._strays:
            return f"{uav}, which is {'under a failsafe' if seen.failsafe else 'off its mission'}"
        if not mover.obeys:
            return f"{uav}, which is not heard"
        return f"{uav}, which is paused" if self._is_paused(uav) else uav

    def _warning(self, uav: str, rules: FlightRules) -> str:
        for pair, miss_m in self._traffic.misses_m.items():
            if uav in pair and miss_m < rules.separation_m and all(at in self._traffic.movers for at in pair):
                return f"no hold keeps it apart from {self._describe(pair[pair[0] == uav])}"
        return ""


def _is_on_mission(seen: Snapshot) -> bool:
    """On its pad a drone is in Hold mode until its mission starts."""
    is_waiting = not seen.in_air and seen.item == 0
    return not seen.failsafe and (
        seen.mode == MISSION_MODE or (seen.mode == "Hold" and seen.in_air) or is_waiting
    )
