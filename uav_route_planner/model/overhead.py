"""Which zones that begin in the air a track could reach."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from uav_route_planner.model.scenario import OverheadZone, Scenario
from uav_route_planner.model.terrain import Terrain

_BESIDE_M = 1_000.0
"""Pads, their hops and straying all stay well within this of the graph."""


def headroom_m(scenario: Scenario, zones: tuple[OverheadZone, ...]) -> list[float]:
    """Return the least height of each zone over any track under it. At 0 or less it can be reached."""
    ground_under = _known_ground(scenario.terrain) if scenario.terrain else _assumed_ground(scenario)
    base_m = scenario.origin.alt_m if scenario.origin else 0.0
    rooms_m = []
    for overhead in zones:
        corners = np.array(overhead.zone.polygon)
        box = shapely.box(*(corners.min(axis=0) - _BESIDE_M), *(corners.max(axis=0) + _BESIDE_M))
        highest_z_m, dip_m = ground_under(box)
        below_m = dip_m if overhead.above_ground else base_m + highest_z_m
        rooms_m.append(round(overhead.lower_m - below_m - scenario.flight.ceiling_m, 6))
    return rooms_m


_GroundUnder = Callable[[shapely.Polygon], tuple[float, float]]
"""In a box, the highest ground that tracks count from, and how far the true ground may lie below it."""


def _known_ground(terrain: Terrain) -> _GroundUnder:
    """Over terrain every leg stays under the ceiling."""
    return lambda box: (terrain.highest_z_m(box.bounds), 0.0)


def _assumed_ground(scenario: Scenario) -> _GroundUnder:
    """A leg slopes evenly, while the ground may stay as low as its lower end all the way."""
    heights_m = [vertex.z_m for vertex in scenario.vertices] or [0.0]
    highest_m, relief_m = max(heights_m), max(heights_m) - min(heights_m)
    if not scenario.edges or not relief_m:
        return lambda _: (highest_m, relief_m)
    at = {vertex.id: (vertex.x_m, vertex.y_m, vertex.z_m) for vertex in scenario.vertices}
    ends = np.array([(at[edge.start], at[edge.end]) for edge in scenario.edges])
    tree = shapely.STRtree(shapely.linestrings(ends[:, :, :2]))

    def under(box: shapely.Polygon) -> tuple[float, float]:
        z_m = ends[tree.query(box, "intersects"), :, 2]
        return float(z_m.max(initial=-math.inf)), float(np.abs(z_m[:, 0] - z_m[:, 1]).max(initial=0))

    return under
