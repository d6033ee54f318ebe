"""The ground's height: a window of a raster as it is in its file, and where its cells lie.

Nothing is resampled. Between the cells' centres the ground may be read in two ways, as flat cells
or as the bilinear surface through the centres. Places stand on the surface, and flights respect both.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Box = tuple[float, float, float, float]
"""(west_m, south_m, east_m, north_m)"""


@dataclass(frozen=True, eq=False, kw_only=True)
class Terrain:
    """The ground within `box_m`. Heights are in the scenario's frame, and NaN where there is no data."""

    path: str
    """The file, from which more is read when a request reaches farther."""
    altitudes_m: NDArray[np.float32]
    """Above sea level, by row and column."""
    base_m: float
    """The altitude of z = 0."""
    box_m: Box
    lattice: Floats
    """The column and the row, whole at a cell's centre, at evenly spaced points: [2, north, east]."""

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Terrain) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    @cached_property
    def cell_m(self) -> float:
        """The least distance over the ground from one cell's centre to the next."""
        north = np.diff(self.lattice, axis=1)[:, :, :-1]
        east = np.diff(self.lattice, axis=2)[:, :-1]
        return float(self.spacing_m / np.hypot(north, east).max())

    @property
    def spacing_m(self) -> float:
        """The distance between the lattice's points."""
        return float((self.box_m[2] - self.box_m[0]) / (self.lattice.shape[2] - 1))

    def cells_at(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """Return the column and the row under each point, with their fractions; NaN outside the box."""
        west_m, south_m, east_m, north_m = self.box_m
        x_m, y_m = np.asarray(x_m, dtype=float), np.asarray(y_m, dtype=float)
        inside = (x_m >= west_m) & (x_m <= east_m) & (y_m >= south_m) & (y_m <= north_m)
        east, north = ((at_m - from_m) / self.spacing_m for at_m, from_m in ((x_m, west_m), (y_m, south_m)))
        column, row = (_bilinear(grid, east, north, inside) for grid in self.lattice)
        return column, row

    def z_m(self, x_m: ArrayLike, y_m: ArrayLike) -> Floats:
        """Return the height of the bilinear surface at each point."""
        return self._surface_m(*self.cells_at(x_m, y_m))

    def span_m(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """Return the lower and the higher of the two readings at each point."""
        column, row = self.cells_at(x_m, y_m)
        surface_m = self._surface_m(column, row)
        rows, columns = self.altitudes_m.shape
        cell = _index(row + 0.5, rows - 1) * columns + _index(column + 0.5, columns - 1)
        flat_m = self.altitudes_m.take(cell).astype(float) - self.base_m
        return np.minimum(surface_m, flat_m), np.maximum(surface_m, flat_m)

    def highest_z_m(self, box_m: Box) -> float:
        """Return a height that no known ground in the box exceeds; -inf if none is known there.

        No leg crosses unknown ground, so nothing flies higher there than the ceiling above this.
        """
        west_m, south_m = np.maximum(box_m[:2], self.box_m[:2])
        east_m, north_m = np.minimum(box_m[2:], self.box_m[2:])
        if west_m > east_m or south_m > north_m:
            return -math.inf
        xs_m = np.linspace(west_m, east_m, self.lattice.shape[2])
        ys_m = np.linspace(south_m, north_m, self.lattice.shape[1])
        column, row = self.cells_at(*np.meshgrid(xs_m, ys_m))
        rows, columns = (slice(max(int(at.min()) - 1, 0), max(int(at.max()) + 3, 0)) for at in (row, column))
        highest_m = np.fmax.reduce(self.altitudes_m[rows, columns], axis=None, initial=-math.inf)
        return float(highest_m) - self.base_m

    def _surface_m(self, column: Floats, row: Floats) -> Floats:
        rows, columns = self.altitudes_m.shape
        inside = (column >= -0.5) & (column <= columns - 0.5) & (row >= -0.5) & (row <= rows - 0.5)
        return _bilinear(self.altitudes_m, column, row, inside) - self.base_m

    @cached_property
    def _digest(self) -> bytes:
        digest = hashlib.sha256(repr((self.base_m, self.box_m, self.altitudes_m.shape)).encode())
        for array in (self.altitudes_m, self.lattice):
            digest.update(np.ascontiguousarray(array).data)
        return digest.digest()


def _bilinear(grid: NDArray[np.floating], column: Floats, row: Floats, inside: NDArray[np.bool_]) -> Floats:
    """Interpolate a grid of at least two rows and columns. Its outermost values hold beyond it."""
    rows, columns = grid.shape
    left, top = _index(column, columns - 2), _index(row, rows - 2)
    across, down = np.clip(column - left, 0, 1), np.clip(row - top, 0, 1)
    first = top * columns + left
    upper = grid.take(first) * (1 - across) + grid.take(first + 1) * across
    lower = grid.take(first + columns) * (1 - across) + grid.take(first + columns + 1) * across
    return np.where(inside, upper * (1 - down) + lower * down, np.nan)


def _index(position: Floats, last: int) -> NDArray[np.intp]:
    return np.asarray(np.fmin(np.fmax(position, 0), last), dtype=np.intp)
