"""Vertices from GeoJSON points, and edges from its lines: plain ones, or those of a Nav2 route graph."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import Any

from uav_route_planner.formats.gis.crs import System
from uav_route_planner.formats.gis.geojson import Layer, Shape
from uav_route_planner.formats.parts.junctions import Corner, Junctions, xy
from uav_route_planner.formats.parts.line_heights import Drawn, settle_heights
from uav_route_planner.formats.parts.loose_ends import Walk, join_sides, loose_ends, near_misses
from uav_route_planner.formats.parts.place_headings import ID_HEADINGS, NAME_HEADINGS
from uav_route_planner.formats.parts.schemas import EDGES
from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import Problems, refuse_above, shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import squeezed
from uav_route_planner.formats.tables.quantities import Quantity
from uav_route_planner.formats.tables.table import Table
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_COLUMNS, MAX_EDGES, MAX_VERTICES
from uav_route_planner.model.scenario import Vertex

_END_KEYS = (("startid", "endid"), ("from", "to"), ("source", "target"))
_NEAR_MISS_SNAPS = 25
_HIGHEST_BY_THE_SEA_M = 120


def table_of_points(layer: Layer, system: System, names: Container[str]) -> Table:
    """Return the points as a vertex table. `names` are ids that the scenario uses."""
    points = layer.points
    if not points:
        raise InputError(f"{layer.source}: has no Point features, so no vertex has a name")
    refuse_above(MAX_VERTICES, len(points), "vertices", layer.source)
    positions = [point.paths[0][0] for point in points]
    columns: dict[str, list[Any]] = {"id": _ids(points, names)}
    if system.is_on_earth:
        lat_lons = system.lat_lons(positions)
        columns["lat"] = [lat for lat, _ in lat_lons]
        columns["lon"] = [lon if abs(lon) <= 180 else math.remainder(lon, 360) for _, lon in lat_lons]
    else:
        columns["x_m"], columns["y_m"] = [p[0] for p in positions], [p[1] for p in positions]
    columns["alt_m" if system.is_on_earth else "z_m"] = [position[2] for position in positions]
    return Table(
        layer.source,
        list(columns),
        list(columns.values()),
        len(points),
        lambda at, _: layer.place(points[at]),
    )


def _ids(points: Sequence[Shape], names: Container[str]) -> list[Any]:
    """Take each id from the first place that has one, looking first where the scenario's names are."""
    keys = dict.fromkeys(key for point in points for key in point.properties)
    candidates = [
        [point.properties.get(key) for point in points]
        for spelling in ("id", "vertex", "name")
        for key in keys
        if squeezed(key) == spelling
    ]
    candidates.append([point.feature_id for point in points])
    key_by_spelling = {squeezed(key): key for key in keys}
    candidates += [
        [point.properties.get(key) for point in points]
        for heading in (*NAME_HEADINGS[1:], *ID_HEADINGS)
        if (key := key_by_spelling.get(squeezed(heading))) is not None
    ]
    candidates.sort(key=lambda values: -sum(str(value) in names for value in values))
    return [
        next((value for value in row if not cells.is_blank(value)), None)
        for row in zip(*candidates, strict=True)
    ]


def table_of_lines(layer: Layer, system: System, places: Places, problems: Problems) -> Table:
    """Return each straight piece of each line as an edge, and add the bends to `places`."""
    refuse_above(MAX_EDGES, sum(len(line.paths[0]) - 1 for line in layer.lines), "edges", layer.source)
    junctions = Junctions(places, layer.source)
    readers = _property_readers(layer, problems)
    points = list(places.vertex_by_id.values())
    drawn: list[tuple[Shape, dict[str, Any], Walk]] = []
    with_heights: list[tuple[Walk, Drawn]] = []
    for line, corners in _joined(layer.lines, _corners(layer, system, places)):
        try:
            stated = {
                name: cells.read_key(line.properties, key, read)
                for key, name, read in readers
                if not cells.is_blank(line.properties.get(key))
            }
            walk, heights = junctions.walk(corners, _named_ends(line.properties, places))
        except cells.CellError as error:
            problems.add(layer.place(line), str(error))
            continue
        drawn.append((line, stated, walk))
        with_heights.append((walk, heights))
    loose = loose_ends([walk for _, _, walk in drawn], places.vertex_by_id)
    unnamed = [walk for line, _, walk in drawn if not _end_keys(line.properties)]
    if join_sides(unnamed, loose, places.vertex_by_id, junctions.snap_m):
        loose = loose_ends([walk for _, _, walk in drawn], places.vertex_by_id)
    dead_ends = [bend for bend in islice(places.vertex_by_id.values(), len(points), None) if bend.id in loose]
    if missed := near_misses(dead_ends, points, loose, _NEAR_MISS_SNAPS * junctions.snap_m):
        name, gap_m = missed[0]
        cause = f"a line ends {gap_m:.2g} m from {shown(name)} and does not join it; snap it to the point"
        problems.warn(layer.source, cause, others=len(missed) - 1)
    settle_heights(with_heights, places, len(points), layer.source)
    _warn_of_road_rules(drawn, layer, problems)
    return _table_of_walks(drawn, layer, places)


