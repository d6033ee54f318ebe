"""Shortest paths between depots and customers, found without the planner's own closure."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.checking import Walk, arcs_m
from uav_route_planner.model.scenario import Scenario

_UNREACHABLE_M = 10**11


class Sites:
    """Depots, then customers, with the shortest paths between them, or the edges where legs are direct."""

    def __init__(self, scenario: Scenario) -> None:
        self.depots = list(dict.fromkeys(uav.depot for uav in scenario.available_uavs))
        self.ids = list(dict.fromkeys([*self.depots, *(order.vertex for order in scenario.orders)]))
        self.index = {vertex: site for site, vertex in enumerate(self.ids)}
        self._vertices = [vertex.id for vertex in scenario.vertices]
        number = {vertex: index for index, vertex in enumerate(self._vertices)}
        self._numbers = [number[vertex] for vertex in self.ids]
        arcs = arcs_m(scenario)
        ends = np.array([(number[a], number[b]) for a, b in arcs], dtype=np.int32)
        graph = csr_array((list(arcs.values()), tuple(ends.T)), shape=(len(number), len(number)))
        if scenario.direct_legs:
            distance_m = np.full(graph.shape, np.inf)
            distance_m[tuple(ends.T)] = list(arcs.values())
            np.fill_diagonal(distance_m, 0.0)
            distance_m = distance_m[self._numbers]
            self._before = np.broadcast_to(np.array(self._numbers)[:, None], distance_m.shape)
        else:
            distance_m, self._before = dijkstra(graph, indices=self._numbers, return_predecessors=True)
        self.distance_m = np.minimum(distance_m[:, self._numbers], _UNREACHABLE_M)

    def walk(self, depot: str, stops: list[tuple[int, int]]) -> Walk:
        """Expand a round trip, given as each site's index and the grams left there."""
        home = self.index[depot]
        walk = [(depot, 0)]
        for (start, _), (end, drop_g) in pairwise([(home, 0), *stops, (home, 0)]):
            back, vertex = [], self._numbers[end]
            while vertex != self._numbers[start]:
                back.append((self._vertices[vertex], 0))
                vertex = self._before[start, vertex]
            walk += reversed(back)
            walk[-1] = walk[-1][0], walk[-1][1] + drop_g
        return walk
