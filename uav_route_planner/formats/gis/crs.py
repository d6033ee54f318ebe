"""Whether a GeoJSON file is in degrees, in a map projection or in the scenario's own metres."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from uav_route_planner.formats.gis.geojson import Layer, Position, Shape
from uav_route_planner.formats.problems import Problems, shown
from uav_route_planner.model.coordinates import LatLon, LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Origin, Vertex

_DEGREES, _METRES = "OGC:CRS84", "local"
_DEGREE_NAMES = re.compile(r"(CRS:?84H?|EPSG(:[0-9.]*:|:|/0/)(4326|4979)|WGS ?84)$", re.IGNORECASE)
_CODE = re.compile(r"(EPSG|ESRI|IGNF)(?::[0-9.]*:|:|/0/)(\w{1,20})$", re.IGNORECASE)
_SAY_METRES = 'add "crs": {"type": "name", "properties": {"name": "local"}}'

NEAR_M = 500_000.0
"""Anything further than this from the network is probably in the wrong place."""

_WIDEST_NETWORK_DEG = 20.0
_SMALLEST_SHAPE_M = 1.0
_NAV2_MAP_M = 100_000.0


@dataclass(frozen=True)
class Ground:
    """The network on which further shapes are laid."""

    vertices: Sequence[Vertex]
    origin: Origin | None
    in_degrees: bool = False
    """Whether its vertices were given in WGS 84."""
    origin_is_stated: bool = True
    """False if the reader chose it, so that the user cannot have meant metres from it."""
    has_altitudes: bool = False
    """Whether its vertices were given heights above sea level."""
    files: tuple[Path, ...] = ()
    """Those that it was read from, whose points and lines are therefore no zones."""

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        xs, ys = [v.x_m for v in self.vertices] or [0.0], [v.y_m for v in self.vertices] or [0.0]
        return min(xs), min(ys), max(xs), max(ys)

    def distance_m(self, points: Sequence[Sequence[Any]]) -> float:
        """Return the gap between the box round the network and the box round these points."""
        west, south, east, north = self.bounds
        xs, ys = [point[0] for point in points], [point[1] for point in points]
        return math.hypot(max(0, west - max(xs), min(xs) - east), max(0, south - max(ys), min(ys) - north))

    def is_near(self, places: Sequence[LatLon], within_m: float = NEAR_M) -> bool:
        if self.origin is None or not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in places):
            return False
        sample = places[:: 1 + len(places) // 1000]
        return any(self.distance_m([point]) <= within_m for point in LocalFrame(self.origin).project(sample))


@dataclass(frozen=True)
class System:
    """A file's coordinate system."""

    name: str
    source: str

    @property
    def is_on_earth(self) -> bool:
        return self.name != _METRES

    @property
    def is_wgs84(self) -> bool:
        return self.name == _DEGREES

    def lat_lons(self, positions: Sequence[Position]) -> list[LatLon]:
        if self.is_wgs84 or not positions:
            return [(lat, lon) for lon, lat, _ in positions]
        lons, lats = self._transformer.transform([p[0] for p in positions], [p[1] for p in positions])
        if not all(map(math.isfinite, (*lats, *lons))):
            raise InputError(f"{self.source}: some coordinates lie outside its crs, {self.name}")
        return list(zip(lats, lons, strict=True))

    @cached_property
    def _transformer(self) -> Any:
        import pyproj  # Slow to import.

        try:
            return pyproj.Transformer.from_crs(self.name, _DEGREES, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{self.source}: the crs {self.name} is unknown; export it as EPSG:4326"
            ) from None


def system_of_network(layer: Layer, problems: Problems) -> System:
    """Decide the system of a file whose points are the vertices."""
    shapes = layer.points + layer.lines
    positions = _positions(shapes)
    name = _declared(layer, positions)
    if layer.is_nav2 and name in (None, _DEGREES):
        # Nav2 reads map metres whatever the file declares, but no map is under a metre across.
        name = _DEGREES if 0 < _extent(positions) < _SMALLEST_SHAPE_M and _fit_degrees(positions) else _METRES
    elif name is None:
        name = _DEGREES
        if not _fit_degrees(positions) or _extent(positions) > _WIDEST_NETWORK_DEG:
            beyond_degrees = statistics.median_high(max(abs(p[0]), abs(p[1])) for p in positions) > 360
            if beyond_degrees or all(p[0] == int(p[0]) and p[1] == int(p[1]) for p in positions):
                return _assume_metres(layer, problems)
            _check_degrees(layer, shapes)
            raise InputError(
                f"{layer.source}: the network is {_extent(positions):.0f} degrees across; mend the "
                f"stray coordinate or, if they are metres, {_SAY_METRES} (or EPSG:4326 if it is so large)"
            )
    if name == _DEGREES:
        _check_degrees(layer, shapes)
    return System(name, layer.source)


