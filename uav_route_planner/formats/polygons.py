"""Polygons as valid areas in the scenario's metres."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from uav_route_planner.formats.gis.crs import NEAR_M, Ground
from uav_route_planner.formats.gis.geojson import Position, position
from uav_route_planner.formats.parts.schemas import LATITUDE, LONGITUDE
from uav_route_planner.formats.tables import cells
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.scenario import NoFlyZone, Ring

_LONGEST_SIDE_DEG = 0.05
"""A side is straight in degrees and so curved in metres. Pieces this short stray by under a metre."""

_MOST_PIECES_A_SIDE = 200


def inline_ring(value: Any, ground: Ground) -> tuple[Ring, bool]:
    """Return a polygon's corners in metres, and whether they were given so."""
    corners = _corner_list(value)
    if len(corners) < 3:
        raise cells.CellError(f"expected three corners or more, found {len(corners)}")
    if all(isinstance(corner, Mapping) and set(corner) == {"lat", "lon"} for corner in corners):
        if ground.origin is None:
            raise cells.CellError("corners with lat and lon need a scenario with an origin")
        degrees: list[Position] = [
            (LONGITUDE(corner["lon"]), LATITUDE(corner["lat"]), None) for corner in corners
        ]
        return tuple(
            LocalFrame(ground.origin).project([(p[1], p[0]) for p in in_short_sides(degrees)])
        ), False
    ring = tuple(_corner_in_metres(corner) for corner in corners)
    size_m = max(math.dist(ring[0], corner) for corner in ring)
    if size_m < 2 and any(ground.is_near(order, NEAR_M / 5) for order in (ring, [c[::-1] for c in ring])):
        raise cells.CellError(
            "these look like degrees; expected [x_m, y_m], or write each as {lat: ..., lon: ...}"
        )
    return ring, True


def valid_zones(name: str, rings: Sequence[Ring]) -> list[NoFlyZone]:
    """Return the area inside the first ring and outside the others, mended where a ring crosses itself."""
    import shapely  # Slow to import, and most scenarios have no zones.

    shell, *holes = (_without_repeats(ring) for ring in rings)
    holes = [hole for hole in holes if len(hole) >= 3]
    if len(shell) < 3:
        return []
    if shapely.Polygon(shell, holes).is_valid:
        return [NoFlyZone(name, shell, tuple(holes))]

    def enclosed(ring: Ring) -> Any:
        # make_valid keeps both halves of a bow tie, and buffer keeps what a ring goes round twice.
        polygon = shapely.Polygon(ring)
        return shapely.union_all([*_polygons(shapely.make_valid(polygon)), polygon.buffer(0)])

    area = enclosed(shell)
    for other in map(enclosed, holes):
        # Some programs list further outlines where the holes belong.
        area = area.difference(other) if area.intersection(other).area > 0 else area.union(other)
    return [
        NoFlyZone(
            name, tuple(part.exterior.coords[:-1]), tuple(tuple(hole.coords[:-1]) for hole in part.interiors)
        )
        for part in _polygons(area)
    ]


def _polygons(geometry: Any) -> Iterator[Any]:
    if geometry.geom_type == "Polygon" and not geometry.is_empty:
        yield geometry
    for part in getattr(geometry, "geoms", ()):
        yield from _polygons(part)


def _without_repeats(ring: Ring) -> Ring:
    return tuple(corner for corner, after in pairwise((*ring, *ring[:1])) if corner != after)


def in_short_sides(ring: Sequence[Position]) -> list[Position]:
    corners: list[Position] = []
    for start, end in pairwise((*ring, *ring[:1])):
        (lon, lat, _), pieces = start, pieces_of_side(start, end)
        east, north = math.remainder(end[0] - lon, 360), end[1] - lat  # The short way over the date line.
        corners += [(lon + east * step / pieces, lat + north * step / pieces, None) for step in range(pieces)]
    return corners


def pieces_of_side(start: Position, end: Position) -> int:
    length_deg = max(abs(math.remainder(end[0] - start[0], 360)), abs(end[1] - start[1]))
    return min(math.ceil(length_deg / _LONGEST_SIDE_DEG), _MOST_PIECES_A_SIDE)


def _corner_list(value: Any) -> Sequence[Any]:
    """Take corners as pairs, or as the flat numbers or text that a ROS parameter or a cell can hold."""
    items = re.findall(r"[^\s,;()\[\]]+", value) if isinstance(value, str) else cells.as_list(value)
    if items is None:
        raise cells.wrong(value, "a list of corners, as in [[0, 0], [900, 0], [900, 400]]")
    if any(isinstance(item, Mapping) or cells.as_list(item) is not None for item in items):
        return items
    if len(items) % 2:
        raise cells.CellError(f"expected an x_m and a y_m for each corner, found {len(items)} values")
    return list(zip(items[::2], items[1::2], strict=True))


def _corner_in_metres(corner: Any) -> tuple[float, float]:
    if isinstance(corner, Mapping) and set(corner) == {"x_m", "y_m"}:
        corner = (corner["x_m"], corner["y_m"])
    if len(cells.as_list(corner) or ()) != 2:
        raise cells.wrong(corner, "every corner as [x_m, y_m], or every corner as {lat: ..., lon: ...}")
    return position(corner)[:2]
