"""Build among only the obstacles that matter, where a file covers a whole country."""

from collections.abc import Callable, Sequence

import shapely

from uav_route_planner.model.scenario import Edge, NoFlyZone, Vertex

Network = tuple[tuple[Vertex, ...], tuple[Edge, ...]]

_ROUND_THE_SITES_M = 2_000.0


def build_among_nearby(
    sites: Sequence[Vertex],
    obstacles: Sequence[NoFlyZone],
    clearance_m: float,
    build: Callable[[Sequence[NoFlyZone]], Network],
) -> Network:
    """Start with the obstacles near the sites, and build again with more while an edge meets another.

    Leaving obstacles out can only shorten the shortest way, so what holds of a path's length still holds.
    """
    tree = shapely.STRtree([shapely.Polygon(obstacle.polygon, obstacle.holes) for obstacle in obstacles])
    region = shapely.MultiPoint([(site.x_m, site.y_m) for site in sites]).convex_hull
    chosen: set[int] = set()
    while True:
        chosen.update(tree.query(region, "dwithin", clearance_m + _ROUND_THE_SITES_M).tolist())
        vertices, edges = build([obstacles[index] for index in sorted(chosen)])
        at = {vertex.id: (vertex.x_m, vertex.y_m) for vertex in vertices}
        region = shapely.MultiLineString([(at[edge.start], at[edge.end]) for edge in edges])
        if chosen.issuperset(tree.query(region, "dwithin", clearance_m + 0.01).tolist()):
            return vertices, edges
