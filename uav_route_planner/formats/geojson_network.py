"""Vertices from GeoJSON points, and edges from its lines: plain ones, or those of a Nav2 route graph."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import accumulate, count, islice, pairwise, product
from typing import Any

from uav_route_planner.formats import cells
from uav_route_planner.formats.columns import squeezed
from uav_route_planner.formats.crs import System
from uav_route_planner.formats.geojson import Layer, Shape
from uav_route_planner.formats.problems import Problems, refuse_above
from uav_route_planner.formats.schemas import EDGES
from uav_route_planner.formats.table import Table
from uav_route_planner.formats.vertices import Places
from uav_route_planner.model.coordinates import LatLon, LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_EDGES, MAX_VERTICES
from uav_route_planner.model.scenario import Vertex

BEND_PREFIX = "bend_"

_SNAP_M = 1.0
_SNAP_SHARE_OF_NETWORK = 0.005
_END_KEYS = (("startid", "endid"), ("from", "to"), ("source", "target"))

_Corner = tuple[float, float, float | None, LatLon | None]
"""x_m, y_m, z_m if the line has heights, and the place on Earth if that is how it was given."""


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
    candidates.sort(key=lambda values: -sum(str(value) in names for value in values))
    return [
        next((value for value in row if not cells.is_blank(value)), None)
        for row in zip(*candidates, strict=True)
    ]


def table_of_lines(layer: Layer, system: System, places: Places, problems: Problems) -> Table:
    """Return each straight piece of each line as an edge, and add the bends to `places`."""
    refuse_above(MAX_EDGES, sum(len(line.paths[0]) - 1 for line in layer.lines), "edges", layer.source)
    junctions = _Junctions(places, layer.source)
    keys = list(dict.fromkeys(key for line in layer.lines for key in line.properties))
    matches = [m for m in EDGES.match_headings(keys) if m.factor and m.column.name in ("length", "one_way")]
    rows: list[tuple[Any, Any, float | None, Any]] = []
    owners: list[Shape] = []
    for line, corners in _joined(layer.lines, _corners(layer, system, places)):
        try:
            stated = {
                match.column.name: match.column.read(value, *([match.factor] if match.column.units else []))
                for match in matches
                if not cells.is_blank(value := line.properties.get(keys[match.position]))
            }
            walk = junctions.walk(corners, _named_ends(line.properties, places))
        except cells.CellError as error:
            problems.add(layer.place(line), str(error))
            continue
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


def _corners(layer: Layer, system: System, places: Places) -> Iterator[list[_Corner]]:
    positions = [position for line in layer.lines for position in line.paths[0]]
    if system.is_on_earth and places.origin:
        base_m, lat_lons = places.origin.alt_m, system.lat_lons(positions)
        points = LocalFrame(places.origin).project(lat_lons)
        corners: Iterator[_Corner] = (
            (*point, None if alt_m is None else alt_m - base_m, lat_lon)
            for point, (_, _, alt_m), lat_lon in zip(points, positions, lat_lons, strict=True)
        )
    else:
        corners = ((*position, None) for position in positions)
    for line in layer.lines:
        yield list(islice(corners, len(line.paths[0])))


def _joined(lines: Sequence[Shape], corners: Iterator[list[_Corner]]) -> list[tuple[Shape, list[_Corner]]]:
    """Join the parts of a feature that names its ends, or that carry on from one another."""
    joined: list[tuple[Shape, list[_Corner]]] = []
    for line, own in zip(lines, corners, strict=True):
        if joined and joined[-1][0].feature == line.feature:
            before = joined[-1][1]
            if _end_keys(line.properties) or math.dist(before[-1][:2], own[0][:2]) < 0.001:
                before += own
                continue
        joined.append((line, own))
    return joined


def _end_keys(properties: Mapping[str, Any]) -> tuple[str, str] | None:
    if "startid" in properties or "endid" in properties:
        return _END_KEYS[0]
    return next((keys for keys in _END_KEYS if all(properties.get(key) is not None for key in keys)), None)


def _named_ends(properties: Mapping[str, Any], places: Places) -> list[Vertex] | None:
    keys = _end_keys(properties)
    if keys is None:
        return None
    ends = []
    for key in keys:
        try:
            name = cells.name(properties.get(key))
        except cells.CellError as error:
            raise cells.CellError(f"{key}: {error}") from None
        if name not in places.vertex_by_id:
            raise cells.CellError(f"{key}: {cells.unknown_name('vertex', name, places.vertex_by_id)}")
        ends.append(places.vertex_by_id[name])
    return ends


def _shared_out(length_m: float | None, walk: Sequence[str], places: Places) -> Sequence[float | None]:
    """Share a line's stated length among its pieces, in proportion."""
    if length_m is None or len(walk) == 2:
        return [length_m] * (len(walk) - 1)
    pieces_m = [
        math.dist(_xy(a), _xy(b)) or 1e-9 for a, b in pairwise(places.vertex_by_id[name] for name in walk)
    ]
    total_m = sum(pieces_m)
    return [length_m * piece_m / total_m for piece_m in pieces_m]


