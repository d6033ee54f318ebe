"""Choose the best among given routes: offer what is found, and say what is proven."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing

from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.highs import Status, run
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.enumeration import Route
from uav_route_planner.solver.milp.program import Cut, Goal, Program
from uav_route_planner.solver.milp.stepping import SteppedRun

ANY_NODES = 2**31 - 1
_TOLERANCE = 1e-6
"""HiGHS's, by which a bound is lowered. A typical trip costs 100."""
_TOLERANCE_G = 0.05
_OPTIONS = {
    "mip_rel_gap": 1e-6,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
_WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_STOPPED_IN_ORDER = (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)


class RouteSelector:
    def __init__(self, instance: Instance, incumbent: Incumbent, budget: Budget) -> None:
        self._instance, self._incumbent, self._budget = instance, incumbent, budget

    def select(
        self,
        routes: Sequence[Route],
        goal: Goal,
        cutoff: float = math.inf,
        cuts: Sequence[Cut] = (),
        most_nodes: int = ANY_NODES,
    ) -> Generator[None, None, float]:
        """Return a floor under the goal's objective for solutions on these routes, at most `cutoff`."""
        floor = 0.0
        if not self._instance.proofs & Proof.ROUTE_MILP:
            return floor
        for whole_grams in (False, True):
            program = Program(self._instance, routes, goal, whole_grams=whole_grams)
            program.add_cuts(cuts)
            proven, finished = yield from self._solve(program, cutoff, most_nodes)
            floor = max(floor, proven)
            if not (finished and program.battery_binds) or floor >= (1 - 1e-5) * min(
                cutoff, self.attained(goal)
            ):
                break
        return floor

    def offer_with_drops(self, routes: Sequence[Route], goal: Goal) -> None:
        """Find whole-gram drops for flying each of the routes once, and offer that."""
        program = Program(self._instance, routes, goal, settled=True)
        highs = program.to_highs(**{**_OPTIONS, "mip_rel_gap": 0.0, "mip_max_nodes": 200})
        if run(highs) in _STOPPED_IN_ORDER and highs.getSolution().value_valid:
            self._incumbent.offer(program.solution(highs.getSolution().col_value))

    def attained(self, goal: Goal) -> float:
        """Return the goal's objective for the incumbent; infinite if that falls short."""
        left_g, cost = self._incumbent.left_by_rank_g, self._incumbent.cost
        if left_g is None or left_g[: len(goal.left_g)] > goal.left_g:
            return math.inf
        return cost if goal.cheapest else left_g[len(goal.left_g)]

    def _solve(
        self, program: Program, cutoff: float, most_nodes: int
    ) -> Generator[None, None, tuple[float, bool]]:
        goal = program.goal
        options = {**_OPTIONS, "mip_max_nodes": most_nodes, "objective_bound": cutoff / program.unit}
        if math.isfinite(self.attained(goal)):  # The search's plan is seldom beaten.
            options.update(_WITHOUT_HEURISTICS)
        if not goal.cheapest:  # Grams are whole.
            options.update(mip_rel_gap=0.0, mip_abs_gap=0.5, objective_bound=cutoff - 0.5)
        highs = program.to_highs(**options)
        stepped = SteppedRun(highs, self._budget)
        with closing(stepped.steps()) as steps:
            for _ in steps:
                if stepped.solutions:
                    self.offer_with_drops(program.chosen_routes(stepped.solutions.pop()), goal)
                yield
        status = highs.getModelStatus()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return cutoff, True
        if status not in _STOPPED_IN_ORDER:
            return 0.0, False
        if highs.getSolution().value_valid:
            self.offer_with_drops(program.chosen_routes(highs.getSolution().col_value), goal)
        dual_bound = max(0.0, highs.getInfo().mip_dual_bound)
        if goal.cheapest:
            proven = (dual_bound - _TOLERANCE * (1 + dual_bound / 100)) * program.unit
        else:
            proven = math.ceil(min(dual_bound, 1e18) - _TOLERANCE_G)
        return min(cutoff, proven), status == Status.kOptimal
