"""Minimise one goal of a small day: branch on the fleet, price the routes, and give the best to the MILP."""

import heapq
import itertools
import math
from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from uav_route_planner.solver import trips
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.day.proof.chains import Chains
from uav_route_planner.solver.day.proof.drops import with_drops
from uav_route_planner.solver.day.proof.hopeful import HopefulDay
from uav_route_planner.solver.day.proof.program import Fleet, Model, Program
from uav_route_planner.solver.day.proof.routes import Routes
from uav_route_planner.solver.highs import Status, run
from uav_route_planner.solver.instance import Floats, Ints, Solution, Trip
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.reachability import cost_unit
from uav_route_planner.solver.milp.stepping import SteppedRun

_CLOSED_GAP = 1e-6
_WHOLE_GRAM = 0.9
"""What leaves less than the cutoff leaves a whole gram less, but for HiGHS's tolerance."""
_ROUTES_PER_ROUND, _CUTS_PER_ROUND, _MOST_ROUNDS = 60, 15, 200
_MOST_JOBS_TO_CUT = 14
_MILP_ROUTES = (100, 400, 1600, 6400)
_EXCESS_PRICE = 1e4
_PAUSES_PER_MILP_STEP = 10
"""An iteration limit counts pauses, and a step of the MILP lasts as long as many others."""
_WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class ExactSolve:
    """Proves that no hopeful day beats `cutoff()`, or finds the best one that does."""

    def __init__(
        self,
        day: HopefulDay,
        routes: Routes,
        goal: Goal,
        cutoff: Callable[[], float],
        offer: Callable[[Solution], object],
        budget: Budget,
    ) -> None:
        instance = day.instance
        self._day, self._cutoff, self._offer, self._budget = day, cutoff, offer, budget
        unit = cost_unit(instance) if goal.cheapest else float(instance.job_g.mean()) / 100
        self._model = Model(instance, routes, Chains(day, routes), goal, unit, [])
        self._listed = np.flatnonzero(routes.visits.sum(axis=1) == 1)
        self._found = self._lowest = math.inf
        self.bound = 0.0
        """No day does better. It holds at every step."""
        self.is_tight = True
        """False once the best routes have turned out unable to carry what the program put on them."""
        self.solution: Solution | None = None

    def work(self) -> Generator[None, None, None]:
        instance, goal = self._model.instance, self._model.goal
        is_free = (instance.kind_fixed_cost == 0) | (not goal.cheapest)
        order = itertools.count()
        nodes = [(0.0, next(order), Fleet(instance.kind_uavs * is_free, instance.kind_uavs), False)]
        stuck = math.inf
        while nodes and not self._is_enough(nodes[0][0]):
            bound, _, fleet, is_whole = heapq.heappop(nodes)
            self.bound = min(bound, stuck, self._best())
            relaxed, reduced, uavs = yield from self._relax(fleet)
            bound, parts = max(bound, relaxed), np.abs(uavs - np.rint(uavs)) * instance.kind_fixed_cost
            if self._is_enough(bound):
                continue
            if parts.max() > 1e-4 * instance.kind_fixed_cost.max():
                for child in _branches(fleet, int(parts.argmax()), uavs):
                    heapq.heappush(nodes, (bound, next(order), child, False))
            elif not is_whole and nodes and bound > nodes[0][0]:  # Another may give a cutoff first.
                heapq.heappush(nodes, (bound, next(order), fleet, True))
            else:
                self.bound = min(bound, stuck, self._best(), *(node[0] for node in nodes))
                if not self._is_enough(
                    bound := max(bound, (yield from self._close(fleet, relaxed, reduced)))
                ):
                    stuck = min(stuck, bound)
        self.bound = min(stuck, self._best())
        if goal.cheapest:
            self.bound *= 1 - _CLOSED_GAP

    def _best(self) -> float:
        self._lowest = min(self._lowest, self._found, self._cutoff())  # What was cut off stays so.
        return self._lowest

    def _target(self) -> float:
        """Return the objective that a day must be under, to be better than the best."""
        return self._best() * (1 - _CLOSED_GAP) if self._model.goal.cheapest else self._best() - _WHOLE_GRAM

    def _is_enough(self, bound: float) -> bool:
        return bound >= self._target()

    def _relax(self, fleet: Fleet) -> Generator[None, None, tuple[float, Floats, Floats]]:
        """Return a bound, what each route adds to it at least, and the UAVs that the relaxation uses."""
        model = self._model
        bound, adds, uavs = 0.0, np.zeros(len(model.routes.cost)), fleet.most.astype(np.float64)
        for _ in range(_MOST_ROUNDS):
            program = Program(model, fleet, self._listed, _EXCESS_PRICE)
            if run(program.highs) != Status.kOptimal:
                break
            constant, reduced = program.price()
            values = np.array(program.highs.getSolution().col_value)
            proven = model.unit * (constant + fleet.most @ model.chains.trips * reduced.min(initial=0.0))
            uavs = program.uavs(values)
            if proven >= bound - 1e-9:
                bound, adds = proven, model.unit * np.maximum(reduced, 0.0)
            yield
            if self._is_enough(bound):
                break
            reduced[self._listed] = 0.0
            best = np.argsort(reduced, kind="stable")[:_ROUTES_PER_ROUND]
            if len(new := best[reduced[best] < -1e-7]):
                self._listed = np.union1d(self._listed, new)
            elif not self._add_cuts(program.flown(values)):
                break
        return bound, adds, uavs

    def _add_cuts(self, flown: Floats) -> bool:
        """Any set of jobs needs as many trips as its grams fill, less those that may be left."""
        instance, routes, _, goal, _, cuts = self._model
        count = len(instance.job_g)
        if count > _MOST_JOBS_TO_CUT:
            return False
        sets = (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(np.float64)
        grams = sum(
            np.maximum(sets @ (instance.job_g * (instance.job_rank == rank)) - left_g, 0)
            for rank, left_g in enumerate(goal.left_g)
        )
        needed = np.ceil((grams + np.zeros(len(sets))) / instance.kind_capacity_g.max() - 1e-9)
        used = flown > 1e-9
        lacking = needed - (sets @ routes.visits[self._listed[used]].T > 0) @ flown[used]
        known = {members.tobytes() for members, _ in cuts}
        worst = np.argsort(-lacking, kind="stable")[:_CUTS_PER_ROUND]
        new = [(sets[row] > 0, int(needed[row])) for row in worst if lacking[row] > 0.01]
        cuts += (new := [cut for cut in new if cut[0].tobytes() not in known])
        return bool(new)

    def _close(self, fleet: Fleet, relaxed: float, adds: Floats) -> Generator[None, None, float]:
        """Solve the MILP on more and more routes. A day with any other costs at least what that adds."""
        is_new = ~np.isin(np.arange(len(adds)), self._listed)
        ranked, bound = np.lexsort((self._model.routes.cost, is_new, adds.round(6))), relaxed
        for most in _MILP_ROUTES:
            ranked = ranked[relaxed + adds[ranked] < self._target()]
            within = yield from self._select(fleet, np.sort(ranked[:most]))
            beyond = relaxed + adds[ranked[most:]].min(initial=np.inf)
            bound = max(bound, min(within, beyond))
            if self._is_enough(bound) or within <= beyond:
                break
        return bound

    def _select(self, fleet: Fleet, listed: Ints) -> Generator[None, None, float]:
        """Return a bound on the days of these routes, refining the instants until the best is on time."""
        model = self._model
        while True:
            program, target = Program(model, fleet, listed), self._target()
            for name, value in {"objective_bound": target / model.unit, **_WITHOUT_HEURISTICS}.items():
                program.highs.setOptionValue(name, value)
            with closing(SteppedRun(program.highs, self._budget).steps()) as steps:
                for _ in steps:
                    yield from [None] * (_PAUSES_PER_MILP_STEP if self._budget.repeatable else 1)
            status, info = program.highs.getModelStatus(), program.highs.getInfo()
            if status in (Status.kInfeasible, Status.kObjectiveBound):
                return target
            if status != Status.kOptimal:
                return 0.0
            if info.objective_function_value * model.unit >= target:
                return target
            days = model.chains.days(program.flows(np.array(program.highs.getSolution().col_value)))
            if days is not None:
                bound = (info.mip_dual_bound - 1e-7) * model.unit
                self._take(days)
                self.is_tight &= self._is_enough(bound)
                return float(bound)
            yield

    def _take(self, days: list[list[int]]) -> None:
        instance, routes, _, goal, _, _ = self._model
        chosen = [
            Trip(routes.kind.item(route), routes.stops[route], (), uav)
            for uav, day in enumerate(days)
            for route in day
        ]
        if (solution := with_drops(self._day, chosen, goal)) is None:
            return
        left_g = trips.left_by_rank_g(instance, solution)
        value = trips.solution_cost(instance, solution) if goal.cheapest else left_g[len(goal.left_g)]
        if value < self._found:
            self._found, self.solution = value, solution
            self._offer(solution)


def _branches(fleet: Fleet, kind: int, uavs: Floats) -> tuple[Fleet, Fleet]:
    most, fewest = fleet.most.copy(), fleet.fewest.copy()
    most[kind], fewest[kind] = math.floor(uavs[kind]), math.ceil(uavs[kind])
    return Fleet(fleet.fewest, most), Fleet(fewest, fleet.most)
