"""The heights of a drawn network's bends, and of its points that state none.

A line's heights may count from another level than the points' or another line's, so they give only its rise
and fall. All lines are settled together, and so their order does not matter.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from uav_route_planner.formats.parts.heights import set_heights
from uav_route_planner.formats.parts.junctions import xy
from uav_route_planner.formats.parts.loose_ends import Walk
from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import shown
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Vertex

Drawn = Mapping[str, float]
"""A line's own height at each vertex where it has one."""

_MISFIT_M = FlightRules().floor_m / 2


def settle_heights(
    lines: Sequence[tuple[Walk, Drawn]], places: Places, point_count: int, source: str
) -> None:
    """Set the heights of the bends, which follow the first `point_count` vertices."""
    vertices, heights = places.vertex_by_id, places.heights
    if not any(drawn for _, drawn in lines) and not any(vertex.z_m for vertex in vertices.values()):
        return
    from uav_route_planner.model.ground import heights_along_m  # Slow to import.

    names = list(vertices)
    pieces = [piece for walk, drawn in lines for piece in _pieces(walk, drawn, vertices)]
    on_a_slope = {name for *ends, rise_m in pieces if rise_m is not None for name in ends}
    blank = heights.level if heights.has_any else names[:point_count]
    lifted = sorted(on_a_slope.intersection(blank), key=lambda name: (math.hypot(*xy(vertices[name])), name))
    if lifted and not heights.has_any:  # The points on lines without heights go with the others.
        lifted += sorted(set(blank).difference(lifted))
    free = [*lifted, *sorted(heights.estimated), *names[point_count:]]
    set_heights(vertices, free, heights_along_m(vertices, free, pieces))
    taken = [name for name in (*lifted, *heights.estimated) if name in on_a_slope]
    if any(vertices[name].z_m for name in taken):
        cause = f"the points that state no height, such as {shown(taken[0])}, rise and fall with these lines"
        heights.notes.append((source, cause))
    heights.estimated = [name for name in heights.estimated if name not in on_a_slope]
    heights.level = [name for name in heights.level if name not in on_a_slope]
    if misfit := _misfit(pieces, vertices, set(names).difference(free)):
        heights.notes.append((source, misfit))


def _pieces(
    walk: Walk, drawn: Drawn, vertices: Mapping[str, Vertex]
) -> Iterator[tuple[str, str, float | None]]:
    """Return each piece's rise. Between two heights the slope is even, and beyond them it is not known."""
    rises_m: list[float | None] = [None] * (len(walk) - 1)
    if drawn:
        along_m = [0.0, *accumulate(math.dist(xy(vertices[a]), xy(vertices[b])) for a, b in pairwise(walk))]
        for start, end in pairwise(at for at, name in enumerate(walk) if name in drawn):
            slope = (drawn[walk[end]] - drawn[walk[start]]) / (along_m[end] - along_m[start] or 1)
            rises_m[start:end] = [slope * (b_m - a_m) for a_m, b_m in pairwise(along_m[start : end + 1])]
    return zip(walk, walk[1:], rises_m, strict=False)


def _misfit(
    pieces: Sequence[tuple[str, str, float | None]], vertices: Mapping[str, Vertex], fixed: set[str]
) -> str | None:
    """Say where the lines' rise is furthest from that between the points' own heights, if that is far."""
    steps: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for start, end, rise_m in pieces:
        if rise_m is not None:
            steps[start].append((end, rise_m))
            steps[end].append((start, -rise_m))
    drawn_m: dict[str, float] = {}
    worst = (_MISFIT_M, "", "")
    for first in sorted(fixed.intersection(steps)):
        if first in drawn_m:
            continue
        drawn_m[first], reached = 0.0, [first]
        for name in reached:
            for other, rise_m in steps[name]:
                if other not in drawn_m:
                    drawn_m[other] = drawn_m[name] + rise_m
                    reached.append(other)
        offsets = sorted((vertices[name].z_m - drawn_m[name], name) for name in reached if name in fixed)
        worst = max(worst, (offsets[-1][0] - offsets[0][0], offsets[-1][1], offsets[0][1]))
    _, start, end = worst
    if not start:
        return None
    return (
        f"the lines rise {drawn_m[end] - drawn_m[start]:.0f} m from {shown(start)} to {shown(end)}, but "
        f"those points' own heights, which are used, rise {vertices[end].z_m - vertices[start].z_m:.0f} m; "
        "mend the one that is wrong, or a flight may meet the ground"
    )
