"""Join points and line ends that were snapped to the side of a line, where it has no position of its own."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from uav_route_planner.formats.parts.junctions import xy
from uav_route_planner.model.scenario import Vertex

Walk = list[str]


def loose_ends(walks: Sequence[Walk], vertices: Mapping[str, Vertex]) -> dict[str, set[str]]:
    """Return each vertex that has at most one neighbour, with that neighbour."""
    neighbours: dict[str, set[str]] = {name: set() for name in vertices}
    for walk in walks:
        for start, end in pairwise(walk):
            # Two are enough to tell, and keep a large network's sets small.
            if len(neighbours[start]) < 2:
                neighbours[start].add(end)
            if len(neighbours[end]) < 2:
                neighbours[end].add(start)
    return {name: others for name, others in neighbours.items() if len(others) < 2}


def join_sides(
    walks: Sequence[Walk], loose: Mapping[str, set[str]], vertices: Mapping[str, Vertex], within_m: float
) -> bool:
    """Lead each of `walks` through the loose vertices that lie on it, and say whether there were any."""
    pieces = [(walk, at) for walk in walks for at in range(len(walk) - 1)] if loose else []
    if not pieces:
        return False
    import shapely

    names = list(loose)
    lines = shapely.linestrings([[xy(vertices[walk[at]]), xy(vertices[walk[at + 1]])] for walk, at in pieces])
    points = shapely.points([xy(vertices[name]) for name in names])
    touching: dict[int, list[str]] = defaultdict(list)
    for point, piece in shapely.STRtree(lines).query(points, "dwithin", within_m).T.tolist():
        (walk, at), name = pieces[piece], names[point]
        ends = walk[at : at + 2]
        # A line that runs along another from the same vertex is a way of its own, not a junction.
        overlaps = name in ends or not loose[name].isdisjoint(ends)
        if not overlaps and all(math.dist(xy(vertices[name]), xy(vertices[end])) > within_m for end in ends):
            touching[piece].append(name)
    for piece in sorted(touching, reverse=True):
        walk, at = pieces[piece]
        start = xy(vertices[walk[at]])
        walk[at + 1 : at + 1] = sorted(touching[piece], key=lambda name: math.dist(start, xy(vertices[name])))
    return bool(touching)


def near_misses(
    ends: Sequence[Vertex], points: Sequence[Vertex], loose: Mapping[str, set[str]], within_m: float
) -> list[tuple[str, float]]:
    """Return the points that a line stops just short of, each with the gap."""
    if not ends:
        return []
    import shapely

    tree = shapely.STRtree(shapely.points([xy(point) for point in points]))
    pairs = tree.query_nearest(shapely.points([xy(end) for end in ends]), within_m, all_matches=False)
    return [
        (points[point].id, math.dist(xy(ends[end]), xy(points[point])))
        for end, point in pairs.T.tolist()
        if points[point].id not in loose[ends[end].id]
    ]
