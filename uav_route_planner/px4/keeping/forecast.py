"""Who would wait for whom and for how long, to the end of every path, if the turns stayed as they are."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_route_planner.px4.keeping.conflicts import Mover, Turn

ENDLESS_S = 3600.0
"""Stands for a wait whose end is not in sight, so that such waits can still be counted."""
BRAKING_S = 2.5
"""A drone that is to wait begins to brake this much sooner."""
UNHELD_MARGIN_S = 5.0
"""More, before a drone that cannot be held."""
_OVERRUN_WEIGHT, _BREACH_WEIGHT, _LONGEST_BREACH_S = 20.0, 1e5, 60.0


class Wait(NamedTuple):
    """Before this progress, the second drone of the turn waits so long."""

    limit_s: float
    duration_s: float
    turn: Turn


@dataclass(slots=True)
class Forecast:
    waits: dict[str, list[Wait]] = field(default_factory=lambda: defaultdict(list))
    breaches: list[Wait] = field(default_factory=list)
    """The waits of drones that cannot be held."""
    deadlocks: list[list[str]] = field(default_factory=list)
    cost: float = 0.0
    """The seconds waited. Those beyond a battery weigh more, and breaches most."""

    def waiting_s(self, uav: str, until_s: float = math.inf) -> float:
        return sum(wait.duration_s for wait in self.waits.get(uav, ()) if wait.limit_s <= until_s)


def slack_s(turn: Turn, movers: Mapping[str, Mover], reaction_s: float) -> float:
    """Return how much later the first drone could be before the second has to wait, at the least."""
    first, second = movers[turn.first], movers[turn.second]
    if turn.next_step(first) == len(turn.clears_s):
        return math.inf
    lead_s = reaction_s + BRAKING_S + UNHELD_MARGIN_S * (not second.obeys)
    return (first.passed_s - first.stall_s) - (second.at_s - second.stall_s) - turn.lag_s - lead_s


def forecast(turns: Iterable[Turn], movers: Mapping[str, Mover], reaction_s: float) -> Forecast:
    """Only turns with less slack than their first drone waits can matter, and on a good day none does."""
    idle = [(slack_s(turn, movers, reaction_s), turn) for turn in turns]
    active: list[Turn] = []
    result = Forecast()
    while True:
        waiting_s = {uav: result.waiting_s(uav) for uav in movers}
        if not (more := [turn for slack, turn in idle if slack < waiting_s[turn.first]]):
            return result
        idle = [(slack, turn) for slack, turn in idle if slack >= waiting_s[turn.first]]
        active += more
        result = _Run(active, movers, reaction_s).result


class _Run:
    """Takes each drone as far as the others' progress is known, again and again."""

    def __init__(self, turns: Iterable[Turn], movers: Mapping[str, Mover], reaction_s: float) -> None:
        self.result, self._movers = Forecast(), movers
        self._steps: dict[str, list[tuple[float, float, Turn]]] = defaultdict(list)
        """What each drone still has to wait for, the next last. It is sure to come as far as each limit."""
        self._held_at_s: dict[str, list[float]] = defaultdict(list)
        self._held_s: dict[str, list[float]] = defaultdict(lambda: [0.0])
        unheld = []
        for turn in turns:
            begin = turn.next_step(movers[turn.first])
            steps = zip(turn.limits_s[begin:], turn.clears_s[begin:], strict=True)
            if movers[turn.second].obeys:
                self._steps[turn.second] += [(limit - reaction_s, clear, turn) for limit, clear in steps]
            else:
                unheld.append(
                    (turn, [(limit - reaction_s - UNHELD_MARGIN_S, clear) for limit, clear in steps])
                )
        for steps_left in self._steps.values():
            steps_left.sort(key=lambda step: -step[0])
        while waiting := [uav for uav, steps_left in self._steps.items() if steps_left]:
            if not sum(map(self._advance, waiting)):
                self._break_deadlock(waiting[0])
        for turn, limits in unheld:
            late_s = max(self._late_s(turn, *step) for step in limits)
            if late_s > 0:
                self.result.breaches.append(Wait(limits[0][0], late_s, turn))
                self.result.cost += _BREACH_WEIGHT * min(late_s, _LONGEST_BREACH_S)
        for uav, held_s in self._held_s.items():
            self.result.cost += held_s[-1] + _OVERRUN_WEIGHT * max(
                held_s[-1] - max(movers[uav].spare_s, 0), 0
            )

    def _advance(self, uav: str) -> int:
        steps, count = self._steps[uav], 0
        while steps:
            limit_s, clear_s, turn = steps[-1]
            if (theirs := self._steps.get(turn.first)) and theirs[-1][0] < clear_s:
                break
            self._wait(uav, self._late_s(turn, limit_s, clear_s))
            count += 1
        return count

    def _late_s(self, turn: Turn, limit_s: float, clear_s: float) -> float:
        """Return how long after the second drone would begin to brake the first is clear."""
        first, second = self._movers[turn.first], self._movers[turn.second]
        arrives_s = (
            max(limit_s - BRAKING_S - second.at_s, 0.0) + second.stall_s + self._held_s[turn.second][-1]
        )
        held_s = self._held_s[turn.first][bisect_left(self._held_at_s[turn.first], clear_s)]
        if clear_s == math.inf:
            return ENDLESS_S
        return clear_s - first.passed_s + first.stall_s + held_s - arrives_s

    def _wait(self, uav: str, duration_s: float) -> None:
        limit_s, _, turn = self._steps[uav].pop()
        if duration_s > 0:
            self.result.waits[uav].append(Wait(limit_s, duration_s, turn))
            self._held_at_s[uav].append(limit_s)
            self._held_s[uav].append(self._held_s[uav][-1] + duration_s)

    def _break_deadlock(self, uav: str) -> None:
        chain: list[str] = []
        while uav not in chain:
            chain.append(uav)
            uav = self._steps[uav][-1][2].first
        ring = chain[chain.index(uav) :]
        is_new = sorted(ring) not in self.result.deadlocks
        if is_new:
            self.result.deadlocks.append(sorted(ring))
        self._wait(uav, 2 * ENDLESS_S * is_new)
