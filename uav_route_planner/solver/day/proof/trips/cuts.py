"""Capacity cuts: trips enter a set of jobs at least as often as its grams fill the largest UAV."""

import numpy as np

from uav_route_planner.solver.instance import Flags, Floats, Ints

_MOST_JOBS_IN_A_SET, _MOST_SEEDS = 24, 300
_LEAST_VIOLATION, _CUTS_PER_ROUND = 0.1, 40


def broken_cuts(flows: Floats, job_g: Ints, capacity_g: int) -> tuple[Flags, Ints]:
    """Return sets that `flows[to, from]` enters too seldom, and the entries that each needs.

    The last node stands for all depots. From each job, a set grows by the job best linked to it.
    """
    count = len(job_g)
    visits, between = flows[:count].sum(axis=1), (flows + flows.T)[:count, :count]
    joining = np.arange(0, count, -(-count // _MOST_SEEDS))
    each = np.arange(len(joining))
    links, sets = np.zeros((len(each), count)), np.zeros((len(each), count), np.bool_)
    entries, grams, worst = np.zeros(len(each)), np.zeros(len(each), np.int64), np.zeros(len(each))
    best = sets.copy()
    for size in range(1, min(count, _MOST_JOBS_IN_A_SET) + 1):
        entries += visits[joining] - links[each, joining]
        grams += job_g[joining]
        sets[each, joining] = True
        violation = -(-grams // capacity_g) - entries
        is_worse = (violation > _LEAST_VIOLATION) & (violation / size**0.25 > worst)
        best[is_worse], worst[is_worse] = sets[is_worse], violation[is_worse] / size**0.25
        links += between[joining]
        links[each, joining] = -np.inf
        joining = (links - visits + 0.5 * job_g / capacity_g + (links > 0)).argmax(axis=1)
    broken = best[np.argsort(-worst, kind="stable")[: np.count_nonzero(worst)]]
    distinct = list({members.tobytes(): members for members in broken}.values())[:_CUTS_PER_ROUND]
    chosen = np.array(distinct, np.bool_).reshape(-1, count)
    return chosen, -(-(chosen @ job_g) // capacity_g)
