"""Prove what can be proven about a board's instance, a small step at a time."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from uav_route_planner.solver.board import Board
from uav_route_planner.solver.bound.kilograms import least_left_g
from uav_route_planner.solver.bound.patience import Patience
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.simple import dearest_cost, simple_bound
from uav_route_planner.solver.bound.tree import Tree
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.choice import Chooser
from uav_route_planner.solver.milp.legs import cost_unit, round_trips_m
from uav_route_planner.solver.milp.program import Goal

_PAUSES_PER_REPEATABLE_STEP = 5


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
    started_s = time.monotonic()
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
        yield from _CostProof(instance, board, budget, left_g).work(started_s)


class _CostProof:
    """Bounds the cost of the solutions that leave no more than `left_g` of each rank."""

    def __init__(self, instance: Instance, board: Board, budget: Budget, left_g: tuple[int, ...]) -> None:
        if instance.one_uav_per_site:  # A job that gets everything then gets it in one piece.
            instance = instance._replace(
                job_whole=instance.job_whole | (np.array(left_g) == 0)[instance.job_rank]
            )
        self._instance, self._board, self._budget, self._left_g = instance, board, budget, left_g
        self._beyond_any_cost = 1.01 * dearest_cost(instance) + 1e-3 * cost_unit(instance)

    def work(self, started_s: float) -> Generator[None, None, None]:
        instance, floor = self._instance, simple_bound(self._instance, self._left_g)
        self._post(floor)
        yield
        patience = Patience(instance, self._budget, started_s)
        if not (instance.exact_distances and np.isfinite(round_trips_m(instance)).any(axis=0).all()):
            return
        pieces = cut_into_pieces(instance, self._left_g)
        if not patience.worth_starting(pieces):
            return
        relaxation = Relaxation(instance, pieces)
        relaxation.add_trips(self._board.best or ())
        unit = relaxation.cost_unit
        chooser = Chooser(instance, self._board, self._budget)
        tree = Tree(relaxation, chooser, Goal(self._left_g), lambda: self._cutoff() / unit, floor / unit)
        while not tree.finished:
            with closing(tree.expand()) as steps:
                for _ in steps:
                    self._post(tree.bound * unit)
                    if not patience.worth_going_on(tree.bound * unit, self._cutoff(), self._attained()):
                        return
                    yield
            self._post(tree.bound * unit)
            yield

    def _attained(self) -> bool:
        return self._board.left_by_rank_g == self._left_g

    def _cutoff(self) -> float:
        return self._board.cost if self._attained() else self._beyond_any_cost

    def _post(self, bound: float) -> None:
        if bound > 0.995 * self._beyond_any_cost:
            self._board.infeasible = not self._instance.allow_partial
        elif self._attained() or not self._instance.allow_partial:
            self._board.raise_bound(bound)
