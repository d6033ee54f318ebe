"""Dijkstra's algorithm, compiled, with the early exits that huge graphs need."""

from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import inlined, kernel
from uav_route_planner.solver.instance import Floats, Ints


class Graph(NamedTuple):
    """Arcs by their tail: those of vertex v are `first_arc[v]` up to `first_arc[v + 1]`."""

    first_arc: Ints
    head: Ints
    length_m: Floats


class Tree(NamedTuple):
    """Work space of a search. It is reused, so a short search does not pay for the whole graph."""

    distance_m: Floats
    parent: Ints
    leg_m: Floats
    reached: Ints
    heap_m: Floats
    heap_vertex: Ints


def make_graph(vertex_count: int, tails: Ints, heads: Ints, lengths_m: Floats) -> Graph:
    order = np.argsort(tails, kind="stable")
    first_arc = np.concatenate(([0], np.cumsum(np.bincount(tails, minlength=vertex_count))))
    return Graph(first_arc.astype(np.int64), heads[order], lengths_m[order])


def make_tree(graph: Graph) -> Tree:
    vertices, arcs = len(graph.first_arc) - 1, len(graph.head)
    return Tree(
        np.full(vertices, np.inf),
        np.zeros(vertices, np.int64),
        np.zeros(vertices),
        np.zeros(vertices, np.int64),
        np.zeros(arcs + 1),
        np.zeros(arcs + 1, np.int64),
    )


@kernel
def distances(
    graph: Graph, tree: Tree, source: int, target_of: Ints, wanted: int, limit_m: float, found_m: Floats
) -> bool:
    """Write the distances to the `wanted` nearest targets within the limit into `found_m`.

    `target_of` gives each vertex's place in `found_m`, or -1. Return whether the search stopped
    because it had enough targets. `tree.parent` and `tree.leg_m` then hold the paths to them.
    """
    tree.distance_m[source] = 0.0
    tree.reached[0] = source
    reached_count = 1
    size = _push(tree, 0, 0.0, source)
    while size > 0 and wanted > 0:
        here_m, here = tree.heap_m[0], tree.heap_vertex[0]
        size = _pop(tree, size)
        if here_m > tree.distance_m[here]:
            continue
        if target_of[here] >= 0:
            found_m[target_of[here]] = here_m
            wanted -= 1
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            there, there_m = graph.head[arc], here_m + graph.length_m[arc]
            if there_m < tree.distance_m[there] and there_m <= limit_m:
                if tree.distance_m[there] == np.inf:
                    tree.reached[reached_count] = there
                    reached_count += 1
                tree.distance_m[there] = there_m
                tree.parent[there] = here
                tree.leg_m[there] = graph.length_m[arc]
                size = _push(tree, size, there_m, there)
    for index in range(reached_count):
        tree.distance_m[tree.reached[index]] = np.inf
    return wanted == 0


@inlined
def _push(tree: Tree, size: int, key_m: float, vertex: int) -> int:
    hole = size
    while hole > 0 and tree.heap_m[(hole - 1) // 2] > key_m:
        above = (hole - 1) // 2
        tree.heap_m[hole], tree.heap_vertex[hole] = tree.heap_m[above], tree.heap_vertex[above]
        hole = above
    tree.heap_m[hole], tree.heap_vertex[hole] = key_m, vertex
    return size + 1


@inlined
def _pop(tree: Tree, size: int) -> int:
    size -= 1
    key_m, vertex = tree.heap_m[size], tree.heap_vertex[size]
    hole, below = 0, 1
    while below < size:
        if below + 1 < size and tree.heap_m[below + 1] < tree.heap_m[below]:
            below += 1
        if tree.heap_m[below] >= key_m:
            break
        tree.heap_m[hole], tree.heap_vertex[hole] = tree.heap_m[below], tree.heap_vertex[below]
        hole, below = below, 2 * below + 1
    tree.heap_m[hole], tree.heap_vertex[hole] = key_m, vertex
    return size
