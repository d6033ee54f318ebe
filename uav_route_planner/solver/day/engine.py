"""One solve of a working day. The listener schedules each plan, and may send it back."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.incumbent import Candidate, DayIncumbent
from uav_route_planner.solver.day.leg_times import LegTimes, Pads
from uav_route_planner.solver.day.old_plan import OldPlan
from uav_route_planner.solver.day.proof.prover import prove
from uav_route_planner.solver.day.relocation import Relocation
from uav_route_planner.solver.day.search.strategy import DaySearch
from uav_route_planner.solver.day.slack import SURE, Slack
from uav_route_planner.solver.diagnosis.proofs import explain_proven, explain_shortage
from uav_route_planner.solver.diagnosis.unserved import with_reasons
from uav_route_planner.solver.expand import build_plan, credible_bound, expand
from uav_route_planner.solver.threads import SolverThreads
from uav_route_planner.solver.trips import days

POLL_S = 0.005
_LEAST_PERIOD_S, _LONGEST_PERIOD_S = 0.01, 1.0
_SHARE_OF_A_CORE = 0.08
_STEPS_PER_JUDGEMENT = 8
STOPPING_S = 0.1
_MOST_ORDERS_TAKEN_OFF = 3
_MOST_RELOCATIONS, _MOST_TRIPS_RELOCATED = 12, 30


class _Refused(NamedTuple):
    candidate: Candidate
    stuck: set[int]
    """Where the trips that found no slot stand in its solution."""


class DaySolve:
    """Unlike a wave's, the plan that it ends with has been through `on_plan`."""

    def __init__(
        self, closure: Closure, settings: Settings, pads: Pads, on_plan: Callable[[Plan], None]
    ) -> None:
        self._closure, self._settings, self._pads, self._on_plan = closure, settings, pads, on_plan
        leg_times = LegTimes(closure, pads)
        self._slack = Slack(closure, leg_times)
        so_far = closure.continuation
        self.incumbent = DayIncumbent(
            closure.instance,
            leg_times.sure,
            soonest=settings.objective == "soonest",
            old=OldPlan(closure, so_far) if so_far else None,
        )
        self.plan: Plan | None = None
        self.refusal: UnschedulableError | None = None
        """Why the last plan that came back did so."""
        self._best_refused: _Refused | None = None
        self._began_s, self._next_s, self._judging_s = time.monotonic(), 0.0, 0.0

    @property
    def why_infeasible(self) -> str:
        if shortage := self.incumbent.shortage:
            return explain_shortage(self._closure, shortage)
        return explain_proven(self._closure.scenario)

    def run(self, budget: Budget, threads: int, lead_s: Callable[[], float]) -> None:
        self._round(DaySearch(self.incumbent, self._slack, self._settings.seed), budget, threads, lead_s)
        if self.plan is None:
            self._relocate(budget)
        if self.plan is None:
            self._salvage()

    def _round(self, search: DaySearch, budget: Budget, threads: int, lead_s: Callable[[], float]) -> None:
        incumbent = self.incumbent
        with SolverThreads(
            incumbent, self._settings, budget.deadline_s, threads, search, self._prove
        ) as solver_threads:
            self._publish()
            if budget.repeatable:  # The search learns from each judgement, so those must repeat too.
                for step, _ in enumerate(solver_threads.steps()):
                    if budget.spent:
                        break
                    if step % _STEPS_PER_JUDGEMENT == 0:
                        self._publish()
            else:
                solver_threads.start()
                while not incumbent.closed and solver_threads.wait(POLL_S):
                    if budget.remaining_s <= max(0.0, lead_s() + self._judging_s):
                        break
                    if time.monotonic() >= self._next_s:
                        self._publish()
                solver_threads.stop(STOPPING_S)
            self._publish()  # Before the polish, whose plan may come back.
        self._publish()

    def _prove(self, budget: Budget) -> Iterator[None]:
        return prove(self._closure, self._pads, self._slack.timing(SURE), self.incumbent, budget)

    def _publish(self) -> None:
        """Have the pending day judged, and pass on a bound that has risen."""
        began_s, cpu_began_s = time.monotonic(), time.thread_time()
        if candidate := self.incumbent.pending:
            self._judge(candidate)
            self._judging_s = time.monotonic() - began_s
        if (
            self.plan
            and (bound := credible_bound(self.incumbent.lower_bound, self.plan.total_cost))
            != self.plan.lower_bound
        ):
            self.plan = replace(self.plan, lower_bound=bound)
            self._on_plan(self.plan)
        now_s, cpu_s = time.monotonic(), time.thread_time() - cpu_began_s
        longest_s = max(min(_LONGEST_PERIOD_S, now_s - self._began_s), 3 * cpu_s) if self.plan else cpu_s
        self._next_s = now_s + max(_LEAST_PERIOD_S, min(cpu_s / _SHARE_OF_A_CORE, longest_s))

    def _judge(self, candidate: Candidate) -> _Refused | None:
        """Have a day scheduled. Return it if it comes back."""
        scenario, walks, refused = self._closure.scenario, expand(self._closure, candidate.solution), None
        plan = with_reasons(scenario, self._closure, build_plan(scenario, walks, None))
        if self.plan and not (self.plan.unserved or self.incumbent.soonest):
            plan = replace(plan, lower_bound=credible_bound(self.plan.lower_bound, plan.total_cost))
        try:
            self._on_plan(plan)
            self.plan = plan
        except UnschedulableError as error:
            indices = zip(chain.from_iterable(days(candidate.solution)), walks, strict=True)
            stuck = {index for index, walk in indices if (walk.uav.name, walk.trip) in error.trips}
            self.refusal, refused = error, _Refused(candidate, stuck)
            if self._best_refused is None or candidate.beats(self._best_refused.candidate):
                self._best_refused = refused
        self.incumbent.judge(candidate, scheduled=refused is None)
        if candidate.level is not None:
            self._slack.note(candidate.level, scheduled=refused is None)
        return refused

    def _relocate(self, budget: Budget) -> None:
        """Give the trips that traffic makes late to other UAVs, whatever that costs."""
        if (refused := self._best_refused) is None or not refused.candidate.beats(self.incumbent.scheduled):
            return
        timings = [self._slack.timing(level) for level in range(SURE, self._slack.highest + 1)]
        relocation = Relocation(self._closure.instance, timings)
        for _ in range(_MOST_RELOCATIONS):
            if refused is None or len(refused.stuck) > _MOST_TRIPS_RELOCATED or budget.stop.is_set():
                return
            solution = relocation.moved(refused.candidate.solution, refused.stuck)
            candidate = self.incumbent.candidate_of(solution) if solution else None
            if candidate is None or not candidate.beats(self.incumbent.scheduled):
                return
            refused = self._judge(candidate)

    def _salvage(self) -> None:
        """With partial service, leave behind what traffic makes late: the search cannot see that.

        Each trip without a slot loses its most urgent order, and if that keeps failing, all of them.
        """
        refused, latest_s = self._best_refused, self._slack.timing(SURE).job_latest_s
        for attempt in count() if self._closure.allow_partial else ():
            if refused is None or not refused.stuck:
                break
            lighter, fewer = [], []
            for index, trip in enumerate(refused.candidate.solution):
                if index not in refused.stuck:
                    fewer.append(trip)
                    lighter.append(trip)
                elif len(trip.jobs) > 1 and attempt < _MOST_ORDERS_TAKEN_OFF:
                    at = int(latest_s[list(trip.jobs)].argmin())
                    jobs, drops_g = (row[:at] + row[at + 1 :] for row in (trip.jobs, trip.drops_g))
                    lighter.append(trip._replace(jobs=jobs, drops_g=drops_g))
            candidate = self.incumbent.candidate_of(tuple(lighter)) or self.incumbent.candidate_of(
                tuple(fewer)
            )
            refused = (
                self._judge(candidate) if candidate and candidate.beats(self.incumbent.scheduled) else None
            )
