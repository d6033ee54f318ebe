"""The ground that no leg may cross, as polygons to fly round."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_route_planner.model.scenario import NoFlyZone, Scenario
from uav_route_planner.schedule.relief import Relief, mark_trouble

_MOST_SQUARES_ACROSS = 400


class RoughGround:
    """Cliffs, missing data and the terrain's rim, each a little larger than it is."""

    def __init__(self, scenario: Scenario, relief: Relief, places_m: Sequence[Sequence[float]]) -> None:
        assert scenario.terrain is not None
        west_m, south_m, east_m, north_m = scenario.terrain.box_m
        width_m, height_m = east_m - west_m, north_m - south_m
        side_m = max(2 * relief.step_m, max(width_m, height_m) / _MOST_SQUARES_ACROSS)
        marks = np.zeros((math.ceil(height_m / side_m), math.ceil(width_m / side_m)), np.uint8)
        mark_trouble(relief, side_m, marks)
        changes = np.diff((marks > 0).astype(np.int8), axis=1, prepend=0, append=0)
        (rows, firsts), (_, ends) = np.nonzero(changes > 0), np.nonzero(changes < 0)
        squares = shapely.union_all(shapely.box(firsts, rows, ends, rows + 1))
        # Grown by more than the simplifying can take off again.
        outline = squares.buffer(0.8, join_style="mitre").simplify(0.75)
        outline = shapely.transform(outline, lambda corners: corners * side_m + (west_m, south_m))
        # A place beside rough ground must not count as lying in it. Its legs are surveyed like any other.
        room_m = 1.2 * scenario.zone_clearance_m + 1
        places = shapely.points(places_m)
        shapely.prepare(outline)
        near = places[shapely.dwithin(outline, places, room_m + side_m)]
        outline = outline.difference(
            shapely.union_all(shapely.buffer(near, room_m + 3 * side_m, quad_segs=2))
        )
        self._patches = [patch for patch in shapely.get_parts(outline) if not patch.is_empty]
        self._tree = shapely.STRtree(self._patches)
        self._reach_m = 4 * side_m + room_m

    def patches_at(self, spots_m: Any) -> set[int]:
        """Return the patches at or near these x and y."""
        return set(self._tree.query(shapely.points(spots_m), "dwithin", distance=self._reach_m)[1].tolist())

    def patches_under(self, starts_m: Any, ends_m: Any) -> set[int]:
        """Return the patches that these legs cross."""
        legs = shapely.linestrings(np.stack((starts_m, ends_m), axis=1))
        return set(self._tree.query(legs, "intersects")[1].tolist())

    def zones(self, patches: set[int]) -> tuple[NoFlyZone, ...]:
        return tuple(
            NoFlyZone(
                "rough ground",
                tuple(patch.exterior.coords[:-1]),
                tuple(tuple(hole.coords[:-1]) for hole in patch.interiors),
            )
            for patch in map(self._patches.__getitem__, sorted(patches))
        )
