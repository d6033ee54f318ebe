"""The ways round the no-fly zones of open airspace, which the planner hands to the solver."""

import functools
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from uav_route_planner.model.airspace import Spread
from uav_route_planner.model.scenario import NoFlyZone, Scenario, Vertex
from uav_route_planner.network import all_pairs
from uav_route_planner.network.obstacles import Floats, Indices, Obstacles
from uav_route_planner.network.tangents import StrayError, Tangents, tangents_of, turns_between
from uav_route_planner.network.visibility import survey
from uav_route_planner.network.zones import Zones

_STEP_RAD = math.pi / 10
"""The sharpest turn round a corner. Flying arcs as such polygons makes a way at most 1.4 % longer."""
_FIRST_BORDER = 0.15
"""How far beyond the places the zones are looked at to begin with, as a share of the places' spread."""
_WIDENING = 3
_MOST_IDLE_PLACES = 1000
"""Places without orders are surveyed too, up to this many, as the next request may have some for them."""
_MOST_REMEMBERED_WAYS = 200_000
_MOST_REMEMBERED_PLACES = 2500

_Result = TypeVar("_Result")


def detours_of(scenario: Scenario) -> "ZoneDetours | None":
    """Return the ways round the zones, if there are any to fly. The last ones are kept for the next call."""
    if not (scenario.open_airspace and scenario.no_fly_zones):
        return None
    used = {uav.depot for uav in scenario.uavs} | {order.vertex for order in scenario.orders}
    places = scenario.vertices
    if len(places) - len(used) > _MOST_IDLE_PLACES:
        places = tuple(vertex for vertex in places if vertex.id in used)
    return _kept(places, scenario.no_fly_zones, scenario.zone_clearance_m)


def warm_up() -> None:
    """Load every kernel."""
    wall = NoFlyZone("wall", ((1.0, -1.0), (2.0, 0.0), (1.0, 1.0)))
    detours = ZoneDetours((Vertex("a", 0.0, 0.0), Vertex("b", 3.0, 0.0)), (wall,), 0.0)
    detours.matrix_m(["a", "b"], _in_turn)
    detours.turns("a", "b")
    all_pairs.warm_up()


