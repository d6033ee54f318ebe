"""A day's legs are no shorter than one tour of its sites. That says much where trips have many stops."""

from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver.instance import Floats, Instance, Ints

_ROUNDS, _FIRST_STEP, _STEP_DECAY = 80, 0.3, 0.94
_ROUNDING_MARGIN = 1e-9


def tour_bounds_m(instance: Instance, jobs: Ints) -> Iterator[float]:
    """Yield rising bounds on the metres flown, by Held and Karp's spanning trees.

    With all depots as one place, the trips join into a closed walk. Skipping a site that it has seen
    never lengthens that, so it is no shorter than a tour.
    """
    sites = jobs[np.unique(instance.job_site[jobs], return_index=True)[1]]
    if len(sites) < 2:
        return
    nodes = np.append(sites, np.unique(instance.kind_node))
    apart_m = instance.distance_m[np.ix_(nodes, nodes)]
    apart_m, count = np.minimum(apart_m, apart_m.T), len(sites)
    home_m = apart_m[count:, :count].min(axis=0)
    apart_m = np.minimum(apart_m[:count, :count], home_m[:, None] + home_m)
    for via in range(count):  # Taking the shorter direction of each leg can break the triangle inequality.
        np.minimum(apart_m, apart_m[:, via, None] + apart_m[via], out=apart_m)
    home_m = (apart_m + home_m).min(axis=1)
    tolls_m, best_m, step_m = np.zeros(count), 0.0, None
    for _ in range(_ROUNDS):
        tree_m, degrees = _spanning_tree(apart_m + tolls_m + tolls_m[:, None])
        ends = np.argpartition(home_m + tolls_m, 1)[:2]
        degrees[ends] += 1
        best_m = max(best_m, tree_m + float((home_m + tolls_m)[ends].sum() - 2 * tolls_m.sum()))
        yield best_m * (1 - _ROUNDING_MARGIN)
        if (degrees == 2).all():
            return
        step_m = _FIRST_STEP * best_m / count if step_m is None else step_m * _STEP_DECAY
        tolls_m += step_m * (degrees - 2)


def _spanning_tree(length_m: Floats) -> tuple[float, Ints]:
    """Return the length of the shortest, and each node's edges in it."""
    count = len(length_m)
    nearest_m, parent, degrees = length_m[0].copy(), np.zeros(count, np.int64), np.zeros(count, np.int64)
    is_outside, total_m = np.arange(count) > 0, 0.0
    nearest_m[0] = np.inf
    for _ in range(count - 1):
        node = nearest_m.argmin()
        total_m += nearest_m.item(node)
        degrees[node] += 1
        degrees[parent[node]] += 1
        is_outside[node], nearest_m[node] = False, np.inf
        is_nearer = is_outside & (length_m[node] < nearest_m)
        nearest_m[is_nearer], parent[is_nearer] = length_m[node, is_nearer], node
    return total_m, degrees
