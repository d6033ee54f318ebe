"""A place on the ground for each UAV, beside its depot.

Pads never depend on the orders, the plan or which UAVs are available, so drones can stay where they
are from one plan to the next. The depot's vertex itself stays free, for orders delivered there.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, count, islice

import shapely

from uav_route_planner.model.scenario import Scenario, Vertex

Spot = tuple[float, float]
"""(x_m, y_m)"""

_SLACK = 1.1
"""Pads are this much more than the clearance apart, so that neighbours can take off together."""
_LEAST_SPACING_M = 2.0
_SPARE_SPOTS = 60
"""How many unfit spots a depot may pass over, besides two for each UAV, before any free one will do."""


def pad_positions(scenario: Scenario) -> dict[str, Spot]:
    """Return (x_m, y_m) of each UAV's pad, by the UAV's name. A pad is level with its depot.

    Pads are always clear of each other and of every depot. Where there is room, they are also clear
    of other vertices, where a UAV might land, and of no-fly zones. A zone moves only the pads that
    it affects.
    """
    spacing_m = max(_SLACK * scenario.flight.clearance_m, _LEAST_SPACING_M)
    fleets: dict[Vertex, list[str]] = defaultdict(list)
    for uav in scenario.uavs:
        fleets[scenario.vertex_by_id[uav.depot]].append(uav.name)
    taken = _Spots(spacing_m)
    for depot in fleets:
        taken.add((depot.x_m, depot.y_m))
    vertices = _vertices_near(scenario, fleets, spacing_m)

    pads: dict[str, Spot] = {}
    for depot, names in fleets.items():
        fit = (spot for spot in _nearby(depot, len(names), spacing_m) if vertices.is_clear(spot))
        free = filter(taken.is_clear, chain(fit, _lattice(depot, spacing_m)))
        for name in names:
            pads[name] = taken.add(next(free))

    if scenario.no_fly_zones:
        is_open = _zone_test(scenario)
        for depot, names in fleets.items():
            better = (
                spot
                for spot in _nearby(depot, len(names), spacing_m)
                if taken.is_clear(spot) and vertices.is_clear(spot) and is_open(depot, spot)
            )
            for name in names:
                if not is_open(depot, pads[name]):
                    pads[name] = taken.add(next(better, pads[name]))
    return {uav.name: pads[uav.name] for uav in scenario.uavs}


class _Spots:
    """Points on a grid of cells, to tell quickly whether another is at least `reach_m` from them all."""

    def __init__(self, reach_m: float) -> None:
        self._reach_m = reach_m
        self._cells: dict[tuple[int, int], list[Spot]] = defaultdict(list)

    def add(self, spot: Spot) -> Spot:
        """Note the spot in its own cell and the eight around it, and return it."""
        column, row = self._cell(spot)
        for east in (column - 1, column, column + 1):
            for north in (row - 1, row, row + 1):
                self._cells[east, north].append(spot)
        return spot

    def is_clear(self, spot: Spot) -> bool:
        least_m = 0.99 * self._reach_m  # Neighbours on the lattice are rounded to the millimetre.
        return all(math.dist(spot, other) >= least_m for other in self._cells.get(self._cell(spot), ()))

    def _cell(self, spot: Spot) -> tuple[int, int]:
        return int(spot[0] // self._reach_m), int(spot[1] // self._reach_m)


def _lattice(depot: Vertex, spacing_m: float) -> Iterator[Spot]:
    """Yield the points of a hexagonal lattice round the depot, ring by ring, for ever."""
    # No corner points along an axis, which is where the edges of a drawn graph tend to run.
    corners = [complex(math.cos(angle), math.sin(angle)) for angle in map(math.radians, range(15, 436, 60))]
    for ring in count(1):
        for side in range(6):
            for step in range(ring):
                offset_m = spacing_m * ((ring - step) * corners[side] + step * corners[side + 1])
                yield round(depot.x_m + offset_m.real, 3), round(depot.y_m + offset_m.imag, 3)


def _nearby_count(uavs: int) -> int:
    return 3 * uavs + _SPARE_SPOTS


def _nearby(depot: Vertex, uavs: int, spacing_m: float) -> Iterator[Spot]:
    return islice(_lattice(depot, spacing_m), _nearby_count(uavs))


def _vertices_near(scenario: Scenario, fleets: dict[Vertex, list[str]], spacing_m: float) -> _Spots:
    """Return the vertices among the pads, so that no UAV is parked where another delivers."""
    most_uavs = max(map(len, fleets.values()), default=0)
    cell_m = spacing_m * (math.sqrt(_nearby_count(most_uavs) / 3) + 2)
    steps = (-1, 0, 1)
    columns = {depot.x_m // cell_m + step for depot in fleets for step in steps}
    cells = {
        (depot.x_m // cell_m + i, depot.y_m // cell_m + j) for depot in fleets for i in steps for j in steps
    }
    near = _Spots(spacing_m / 3)
    for vertex in scenario.vertices:
        if (column := vertex.x_m // cell_m) in columns and (column, vertex.y_m // cell_m) in cells:
            near.add((vertex.x_m, vertex.y_m))
    return near


def _zone_test(scenario: Scenario) -> Callable[[Vertex, Spot], bool]:
    """Return a test of whether a pad, and the hop from it to its depot, keep out of the no-fly zones."""
    zones = shapely.STRtree([shapely.Polygon(zone.polygon, zone.holes) for zone in scenario.no_fly_zones])

    def is_open(depot: Vertex, spot: Spot) -> bool:
        hop = shapely.LineString([(depot.x_m, depot.y_m), spot])
        pad = shapely.Point(spot).buffer(scenario.flight.position_error_m, quad_segs=4)
        return not zones.query([hop, pad], predicate="intersects").size

    return is_open
