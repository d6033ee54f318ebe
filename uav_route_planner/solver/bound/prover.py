"""Prove what can be proven about an incumbent's instance, a small step at a time."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from uav_route_planner.solver.bound.max_delivery import as_much_or_more_g, least_left_g
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.simple import dearest_cost, simple_bound
from uav_route_planner.solver.bound.stopping import StoppingRule
from uav_route_planner.solver.bound.tree import CLOSED_GAP, Tree
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.dominance import all_routes, undominated_routes
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.reachability import cost_unit, round_trips_m
from uav_route_planner.solver.milp.route_selection import RouteSelector

_PAUSES_PER_REPEATABLE_STEP = 5
_HANDFUL_OF_JOBS = 6
_MOST_ENUMERATED_ROUTES, _MOST_UNDOMINATED, _FEW_NODES = 1000, 120, 50


def prove(instance: Instance, incumbent: Incumbent, budget: Budget) -> Iterator[None]:
    """Post bounds, solutions and infeasibility on the incumbent, until no more is worth doing."""
    with closing(_prove(instance, incumbent, budget)) as work:
        for pauses, _ in enumerate(work, 1):
            if incumbent.closed or budget.spent:
                return
            if not budget.repeatable or pauses % _PAUSES_PER_REPEATABLE_STEP == 0:
                yield


def warm_up(instance: Instance) -> None:
    """Load or compile every kernel, by solving the root of a tiny instance."""
    relaxation = Relaxation(instance, cut_into_pieces(instance))
    for _ in relaxation.generate(lambda: math.inf, lambda bound: False):
        pass
    relaxation.add_load_cuts()
    relaxation.add_cuts()


def _prove(instance: Instance, incumbent: Incumbent, budget: Budget) -> Generator[None, None, None]:
    nothing_g = (0,) * (int(instance.job_rank.max(initial=0)) + 1)
    if not len(instance.job_g):
        incumbent.offer(())
        incumbent.raise_bound(0.0)
        return
    if not instance.proofs & Proof.DIRECT_REACH:
        return
    if instance.allow_partial:
        yield from _prove_partial(instance, incumbent, budget, nothing_g)
    elif not np.isfinite(round_trips_m(instance)).any(axis=0).all():
        incumbent.infeasible = True
    else:
        yield from _CostProof(instance, incumbent, budget, nothing_g).work()


def _prove_partial(
    instance: Instance, incumbent: Incumbent, budget: Budget, nothing_g: tuple[int, ...]
) -> Generator[None, None, None]:
    """Bound the solutions that deliver the most; if none is found, all that deliver as much as the best."""

    def post_simple_bound(least_g: tuple[int, ...]) -> None:
        if (left_g := incumbent.left_by_rank_g) is not None and instance.proofs & Proof.SIMPLE_BOUND:
            incumbent.raise_bound_of_any_delivery(
                simple_bound(instance, as_much_or_more_g(instance, left_g, least_g))
            )

    post_simple_bound(nothing_g)
    least_g = yield from least_left_g(incumbent, RouteSelector(instance, incumbent, budget))
    if least_g is not None:
        post_simple_bound(least_g)
        yield from _CostProof(instance, incumbent, budget, least_g).work()
    if (left_g := incumbent.left_by_rank_g) not in (None, least_g):
        assert left_g is not None
        most_g = as_much_or_more_g(instance, left_g, least_g or nothing_g)
        yield from _CostProof(instance, incumbent, budget, most_g, is_least=False).work()


class _CostProof:
    """Bounds the cost of the solutions that leave no more than `left_g` of each rank."""

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent,
        budget: Budget,
        left_g: tuple[int, ...],
        *,
        is_least: bool = True,
    ) -> None:
        """With `is_least`, it is proven that no solution leaves less."""
        self._is_least = is_least
        if instance.one_uav_per_site:  # A job that gets everything then gets it in one piece.
            instance = instance._replace(
                job_whole=instance.job_whole | (np.array(left_g) == 0)[instance.job_rank]
            )
        self._instance, self._incumbent, self._budget, self._goal = instance, incumbent, budget, Goal(left_g)
        self._selector = RouteSelector(instance, incumbent, budget)
        self._floor = 0.0
        self._beyond_any_cost = 1.01 * dearest_cost(instance) + 1e-3 * cost_unit(instance)

    def work(self) -> Generator[None, None, None]:
        instance = self._instance
        self._post(simple_bound(instance, self._goal.left_g))
        yield
        if not (instance.exact_distances and np.isfinite(round_trips_m(instance)).any(axis=0).all()):
            return
        if len(instance.job_g) <= _HANDFUL_OF_JOBS:
            yield from self._by_enumeration()
        if instance.proofs & Proof.COLUMN_GENERATION and self._floor < (1 - CLOSED_GAP) * self._cutoff():
            yield from self._by_tree()

    def _by_enumeration(self) -> Generator[None, None, None]:
        routes = yield from all_routes(self._instance, _MOST_ENUMERATED_ROUTES)
        cutoff = self._cutoff()
        if (
            routes is not None
            and len(routes := undominated_routes(self._instance, routes, cutoff)) <= _MOST_UNDOMINATED
        ):
            self._post((yield from self._selector.select(routes, self._goal, cutoff, most_nodes=_FEW_NODES)))

    def _by_tree(self) -> Generator[None, None, None]:
        pieces = cut_into_pieces(self._instance, self._goal.left_g)
        stopping = StoppingRule(self._instance, pieces, self._budget, self._floor)
        if not stopping.worth_starting:
            return
        relaxation = Relaxation(self._instance, pieces)
        relaxation.add_trips(self._incumbent.best or ())
        unit = relaxation.cost_unit
        tree = Tree(relaxation, self._selector, self._goal, lambda: self._cutoff() / unit, self._floor / unit)
        with closing(tree.grow()) as steps:
            for _ in steps:
                self._post(tree.bound * unit)
                if not stopping.worth_going_on(self._floor, self._cost()):
                    return
                yield

    def _attained(self) -> bool:
        return not self._is_least or self._incumbent.left_by_rank_g == self._goal.left_g

    def _cost(self) -> float:
        return self._incumbent.cost if self._attained() else math.inf

    def _cutoff(self) -> float:
        return min(self._cost(), self._beyond_any_cost)

    def _post(self, bound: float) -> None:
        self._floor = max(self._floor, bound)
        if not self._is_least:
            if bound > 0:
                self._incumbent.raise_bound_of_any_delivery(bound)
        elif bound >= 0.995 * self._beyond_any_cost:
            self._incumbent.infeasible = not self._instance.allow_partial
        elif bound > 0 or self._instance.proofs & Proof.SIMPLE_BOUND:
            self._incumbent.raise_bound(
                self._floor, self._goal.left_g if self._instance.allow_partial else None
            )
