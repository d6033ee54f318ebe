"""Turn the rows of an edge table into edges."""

import math
from collections.abc import Sequence

from uav_route_planner.formats.parts.schemas import AGAINST
from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.coordinates import ground_distances_m
from uav_route_planner.model.scenario import Edge

_SUSPECT_RATIO = 100
"""A length this many times its straight line, or that much shorter, is probably in the wrong unit."""


def read_edges(rows: Rows, places: Places, *, is_drawn: bool = False) -> tuple[Edge, ...]:
    """Return the edges, without loops and exact repeats, which can shorten no route."""
    known = places.vertex_by_id
    rows.check_vertices("from", known)
    rows.check_vertices("to", known)
    places.edge_clearance_m = max(filter(None, rows.column("obstacle_clearance")), default=0.0)
    usable = [row for row in rows.each("from", "to", "length", "one_way") if row[0] not in rows.refused]
    if not is_drawn:  # Lines have settled their heights, by their own rise and fall.
        places.heights.follow_edges(known, (row[1:3] for row in usable))
        against = [row[0] for row in usable if row[4] == AGAINST]
        rows.warn(against, lambda _: "one_way is -1, which is read as OpenStreetMap's: from `to` to `from`")
    straight_lines_m = _straight_lines_m([row[1:3] for row in usable], places)
    edges: dict[tuple[str, str, float, bool], Edge] = {}
    loops, suspect = {}, {}
    for (index, start, end, length_m, one_way), straight_m in zip(usable, straight_lines_m, strict=True):
        if start == end:
            loops[index] = start
            continue
        if length_m is None:
            length_m = straight_m
        elif straight_m and not straight_m / _SUSPECT_RATIO <= length_m <= straight_m * _SUSPECT_RATIO:
            suspect[index] = (length_m, straight_m)
        if one_way == AGAINST:
            start, end = end, start
        # The vertices' own strings are used, so that a large network holds each id once.
        start, end, one_way = known[start].id, known[end].id, bool(one_way)
        key = (start, end, length_m, one_way) if one_way or start < end else (end, start, length_m, one_way)
        if key not in edges:
            edges[key] = Edge(start, end, length_m, one_way)
    rows.warn(list(loops), lambda index: f"left out the edge from {shown(loops[index])} to itself")
    if not rows.problems:
        rows.warn(
            list(suspect),
            lambda index: (
                "the length is {:,.6g} m but the straight line is {:,.6g} m; "
                "is one of them in the wrong unit?".format(*suspect[index])
            ),
        )
    return tuple(edges.values())


def _straight_lines_m(ends: Sequence[tuple[str, str]], places: Places) -> list[float]:
    """Between vertices given in WGS 84 this is the geodesic, which the map's distortion does not touch."""
    known, lat_lons = places.vertex_by_id, places.lat_lon_by_id
    on_earth = [pair for pair in ends if pair[0] in lat_lons and pair[1] in lat_lons] if lat_lons else []
    geodesics_m = iter(
        ground_distances_m([lat_lons[a] for a, _ in on_earth], [lat_lons[b] for _, b in on_earth])
    )
    lengths_m = []
    for start, end in ends:
        a, b = known[start], known[end]
        if start in lat_lons and end in lat_lons:
            lengths_m.append(math.hypot(next(geodesics_m), a.z_m - b.z_m))
        else:
            lengths_m.append(math.hypot(a.x_m - b.x_m, a.y_m - b.y_m, a.z_m - b.z_m))
    return lengths_m
