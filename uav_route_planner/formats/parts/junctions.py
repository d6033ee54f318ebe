"""Join drawn lines to the vertices, and make a vertex of each bend."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, groupby, product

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
"""x_m, y_m, the line's height if it has one, and the place on Earth if that is how it was given."""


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

    def walk(
        self, corners: list[Corner], ends: Sequence[Vertex] | None
    ) -> tuple[list[str], dict[str, float]]:
        """Return the ids along a line, and its heights at them. Named ends replace its outermost corners."""
        if ends and len(corners) < 2:
            return [end.id for end in ends], {}
        if len(corners) == 1:
            raise cells.CellError("a line has one position; expected two or more")
        if ends:
            start, end = ends
            first, last = corners[0][:2], corners[-1][:2]
            as_drawn_m = math.dist(first, xy(start)) + math.dist(last, xy(end))
            if math.dist(last, xy(start)) + math.dist(first, xy(end)) < as_drawn_m:
                corners = corners[::-1]
            names = [start.id, *map(self._id_at, corners[1:-1]), end.id]
        else:
            names = list(map(self._id_at, corners))
        drawn = {
            name: corner[2] for name, corner in zip(names, corners, strict=True) if corner[2] is not None
        }
        # An edge from a vertex to itself is kept, to be reported.
        return names if ends and len(names) == 2 else [name for name, _ in groupby(names)], drawn

    def _id_at(self, corner: Corner) -> str:
        return (self._find(corner) or self._add_bend(corner)).id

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

    def _add_bend(self, corner: Corner) -> Vertex:
        x_m, y_m, _, lat_lon = corner
        bend = Vertex(next(self._free_ids), x_m, y_m)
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
