"""Places that lie in or too near a zone or an obstacle, and the nearest point that is clear.

This is the usual case, since a listed place is mostly marked on its own building.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.scenario import NoFlyZone, Origin, Vertex

_QUAD_SEGMENTS = 16
_SPARE_M = 0.25
"""The point stays clear when it is typed in with six decimals of a degree."""
_LOST_M = 1e-8


@dataclass(frozen=True)
class Crowded:
    """A place that lacks its clearance."""

    place: Vertex
    zone: NoFlyZone
    gap_m: float
    """0 for a place inside the zone."""
    clear: Vertex
    """The place at the nearest point that has the clearance, and is not walled in."""

    @property
    def move_m(self) -> float:
        return math.dist((self.place.x_m, self.place.y_m), (self.clear.x_m, self.clear.y_m))

    def fault(self, noun: str, clearance_m: float) -> str:
        """Say where the place is. `noun` is what the user calls a zone."""
        if self.gap_m == 0:
            return f"{self.place.id!r} is inside {noun} {self.zone.name!r}"
        return (
            f"{self.place.id!r} is {math.floor(self.gap_m * 1000 + 1e-6) / 1000:g} m from {noun} "
            f"{self.zone.name!r}, within the clearance of {clearance_m:g} m"
        )

    def landmark(self, origin: Origin | None) -> str:
        """Say how to find the zone on a map, where its name may be only a number."""
        west, south, east, north = shapely.Polygon(self.zone.polygon).bounds
        middle = _position((west + east) / 2, (south + north) / 2, origin)
        return f"{east - west:,.0f} m by {north - south:,.0f} m, around {middle}"

    def way_out(self, origin: Origin | None) -> str:
        bearing = math.atan2(self.clear.x_m - self.place.x_m, self.clear.y_m - self.place.y_m)
        sides = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
        side = sides[round(bearing / (math.pi / 4)) % 8]
        return f"{self.move_m:,.1f} m {side}, at {_position(self.clear.x_m, self.clear.y_m, origin)}"


def crowded_places(places: Sequence[Vertex], zones: Sequence[NoFlyZone], clearance_m: float) -> list[Crowded]:
    """Return the places that are inside a zone or nearer than the clearance, in their order."""
    if not zones or not places:
        return []
    areas = shapely.STRtree([shapely.Polygon(zone.polygon, zone.holes) for zone in zones])
    points = shapely.points([(place.x_m, place.y_m) for place in places])
    (near, zone_of), gaps_m = areas.query_nearest(
        points, max_distance=clearance_m + 1, return_distance=True, all_matches=False
    )
    lacking = (gaps_m == 0) | (gaps_m < clearance_m - _LOST_M)
    near, zone_of, gaps_m = near[lacking], zone_of[lacking], gaps_m[lacking]
    if not len(near):
        return []
    borders = _borders(areas, zone_of, np.delete(points, near), clearance_m)
    ways = shapely.shortest_line(points[near], borders.geometries[borders.nearest(points[near])])
    clear = shapely.get_coordinates(ways)[1::2].round(3).tolist()
    return [
        Crowded(places[place], zones[zone], gap_m, replace(places[place], x_m=x_m, y_m=y_m))
        for place, zone, gap_m, (x_m, y_m) in zip(near, zone_of, gaps_m.tolist(), clear, strict=True)
    ]


def _borders(
    areas: shapely.STRtree, seeds: np.ndarray, free_points: np.ndarray, clearance_m: float
) -> shapely.STRtree:
    """Return the edges of the free air round these zones, and round all that adjoin them."""
    radius_m = (clearance_m + _SPARE_M) / math.cos(math.pi / 2 / _QUAD_SEGMENTS)
    found = fresh = np.unique(seeds)
    while len(fresh):
        fresh = np.setdiff1d(areas.query(areas.geometries[fresh], "dwithin", distance=2 * radius_m)[1], found)
        found = np.concatenate([found, fresh])
    closed = shapely.union_all(shapely.buffer(areas.geometries[found], radius_m, quad_segs=_QUAD_SEGMENTS))
    parts, free = shapely.get_parts(closed), shapely.STRtree(free_points)
    # A courtyard is no way out, unless most of the other places lie in it.
    yards = [shapely.Polygon(hole) for part in parts for hole in part.interiors]
    homes = [yard for yard in yards if 2 * len(free.query(yard, "intersects")) > len(free_points)]
    home = min(homes, key=lambda yard: yard.area, default=None)
    outlines = shapely.polygons(shapely.get_exterior_ring(parts))
    if home is not None:
        outlines = outlines[shapely.within(outlines, home)]
    outermost = shapely.get_exterior_ring(shapely.get_parts(shapely.union_all(outlines)))
    return shapely.STRtree([*outermost, *([] if home is None else [home.exterior])])


def _position(x_m: float, y_m: float, origin: Origin | None) -> str:
    if origin is None:
        return f"x_m {x_m:.2f}, y_m {y_m:.2f}"
    lat, lon, _ = LocalFrame(origin).to_wgs84(x_m, y_m)
    return f"{lat:.6f}, {lon:.6f}"


def moved_clear(
    places: Sequence[Vertex], crowded: Sequence[Crowded], up_to_m: float
) -> tuple[tuple[Vertex, ...], list[Crowded], list[Crowded]]:
    """Return the places with those moved that need go no further, then those moved, and those left."""
    moved = {found.place.id: found for found in crowded if found.move_m <= up_to_m}
    left = [found for found in crowded if found.place.id not in moved]
    return tuple(moved[at.id].clear if at.id in moved else at for at in places), [*moved.values()], left
