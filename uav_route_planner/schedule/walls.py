"""The zones' walls as seen from a depot: how far a straight hop can go in each direction."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.schedule.proximity import Points

_TINY_M = 1e-6
_PAST_RAD = 1e-9
_MOST_WALLS_AT_ONCE = 2048
_MOST_WALLS_AIMED_PAST = 10_000


class Walls:
    """Every side of every zone, those of holes too."""

    def __init__(self, zones: Sequence[NoFlyZone]) -> None:
        rings = [ring for zone in zones for ring in (zone.polygon, *zone.holes)]
        sizes = np.array([len(ring) for ring in rings])
        firsts = np.cumsum(sizes) - sizes
        self.starts: Points = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), float).view(
            complex
        )
        self.ends: Points = np.roll(self.starts, -1)
        self.ends[firsts + sizes - 1] = self.starts[firsts]
        ring_counts = np.array([1 + len(zone.holes) for zone in zones])
        self._firsts = firsts[np.cumsum(ring_counts) - ring_counts]
        self._sizes = np.diff(self._firsts, append=len(self.starts))
        corners_m = np.column_stack([self.starts.real, self.starts.imag])
        boxes_m = [extreme.reduceat(corners_m, self._firsts) for extreme in (np.minimum, np.maximum)]
        self._boxes = shapely.STRtree(shapely.linestrings(np.stack(boxes_m, axis=1)))

    def near(self, centre: complex, radius_m: float) -> tuple[Indices, Indices]:
        """Return the zone and the number of each wall of the zones that may be within the radius."""
        square = shapely.box(
            *(at_m + side * radius_m for side in (-1, 1) for at_m in (centre.real, centre.imag))
        )
        zones = np.sort(self._boxes.query(square))
        owner, step = _counted_out(self._sizes[zones])
        return zones[owner], self._firsts[zones][owner] + step


class View:
    """The walls within a radius of a depot, nearest first. Points are relative to the depot."""

    def __init__(self, walls: Walls, depot: complex, radius_m: float) -> None:
        zone, wall = walls.near(depot, radius_m)
        starts, ends = walls.starts[wall] - depot, walls.ends[wall] - depot
        steps = ends - starts
        share = -(starts * steps.conj()).real / np.maximum(np.abs(steps) ** 2, _TINY_M**2)
        away_m = np.abs(starts + np.clip(share, 0, 1) * steps)

        zones, member = np.unique(zone, return_inverse=True)
        gaps_m = np.full(len(zones), np.inf)
        np.minimum.at(gaps_m, member, away_m)
        is_east = ((starts.conj() * ends).imag > 0) == (steps.imag > 0)
        crossings = np.bincount(member, ((starts.imag > 0) != (ends.imag > 0)) & is_east, len(zones))
        gaps_m[crossings % 2 == 1] = 0.0
        self.gap_m = float(gaps_m.min(initial=np.inf))
        """From the depot to `nearest_zone`; 0 inside it."""
        self.nearest_zone = int(zones[gaps_m.argmin()]) if len(zones) else -1

        kept = np.flatnonzero(away_m <= radius_m)
        kept = kept[np.argsort(away_m[kept], kind="stable")]
        self.zone: Indices = zone[kept]
        self._starts, self._ends, self._away_m = starts[kept], ends[kept], away_m[kept]
        self._zone_gaps_m = gaps_m[member[kept]]

    def reach_m(self, angles_rad: Floats, clearance_m: float) -> tuple[Floats, Indices]:
        """Return how far each hop keeps the clearance, and the wall that ends it, or -1.

        From a zone that the depot is nearer to than that, it keeps as much as the depot does.
        """
        reach_m, stopper = np.full(len(angles_rad), np.inf), np.full(len(angles_rad), -1)
        if self.gap_m == 0:
            return np.zeros(len(angles_rad)), stopper
        angles_rad = angles_rad % math.tau
        rays, directions = np.argsort(angles_rad), np.exp(1j * angles_rad)
        begin, size = 0, 16
        while begin < len(self.zone):
            # Near walls end most hops, and so spare the trial of those behind them.
            rays = rays[reach_m[rays] > self._away_m[begin] - clearance_m]
            if not len(rays):
                break
            walls = np.arange(begin, min(begin + size, len(self.zone)))
            from_rad, to_rad, keep_m = self._shadows(walls, clearance_m)
            twice_round_rad = np.concatenate([angles_rad[rays], angles_rad[rays] + math.tau])
            firsts = twice_round_rad.searchsorted(from_rad)
            pair, step = _counted_out(twice_round_rad.searchsorted(to_rad, side="right") - firsts)
            ray, wall = rays[(firsts[pair] + step) % len(rays)], walls[pair]
            turn = directions[ray].conj()
            entry_m = _entry_m(self._starts[wall] * turn, self._ends[wall] * turn, keep_m[pair])
            np.minimum.at(reach_m, ray, entry_m)
            ending = np.flatnonzero((entry_m == reach_m[ray]) & np.isfinite(entry_m))
            stopper[ray[ending]] = wall[ending]
            begin, size = begin + size, min(2 * size, _MOST_WALLS_AT_ONCE)
        return reach_m, stopper

    def grazing_rad(self, clearance_m: float) -> Floats:
        """Return the directions along each wall and just past its ends: every lane has one of them."""
        walls = np.arange(min(len(self.zone), _MOST_WALLS_AIMED_PAST))
        from_rad, to_rad, _ = self._shadows(walls, clearance_m)
        along_rad = np.angle(self._ends[walls] - self._starts[walls])
        found_rad = np.concatenate([from_rad - _PAST_RAD, to_rad + _PAST_RAD, along_rad, along_rad + math.pi])
        return np.unique(found_rad % math.tau)

    def are_clear(self, points: Points, clearance_m: float) -> NDArray[np.bool_]:
        """Say of each point whether it is the clearance from every wall."""
        clear = np.ones(len(points), dtype=bool)
        shapes = shapely.points(points.real, points.imag)
        clear[self._tree.query(shapes, "dwithin", distance=max(clearance_m - _TINY_M, 0.0))[0]] = False
        return clear

    def are_touched(self, points: Points, radius_m: float) -> NDArray[np.bool_]:
        """Say of each point whether a wall touches the 16-sided polygon of this radius round it."""
        touched = np.zeros(len(points), dtype=bool)
        near = np.flatnonzero(~self.are_clear(points, radius_m))
        shapes = shapely.buffer(shapely.points(points[near].real, points[near].imag), radius_m, quad_segs=4)
        touched[near[self._tree.query(shapes, "intersects")[0]]] = True
        return touched

    @cached_property
    def _tree(self) -> Any:
        ends = np.column_stack([self._starts, self._ends])[self._starts != self._ends]
        return shapely.STRtree(shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1)))

    def _shadows(self, walls: Indices, clearance_m: float) -> tuple[Floats, Floats, Floats]:
        """Return the directions between which each wall is in the way, and what a hop keeps from it."""
        starts, ends = self._starts[walls], self._ends[walls]
        keep_m = np.maximum(np.minimum(clearance_m, self._zone_gaps_m[walls]) - _TINY_M, _TINY_M)
        middles_rad = np.angle(starts) + np.array([np.zeros(len(walls)), np.angle(ends / starts)])
        halves_rad = np.arcsin(np.minimum(keep_m / np.abs([starts, ends]), 1.0))
        from_rad, to_rad = (middles_rad - halves_rad).min(axis=0), (middles_rad + halves_rad).max(axis=0)
        return from_rad % math.tau, from_rad % math.tau + (to_rad - from_rad), keep_m


def _entry_m(starts: Points, ends: Points, keep_m: Floats) -> Floats:
    """Return where the positive real axis first comes within `keep_m` of each wall: at an end or a side."""
    entry_m = np.full(len(starts), np.inf)
    for end in (starts, ends):
        room_m2 = keep_m**2 - end.imag**2
        at_m = end.real - np.sqrt(np.maximum(room_m2, 0.0))
        entry_m = np.where((room_m2 >= 0) & (end.real > 0), np.minimum(entry_m, at_m), entry_m)
    steps = ends - starts
    aside = 1j * keep_m * steps / np.maximum(np.abs(steps), _TINY_M**2)
    for side in (starts + aside, starts - aside):
        share = -side.imag / np.where(steps.imag == 0, np.nan, steps.imag)
        at_m = side.real + share * steps.real
        entry_m = np.where((share >= 0) & (share <= 1) & (at_m >= 0), np.minimum(entry_m, at_m), entry_m)
    return entry_m


def _counted_out(counts: Indices) -> tuple[Indices, Indices]:
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
