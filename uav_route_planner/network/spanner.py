"""Choose few edges of a visibility graph that still give each pair of sites a short path."""

import heapq

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import kernel
from uav_route_planner.network.distances import Graph
from uav_route_planner.network.obstacles import Floats, Indices

_NEW_VERTEX_PRICE = 1.0
"""What a new vertex costs, counted in new edges."""


def choose_edges(graph: Graph, distances_m: Floats, pairs: Indices, limits_m: Floats) -> Indices:
    """Return edges, as pairs of points, that join each pair of sites within its limit.

    `distances_m[site, point]` is the shortest distance in the graph, and no limit is below it.
    Near pairs go first, so that far ones find most of their way already built.
    """
    lengths = graph.lengths_m
    lengths.sort_indices()
    first_arc, heads = lengths.indptr.astype(np.intp), lengths.indices.astype(np.intp)
    chosen = np.zeros(len(heads), dtype=bool)
    used = np.arange(len(graph.points)) < len(distances_m)
    reached = np.full(len(used), -1, dtype=np.intp)
    before, price = np.zeros_like(reached), np.zeros(len(used))
    for search in np.argsort(limits_m, kind="stable"):
        start, goal = pairs[search]
        _search(
            (first_arc, heads, lengths.data, chosen, used),
            (reached, before, price),
            (search, start, goal, limits_m[search]),
            distances_m[goal],
        )
        _build_path(first_arc, heads, chosen, used, before, start, goal)
    tails = np.repeat(np.arange(len(used)), np.diff(first_arc))
    return np.column_stack([tails, heads])[chosen & (tails < heads)]


@kernel
def _search(
    graph: tuple[Indices, Indices, Floats, NDArray[np.bool_], NDArray[np.bool_]],
    labels: tuple[Indices, Indices, Floats],
    task: tuple[int, int, int, float],
    remaining_m: Floats,
) -> None:
    """Find by A* a path within the limit that needs few new edges and vertices, and leave it in `before`.

    A point is entered only if the shortest way on from it meets the limit, so the goal is always reached.
    """
    first_arc, heads, lengths_m, chosen, used = graph
    reached, before, price = labels
    search, start, goal, limit_m = task
    new_edge_price = limit_m - remaining_m[start] + 1e-6  # More than any detour that the limit allows.
    reached[start], price[start] = search, -np.inf
    queue = [(0.0, 0.0, start)]
    while True:
        key, flown_m, point = heapq.heappop(queue)
        if point == goal:
            return
        if point != start and key != price[point] + remaining_m[point]:
            continue
        paid, price[point] = max(price[point], 0.0), -np.inf
        for arc in range(first_arc[point], first_arc[point + 1]):
            head = heads[arc]
            if flown_m + lengths_m[arc] + remaining_m[head] > limit_m + 1e-6:
                continue
            offer = paid + lengths_m[arc]
            if not chosen[arc]:
                offer += new_edge_price * (1 if used[head] else 1 + _NEW_VERTEX_PRICE)
            if reached[head] != search or offer < price[head]:
                reached[head], before[head], price[head] = search, point, offer
                heapq.heappush(queue, (offer + remaining_m[head], flown_m + lengths_m[arc], head))


@kernel
def _build_path(
    first_arc: Indices,
    heads: Indices,
    chosen: NDArray[np.bool_],
    used: NDArray[np.bool_],
    before: Indices,
    start: int,
    point: int,
) -> None:
    while point != start:
        used[point] = True
        for tail, head in ((point, before[point]), (before[point], point)):
            for arc in range(first_arc[tail], first_arc[tail + 1]):
                chosen[arc] |= heads[arc] == head
        point = before[point]
