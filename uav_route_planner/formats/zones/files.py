"""Read a zone file whole, or refuse it: GeoJSON, ED-318, ED-269, KML or KMZ."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uav_route_planner.formats.gis.crs import NEAR_M, Ground, System, system_of_overlay
from uav_route_planner.formats.gis.geojson import Layer, Shape, is_geojson, read_layer
from uav_route_planner.formats.gis.kml import is_kml_path, layer_of_kml
from uav_route_planner.formats.problems import Problems, refuse_above, shown
from uav_route_planner.formats.syntax.json_file import parse_json
from uav_route_planner.formats.syntax.kmz_file import is_zip
from uav_route_planner.formats.syntax.text_file import ENCODING_ADVICE, UNREADABLE, read_bytes
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.sources import is_path
from uav_route_planner.formats.zones import outlines
from uav_route_planner.formats.zones.ed269 import is_ed269, layer_of_ed269
from uav_route_planner.formats.zones.terms import Terms, terms_of
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_POLYGONS, MAX_ZONE_CORNERS
from uav_route_planner.model.scenario import NoFlyZone

_SUFFIXES = (".geojson", ".json", ".kml", ".kmz", ".xml", ".zip")
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"
_NO_AREA = (
    'encloses no area; expected a polygon, or a Point with "extent": {"subType": "Circle", "radius": M}'
)
_NO_AREA_IN_KML = "encloses no area; draw it as a polygon, or remove it if it is no zone"


@dataclass(frozen=True, slots=True)
class Volume:
    """One layer of a published zone, before it is known whether that is closed."""

    place: str
    """That of its feature, which its other layers share."""
    terms: Terms
    zones: tuple[NoFlyZone, ...]
    is_permitted: bool = False

    def named(self, name: str) -> "Volume":
        terms = replace(self.terms, names=(name, *self.terms.names))
        return Volume(self.place, terms, tuple(replace(zone, name=name) for zone in self.zones))


def is_zone_path(value: Any) -> bool:
    return is_path(value) and os.fspath(value).lower().endswith(_SUFFIXES)


def read_volumes(path: Path, ground: Ground, problems: Problems, encoding: str | None = None) -> list[Volume]:
    """Return all that a file holds, adding a problem for each feature that is not understood."""
    faults_before = len(problems)
    layer = _layer(path, problems, encoding)
    for place in layer.pictures:
        problems.add(place, "is a picture, whose zones cannot be read; draw them as polygons, and remove it")
    areas, others = _by_feature(layer)
    if any(os.path.exists(file) and path.samefile(file) for file in ground.files):
        walls = {shape.feature for shape in layer.polygons}
        others = {number: parts for number, parts in others.items() if number in walls}
    shapes = [shape for parts in areas.values() for shape in parts]
    refuse_above(MAX_POLYGONS, len(shapes), "polygons", layer.source)
    unread = [parts[0] for number, parts in others.items() if number not in areas]
    volumes: list[Volume] = []
    if shapes:
        if layer.crs is None and any(shape.geometry for shape in shapes):
            layer.crs = "OGC:CRS84"  # Both standards are in degrees, however large a zone is.
        system = system_of_overlay(layer, shapes, ground, problems)
        for number, parts in _countable(areas, layer, system, problems):
            with _feature(layer, parts[0], problems):
                own = _volumes(parts, layer, cells.label(f"{path.stem}_{number}"), system, ground)
                zones = [zone for volume in own for zone in volume.zones]
                if number in others and not outlines.adds_nothing(
                    others[number], parts, zones, system, ground
                ):
                    raise cells.CellError(
                        "has a point or a line outside its polygons, which encloses no area"
                    )
                volumes += own
    if unread:
        cause = _NO_AREA_IN_KML if layer.feature_places else _NO_AREA
        more = f" (and {len(unread) - 1:,} more like it)" if unread[1:] else ""
        problems.add(layer.place(min(unread, key=lambda shape: shape.feature)), cause + more)
    if len(problems) == faults_before:
        _warn_of_oddities(volumes, layer.source, ground, problems)
    return volumes


def _layer(path: Path, problems: Problems, encoding: str | None) -> Layer:
    """The content tells the format, since downloads often have the wrong suffix."""
    content, source = read_bytes(path), str(path)
    start = content[:1000].lstrip(_BEFORE_TEXT)[:1]
    if is_zip(content) or start == b"<" or (is_kml_path(path) and start not in b"{["):
        return layer_of_kml(content, source, problems, encoding)
    document = parse_json(content, source, problems, encoding)
    if is_ed269(document):
        return layer_of_ed269(document, source, problems)
    if not is_geojson(document):
        raise InputError(f"{source}: not GeoJSON, ED-318 or ED-269: expected 'features' or 'UASZoneList'")
    return read_layer(document, source, problems)


def _by_feature(layer: Layer) -> tuple[dict[int, list[Shape]], dict[int, list[Shape]]]:
    """Return the areas, and the other shapes, of each feature that has any."""
    areas: dict[int, list[Shape]] = defaultdict(list)
    others: dict[int, list[Shape]] = defaultdict(list)
    for shapes in (layer.polygons, layer.points):
        for shape in shapes:
            is_area = outlines.is_area(shape, is_polygon=shapes is layer.polygons)
            (areas if is_area else others)[shape.feature].append(shape)
    for line in layer.lines:
        others[line.feature].append(line)
    for number, parts in others.items():
        if any(part.geometry.get("extent") is not None for part in parts):
            areas.pop(number, None)  # A line with a width is no mere outline.
    return dict(sorted(areas.items())), others


def _countable(
    areas: dict[int, list[Shape]], layer: Layer, system: System, problems: Problems
) -> list[tuple[int, list[Shape]]]:
    """Return the features whose corners can be counted, unless there would be too many."""
    sound, corners = [], 0
    for number, parts in areas.items():
        with _feature(layer, parts[0], problems):
            corners += sum(outlines.corner_count(shape, system) for shape in parts)
            sound.append((number, parts))
        refuse_above(MAX_ZONE_CORNERS, corners, "corners, with circles and long sides drawn", layer.source)
    return sound


@contextmanager
def _feature(layer: Layer, shape: Shape, problems: Problems) -> Iterator[None]:
    try:
        yield
    except cells.CellError as error:
        problems.add(layer.place(shape), str(error))


def _volumes(
    parts: Sequence[Shape], layer: Layer, default_name: str, system: System, ground: Ground
) -> list[Volume]:
    volumes, seen = [], set()
    for shape in parts:
        if len(shape.paths[0]) > 1 and shape.geometry.get("extent") is not None:
            raise cells.CellError("has an extent round a polygon; only a Point may have one")
        terms = terms_of(shape, default_name)
        zones = outlines.zones_of_area(shape, terms.names[0], system, ground)
        # A solid's roof repeats its floor.
        if (volume := Volume(layer.place(shape), terms, tuple(zones))) not in seen:
            seen.add(volume)
            volumes.append(volume)
    return volumes


def _warn_of_oddities(volumes: Sequence[Volume], source: str, ground: Ground, problems: Problems) -> None:
    zones = [zone for volume in volumes for zone in volume.zones]
    if garbled := [zone.name for zone in zones if UNREADABLE in zone.name]:
        problems.warn(source, f"the name {shown(garbled[0])} is garbled; {ENCODING_ADVICE}")
    if not volumes:
        problems.warn(source, "has no zones")
    elif all(ground.distance_m(zone.polygon) > NEAR_M / 10 for zone in zones):
        cause = f"no polygon is within {NEAR_M / 10_000:.0f} km of the network; is the crs right?"
        problems.warn(source, cause)
