"""Polygons, from GeoJSON or written inline, as valid areas in the scenario's metres."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from uav_route_planner.formats.gis.crs import NEAR_M, Ground, System, system_of_overlay
from uav_route_planner.formats.gis.geojson import Layer, Position, Shape, position, read_layer
from uav_route_planner.formats.parts.schemas import LATITUDE, LONGITUDE
from uav_route_planner.formats.problems import Problems, Warn, log_warning, refuse_above, shown
from uav_route_planner.formats.syntax.json_file import read_json
from uav_route_planner.formats.syntax.text_file import ENCODING_ADVICE, UNREADABLE, PathLike
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import squeezed
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_POLYGONS
from uav_route_planner.model.scenario import NoFlyZone, Origin, Ring, Vertex

_LONGEST_SIDE_DEG = 0.05
"""A side is straight in degrees and so curved in metres. Pieces this short stray by under a metre."""

_MOST_PIECES_A_SIDE = 200
_OTHER_HEMISPHERE_M = 10_000_000.0


def read_polygons(
    path: PathLike, origin: Origin | None, near: Sequence[Vertex], warn: Warn = log_warning
) -> tuple[NoFlyZone, ...]:
    """Return the polygons of a GeoJSON file in the frame of the sites `near`, as `read_sites` gave them."""
    ground = Ground(near, origin, in_degrees=origin is not None, origin_is_stated=origin is None)
    with Problems(warn) as problems:
        return tuple(zones_of_file(Path(path), ground, problems))


def zones_of_file(
    path: Path, ground: Ground, problems: Problems, encoding: str | None = None
) -> list[NoFlyZone]:
    layer = read_layer(read_json(path, problems, encoding), str(path), problems)
    refuse_above(MAX_POLYGONS, len(layer.polygons), "polygons", layer.source)
    if others := sorted(layer.points + layer.lines, key=lambda shape: shape.feature):
        if not layer.polygons and any(shape.paths[0] for shape in others):
            raise InputError(f"{layer.source}: has only points or lines; expected Polygon features")
        problems.warn(layer.place(others[0]), "left out, as it is not a polygon", others=len(others) - 1)
    if not layer.polygons:
        return []
    zones, flat = [], []
    system = system_of_overlay(layer, layer.polygons, ground, problems)
    for shape, rings in zip(layer.polygons, _local_rings(layer, system, ground), strict=True):
        # Seen from the origin, a ring round the far side of the Earth would enclose the whole network.
        if system.is_on_earth and rings[0] and all(math.hypot(*c) > _OTHER_HEMISPHERE_M for c in rings[0]):
            continue
        parts = valid_zones(_name(shape, path), rings)
        zones += parts
        if not parts:
            flat.append(shape)
    if garbled := [zone.name for zone in zones if UNREADABLE in zone.name]:
        problems.warn(layer.source, f"the name {shown(garbled[0])} is garbled; {ENCODING_ADVICE}")
    if flat:
        problems.warn(layer.place(flat[0]), "left out, as it encloses no area", others=len(flat) - 1)
    if len(flat) < len(layer.polygons) and all(
        ground.distance_m(zone.polygon) > NEAR_M / 10 for zone in zones
    ):
        cause = f"no polygon is within {NEAR_M / 10_000:.0f} km of the network; is the crs right?"
        problems.warn(layer.source, cause)
    return zones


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
            LocalFrame(ground.origin).project([(p[1], p[0]) for p in _in_short_sides(degrees)])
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


def _name(shape: Shape, path: Path) -> str:
    by_spelling = {
        squeezed(key): value for key, value in shape.properties.items() if not cells.is_blank(value)
    }
    for value in (by_spelling.get("name"), by_spelling.get("id"), shape.feature_id):
        if isinstance(value, str | int) and (text := cells.label(str(value))):
            return text
    return cells.label(f"{path.stem}_{shape.feature}")


def _local_rings(layer: Layer, system: System, ground: Ground) -> list[list[Ring]]:
    shapes = [shape.paths for shape in layer.polygons]
    if system.is_wgs84:
        shapes = [[_in_short_sides(ring) for ring in rings] for rings in shapes]
    positions = [corner for rings in shapes for ring in rings for corner in ring]
    if system.is_on_earth and ground.origin:
        points = iter(LocalFrame(ground.origin).project(system.lat_lons(positions)))
    else:
        points = (corner[:2] for corner in positions)
    return [[tuple(islice(points, len(ring))) for ring in rings] for rings in shapes]


def _in_short_sides(ring: Sequence[Position]) -> list[Position]:
    corners: list[Position] = []
    for (lon, lat, _), (next_lon, next_lat, _) in pairwise((*ring, *ring[:1])):
        east, north = math.remainder(next_lon - lon, 360), next_lat - lat  # The short way over the date line.
        pieces = min(math.ceil(max(abs(east), abs(north)) / _LONGEST_SIDE_DEG), _MOST_PIECES_A_SIDE)
        corners += [(lon + east * step / pieces, lat + north * step / pieces, None) for step in range(pieces)]
    return corners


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
