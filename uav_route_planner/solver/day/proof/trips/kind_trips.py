"""The trips that one kind of UAV may fly: their legs, what those cost, and when they keep a UAV busy."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.day.proof.hopeful import GRACE_S, DirectTrips, HopefulDay
from uav_route_planner.solver.day.proof.trips import labelling
from uav_route_planner.solver.day.proof.trips.labelling import Graph, Prices, Space
from uav_route_planner.solver.day.proof.trips.sizes import Sizes
from uav_route_planner.solver.evaluator import Numbers
from uav_route_planner.solver.instance import Floats, Ints, Trip
from uav_route_planner.solver.milp.reachability import generous_range_m, least_drop_g

_NEIGHBOURS = 8
_MOST_EXACT_STEPS, _ROUNDED_STEPS, _MOST_HEAD_CELLS = 100, 40, 50_000_000
_WORK_PER_STEP = 3_000_000


class Limits(NamedTuple):
    """Those that pricing keeps. Leaving one out only admits more trips, and makes far fewer labels."""

    load: bool = True
    battery: bool = True


class Priced(NamedTuple):
    trips: Ints
    """The best trip from each first job, if it is under the cutoff; the best first."""
    least_by_job: Floats
    """No trip that begins at this job of the kind has a lower reduced cost."""
    gain: float
    """How far the best is under the cutoff."""
    is_complete: bool


class KindTrips:
    """A trip is a row of `drops`, padded with -1. As a node, -1 is the depot."""

    def __init__(self, day: HopefulDay, direct: DirectTrips, sizes: Sizes, kind: int, limits: Limits) -> None:
        instance, timing = day.instance, day.timing
        self.jobs = jobs = np.flatnonzero(direct.serves[kind])
        most_g = direct.most_g[kind, sizes.job]
        self.drops = np.flatnonzero((most_g > 0) & (sizes.grams < most_g + sizes.unit_g))
        """Rows of `sizes`."""
        self._sizes = sizes
        self.node_of_drop = np.append(jobs.searchsorted(sizes.job[self.drops]), -1)
        nodes = np.append(jobs, instance.kind_node[kind])
        leg_s, energy_m = day.legs(kind, nodes, nodes[:, None])
        leg_s = leg_s + np.append(timing.job_service_s[jobs], 0.0)
        until_s, self._turnaround_s = timing.kind_until_s[kind], timing.kind_turnaround_s[kind]
        earliest_s, ready_s = direct.handover_s[kind, jobs], direct.free_s[kind, jobs]
        latest_s = np.minimum(timing.job_latest_s[jobs], until_s - leg_s[-1, :-1]) + GRACE_S
        range_m, least_g = generous_range_m(instance)[kind], least_drop_g(instance)[jobs]
        first_s = np.maximum(earliest_s, ready_s[:, None] + leg_s[:-1, -1])
        may_follow = (
            (first_s <= np.minimum(latest_s, latest_s[:, None] - leg_s[:-1, :-1]) + GRACE_S)
            & (least_g + least_g[:, None] <= instance.kind_capacity_g[kind])
            & (energy_m[:-1, -1] + energy_m[:-1, :-1] + energy_m[-1, :-1, None] <= range_m)
        )
        site, most_calls = np.append(instance.job_site[jobs], -1), instance.kind_max_stops.item(kind)
        if most_calls == 1:
            may_follow &= site[:-1] == site[:-1, None]
        is_leg = np.pad(may_follow, (0, 1), constant_values=True) & ~np.eye(len(nodes), dtype=np.bool_)
        length_m = np.where(is_leg, instance.distance_m[nodes, nodes[:, None]], 0.0)
        self.leg_cost = np.where(is_leg, instance.kind_cost_per_m[kind] * length_m, np.inf)
        """[to, from]"""
        drop_g, capacity_g = sizes.grams[self.drops], sizes.kind_capacity_g.item(kind)
        most_stops = most_calls * int(np.bincount(site[:-1]).max())
        drop_steps, most_steps = _steps(drop_g, self.node_of_drop[:-1], capacity_g, most_stops, limits.load)
        neighbours = _neighbours(np.where(is_leg, length_m, np.inf))
        neighbour_bit = np.zeros(is_leg.shape, np.int64)
        np.put_along_axis(neighbour_bit, neighbours, 1 << np.arange(neighbours.shape[1]), axis=1)
        self.graph = Graph(
            leg_s=np.where(is_leg, leg_s, 0.0),
            energy_m=np.where(is_leg & limits.battery, energy_m, 0.0),
            site=site * (most_calls < len(jobs)),
            earliest_s=np.append(earliest_s - GRACE_S, 0.0),
            latest_s=np.append(latest_s, np.inf),
            ready_s=ready_s - GRACE_S,
            neighbours=neighbours,
            neighbour_bit=neighbour_bit,
            first_drop=self.node_of_drop[:-1].searchsorted(np.arange(len(nodes))),
            drop_g=drop_g * limits.load,
            drop_steps=drop_steps,
            most_steps=most_steps * (most_steps * is_leg.size <= _MOST_HEAD_CELLS),
            capacity_g=capacity_g,
            weightless_g=sizes.unit_g - 1,
            most_calls=most_calls,
            range_m=float(range_m),
            drain_per_g=instance.kind_drain_per_g.item(kind),
        )
        self.begins_s = earliest_s - leg_s[:-1, -1]
        self.ends_s = latest_s + leg_s[-1, :-1] + self._turnaround_s

    def rows_of(self, trips: list[Trip]) -> Ints:
        """Return those of these trips whose drops have sizes of the program."""
        sizes = zip(self._sizes.job[self.drops].tolist(), self._sizes.grams[self.drops].tolist(), strict=True)
        drop_of = {size: drop for drop, size in enumerate(sizes)}
        rows = np.full((len(trips), 1 + max((len(trip.jobs) for trip in trips), default=0)), -1)
        for row, trip in zip(rows, trips, strict=True):
            drops = [drop_of.get(size, -1) for size in zip(trip.jobs, trip.drops_g, strict=True)]
            nodes = self.node_of_drop[drops]
            if -1 not in drops and np.isfinite(self.leg_cost[nodes[1:], nodes[:-1]]).all():
                row[: len(drops)] = drops
        return rows[rows[:, 0] >= 0]

    def legs_of(self, trips: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the trip, the end and the start of every leg."""
        ends = self.node_of_drop[trips]
        starts = np.roll(ends, 1, axis=1)
        trip, place = np.nonzero(ends != starts)
        return trip, ends[trip, place], starts[trip, place]

    def busy_s(self, ends: Ints, starts: Ints, from_s: Numbers, until_s: Numbers) -> Floats:
        """Return the least of a span of time that each leg takes, with its handover or turnaround.

        The leg is flown as early or as late as can be, or lasts from one window's end to the next's start.
        """
        graph, depot = self.graph, len(self.jobs)
        leaves, lands = starts % (depot + 1) == depot, ends % (depot + 1) == depot
        leg_s = graph.leg_s[ends, starts] + lands * self._turnaround_s
        opens_s, closes_s = graph.earliest_s, graph.latest_s
        first_end_s = np.where(lands, opens_s[starts] + leg_s, opens_s[ends])
        first_end_s = np.maximum(first_end_s, opens_s[starts] + leg_s)
        last_start_s = np.minimum(closes_s[starts], closes_s[ends] - leg_s)
        longest_s = np.where(leaves | lands, leg_s, np.maximum(leg_s, first_end_s - last_start_s))
        within_s = np.minimum(np.minimum(first_end_s - from_s, until_s - last_start_s), longest_s)
        return np.asarray(np.maximum(np.minimum(within_s, until_s - from_s) - 2 * GRACE_S, 0.0))

    def price(
        self, space: Space, leg: Floats, drop: Floats, cutoff: float, width: int | None, most_work: int
    ) -> Generator[None, None, Priced]:
        """Find trips under the cutoff. With a `width`, only so many legs into each job are tried."""
        graph, count = self.graph, len(self.jobs)
        prices = Prices(leg, drop, np.zeros((1, 1), np.int64), cutoff, width is None)
        heads = np.empty((graph.most_steps + 1, count + 1))
        least = np.full(count, -np.inf)
        if graph.most_steps:
            labelling.fill_heads(graph, prices, heads, np.empty(count))
            least[:] = min(cutoff, heads[-1, -1])
            if heads[-1, -1] >= cutoff:
                return Priced(np.empty((0, 1), np.int64), least, 0.0, True)
        before = np.tile(np.arange(count), (count + 1, 1))
        if width is not None and width < count:
            gains = np.maximum.reduceat(drop, graph.first_drop[:-1])
            before[:-1, width:] = -1
            before[:-1, :width] = np.argpartition(leg[:-1, :-1] - gains, width, axis=1)[:, :width]
        prices = prices._replace(before=before)
        space.start(graph, cutoff)
        for until_work in range(_WORK_PER_STEP, most_work + _WORK_PER_STEP, _WORK_PER_STEP):
            if (
                state := labelling.extend_labels(graph, prices, heads, space, until_work)
            ) != labelling.PAUSED:
                break
            yield
        costs = space.best_cost[:count]
        is_complete = width is None and state == labelling.DONE
        found = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < cutoff)]
        trips = space.drops(space.best_label[found])
        return Priced(trips, costs.copy() if is_complete else least, cutoff - costs.min(), is_complete)


def _steps(drop_g: Ints, node: Ints, capacity_g: int, most_stops: int, by_load: bool) -> tuple[Ints, int]:
    """Return a whole measure of each drop and of the most on a trip: by the load, or else by the stops."""
    if most_stops <= _MOST_EXACT_STEPS and (not by_load or most_stops * drop_g.mean() < capacity_g):
        return np.ones_like(drop_g), most_stops
    step_g = max(1, math.gcd(*drop_g.tolist()))
    if capacity_g // step_g > _MOST_EXACT_STEPS:
        step_g = -(-capacity_g // _ROUNDED_STEPS)
    most_steps = capacity_g // step_g + len(np.unique(node[drop_g < step_g]))
    return np.maximum(drop_g // step_g, 1), most_steps * (by_load and most_steps <= _MOST_EXACT_STEPS)


def _neighbours(length_m: Floats) -> Ints:
    """Return each node, and the jobs nearest to it among those that can be flown next to it."""
    apart_m = np.minimum(length_m, length_m.T)
    apart_m[:, -1] = np.inf
    np.fill_diagonal(apart_m, -1.0)
    return np.ascontiguousarray(np.argsort(apart_m, axis=1, kind="stable")[:, :_NEIGHBOURS])
