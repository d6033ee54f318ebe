"""Remember good clusters: sets of routes that share split jobs, and serve all of their jobs in full.

Clusters from different solutions fit together, whatever their drops, batteries or
parcels, so choosing among them is a plain set-partitioning problem.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import inlined
from uav_route_planner.solver.evaluator import is_feasible
from uav_route_planner.solver.instance import Instance, Ints, Records, record
from uav_route_planner.solver.search.state import LISTED_STOP, State, list_route

_MOST_CLUSTERS = 5000

CLUSTER = record(
    key=np.uint64,  # The same for the same jobs and kinds; 0 marks a free entry.
    cost=np.float64,
    first_stop=np.int64,
    stops=np.int64,
)


class Clusters(NamedTuple):
    """A hash table of the cheapest cluster seen for each set of jobs and kinds."""

    table: Records
    stops: Records
    used: Ints
    """How many entries, and how many stops."""
    node_key: NDArray[np.uint64]
    kind_key: NDArray[np.uint64]
    members: Ints


def make_clusters(instance: Instance, *, remember: bool) -> Clusters:
    """Return an empty table, which has no room at all unless it is to `remember`."""
    entries = _MOST_CLUSTERS if remember else 0
    keys = np.random.default_rng(0)
    return Clusters(
        table=np.zeros(2 * entries, CLUSTER),
        stops=np.zeros(16 * entries, LISTED_STOP),
        used=np.zeros(2, np.int64),
        node_key=keys.integers(1, 2**63, len(instance.job_g), np.uint64),
        kind_key=keys.integers(1, 2**63, len(instance.kind_uavs), np.uint64),
        members=np.zeros(instance.kind_uavs.sum(), np.int64),
    )


@inlined
def note_clusters(state: State, clusters: Clusters) -> None:
    """Remember the clusters of the routes that this iteration changed."""
    run = state.run[0]
    run.sweeps += 1
    for index in range(run.touched_count):
        route = state.routes[state.touched[index]]
        if route.stops > 0 and route.seen != run.sweeps and 2 * clusters.used[0] < len(clusters.table):
            route.seen = run.sweeps
            clusters.members[0] = state.touched[index]
            _note_cluster(state, clusters)


@inlined
def _note_cluster(state: State, clusters: Clusters) -> None:
    """Grow a cluster from its first member along shared jobs, and store it if it is sound."""
    key, cost, stop_count, sound = np.uint64(0), 0.0, 0, True
    done, size = 0, 1
    while done < size:
        slot = clusters.members[done]
        route = state.routes[slot]
        done += 1
        key += clusters.kind_key[route.kind]
        cost, stop_count = cost + route.cost, stop_count + route.stops
        sound = sound and is_feasible(route)
        for position in range(route.stops):
            job = state.stops[slot, position].node
            sound = sound and state.left_g[job] == 0
            if state.visit_route[0, job] == slot:
                key += clusters.node_key[job]
            for visit in range(state.visit_count[job]):
                other = state.visit_route[visit, job]
                if state.routes[other].seen != state.run[0].sweeps:
                    state.routes[other].seen = state.run[0].sweeps
                    clusters.members[size] = other
                    size += 1
    if sound and clusters.used[1] + stop_count <= len(clusters.stops):
        _store(state, clusters, key, cost, size)


@inlined
def _store(state: State, clusters: Clusters, key: np.uint64, cost: float, size: int) -> None:
    place = np.int64(key >> np.uint64(1)) % len(clusters.table)
    while clusters.table[place].key != 0 and clusters.table[place].key != key:
        place = (place + 1) % len(clusters.table)
    entry = clusters.table[place]
    if entry.key == 0:
        clusters.used[0] += 1
    elif cost >= entry.cost * (1 - 1e-10):
        return
    entry.key, entry.cost, entry.first_stop = key, cost, clusters.used[1]
    for member in range(size):
        clusters.used[1] = list_route(state, clusters.members[member], clusters.stops, clusters.used[1])
    entry.stops = clusters.used[1] - entry.first_stop
