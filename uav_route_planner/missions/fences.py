"""No-fly zones as exclusion fences: polygons without holes, with no more corners than PX4 can store."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from uav_route_planner.model.coordinates import LatLon, LocalFrame
from uav_route_planner.model.scenario import NoFlyZone

Fence = tuple[LatLon, ...]
"""The corners of an area to stay out of, without the first one repeated."""

MOST_CORNERS = 64
"""Of all fences together, a circle counting as one. PX4 refuses to store more."""
_FEW_CORNERS = 8


def exclusion_fences(
    zones: tuple[NoFlyZone, ...],
    track_m: Sequence[tuple[float, float]],
    frame: LocalFrame,
    most_corners: int,
    stray_m: float,
) -> tuple[tuple[Fence, ...], tuple[str, ...]]:
    """Return the fences for one track over the ground, and the names of the zones not wholly fenced.

    The fences are exactly the zones where those have few enough corners. Otherwise the zones nearest
    to the track come first, each in a simpler outline that covers it and keeps `stray_m` off the track.
    """
    if not zones:
        return (), ()
    names, areas = _solid_areas(zones)
    unfenced: list[str] = []
    if sum(map(_corners, areas)) > most_corners:
        gaps_m = shapely.distance(areas, shapely.LineString(track_m))
        room, chosen = most_corners, []
        for rank, index in enumerate(np.argsort(gaps_m, kind="stable")):
            is_worth_simplifying = room >= 4 and rank < MOST_CORNERS
            reach_m = min(gaps_m[index] / 2, gaps_m[index] - stray_m)
            outline = _simplified(areas[index], reach_m) if is_worth_simplifying else areas[index]
            if _corners(outline) <= room:
                chosen.append(outline)
                room -= _corners(outline)
            else:
                unfenced.append(names[index])
        areas = chosen
    fences = tuple(tuple(frame.to_wgs84(x, y)[:2] for x, y in area.exterior.coords[:-1]) for area in areas)
    return fences, tuple(dict.fromkeys(unfenced))


def _corners(area: Any) -> int:
    return int(shapely.get_num_coordinates(area)) - 1


@lru_cache(maxsize=1)
def _solid_areas(zones: tuple[NoFlyZone, ...]) -> tuple[list[str], list[Any]]:
    """Return polygons without holes that together are the zones, and the zone's name for each."""
    named = [(zone.name, area) for zone in zones for area in _cut_through_holes(zone)]
    return [name for name, _ in named], [area for _, area in named]


def _cut_through_holes(zone: NoFlyZone) -> Iterator[Any]:
    whole = shapely.Polygon(zone.polygon, zone.holes)
    pending = [shapely.make_valid(whole) if zone.holes else whole]
    while pending:
        shape = pending.pop()
        if hasattr(shape, "geoms"):
            pending.extend(shape.geoms)
        elif shape.geom_type != "Polygon" or shape.is_empty:
            continue
        elif not shape.interiors:
            yield shape
        else:
            cut_m = shapely.Polygon(shape.interiors[0]).representative_point().x
            west, south, east, north = shape.bounds
            pending.append(shape & shapely.box(west - 1, south - 1, cut_m, north + 1))
            pending.append(shape & shapely.box(cut_m, south - 1, east + 1, north + 1))


def _simplified(area: Any, room_m: float) -> Any:
    """Return a polygon with few corners that covers the area, and reaches at most `room_m` beyond it."""
    best = area
    if _corners(area) <= _FEW_CORNERS or room_m <= 0:
        return best
    allowed = area.buffer(room_m)
    for tolerance_m in min(room_m / 2, area.length / 30) / np.array([16, 4, 2, 1]):
        grown = area.simplify(tolerance_m).buffer(1.01 * tolerance_m, join_style="mitre", mitre_limit=2)
        if grown.geom_type == "Polygon":
            outline = shapely.Polygon(grown.exterior)
            if _corners(outline) < _corners(best) and outline.covers(area) and allowed.covers(outline):
                best = outline
        if _corners(best) <= _FEW_CORNERS:
            break
    return best
