"""Hand a Pyomo model to HiGHS, and hear of each better solution as it is found.

Pyomo's own interfaces can neither be interrupted while they load a model nor report an incumbent,
and their capture of the solver's output can deadlock in a thread.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from uav_route_planner.model.errors import SolverError
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.highs import Status, new_highs, run
from uav_route_planner.solver.instance import Floats

_INFEASIBLE = Status.kInfeasible, Status.kUnboundedOrInfeasible  # No objective here is unbounded.
_CUT_SHORT = Status.kTimeLimit, Status.kInterrupt
_LARGEST_COST = 1000.0
_LEAST_RESOLVED = 50.0
"""Against that largest cost, a smaller objective may be lost in HiGHS's absolute tolerances."""
_RELATIVE_GAP = 1e-6


class Outcome(NamedTuple):
    finished: bool
    bound: float
    """No solution has a lower objective. Infinite if there is proven to be none."""


class Milp:
    """A model inside HiGHS, which can be solved for one objective after another."""

    def __init__(self, model: pyo.ConcreteModel, seed: int, check_time: Callable[[], None]) -> None:
        self._check_time = check_time
        self._variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): column for column, variable in enumerate(self._variables)}
        self._columns = np.arange(len(self._variables), dtype=np.int32)
        self._whole = np.array([variable.is_integer() for variable in self._variables])
        self._incumbent: Sequence[float] | None = None
        self._highs = new_highs(random_seed=seed % 2**31, mip_abs_gap=0.0)
        upper = np.array([math.inf if variable.ub is None else variable.ub for variable in self._variables])
        self._highs.addVars(len(upper), np.zeros(len(upper)), upper.astype(np.float64))
        self._highs.changeColsIntegrality(len(upper), self._columns, self._whole.astype(np.uint8))
        self.add(list(model.component_data_objects(pyo.Constraint, active=True)))

    def add(self, constraints: Sequence[Any]) -> None:
        """Add constraints over the model's variables."""
        lower, upper, starts = [], [], []
        columns: list[int] = []
        factors: list[float] = []
        for constraint in constraints:
            self._check_time()
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            lower.append(-math.inf if low is None else low - terms.constant)
            upper.append(math.inf if high is None else high - terms.constant)
            starts.append(len(columns))
            columns += [self._column[id(variable)] for variable in terms.linear_vars]
            factors += terms.linear_coefs
        status = self._highs.addRows(
            len(starts),
            np.array(lower, np.float64),
            np.array(upper, np.float64),
            len(columns),
            np.array(starts, np.int32),
            np.array(columns, np.int32),
            np.array(factors, np.float64),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the paper's model: its numbers are too large.")

    def set_tolerance(self, tolerance: float) -> None:
        """Set how far from whole an integer, and from true a constraint, may be, and start afresh."""
        self._incumbent = None
        self._highs.clearSolver()
        self._set(mip_feasibility_tolerance=tolerance)

    def minimise(
        self, objective: Any, budget: Budget, on_solution: Callable[[float], None], *, exactly: bool = False
    ) -> Outcome:
        """Load each better solution into the model's variables, and call back with the bound so far.

        Unless `exactly`, the objective is a cost: its variables are whole, and no factor is negative.
        """
        costs = self._factors(objective)
        if exactly:
            return self._solve(costs, budget, on_solution, 0.0)
        while True:
            outcome = self._solve_scaled(costs, budget, on_solution)
            if not outcome.finished or outcome.bound > 0 or self._incumbent is None:
                return outcome
            # What costs more than this whole solution is in no better one, and need not set the scale.
            ceiling = 2 * float(costs @ self._incumbent)
            if not 0 < ceiling < costs.max() or budget.spent:
                return outcome
            costs = np.minimum(costs, ceiling)

    def _solve_scaled(self, costs: Floats, budget: Budget, on_solution: Callable[[float], None]) -> Outcome:
        """Bring the costs to where HiGHS's tolerances suit them. A bound too small to trust becomes 0."""
        scale = 2.0 ** round(math.log2(_LARGEST_COST / costs.max())) if costs.any() else 1.0

        def trusted(bound: float) -> float:
            return bound / scale if bound >= _LEAST_RESOLVED else min(bound, 0.0)

        outcome = self._solve(costs * scale, budget, lambda bound: on_solution(trusted(bound)), _RELATIVE_GAP)
        return outcome._replace(bound=trusted(outcome.bound))

    def _solve(
        self, costs: Floats, budget: Budget, on_solution: Callable[[float], None], relative_gap: float
    ) -> Outcome:
        self._highs.changeColsCost(len(costs), self._columns, costs)
        self._set(time_limit=budget.remaining_s, mip_rel_gap=relative_gap)

        def report(values: Floats | list[float], bound: float) -> None:
            self._load(values)
            on_solution(bound)

        def interrupt_if_spent(event: Any) -> None:
            event.data_in.user_interrupt = budget.spent

        self._highs.clearCallbacks()
        self._highs.cbMipInterrupt.subscribe(interrupt_if_spent)
        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: report(event.data_out.mip_solution, event.data_out.mip_dual_bound)
        )
        self._start_from_last_solution()
        status, info = run(self._highs), self._highs.getInfo()
        if status in _INFEASIBLE:
            return Outcome(finished=True, bound=math.inf)
        if status != Status.kOptimal and status not in _CUT_SHORT:
            raise SolverError(
                f"HiGHS failed on the paper's model: {self._highs.modelStatusToString(status)}."
            )
        bound = info.mip_dual_bound if info.valid and math.isfinite(info.mip_dual_bound) else -math.inf
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            report(self._highs.getSolution().col_value, bound)
        return Outcome(finished=status == Status.kOptimal, bound=bound)

    def _start_from_last_solution(self) -> None:
        if self._incumbent is not None:
            start = highspy.HighsSolution()
            start.col_value = list(self._incumbent)
            self._highs.setSolution(start)

    def _factors(self, objective: Any) -> Floats:
        terms = generate_standard_repn(objective, quadratic=False)
        costs = np.zeros(len(self._variables))
        costs[[self._column[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
        return costs

    def _load(self, values: Floats | list[float]) -> None:
        self._incumbent = np.where(self._whole, np.round(values), values).tolist()
        for variable, value in zip(self._variables, self._incumbent, strict=True):
            variable.set_value(value, skip_validation=True)

    def _set(self, **options: bool | int | float) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
