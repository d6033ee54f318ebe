"""Solve a scenario with the paper's model."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from uav_route_planner.model.errors import InfeasibleError, NoPlanError
from uav_route_planner.model.plan import Plan
from uav_route_planner.solver import trips
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.proofs import explain_proven
from uav_route_planner.solver.expand import build_plan, expand
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.paper.equations import paper_model
from uav_route_planner.solver.paper.extensions import delivered, extend
from uav_route_planner.solver.paper.idle import with_idle_uavs_used
from uav_route_planner.solver.paper.notation import ADVICE, Notation
from uav_route_planner.solver.paper.pyomo_milp import Milp, Outcome
from uav_route_planner.solver.paper.reading import read_solution

_MOST_VARIABLES = 1_000_000
_USUAL_TOLERANCE, _TIGHTEST_TOLERANCE = 1e-6, 1e-9


def solve_paper(closure: Closure, seed: int, budget: Budget, on_plan: Callable[[Plan], None]) -> Plan:
    """Return the best plan found within the budget, passing each better one to `on_plan`.

    The plans are not yet verified, and what they leave unserved has no reasons yet.
    """
    if not closure.jobs:
        return build_plan(closure.scenario, [], 0.0)
    if not closure.kinds:
        raise InfeasibleError(explain_proven(closure.scenario))
    return _Solve(closure, seed, budget, on_plan).run()


class _Solve:
    """One model, and the best that has come of it."""

    def __init__(self, closure: Closure, seed: int, budget: Budget, on_plan: Callable[[Plan], None]) -> None:
        self._closure, self._budget, self._on_plan = closure, budget, on_plan
        self._notation = notation = Notation(closure)
        self._variable_count = 2 * len(notation.uavs) * (len(notation.length_m) + len(notation.demand))
        if self._variable_count > _MOST_VARIABLES:
            raise NoPlanError(f"The model would have about {self._variable_count:,} variables. {ADVICE}")
        self._model = paper_model(notation, self._check_time)
        extend(self._model, notation, closure, self._check_time)
        self._milp = Milp(self._model, seed, self._check_time)
        # An x that passes for 0 must not let a whole unit of goods through equation (8).
        leakproof = 0.1 / max(map(notation.most_load, notation.uavs))
        self._milp.set_tolerance(min(_USUAL_TOLERANCE, max(_TIGHTEST_TOLERANCE, leakproof)))
        self._incumbent = Incumbent(closure.instance)
        self._last_was_valid = True

    def run(self) -> Plan:
        delivers_the_most = not self._closure.allow_partial or self._deliver_the_most()
        if not self._budget.spent:
            outcome = self._minimise(self._model.eq1.expr, is_cost=delivers_the_most)
            if outcome.bound == math.inf and self._incumbent.best is None:
                raise InfeasibleError(explain_proven(self._closure.scenario))
            if delivers_the_most:
                self._post_bound(outcome.bound)
        if self._incumbent.best is None:
            raise NoPlanError(f"No plan was found in time among {self._variable_count:,} variables. {ADVICE}")
        return self._plan()

    def _deliver_the_most(self) -> bool:
        """Settle how much is delivered of each priority in turn; say whether it is proven the most."""
        instance = self._closure.instance
        self._model.settled = pyo.ConstraintList()
        proven = True
        for rank in range(instance.job_rank.max() + 1):
            jobs = np.flatnonzero(instance.job_rank == rank)
            amount = delivered(self._model, jobs.tolist())
            outcome = self._minimise(-amount, exactly=True)
            if self._incumbent.left_by_rank_g is None:
                return False
            best = (
                int(instance.job_g[jobs].sum()) - self._incumbent.left_by_rank_g[rank]
            ) // self._notation.unit_g
            proven = proven and abs(best + outcome.bound) < 0.5
            try:
                self._milp.add([self._model.settled.add(amount >= best)])
            except NoPlanError:
                return False
        return proven

    def _minimise(self, objective: Any, *, is_cost: bool = False, exactly: bool = False) -> Outcome:
        def on_solution(bound: float) -> None:
            self._take_solution(bound if is_cost else -math.inf)

        self._last_was_valid = True
        outcome = self._milp.minimise(objective, self._budget, on_solution, exactly=exactly)
        if outcome.finished and not self._last_was_valid:  # It broke a limit by less than the tolerance.
            self._milp.set_tolerance(_TIGHTEST_TOLERANCE)
            outcome = self._milp.minimise(objective, self._budget, on_solution, exactly=exactly)
        return outcome

    def _take_solution(self, bound: float) -> None:
        solution = read_solution(self._model, self._notation)
        self._last_was_valid = trips.is_valid(self._closure.instance, solution)
        self._post_bound(bound)
        if self._last_was_valid and self._incumbent.offer(with_idle_uavs_used(self._closure, solution)):
            self._on_plan(self._plan())

    def _post_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._incumbent.raise_bound(bound)

    def _plan(self) -> Plan:
        walks = expand(self._closure, self._incumbent.best or ())
        return build_plan(self._closure.scenario, walks, self._incumbent.lower_bound)

    def _check_time(self) -> None:
        if self._budget.spent:
            raise NoPlanError(
                f"The time ran out while {self._variable_count:,} variables were set up. {ADVICE}"
            )
