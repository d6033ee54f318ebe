"""Branch, cut and price, always on the node of least bound, so that the proven bound keeps rising."""

import heapq
import itertools
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_route_planner.solver.bound.branching import Brancher
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.rows import Row
from uav_route_planner.solver.bound.sieve import ReducedCostSieve
from uav_route_planner.solver.milp.choice import ANY_NODES, Chooser
from uav_route_planner.solver.milp.listing import Route, list_routes
from uav_route_planner.solver.milp.program import Goal

CLOSED_GAP = 2e-5
_CUT_ROUNDS_AT_ROOT, _CUT_ROUNDS = 30, 2


class _Effort(NamedTuple):
    routes: int
    nodes: int


_AT_ROOT, _AT_NODE, _AT_DEAD_END = _Effort(400, 3000), _Effort(40, 200), _Effort(3000, ANY_NODES)


@dataclass(order=True)
class _Node:
    bound: float
    serial: int
    branches: tuple[Row, ...] = field(compare=False)


class Tree:
    """Costs are in the relaxation's unit. No solution dearer than `cutoff()` is of interest."""

    def __init__(
        self, relaxation: Relaxation, chooser: Chooser, goal: Goal, cutoff: Callable[[], float], floor: float
    ) -> None:
        self._relaxation, self._chooser, self._goal, self._cutoff = relaxation, chooser, goal, cutoff
        self._brancher = Brancher(relaxation)
        self._serials = itertools.count()
        self._open = [_Node(floor, next(self._serials), ())]
        self._current: _Node | None = None
        self._closed_floor = math.inf
        self._stuck = False
        """A node could be neither closed nor split, so the bound cannot rise any more."""

    @property
    def bound(self) -> float:
        """Holds at every yield."""
        nodes = [*self._open[:1], *([self._current] if self._current else [])]
        return min([self._closed_floor, *(node.bound for node in nodes)])

    def grow(self) -> Generator[None, None, None]:
        """Work until every node is closed, or the bound can rise no more."""
        while self._open and not self._stuck:
            yield from self._expand()
            yield

    def _expand(self) -> Generator[None, None, None]:
        """Close or split the node of least bound."""
        self._current = node = heapq.heappop(self._open)
        sides = None if self._is_closed(node) else (yield from self._work_on(node))
        if sides is None or self._is_closed(node):
            self._stuck = not self._is_closed(node)
            self._closed_floor = min(self._closed_floor, node.bound)
        else:
            for side in sides:
                heapq.heappush(self._open, _Node(node.bound, next(self._serials), (*node.branches, side)))
        self._current = None

    def _work_on(self, node: _Node) -> Generator[None, None, tuple[Row, Row] | None]:
        solved = yield from self._tighten(node)
        if solved:
            self._offer_if_whole()
            yield from self._close_by_listing(node, _AT_NODE if node.branches else _AT_ROOT, self._cutoff())
        sides = None
        if solved and not self._is_closed(node):
            sides = yield from self._brancher.split(node.branches, self._cutoff())
        if sides is None:
            yield from self._close_at_any_price(node)
        return sides

    def _is_closed(self, node: _Node) -> bool:
        return node.bound >= self._cutoff() * (1 - CLOSED_GAP)

    def _tighten(self, node: _Node) -> Generator[None, None, bool]:
        """Raise the node's bound by routes and cuts, and say whether the master has a usable answer."""
        relaxation = self._relaxation

        def is_enough(bound: float) -> bool:
            node.bound = max(node.bound, bound)
            return self._is_closed(node)

        relaxation.master.enforce(node.branches)
        for rounds_left in range(_CUT_ROUNDS if node.branches else _CUT_ROUNDS_AT_ROOT, -1, -1):
            if not (yield from relaxation.generate(self._cutoff, is_enough)):
                return False
            if not rounds_left or not relaxation.add_cuts():
                break
        relaxation.master.drop_slack_rows([*relaxation.fleet_rows, *node.branches])
        return True

    def _offer_if_whole(self) -> None:
        support = self._relaxation.support()
        times: dict[Route, float] = {}
        for route, usage in zip(support.columns.routes(), support.usage, strict=True):
            times[route] = times.get(route, 0.0) + usage
        if all(abs(usage - round(usage)) < 1e-4 for usage in times.values()):
            routes = [route for route, usage in times.items() for _ in range(round(usage))]
            self._chooser.offer_with_drops(routes, self._goal)

    def _close_at_any_price(self, node: _Node) -> Generator[None, None, None]:
        """Widen the listing step by step: a narrow one may find the plan that closes the node."""
        proof = self._relaxation.proof
        if proof is None:
            return
        gap = 1e-3 * max(node.bound, 100.0)
        while not self._is_closed(node):
            before = node.bound
            yield from self._close_by_listing(node, _AT_DEAD_END, min(self._cutoff(), node.bound + gap))
            if node.bound <= before:
                return
            gap *= 4

    def _close_by_listing(self, node: _Node, effort: _Effort, target: float) -> Generator[None, None, None]:
        """List the routes of the node's solutions below `target`, and let the MILP choose among them."""
        relaxation, proof = self._relaxation, self._relaxation.proof
        if proof is None or self._is_closed(node):
            return
        gap, unit = target - proof.bound, relaxation.cost_unit
        sieves = (
            ReducedCostSieve(network, outlook, gap)
            for network, outlook, floor in relaxation.pricer.outlooks(proof.prices, proof.table)
            if floor <= gap + 1e-6
        )
        routes = yield from list_routes(relaxation.instance, sieves, effort.routes)
        if routes is not None:
            floor = yield from self._chooser.choose(
                routes, self._goal, target * unit, relaxation.lasting_cuts(), effort.nodes
            )
            node.bound = max(node.bound, floor / unit)
