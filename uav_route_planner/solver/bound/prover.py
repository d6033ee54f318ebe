"""Prove what can be proven about a board's instance, a small step at a time."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from uav_route_planner.solver.board import Board
from uav_route_planner.solver.bound.kilograms import least_left_g
from uav_route_planner.solver.bound.patience import Patience
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.simple import dearest_cost, simple_bound
from uav_route_planner.solver.bound.tree import CLOSED_GAP, Tree
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.choice import Chooser
from uav_route_planner.solver.milp.legs import cost_unit, round_trips_m
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.shortlist import all_routes, shortlist

_PAUSES_PER_REPEATABLE_STEP = 5
_HANDFUL_OF_JOBS = 6
_MOST_LISTED_ROUTES, _MOST_SHORTLISTED, _FEW_NODES = 1000, 120, 50


def prove(instance: Instance, board: Board, budget: Budget) -> Iterator[None]:
    """Post bounds, solutions and infeasibility on the board, until no more is worth doing."""
    with closing(_prove(instance, board, budget)) as work:
        for pauses, _ in enumerate(work, 1):
            if board.closed or budget.spent:
                return
            if not budget.repeatable or pauses % _PAUSES_PER_REPEATABLE_STEP == 0:
                yield


def warm_up() -> None:
    """Load or compile every kernel, by solving the root of a problem with one job."""
    one, nothing = np.ones(1, np.int64), np.zeros(1, np.int64)
    instance = Instance(
        distance_m=1 - np.eye(2),
        job_g=one,
        job_whole=np.zeros(1, np.bool_),
        job_rank=nothing,
        job_site=nothing,
        kind_node=one,
        kind_count=one,
        kind_capacity_g=one,
        kind_range_m=np.full(1, 3.0),
        kind_drain_per_g=np.zeros(1),
        kind_fixed_cost=np.ones(1),
        kind_cost_per_m=np.ones(1),
        one_uav_per_site=False,
        allow_partial=False,
        exact_distances=True,
    )
    relaxation = Relaxation(instance, cut_into_pieces(instance))
    for _ in relaxation.generate(lambda: math.inf, lambda bound: False):
        pass
    relaxation.add_cuts()


def _prove(instance: Instance, board: Board, budget: Budget) -> Generator[None, None, None]:
    left_g: tuple[int, ...] | None = (0,) * (int(instance.job_rank.max(initial=0)) + 1)
    if not len(instance.job_g):
        board.offer(())
        board.raise_bound(0.0)
        return
    if instance.allow_partial:
        left_g = yield from least_left_g(board, Chooser(instance, board, budget))
    elif not np.isfinite(round_trips_m(instance)).any(axis=0).all():
        board.infeasible = True
        return
    if left_g is not None:
        yield from _CostProof(instance, board, budget, left_g).work()


class _CostProof:
    """Bounds the cost of the solutions that leave no more than `left_g` of each rank."""

    def __init__(self, instance: Instance, board: Board, budget: Budget, left_g: tuple[int, ...]) -> None:
        if instance.one_uav_per_site:  # A job that gets everything then gets it in one piece.
            instance = instance._replace(
                job_whole=instance.job_whole | (np.array(left_g) == 0)[instance.job_rank]
            )
        self._instance, self._board, self._budget, self._goal = instance, board, budget, Goal(left_g)
        self._chooser = Chooser(instance, board, budget)
        self._floor = 0.0
        self._beyond_any_cost = 1.01 * dearest_cost(instance) + 1e-3 * cost_unit(instance)

    def work(self) -> Generator[None, None, None]:
        instance = self._instance
        self._post(simple_bound(instance, self._goal.left_g))
        yield
        if not (instance.exact_distances and np.isfinite(round_trips_m(instance)).any(axis=0).all()):
            return
        if len(instance.job_g) <= _HANDFUL_OF_JOBS:
            yield from self._by_listing()
        if self._floor < (1 - CLOSED_GAP) * self._cutoff():
            yield from self._by_tree()

    def _by_listing(self) -> Generator[None, None, None]:
        routes = yield from all_routes(self._instance, _MOST_LISTED_ROUTES)
        cutoff = self._cutoff()
        if (
            routes is not None
            and len(routes := shortlist(self._instance, routes, cutoff)) <= _MOST_SHORTLISTED
        ):
            self._post((yield from self._chooser.choose(routes, self._goal, cutoff, most_nodes=_FEW_NODES)))

    def _by_tree(self) -> Generator[None, None, None]:
        pieces = cut_into_pieces(self._instance, self._goal.left_g)
        patience = Patience(self._instance, pieces, self._budget, self._floor)
        if not patience.worth_starting:
            return
        relaxation = Relaxation(self._instance, pieces)
        relaxation.add_trips(self._board.best or ())
        unit = relaxation.cost_unit
        tree = Tree(relaxation, self._chooser, self._goal, lambda: self._cutoff() / unit, self._floor / unit)
        with closing(tree.grow()) as steps:
            for _ in steps:
                self._post(tree.bound * unit)
                if not patience.worth_going_on(self._floor, self._cost()):
                    return
                yield

    def _attained(self) -> bool:
        return self._board.left_by_rank_g == self._goal.left_g

    def _cost(self) -> float:
        return self._board.cost if self._attained() else math.inf

    def _cutoff(self) -> float:
        return min(self._cost(), self._beyond_any_cost)

    def _post(self, bound: float) -> None:
        self._floor = max(self._floor, bound)
        if bound > 0.995 * self._beyond_any_cost:
            self._board.infeasible = not self._instance.allow_partial
        else:
            self._board.raise_bound(self._floor, self._goal.left_g if self._instance.allow_partial else None)
