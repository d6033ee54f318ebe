"""From any prices, find the routes that they favour, and the Lagrangian bound that they prove."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.bound.columns import Columns, blank_columns, join
from uav_route_planner.solver.bound.completion import Outlook, look_ahead, new_outlook, set_prices
from uav_route_planner.solver.bound.labelling import find_routes, new_labels, trace
from uav_route_planner.solver.bound.network import Network, build_networks
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.rows import RowTable
from uav_route_planner.solver.instance import Floats, Instance

_MOST_LABELS = 400_000
_ROUTES_PER_KIND = 12
_STEPS_BETWEEN_YIELDS = 10_000_000
_ROUNDING_MARGIN = 1e-13
"""The share of the terms' sizes that a bound gives up against rounding in their sum."""


class Priced(NamedTuple):
    bound: float
    columns: Columns
    complete: bool
    """No route is cheaper than the best in `columns`."""


class Pricer:
    def __init__(self, instance: Instance, pieces: Pieces, cost_unit: float) -> None:
        self.instance, self.pieces = instance, pieces
        self.networks = build_networks(instance, pieces, cost_unit)
        most_jobs = max(len(network.jobs) for network in self.networks)
        self._labels = new_labels(_MOST_LABELS, most_jobs, int(pieces.kind_capacity.max()))
        self._scratch = np.empty(most_jobs, np.int64)
        self._outlooks = [new_outlook(network) for network in self.networks]
        self._floors = np.zeros(len(instance.kind_count))
        """What the last prices proved of each kind's reduced costs; at most 0."""

    def price(self, prices: Floats, table: RowTable, effort: int) -> Generator[None, None, Priced]:
        """Price every kind, with about `effort` steps for each. `prices` must not be negative."""
        found, complete, steps = [], True, 0
        for network, outlook, floor in self.outlooks(prices, table):
            if floor < 0:
                proven = find_routes(network, outlook, self._labels, True, effort)
                steps += effort - self._labels.tally[1]
                if proven == -np.inf:
                    complete = False
                    found.append(self._best_routes(network))
                    find_routes(network, outlook, self._labels, False, _STEPS_BETWEEN_YIELDS)
                floor = max(floor, proven)
                found.append(self._best_routes(network))
            self._floors[network.kind] = min(floor, 0.0)
            steps += network.leg_m.size * network.capacity
            if steps > _STEPS_BETWEEN_YIELDS:
                steps = 0
                yield
        return Priced(self._lagrangian(prices, table), join(found), complete)

    def outlooks(
        self, prices: Floats, table: RowTable
    ) -> Generator[tuple[Network, Outlook, float], None, None]:
        """Give each network with its reduced costs, and a floor under those of its routes."""
        piece_of = self.pieces.piece_of
        drop_reward = np.where(piece_of >= 0, prices[piece_of], 0.0)
        entry_rewards = np.ascontiguousarray(table.weights.T * prices[len(self.pieces.demand) :])
        for network, outlook in zip(self.networks, self._outlooks, strict=True):
            set_prices(
                network, outlook, drop_reward, table.members, entry_rewards[network.kind], self._scratch
            )
            yield network, outlook, look_ahead(network, outlook, not network.least.all())

    def _lagrangian(self, prices: Floats, table: RowTable) -> float:
        """A solution costs what it earns at these prices, plus its routes' reduced costs."""
        earned = prices * np.append(self.pieces.demand, np.where(np.isinf(table.least), 0, table.least))
        reduced = self._floors @ self.instance.kind_count - self._most_gained_without_flying(prices)
        return float(earned.sum() + reduced - _ROUNDING_MARGIN * np.abs(earned).sum())

    def _most_gained_without_flying(self, prices: Floats) -> float:
        """Merging and leaving pieces gain nothing at the master's prices, but for its tolerances."""
        pieces, leavable = self.pieces, self.pieces.leavable
        first, second, merged = prices[pieces.merges.T]
        rank_prices = prices[len(pieces.job) + self.instance.job_rank[pieces.job[leavable]]]
        by_leaving = (prices[leavable] - rank_prices * pieces.size[leavable]).max(initial=0)
        by_merging = (merged - first - second).max(initial=0)
        return float(by_merging * pieces.job_most.sum() + by_leaving * len(pieces.job_most))

    def _best_routes(self, network: Network) -> Columns:
        count = len(network.jobs)
        first_jobs = np.argsort(self._labels.best_cost[:count], kind="stable")[:_ROUTES_PER_KIND]
        first_jobs = first_jobs[self._labels.best_label[first_jobs] >= 0]
        columns = blank_columns(len(first_jobs))
        trace(network, self._labels, first_jobs, columns.stops, columns.sizes, columns.cost)
        columns.kind[:] = network.kind
        columns.cost[:] = network.fixed_cost + network.cost_per_m * columns.cost
        return columns.take(~np.isnan(columns.cost))
