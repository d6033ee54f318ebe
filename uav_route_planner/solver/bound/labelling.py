"""Find the routes of least reduced cost on one network, by extending labels in order of load.

Routes may repeat a job that they have forgotten (Baldacci, Mingozzi and Roberti's ng-routes).
That admits more routes than can be flown, so the least reduced cost errs on the low side.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.bound.completion import CompletionBounds, cost_from
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.instance import Floats, Ints

NEGLIGIBLE_COST = 1e-7
_KEPT_SHARE = 0.3
"""Routes that gain less than this share of the best one's gain are not sought."""
_NONE = -1
_LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("used_m", np.float64),
        ("memory", np.int32),
        ("job", np.int32),
        ("load", np.int32),
        ("calls", np.int32),
        ("parent", np.int32),
        ("next_alike", np.int32),
        ("next_in_queue", np.int32),
        ("dominated", np.bool_),
    ],
    align=True,
)


class Labels(NamedTuple):
    """Room to work in. A label is the tail of a route: its stops from `job` on, and its way home."""

    pool: np.ndarray
    first_alike: Ints
    """By job and load."""
    queue: Ints
    """By load."""
    best_label: Ints
    """By the job at which a route begins."""
    best_cost: Floats
    tally: Ints
    """How many labels there are, and how many comparisons may still be made."""


def new_labels(most_labels: int, job_count: int, capacity: int) -> Labels:
    return Labels(
        pool=np.empty(most_labels, _LABEL),
        first_alike=np.empty((job_count, capacity + 1), np.int64),
        queue=np.empty(capacity + 1, np.int64),
        best_label=np.empty(job_count, np.int64),
        best_cost=np.empty(job_count),
        tally=np.zeros(2, np.int64),
    )


@leaf
def find_routes(
    network: Network, completion: CompletionBounds, labels: Labels, thorough: bool, effort: int
) -> float:
    """Leave the best routes in `labels`, and return a floor under every route's reduced cost.

    A search that is not `thorough` keeps one label for each job, load and calls, and makes no
    empty stop. It proves nothing, nor does one that runs out of room or `effort`.
    """
    _clear(network, labels, effort)
    pool, depot = labels.pool, len(network.jobs)
    least = 0.0
    _extend(network, completion, labels, 0, -NEGLIGIBLE_COST, thorough)
    for load in range(network.capacity + 1):
        while labels.queue[load] != _NONE:
            index = labels.queue[load]
            label = pool[index]
            labels.queue[load] = label.next_in_queue
            if label.dominated or (thorough and _dominated_by_lighter(labels, index)):
                continue
            cost = label.cost + completion.leg_cost[label.job, depot]
            if cost < labels.best_cost[label.job]:
                labels.best_cost[label.job], labels.best_label[label.job] = cost, index
                least = min(least, cost)
            _extend(network, completion, labels, index, min(-NEGLIGIBLE_COST, _KEPT_SHARE * least), thorough)
            if labels.tally[0] == len(pool) or labels.tally[1] < 0:
                return -np.inf
    return min(least, -NEGLIGIBLE_COST) if thorough else -np.inf


@leaf
def trace(
    network: Network, labels: Labels, first_jobs: Ints, stops: Ints, sizes: Ints, length_m: Floats
) -> None:
    """Write out, in flying order, the best route from each first job. One too long gets no length."""
    depot = len(network.jobs)
    for route in range(len(first_jobs)):
        label = labels.pool[labels.best_label[first_jobs[route]]]
        length_m[route] = network.leg_m[label.job, depot]
        for stop in range(stops.shape[1]):
            if label.job != depot:
                later = labels.pool[label.parent]
                stops[route, stop], sizes[route, stop] = network.jobs[label.job], label.load - later.load
                length_m[route] += network.leg_m[later.job, label.job]
                label = later
        if label.job != depot:
            length_m[route] = np.nan


@inlined
def _clear(network: Network, labels: Labels, effort: int) -> None:
    for job in range(len(network.jobs)):
        labels.best_cost[job] = -NEGLIGIBLE_COST
        labels.best_label[job] = _NONE
        for load in range(network.capacity + 1):
            labels.first_alike[job, load] = labels.queue[load] = _NONE
    home = labels.pool[0]
    home.cost = home.used_m = 0.0
    home.memory = home.load = home.calls = 0
    home.job = len(network.jobs)
    labels.tally[0], labels.tally[1] = 1, effort


