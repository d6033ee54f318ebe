"""The program of a small day over some of its routes, and what its prices prove of all routes."""

from typing import NamedTuple

import highspy
import numpy as np

from uav_route_planner.solver.day.proof.chains import END, Chains
from uav_route_planner.solver.day.proof.routes import Routes
from uav_route_planner.solver.evaluator import Numbers
from uav_route_planner.solver.highs import add_columns, add_rows, new_highs
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints
from uav_route_planner.solver.milp.program import Goal

_NONE = np.empty(0, np.int64)
_Cells = tuple[Ints, Ints, Numbers]


class Fleet(NamedTuple):
    """The fewest and the most UAVs of each kind that are paid for."""

    fewest: Ints
    most: Ints


class Model(NamedTuple):
    instance: Instance
    routes: Routes
    chains: Chains
    goal: Goal
    unit: float
    """Of the objective: a cost, or the grams left of the rank after those of the goal."""
    cuts: list[tuple[Flags, int]]
    """Sets of jobs, and the fewest trips that call at each."""


class Program:
    """Every row reads "at least". The shared rows tie routes together, and each route has some of its own."""

    def __init__(self, model: Model, fleet: Fleet, listed: Ints, excess_price: float | None = None) -> None:
        """With a price for leaving too much of a rank it is linear and always feasible; else a MILP."""
        self._model, self._fleet, self.listed = model, fleet, listed
        self.highs = new_highs(mip_rel_gap=1e-7, mip_abs_gap=1e-7)
        self._network, self._integers = model.chains.network, [_NONE]
        self._add_shared_rows()
        self._add_shared_columns()
        self._add_routes()
        self._add_drops()
        if excess_price is None:
            whole = np.concatenate(self._integers).astype(np.int32)
            self.highs.changeColsIntegrality(
                len(whole), whole, np.full(len(whole), highspy.HighsVarType.kInteger)
            )
        else:
            count = len(self._rank_rows)
            self._columns(np.full(count, excess_price), np.inf, (np.arange(count), self._rank_rows, 1.0))

    def uavs(self, values: Floats) -> Floats:
        return values[: len(self._fleet.most)]

    def flown(self, values: Floats) -> Floats:
        """Return how often each listed route is flown."""
        return values[self._route_columns]

    def flows(self, values: Floats) -> Ints:
        flows = np.zeros(len(self._network.route), np.int64)
        flows[self._arcs] = np.rint(values[self._arc_columns])
        return flows

    def price(self) -> tuple[float, Floats]:
        """Return a constant and each route's reduced cost: no day costs less than their sum over its trips.

        It is worked out from the shared rows' prices alone, so HiGHS's tolerances cannot make it wrong.
        """
        routes, network = self._model.routes, self._network
        prices = np.maximum(np.array(self.highs.getSolution().row_dual), 0.0)
        constant = float(prices[: len(self._least)] @ self._least)
        for costs, lower, upper, cells in self._shared:
            reduced = costs.copy()
            for columns, rows, values in cells:
                reduced -= np.bincount(columns, prices[rows] * values, len(costs))
            constant += float(np.minimum(reduced * lower, reduced * upper).sum())
        node_prices = np.append(prices[self._node_rows], 0.0)
        timing = np.full(len(routes.cost), np.inf)
        np.minimum.at(timing, network.route, node_prices[network.tail] - node_prices[network.head])
        everyone = np.arange(len(routes.cost))
        reduced = self._costs(everyone) + timing - self._cells(everyone) @ prices[: self._node_rows[0]]
        battery_prices = np.zeros(len(routes.cost))
        battery_prices[self.listed[self._drained]] = prices[self._battery_rows]
        loose = np.flatnonzero(routes.most_g.any(axis=1))
        gram_prices = prices[: routes.visits.shape[1]] / self._model.instance.job_g
        most_g, drains, spare_m = routes.most_g[loose], routes.drain_m_per_g[loose], routes.spare_m[loose]
        per_m = battery_prices[loose] / np.maximum(spare_m, 1.0)
        worth = per_m * spare_m + _knapsack(
            gram_prices - per_m[:, None] * drains, 1.0, most_g, routes.room_g[loose]
        )
        if drains.any():
            worth = np.minimum(
                worth, _knapsack(gram_prices, np.maximum(drains, 1e-30), most_g, spare_m + 1e-9)
            )
        reduced[loose] -= worth
        return constant, reduced

    def _add_shared_rows(self) -> None:
        """Rows: the share of each job, one trip for a site, the cuts; the nodes; what each rank leaves."""
        instance, _, _, goal, _, cuts = self._model
        jobs = len(instance.job_g)
        sites = np.unique(instance.job_site) if instance.one_uav_per_site else _NONE
        self._sets = np.array(
            [*(instance.job_site == site for site in sites), *(s for s, _ in cuts)], np.float64
        )
        self._sets = self._sets.reshape(-1, jobs)
        self._signs = np.append(-np.ones(len(sites)), np.ones(len(cuts)))
        self._node_rows = jobs + len(self._sets) + np.arange(self._network.nodes)
        self._rank_rows = self._node_rows[-1] + 1 + np.arange(len(goal.left_g))
        self._gram = 1 / float(instance.job_g.mean())
        self._least = np.concatenate(
            (
                np.ones(jobs),
                -np.ones(len(sites)),
                [least for _, least in cuts],
                np.zeros(self._network.nodes),
                -self._gram * np.array(goal.left_g, np.float64),
            )
        )
        add_rows(self.highs, self._least, np.inf, _NONE, _NONE, 0.0)

    def _add_shared_columns(self) -> None:
        """Columns: the UAVs of each kind, the share left of each job, and waits."""
        instance, _, chains, goal, unit, _ = self._model
        network, fleet, nodes = self._network, self._fleet, self._node_rows
        kinds, jobs, waits = (np.arange(len(of)) for of in (fleet.most, instance.job_g, network.waits))
        limited = np.flatnonzero(instance.job_rank < len(goal.left_g))
        ranks = (limited, self._rank_rows[instance.job_rank[limited]], -self._gram * instance.job_g[limited])
        starts = (kinds, nodes[network.sources], chains.paths_per_uav)
        waiting: list[_Cells] = [(waits, nodes[network.waits], -1.0), (waits, nodes[network.waits + 1], 1.0)]
        self._shared: list[tuple[Floats, Numbers, Numbers, list[_Cells]]] = [
            (instance.kind_fixed_cost * goal.cheapest / unit, fleet.fewest, fleet.most, [starts]),
            (
                instance.job_g * (instance.job_rank == len(goal.left_g)) / unit,
                0,
                1,
                [(jobs, jobs, 1.0), ranks],
            ),
            (np.zeros(len(waits)), 0, fleet.most.max(), waiting),
        ]
        for costs, _, upper, cells in self._shared:
            self._columns(costs, upper, *cells)
        self.highs.changeColsBounds(
            len(kinds), kinds.astype(np.int32), fleet.fewest.astype(np.float64), fleet.most.astype(np.float64)
        )
        self._integers.append(kinds)

    def _add_routes(self) -> None:
        """Columns: how often each route is flown, and how often from each instant."""
        network, listed = self._network, self.listed
        cells = self._cells(listed)
        columns, rows = np.nonzero(cells)
        self._route_columns = self._columns(
            self._costs(listed), np.inf, (columns, rows, cells[columns, rows])
        )
        self._arcs = np.flatnonzero(np.isin(network.route, listed))
        each, heads = np.arange(len(self._arcs)), network.head[self._arcs]
        self._arc_columns = self._columns(
            np.zeros(len(each)),
            np.inf,
            (each, self._node_rows[network.tail[self._arcs]], -1.0),
            (each[heads != END], self._node_rows[heads[heads != END]], 1.0),
        )
        self._rows(
            len(listed),
            0.0,
            (listed.searchsorted(network.route[self._arcs]), self._arc_columns, 1.0),
            (np.arange(len(listed)), self._route_columns, -1.0),
        )
        self._integers += [self._route_columns, self._arc_columns]

    def _add_drops(self) -> None:
        """Columns: the grams of loose goods that all flights of a route drop together."""
        routes, listed, flown = self._model.routes, self.listed, self._route_columns
        owners, jobs = np.nonzero(routes.most_g[listed])
        each, most_g = np.arange(len(jobs)), routes.most_g[listed[owners], jobs]
        drains = routes.drain_m_per_g[listed[owners], jobs]
        # Only a battery makes fractions of a gram useful. Other drops are counted in a handier unit.
        unit_g = np.where(drains > 0, 1.0, most_g)
        drops = self._columns(
            np.zeros(len(each)), np.inf, (each, jobs, unit_g / self._model.instance.job_g[jobs])
        )
        self._integers.append(drops[drains > 0])
        self._rows(len(each), np.inf, (each, flown[owners], 1.0), (each, drops, -unit_g / most_g))
        sharing, rows = np.unique(owners, return_inverse=True)
        by_room = (rows, drops, -unit_g / routes.room_g[listed[owners]])
        self._rows(len(sharing), np.inf, (np.arange(len(sharing)), flown[sharing], 1.0), by_room)
        self._drained, rows = np.unique(owners[drains > 0], return_inverse=True)
        spare_m = routes.spare_m[listed[self._drained]]
        scale_m = np.maximum(spare_m, 1.0)
        self._battery_rows = self._rows(
            len(spare_m),
            np.inf,
            (np.arange(len(spare_m)), flown[self._drained], spare_m / scale_m),
            (rows, drops[drains > 0], -drains[drains > 0] / scale_m[rows]),
        )

    def _costs(self, chosen: Ints) -> Floats:
        return self._model.routes.cost[chosen] * self._model.goal.cheapest / self._model.unit

    def _cells(self, chosen: Ints) -> Floats:
        """Return these routes' cells in the rows before the nodes'."""
        routes = self._model.routes
        calls = (routes.visits[chosen] @ self._sets.T > 0) * self._signs
        return np.hstack((routes.fixed_g[chosen] / self._model.instance.job_g, calls))

    def _columns(self, costs: Floats, upper: Numbers, *cells: _Cells) -> Ints:
        first = self.highs.getNumCol()
        add_columns(self.highs, costs, *_joined(cells), upper)
        return np.arange(first, first + len(costs))

    def _rows(self, count: int, upper: float, *cells: _Cells) -> Ints:
        first = self.highs.getNumRow()
        add_rows(self.highs, np.zeros(count), upper, *_joined(cells))
        return np.arange(first, first + count)


def _joined(cells: tuple[_Cells, ...]) -> tuple[Ints, Ints, Floats]:
    outer, inner, values = zip(*(np.broadcast_arrays(*part) for part in cells), strict=True)
    return np.concatenate(outer), np.concatenate(inner), np.concatenate(values).astype(np.float64)


def _knapsack(values: Floats, sizes: Floats | float, most: Floats, room: Floats) -> Floats:
    """Return for each row the most that amounts up to `most` are worth, if their sizes must fit the room."""
    rates = np.maximum(np.broadcast_to(values / sizes, most.shape), 0.0)
    order = np.argsort(-rates, axis=1)
    spaces = np.take_along_axis(most * sizes, order, axis=1)
    taken = np.clip(room[:, None] - (spaces.cumsum(axis=1) - spaces), 0.0, spaces)
    return np.asarray((np.take_along_axis(rates, order, axis=1) * taken).sum(axis=1))