def system_of_overlay(layer: Layer, shapes: Sequence[Shape], ground: Ground, problems: Problems) -> System:
    """Decide the system of lines or polygons that belong to a network read from elsewhere."""
    name = _declared(layer, _positions(shapes)) or _undeclared(layer, shapes, ground, problems)
    if name == _DEGREES:
        _check_degrees(layer, shapes)
        as_given = [(p[1], p[0]) for p in _positions(shapes)]
        if not ground.is_near(as_given) and ground.is_near([(lon, lat) for lat, lon in as_given]):
            raise InputError(f"{layer.source}: the positions seem to be [lat, lon]; GeoJSON takes [lon, lat]")
    if name != _METRES and ground.origin is None:
        unit = "degrees" if name == _DEGREES else name
        raise InputError(
            f"{layer.source}: is in {unit}, but the network is in metres with no origin; give the network "
            f"an origin, or lat and lon; or, if this file is in metres too, {_SAY_METRES}"
        )
    if name == _METRES and not ground.origin_is_stated:
        raise InputError(
            f"{layer.source}: is in metres, but the network is in lat and lon with no stated origin"
        )
    return System(name, layer.source)


def _undeclared(layer: Layer, shapes: Sequence[Shape], ground: Ground, problems: Problems) -> str:
    positions = _positions(shapes)
    fit = _fit_degrees(positions)
    sizes = [_extent(shape.paths[0]) for shape in shapes if shape.paths[0]]
    tiny = statistics.median(sizes) < _SMALLEST_SHAPE_M if sizes else ground.in_degrees
    if (fit and ground.in_degrees) or not ground.origin_is_stated:
        return _DEGREES
    if tiny and all(max(abs(p[0]), abs(p[1])) <= 360 for p in positions):
        among_the_vertices = (
            ground.origin is None and _extent(positions) >= 5 and not ground.distance_m(positions)
        )
        return _METRES if among_the_vertices else _DEGREES
    if ground.origin is None:
        return _METRES
    if fit and ground.is_near([(p[1], p[0]) for p in positions]):
        raise InputError(
            f"{layer.source}: would lie by the network both as degrees and as metres; "
            f"{_SAY_METRES} for metres, or the same with EPSG:4326 for degrees"
        )
    return _assume_metres(layer, problems).name


def _assume_metres(layer: Layer, problems: Problems) -> System:
    problems.warn(
        layer.source, f"the coordinates are not degrees, so are read as metres; to say so, {_SAY_METRES}"
    )
    return System(_METRES, layer.source)


def _declared(layer: Layer, positions: Sequence[Position]) -> str | None:
    """Return the system that the file's `crs` member names."""
    if layer.crs is None:
        return None
    name = layer.crs
    if isinstance(name, Mapping) and isinstance(properties := name.get("properties"), Mapping):
        name = properties.get("name") or f"EPSG:{shown(properties.get('code')).strip(chr(39))}"
    text = name.strip()[-200:] if isinstance(name, str) else ""
    if text.lower() in (_METRES, "map"):
        return _METRES
    if _DEGREE_NAMES.search(text):
        return _DEGREES
    if not (code := _CODE.search(text)):
        raise InputError(
            f"{layer.source}: the crs {shown(name)} is unknown; expected an EPSG code or 'local'"
        )
    # Nav2's tools label map metres as Web Mercator, in which these places would be open sea.
    if code[2] == "3857" and (layer.is_nav2 or all(math.hypot(p[0], p[1]) < _NAV2_MAP_M for p in positions)):
        return _METRES
    return f"{code[1].upper()}:{code[2]}"


def _positions(shapes: Sequence[Shape]) -> list[Position]:
    return [position for shape in shapes for path in shape.paths for position in path]


def _fit_degrees(positions: Sequence[Position]) -> bool:
    # Tools that draw across the date line carry on a little past 180.
    return all(abs(p[0]) <= 180 + _WIDEST_NETWORK_DEG and abs(p[1]) <= 90 for p in positions)


def _extent(positions: Sequence[Position]) -> float:
    """Return the longer side of the box round some positions, which may wrap at the date line."""
    xs, ys = [p[0] for p in positions] or [0.0], [p[1] for p in positions] or [0.0]
    width = max(xs) - min(xs)
    if 180 < width <= 360:
        width = min(width, max(x % 360 for x in xs) - min(x % 360 for x in xs))
    return max(width, max(ys) - min(ys))


def _check_degrees(layer: Layer, shapes: Sequence[Shape]) -> None:
    for shape in shapes:
        for lon, lat, _ in _positions([shape]):
            if not _fit_degrees([(lon, lat, None)]):
                swapped = _fit_degrees([(lat, lon, None)])
                hint = "the longitude comes first" if swapped else f"if the file is in metres, {_SAY_METRES}"
                raise InputError(
                    f"{layer.place(shape)}: [{lon:.10g}, {lat:.10g}] is out of range; expected a longitude "
                    f"from -180 to 180 and a latitude from -90 to 90 ({hint})"
                )
