"""Replace two turns in a row by one, where that makes the path barely longer."""

import math

import networkx as nx
import numpy as np
import shapely

from uav_route_planner.network.obstacles import Obstacles

Point = tuple[float, float]


def merge_turns(
    graph: nx.Graph, site_count: int, obstacles: Obstacles, clearance_m: float, stretch: float
) -> None:
    """Thin a graph in place. Its nodes are numbers, the sites first, each with a `point`.

    No run of edges between junctions grows by more than the factor `stretch`, and so no path does.
    """
    for start, end, edge in graph.edges(data=True):
        edge["allowed_m"] = stretch * math.dist(graph.nodes[start]["point"], graph.nodes[end]["point"])
    refused: set[tuple[Point, ...]] = set()
    while merges := _possible_merges(graph, site_count, refused):
        lines = shapely.linestrings(np.array([bent for _, bent in merges]))
        for (run, bent), blocked in zip(merges, obstacles.too_close(lines, clearance_m), strict=True):
            if blocked:
                refused.add(bent)
            else:
                _merge(graph, run, bent)


def _possible_merges(
    graph: nx.Graph, site_count: int, refused: set[tuple[Point, ...]]
) -> list[tuple[tuple[int, ...], tuple[Point, ...]]]:
    """List runs a-b-c-d, no two sharing an edge, with the line a-x-d that could replace each."""
    merges: list[tuple[tuple[int, ...], tuple[Point, ...]]] = []
    moving: set[int] = set()
    for b, c in graph.edges:
        if min(b, c) < site_count or graph.degree[b] != 2 or graph.degree[c] != 2:
            continue
        (a,), (d,) = graph[b].keys() - {c}, graph[c].keys() - {b}
        run = (a, b, c, d)
        points = [graph.nodes[node]["point"] for node in run]
        corner = _meeting_point(*points)
        if a == d or moving.intersection(run):
            continue
        bent = (points[0], corner, points[3])
        if bent not in refused and math.dist(*bent[:2]) + math.dist(*bent[1:]) <= _allowed_m(graph, run):
            merges.append((run, bent))
            moving.update((b, c))
    return merges


def _merge(graph: nx.Graph, run: tuple[int, ...], bent: tuple[Point, ...]) -> None:
    a, b, c, d = run
    first_m, second_m = math.dist(*bent[:2]), math.dist(*bent[1:])
    stretch = _allowed_m(graph, run) / (first_m + second_m)
    graph.remove_node(c)
    graph.nodes[b]["point"] = bent[1]
    graph.add_edge(a, b, allowed_m=first_m * stretch)
    graph.add_edge(b, d, allowed_m=second_m * stretch)


def _allowed_m(graph: nx.Graph, run: tuple[int, ...]) -> float:
    return float(nx.path_weight(graph, list(run), "allowed_m"))


def _meeting_point(a: Point, b: Point, c: Point, d: Point) -> Point:
    """Return where the rays from a through b and from d through c meet beyond b and c; failing that, b."""
    ux, uy, vx, vy = b[0] - a[0], b[1] - a[1], c[0] - d[0], c[1] - d[1]
    wx, wy = c[0] - b[0], c[1] - b[1]
    cross = ux * vy - uy * vx
    if abs(cross) <= 1e-9 * math.hypot(ux, uy) * math.hypot(vx, vy):
        return b  # In a straight run, c can simply go.
    past_b, past_c = (wx * vy - wy * vx) / cross, (wx * uy - wy * ux) / cross
    return (b[0] + past_b * ux, b[1] + past_b * uy) if min(past_b, past_c) >= -1e-9 else b
