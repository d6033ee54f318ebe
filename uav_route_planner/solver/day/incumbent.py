"""The best day of one solve. A day counts only once the scheduler has found times for it."""

import math
from typing import NamedTuple

from uav_route_planner.solver import trips
from uav_route_planner.solver.day.evaluator import day_times
from uav_route_planner.solver.day.old_plan import OldPlan
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Instance, Solution

_SAME_TIME_DIGITS = 4


class Candidate(NamedTuple):
    solution: Solution
    left_by_rank_g: tuple[int, ...]
    last_handover_s: float
    """0 unless the objective is the soonest."""
    cost: float
    level: int | None
    """Of the slack that the search left in it; None where it comes from a proof."""
    change_price: float = 0.0
    """Of differing from the old plan."""

    @property
    def priced_cost(self) -> float:
        return self.cost + self.change_price

    def beats(self, other: "Candidate | None") -> bool:
        """It delivers more, else sooner, else for less, else with fewer stops."""
        if other is None:
            return True
        if self[1:3] != other[1:3]:
            return self[1:3] < other[1:3]
        if not math.isclose(self.priced_cost, other.priced_cost, rel_tol=1e-11, abs_tol=1e-11):
            return self.priced_cost < other.priced_cost
        return sum(len(trip.jobs) for trip in self.solution) < sum(len(trip.jobs) for trip in other.solution)


class Shortage(NamedTuple):
    """Why a day is infeasible: it needs more UAVs than can serve any of its jobs."""

    needed: int
    able: int
    clashing_jobs: tuple[int, ...]
    """No UAV can serve two of these. Without any, it is the work of the busiest time that is too much."""


class DayIncumbent(Incumbent):
    """`best`, `cost` and `closed` speak of scheduled days. An offer is `pending` until it is judged.

    With `soonest`, post a bound only once no day can end sooner than the best: it speaks of those as soon.
    """

    def __init__(
        self, instance: Instance, timing: Timing, *, soonest: bool, old: OldPlan | None = None
    ) -> None:
        super().__init__(instance)
        self.soonest, self.old = soonest, old
        self.soon_enough_s = round(old.last_fixed_handover_s, _SAME_TIME_DIGITS) if old and soonest else 0.0
        """The trips that have left keep the day from ending sooner."""
        self._timing = timing
        self.scheduled: Candidate | None = None
        self.pending: Candidate | None = None
        self.shortage: Shortage | None = None
        self._refused: set[frozenset[object]] = set()

    @property
    def leader(self) -> Candidate | None:
        """The best day that has not been refused."""
        return self.pending or self.scheduled

    def offer(self, solution: Solution, level: int | None = None) -> bool:
        """Let a solution wait for the scheduler, if it leads and keeps every rule but those of time."""
        if (candidate := self.candidate_of(solution, level)) is None:
            return False
        with self._lock:
            if not candidate.beats(self.leader) or _key(solution) in self._refused:
                return False
            self.pending = candidate
            return True

    def candidate_of(self, solution: Solution, level: int | None = None) -> Candidate | None:
        if not trips.is_valid(self.instance, solution):
            return None
        last_s = day_times(self.instance, self._timing, solution).last_handover_s if self.soonest else 0.0
        left_g, cost = (
            trips.left_by_rank_g(self.instance, solution),
            trips.solution_cost(self.instance, solution),
        )
        last_s = max(round(last_s, _SAME_TIME_DIGITS), self.soon_enough_s)
        return Candidate(solution, left_g, last_s, cost, level, self.old.price(solution) if self.old else 0.0)

    def was_refused(self, solution: Solution) -> bool:
        return _key(solution) in self._refused

    def judge(self, candidate: Candidate, *, scheduled: bool) -> None:
        with self._lock:
            if scheduled:
                self.scheduled = candidate
                self.best, self.left_by_rank_g, _, self.cost, *_ = candidate
            else:
                self._refused.add(_key(candidate.solution))
            if self.pending is candidate:
                self.pending = None


def _key(solution: Solution) -> frozenset[object]:
    """The same for the same days, whichever of equal UAVs flies each."""
    return frozenset(tuple(solution[index][:3] for index in day) for day in trips.days(solution))
