"""The one way out of the solver: a solution becomes a plan, with reasons for what it leaves."""

import time
from collections.abc import Callable
from dataclasses import replace

from uav_route_planner.model.plan import Plan
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.unserved import with_reasons
from uav_route_planner.solver.expand import build_plan, credible_bound, expand
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Solution

_LEAST_PERIOD_S, _LONGEST_PERIOD_S = 0.05, 1.0
_SHARE_OF_A_CORE = 0.04


class Publisher:
    """Hands plans of one solve to a listener, whose time counts: it schedules and verifies them."""

    def __init__(self, closure: Closure, on_plan: Callable[[Plan], object]) -> None:
        self._closure = closure
        self._on_plan = on_plan
        self._solution: Solution | None = None
        self._latest: Plan | None = None
        self._began_s, self._next_s = time.monotonic(), 0.0
        self.expanding_s = 0.0
        """How long the last new solution took to become a plan."""
        self.publishing_s = 0.0
        """The same, with the listener's time."""

    def explained(self, plan: Plan) -> Plan:
        """Return the plan with reasons for what it leaves."""
        return with_reasons(self._closure.scenario, self._closure, plan)

    def plan_of(self, incumbent: Incumbent) -> Plan | None:
        """Return the incumbent as a plan. Its `routes` are the same object as long as they are the same."""
        solution, _, lower_bound = incumbent.standing
        if solution is None:
            return None
        if solution is not self._solution or self._latest is None:
            began_s = time.monotonic()
            plan = build_plan(self._closure.scenario, expand(self._closure, solution), lower_bound)
            self._solution, self._latest = solution, self.explained(plan)
            self.expanding_s = time.monotonic() - began_s
        elif (bound := credible_bound(lower_bound, self._latest.total_cost)) != self._latest.lower_bound:
            self._latest = replace(self._latest, lower_bound=bound)
        return self._latest

    def publish(self, incumbent: Incumbent) -> None:
        """Pass the incumbent on, if it or its bound is new."""
        before, began_s, cpu_began_s = self._latest, time.monotonic(), time.thread_time()
        plan = self.plan_of(incumbent)
        if plan is None or plan is before:
            return
        self._on_plan(plan)
        now_s, cpu_s = time.monotonic(), time.thread_time() - cpu_began_s
        if before is None or plan.routes is not before.routes:
            self.publishing_s = now_s - began_s
        # Plans improve fastest at first, so the pauses start short.
        longest_s = min(_LONGEST_PERIOD_S, now_s - self._began_s)
        self._next_s = now_s + max(_LEAST_PERIOD_S, min(cpu_s / _SHARE_OF_A_CORE, max(longest_s, 5 * cpu_s)))

    def publish_if_due(self, incumbent: Incumbent) -> None:
        """Publish as often as takes a small share of the time."""
        if time.monotonic() >= self._next_s:
            self.publish(incumbent)
