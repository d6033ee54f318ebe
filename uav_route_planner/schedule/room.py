"""Room for pads among the zones round one depot, in any direction."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.model.performance import ACCEPTANCE_RADIUS_M, Floats
from uav_route_planner.model.scenario import Scenario, Vertex
from uav_route_planner.schedule.pad_ground import suits_the_ground
from uav_route_planner.schedule.proximity import Points
from uav_route_planner.schedule.spots import Spot, Spots, beside
from uav_route_planner.schedule.walls import View, Walls

_ROUNDING_M = 0.002
"""Kept besides the clearance, since a pad is rounded to the millimetre."""
_FEWEST_RAYS = 720
_MOST_LANES = 2000
_RINGS_PER_SPACING = 8


class Room:
    """What the zones leave within `radius_m` of a depot."""

    def __init__(self, scenario: Scenario, walls: Walls, depot: Vertex, radius_m: float) -> None:
        self._scenario, self._depot, self._radius_m = scenario, depot, radius_m
        self._clearance_m = max(scenario.pad_clearance_m, _ROUNDING_M)
        self._ample_m = max(self._clearance_m, scenario.flight.position_error_m + ACCEPTANCE_RADIUS_M)
        self.view = View(walls, complex(depot.x_m, depot.y_m), radius_m + self._ample_m + 1)
        self.is_closed = self.view.gap_m < max(scenario.zone_clearance_m - 1e-6, _ROUNDING_M)
        """No hop at all may end at the depot."""

    def are_outside(self, spots: Sequence[Spot]) -> list[bool]:
        """Say of each pad whether it, with its position error, and its hop's bare line miss the zones."""
        offsets = self._offsets(spots)
        outside = self.view.reach_m(np.angle(offsets), 0.0)[0] > np.abs(offsets)
        outside[outside] = ~self.view.are_touched(offsets[outside], self._scenario.flight.position_error_m)
        return list(outside)

    def obstacles(self, spots: Sequence[Spot]) -> list[int | None]:
        """Return for each pad a zone from which it or its hop lacks the clearance, if there is one."""
        view, offsets = self.view, self._offsets(spots)
        if self.is_closed:
            return [view.nearest_zone] * len(spots)
        reach_m, wall = view.reach_m(np.angle(offsets), self._clearance_m)
        zones: list[int | None] = [None] * len(spots)
        for index in np.flatnonzero(~view.are_clear(offsets, self._clearance_m)):
            zones[index] = view.nearest_zone
        for index in np.flatnonzero(reach_m < np.abs(offsets)):
            zones[index] = int(view.zone[wall[index]])
        return zones

    def find(self, count: int, taken: Spots, vertices: Spots) -> list[Spot]:
        """Return up to `count` new pads, and add them to `taken`.

        Best are those with room to cut a corner too, unless taking them leaves too little for the rest.
        """
        found: list[Spot] = []
        ample, bare = (self._ample_m, [taken, vertices]), (self._clearance_m, [taken, vertices])
        for wishes in () if self.is_closed else ([ample, bare], [bare], [(self._clearance_m, [taken])]):
            spots = (spot for clearance_m, avoided in wishes for spot in self._free(clearance_m, avoided))
            tried = list(map(taken.add, islice(spots, count)))
            if len(tried) == count:
                return tried
            for spot in tried:
                taken.remove(spot)
            found = max(found, tried, key=len)
        return list(map(taken.add, found))

    def _free(self, clearance_m: float, avoided: list[Spots]) -> Iterator[Spot]:
        """Yield spots in evenly spread directions, nearest first, and then those down lanes between them."""
        clearance_m, spacing_m = clearance_m + _ROUNDING_M, avoided[0].reach_m
        rays = max(_FEWEST_RAYS, math.ceil(2 * math.tau * self._radius_m / spacing_m))
        even_rad = np.arange(rays) * math.tau / rays
        even_m = np.minimum(self.view.reach_m(even_rad, clearance_m)[0], self._radius_m)
        yield from self._along(even_rad, even_m, clearance_m, avoided)

        lanes_rad = self.view.grazing_rad(clearance_m)
        lanes_m = np.minimum(self.view.reach_m(lanes_rad, clearance_m)[0], self._radius_m)
        before = (lanes_rad / math.tau * rays).astype(np.intp)
        gain_m = lanes_m - np.maximum(even_m[before % rays], even_m[(before + 1) % rays])
        best = np.sort(np.argsort(-gain_m, kind="stable")[: min(np.count_nonzero(gain_m > 0), _MOST_LANES)])
        yield from self._along(lanes_rad[best], lanes_m[best], clearance_m, avoided)

    def _along(
        self, rays_rad: Floats, reach_m: Floats, clearance_m: float, avoided: list[Spots]
    ) -> Iterator[Spot]:
        spacing_m = avoided[0].reach_m
        grid = _Grid(rays_rad, reach_m, spacing_m)
        for ring, free in enumerate(grid.free):
            if self.view.gap_m < clearance_m and free.any():  # A hop's end may then be too near as well.
                free[free] = self.view.are_clear(grid.radii_m[ring] * grid.directions[free], clearance_m)
            while free.any():
                ray = free.argmax()
                spot = beside(self._depot, complex(grid.radii_m[ring] * grid.directions[ray]))
                near = [(other, spots.reach_m) for spots in avoided for other in spots.near(spot)]
                if not near and not suits_the_ground(self._scenario, self._depot, spot):
                    near = [(spot, spacing_m / 3)]
                if not near:
                    yield spot
                free[ray] = False
                for other, apart_m in near or [(spot, spacing_m)]:
                    grid.strike(complex(other[0] - self._depot.x_m, other[1] - self._depot.y_m), apart_m)

    def _offsets(self, spots: Sequence[Spot]) -> Points:
        return np.array([complex(*spot) for spot in spots], complex) - complex(
            self._depot.x_m, self._depot.y_m
        )


class _Grid:
    """The points where rings round a depot cross the rays from it, as far as each ray reaches."""

    def __init__(self, rays_rad: Floats, reach_m: Floats, spacing_m: float) -> None:
        useful = reach_m >= spacing_m
        self._rays_rad, reach_m = rays_rad[useful], reach_m[useful]
        self.directions: Points = np.exp(1j * self._rays_rad)
        step_m = spacing_m / _RINGS_PER_SPACING
        self.radii_m: Floats = step_m * np.arange(_RINGS_PER_SPACING, reach_m.max(initial=0) // step_m + 1)
        self.free: NDArray[np.bool_] = self.radii_m[:, None] <= reach_m

    def strike(self, centre: complex, apart_m: float) -> None:
        """Strike out the points round a spot that is taken. One a whole `apart_m` from it stays."""
        (away_m, angle_rad), apart_m = cmath.polar(centre), 0.999 * apart_m
        rings = slice(*self.radii_m.searchsorted([away_m - apart_m, away_m + apart_m]))
        half_rad = math.asin(apart_m / away_m) if away_m > apart_m else math.pi
        for middle_rad in (angle_rad, angle_rad + math.tau):
            first, last = self._rays_rad.searchsorted([middle_rad - half_rad, middle_rad + half_rad])
            if first < last:
                points = self.radii_m[rings, None] * self.directions[first:last]
                self.free[rings, first:last] &= np.abs(points - centre) >= apart_m
