"""Kernels that read the terrain: the height at a point, and the lowest and highest ground in a box."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import inlined, kernel
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.terrain import Floats, Terrain

FOLLOWED, NO_DATA, TOO_STEEP = 0, 1, 2

_SPARE_M = 0.05
"""Covers the lattice's error, and the rounding of positions in a mission."""
_SHORTEST_STEP_M = 2.0


class Relief(NamedTuple):
    """A `Terrain` for kernels, and how closely it is followed."""

    altitudes_m: NDArray[np.float32]
    lattice: Floats
    west_m: float
    south_m: float
    spacing_m: float
    base_m: float
    step_m: float
    """The longest stretch of a leg that is looked at as one."""
    reach: float
    """The position error, in cells."""
    band_m: float
    """From the floor to the ceiling."""


def relief_of(terrain: Terrain, rules: FlightRules) -> Relief:
    return Relief(
        np.ascontiguousarray(terrain.altitudes_m, np.float32),
        np.ascontiguousarray(terrain.lattice, np.float64),
        float(terrain.box_m[0]),
        float(terrain.box_m[1]),
        terrain.spacing_m,
        float(terrain.base_m),
        max(terrain.cell_m / 3, _SHORTEST_STEP_M),
        (rules.position_error_m + _SPARE_M) / terrain.cell_m,
        float(rules.ceiling_m - rules.floor_m),
    )


@inlined
def cell_at(relief: Relief, x_m: float, y_m: float) -> tuple[float, float]:
    """Return the column and the row, with their fractions; NaN outside the lattice."""
    lattice = relief.lattice
    east, north = (x_m - relief.west_m) / relief.spacing_m, (y_m - relief.south_m) / relief.spacing_m
    if not (0 <= east <= lattice.shape[2] - 1 and 0 <= north <= lattice.shape[1] - 1):
        return math.nan, math.nan
    return _bilinear(lattice[0], east, north), _bilinear(lattice[1], east, north)


@inlined
def surface_m(relief: Relief, column: float, row: float) -> float:
    return _bilinear(relief.altitudes_m, column, row) - relief.base_m


@inlined
def span_m(relief: Relief, column: float, row: float, across: float, down: float) -> tuple[float, float]:
    """Return the lowest and highest ground, by either reading, within so many cells and the reach.

    Both are NaN if any of it is unknown. The surface has its extremes at cells' centres or on the box's
    rim, at its corners or where it crosses a line of centres.
    """
    grid = relief.altitudes_m
    left, right = column - across - relief.reach, column + across + relief.reach
    top, bottom = row - down - relief.reach, row + down + relief.reach
    if not (left >= -0.5 and top >= -0.5 and right < grid.shape[1] - 0.5 and bottom < grid.shape[0] - 0.5):
        return math.nan, math.nan
    low_m, high_m, sum_m = math.inf, -math.inf, 0.0
    for cell_row in range(int(top + 0.5), int(bottom + 0.5) + 1):
        for cell_column in range(int(left + 0.5), int(right + 0.5) + 1):
            at_m = float(grid[cell_row, cell_column])
            low_m, high_m, sum_m = min(low_m, at_m), max(high_m, at_m), sum_m + at_m
    for line in range(math.floor(left), math.ceil(right) + 1):
        at = min(max(line, left), right)
        one_m, two_m = _bilinear(grid, at, top), _bilinear(grid, at, bottom)
        low_m, high_m, sum_m = min(low_m, one_m, two_m), max(high_m, one_m, two_m), sum_m + one_m + two_m
    for line in range(math.floor(top) + 1, math.ceil(bottom)):
        one_m, two_m = _bilinear(grid, left, float(line)), _bilinear(grid, right, float(line))
        low_m, high_m, sum_m = min(low_m, one_m, two_m), max(high_m, one_m, two_m), sum_m + one_m + two_m
    if math.isnan(sum_m):
        return math.nan, math.nan
    return low_m - relief.base_m, high_m - relief.base_m


@kernel
def mark_trouble(relief: Relief, side_m: float, marks: NDArray[np.uint8]) -> None:
    """Mark each square of this side, by row from the south, in which a leg might not follow the ground."""
    steps = math.ceil(side_m / relief.step_m)
    for north in range(marks.shape[0]):
        for east in range(marks.shape[1]):
            west_m, south_m = relief.west_m + east * side_m, relief.south_m + north * side_m
            mark = _trouble(relief, west_m + side_m / 2, south_m + side_m / 2, side_m / 2 + relief.step_m)
            if mark == TOO_STEEP:  # Or else it is only a long slope.
                mark = FOLLOWED
                for spot in range(steps * steps):
                    x_m = west_m + (spot % steps + 0.5) * side_m / steps
                    y_m = south_m + (spot // steps + 0.5) * side_m / steps
                    if _trouble(relief, x_m, y_m, relief.step_m) != FOLLOWED:
                        mark = TOO_STEEP
                        break
            marks[north, east] = mark


@inlined
def _trouble(relief: Relief, x_m: float, y_m: float, within_m: float) -> int:
    column, row = cell_at(relief, x_m, y_m)
    east, north = cell_at(relief, x_m + within_m, y_m), cell_at(relief, x_m, y_m + within_m)
    across = abs(east[0] - column) + abs(north[0] - column)
    low_m, high_m = span_m(relief, column, row, across, abs(east[1] - row) + abs(north[1] - row))
    if math.isnan(low_m):
        return NO_DATA
    z_m = surface_m(relief, column, row)
    return TOO_STEEP if max(high_m - z_m, z_m - low_m) > relief.band_m / 2 else FOLLOWED


@inlined
def _bilinear(grid: NDArray[np.floating], column: float, row: float) -> float:
    left, top = min(int(max(column, 0.0)), grid.shape[1] - 2), min(int(max(row, 0.0)), grid.shape[0] - 2)
    across, down = min(max(column - left, 0.0), 1.0), min(max(row - top, 0.0), 1.0)
    upper = grid[top, left] * (1 - across) + grid[top, left + 1] * across
    lower = grid[top + 1, left] * (1 - across) + grid[top + 1, left + 1] * across
    return float(upper * (1 - down) + lower * down)
