"""A linear program over legs and capacity cuts, which finds good prices long before column generation does.

It knows neither range nor depots, and it proves nothing by itself: its prices are handed to pricing.
"""

from collections.abc import Generator

import numpy as np

from uav_route_planner.solver.bound.columns import Columns
from uav_route_planner.solver.bound.cuts import CapacityCuts, Support
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.rows import Row
from uav_route_planner.solver.bound.simple import stops_per_uav
from uav_route_planner.solver.highs import BASIC, Status, add_columns, add_rows, new_highs, run
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints
from uav_route_planner.solver.milp.reachability import out_and_back, round_trips_m

_FEWEST_STOPS, _MOST_JOBS = 7, 100
_FIRST_NEIGHBOURS = 7
_PIVOTS_BETWEEN_YIELDS = 500
_IDLE_ROUNDS, _MOST_ROUNDS = 3, 50
_WORTH_ADDING = -1e-6


def worth_solving(instance: Instance, pieces: Pieces) -> bool:
    """Rounded units blur a load of many small drops, which this LP takes in grams. It suits few jobs."""
    return pieces.rounded and stops_per_uav(instance) >= _FEWEST_STOPS and len(instance.job_g) <= _MOST_JOBS


class EdgeLp:
    """Each row says how often a set of jobs is entered: first the single jobs, and then the cuts.

    Legs have no direction, and one node after the jobs stands for all depots.
    """

    def __init__(self, instance: Instance, cuts: CapacityCuts, cost_unit: float) -> None:
        self._cuts, self._jobs = cuts, len(instance.job_g)
        self._costs = _leg_costs(instance) / cost_unit
        self._highs = new_highs(presolve="off", simplex_iteration_limit=_PIVOTS_BETWEEN_YIELDS)
        self._ends = np.empty((2, 0), np.int64)
        self._members = np.empty((0, self._jobs + 1), np.bool_)
        self._rows: list[Row] = []
        self._idle = np.empty(0, np.int64)
        self._duals, self._flown = np.empty(0), np.empty(0)
        self._add_rows([*cuts.for_each_job(), cuts.for_everyone()])
        first = np.zeros(self._costs.shape, np.bool_)
        np.put_along_axis(first, np.argsort(self._costs, axis=1)[:, :_FIRST_NEIGHBOURS], True, axis=1)
        first[-1] = True
        self._add_legs(first | first.T)

    def tightened(self) -> Generator[None, None, dict[Row, float]]:
        """Add cuts round by round, and return what it then earns to enter each set."""
        prices: dict[Row, float] = {}
        for _ in range(_MOST_ROUNDS):
            if not (yield from self._solve()):
                break
            prices = {
                row: dual for row, dual in zip(self._rows, self._duals.tolist(), strict=True) if dual > 0
            }
            if not self._add_cuts():
                break
            yield
        return prices

    def _solve(self) -> Generator[None, None, bool]:
        """Solve over all legs, adding those that pay, and say whether that worked."""
        while True:
            while (status := run(self._highs)) == Status.kIterationLimit:
                yield
            if status != Status.kOptimal:
                return False
            solution = self._highs.getSolution()
            self._duals, self._flown = np.maximum(solution.row_dual, 0), np.array(solution.col_value)
            if not self._add_legs(self._legs_that_pay()):
                return True
            yield

    def _add_cuts(self) -> bool:
        """Straight after a solve, exchange long idle cuts for violated ones; say whether there were any."""
        cuts = self._cuts.violated(self._support(), most=20 + self._jobs // 3)
        if cuts:
            self._drop_idle_rows()
            self._add_rows(cuts)
        return bool(cuts)

    def _support(self) -> Support:
        """Write each leg as a route of two stops, less the trips to one job that this counts too often."""
        jobs, (first, second) = self._jobs, self._ends
        between = (self._flown > 1e-7) & (second < jobs)
        touching = np.bincount(self._ends.ravel(), np.tile(self._flown, 2), jobs + 1)[:jobs]
        paired = np.bincount(self._ends[:, between].ravel(), np.tile(self._flown[between], 2), jobs)
        stops = np.column_stack(
            [np.append(first[between], np.arange(jobs)), np.append(second[between], np.full(jobs, -1))]
        )
        routes = Columns(np.zeros(len(stops), np.int64), np.zeros(len(stops)), stops, np.zeros_like(stops))
        return Support(routes, np.append(self._flown[between], touching / 2 - paired))

    def _legs_that_pay(self) -> Flags:
        priced = self._duals > 0
        members = self._members[priced].astype(np.float64)
        both = (members.T * self._duals[priced]) @ members
        each = np.diag(both)
        reduced = self._costs - (each[:, None] + each) / 2 + both
        reduced[self._ends[0], self._ends[1]] = reduced[self._ends[1], self._ends[0]] = 0
        best = np.zeros(reduced.shape, np.bool_)
        best[np.arange(len(best)), reduced.argmin(axis=1)] = True
        return (best | best.T) & (reduced < _WORTH_ADDING)

    def _add_legs(self, chosen: Flags) -> bool:
        ends = np.array(np.nonzero(np.triu(chosen, 1) & np.isfinite(self._costs)))
        row, leg = _crossings(self._members, ends)
        add_columns(self._highs, self._costs[ends[0], ends[1]], leg, row, 0.5)
        self._ends = np.hstack([self._ends, ends])
        return bool(ends.size)

    def _add_rows(self, rows: list[Row]) -> None:
        members = np.pad(np.array([row.members for row in rows]), ((0, 0), (0, 1)))
        add_rows(self._highs, [row.least for row in rows], np.inf, *_crossings(members, self._ends), 0.5)
        self._rows += rows
        self._members = np.vstack([self._members, members])
        self._idle = np.append(self._idle, np.zeros(len(rows), np.int64))

    def _drop_idle_rows(self) -> None:
        slack = np.array([status == BASIC for status in self._highs.getBasis().row_status])
        self._idle = (self._idle + 1) * slack
        self._idle[: self._jobs + 1] = 0
        kept = self._idle < _IDLE_ROUNDS
        self._highs.deleteRows(int((~kept).sum()), np.flatnonzero(~kept).astype(np.int32))
        self._rows = [row for row, keep in zip(self._rows, kept, strict=True) if keep]
        self._members, self._idle = self._members[kept], self._idle[kept]


def _crossings(members: Flags, ends: Ints) -> tuple[Ints, Ints]:
    """Return each set and leg where the leg has just one end in the set."""
    sets, legs = np.nonzero(members[:, ends[0]] != members[:, ends[1]])
    return sets, legs


def _leg_costs(instance: Instance) -> Floats:
    """Return the least that each leg costs, either way. Those at a depot share the UAV's fixed cost."""
    jobs = len(instance.job_g)
    between_m = np.minimum(instance.distance_m[:jobs, :jobs], instance.distance_m[:jobs, :jobs].T)
    costs = np.full((jobs + 1, jobs + 1), np.inf)
    np.multiply(between_m, instance.kind_cost_per_m.min(), out=costs[:-1, :-1], where=np.isfinite(between_m))
    serves = np.isfinite(round_trips_m(instance))
    depot_m = np.where(serves, np.minimum(*out_and_back(instance, instance.distance_m)), 0)
    by_kind = instance.kind_fixed_cost[:, None] / 2 + instance.kind_cost_per_m[:, None] * depot_m
    costs[-1, :-1] = costs[:-1, -1] = np.where(serves, by_kind, np.inf).min(axis=0)
    np.fill_diagonal(costs, np.inf)
    return costs
