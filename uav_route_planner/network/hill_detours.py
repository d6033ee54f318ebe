"""The ways between the places of open airspace over terrain, with their lengths as flown.

Each depot's way to each place is surveyed, and each place's to its neighbours; in a small scenario, all
are. The rest are joined from those, so the solver never takes a way to be shorter than it is.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from uav_route_planner.model.airspace import Spread
from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.network.ground_survey import GroundSurvey, Turns, in_turn

_MOST_STATIONS = 3_000_000
"""On the ways between all places: about half a second's work."""
_MOST_PLACES_FOR_ALL_PAIRS = 250
_MOST_PLACES_TO_JOIN = 1500
"""Among more, a way that was not surveyed is taken to lead over a depot."""
_NEIGHBOURS = 20
_LEAST_M = 1e-9
"""A sparse graph takes a length of 0 for no way."""
_ROUNDING_M = 1e-7
_ROWS_AT_ONCE = 50


class _Surveyed(NamedTuple):
    graph: Any
    """The lengths of the surveyed ways, in both directions."""
    turns: dict[tuple[int, int], Turns]
    """Of those that have any, from the lower number to the higher."""
    whole: bool
    from_hubs_m: Floats
    """The shortest joined ways from each of the first places: all of them, or only the depots."""
    before: Indices
    """The last place but one on each of those."""


