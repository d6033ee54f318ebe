"""The day search as a whole: a first plan, then fewer UAVs or an earlier end, then runs for cost."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from uav_route_planner.solver.day.evaluator import day_times
from uav_route_planner.solver.day.incumbent import DayIncumbent
from uav_route_planner.solver.day.search.annealer import FROZEN, Annealer
from uav_route_planner.solver.day.search.surroundings import surroundings_of
from uav_route_planner.solver.day.slack import SURE, Slack
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.trips import days

_QUICK_ITERATIONS_PER_JOB, _RUN_ITERATIONS_PER_JOB, _FEWEST_ITERATIONS = 30, 2000, 500
_HOT, _WARM, _COLD = 1.2, 0.5, 0.06
_REPAIR_TEMPERATURE = 0.3
_REPAIR_ITERATIONS_PER_JOB, _REPAIR_SHARE = 1500, 0.15
_FRESH_UNTIL = 0.65
"""Runs from scratch end at this share of the effort, and the rest goes on the best."""
_SQUEEZING_UNTIL = 0.7
_DEAR_UAV = 3.0
"""In typical hops: the annealing alone seldom empties a UAV, so one that costs more is emptied by force."""
_FIRST_STEP_SHARE, _LEAST_STEP_S = 0.1, 1e-3
_POLISH_ITERATIONS = 300


class DaySearch:
    """Improves an incumbent. Any number of threads may `work` on it."""

    def __init__(self, incumbent: DayIncumbent, slack: Slack, seed: int, *, is_hurried: bool = False) -> None:
        """A search that `is_hurried` trusts its old plan's fleet, and spends its time on one run."""
        self.is_hurried = is_hurried
        self.incumbent, self.slack, self._seed = incumbent, slack, seed
        self.around = surroundings_of(incumbent.instance, slack.timing(SURE))
        self.first_level, self.usual_level = slack.first, SURE
        if incumbent.old and incumbent.old.solution:
            # The old plan was scheduled, and slack would take it apart for nothing.
            holds = (
                level
                for level in (SURE, slack.lowest)
                if day_times(incumbent.instance, slack.timing(level), incumbent.old.solution).feasible
            )
            self.first_level = self.usual_level = next(holds, SURE)

    def start(self) -> None:
        """Offer a greedy day if there is one, so that even the shortest limit gives a plan."""
        worker = _Worker(self, np.random.default_rng(self._seed))
        for worker.level in dict.fromkeys((self.first_level, SURE)):
            annealer = worker.annealer(worker.start())
            worker.offer(annealer)
            if annealer.complete:
                return

    def work(self, thread: int, effort: IterationBudget) -> Iterator[None]:
        """Search until the effort runs out, yielding every few hundredths of a second."""
        worker = _Worker(self, np.random.default_rng([self._seed, thread]))
        if worker.old and self.is_hurried and thread % 2:
            # A short search changes much by chance. What leaves soon changes only if that beats this thread.
            worker.old = worker.old.firm()
        yield from worker.work(effort)

    def polish(self) -> None:
        """Take from the best day, whoever found it, the splits that save nothing."""
        if leader := self.incumbent.leader:
            worker = _Worker(self, np.random.default_rng(self._seed))
            worker.level = SURE if leader.level is None else leader.level
            annealer = worker.annealer(leader.solution, deadline_s=worker.deadline_s())
            annealer.advance(_POLISH_ITERATIONS, FROZEN, FROZEN)
            worker.offer(annealer)


