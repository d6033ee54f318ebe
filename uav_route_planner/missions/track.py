"""Which waypoints of a route its mission needs: a board stores few, and those in line add nothing."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from uav_route_planner.model.performance import Floats, leg_times_s
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import NoFlyZone, Scenario

_TOLERANCES_M = (0.25, 0.05, 0.01, 0.001)
"""How far the flown track may be from the verified one, in three dimensions. The first that is safe holds."""
_MOST_GAIN_S = 1.0
"""The timetable slows for slight bends, so leaving them out makes a UAV early."""
_LONGEST_JOINED_M = 800.0
"""A speed that the bridge has set lasts until the next waypoint."""


def needed_waypoints(scenario: Scenario, route: Route) -> list[int]:
    """Return the indices of the route's ends, stops and bends, and of enough waypoints between them."""
    count = len(route.waypoints)
    if count <= 2:
        return list(range(count))
    points_m = np.array([(at.x_m, at.y_m, at.z_m) for at in scenario.walk(route)], dtype=float)
    halts = np.array([waypoint.delivered_kg > 0 for waypoint in route.waypoints])
    fixed = sorted({0, count - 1, *np.flatnonzero(halts).tolist()})

    rules = scenario.rules_of(route.uav)

    def times_s(indices: list[int] | slice) -> Floats:
        legs_s = leg_times_s(rules, points_m[indices], halts[indices])
        return np.concatenate(([0.0], np.cumsum(legs_s)))

    planned_s = times_s(slice(None))
    # Over terrain a route may fly right at its floor or ceiling.
    for tolerance_m in _TOLERANCES_M[-1:] if route.min_height_m else _TOLERANCES_M:
        kept = [0, *(end for ends in pairwise(fixed) for end in _ends(points_m, *ends, tolerance_m))]
        is_punctual = np.abs(times_s(kept) - planned_s[kept]).max() <= _MOST_GAIN_S
        if is_punctual and not _cuts_a_zone(scenario.no_fly_zones, points_m, kept):
            return kept
    return list(range(count))


def _ends(points_m: Floats, first: int, last: int, tolerance_m: float) -> Iterator[int]:
    """Yield in order where the straight pieces from `first` to `last` end (Douglas and Peucker, 1973)."""
    pending = [(first, last)]
    while pending:
        start, end = pending.pop()
        if (bend := _bend(points_m[start : end + 1], tolerance_m)) is None:
            yield end
        else:
            pending += [(start + bend, end), (start, start + bend)]


def _bend(points_m: Floats, tolerance_m: float) -> int | None:
    """Return an inner point that must stay, or None if one straight piece will do."""
    if len(points_m) == 2:
        return None
    offsets_m = points_m - points_m[0]
    length_m = float(np.linalg.norm(offsets_m[-1]))
    direction = offsets_m[-1] / max(length_m, 1e-9)
    along_m = offsets_m @ direction
    aside_m = np.linalg.norm(offsets_m - along_m[:, None] * direction, axis=1)[1:-1]
    if aside_m.max() > tolerance_m:
        return int(aside_m.argmax()) + 1
    if len(turns_back := np.flatnonzero(np.diff(along_m) < 0)):
        return max(int(turns_back[0]), 1)
    return len(points_m) // 2 if length_m > _LONGEST_JOINED_M else None


def _cuts_a_zone(zones: tuple[NoFlyZone, ...], points_m: Floats, kept: list[int]) -> bool:
    joined = [points_m[[start, end], :2] for start, end in pairwise(kept) if end > start + 1]
    if not zones or not joined:
        return False
    return bool(_tree(zones).query(shapely.linestrings(joined), predicate="intersects").size)


@lru_cache(maxsize=1)
def _tree(zones: tuple[NoFlyZone, ...]) -> Any:
    return shapely.STRtree([shapely.Polygon(zone.polygon, zone.holes) for zone in zones])
