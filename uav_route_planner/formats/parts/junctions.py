"""Join drawn lines to the vertices, and make a vertex of each bend."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, count, groupby, pairwise, product

from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import refuse_above
from uav_route_planner.formats.tables import cells
from uav_route_planner.model.coordinates import LatLon
from uav_route_planner.model.limits import MAX_VERTICES
from uav_route_planner.model.scenario import Vertex

BEND_PREFIX = "bend_"

_SNAP_M = 1.0
_SNAP_SHARE_OF_NETWORK = 0.005

Corner = tuple[float, float, float | None, LatLon | None]
"""x_m, y_m, z_m if the line has heights, and the place on Earth if that is how it was given."""


def xy(vertex: Vertex) -> tuple[float, float]:
    return vertex.x_m, vertex.y_m


class Junctions:
    """Finds the vertex at a corner of a line, and makes one where there is none."""

    def __init__(self, places: Places, source: str) -> None:
        self._places = places
        self._source = source
        west, south, east, north = places.ground.bounds
        self.snap_m = min(_SNAP_M, _SNAP_SHARE_OF_NETWORK * max(east - west, north - south, 0.2))
        self._exact: dict[tuple[float, float], Vertex] = {}
        self._grid: dict[tuple[int, int], list[Vertex]] = defaultdict(list)
        self._free_ids = (name for n in count(1) if (name := f"{BEND_PREFIX}{n}") not in places.vertex_by_id)
        for vertex in places.vertex_by_id.values():
            self._index(vertex)

    def walk(self, corners: list[Corner], ends: Sequence[Vertex] | None) -> list[str]:
        """Return the ids along a line. Named ends take the place of its first and last corners."""
        found = [self._find(corner) for corner in corners]
        if ends:
            start, end = ends
            if len(corners) <= 2:
                return [start.id, end.id]
            first, last = corners[0][:2], corners[-1][:2]
            as_drawn_m = math.dist(first, xy(start)) + math.dist(last, xy(end))
            if math.dist(last, xy(start)) + math.dist(first, xy(end)) < as_drawn_m:
                corners, found = corners[::-1], found[::-1]
            found[0], found[-1] = start, end
        elif len(corners) == 1:
            raise cells.CellError("a line has one position; expected two or more")
        if not all(found):
            found = [
                vertex or self._find(corner) or self._add_bend(corner, z_m)
                for corner, vertex, z_m in zip(corners, found, _heights(corners, found), strict=True)
            ]
        return [name for name, _ in groupby([vertex.id for vertex in found if vertex])]

    def _find(self, corner: Corner) -> Vertex | None:
        point = corner[:2]
        if point in self._exact:
            return self._exact[point]
        column, row = self._cell(*point)
        cells_round = product((column - 1, column, column + 1), (row - 1, row, row + 1))
        near = [
            v
            for cell in cells_round
            for v in self._grid.get(cell, ())
            if math.dist(point, xy(v)) <= self.snap_m
        ]
        return min(near, key=lambda vertex: math.dist(point, xy(vertex))) if near else None

    def _add_bend(self, corner: Corner, z_m: float) -> Vertex:
        x_m, y_m, _, lat_lon = corner
        bend = Vertex(next(self._free_ids), x_m, y_m, z_m)
        self._places.vertex_by_id[bend.id] = bend
        refuse_above(MAX_VERTICES, len(self._places.vertex_by_id), "vertices, bends included", self._source)
        if lat_lon:
            self._places.lat_lon_by_id[bend.id] = lat_lon
        self._index(bend)
        return bend

    def _index(self, vertex: Vertex) -> None:
        if self._exact.setdefault(xy(vertex), vertex) is vertex:
            self._grid[self._cell(*xy(vertex))].append(vertex)

    def _cell(self, x_m: float, y_m: float) -> tuple[int, int]:
        return math.floor(x_m / self.snap_m), math.floor(y_m / self.snap_m)


def _heights(corners: Sequence[Corner], found: Sequence[Vertex | None]) -> list[float]:
    """Return each corner's height.

    A line's own heights may count from another level than the points', so they give only its rise and fall
    between the vertices that it meets.
    """
    drawn = [corner[2] for corner in corners if corner[2] is not None]
    if len(drawn) < len(corners):
        return _sloped(corners, [v.z_m if v else c[2] for c, v in zip(corners, found, strict=True)])
    shifts = _sloped(corners, [v.z_m - z_m if v else None for v, z_m in zip(found, drawn, strict=True)])
    return [z_m + shift_m for z_m, shift_m in zip(drawn, shifts, strict=True)]


def _sloped(corners: Sequence[Corner], stated: Sequence[float | None]) -> list[float]:
    """Fill each gap in `stated` with an even slope between the nearest values."""
    known = [(at, z_m) for at, z_m in enumerate(stated) if z_m is not None]
    if not known:
        return [0.0] * len(stated)
    along_m = [0.0, *accumulate(math.dist(a[:2], b[:2]) for a, b in pairwise(corners))]
    heights = [known[0][1]] * known[0][0]
    for (start, low_m), (end, high_m) in pairwise(known):
        slope = (high_m - low_m) / (along_m[end] - along_m[start] or 1)
        heights += [low_m + slope * (along_m[at] - along_m[start]) for at in range(start, end)]
    return heights + [known[-1][1]] * (len(stated) - len(heights))