class _Worker:
    """One thread's part of the search."""

    def __init__(self, search: DaySearch, rng: np.random.Generator) -> None:
        self._search, self._rng = search, rng
        self._incumbent, self._slack, self._instance = (
            search.incumbent,
            search.slack,
            search.incumbent.instance,
        )
        self._job_count = len(self._instance.job_g)
        self.level, self.old = search.first_level, search.incumbent.old
        self._failures = 0
        """Of the attempts to save a UAV or time, since one worked."""

    def work(self, effort: IterationBudget) -> Iterator[None]:
        quick = self._iterations(_QUICK_ITERATIONS_PER_JOB)
        if not (self._search.is_hurried and self._delivers_all()):
            yield from self._run(effort, self._leader(), quick, _WARM)
        while effort.iterations_left > 0:
            awaits_judgement = self._incumbent.best is None and not self._search.is_hurried
            if awaits_judgement or not self._delivers_all():
                yield from self._seek_a_plan(effort)
                if not self._instance.allow_partial:
                    continue
            self.level = self._slack.at_least(
                self._search.usual_level if self._delivers_all() else self._slack.lowest
            )
            if self._incumbent.soonest:
                yield from self._end_sooner(effort)
            else:
                yield from self._save_uavs(effort)
            yield from self._lower_the_cost(effort)

    def annealer(
        self,
        start: Solution,
        *,
        by_rank: bool = False,
        most_uavs: int | None = None,
        deadline_s: float = math.inf,
    ) -> Annealer:
        timing = self._timing(deadline_s)
        return Annealer(
            self._instance,
            timing,
            self._search.around,
            self._rng,
            start,
            by_rank=by_rank,
            most_uavs=most_uavs,
            old=self.old,
        )

    def start(self) -> Solution:
        """Return what there is to start from without a leader."""
        return old.solution if (old := self._incumbent.old) else ()

    def offer(self, annealer: Annealer) -> None:
        leader, (left_g, cost) = self._incumbent.leader, annealer.score
        if leader is None:
            may_lead = annealer.complete or self._instance.allow_partial
        else:
            is_priced_alike = self.old is self._incumbent.old and not self._incumbent.soonest
            best_cost = leader.priced_cost * (1 + 1e-9) if is_priced_alike else math.inf
            may_lead = (left_g, cost) <= (leader.left_by_rank_g, best_cost)
        if may_lead and self._incumbent.was_refused(best := annealer.best):
            self._slack.note(self.level, scheduled=False)  # This level leads to the same day again.
        elif may_lead:
            self._incumbent.offer(best, self.level)

    def deadline_s(self) -> float:
        """Return when the last handover must begin, for a day to end as soon as the best."""
        leader = self._incumbent.leader
        if leader is None or not self._incumbent.soonest:
            return math.inf
        times = day_times(self._instance, self._slack.timing(self.level), leader.solution)
        return max(times.last_handover_s, self._incumbent.soon_enough_s)

    def _seek_a_plan(self, effort: IterationBudget) -> Iterator[None]:
        """Try to deliver more, with less slack each time, and then with more again."""
        self.level = (
            self.level - 1 if self.level > self._slack.lowest else self._slack.at_least(self._slack.first)
        )
        self._failures += 1
        iterations = self._iterations(_QUICK_ITERATIONS_PER_JOB * min(self._failures, 60))
        by_rank = self._instance.allow_partial and self._failures % 2 == 1
        start = self._leader() if self._rng.random() < 0.7 else ()
        yield from self._run(effort, start, iterations, _WARM, by_rank=by_rank, escalate=False)
        if self._delivers_all():
            self._failures = 0

    def _save_uavs(self, effort: IterationBudget) -> Iterator[None]:
        """Take a UAV away and fit its jobs in, for as long as that works."""
        while effort.progress < _SQUEEZING_UNTIL and self._rng.random() * (1 + self._failures) < 1:
            solution = self._leader()
            flown = days(solution)
            fixed_costs = self._instance.kind_fixed_cost[[solution[day[0]].kind for day in flown]]
            if len(flown) < 2 or fixed_costs.max() < _DEAR_UAV * self._search.around.typical_cost:
                return
            old_kinds = {trip.kind for trip in self.start()}
            if self._search.is_hurried and all(trip.kind in old_kinds for trip in solution):
                return
            loads = np.array([sum(len(solution[index].jobs) + 1 for index in day) for day in flown])
            emptied = set(flown[int(np.argmax(fixed_costs / loads * self._rng.uniform(0.6, 1, len(flown))))])
            start = tuple(trip for index, trip in enumerate(solution) if index not in emptied)
            saved = yield from self._repair(
                effort, self.annealer(start, most_uavs=len(flown) - 1), len(flown)
            )
            self._failures = 0 if saved else self._failures + 1
            if not saved:
                return

    def _end_sooner(self, effort: IterationBudget) -> Iterator[None]:
        """Set an earlier deadline for all, in steps that shrink when they fail."""
        step_s = _FIRST_STEP_SHARE * self.deadline_s()
        while effort.progress < _SQUEEZING_UNTIL and _LEAST_STEP_S <= step_s < math.inf:
            if self.deadline_s() <= self._incumbent.soon_enough_s:
                return
            deadline_s = max(self.deadline_s() - step_s, self._incumbent.soon_enough_s)
            annealer = self.annealer(self._leader(), deadline_s=deadline_s)
            if not (yield from self._repair(effort, annealer, None, share=0.2)):
                step_s /= 4

    def _repair(
        self, effort: IterationBudget, annealer: Annealer, uavs_before: int | None, share: float = 1.0
    ) -> Generator[None, None, bool]:
        """Run until the annealer delivers as much as the best, and return whether its day then leads."""
        before = self._incumbent.leader
        iterations = min(self._iterations(_REPAIR_ITERATIONS_PER_JOB), int(_REPAIR_SHARE * effort.iterations))
        for _ in annealer.cool(effort, 1 + int(share * iterations), _REPAIR_TEMPERATURE, _REPAIR_TEMPERATURE):
            yield
            if before is None or annealer.score[0] <= before.left_by_rank_g:
                self.offer(annealer)
                break
            if uavs_before is not None and len(days(self._leader())) < uavs_before:
                break  # Another thread has done it.
        leader = self._incumbent.leader
        if leader is None or before is None:
            return False
        return leader[1:3] < before[1:3] if uavs_before is None else len(days(leader.solution)) < uavs_before

    def _lower_the_cost(self, effort: IterationBudget) -> Iterator[None]:
        iterations = self._iterations(_RUN_ITERATIONS_PER_JOB)
        is_short = iterations < 0.3 * effort.iterations
        if not is_short or effort.iterations_left < 1.5 * iterations:
            iterations = effort.iterations_left
        dear_uavs = self._instance.kind_fixed_cost.max() >= _DEAR_UAV * self._search.around.typical_cost
        fresh = (
            is_short and effort.progress < _FRESH_UNTIL and self._rng.random() < (0.3 if dear_uavs else 1.0)
        )
        hot = _HOT if fresh or not is_short else _WARM * self._rng.uniform(0.6, 1.6)
        by_rank = not self._delivers_all() and self._rng.random() < 0.7
        yield from self._run(effort, () if fresh else self._leader(), iterations, hot, by_rank=by_rank)

    def _run(
        self,
        effort: IterationBudget,
        start: Solution,
        iterations: int,
        hot: float,
        *,
        by_rank: bool = False,
        escalate: bool = True,
    ) -> Iterator[None]:
        """Cool from `hot`, going on with more slack whenever the scheduler keeps sending plans back."""
        deadline_s = self.deadline_s() if self._delivers_all() else math.inf
        annealer, offered = self.annealer(start, by_rank=by_rank, deadline_s=deadline_s), None
        for count, before, after in effort.slices(iterations):
            if escalate and self.level != (level := self._slack.at_least(self.level)):
                self.level = level
                annealer = self.annealer(annealer.best, by_rank=by_rank, deadline_s=deadline_s)
            annealer.cool_by(count, hot, _COLD, before, after)
            if offered != (offered := annealer.score):
                self.offer(annealer)
            yield

    def _timing(self, deadline_s: float) -> Timing:
        timing = self._slack.timing(self.level)
        return timing._replace(job_latest_s=np.minimum(timing.job_latest_s, deadline_s))

    def _leader(self) -> Solution:
        return leader.solution if (leader := self._incumbent.leader) else self.start()

    def _delivers_all(self) -> bool:
        return (leader := self._incumbent.leader) is not None and not any(leader.left_by_rank_g)

    def _iterations(self, per_job: int) -> int:
        return max(_FEWEST_ITERATIONS, per_job * self._job_count)
