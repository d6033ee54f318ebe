"""The tails of routes that labelling keeps, and when one beats another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import inlined, leaf, unsigned
from uav_route_planner.solver.bound.load_prices import LoadPrices
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.instance import Floats, Ints

NEGLIGIBLE_COST = 1e-7
NONE = -1
_BEAM_WIDTH = 4
"""Under load cuts, one label for each job and load would miss most good routes."""
_CUTS_PER_LABEL = 32
"""There is room for fewer labels where more load cuts have a price."""
_LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("unearned", np.float64),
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
    """Room to work in. A label is the tail of a route: its stops from `job` on, and its way home.

    Its `cost` has all that the load cuts round its job pay on entry, of which `unearned` is yet to be earned.
    """

    pool: np.ndarray
    wanted: NDArray[np.int16]
    """For label after label, the units for which each load cut would still pay."""
    first_alike: Ints
    """By job and load."""
    queue: Ints
    """By load."""
    best_label: Ints
    """By the job at which a route begins."""
    best_cost: Floats
    tally: Ints
    """How many labels there are, how many comparisons may still be made, and how many labels fit."""


def new_labels(most_labels: int, job_count: int, capacity: int) -> Labels:
    return Labels(
        pool=np.empty(most_labels, _LABEL),
        wanted=np.empty(most_labels * _CUTS_PER_LABEL, np.int16),
        first_alike=np.empty((job_count, capacity + 1), np.int64),
        queue=np.empty(capacity + 1, np.int64),
        best_label=np.empty(job_count, np.int64),
        best_cost=np.empty(job_count),
        tally=np.zeros(3, np.int64),
    )


@inlined
def clear(network: Network, loads: LoadPrices, labels: Labels, effort: int) -> None:
    for job in range(len(network.jobs)):
        labels.best_cost[job] = -NEGLIGIBLE_COST
        labels.best_label[job] = NONE
        for load in range(network.capacity + 1):
            labels.first_alike[job, load] = labels.queue[load] = NONE
    home = labels.pool[0]
    home.cost = home.unearned = home.used_m = 0.0
    home.memory = home.load = home.calls = 0
    home.job = len(network.jobs)
    labels.tally[0], labels.tally[1] = 1, effort
    labels.tally[2] = min(len(labels.pool), len(labels.wanted) // max(1, len(loads.last_units)))
    for cut in range(len(loads.last_units)):
        labels.wanted[cut] = loads.last_units[cut]


@inlined
def add(
    loads: LoadPrices,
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
    if index == labels.tally[2]:
        return
    label = pool[index]
    label.cost, label.used_m, label.memory, label.dominated = cost, used_m, memory, False
    label.job, label.load, label.calls, label.parent = job, load, calls, parent
    _note_drop(loads, labels, index)
    is_beam = not thorough and len(loads.last_units) > 0
    before, other = NONE, labels.first_alike[job, load]
    kept, before_worst, worst = 0, NONE, index
    while other != NONE:
        labels.tally[1] -= 1
        if _beats(loads, labels, other, index, thorough or is_beam):
            return
        if _beats(loads, labels, index, other, thorough or is_beam):
            _remove(labels, before, other)
        else:
            if is_beam and _promise(labels, other) > _promise(labels, worst):
                before_worst, worst = before, other
            kept, before = kept + 1, other
        other = pool[other].next_alike
    if is_beam and kept >= _BEAM_WIDTH:
        if worst == index:
            return
        _remove(labels, before_worst, worst)
    label.next_alike, label.next_in_queue = labels.first_alike[job, load], labels.queue[load]
    labels.first_alike[job, load] = labels.queue[load] = index
    labels.tally[0] += 1


@inlined
def dominated_by_lighter(loads: LoadPrices, labels: Labels, index: int) -> bool:
    label = labels.pool[index]
    for load in range(label.load):
        other = labels.first_alike[label.job, load]
        while other != NONE:
            labels.tally[1] -= 1
            if _beats(loads, labels, other, index, True):
                return True
            other = labels.pool[other].next_alike
    return False


@inlined
def _remove(labels: Labels, before: int, index: int) -> None:
    label = labels.pool[index]
    label.dominated = True
    if before == NONE:
        labels.first_alike[label.job, label.load] = label.next_alike
    else:
        labels.pool[before].next_alike = label.next_alike


@inlined
def _promise(labels: Labels, index: int) -> float:
    label = labels.pool[index]
    return label.cost + label.unearned / 2  # type: ignore[no-any-return]


@inlined
def _note_drop(loads: LoadPrices, labels: Labels, index: int) -> None:
    label, count = labels.pool[index], len(loads.last_units)
    label.unearned = 0.0
    if count:
        own, parents = unsigned(index * count), unsigned(label.parent * count)
        for each in range(unsigned(count)):
            labels.wanted[own + each] = labels.wanted[parents + each]
        size = label.load - labels.pool[label.parent].load
        for cut in loads.of_job[loads.first_of_job[label.job] : loads.first_of_job[label.job + 1]]:
            labels.wanted[index * count + cut] = wanted = max(0, labels.wanted[index * count + cut] - size)
            label.unearned += loads.entry_per_unit[cut] * wanted


@inlined
def _beats(loads: LoadPrices, labels: Labels, one: int, other: int, thorough: bool) -> bool:
    """Say whether a label at the same job, and no heavier, is as good however the route goes on."""
    first, second, count = labels.pool[one], labels.pool[other], len(loads.last_units)
    lead: float = second.cost + second.unearned - first.cost - first.unearned
    if lead < 0 or first.calls > second.calls:
        return False
    if not thorough:
        return True
    if first.cost > second.cost or first.used_m > second.used_m or first.memory & ~second.memory:
        return False
    firsts, seconds = unsigned(one * count), unsigned(other * count)
    for cut in range(unsigned(count)):
        lead -= loads.per_unit[cut] * max(0, labels.wanted[seconds + cut] - labels.wanted[firsts + cut])
        if lead < 0:
            return False
    return True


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
