"""The no-fly zones of open airspace as shapes: which matter to a set of places, and which are to blame."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.network.obstacles import Floats
from uav_route_planner.network.visibility import MARGIN_M

_ROUNDING_M = 1e-8
_MOST_CORNERS_KEPT_WHOLE = 100


class Zones:
    """The zones, each with the clearance round it."""

    def __init__(self, zones: Sequence[NoFlyZone], clearance_m: float) -> None:
        self._names = [f"no-fly zone '{zone.name}'" for zone in zones]
        self._areas = np.array([shapely.Polygon(zone.polygon, zone.holes) for zone in zones])
        self._tree = shapely.STRtree(self._areas)
        self.clearance_m = clearance_m

    def intrusions(self, points: Floats) -> dict[int, str]:
        """Say of each point that lies in a zone or its clearance where it is."""
        spots: Any = shapely.points(points)
        near_m = max(self.clearance_m - _ROUNDING_M, _ROUNDING_M)
        zones, crowded = shapely.STRtree(spots).query(self._areas, "dwithin", distance=near_m)
        gaps_m = shapely.distance(spots[crowded], self._areas[zones])
        found: dict[int, str] = {}
        for gap_m, point, zone in sorted(zip(gaps_m.tolist(), crowded.tolist(), zones.tolist(), strict=True)):
            near = f"{math.floor(gap_m * 1000 + 1e-6) / 1000:g} m from {self._names[zone]}"
            within = f"{near}, within the zone_clearance_m of {self.clearance_m:g} m"
            found.setdefault(point, within if gap_m > _ROUNDING_M else f"inside {self._names[zone]}")
        return found

    def within(self, low_m: Floats, high_m: Floats) -> tuple[list[shapely.Polygon], bool]:
        """Return all that bears on a track inside a box, and whether nothing of any zone is left out."""
        beyond_m = 4 * self.clearance_m + 1
        box = shapely.box(*(low_m - beyond_m), *(high_m + beyond_m))
        areas = shapely.make_valid(self._areas[np.sort(self._tree.query(box))])
        cut = (shapely.get_num_coordinates(areas) > _MOST_CORNERS_KEPT_WHOLE) & ~shapely.covers(box, areas)
        areas[cut] = shapely.intersection(areas[cut], box)
        return list(areas), len(areas) == len(self._areas) and not cut.any()

    def across(self, start: Floats, end: Floats) -> list[str]:
        """Name the zones in the way of a straight line, from its start on."""
        line = shapely.LineString([start, end])
        zones = self._tree.query(line, "dwithin", distance=self.clearance_m + MARGIN_M)
        return self._named(zones[np.argsort(shapely.distance(self._areas[zones], shapely.Point(start)))])

    def beside(self, turns: Sequence[tuple[float, float]]) -> list[str]:
        """Name the zones that these turning points lead round."""
        return self._named(self._tree.nearest(shapely.points(turns))) if turns else []

    def between(self, start: Floats, end: Floats) -> list[str]:
        """Name the zones that together enclose one of two points and not the other."""
        around = [set(self._courts.query(shapely.Point(at), "intersects").tolist()) for at in (start, end)]
        rims = shapely.boundary(self._courts.geometries[sorted(around[0] ^ around[1])])
        return self._named(np.unique(self._tree.query(rims, "dwithin", distance=1.01 * self._grown_m)[1]))

    @property
    def _grown_m(self) -> float:
        """More than the clearance, as a buffer cuts its arcs short."""
        return 1.005 * self.clearance_m + 3 * MARGIN_M

    @cached_property
    def _courts(self) -> shapely.STRtree:
        """The open spaces that zones surround."""
        closed = shapely.get_parts(shapely.unary_union(shapely.buffer(self._areas, self._grown_m)))
        return shapely.STRtree([shapely.Polygon(hole) for area in closed for hole in area.interiors])

    def _named(self, zones: Any) -> list[str]:
        return list(dict.fromkeys(self._names[zone] for zone in zones))