@inlined
def _extend(
    network: Network, completion: CompletionBounds, labels: Labels, index: int, limit: float, thorough: bool
) -> None:
    """Put each job, with each drop, before the label's stops, if a route below `limit` may result."""
    label, depot = labels.pool[index], len(network.jobs)
    here, room = label.job, network.capacity - label.load
    if label.calls == network.max_stops and network.ends_call[here]:
        return
    labels.tally[1] -= depot
    for job in range(depot):
        cost = label.cost + completion.leg_cost[here, job]
        if not cost + cost_from(completion.arriving, room, job, here) < limit:
            continue
        memory = _memory_at(network, here, label.memory, job)
        calls = label.calls + network.is_call[here, job]
        if memory == _NONE or calls > network.max_stops:
            continue
        used_m = label.used_m + network.energy_m[here, job] * network.drain[label.load]
        is_first_stop = calls == network.max_stops and network.ends_call[job]
        least = network.least[job] if thorough else max(1, network.least[job])
        for size in range(least, min(room, network.most[job]) + 1):
            load, new_cost = label.load + size, cost - completion.reward[job, size]
            if used_m + network.energy_m[job, depot] * network.drain[load] > network.range_m:
                break
            if is_first_stop:
                rest = completion.leg_cost[job, depot]
            else:
                rest = cost_from(completion.leaving, room - size, job, here)
            if new_cost + rest < limit:
                _add(labels, index, job, load, new_cost, used_m, calls, memory, thorough)


@inlined
def _memory_at(network: Network, here: int, memory: int, job: int) -> int:
    """Return the stops remembered at `job`, as bits by `near`; none if it is one of them."""
    remembered = 1
    bit = 0
    while memory >> bit:
        if memory >> bit & 1:
            slot = network.slot[job, network.near[here, bit]]
            if slot == 0:
                return _NONE
            if slot > 0:
                remembered |= 1 << slot
        bit += 1
    return remembered


@inlined
def _add(
    labels: Labels,
    parent: int,
    job: int,
    load: int,
    cost: float,
    used_m: float,
    calls: int,
    memory: int,
    thorough: bool,
) -> None:
    """Keep the label unless one at the same job and load beats it, and drop those that it beats."""
    pool, index = labels.pool, labels.tally[0]
    if index == len(pool):
        return
    before, other = _NONE, labels.first_alike[job, load]
    while other != _NONE:
        rival = pool[other]
        labels.tally[1] -= 1
        if (
            rival.cost <= cost
            and rival.calls <= calls
            and (not thorough or (rival.used_m <= used_m and rival.memory & ~memory == 0))
        ):
            return
        if (
            cost <= rival.cost
            and calls <= rival.calls
            and (not thorough or (used_m <= rival.used_m and memory & ~rival.memory == 0))
        ):
            rival.dominated = True
            if before == _NONE:
                labels.first_alike[job, load] = rival.next_alike
            else:
                pool[before].next_alike = rival.next_alike
        else:
            before = other
        other = rival.next_alike
    label = pool[index]
    label.cost, label.used_m, label.memory, label.dominated = cost, used_m, memory, False
    label.job, label.load, label.calls, label.parent = job, load, calls, parent
    label.next_alike, label.next_in_queue = labels.first_alike[job, load], labels.queue[load]
    labels.first_alike[job, load] = labels.queue[load] = index
    labels.tally[0] += 1


@inlined
def _dominated_by_lighter(labels: Labels, index: int) -> bool:
    label = labels.pool[index]
    for load in range(label.load):
        other = labels.first_alike[label.job, load]
        while other != _NONE:
            rival = labels.pool[other]
            labels.tally[1] -= 1
            if (
                rival.cost <= label.cost
                and rival.used_m <= label.used_m
                and rival.calls <= label.calls
                and rival.memory & ~label.memory == 0
            ):
                return True
            other = rival.next_alike
    return False
