"""Plan a day again while somebody waits: a short search, and more only where that fails."""

import time
from collections.abc import Callable
from dataclasses import replace

from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.day.engine import POLL_S, STOPPING_S, DaySolve
from uav_route_planner.solver.day.search.strategy import DaySearch
from uav_route_planner.solver.diagnosis.punctuality import untimely_orders
from uav_route_planner.solver.threads import SolverThreads

_QUICK_S, _LEAST_SEARCH_S = 1.1, 0.6
"""The search ends so long after the solve began, but gets at least so long."""
_SECOND_TRY_S = 3.0
"""And this much more, if it has no plan or leaves out an order that there may be a way to deliver."""
_MOST_JOBS_JUDGED_ON_THE_WAY = 30
"""To schedule and verify a larger day would take much of the search's time."""


class QuickDaySolve(DaySolve):
    """For a closure with a continuation. Without any plan it goes on to the time limit."""

    def run(self, budget: Budget, threads: int, lead_s: Callable[[], float]) -> None:
        def for_s(seconds: float) -> Budget:
            return replace(budget, deadline_s=min(time.monotonic() + seconds, budget.deadline_s))

        def is_over() -> bool:
            return self.incumbent.closed or budget.remaining_s <= max(0.0, lead_s() + self._judging_s)

        search = DaySearch(self.incumbent, self._slack, self._settings.seed, is_hurried=True)
        spent_s = self._settings.time_limit_s - budget.remaining_s
        came_back = not self._quick_round(search, for_s(max(_QUICK_S - spent_s, _LEAST_SEARCH_S)), threads)
        if came_back and not is_over():
            self._round(search, for_s(_LEAST_SEARCH_S), threads, lead_s)
        if not (is_over() or self._leaves_nothing_new()):
            self._round(search, for_s(_SECOND_TRY_S), threads, lead_s)
        if not self._leaves_nothing_new():
            self._relocate(budget)
        if not self._leaves_nothing_new():
            self._salvage()
        if not is_over() and self.plan is None:
            self._round(search, budget, threads, lead_s)

    def _quick_round(self, search: DaySearch, budget: Budget, threads: int) -> bool:
        """Of a large day judge only the last plan. Return whether it was taken."""
        incumbent, is_small = self.incumbent, len(self._closure.jobs) <= _MOST_JOBS_JUDGED_ON_THE_WAY
        with SolverThreads(
            incumbent, self._settings, budget.deadline_s, threads, search, self._prove
        ) as solver_threads:
            solver_threads.start()
            while not (incumbent.closed or budget.spent) and solver_threads.wait(POLL_S):
                if is_small and time.monotonic() >= self._next_s:
                    self._publish()
            solver_threads.stop(STOPPING_S)
        last = incumbent.leader
        self._publish()
        return incumbent.scheduled is last

    def _leaves_nothing_new(self) -> bool:
        """Say whether there is a plan that leaves no more than the old one, but for what is hopeless."""
        assert self._closure.continuation is not None
        if self.plan is None:
            return False
        hopeful = {job.orders[0].id for job in self._closure.jobs} - untimely_orders(self._closure).keys()
        now_kg, before_kg = (
            sum(left.demand_kg for left in plan.unserved if left.order_id in hopeful)
            for plan in (self.plan, self._closure.continuation.after)
        )
        return now_kg <= before_kg + 1e-6
