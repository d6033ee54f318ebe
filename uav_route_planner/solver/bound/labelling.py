"""Find the routes of least reduced cost on one network, by extending labels in order of load.

Routes may repeat a job that they have forgotten (Baldacci, Mingozzi and Roberti's ng-routes).
That admits more routes than can be flown, so the least reduced cost errs on the low side.
"""

from collections.abc import Generator

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.bound.completion import CompletionBounds, cost_from, fill_completion_bounds
from uav_route_planner.solver.bound.labels import (
    NEGLIGIBLE_COST,
    NONE,
    Labels,
    add,
    clear,
    dominated_by_lighter,
)
from uav_route_planner.solver.bound.load_prices import LoadPrices
from uav_route_planner.solver.bound.network import Network

_KEPT_SHARE = 0.3
"""Routes that gain less than this share of the best one's gain are not sought."""
_EFFORT_BETWEEN_PAUSES = 10_000_000


def find_routes(
    network: Network,
    completion: CompletionBounds,
    loads: LoadPrices,
    labels: Labels,
    thorough: bool,
    effort: int,
    mirror_effort: float,
) -> Generator[None, None, float]:
    """Leave the best routes in `labels`, and return a floor under every route's reduced cost.

    A search that is not `thorough` keeps one label or a few for each job and load, and makes no
    empty stop. It proves nothing, nor does one that runs out of room or `effort`.
    After each `mirror_effort` comparisons the completion bounds are tightened, where routes are reversible.
    """
    is_new, left = True, effort
    while True:
        least = _search(
            network,
            completion,
            loads,
            labels,
            thorough,
            left,
            max(0, left - _EFFORT_BETWEEN_PAUSES),
            is_new,
            mirror_effort,
        )
        is_new, left = False, int(labels.tally[1])
        if least > -np.inf or left < 0 or labels.tally[0] == labels.tally[2]:
            break
        yield
    if completion.least_arriving[0, 0] > -np.inf:  # That held only for the routes that this search sought.
        completion.least_arriving[:] = -np.inf
        fill_completion_bounds(network, completion, not network.least.all())
    return min(least, -NEGLIGIBLE_COST) if thorough else -np.inf


@leaf
def _search(
    network: Network,
    completion: CompletionBounds,
    loads: LoadPrices,
    labels: Labels,
    thorough: bool,
    effort: int,
    pause_at: int,
    is_new: bool,
    mirror_effort: float,
) -> float:
    """Begin or go on. Return minus infinity at a pause, and on running out of room or effort."""
    pool, depot = labels.pool, len(network.jobs)
    if is_new:
        clear(network, loads, labels, effort)
        _extend(network, completion, loads, labels, 0, -NEGLIGIBLE_COST, thorough)
    least, mirrored_at = 0.0, effort
    for job in range(depot):
        least = min(least, labels.best_cost[job])
    limit = min(-NEGLIGIBLE_COST, _KEPT_SHARE * least)
    for load in range(network.capacity + 1):
        room, is_due = network.capacity - load, mirrored_at - labels.tally[1] > mirror_effort
        if network.is_reversible and is_due and completion.least_arriving[room, 0] == -np.inf:
            _mirror(network, completion, labels, load)
            mirrored_at = labels.tally[1]
        while labels.queue[load] != NONE:
            index = labels.queue[load]
            label = pool[index]
            labels.queue[load] = label.next_in_queue
            if label.dominated or not label.cost + completion.leaving.cost[room, label.job] < limit:
                continue
            if thorough and dominated_by_lighter(loads, labels, index):
                continue
            cost = label.cost + label.unearned + completion.leg_cost[label.job, depot]
            if cost < labels.best_cost[label.job]:
                labels.best_cost[label.job], labels.best_label[label.job] = cost, index
                least = min(least, cost)
                limit = min(-NEGLIGIBLE_COST, _KEPT_SHARE * least)
            _extend(network, completion, loads, labels, index, limit, thorough)
            if labels.tally[0] == labels.tally[2] or labels.tally[1] < pause_at:
                return -np.inf
    return least


@inlined
def _mirror(network: Network, completion: CompletionBounds, labels: Labels, load: int) -> None:
    """Tighten the completion bounds by the labels under this load, which are final.

    The start of a reversible route is the tail of one that is as good, so some label is no dearer.
    """
    depot = len(network.jobs)
    for job in range(depot):
        # A tail has paid for the UAV, and has not yet been paid for entering its job's sets.
        turn = completion.leg_cost[job, depot] - completion.leg_cost[depot, job]
        least = np.inf
        for room in range(load):
            index = labels.first_alike[job, room]
            while index != NONE:
                least, index = min(least, labels.pool[index].cost), labels.pool[index].next_alike
            completion.least_arriving[room, job] = least + turn
    fill_completion_bounds(network, completion, _has_empty_stops(network))


@inlined
def _has_empty_stops(network: Network) -> bool:
    for least in network.least:  # noqa: SIM110 (no generators in a kernel)
        if least == 0:
            return True
    return False


@inlined
def _extend(
    network: Network,
    completion: CompletionBounds,
    loads: LoadPrices,
    labels: Labels,
    index: int,
    limit: float,
    thorough: bool,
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
        if len(loads.last_units):
            cost += _taken_back(loads, labels, index, job)
            if not cost + cost_from(completion.arriving, room, job, here) < limit:
                continue
        memory = _memory_at(network, here, label.memory, job)
        calls = label.calls + network.is_call[here, job]
        if memory == NONE or calls > network.max_stops:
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
            if new_cost + rest < limit and len(loads.last_units):
                new_cost += _taken_back_at_drop(loads, labels, index, job, size)
            if new_cost + rest < limit:
                add(loads, labels, index, job, load, new_cost, used_m, calls, memory, thorough)


@inlined
def _taken_back(loads: LoadPrices, labels: Labels, index: int, job: int) -> float:
    """Return what the sets that the leg leaves have paid too much, and what those that it enters do."""
    label, first = labels.pool[index], index * len(loads.last_units)
    taken: float = label.unearned
    for cut in loads.of_job[loads.first_of_job[job] : loads.first_of_job[job + 1]]:
        paid = 0 if loads.inside[label.job, cut] else loads.last_units[cut]
        taken += loads.entry_per_unit[cut] * (paid - labels.wanted[first + cut])
    return taken


@inlined
def _taken_back_at_drop(loads: LoadPrices, labels: Labels, index: int, job: int, size: int) -> float:
    taken, first = 0.0, index * len(loads.last_units)
    for cut in loads.of_job[loads.first_of_job[job] : loads.first_of_job[job + 1]]:
        too_many = min(size, loads.last_units[cut]) - min(size, labels.wanted[first + cut])
        taken += (loads.per_unit[cut] - loads.entry_per_unit[cut]) * too_many
    return taken


@inlined
def _memory_at(network: Network, here: int, memory: int, job: int) -> int:
    """Return the stops remembered at `job`, as bits by `near`; none if it is one of them."""
    remembered = 1
    bit = 0
    while memory >> bit:
        if memory >> bit & 1:
            slot = network.slot[job, network.near[here, bit]]
            if slot == 0:
                return NONE
            if slot > 0:
                remembered |= 1 << slot
        bit += 1
    return remembered
