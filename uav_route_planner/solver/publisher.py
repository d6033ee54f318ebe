"""The one way out of the solver: a plan is explained and verified before anyone gets it."""

from collections.abc import Callable
from dataclasses import replace

from uav_route_planner.model.errors import SolverError
from uav_route_planner.model.plan import Plan
from uav_route_planner.solver.board import Board
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.unserved import with_reasons
from uav_route_planner.solver.expand import build_plan, credible_bound, expand
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.verification.verifier import Verifier


class Publisher:
    """Hands each new plan of one solve to a listener."""

    def __init__(self, closure: Closure, on_plan: Callable[[Plan], object]) -> None:
        self._closure = closure
        self._on_plan = on_plan
        self._verifier = Verifier(closure.scenario)
        self._solution: Solution | None = None
        self.latest: Plan | None = None

    def publish(self, plan: Plan) -> None:
        """Give reasons for what the plan leaves, verify it, and pass it on."""
        if plan.unserved:
            plan = with_reasons(self._closure.scenario, self._closure, plan)
        if faults := self._verifier.faults(plan, allow_partial=self._closure.allow_partial):
            raise SolverError("The solver's plan failed verification: " + "; ".join(faults[:5]))
        self.latest = plan
        self._on_plan(plan)

    def publish_board(self, board: Board) -> None:
        """Publish the board's best solution and bound, if either is new."""
        # The bound is read first: with partial service it speaks only of the best from then on.
        lower_bound = board.lower_bound
        solution = board.best
        if solution is None:
            return
        if solution is not self._solution or self.latest is None:
            self.publish(build_plan(self._closure.scenario, expand(self._closure, solution), lower_bound))
            self._solution = solution
        elif (lower_bound := credible_bound(lower_bound, self.latest.total_cost)) != self.latest.lower_bound:
            self.latest = replace(self.latest, lower_bound=lower_bound)
            self._on_plan(self.latest)
