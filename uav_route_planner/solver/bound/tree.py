"""Branch, cut and price, always on the node of least bound, so that the proven bound keeps rising."""

import heapq
import itertools
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_route_planner.solver.bound.branching import Brancher
from uav_route_planner.solver.bound.edge_lp import worth_solving
from uav_route_planner.solver.bound.reduced_cost_filter import ReducedCostFilter
from uav_route_planner.solver.bound.relaxation import PRECISION, Relaxation
from uav_route_planner.solver.bound.rows import Row
from uav_route_planner.solver.milp.enumeration import Route, enumerate_routes
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.route_selection import ANY_NODES, RouteSelector

CLOSED_GAP = 2e-5
_ROUGH_PRECISION, _ROUGH_PRECISION_IF_LARGE = 0.2, 0.02
"""Enough while cuts are still being found. A large master has time for few rounds, so each must count."""
_WIDE_GAP, _NODES_BEFORE_A_WIDE_MILP = 0.03, 7
_CUT_ROUNDS_AT_ROOT, _CUT_ROUNDS = 30, 2

_Milp = Generator[None, None, float]
"""Once run, it returns a floor under the cost of its node's solutions."""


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
        self,
        relaxation: Relaxation,
        selector: RouteSelector,
        goal: Goal,
        cutoff: Callable[[], float],
        floor: float,
    ) -> None:
        self._relaxation, self._selector, self._goal, self._cutoff = relaxation, selector, goal, cutoff
        self._brancher = Brancher(relaxation)
        self._serials = itertools.count()
        self._open = [_Node(floor, next(self._serials), ())]
        self._current: _Node | None = None
        self._closed_floor = math.inf
        self._floor = floor
        """Holds for every node."""
        self._root_milp: _Milp | None = None
        """Put off: it posts nothing until it ends, while a few branches close most of a wide gap."""
        self._stuck = False
        """A node could be neither closed nor split, so the bound cannot rise any more."""

    @property
    def bound(self) -> float:
        """Holds at every yield."""
        nodes = [*self._open[:1], *([self._current] if self._current else [])]
        return max(self._floor, min([self._closed_floor, *(node.bound for node in nodes)]))

    def grow(self) -> Generator[None, None, None]:
        """Work until every node is closed, or the bound can rise no more."""
        for nodes in itertools.count(1):
            yield from self._expand()
            yield
            due = self._stuck or nodes >= _NODES_BEFORE_A_WIDE_MILP or not self._is_wide(self.bound)
            if self._root_milp and due and self.bound < self._cutoff() * (1 - CLOSED_GAP):
                self._floor = max(self._floor, (yield from self._root_milp))
                self._root_milp = None
                yield
            if self._stuck or not self._open:
                return

    def _expand(self) -> Generator[None, None, None]:
        """Close or split the node of least bound."""
        self._current = node = heapq.heappop(self._open)
        node.bound = max(node.bound, self._floor)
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
            if node.branches or not self._is_wide(node.bound):
                yield from self._close_by_enumeration(
                    node, _AT_NODE if node.branches else _AT_ROOT, self._cutoff()
                )
            else:
                self._root_milp = yield from self._enumerated(_AT_ROOT, self._cutoff())
        sides = None
        if solved and not self._is_closed(node):
            sides = yield from self._brancher.split(node.branches, self._cutoff())
        if sides is None:
            yield from self._close_at_any_price(node)
        return sides

    def _is_closed(self, node: _Node) -> bool:
        return node.bound >= self._cutoff() * (1 - CLOSED_GAP)

    def _is_wide(self, bound: float) -> bool:
        return bound < self._cutoff() * (1 - _WIDE_GAP)

    def _tighten(self, node: _Node) -> Generator[None, None, bool]:
        """Raise the node's bound by routes and cuts, and say whether the master has a usable answer."""
        relaxation = self._relaxation

        def is_enough(bound: float) -> bool:
            node.bound = max(node.bound, bound)
            return self._is_closed(node)

        relaxation.enforce(node.branches)
        if not node.branches and worth_solving(relaxation.instance, relaxation.pieces):
            yield from relaxation.start_from_legs(is_enough)
        rough = _ROUGH_PRECISION_IF_LARGE if relaxation.is_large else _ROUGH_PRECISION
        precision = rough if relaxation.converges_slowly and not node.branches else PRECISION
        for rounds_left in range(_CUT_ROUNDS if node.branches else _CUT_ROUNDS_AT_ROOT, -1, -1):
            if self._is_closed(node) or not (
                yield from relaxation.generate(self._cutoff, is_enough, precision)
            ):
                return False
            if not rounds_left:
                break
            tightened = relaxation.forbid_circles() | relaxation.add_cuts()
            if not tightened or rounds_left == 1:
                tightened |= relaxation.give_up_q_routes()
            if (
                not tightened or relaxation.has_load_cuts or relaxation.is_large
            ) and relaxation.add_load_cuts():
                precision = rough if rounds_left > 1 else PRECISION
            elif not tightened:
                if precision == PRECISION:
                    break
                precision = PRECISION
        relaxation.master.drop_slack_rows([*relaxation.fleet_rows, *node.branches])
        return True

    def _offer_if_whole(self) -> None:
        support = self._relaxation.support()
        times: dict[Route, float] = {}
        for route, usage in zip(support.columns.routes(), support.usage, strict=True):
            times[route] = times.get(route, 0.0) + usage
        if all(abs(usage - round(usage)) < 1e-4 for usage in times.values()):
            routes = [route for route, usage in times.items() for _ in range(round(usage))]
            self._selector.offer_with_drops(routes, self._goal)

    def _close_at_any_price(self, node: _Node) -> Generator[None, None, None]:
        """Widen the enumeration step by step: a narrow one may find the plan that closes the node."""
        proof = self._relaxation.proof
        if proof is None:
            return
        gap = 1e-3 * max(node.bound, 100.0)
        while not self._is_closed(node):
            before = node.bound
            yield from self._close_by_enumeration(node, _AT_DEAD_END, min(self._cutoff(), node.bound + gap))
            if node.bound <= before:
                return
            gap *= 4

    def _close_by_enumeration(
        self, node: _Node, effort: _Effort, target: float
    ) -> Generator[None, None, None]:
        if not self._is_closed(node) and (milp := (yield from self._enumerated(effort, target))):
            node.bound = max(node.bound, (yield from milp))

    def _enumerated(self, effort: _Effort, target: float) -> Generator[None, None, _Milp | None]:
        """List the routes of this node's solutions below `target`, and return the MILP over them."""
        relaxation, proof = self._relaxation, self._relaxation.proof
        if proof is None:
            return None
        gap, unit = target - proof.bound, relaxation.cost_unit
        filters = (
            ReducedCostFilter(network, completion, gap)
            for network, completion, floor in relaxation.pricer.completions(proof.prices, proof.table)
            if floor <= gap + 1e-6
        )
        routes = yield from enumerate_routes(relaxation.instance, filters, effort.routes)
        cuts = relaxation.lasting_cuts()

        def milp(routes: list[Route]) -> _Milp:
            cutoff = min(target, self._cutoff()) * unit
            return (yield from self._selector.select(routes, self._goal, cutoff, cuts, effort.nodes)) / unit

        return None if routes is None else milp(routes)
