"""The placemarks of a KML or KMZ file, as the same shapes that GeoJSON gives."""

import os
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from uav_route_planner.formats.gis.geojson import Layer, Position, Shape, position
from uav_route_planner.formats.problems import Problems, refuse_above, shown
from uav_route_planner.formats.syntax.kmz_file import is_zip, kml_of_kmz
from uav_route_planner.formats.syntax.text_file import read_bytes
from uav_route_planner.formats.syntax.xml_file import Element, parse_xml
from uav_route_planner.formats.tables.cells import CellError, wrong
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_KML_BYTES, MAX_ZONE_CORNERS

_CONTAINERS = ("kml", "Document", "Folder")
_LINKS = ("NetworkLink", "NetworkLinkControl")
_GEOMETRIES = (
    "Point",
    "LineString",
    "LinearRing",
    "Polygon",
    "MultiGeometry",
    "Model",
    "Track",
    "MultiTrack",
)
_TIMES = ("TimeSpan", "TimeStamp")
_SPACE_BY_COMMA = re.compile(r" ?, ?")


def is_kml_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and os.fspath(value).lower().endswith((".kml", ".kmz"))


def read_kml(
    path: Path, problems: Problems, encoding: str | None = None, names: Container[str] = ()
) -> Layer:
    """Return a file's shapes in WGS 84, adding a problem for each placemark that is malformed.

    A shape's properties are its `name` and its extended data, all as text. A position has a height only if
    that is above sea level. A placemark with no geometry is a line with no positions.
    """
    return layer_of_kml(read_bytes(path), str(path), problems, encoding, names)


def layer_of_kml(
    content: bytes, source: str, problems: Problems, encoding: str | None = None, names: Container[str] = ()
) -> Layer:
    if is_zip(content):
        content = kml_of_kmz(content, source)
    refuse_above(MAX_KML_BYTES, len(content), "bytes of KML", source)
    root = parse_xml(content, source, problems, encoding, names)
    if root.tag not in (*_CONTAINERS, "Placemark"):
        raise InputError(f"{source}: is XML, but not KML: it starts with {shown(root.tag)}; expected 'kml'")
    commas = sum(element.text.count(",") for element in root.descendants() if element.tag == "coordinates")
    refuse_above(MAX_ZONE_CORNERS, commas // 2, "positions", source)  # Each has one comma or two.
    layer = Layer(source, "OGC:CRS84")
    for number, (element, is_timed) in enumerate(_features(root, is_timed=False), 1):
        name = element.text_of("name")
        place = f"{source}, line {element.line}, {element.tag}" + (f" {shown(name)}" if name else "")
        layer.feature_places[number] = place
        if element.tag in _LINKS:
            target = element.text_of("Link", "href") or element.text_of("Url", "href")
            problems.add(place, f"links are never followed; fetch {shown(target)}, and name that file")
        elif element.tag == "GroundOverlay":
            layer.pictures.append(place)
        else:
            try:
                _add_placemark(layer, number, element, is_timed)
            except CellError as error:
                problems.add(place, str(error))
    return layer


def _features(element: Element, is_timed: bool) -> Iterator[tuple[Element, bool]]:
    """Return what is on the map, hidden or not, and whether it or a folder round it has times."""
    is_timed = is_timed or any(child.tag in _TIMES and child.children for child in element.children)
    if element.tag == "NetworkLinkControl" and not any(element.all("Update")):
        return
    if element.tag in ("Placemark", "GroundOverlay", *_LINKS, *_GEOMETRIES):
        yield element, is_timed
    else:
        for child in element.children:
            yield from _features(child, is_timed)


def _add_placemark(layer: Layer, number: int, placemark: Element, is_timed: bool) -> None:
    if placemark.tag != "Placemark":
        raise CellError("is in no Placemark")
    properties = _properties(placemark)
    geometries = [child for child in placemark.children if child.tag in _GEOMETRIES]
    parts = [part for geometry in geometries for part in _parts(geometry)]
    if _coordinate_lists(placemark) > sum(map(_coordinate_lists, geometries)):
        raise CellError("has coordinates outside any Point, LineString or Polygon")
    for kind, paths in parts or [("LineString", [[]])]:
        layer.add(kind, Shape(number, properties, placemark.id, paths, {"timed": is_timed}))


def _coordinate_lists(element: Element) -> int:
    return sum(inner.tag.lower() == "coordinates" for inner in element.descendants())


def _properties(placemark: Element) -> dict[str, str]:
    pairs = [("name", placemark.text_of("name"))]
    pairs += [(data.name or "", data.text_of("value")) for data in placemark.all("ExtendedData", "Data")]
    pairs += [
        (data.name or "", data.text) for data in placemark.all("ExtendedData", "SchemaData", "SimpleData")
    ]
    properties: dict[str, str] = {}
    for key, value in pairs:
        if key and value and properties.setdefault(key, value) != value and key != "name":
            raise CellError(f"{shown(key)} is both {shown(properties[key])} and {shown(value)}")
    return properties


def _parts(geometry: Element) -> Iterator[tuple[str, list[list[Position]]]]:
    if geometry.tag == "MultiGeometry":
        for child in geometry.children:
            if child.tag in _GEOMETRIES or child.children:
                yield from _parts(child)
    elif geometry.tag == "Polygon":
        shells, holes = (
            [_positions(ring) for ring in geometry.all(boundary, "LinearRing")]
            for boundary in ("outerBoundaryIs", "innerBoundaryIs")
        )
        if len(shells) != 1 or len(shells) + len(holes) != _coordinate_lists(geometry):
            raise CellError(
                "a Polygon needs one LinearRing in outerBoundaryIs, and any others in innerBoundaryIs"
            )
        yield "Polygon", shells + holes
    elif geometry.tag in ("Point", "LineString", "LinearRing"):
        positions = _positions(geometry)
        if geometry.tag == "Point" and len(positions) > 1:
            raise CellError(f"a Point has {len(positions)} positions; expected one, as longitude,latitude")
        if positions:
            yield "Polygon" if geometry.tag == "LinearRing" else geometry.tag, [positions]
    else:
        raise wrong(geometry.tag, "a Point, LineString, LinearRing, Polygon or MultiGeometry")


def _positions(geometry: Element) -> list[Position]:
    is_absolute = geometry.text_of("altitudeMode") == "absolute"
    text = " ".join(word for element in geometry.all("coordinates") for word in element.text.split())
    positions = []
    for triple in _SPACE_BY_COMMA.sub(",", text).split():
        try:
            numbers = [float(number) for number in triple.removesuffix(",").split(",")]
        except ValueError:
            numbers = []
        if len(numbers) not in (2, 3):
            raise wrong(triple, "coordinates as longitude,latitude or longitude,latitude,altitude")
        lon, lat, _ = found = position(numbers if is_absolute else numbers[:2])
        if abs(lon) > 360 or abs(lat) > 90:
            raise wrong(triple, "degrees, with the longitude first")
        positions.append(found)
    return positions
