"""Join sites by a sparse graph whose paths keep clear of obstacles and are within 2 % of the shortest."""

import functools
import math
from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from uav_route_planner.formats.clear_points import Crowded, crowded_places
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.ground import heights_between_m
from uav_route_planner.model.scenario import Edge, NoFlyZone, Vertex
from uav_route_planner.network.distances import Graph, site_distances_m, visibility_graph
from uav_route_planner.network.obstacles import Obstacles
from uav_route_planner.network.spanner import choose_edges
from uav_route_planner.network.straighten import merge_turns
from uav_route_planner.network.visibility import MARGIN_M

# Three losses share the 2 %: drawing arcs as polygons with the fine step, leaving edges out, merging turns.
_FINE_STEP_RAD = math.pi / 16
_FINE_STRETCH = 1.0054
_SPANNER_STRETCH = 1.011
_MERGE_STRETCH = 1.003
# The network is built of coarse turns wherever they are short enough, as it then needs fewer.
_COARSE_STEP_RAD = math.pi / 4
_NEARLY_STRAIGHT = 1.008


def build_corridors(
    sites: Sequence[Vertex],
    obstacles: Sequence[NoFlyZone],
    clearance_m: float,
    advice: Callable[[Crowded], str] = lambda _: "",
) -> tuple[tuple[Vertex, ...], tuple[Edge, ...]]:
    """Return the sites followed by intermediate vertices, and the edges. Name each site that is cut off."""
    polygons = [shapely.Polygon(obstacle.polygon, obstacle.holes) for obstacle in obstacles]
    points = np.array([(site.x_m, site.y_m) for site in sites], dtype=float)
    merged = Obstacles(polygons)
    coarse = visibility_graph(points, merged, clearance_m, _COARSE_STEP_RAD)
    fine_within = functools.partial(visibility_graph, points, merged, clearance_m, _FINE_STEP_RAD)
    crowded = {
        sites.index(found.place): f"site {found.fault('obstacle', clearance_m)}{advice(found)}"
        for found in crowded_places(sites, obstacles, clearance_m)
    }
    walled_in = _walled_in_sites(sites, coarse, set(crowded), clearance_m)
    if walled_in:
        walled_in = _walled_in_sites(sites, fine_within(math.inf), set(crowded), clearance_m)
    if crowded or walled_in:
        raise InputError(*crowded.values(), *walled_in)
    graph = _sparse_graph(len(sites), coarse, fine_within)
    merge_turns(graph, len(sites), merged, clearance_m + MARGIN_M, _MERGE_STRETCH)
    return _vertices_and_edges(sites, graph)


def _walled_in_sites(
    sites: Sequence[Vertex], graph: Graph, crowded: set[int], clearance_m: float
) -> list[str]:
    """Name the sites that cannot reach the largest group; of equal groups, the outermost counts."""
    others = np.array([point for point in range(len(graph.points)) if point not in crowded], dtype=np.intp)
    free_sites = others[others < len(sites)]
    if len(free_sites) < 2:
        return []
    _, part = connected_components(graph.lengths_m[others][:, others], directed=False)
    site_part = part[: len(free_sites)]
    sizes = np.bincount(site_part)
    main = min(
        np.flatnonzero(sizes == sizes.max()), key=lambda label: graph.points[others[part == label], 0].min()
    )
    example = sites[free_sites[site_part == main][0]].id
    return [
        f"site {sites[site].id!r} is walled in: no way to {example!r} stays {clearance_m:g} m clear"
        for site in free_sites[site_part != main]
    ]


def _sparse_graph(site_count: int, coarse: Graph, fine_within: Callable[[float], Graph]) -> nx.Graph:
    """Give each pair of sites a limit, from the straight line or the fine graph, and a path within it."""
    pairs = np.column_stack(np.triu_indices(site_count, 1))
    starts, goals = pairs.T
    coarse_m = site_distances_m(coarse, np.full(site_count, np.inf))
    straight_m = np.hypot(*(coarse.points[starts] - coarse.points[goals]).T)
    limits_m = _FINE_STRETCH * _SPANNER_STRETCH * straight_m

    # In open country, where the fine graph is largest, it is needed only for short distances.
    winding = coarse_m[starts, goals] > _NEARLY_STRAIGHT * straight_m
    reaches_m = np.zeros(site_count)
    np.maximum.at(reaches_m, goals[winding], _SPANNER_STRETCH * coarse_m[starts, goals][winding])
    fine = fine_within(float(reaches_m.max()))
    fine_m = site_distances_m(fine, reaches_m)
    shortest_m = np.minimum(fine_m[goals, starts], coarse_m[starts, goals])
    limits_m[winding] = _SPANNER_STRETCH * shortest_m[winding]

    easy = coarse_m[goals, starts] <= limits_m + 1e-7
    coarse_edges = choose_edges(coarse, coarse_m, pairs[easy], limits_m[easy])
    fine_edges = choose_edges(fine, fine_m, pairs[~easy], limits_m[~easy])
    fine_edges[fine_edges >= site_count] += len(coarse.points) - site_count
    points = np.concatenate([coarse.points, fine.points[site_count:]])

    graph = nx.empty_graph(site_count)
    graph.add_edges_from(coarse_edges.tolist() + fine_edges.tolist())
    nx.set_node_attributes(graph, {node: tuple(points[node].tolist()) for node in graph}, "point")
    return graph


def _vertices_and_edges(
    sites: Sequence[Vertex], graph: nx.Graph
) -> tuple[tuple[Vertex, ...], tuple[Edge, ...]]:
    turns = sorted(list(graph)[len(sites) :], key=lambda node: graph.nodes[node]["point"])
    points = np.array([graph.nodes[node]["point"] for node in turns]).reshape(-1, 2)
    prefix = "via_"
    while any(site.id.startswith(prefix) for site in sites):
        prefix += "_"
    vertices = dict(enumerate(sites))
    for number, (node, (x_m, y_m), z_m) in enumerate(
        zip(turns, points.round(4).tolist(), heights_between_m(sites, points).round(2).tolist(), strict=True),
        1,
    ):
        vertices[node] = Vertex(f"{prefix}{number}", x_m, y_m, z_m)
    edges = (_edge(vertices[start], vertices[end]) for start, end in graph.edges)
    return tuple(vertices.values()), tuple(edges)


def _edge(start: Vertex, end: Vertex) -> Edge:
    return Edge(start.id, end.id, math.dist((start.x_m, start.y_m, start.z_m), (end.x_m, end.y_m, end.z_m)))
