"""Reduced costs on one network, and the least that the rest of a route can add to them.

The bounds ignore the range, and let a route repeat a job unless it turns straight back.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.instance import Flags, Floats, Ints

_MOST_EMPTY_STOPS_IN_A_ROW = 8


class Best(NamedTuple):
    """By room left and job: the best way on, where it goes next, and the best that goes elsewhere."""

    cost: Floats
    onward: Ints
    second_cost: Floats


class CompletionBounds(NamedTuple):
    leg_cost: Floats
    reward: Floats
    """By job and size of drop."""
    arriving: Best
    """The drop at the job is still to be chosen."""
    leaving: Best
    least_arriving: Floats
    """What else is known of `arriving`, by room and job."""


def new_completion_bounds(network: Network) -> CompletionBounds:
    count, sizes = len(network.jobs), network.capacity + 1

    def best() -> Best:
        return Best(np.empty((sizes, count)), np.empty((sizes, count), np.int64), np.empty((sizes, count)))

    return CompletionBounds(
        np.empty((count + 1, count + 1)),
        np.empty((count, sizes)),
        best(),
        best(),
        np.full((sizes, count), -np.inf),
    )


@leaf
def set_prices(
    network: Network,
    completion: CompletionBounds,
    drop_reward: Floats,
    members: Flags,
    entry_reward: Floats,
    side: Ints,
) -> None:
    """Take from each leg's cost the rewards of the sets of jobs that it enters."""
    depot = len(network.jobs)
    for a in range(depot + 1):
        for b in range(depot + 1):
            length_m = network.leg_m[a, b]
            cost = network.cost_per_m * length_m if length_m < np.inf else np.inf
            completion.leg_cost[a, b] = cost + network.fixed_cost if a == depot else cost
    for job in range(depot):
        for size in range(network.capacity + 1):
            completion.reward[job, size] = drop_reward[network.jobs[job], size]
    for row in range(len(members)):
        if entry_reward[row] == 0:
            continue
        inside = 0
        for job in range(depot):
            if members[row, network.jobs[job]]:
                side[inside] = job
                inside += 1
        for a in range(depot + 1):
            if a == depot or not members[row, network.jobs[a]]:
                for index in range(inside):
                    completion.leg_cost[a, side[index]] -= entry_reward[row]


@leaf
def fill_completion_bounds(network: Network, completion: CompletionBounds, empty_stops: bool) -> float:
    """Fill the bounds, and return the least reduced cost that a route can have."""
    depot = len(network.jobs)
    for room in range(network.capacity + 1):
        _start(network, completion, room)
        _leave(completion, room)
        rounds = 0
        while empty_stops and _arrive_with_nothing(network, completion, room):
            rounds += 1
            if rounds > _MOST_EMPTY_STOPS_IN_A_ROW:
                _give_up(completion, room)
                return -np.inf
            _leave(completion, room)
    least = np.inf
    for job in range(depot):
        least = min(least, completion.leg_cost[depot, job] + completion.arriving.cost[network.capacity, job])
    return least


@inlined
def cost_from(best: Best, room: int, job: int, came_from: int) -> float:
    return best.second_cost[room, job] if best.onward[room, job] == came_from else best.cost[room, job]


@inlined
def _start(network: Network, completion: CompletionBounds, room: int) -> None:
    """Fill in going home, and arriving with a drop, which leaves less room."""
    arriving, leaving = completion.arriving, completion.leaving
    depot = len(network.jobs)
    for job in range(depot):
        leaving.cost[room, job] = completion.leg_cost[job, depot]
        arriving.cost[room, job] = arriving.second_cost[room, job] = leaving.second_cost[room, job] = np.inf
        arriving.onward[room, job] = leaving.onward[room, job] = -1
        for size in range(max(1, network.least[job]), min(room, network.most[job]) + 1):
            _arrive(completion, room, job, size)


@inlined
def _arrive(completion: CompletionBounds, room: int, job: int, size: int) -> bool:
    leaving, reward = completion.leaving, completion.reward[job, size]
    onward = leaving.onward[room - size, job]
    least = completion.least_arriving[room, job]
    better = _relax(
        completion.arriving, room, job, max(least, leaving.cost[room - size, job] - reward), onward
    )
    # Where the second best goes is not kept; -2 matches no job, which can only lower the bound.
    second_cost = max(least, leaving.second_cost[room - size, job] - reward)
    return _relax(completion.arriving, room, job, second_cost, -2) or better


@inlined
def _arrive_with_nothing(network: Network, completion: CompletionBounds, room: int) -> bool:
    better = False
    for job in range(len(network.jobs)):
        if network.least[job] == 0 and _arrive(completion, room, job, 0):
            better = True
    return better


@inlined
def _leave(completion: CompletionBounds, room: int) -> None:
    arriving, leaving = completion.arriving, completion.leaving
    count = leaving.cost.shape[1]
    for job in range(count):
        for onward in range(count):
            leg_cost = completion.leg_cost[job, onward]
            if leg_cost + arriving.cost[room, onward] < leaving.second_cost[room, job]:
                _relax(leaving, room, job, leg_cost + cost_from(arriving, room, onward, job), onward)


@inlined
def _relax(best: Best, room: int, job: int, cost: float, onward: int) -> bool:
    same_way = onward == best.onward[room, job]
    if cost < best.cost[room, job]:
        if not same_way:
            best.second_cost[room, job] = best.cost[room, job]
        best.cost[room, job], best.onward[room, job] = cost, onward
        return True
    if cost < best.second_cost[room, job] and not same_way:
        best.second_cost[room, job] = cost
        return True
    return False


@inlined
def _give_up(completion: CompletionBounds, first_room: int) -> None:
    """A cycle of empty stops pays, so nothing is known from this much room on."""
    for best in (completion.arriving, completion.leaving):
        for room in range(first_room, best.cost.shape[0]):
            for job in range(best.cost.shape[1]):
                best.cost[room, job] = best.second_cost[room, job] = -1e100
