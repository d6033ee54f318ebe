"""The restricted master: the linear program over the routes found so far.

Its value is no bound, as routes are missing. Only its prices are used to prove anything.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uav_route_planner.solver.bound.columns import Columns, blank_columns, join
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.rows import Row, RowTable, tabulate
from uav_route_planner.solver.highs import BASIC, Status, add_columns, add_rows, new_highs, run
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints

_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1
_ROW_PIVOTS_BETWEEN_YIELDS = 1_000_000
_USED = 1e-7


class Answer(NamedTuple):
    value: float
    prices: Floats
    """For each demand, and then each row. None is negative."""
    usage: Floats
    """Of each route."""
    short: Flags
    """Which dual bounds bind: something is bought at that price, which no route supplies."""


class Master:
    """Rows: the pieces' demands, then `rows`. Columns: shortfalls, exchanges, then `columns`."""

    def __init__(self, instance: Instance, pieces: Pieces) -> None:
        self.instance, self.pieces = instance, pieces
        self.columns = blank_columns(0)
        self.rows: list[Row] = []
        self.table: RowTable = tabulate([], instance)
        """Of `rows`, with `least` at minus infinity for the branches that are not in force."""
        self.lasting: set[Row] = set()
        """The rows that every solution keeps."""
        self._highs = new_highs(presolve="off")
        self._method = _DUAL_SIMPLEX
        none = np.empty(0, np.int64)
        add_rows(self._highs, pieces.demand, np.inf, none, none, 0.0)
        self._shortfalls = self._add_shortfalls()
        self._add_exchanges()
        self._add_leftovers()
        self._first_route = self._highs.getNumCol()

    def add_routes(self, columns: Columns) -> None:
        column, piece = columns.pieces(self.pieces)
        cells = self.table.cells(columns)
        side_column, row = np.nonzero(cells)
        add_columns(
            self._highs,
            columns.cost,
            np.append(column, side_column),
            np.append(piece, len(self.pieces.demand) + row),
            np.append(np.ones(len(piece)), cells[side_column, row]),
        )
        self.columns = join([self.columns, columns])
        self._method = _PRIMAL_SIMPLEX

    def add_lasting_rows(self, rows: Sequence[Row]) -> None:
        """Add rows that every solution keeps."""
        self.lasting.update(rows)
        self._add_rows(rows)

    def enforce(self, branches: Sequence[Row]) -> None:
        """Put these branches in force, and no others."""
        self._add_rows(branches)
        in_force = self.lasting.union(branches)
        least = np.array([row.least if row in in_force else -np.inf for row in self.rows])
        for row in np.flatnonzero(least != self.table.least).tolist():
            self._highs.changeRowBounds(len(self.pieces.demand) + row, least[row], np.inf)
        self.table = self.table._replace(least=least)
        self._method = _DUAL_SIMPLEX

    def set_dual_bounds(self, dual_bounds: Floats) -> None:
        """Cap each piece's price, and last the sum of the prices of the rows that ask for routes."""
        self._highs.changeColsCost(len(dual_bounds), np.arange(len(dual_bounds), dtype=np.int32), dual_bounds)

    def retire(self, routes: Ints) -> None:
        """Make these routes so dear that they leave the basis, and can then be dropped."""
        self.columns.cost[routes] = 3 * self.columns.cost[routes] + 1000
        indices = (routes + self._first_route).astype(np.int32)
        self._highs.changeColsCost(len(routes), indices, self.columns.cost[routes])
        self._method = _PRIMAL_SIMPLEX

    def solve(self) -> Generator[None, None, Answer | None]:
        """Return the optimum, or None if HiGHS fails to find it even from scratch."""
        pivots = max(300, _ROW_PIVOTS_BETWEEN_YIELDS // self._highs.getNumRow())
        most_pivots, failures = 16 * pivots, 0
        for _ in range(1000):
            status = self._run(pivots)
            if status == Status.kOptimal:
                return self._answer()
            if status != Status.kIterationLimit:
                failures += 1
                if failures > 1:
                    break
                self._highs.clearSolver()
                self._method = _DUAL_SIMPLEX
            pivots = min(2 * pivots, most_pivots)  # Each new start undoes some of the last one's work.
            yield
        return None

    def probe(self, branches: Sequence[Row], pivots: int) -> float:
        """Estimate the value under these branches from the present routes, and keep the basis."""
        self._add_rows(branches)
        basis = self._highs.getBasis()
        self.enforce(branches)
        self._run(pivots)
        value: float = self._highs.getObjectiveValue()
        self._highs.setBasis(basis)
        return value

    def reduced_costs(self, columns: Columns, prices: Floats) -> Floats:
        column, piece = columns.pieces(self.pieces)
        for_drops = np.bincount(column, prices[piece], len(columns.cost))
        return columns.cost - for_drops - self.table.cells(columns) @ prices[len(self.pieces.demand) :]

    def drop_dear_routes(self, keep: int) -> None:
        """Straight after a solve, delete unused routes beyond the `keep` cheapest."""
        reduced = np.array(self._highs.getSolution().col_dual)[self._first_route :]
        dear = reduced > max(1e-6, np.partition(reduced, keep)[keep])
        self._highs.deleteCols(int(dear.sum()), (np.flatnonzero(dear) + self._first_route).astype(np.int32))
        self.columns = self.columns.take(~dear)

    def drop_slack_rows(self, keep: Sequence[Row]) -> None:
        """Straight after a solve, delete the rows that do not bind, but for `keep`."""
        first = len(self.pieces.demand)
        statuses, kept = self._highs.getBasis().row_status[first:], set(keep)
        slack = np.array(
            [status == BASIC and row not in kept for row, status in zip(self.rows, statuses, strict=True)]
        )
        self._highs.deleteRows(int(slack.sum()), (np.flatnonzero(slack) + first).astype(np.int32))
        self.rows = [row for row, dropped in zip(self.rows, slack, strict=True) if not dropped]
        self.lasting.intersection_update(self.rows)
        self.table = self.table.take(~slack)

    def _run(self, pivots: int) -> Status:
        self._highs.setOptionValue("simplex_strategy", self._method)
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        return run(self._highs)

    def _answer(self) -> Answer:
        solution = self._highs.getSolution()
        usage, prices = np.array(solution.col_value), np.maximum(solution.row_dual, 0)
        usage[usage < _USED] = 0
        prices[len(self.pieces.demand) :][np.isinf(self.table.least)] = 0
        short = usage[: self._shortfalls] > 0
        return Answer(self._highs.getObjectiveValue(), prices, usage[self._first_route :], short)

    def _add_rows(self, rows: Sequence[Row]) -> None:
        known = set(self.rows)
        rows = [row for row in dict.fromkeys(rows) if row not in known]
        if not rows:
            return
        table = tabulate(rows, self.instance)
        cells = table.cells(self.columns)
        column, row = np.nonzero(cells)
        needy = np.flatnonzero(table.least > 0)
        add_rows(
            self._highs,
            table.least,
            np.inf,
            np.append(row, needy),
            np.append(column + self._first_route, np.full(len(needy), self._shortfalls - 1)),
            np.append(cells[column, row], np.ones(len(needy))),
        )
        self.rows += rows
        self.table = self.table.followed_by(table)
        self._method = _DUAL_SIMPLEX

    def _add_shortfalls(self) -> int:
        """Keep the master feasible: let each piece be bought, and with one last column any row."""
        each = np.arange(len(self.pieces.job))
        add_columns(self._highs, np.zeros(len(each) + 1), each, each, 1.0)
        return len(each) + 1

    def _add_exchanges(self) -> None:
        """Let two pieces of a job make a larger one, and let a piece stand in for the next smaller."""
        self._add_free_columns(self.pieces.merges, [-1.0, -1.0, 1.0])
        smaller = np.flatnonzero(np.diff(self.pieces.job) == 0)
        self._add_free_columns(np.column_stack([smaller + 1, smaller]), [-1.0, 1.0])

    def _add_leftovers(self) -> None:
        """Let a piece be left, out of what may be left of its rank."""
        pieces, leavable = self.pieces, self.pieces.leavable
        rank_rows = len(pieces.job) + self.instance.job_rank[pieces.job[leavable]]
        values = np.column_stack([np.ones(len(leavable)), -pieces.size[leavable]])
        self._add_free_columns(np.column_stack([leavable, rank_rows]), values)

    def _add_free_columns(self, rows: Ints, values: ArrayLike) -> None:
        columns = np.repeat(np.arange(len(rows)), rows.shape[1])
        cells = np.broadcast_to(values, rows.shape).ravel()
        add_columns(self._highs, np.zeros(len(rows)), columns, rows.ravel(), cells)
