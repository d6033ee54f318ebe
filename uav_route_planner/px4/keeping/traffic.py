"""Who goes first at each conflict.

Turns begin as first come, first served, which on time is the timetable's order. They then stay, however late
anyone gets, and so keep the drones apart and cannot lock. One is reversed only where the other drone can
still stop, and the forecast to the end of all paths gets better by it, which a deadlock never is.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Floats
from uav_route_planner.px4.keeping.conflicts import Conflict, Mover, Turn, conflicts
from uav_route_planner.px4.keeping.forecast import Forecast, forecast, slack_s

_LEAST_GAIN_S = 3.0
_RETRY_S = 4.0
_MOST_TRIALS = 8
"""Of conflicts in one review, which must not keep the fleet's thread for long."""
_SOON_S = np.arange(0.0, 45.0, 0.5)
_DOUBT_M = 2.0
_ROUNDING_M = 0.05
_SETBACK_M = 2.0


class Traffic:
    """The drones that are out, and their conflicts."""

    def __init__(self) -> None:
        self.movers: dict[str, Mover] = {}
        self.conflicts: list[Conflict] = []
        self.forecast = Forecast()
        self.misses_m: dict[tuple[str, str], float] = {}
        """How near those pairs will come that could not be given a turn."""
        self.rules, self.reaction_s = FlightRules(), 0.0
        self._furthest_m: dict[str, float] = {}

    def update(self, movers: Iterable[Mover]) -> bool:
        """Take these as all the traffic, and say whether any path has come or gone."""
        before, now = self.movers, {mover.uav: mover for mover in movers}
        self.movers = {uav: at for uav, at in now.items() if uav in before and self._goes_on(before[uav], at)}
        is_changed = not len(before) == len(self.movers) == len(now)
        self.conflicts = [conflict for conflict in self.conflicts if self._is_open(conflict.turn)]
        for mover in now.values():
            if mover.uav not in self.movers:
                self.add(mover)
        return is_changed

    def _goes_on(self, before: Mover, now: Mover) -> bool:
        """One that is behind where it was taken to be, as after a silence, needs its conflicts anew."""
        if before.path is not now.path:
            return False
        furthest_m = self._furthest_m[now.uav] = max(self._furthest_m[now.uav], now.passed_m)
        return now.passed_m > furthest_m - _SETBACK_M

    def _is_open(self, turn: Turn) -> bool:
        first, second = self.movers.get(turn.first), self.movers.get(turn.second)
        return first is not None and second is not None and turn.limit_s(first) < math.inf

    def add(self, mover: Mover) -> list[Conflict]:
        """Return its conflicts."""
        others = [other for other in self.movers.values() if _may_move(mover) or _may_move(other)]
        distance_m = self.rules.clearance_m - _ROUNDING_M
        found = [conflict for other in others for conflict in conflicts(mover, other, distance_m)]
        self.movers[mover.uav], self._furthest_m[mover.uav] = mover, mover.passed_m
        for conflict in found:
            self._choose(conflict, is_new=True)
        self.conflicts += found
        return found

    def limits(self) -> dict[str, tuple[float, Turn]]:
        """Return for each drone that has to give way how far it may come, and the turn that says so."""
        limits: dict[str, tuple[float, Turn]] = {}
        for turn in self.turns():
            limit_s = turn.limit_s(self.movers[turn.first])
            if limit_s < limits.get(turn.second, (math.inf,))[0]:
                limits[turn.second] = limit_s, turn
        return limits

    def turns(self) -> Iterator[Turn]:
        return (turn for conflict in self.conflicts for turn in conflict.turns)

    def foresee(self) -> Forecast:
        return forecast(self.turns(), self.movers, self.reaction_s)

    def review(self, now_s: float) -> None:
        """Choose again where a turn can no longer be kept, and reverse those that cost time."""
        self.misses_m = {}
        for conflict in self.conflicts:
            if conflict.is_standoff or not self.can_keep(conflict.turn):
                self._choose(conflict)
        self.forecast = self.foresee()
        waits = sorted(
            (wait for waits in self.forecast.waits.values() for wait in waits), key=lambda w: -w[1]
        )
        by_turn = {id(conflict.turn): conflict for conflict in self.conflicts}
        costly = [by_turn.get(id(wait.turn)) for wait in (*self.forecast.breaches, *waits)]
        # A ring of drones that wait for each other may be opened at any of its turns.
        for ring in self.forecast.deadlocks:
            costly += [at for at in self.conflicts if at.turn.first in ring and at.turn.second in ring]
        due = [at for at in dict.fromkeys(costly) if at and now_s - at.tried_s >= _RETRY_S]
        for conflict in sorted(due, key=lambda at: at.tried_s)[:_MOST_TRIALS]:
            conflict.tried_s = now_s
            any(map(self._try_reversing, self._changes(conflict)))

    def can_keep(self, turn: Turn) -> bool:
        """Say whether the second drone can be stopped in time, or will come late enough by itself."""
        second = self.movers[turn.second]
        if second.obeys:
            return turn.limit_s(self.movers[turn.first]) > second.halt_s  # At it, it is inside.
        return slack_s(turn, self.movers, self.reaction_s) >= 0

    def _changes(self, conflict: Conflict) -> Iterator[list[Conflict]]:
        """Yield this conflict; all of its pair; all in which its first goes first, or its second second."""
        if not self._can_reverse(conflict):
            return
        first, second = conflict.turn.first, conflict.turn.second
        leads = [at for at in self.conflicts if at.turn.first == first and self._can_reverse(at)]
        follows = [at for at in self.conflicts if at.turn.second == second and self._can_reverse(at)]
        tried = []
        for change in ([conflict], [at for at in leads if at.turn.second == second], leads, follows):
            if change not in tried:
                tried.append(change)
                yield change

    def _can_reverse(self, conflict: Conflict) -> bool:
        return not conflict.is_standoff and self.can_keep(conflict.other)

    def _try_reversing(self, change: Sequence[Conflict]) -> bool:
        for conflict in change:
            conflict.reverse()
        if (trial := self.foresee()).cost < self.forecast.cost - _LEAST_GAIN_S:
            self.forecast = trial
            return True
        for conflict in change:
            conflict.reverse()
        return False

    def _choose(self, conflict: Conflict, *, is_new: bool = False) -> None:
        was_standoff, conflict.is_standoff = conflict.is_standoff, False
        if possible := [turn for turn in (conflict.turn, conflict.other) if self.can_keep(turn)]:
            if max(possible, key=lambda turn: slack_s(turn, self.movers, self.reaction_s)) is conflict.other:
                conflict.reverse()
            return
        # It is too late for either order, so do what keeps them furthest apart. Wavering would be worst.
        first, second = self.movers[conflict.turn.first], self.movers[conflict.turn.second]
        misses_m = {
            "kept": _nearest_m(_going_m(first), _stopping_m(second)),
            "reversed": _nearest_m(_stopping_m(first), _going_m(second)),
            "standoff": _nearest_m(_stopping_m(first), _stopping_m(second)) * (first.obeys and second.obeys),
        }
        merits_m = {way: min(miss_m, self.rules.separation_m + _DOUBT_M) for way, miss_m in misses_m.items()}
        merits_m["standoff"] -= _DOUBT_M / 2
        if not is_new and not was_standoff:
            merits_m["kept"] += _DOUBT_M / 2
        way = max(merits_m, key=merits_m.__getitem__)
        self.misses_m[first.uav, second.uav], conflict.is_standoff = misses_m[way], way == "standoff"
        if way == "reversed":
            conflict.reverse()


def _may_move(mover: Mover) -> bool:
    return mover.obeys or mover.at_s < mover.path.end_s


def _going_m(mover: Mover) -> Floats:
    return mover.path.places_at_m(
        mover.at_s + (_SOON_S if mover.obeys else (_SOON_S - mover.stall_s).clip(0))
    )


def _stopping_m(mover: Mover) -> Floats:
    if not mover.obeys:
        return _going_m(mover)
    return mover.path.places_at_m(np.minimum(mover.at_s + _SOON_S, max(mover.halt_s, mover.at_s)))


def _nearest_m(ones_m: Floats, twos_m: Floats) -> float:
    return float(np.linalg.norm(ones_m - twos_m, axis=1).min())