class HillDetours:
    """`Detours` over terrain. A length is the level one that, with the rise, makes up the length flown."""

    def __init__(self, scenario: Scenario) -> None:
        depots = list(dict.fromkeys(uav.depot for uav in scenario.uavs))
        places = list(dict.fromkeys([*depots, *(order.vertex for order in scenario.orders)]))
        self._depot_count, self._number = len(depots), {place: index for index, place in enumerate(places)}
        self._survey = GroundSurvey(scenario, places)
        self._places_m = self._survey.places_m
        self._done: _Surveyed | None = None
        self._ways: dict[tuple[int, int], tuple[float, Turns]] = {}

    def lengths_m(self, sources: Sequence[str], targets: Sequence[str], spread: Spread) -> Floats:
        done = self._surveyed(spread)
        starts, ends = self._numbers(sources), self._numbers(targets)
        lengths_m = np.empty((len(starts), len(ends)))
        for first in range(0, len(starts), _ROWS_AT_ONCE):
            some = starts[first : first + _ROWS_AT_ONCE]
            lengths_m[first : first + len(some)] = self._level_m(some, ends, _promised_m(done, some, ends))
        return lengths_m

    def matrix_m(self, places: Sequence[str], spread: Spread) -> tuple[Floats, bool]:
        return self.lengths_m(places, places, spread), self._surveyed(spread).whole

    def length_m(self, start: str, end: str) -> float:
        rise_m = self._places_m.item(self._number[end], 2) - self._places_m.item(self._number[start], 2)
        return math.sqrt(max(self._way(start, end)[0] ** 2 - rise_m**2, 0.0))

    def turns(self, start: str, end: str) -> Turns:
        return self._way(start, end)[1]

    def intrusion(self, place: str) -> str:
        zones = self._survey.round_zones
        return zones.intrusion(place) if zones else ""

    def barriers(self, start: str, end: str) -> list[str]:
        zones, trouble = (
            self._survey.round_zones,
            self._survey.trouble(self._number[start], self._number[end]),
        )
        return [*(zones.barriers(start, end) if zones else ()), trouble or "the terrain's hills"]

    def _way(self, start: str, end: str) -> tuple[float, Turns]:
        ends = self._number[start], self._number[end]
        if ends not in self._ways:
            done, (one, two) = self._surveyed(in_turn), sorted(ends)
            length_m, turns = _direct_m(done.graph, one, two), done.turns.get((one, two), ())
            if length_m is None:
                plain = self._survey.plain_ways(np.array([[one, two]]), in_turn)
                length_m, turns = plain.lengths_m.item(), plain.turns[0]
            hub = ends[0] if ends[0] < len(done.before) else int(done.from_hubs_m[:, ends[1]].argmin())
            joined_m = done.from_hubs_m.item(hub, ends[0]) + done.from_hubs_m.item(hub, ends[1])
            if length_m > joined_m + _ROUNDING_M:
                self._ways[ends] = joined_m, self._joined_turns(done, hub, *ends)
            else:
                self._ways[ends] = length_m, turns if ends[0] == one else turns[::-1]
        return self._ways[ends]

    def _joined_turns(self, done: _Surveyed, hub: int, start: int, end: int) -> Turns:
        """Return the turns of a way over other places, which are turns too."""
        back, out = [start], [end]
        for chain in (back, out):
            while chain[-1] != hub:
                chain.append(int(done.before[hub, chain[-1]]))
        turns: list[tuple[float, float]] = []
        for here, there in pairwise(back + out[-2::-1]):
            turns += done.turns.get((here, there)) or done.turns.get((there, here), ())[::-1]
            turns.append((self._places_m.item(there, 0), self._places_m.item(there, 1)))
        return turns[:-1]

    def _surveyed(self, spread: Spread) -> _Surveyed:
        if self._done is None:
            count, pairs = len(self._places_m), self._pairs()
            ways = self._survey.ways(pairs, spread)
            found = np.isfinite(ways.lengths_m)
            graph = csr_array(
                (np.maximum(ways.lengths_m[found], _LEAST_M), tuple(pairs[found].T.astype(np.int32))),
                shape=(count, count),
            )
            graph = graph + graph.T
            turns = {
                (one, two): its for (one, two), its in zip(pairs.tolist(), ways.turns, strict=True) if its
            }
            hubs = np.arange(count if count <= _MOST_PLACES_TO_JOIN else self._depot_count)
            from_hubs_m, before = dijkstra(graph, indices=hubs, return_predecessors=True)
            self._done = _Surveyed(graph, turns, 2 * len(pairs) == count * (count - 1), from_hubs_m, before)
        return self._done

    def _pairs(self) -> Indices:
        """Return the pairs to survey, the lower number first."""
        count, spots_m = len(self._places_m), self._places_m[:, :2]
        if count <= _MOST_PLACES_FOR_ALL_PAIRS:
            pairs = np.column_stack(np.triu_indices(count, 1))
            level_m = np.linalg.norm(spots_m[pairs[:, 0]] - spots_m[pairs[:, 1]], axis=1).sum()
            if count <= 2 * _NEIGHBOURS or level_m / self._survey.relief.step_m <= _MOST_STATIONS:
                return pairs
        _, near = KDTree(spots_m).query(spots_m, _NEIGHBOURS + 1)
        others = np.hstack((near, np.tile(np.arange(self._depot_count), (count, 1))))
        own = np.arange(count)[:, None]
        keys = np.unique((np.minimum(own, others) * count + np.maximum(own, others))[own != others])
        return np.column_stack(np.divmod(keys, count))

    def _numbers(self, places: Sequence[str]) -> Indices:
        return np.array([self._number[place] for place in places], np.intp)

    def _level_m(self, starts: Indices, ends: Indices, flown_m: Floats) -> Floats:
        rises_m = self._places_m[starts, 2, None] - self._places_m[ends, 2]
        return np.sqrt(np.maximum(flown_m**2 - rises_m**2, 0.0))


def _direct_m(graph: Any, start: int, end: int) -> float | None:
    """Look up one length, which the graph's own indexing takes ten times as long to do."""
    row = slice(graph.indptr[start], graph.indptr[start + 1])
    found = graph.data[row][graph.indices[row] == end]
    return float(found[0]) if len(found) else None


def _promised_m(done: _Surveyed, starts: Indices, ends: Indices) -> Floats:
    """Return a row for each start, of lengths that its ways do not exceed."""
    is_hub = starts < len(done.from_hubs_m)
    if is_hub.all():
        return done.from_hubs_m[np.ix_(starts, ends)]
    to_ends_m = done.from_hubs_m[:, ends]
    lengths_m = done.from_hubs_m[:, starts].T[:, to_ends_m.argmin(axis=0)] + to_ends_m.min(axis=0)
    direct = done.graph[starts][:, ends].tocoo()
    lengths_m[direct.row, direct.col] = np.minimum(lengths_m[direct.row, direct.col], direct.data)
    lengths_m[is_hub] = to_ends_m[starts[is_hub]]
    lengths_m[starts[:, None] == ends] = 0.0
    return lengths_m
