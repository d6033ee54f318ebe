"""Check the floor and the ceiling against the terrain, by sampling it across each leg's width."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario, Vertex

_ROUNDING_M = 0.005
_REPORTED_M = 0.1
_STEP_IN_CELLS = 0.7
"""So close that a sample falls in every cell that lies wholly under a leg, whichever way it runs."""
_LONGEST_STEP_M = 10.0
_SAMPLES_AT_ONCE = 30_000

_Leg = tuple[float, float, float, float, float, float]


class _Gaps(NamedTuple):
    """How far a leg's line of `z_m` lies above the ground, at least and at most. NaN over missing data."""

    least_m: float
    most_m: float


class Ground:
    """The terrain of one scenario, for any number of plans. Without one, it only checks pads for level."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._gaps: dict[_Leg, _Gaps] = {}

    def faults(self, routes: Sequence[Route]) -> Iterator[str]:
        """Yield the first fault of each scheduled route."""
        if self._scenario.terrain is None:
            for route in routes:
                if not abs(route.pad_rise_m) <= _REPORTED_M:
                    yield f"{route.uav}: has its pad {route.pad_rise_m:g} m above its depot, with no terrain"
            return
        scenario = self._scenario
        tracks = [[scenario.pad(route), *scenario.walk(route), scenario.pad(route)] for route in routes]
        legs = dict.fromkeys(_leg(*ends) for track in tracks for ends in pairwise(track))
        self._sample([leg for leg in legs if leg not in self._gaps])
        for route, track in zip(routes, tracks, strict=True):
            if fault := next(self._track_faults(route, track), None):
                yield f"{route.uav}: {fault}"

    def _track_faults(self, route: Route, track: list[Vertex]) -> Iterator[str]:
        rules, terrain = self._scenario.flight, self._scenario.terrain
        assert terrain is not None
        # An abort may fly at any height of the band that the route states.
        heights_m = [route.cruise_height_m, *filter(None, (route.min_height_m, route.max_height_m))]
        for start, end in pairwise(track):
            least_m, most_m = self._gaps[_leg(start, end)]
            if math.isnan(least_m):
                cause = "over missing terrain data"
            elif (low_m := min(heights_m) + least_m) < rules.floor_m - _ROUNDING_M:
                cause = f"{low_m:.2f} m above the ground, under the floor of {rules.floor_m:g} m"
            elif (high_m := max(heights_m) + most_m) > rules.ceiling_m + _ROUNDING_M:
                cause = f"{high_m:.2f} m above the ground, over the ceiling of {rules.ceiling_m:g} m"
            else:
                continue
            yield f"flies from {_name(start)} to {_name(end)} {cause}"
        grounds_m = terrain.z_m([at.x_m for at in track], [at.y_m for at in track])
        for at, z_m in zip(track, grounds_m.tolist(), strict=True):
            if not abs(at.z_m - z_m) <= _REPORTED_M:
                yield f"puts the ground at {_name(at)} at z = {at.z_m:.2f} m, but the terrain has {z_m:.2f} m"
        if not 0 < route.min_height_m <= route.cruise_height_m <= route.max_height_m:
            yield "its cruise height is not between its min_height_m and max_height_m"

    def _sample(self, legs: list[_Leg]) -> None:
        terrain, error_m = self._scenario.terrain, self._scenario.flight.position_error_m
        assert terrain is not None
        if not legs:
            return
        step_m = min(_STEP_IN_CELLS * terrain.cell_m, _LONGEST_STEP_M)
        x0, y0, z0, x1, y1, z1 = np.array(legs).T
        start, run = x0 + 1j * y0, (x1 - x0) + 1j * (y1 - y0)
        # A leg that leaves the terrain has a sample outside it, however few it gets.
        length_m = np.fmin(np.abs(run), math.dist(terrain.box_m[:2], terrain.box_m[2:]))
        heading = np.exp(1j * np.angle(run))
        counts = np.ceil(length_m / step_m).astype(np.intp) + 2
        beside_m = 1j * np.linspace(-error_m, error_m, 2 * math.ceil(error_m / step_m) + 1)
        round_m = error_m * np.exp(2j * np.pi * np.arange(8) / 8)
        least_m, most_m = np.full(len(legs), np.inf), np.full(len(legs), -np.inf)

        def look(leg: np.ndarray, share: np.ndarray, offsets_m: np.ndarray) -> None:
            points = start[leg] + share * run[leg] + offsets_m[:, None] * heading[leg]
            low_m, high_m = terrain.span_m(points.real, points.imag)
            line_m = z0[leg] + share * (z1 - z0)[leg]
            firsts = np.flatnonzero(np.diff(leg, prepend=-1))
            of = leg[firsts]
            least_m[of] = np.minimum(least_m[of], np.minimum.reduceat(line_m - high_m.max(axis=0), firsts))
            most_m[of] = np.maximum(most_m[of], np.maximum.reduceat(line_m - low_m.min(axis=0), firsts))

        for share in (0.0, 1.0):
            look(np.arange(len(legs)), np.full(len(legs), share), round_m)
        ends, batch = np.cumsum(counts), _SAMPLES_AT_ONCE // len(beside_m) + 1
        for first in range(0, ends[-1], batch):
            sample = np.arange(first, min(first + batch, ends[-1]))
            leg = np.searchsorted(ends, sample, side="right")
            look(leg, 1 - (ends[leg] - 1 - sample) / (counts[leg] - 1), beside_m)
        self._gaps.update(zip(legs, map(_Gaps, least_m.tolist(), most_m.tolist()), strict=True))


def _leg(start: Vertex, end: Vertex) -> _Leg:
    one, two = sorted(((start.x_m, start.y_m, start.z_m), (end.x_m, end.y_m, end.z_m)))
    return (*one, *two)


def _name(at: Vertex) -> str:
    return f"'{at.id}'" if at.id else "its pad"
