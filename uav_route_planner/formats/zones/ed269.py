"""ED-269, whose zones are lists of volumes, rewritten as the features of ED-318."""

from collections.abc import Mapping
from typing import Any

from uav_route_planner.formats.gis.geojson import Layer, add_feature
from uav_route_planner.formats.problems import Problems
from uav_route_planner.formats.tables.cells import CellError, wrong
from uav_route_planner.model.errors import InputError

_LISTS = ("UASZoneList", "features")


def is_ed269(document: Any) -> bool:
    if isinstance(document, Mapping):
        features = document.get("features")
        listed = isinstance(features, list) and any(map(_is_zone, features))
        return listed or "UASZoneList" in document or _is_zone(document)
    return isinstance(document, list)


def layer_of_ed269(document: Any, source: str, problems: Problems) -> Layer:
    """Read zones that are under `features` or `UASZoneList`, in a bare list, or alone."""
    layer = Layer(source, document.get("crs") if isinstance(document, Mapping) else None)
    in_feet = []
    for number, zone in enumerate(_zones(document, source), 1):
        try:
            add_feature(layer, number, _feature(zone) if _is_zone(zone) else zone)
        except CellError as error:
            problems.add(f"{source}, feature {number}", str(error))
    for circle in layer.points:
        volume = circle.geometry.get("volume")
        if isinstance(volume, Mapping) and str(volume.get("uomDimensions")).strip().upper() == "FT":
            in_feet.append(layer.place(circle))
    if in_feet:
        cause = "its limits are in feet, and its radius may be too; read that as metres, which closes more"
        problems.warn(in_feet[0], cause, others=len(in_feet) - 1)
    return layer


def _zones(document: Any, source: str) -> list[Any]:
    if isinstance(document, list):
        return document
    if _is_zone(document):
        return [document]
    zones = []
    for key in _LISTS:
        if not isinstance(listed := document.get(key, []), list):
            raise InputError(f"{source}: {key}: {wrong(listed, 'a list')}")
        zones += listed
    return zones


def _is_zone(item: Any) -> bool:
    if not isinstance(item, Mapping):
        return False
    geometry = item.get("geometry")
    if isinstance(geometry, Mapping):
        return "horizontalProjection" in geometry
    return "restriction" in item or (isinstance(geometry, list) and item.get("type") != "Feature")


def _feature(zone: Mapping[str, Any]) -> dict[str, Any]:
    volumes = zone.get("geometry") or []
    geometries = [_geometry(volume) for volume in (volumes if isinstance(volumes, list) else [volumes])]
    return {"properties": zone, "geometry": {"type": "GeometryCollection", "geometries": geometries}}


def _geometry(volume: Any) -> dict[str, Any]:
    outline = volume.get("horizontalProjection") if isinstance(volume, Mapping) else None
    if not isinstance(outline, Mapping):
        raise CellError(f"horizontalProjection: {wrong(outline, 'a Polygon or a Circle')}")
    if outline.get("coordinates") == []:
        raise CellError("a volume has no corners")
    if outline.get("type") != "Circle":
        return {**outline, "volume": volume}
    extent = {"subType": "Circle", "radius": outline.get("radius")}
    if not outline.get("center"):
        raise CellError("a Circle has no center")
    return {"type": "Point", "coordinates": outline["center"], "extent": extent, "volume": volume}