def _xy(vertex: Vertex) -> tuple[float, float]:
    return vertex.x_m, vertex.y_m


class _Junctions:
    """Finds the vertex at a corner of a line, and makes one where there is none."""

    def __init__(self, places: Places, source: str) -> None:
        self._places = places
        self._source = source
        west, south, east, north = places.ground.bounds
        self._snap_m = min(_SNAP_M, _SNAP_SHARE_OF_NETWORK * max(east - west, north - south)) or 0.001
        self._snap_m = max(self._snap_m, 1e-6)
        self._exact: dict[tuple[float, float], Vertex] = {}
        self._grid: dict[tuple[int, int], list[Vertex]] = defaultdict(list)
        self._free_ids = (name for n in count(1) if (name := f"{BEND_PREFIX}{n}") not in places.vertex_by_id)
        for vertex in places.vertex_by_id.values():
            self._index(vertex)

    def walk(self, corners: list[_Corner], ends: Sequence[Vertex] | None) -> list[str]:
        """Return the ids along a line. Named ends take the place of its first and last corners."""
        found = [self._find(corner) for corner in corners]
        if ends:
            start, end = ends
            if len(corners) <= 2:
                return [start.id, end.id]
            first, last = corners[0][:2], corners[-1][:2]
            as_drawn_m = math.dist(first, _xy(start)) + math.dist(last, _xy(end))
            if math.dist(last, _xy(start)) + math.dist(first, _xy(end)) < as_drawn_m:
                corners, found = corners[::-1], found[::-1]
            found[0], found[-1] = start, end
        elif len(corners) == 1:
            raise cells.CellError("a line has one position; expected two or more")
        walk: list[str] = []
        for corner, vertex, z_m in zip(corners, found, _heights(corners, found), strict=True):
            name = (vertex or self._find(corner) or self._add_bend(corner, z_m)).id
            if not walk or walk[-1] != name:
                walk.append(name)
        return walk

    def _find(self, corner: _Corner) -> Vertex | None:
        point = corner[:2]
        if point in self._exact:
            return self._exact[point]
        column, row = self._cell(*point)
        cells_round = product((column - 1, column, column + 1), (row - 1, row, row + 1))
        near = [
            v
            for cell in cells_round
            for v in self._grid.get(cell, ())
            if math.dist(point, _xy(v)) <= self._snap_m
        ]
        return min(near, key=lambda vertex: math.dist(point, _xy(vertex))) if near else None

    def _add_bend(self, corner: _Corner, z_m: float) -> Vertex:
        x_m, y_m, _, lat_lon = corner
        bend = Vertex(next(self._free_ids), x_m, y_m, z_m)
        self._places.vertex_by_id[bend.id] = bend
        refuse_above(MAX_VERTICES, len(self._places.vertex_by_id), "vertices, bends included", self._source)
        if lat_lon:
            self._places.lat_lon_by_id[bend.id] = lat_lon
        self._index(bend)
        return bend

    def _index(self, vertex: Vertex) -> None:
        if self._exact.setdefault(_xy(vertex), vertex) is vertex:
            self._grid[self._cell(*_xy(vertex))].append(vertex)

    def _cell(self, x_m: float, y_m: float) -> tuple[int, int]:
        return math.floor(x_m / self._snap_m), math.floor(y_m / self._snap_m)


def _heights(corners: Sequence[_Corner], found: Sequence[Vertex | None]) -> list[float]:
    """Return each corner's height. Where none is given, it slopes evenly between the nearest that are."""
    stated = [vertex.z_m if vertex else corner[2] for corner, vertex in zip(corners, found, strict=True)]
    known = [(at, z_m) for at, z_m in enumerate(stated) if z_m is not None]
    if len(known) == len(stated) or not known:
        return [z_m or 0.0 for z_m in stated]
    along_m = [0.0, *accumulate(math.dist(a[:2], b[:2]) for a, b in pairwise(corners))]
    heights = [known[0][1]] * known[0][0]
    for (start, low_m), (end, high_m) in pairwise(known):
        slope = (high_m - low_m) / (along_m[end] - along_m[start] or 1)
        heights += [low_m + slope * (along_m[at] - along_m[start]) for at in range(start, end)]
    return heights + [known[-1][1]] * (len(stated) - len(heights))
