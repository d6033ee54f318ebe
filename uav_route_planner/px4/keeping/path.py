"""Where a drone is expected to go, as places a few metres apart."""

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from uav_route_planner.model.performance import Floats

Point = tuple[float, float, float]
Rest = Literal["pad", "ground", "air"]

SPACING_M = 3.0
_BESIDE_M = 5.0


def shares(start_m: Point, end_m: Point) -> Floats:
    """Return the shares of a straight line at which it is sampled, with both ends."""
    return np.linspace(0.0, 1.0, max(math.ceil(math.dist(start_m, end_m) / SPACING_M), 1) + 1)


def line_m(start_m: Point, end_m: Point, at_shares: Floats) -> Floats:
    places_m: Floats = np.array(start_m) + at_shares[:, None] * np.subtract(end_m, start_m)
    return places_m


class Path:
    """A drone's progress is named by `times_s`, the times at which it would be there if it lost none.

    `rest` is where it ends: on its pad it is in nobody's way, and on other ground only of those who come
    down there, whose places are `in_column`.
    """

    def __init__(self, times_s: Floats, places_m: Floats, in_column: NDArray[np.bool_], rest: Rest) -> None:
        self.times_s, self.places_m, self.in_column, self.rest = times_s, places_m, in_column, rest
        self.along_m = np.concatenate(([0.0], np.linalg.norm(np.diff(places_m, axis=0), axis=1).cumsum()))
        self.low_m, self.high_m = places_m.min(axis=0), places_m.max(axis=0)

    @cached_property
    def tree(self) -> Any:
        return cKDTree(self.places_m)

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    def places_at_m(self, times_s: Floats) -> Floats:
        return np.column_stack([np.interp(times_s, self.times_s, axis) for axis in self.places_m.T])

    def after_s(self, time_s: float, distance_m: float) -> float:
        """Return the progress this much further on."""
        if distance_m <= 0:
            return time_s
        along_m = np.interp(time_s, self.times_s, self.along_m) + distance_m
        return max(time_s, float(np.interp(along_m, self.along_m, self.times_s)))

    def limits_s(self, times_s: Floats) -> Floats:
        """Return for each time the last, up to it, before which the drone can be held."""
        return times_s

    def before_column_s(self, index: int, distance_m: float) -> float:
        """Return the progress at which the drone is still this far beside the column with that sample."""
        legs = np.flatnonzero(~self.in_column[: index + 1])
        beside_m = np.linalg.norm(self.places_m[legs, :2] - self.places_m[index, :2], axis=1)
        clear = legs[beside_m > distance_m + _BESIDE_M]
        return float(self.times_s[clear[-1] if len(clear) else index])
