"""The points, lines and polygons of a GeoJSON file, as it states them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from uav_route_planner.formats.problems import Problems, did_you_mean, shown
from uav_route_planner.formats.tables.cells import CellError, as_list, wrong
from uav_route_planner.formats.tables.quantities import Quantity
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_COORDINATE_M

Position = tuple[float, float, float | None]
"""East, north and perhaps up, in the file's own units."""

_COORDINATE = Quantity(-MAX_COORDINATE_M, MAX_COORDINATE_M)
_GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_GEOMETRIES)
_ZONE_MEMBERS = frozenset(("extent", "layer", "volume"))
"""ED-318's radius and height limits, and the ED-269 volume that a geometry was taken from."""


@dataclass(frozen=True, slots=True)
class Shape:
    """A point, a line or a polygon. A feature with several parts gives one shape for each."""

    feature: int
    """Counted from 1."""
    properties: Mapping[str, Any]
    feature_id: object
    paths: list[list[Position]]
    """A point's one position, a line's positions (none if it has no geometry), or a polygon's rings."""
    geometry: Mapping[str, Any] = field(default_factory=dict)
    """What else its geometry states, such as a radius or height limits."""


@dataclass
class Layer:
    """One file's shapes."""

    source: str
    crs: object
    points: list[Shape] = field(default_factory=list)
    lines: list[Shape] = field(default_factory=list)
    polygons: list[Shape] = field(default_factory=list)
    feature_places: dict[int, str] = field(default_factory=dict)
    """Where features are, if the file has a better way to say so than by their number."""
    pictures: list[str] = field(default_factory=list)
    """Where the file lays an image on the map."""

    def add(self, kind: str, shape: Shape) -> None:
        (self.points if kind == "Point" else self.lines if kind == "LineString" else self.polygons).append(
            shape
        )

    def place(self, shape: Shape) -> str:
        return self.feature_places.get(shape.feature) or f"{self.source}, feature {shape.feature}"

    @property
    def is_nav2(self) -> bool:
        return any("startid" in line.properties for line in self.lines)


def is_geojson(document: object) -> bool:
    return isinstance(document, Mapping) and ("type" in document or "features" in document)


def read_layer(document: Any, source: str, problems: Problems) -> Layer:
    """Sort a document's geometries by kind, adding a problem for each feature that is malformed."""
    if not is_geojson(document):
        raise InputError(f"{source}: not GeoJSON: expected a mapping with the keys 'type' and 'features'")
    layer = Layer(source, document.get("crs"))
    features = [document]
    if "features" in document or document["type"] == "FeatureCollection":
        features = document.get("features")
        if not isinstance(features, list):
            raise InputError(f"{source}: features: {wrong(features, 'a list')}")
    for number, feature in enumerate(features, 1):
        try:
            add_feature(layer, number, feature)
        except CellError as error:
            problems.add(f"{source}, feature {number}", str(error))
    return layer


def position(value: Any) -> Position:
    if type(value) is list and len(value) == 2:  # Nearly all are, and a large network has a million.
        x, y = value
        if type(x) is float and type(y) is float and abs(x) + abs(y) <= MAX_COORDINATE_M:
            return x, y, None
    items = as_list(value)
    if items is None or len(items) < 2:
        raise wrong(value, "a position of two or three numbers")
    try:
        up = _COORDINATE(items[2]) if len(items) > 2 and items[2] is not None else None
        return _COORDINATE(items[0]), _COORDINATE(items[1]), up
    except CellError as error:
        raise CellError(f"a coordinate: {error}") from None


def add_feature(layer: Layer, number: int, feature: Any) -> None:
    is_feature = (isinstance(feature, dict) and "geometry" in feature) or _type_of(feature) == "Feature"
    geometry = feature.get("geometry") if is_feature else feature
    properties = feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise wrong(properties, "a mapping of properties")
    parts = list(_parts(geometry, {}))
    if not parts:
        parts = [("LineString", [[]], {})]  # An edge may be stated by its ends' ids alone.
    for kind, paths, stated in parts:
        layer.add(kind, Shape(number, properties, feature.get("id"), paths, stated))


def _type_of(value: Any) -> str:
    if not isinstance(value, dict):
        raise wrong(value, "a feature or a geometry")
    kind = value.get("type")
    if kind not in _TYPES:
        raise CellError(f"unknown GeoJSON type {shown(kind)}{did_you_mean(str(kind), _TYPES)}")
    return kind


def _parts(
    geometry: Any, stated: Mapping[str, Any]
) -> Iterator[tuple[str, list[list[Position]], Mapping[str, Any]]]:
    if geometry is None:
        return
    kind = _type_of(geometry)
    if not _ZONE_MEMBERS.isdisjoint(geometry):
        stated = {**stated, **{key: geometry[key] for key in _ZONE_MEMBERS.intersection(geometry)}}
    if kind == "GeometryCollection":
        for member in _items(geometry.get("geometries")):
            yield from _parts(member, stated)
        return
    if kind not in _GEOMETRIES:
        raise wrong(kind, "a geometry")
    if geometry.get("coordinates") is None and kind.endswith("LineString"):
        return
    coordinates = _items(geometry.get("coordinates"))
    # Real Nav2 graphs hold LineStrings nested as deep as a MultiLineString, and the reverse.
    if kind.endswith("LineString") and coordinates:
        first = coordinates[0]
        kind = (
            "MultiLineString"
            if isinstance(first, list) and all(type(p) is list for p in first)
            else "LineString"
        )
    for part in coordinates if kind.startswith("Multi") else [coordinates]:
        if not _items(part):
            continue
        if kind.endswith("Point"):
            yield "Point", [[position(part)]], stated
        elif kind.endswith("LineString"):
            yield "LineString", [list(map(position, part))], stated
        else:
            yield "Polygon", [list(map(position, _items(ring))) for ring in part], stated


def _items(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise wrong(value, "a list of coordinates")
    return value
