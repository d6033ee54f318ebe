"""The ground that a file's features cover, in the scenario's metres."""

import math
from collections.abc import Sequence
from itertools import pairwise

from uav_route_planner.formats.gis.crs import Ground, System
from uav_route_planner.formats.gis.geojson import Position, Shape
from uav_route_planner.formats.polygons import in_short_sides, pieces_of_side, valid_zones
from uav_route_planner.formats.tables.cells import CellError
from uav_route_planner.formats.zones import circles
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.scenario import NoFlyZone, Origin, Ring

_OTHER_HEMISPHERE_M = 10_000_000.0
_ON_THE_OUTLINE_M = 1.0
_TALLEST_ACROSS_DATE_LINE_DEG = 60


def is_area(shape: Shape, *, is_polygon: bool) -> bool:
    """Say whether a shape is a circle, or a polygon other than the upright wall of a solid."""
    if is_polygon:
        return len({corner[:2] for corner in shape.paths[0]}) > 2
    return shape.geometry.get("extent") is not None and len(shape.paths[0]) == 1


def corner_count(shape: Shape, system: System) -> int:
    """Return how many corners an area will have, without making them."""
    if len(shape.paths[0]) == 1:
        return circles.corner_count(circles.radius_m(shape))
    if not system.is_wgs84:
        return sum(map(len, shape.paths))
    return sum(pieces_of_side(*side) for ring in shape.paths for side in pairwise((*ring, *ring[:1])))


def zones_of_area(shape: Shape, name: str, system: System, ground: Ground) -> list[NoFlyZone]:
    """Return an area as valid polygons, or none if it lies on the far side of the Earth."""
    if len(shape.paths[0]) == 1:
        rings = [_circle(shape, system, ground)]
    else:
        if system.is_wgs84:
            _refuse_round_the_earth(shape.paths[0])
        rings = _local_paths(shape, system, ground)
    # Seen from the origin, a ring round the far side would enclose the whole network.
    if system.is_on_earth and all(math.hypot(*corner) > _OTHER_HEMISPHERE_M for corner in rings[0]):
        return []
    if not (zones := valid_zones(name, rings)):
        raise CellError("the corners enclose no area")
    return zones


def adds_nothing(
    others: Sequence[Shape],
    areas: Sequence[Shape],
    zones: Sequence[NoFlyZone],
    system: System,
    ground: Ground,
) -> bool:
    """Say whether a feature's other parts only decorate its areas: a label's anchor, an outline, walls."""
    import shapely

    corners = {corner[:2] for area in areas for ring in area.paths for corner in ring}
    sides = {
        frozenset((start[:2], end[:2]))
        for area in areas
        for ring in area.paths
        for start, end in pairwise((*ring, *ring[:1]))
    }
    covered = None
    for shape in others:
        own = frozenset(corner[:2] for corner in shape.paths[0])
        if own in sides or (len(own) == 1 and own <= corners) or (areas and not zones):
            continue
        if not own or not zones:
            return False
        if covered is None:
            polygons = [shapely.Polygon(zone.polygon, zone.holes) for zone in zones]
            covered = shapely.union_all(polygons).buffer(_ON_THE_OUTLINE_M)
        path = _local_paths(shape, system, ground, closed=False)[0]
        if not (
            covered.covers(shapely.LineString(path))
            if len(own) > 1
            else any(part.convex_hull.covers(shapely.Point(path[0])) for part in shapely.get_parts(covered))
        ):
            return False
    return True


def _local_paths(shape: Shape, system: System, ground: Ground, *, closed: bool = True) -> list[Ring]:
    if not (system.is_on_earth and ground.origin):
        return [tuple(corner[:2] for corner in path) for path in shape.paths]
    paths = shape.paths
    if system.is_wgs84:
        paths = [in_short_sides(path if closed else [*path, *path[::-1]]) or path for path in paths]
    return [tuple(LocalFrame(ground.origin).project(system.lat_lons(path))) for path in paths]


def _circle(shape: Shape, system: System, ground: Ground) -> Ring:
    ring = circles.ring_round(circles.radius_m(shape))
    if not (system.is_on_earth and ground.origin):
        x_m, y_m, _ = shape.paths[0][0]
        return tuple((x_m + east_m, y_m + north_m) for east_m, north_m in ring)
    about_centre = LocalFrame(Origin(*system.lat_lons(shape.paths[0])[0]))
    return tuple(LocalFrame(ground.origin).project([about_centre.to_wgs84(*corner)[:2] for corner in ring]))


def _refuse_round_the_earth(ring: Sequence[Position]) -> None:
    """A side is taken the short way over the date line, which would turn a mask of the world inside out."""
    lons, lats = [corner[0] for corner in ring], [corner[1] for corner in ring]
    if max(lons) - min(lons) > 180 and max(lats) - min(lats) > _TALLEST_ACROSS_DATE_LINE_DEG:
        raise CellError("goes more than half way round the Earth; cut it down to the region")
