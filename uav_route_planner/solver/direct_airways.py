"""The ways of a scenario with `direct_legs`: one edge each, though a way over other vertices be shorter."""

import math
from collections.abc import Sequence

import numpy as np

from uav_route_planner.model.airspace import open_edges
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.solver.airways import Airways
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Floats


class DirectAirways(Airways):
    def __init__(self, scenario: Scenario) -> None:
        self._index = {vertex.id: index for index, vertex in enumerate(scenario.vertices)}
        edges = open_edges(scenario)
        starts = np.array([self._index[edge.start] for edge in edges], np.int64)
        ends = np.array([self._index[edge.end] for edge in edges], np.int64)
        lengths_m = np.array([edge.length_m for edge in edges], np.float64)
        both_ways = np.array([not edge.one_way for edge in edges], np.bool_)
        self.two_way = bool(both_ways.all())
        self._lengths_m = np.full((len(self._index),) * 2, np.inf)
        self._lengths_m[starts, ends] = lengths_m
        self._lengths_m[ends[both_ways], starts[both_ways]] = lengths_m[both_ways]
        np.fill_diagonal(self._lengths_m, 0)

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
        rows, columns = (
            np.array([self._index[name] for name in names], np.int64) for names in (sources, targets)
        )
        rows_m = (self._lengths_m.T if backward else self._lengths_m)[np.ix_(rows, columns)]
        return np.where(rows_m > limit_m, np.inf, rows_m)

    def path(self, start: str, end: str) -> tuple[list[str], list[float]]:
        if start == end:
            return [], []
        return [end], [self._lengths_m.item(self._index[start], self._index[end])]
