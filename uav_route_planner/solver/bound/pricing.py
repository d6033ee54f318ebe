"""From any prices, find the routes that they favour, and the Lagrangian bound that they prove."""

from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.bound.columns import Columns, blank_columns, join
from uav_route_planner.solver.bound.completion import (
    CompletionBounds,
    fill_completion_bounds,
    new_completion_bounds,
    set_prices,
)
from uav_route_planner.solver.bound.labelling import find_routes
from uav_route_planner.solver.bound.labels import new_labels, trace
from uav_route_planner.solver.bound.load_prices import LoadPrices, drop_pay, is_paid_on_entry, load_prices
from uav_route_planner.solver.bound.network import Network, build_networks
from uav_route_planner.solver.bound.ng_memory import with_room_to_remember
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.q_routes import q_routes
from uav_route_planner.solver.bound.ranges import Ranges
from uav_route_planner.solver.bound.rows import RowTable
from uav_route_planner.solver.bound.simple import stops_per_uav
from uav_route_planner.solver.evaluator import trip_cost
from uav_route_planner.solver.instance import Floats, Instance, Ints

_MOST_LABELS = 1_000_000
_ROUTES_PER_KIND, _ROUTES_IN_ALL = 12, 30
_STEPS_BETWEEN_YIELDS = 10_000_000
_HEURISTIC_EFFORT = 10_000_000
_ROUNDING_MARGIN = 1e-13
"""The share of the terms' sizes that a bound gives up against rounding in their sum."""
_CHARGES_TRIED = np.linspace(0, 1, 21)
_LEAST_NEW_SHARE = 0.5
_FEW_KINDS = 4
_MIRROR_EFFORT = 0.05
"""Comparisons for each step of filling the completion bounds, after which it pays to fill them anew."""
_MANY_STOPS, _TOO_MANY_STEPS = 8, 8_000_000


class Priced(NamedTuple):
    bound: float
    estimate: float
    """What the bound would be if no route were cheaper than those found."""
    columns: Columns
    complete: bool
    """No route is cheaper than the best in `columns`."""


