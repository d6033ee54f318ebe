"""The obstacles' walls, and the points at which a path may turn round their corners."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_SAME_ANGLE_RAD = 1e-6
_LEAST_CORNER_RAD = 0.01


class Turns(NamedTuple):
    """Corners of a polygon drawn round the clearance. A taut path bends nowhere else.

    At each, the polygon's outward normal swings anticlockwise from `first_rad` to `last_rad`.
    """

    points: Floats
    first_rad: Floats
    last_rad: Floats


class Obstacles:
    """Valid polygons, merged where they overlap."""

    def __init__(self, polygons: Sequence[shapely.Polygon]) -> None:
        self.areas = shapely.STRtree(_merged(polygons))
        rings = [_ring_points(ring) for area in self.areas.geometries for ring in _rings(area)]
        empty = [np.empty((0, 2))]
        before = np.concatenate([np.roll(ring, 1, axis=0) for ring in rings] + empty)
        points = np.concatenate(rings + empty)
        after = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings] + empty)
        self.walls: Floats = np.hstack([points, after])
        """One row for each wall: x and y of its start, then of its end."""
        self._wall_tree = shapely.STRtree(shapely.linestrings(self.walls.reshape(-1, 2, 2)))

        incoming_rad, outgoing_rad = _angles(points - before), _angles(after - points)
        turn_rad = (outgoing_rad - incoming_rad) % math.tau
        convex = (turn_rad > 0) & (turn_rad <= math.pi)
        self.starts_at_corner: NDArray[np.bool_] = convex & (turn_rad > _LEAST_CORNER_RAD)
        self._corners = points[convex]
        self._first_normal_rad = incoming_rad[convex] - math.pi / 2
        self._turn_rad = turn_rad[convex]

    def too_close(self, shapes: NDArray[np.object_], clearance_m: float) -> NDArray[np.bool_]:
        """Say of each shape whether it is inside an obstacle or comes within the clearance of one."""
        close = np.zeros(len(shapes), dtype=bool)
        close[self._wall_tree.query(shapes, "dwithin", distance=clearance_m)[0]] = True
        close[shapely.STRtree(shapes).query(self.areas.geometries, "intersects")[1]] = True
        return close

    def turns(self, sites: Floats, radius_m: float, step_rad: float) -> Turns:
        """Draw tangents to the circle round each corner, at most `step_rad` apart; return where they meet."""
        corner, swing_rad = (
            np.concatenate(arrays)
            for arrays in zip(
                self._even_tangents(step_rad),
                self._tangents_at_narrows(sites, radius_m, step_rad),
                strict=True,
            )
        )
        order = np.lexsort((swing_rad, corner))
        corner, normal_rad = corner[order], (self._first_normal_rad[corner] + swing_rad)[order]
        meet = (corner[1:] == corner[:-1]) & (np.diff(normal_rad) > 0)
        first_rad, last_rad = normal_rad[:-1][meet], normal_rad[1:][meet]
        middle_rad, reach_m = (first_rad + last_rad) / 2, radius_m / np.cos((last_rad - first_rad) / 2)
        offsets = np.column_stack([np.cos(middle_rad), np.sin(middle_rad)]) * reach_m[:, None]
        return Turns(self._corners[corner[1:][meet]] + offsets, first_rad, last_rad)

    def _even_tangents(self, step_rad: float) -> tuple[Indices, Floats]:
        # A right angle that is a little off, as a surveyed one is, must not cost one more turn.
        steps = np.maximum(np.ceil(self._turn_rad / step_rad - 0.05), 1).astype(np.intp)
        corner, step = ranges(steps + 1)
        return corner, self._turn_rad[corner] * step / steps[corner]

    def _tangents_at_narrows(self, sites: Floats, radius_m: float, step_rad: float) -> tuple[Indices, Floats]:
        """Face each near wall and site with a tangent, so that no gap is closed and no site covered."""
        reach_m = radius_m / math.cos(step_rad * 0.55)
        corners = shapely.points(self._corners)
        by_wall, wall = self._wall_tree.query(corners, "dwithin", distance=2 * reach_m)
        by_site, site = shapely.STRtree(shapely.points(sites)).query(corners, "dwithin", distance=reach_m)
        to_wall = _nearest_on_walls(self._corners[by_wall], self.walls[wall]) - self._corners[by_wall]
        passable = np.hypot(*to_wall.T) > 1.99 * radius_m
        corner = np.concatenate([by_wall[passable], by_site])
        offsets = np.concatenate([to_wall[passable], sites[site] - self._corners[by_site]])
        swing_rad = (_angles(offsets) - self._first_normal_rad[corner]) % math.tau
        facing = (swing_rad > _SAME_ANGLE_RAD) & (swing_rad < self._turn_rad[corner] - _SAME_ANGLE_RAD)
        return corner[facing], swing_rad[facing]


def ranges(counts: Indices) -> tuple[Indices, Indices]:
    """List every (i, j) with j < counts[i]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _merged(polygons: Sequence[shapely.Polygon]) -> list[shapely.Polygon]:
    """Unite the polygons, each then with its inside on the left of its rings."""
    parts = shapely.get_parts(shapely.unary_union(list(polygons)))
    return [orient(part) for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def _rings(area: shapely.Polygon) -> list[shapely.LinearRing]:
    return [area.exterior, *area.interiors]


def _ring_points(ring: shapely.LinearRing) -> Floats:
    points: Floats = shapely.get_coordinates(ring)
    return points[1:][np.any(points[1:] != points[:-1], axis=1)]


def _angles(vectors: Floats) -> Floats:
    return np.arctan2(vectors[:, 1], vectors[:, 0])


def _nearest_on_walls(points: Floats, walls: Floats) -> Floats:
    starts, along = walls[:, :2], walls[:, 2:] - walls[:, :2]
    share = np.sum((points - starts) * along, axis=1) / np.sum(along * along, axis=1)
    nearest: Floats = starts + np.clip(share, 0, 1)[:, None] * along
    return nearest