def _warn_of_road_rules(
    drawn: Sequence[tuple[Shape, dict[str, Any], Walk]], layer: Layer, problems: Problems
) -> None:
    roads = {
        line.feature: line
        for line, stated, _ in drawn
        if stated.get("one_way") and "oneway" in line.properties and "highway" in line.properties
    }
    if roads:
        cause = "oneway is a rule for road traffic, but binds the UAVs too; remove it to fly both ways"
        problems.warn(layer.place(next(iter(roads.values()))), cause, others=len(roads) - 1)


def _table_of_walks(
    drawn: Sequence[tuple[Shape, dict[str, Any], Walk]], layer: Layer, places: Places
) -> Table:
    rows: list[tuple[Any, Any, float | None, Any]] = []
    owners: list[Shape] = []
    for line, stated, walk in drawn:
        one_way = stated.get("one_way", "startid" in line.properties)
        lengths_m = _shared_out(stated.get("length"), walk, places)
        rows += [(*ends, length_m, one_way) for ends, length_m in zip(pairwise(walk), lengths_m, strict=True)]
        owners += [line] * (len(walk) - 1)
    columns = [[row[position] for row in rows] for position in range(4)]
    return Table(
        layer.source,
        ("from", "to", "length_m", "one_way"),
        columns,
        len(rows),
        lambda at, _: layer.place(owners[at]),
    )


def _property_readers(layer: Layer, problems: Problems) -> list[tuple[str, str, Callable[[Any], Any]]]:
    """Return the key, the column and the reader of each property that gives a length or a direction."""
    keys = list(dict.fromkeys(key for line in layer.lines for key in line.properties))
    readers: list[tuple[str, str, Callable[[Any], Any]]] = []
    for match in EDGES.match_headings(keys):
        column, key = match.column, keys[match.position]
        if column.name == "one_way":
            readers.append((key, column.name, match.read))
        elif isinstance(column.read, Quantity) and match.factor:  # A bare `length` is left to the geometry.
            readers.append((key, column.name, partial(column.read, factor=match.factor)))
    if all(name != "one_way" for _, name, _ in readers):
        for key in keys[:MAX_COLUMNS]:
            if doubt := EDGES.doubt_about(key, [EDGES.column_by_key["one_way"]]):
                problems.add(layer.source, doubt)
    return readers


def _corners(layer: Layer, system: System, places: Places) -> Iterator[list[Corner]]:
    positions = list({position for line in layer.lines for position in line.paths[0]})
    corners: list[Corner]
    if system.is_on_earth and places.origin:
        lat_lons = system.lat_lons(positions)
        points = LocalFrame(places.origin).project(lat_lons)
        corners = [
            (*point, up_m, lat_lon)
            for point, (_, _, up_m), lat_lon in zip(points, positions, lat_lons, strict=True)
        ]
    else:
        corners = [(*position, None) for position in positions]
    corner_at = dict(zip(positions, corners, strict=True))
    # Tools write 0 for a line drawn on the ground, and for a height that they do not know.
    heights_m = [up_m for _, _, up_m in positions if up_m is not None]
    zero_is_blank = 2 * heights_m.count(0) < len(heights_m) and all(
        up_m > _HIGHEST_BY_THE_SEA_M for up_m in heights_m if up_m
    )
    if zero_is_blank and 0 in heights_m:
        cause = f"a height of 0 is taken to be unknown, as all others are above {_HIGHEST_BY_THE_SEA_M} m"
        places.heights.notes.append((layer.source, cause))
    for line in layer.lines:
        own = [corner_at[position] for position in line.paths[0]]
        if zero_is_blank or not any(corner[2] for corner in own):
            own = [(x_m, y_m, up_m or None, lat_lon) for x_m, y_m, up_m, lat_lon in own]
        yield own


def _joined(lines: Sequence[Shape], corners: Iterator[list[Corner]]) -> list[tuple[Shape, list[Corner]]]:
    """Join the parts of a feature that names its ends, or that carry on from one another."""
    joined: list[tuple[Shape, list[Corner]]] = []
    for line, own in zip(lines, corners, strict=True):
        if joined and joined[-1][0].feature == line.feature:
            before = joined[-1][1]
            if _end_keys(line.properties) or math.dist(before[-1][:2], own[0][:2]) < 0.001:
                before += own
                continue
        joined.append((line, own))
    return joined


def _end_keys(properties: Mapping[str, Any]) -> tuple[str, str] | None:
    if not properties:
        return None
    if "startid" in properties or "endid" in properties:
        return _END_KEYS[0]
    return next((keys for keys in _END_KEYS if all(properties.get(key) is not None for key in keys)), None)


def _named_ends(properties: Mapping[str, Any], places: Places) -> list[Vertex] | None:
    keys = _end_keys(properties)
    if keys is None:
        return None
    ends = []
    for key in keys:
        name = cells.read_key(properties, key, cells.name)
        if name not in places.vertex_by_id:
            raise cells.CellError(f"{key}: {cells.unknown_name('vertex', name, places.vertex_by_id)}")
        ends.append(places.vertex_by_id[name])
    return ends


def _shared_out(length_m: float | None, walk: Sequence[str], places: Places) -> Sequence[float | None]:
    """Share a line's stated length among its pieces, in proportion."""
    if length_m is None or len(walk) == 2:
        return [length_m] * (len(walk) - 1)
    pieces_m = [
        math.dist(xy(a), xy(b)) or 1e-9 for a, b in pairwise(places.vertex_by_id[name] for name in walk)
    ]
    total_m = sum(pieces_m)
    return [length_m * piece_m / total_m for piece_m in pieces_m]
