"""How near straight legs come to the no-fly zones, as seen from above."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import shapely

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.model.scenario import NoFlyZone

Spot = tuple[float, float]
Leg = tuple[Spot, Spot]
"""Its ends may be one spot."""

_MOST_PARTS = 200
_MOST_KNOWN_LEGS = 500_000


class ZoneGaps:
    """Finds the zones within `reach_m` of any leg. Plans share most legs, so each is measured once."""

    def __init__(self, zones: tuple[NoFlyZone, ...], reach_m: float) -> None:
        self.zones, self.reach_m = zones, reach_m
        self._known: dict[Leg, dict[int, float]] = {}
        self._areas: Any = np.full(len(zones), None)
        sizes = np.array([len(zone.polygon) for zone in zones])
        flat_m = chain.from_iterable(chain.from_iterable(zone.polygon for zone in zones))
        corners_m, firsts = np.fromiter(flat_m, float).reshape(-1, 2), np.cumsum(sizes) - sizes
        lows_m = np.minimum.reduceat(corners_m, firsts) - reach_m
        highs_m = np.maximum.reduceat(corners_m, firsts) + reach_m
        self._boxes = shapely.STRtree(shapely.linestrings(np.stack([lows_m, highs_m], axis=1)))
        self._part_m = max(3 * math.dist(lows_m.min(0), highs_m.max(0)) / math.sqrt(len(zones)), 100.0)

    def near(self, legs: Iterable[Leg]) -> dict[Leg, dict[int, float]]:
        """Return the gap in metres by the zone's index, for each leg that has a zone within reach."""
        if len(self._known) > _MOST_KNOWN_LEGS:
            self._known = {}
        known, wanted = self._known, dict.fromkeys(legs)
        if new := [leg for leg in wanted if leg not in known]:
            found: dict[Leg, dict[int, float]] = {leg: {} for leg in new}
            ends_m = np.fromiter(chain.from_iterable(chain.from_iterable(new)), float).reshape(-1, 2, 2)
            for leg, zone, gap_m in self._measured(ends_m):
                found[new[leg]][zone] = gap_m
            known.update(found)
        return {leg: known[leg] for leg in wanted if known[leg]}

    def _measured(self, ends_m: Floats) -> Iterable[tuple[int, int, float]]:
        legs, zones = self._candidates(ends_m)
        for index in np.unique(zones[shapely.is_missing(self._areas[zones])]):
            self._areas[index] = shapely.Polygon(self.zones[index].polygon, self.zones[index].holes)
        shapes: Any = shapely.linestrings(ends_m[legs])
        still = (ends_m[legs, 0] == ends_m[legs, 1]).all(axis=1)  # GEOS overlooks a line without length.
        shapes[still] = shapely.points(ends_m[legs[still], 0])
        areas = self._areas[zones]
        shapely.prepare(areas)
        near = shapely.dwithin(areas, shapes, self.reach_m)
        gaps_m = shapely.distance(areas[near], shapes[near])
        return zip(legs[near].tolist(), zones[near].tolist(), gaps_m.tolist(), strict=True)

    def _candidates(self, ends_m: Floats) -> tuple[Indices, Indices]:
        """Look a long leg up in parts, since the box round all of it may hold most zones."""
        steps_m = ends_m[:, 1] - ends_m[:, 0]
        parts = np.clip(np.ceil(np.hypot(*steps_m.T) / self._part_m), 1, _MOST_PARTS).astype(np.intp)
        leg = np.repeat(np.arange(len(parts)), parts)
        part = np.arange(len(leg)) - (np.cumsum(parts) - parts)[leg]
        shares = (part[:, None] + (0, 1)) / parts[leg, None]
        lines = shapely.linestrings(ends_m[leg, :1] + shares[:, :, None] * steps_m[leg, None])
        line, zone = self._boxes.query(lines)
        return np.divmod(np.unique(leg[line] * len(self.zones) + zone), len(self.zones))
