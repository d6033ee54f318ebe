"""Shortest ways between a scenario's vertices, over its open edges."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from uav_route_planner.model.airspace import open_edges
from uav_route_planner.model.errors import NoPlanError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.solver import shortest_paths
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Floats, Ints

_MOST_REMEMBERED_PATHS = 20_000
_FEWEST_VERTICES_FOR_THREADS = 5000
_FEWEST_ARCS_FOR_THREADS = 100_000


class Airways:
    """The open graph, ready for many searches. Only one thread may call it, but it may use more."""

    def __init__(self, scenario: Scenario, threads: int = 1) -> None:
        self._threads = threads
        self._ids = [vertex.id for vertex in scenario.vertices]
        self._index = {vertex_id: index for index, vertex_id in enumerate(self._ids)}
        edges = open_edges(scenario)
        starts = np.array([self._index[edge.start] for edge in edges], np.int64)
        ends = np.array([self._index[edge.end] for edge in edges], np.int64)
        lengths_m = np.array([edge.length_m for edge in edges], np.float64)
        both_ways = np.array([not edge.one_way for edge in edges], np.bool_)
        self.two_way = bool(both_ways.all())
        tails, heads = np.concatenate((starts, ends[both_ways])), np.concatenate((ends, starts[both_ways]))
        lengths_m = np.concatenate((lengths_m, lengths_m[both_ways]))
        self._forward = shortest_paths.make_graph(len(self._ids), tails, heads, lengths_m)
        self._backward = shortest_paths.make_graph(len(self._ids), heads, tails, lengths_m)
        self._tree = shortest_paths.make_tree(self._forward)
        self._target_of = np.full(len(self._ids), -1, np.int64)
        self._paths: dict[tuple[str, str], tuple[list[str], list[float]]] = {}

    def distances_m(
        self,
        sources: Sequence[str],
        targets: Sequence[str],
        *,
        backward: bool = False,
        limit_m: float = math.inf,
        nearest: int | None = None,
        budget: Budget | None = None,
    ) -> Floats:
        """Return a row for each source, of its distances to the distinct targets, or from them.

        A distance is infinite where there is no way within the limit, and NaN where the search
        stopped at the `nearest` targets before it could tell.
        """
        graph = self._backward if backward else self._forward
        wanted = min(nearest or len(targets), len(targets))
        rows_m = np.full((len(sources), len(targets)), np.inf)
        target_of = np.full(len(self._ids), -1, np.int64)
        target_of[[self._index[target] for target in targets]] = np.arange(len(targets))

        def search(rows: range, tree: shortest_paths.Tree) -> None:
            for row in rows:
                if budget is not None and budget.spent:
                    raise NoPlanError("The time ran out while the shortest paths were being found.")
                start, row_m = self._index[sources[row]], rows_m[row]
                if shortest_paths.distances(graph, tree, start, target_of, wanted, float(limit_m), row_m):
                    row_m[np.isinf(row_m)] = np.nan

        small = len(self._ids) < _FEWEST_VERTICES_FOR_THREADS and len(graph.head) < _FEWEST_ARCS_FOR_THREADS
        if self._threads == 1 or small:
            search(range(len(sources)), self._tree)
        else:
            shares = [range(first, len(sources), self._threads) for first in range(self._threads)]
            with ThreadPoolExecutor(self._threads) as pool:
                list(pool.map(search, shares, [shortest_paths.make_tree(graph) for _ in shares]))
        return rows_m

    def path(self, start: str, end: str) -> tuple[list[str], list[float]]:
        """Return the vertices after `start` on a shortest way to `end`, and the legs' metres."""
        if (start, end) not in self._paths:
            if len(self._paths) >= _MOST_REMEMBERED_PATHS:
                self._paths.clear()
            self._paths[start, end] = self._find_path(self._index[start], self._index[end])
        return self._paths[start, end]

    def paths_from(self, start: str, ends: Sequence[str]) -> tuple[Ints, Ints]:
        """Return the numbers of the vertices of each `path` with its start, end to end; and their counts."""
        source, here = self._index[start], np.array([self._index[end] for end in ends], np.int64)
        self._target_of[here] = 0
        wanted = len(set(ends))
        found = shortest_paths.distances(
            self._forward, self._tree, source, self._target_of, wanted, math.inf, np.zeros(1)
        )
        self._target_of[here] = -1
        if not found:
            raise ValueError(f"no way from '{start}' to each of {len(ends)} vertices")
        self._tree.parent[source] = source
        steps = [here]
        while (steps[-1] != source).any():
            steps.append(self._tree.parent[steps[-1]])
        walks = np.stack(steps[::-1], axis=1)  # A short one stays at the start for its first steps.
        is_kept = np.ones(walks.shape, np.bool_)
        is_kept[:, :-1] = walks[:, 1:] != source
        return walks[is_kept], is_kept.sum(axis=1)

    def _find_path(self, start: int, end: int) -> tuple[list[str], list[float]]:
        self._target_of[end] = 0
        found = shortest_paths.distances(
            self._forward, self._tree, start, self._target_of, 1, math.inf, np.zeros(1)
        )
        self._target_of[end] = -1
        if not found:
            raise ValueError(f"no way from '{self._ids[start]}' to '{self._ids[end]}'")
        vertices, legs_m = [], []
        while end != start:
            vertices.append(self._ids[end])
            legs_m.append(self._tree.leg_m.item(end))
            end = self._tree.parent.item(end)
        return vertices[::-1], legs_m[::-1]