class Pricer:
    def __init__(self, instance: Instance, pieces: Pieces, cost_unit: float) -> None:
        self.instance, self.pieces = instance, pieces
        self.networks = [
            with_room_to_remember(network) for network in build_networks(instance, pieces, cost_unit)
        ]
        most_jobs = max(len(network.jobs) for network in self.networks)
        self._labels = new_labels(_MOST_LABELS, most_jobs, int(pieces.kind_capacity.max()))
        self._scratch = np.empty(most_jobs, np.int64)
        self._completions = [new_completion_bounds(network) for network in self.networks]
        self.ranges = Ranges(instance, pieces, self.networks)
        self.skips_labelling = stops_per_uav(instance) >= _MANY_STOPS and all(
            network.leg_m.size * network.capacity >= _TOO_MANY_STEPS and not network.is_call.any()
            for network in self.networks
        )
        """Even the heuristic would be slow, so q-routes have to do at first."""

    def insist_on_labelling(self) -> bool:
        """From now on give no q-routes, and say whether that is a change."""
        skipped, self.skips_labelling = self.skips_labelling, False
        return skipped

    def price(self, prices: Floats, table: RowTable, effort: int) -> Generator[None, None, Priced]:
        """Price every kind, with about `effort` steps for each. `prices` must not be negative.

        With no effort, routes are only sought by the heuristic.
        """
        found, complete, steps = [], True, 0
        shape = len(self.instance.kind_uavs), int(self.pieces.kind_capacity.max()) + 1
        floors, estimates = np.zeros(shape), np.zeros(shape)
        for network, completion, floor in self.completions(prices, table):
            if floor < 0:
                loads = load_prices(network, table, prices[len(self.pieces.demand) :])
                proven, routes = yield from self._search(network, completion, loads, floor, effort)
                found += routes
                complete = complete and proven > -np.inf
                steps += max(effort, _HEURISTIC_EFFORT * (proven == -np.inf)) - self._labels.tally[1]
                by_load = (completion.leg_cost[-1, :-1] + completion.arriving.cost).min(axis=1)
                best = proven if proven > -np.inf else self._labels.best_cost[: len(network.jobs)].min()
                floors[network.kind, : len(by_load)] = np.maximum(by_load, proven)
                estimates[network.kind, : len(by_load)] = np.maximum(by_load, best)
            steps += network.leg_m.size * network.capacity
            if steps > _STEPS_BETWEEN_YIELDS:
                steps = 0
                yield
        earned = self._earned(prices, table)
        bound = earned + self._least_sum(floors)
        return Priced(
            bound, bound if complete else earned + self._least_sum(estimates), join(found), complete
        )

    def completions(
        self, prices: Floats, table: RowTable
    ) -> Generator[tuple[Network, CompletionBounds, float], None, None]:
        """Give each network with its reduced costs, and a floor under those of its routes."""
        piece_of, row_prices = self.pieces.piece_of, prices[len(self.pieces.demand) :]
        drop_reward = np.where(piece_of >= 0, prices[piece_of], 0.0)
        drop_reward += drop_pay(table, row_prices, piece_of.shape[1] - 1)
        entry_rewards = np.ascontiguousarray(
            table.weights.T * row_prices * is_paid_on_entry(table.last_units)
        )
        for network, completion in zip(self.networks, self._completions, strict=True):
            set_prices(
                network, completion, drop_reward, table.members, entry_rewards[network.kind], self._scratch
            )
            yield network, completion, fill_completion_bounds(network, completion, not network.least.all())

    def _search(
        self, network: Network, completion: CompletionBounds, loads: LoadPrices, floor: float, effort: int
    ) -> Generator[None, None, tuple[float, list[Columns]]]:
        """Return the least reduced cost, or minus infinity where that is unproven, and the best routes."""
        if self.skips_labelling and floor > -np.inf:
            return floor, [self._chosen(q_routes(network, completion))]
        applied = self.ranges.applied_to(network)
        mirror_effort = _MIRROR_EFFORT * network.leg_m.size * network.capacity
        label = partial(find_routes, applied, completion, loads, self._labels)
        proven = (yield from label(True, effort, mirror_effort)) if effort else -np.inf
        found = [self._best_routes(network)] if effort else []
        if proven == -np.inf:
            yield from label(False, _HEURISTIC_EFFORT, mirror_effort)
            found.append(self._best_routes(network))
        if self.ranges.objects_to(network.kind, found):
            return (yield from self._search(network, completion, loads, floor, effort))
        return proven, found

    def _earned(self, prices: Floats, table: RowTable) -> float:
        """A solution costs what it earns at these prices, plus its routes' reduced costs."""
        earned = prices * np.append(self.pieces.demand, np.where(np.isinf(table.least), 0, table.least))
        margin = _ROUNDING_MARGIN * np.abs(earned).sum()
        return float(earned.sum() - self._most_gained_without_flying(prices) - margin)

    def _least_sum(self, floors: Floats) -> float:
        """Return a floor under the sum of a solution's reduced costs, from floors by kind and load.

        A large fleet cannot fly its best route with every UAV, for there is only so much to carry.
        So each unit aboard is charged, and the charge for all goods is paid back.
        """
        loads = np.arange(floors.shape[1])
        dearest = (-floors[:, 1:] / loads[1:]).max(initial=0.0)
        charges = _CHARGES_TRIED * (dearest if np.isfinite(dearest) else 0.0)
        least = (floors + charges[:, None, None] * loads).min(axis=2).clip(max=0)
        paid_back = charges * self.instance.job_g.sum() / self.pieces.unit_g
        return float((least @ self.instance.kind_trips - paid_back).max()) * (1 + _ROUNDING_MARGIN)

    def _most_gained_without_flying(self, prices: Floats) -> float:
        """Merging and leaving pieces gain nothing at the master's prices, but for its tolerances."""
        pieces, leavable = self.pieces, self.pieces.leavable
        first, second, merged = prices[pieces.merges.T]
        rank_prices = prices[len(pieces.job) + self.instance.job_rank[pieces.job[leavable]]]
        by_leaving = (prices[leavable] - rank_prices * pieces.size[leavable]).max(initial=0)
        by_merging = (merged - first - second).max(initial=0)
        return float(by_merging * pieces.job_most.sum() + by_leaving * len(pieces.job_most))

    def _best_routes(self, network: Network) -> Columns:
        first_jobs = np.argsort(self._labels.best_cost[: len(network.jobs)], kind="stable")
        first_jobs = first_jobs[self._labels.best_label[first_jobs] >= 0]
        if len(self.networks) > _FEW_KINDS:  # Their routes differ enough as it is.
            first_jobs = first_jobs[:_ROUTES_PER_KIND]
        columns = blank_columns(len(first_jobs))
        trace(network, self._labels, first_jobs, columns.stops, columns.sizes, columns.cost)
        columns.kind[:] = network.kind
        columns.cost[:] = trip_cost(network.fixed_cost, network.cost_per_m, columns.cost)
        return self._chosen(columns.take(~np.isnan(columns.cost)))

    def _chosen(self, columns: Columns) -> Columns:
        most = max(_ROUTES_PER_KIND, _ROUTES_IN_ALL // len(self.networks))
        return columns if len(columns.cost) <= most else columns.take(_varied(columns.stops, most))


def _varied(stops: Ints, most: int) -> Ints:
    """Choose among routes, the best first, those that are least like the ones before them."""
    seen: set[int] = set()
    fresh, stale = [], []
    for index, padded in enumerate(stops.tolist()):
        jobs = set(padded) - {-1}
        if len(jobs - seen) >= _LEAST_NEW_SHARE * len(jobs):
            fresh.append(index)
            seen |= jobs
        else:
            stale.append(index)
    return np.array((fresh + stale)[:most])
