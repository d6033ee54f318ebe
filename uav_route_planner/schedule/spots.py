"""Places on the ground where a pad could be, and those that are taken."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

from uav_route_planner.model.scenario import Scenario, Vertex

Spot = tuple[float, float]
"""(x_m, y_m)"""


class Spots:
    """Points on a grid of cells, to tell quickly whether another is at least `reach_m` from them all."""

    def __init__(self, reach_m: float, spots: Iterable[Spot] = ()) -> None:
        self.reach_m = reach_m
        self._cells: dict[tuple[int, int], list[Spot]] = defaultdict(list)
        for spot in spots:
            self.add(spot)

    def add(self, spot: Spot) -> Spot:
        """Note the spot in its own cell and the eight around it, and return it."""
        column, row = self._cell(spot)
        for east in (column - 1, column, column + 1):
            for north in (row - 1, row, row + 1):
                self._cells[east, north].append(spot)
        return spot

    def remove(self, spot: Spot) -> None:
        column, row = self._cell(spot)
        for east in (column - 1, column, column + 1):
            for north in (row - 1, row, row + 1):
                self._cells[east, north].remove(spot)

    def near(self, spot: Spot) -> list[Spot]:
        least_m = 0.99 * self.reach_m  # Neighbours on the lattice are rounded to the millimetre.
        return [other for other in self._cells.get(self._cell(spot), ()) if math.dist(spot, other) < least_m]

    def is_clear(self, spot: Spot) -> bool:
        return not self.near(spot)

    def _cell(self, spot: Spot) -> tuple[int, int]:
        return int(spot[0] // self.reach_m), int(spot[1] // self.reach_m)


def beside(depot: Vertex, offset_m: complex) -> Spot:
    return round(depot.x_m + offset_m.real, 3), round(depot.y_m + offset_m.imag, 3)


def lattice(depot: Vertex, spacing_m: float) -> Iterator[Spot]:
    """Yield the points of a hexagonal lattice round the depot, ring by ring, for ever."""
    # No corner points along an axis, which is where the edges of a drawn graph tend to run.
    corners = [complex(math.cos(angle), math.sin(angle)) for angle in map(math.radians, range(15, 436, 60))]
    for ring in count(1):
        for side in range(6):
            for step in range(ring):
                yield beside(depot, spacing_m * ((ring - step) * corners[side] + step * corners[side + 1]))


def vertices_near(scenario: Scenario, depots: Iterable[Vertex], radius_m: float, reach_m: float) -> Spots:
    """Return the vertices among the pads, so that no UAV is parked where another delivers.

    In open airspace there are none to go by: they come and go with the orders, and pads must not.
    """
    steps = (-1, 0, 1)
    cells = {(at.x_m // radius_m + i, at.y_m // radius_m + j) for at in depots for i in steps for j in steps}
    columns = {column for column, _ in cells}
    near = Spots(reach_m)
    for vertex in () if scenario.open_airspace else scenario.vertices:
        if (column := vertex.x_m // radius_m) in columns and (column, vertex.y_m // radius_m) in cells:
            near.add((vertex.x_m, vertex.y_m))
    return near