class ZoneDetours:
    """See `model.airspace.Detours`. Only one thread may call it.

    Zones far from the places are left out until a way leads towards them. A shortest way among fewer zones
    that stays where none is missing is a shortest way among all.
    """

    def __init__(self, places: Sequence[Vertex], zones: Sequence[NoFlyZone], clearance_m: float) -> None:
        self._zones = Zones(zones, clearance_m)
        points = np.array([(at.x_m, at.y_m) for at in places], np.float64).reshape(-1, 2)
        self._intrusions = {places[at].id: why for at, why in self._zones.intrusions(points).items()}
        sites: dict[tuple[float, float], int] = {}
        self._site_of = {
            at.id: -1 if at.id in self._intrusions else sites.setdefault((at.x_m, at.y_m), len(sites))
            for at in places
        }
        """Places at one position share a site. Those in a zone or its clearance have none."""
        self._sites = np.array(list(sites), np.float64).reshape(-1, 2)
        spread_m = float(np.ptp(self._sites, axis=0).max()) if sites else 0.0
        self._border_m = _FIRST_BORDER * spread_m + 10 * clearance_m + 100
        self._graph: Tangents | None = None
        self._turns: dict[tuple[int, int], tuple[tuple[float, float], ...]] = {}
        self._last_matrix: tuple[list[str], Floats, bool] | None = None

    def lengths_m(self, sources: Sequence[str], targets: Sequence[str], spread: Spread) -> Floats:
        starts, ends = self._sites_of(sources), self._sites_of(targets)
        rows_m = np.full((len(starts), len(ends)), np.inf)
        rows, columns = np.flatnonzero(starts >= 0), np.flatnonzero(ends >= 0)
        if len(rows) and len(columns):
            rows_m[np.ix_(rows, columns)] = self._searched(
                lambda graph: all_pairs.rows_m(graph, starts[rows], ends[columns], spread), spread
            )
        return rows_m

    def matrix_m(self, places: Sequence[str], spread: Spread) -> tuple[Floats, bool]:
        if self._last_matrix and self._last_matrix[0] == list(places):
            return self._last_matrix[1].copy(), self._last_matrix[2]
        sites = self._sites_of(places)
        distinct = np.array([site for site in dict.fromkeys(sites.tolist()) if site >= 0], np.intp)
        matrix_m, exact = np.empty((len(sites), len(sites))), True
        if len(distinct):
            corner_m = matrix_m[: len(distinct), : len(distinct)]
            exact = self._searched(lambda graph: all_pairs.fill(corner_m, graph, distinct, spread), spread)
        if len(distinct) < len(sites):
            row_of = np.full(len(self._sites) + 1, -1)
            row_of[distinct] = np.arange(len(distinct))
            _repeat_rows(matrix_m, row_of[sites])
        if len(places) <= _MOST_REMEMBERED_PLACES:
            self._last_matrix = list(places), matrix_m.copy(), exact
        return matrix_m, exact

    def length_m(self, start: str, end: str) -> float:
        here, there = (self._sites[self._site_of[place]].tolist() for place in (start, end))
        return sum(math.dist(*leg) for leg in pairwise([here, *self.turns(start, end), there]))

    def turns(self, start: str, end: str) -> Sequence[tuple[float, float]]:
        sites = self._site_of[start], self._site_of[end]
        key = min(sites), max(sites)  # The way back is the way out.
        if key not in self._turns:
            if key[0] < 0:
                raise ValueError(f"no way from '{start}' to '{end}'")
            if len(self._turns) >= _MOST_REMEMBERED_WAYS:
                self._turns.clear()
            self._turns[key] = self._searched(functools.partial(_turning_points, *key), _in_turn)
        return self._turns[key] if sites == key else self._turns[key][::-1]

    def intrusion(self, place: str) -> str:
        return self._intrusions.get(place, "")

    def barriers(self, start: str, end: str) -> list[str]:
        here, there = self._sites[self._site_of[start]], self._sites[self._site_of[end]]
        if enclosing := self._zones.between(here, there):
            return enclosing
        try:
            passed = self._zones.beside(self.turns(start, end))
        except ValueError:
            passed = []
        return list(dict.fromkeys(self._zones.across(here, there) + passed))

    def _sites_of(self, places: Sequence[str]) -> Indices:
        return np.array([self._site_of[place] for place in places], np.intp)

    def _searched(self, search: Callable[[Tangents], _Result], spread: Spread) -> _Result:
        while True:
            self._graph = self._graph or self._surveyed(spread)
            try:
                return search(self._graph)
            except StrayError:
                self._graph, self._border_m = None, _WIDENING * self._border_m

    def _surveyed(self, spread: Spread) -> Tangents:
        low_m, high_m = self._sites.min(axis=0) - self._border_m, self._sites.max(axis=0) + self._border_m
        areas, whole = self._zones.within(low_m, high_m)
        seen = survey(self._sites, Obstacles(areas), self._zones.clearance_m, _STEP_RAD)
        outside = ((seen.points < low_m) | (seen.points > high_m)).any(axis=1) & (not whole)
        return tangents_of(seen, outside, spread)


_kept = functools.lru_cache(maxsize=1)(ZoneDetours)


def _turning_points(start: int, end: int, graph: Tangents) -> tuple[tuple[float, float], ...]:
    turns, strays = turns_between(graph, end, start)
    if strays:
        raise StrayError
    return tuple(map(tuple, graph.seen.points[turns].tolist())) if turns else ()


def _repeat_rows(matrix_m: Floats, rows: Indices) -> None:
    """Spread the top left corner over the whole matrix, without a second one. Row -1 has no ways.

    No row comes from a later one, so going backwards overwrites none that is still needed.
    """
    barred = np.flatnonzero(rows < 0)
    for row in reversed(range(len(rows))):
        matrix_m[row] = matrix_m[rows[row], rows] if rows[row] >= 0 else np.inf
        matrix_m[row, barred] = np.inf


def _in_turn(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return list(map(work, items))
