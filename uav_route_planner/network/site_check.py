"""Sites that lack their clearance from an obstacle: move them, or say where they could go."""

import math
from collections.abc import Callable, Sequence

from uav_route_planner.formats.clear_points import Crowded, crowded_places, moved_clear
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Origin, Vertex

MAX_MOVE_M = 100_000


def sites_moved_clear(
    sites: Sequence[Vertex],
    obstacles: Sequence[NoFlyZone],
    clearance_m: float,
    origin: Origin | None,
    up_to_m: float,
    warn: Callable[[str], None],
) -> tuple[Vertex, ...]:
    """Return the sites, each at its nearest clear point if that is within `up_to_m`."""
    if not 0 <= up_to_m <= MAX_MOVE_M:
        raise InputError(f"--move-up-to-m is {up_to_m:g}; expected 0 to {MAX_MOVE_M}")
    crowded = crowded_places(sites, obstacles, clearance_m) if up_to_m else []
    cleared, moved, _ = moved_clear(sites, crowded, up_to_m)
    for found in moved:
        warn(f"site {found.fault('obstacle', clearance_m)}, so it is moved {found.way_out(origin)}")
    return cleared


def offer(found: Crowded, origin: Origin | None) -> str:
    """Return what ends the refusal of a site: where its obstacle is, and the way out."""
    return (
        f" ({found.landmark(origin)}); the nearest clear point is {found.way_out(origin)}. "
        f"To use it, give --move-up-to-m {math.ceil(found.move_m)}"
    )
