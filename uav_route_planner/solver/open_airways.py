"""Shortest ways between the places of open airspace."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from uav_route_planner.model.airspace import Detours
from uav_route_planner.model.errors import InputError, NoPlanError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Floats

_CELLS_AT_ONCE = 50_000
"""Few enough to stay in the cache, and to need no second matrix."""


class OpenAirways:
    """Answers as `Airways` does. A way passes no other place, and its ground slopes evenly."""

    two_way = True

    def __init__(self, scenario: Scenario, detours: Detours | None, threads: int = 1) -> None:
        if scenario.edges or scenario.closed_edges:
            raise InputError(
                f"open airspace has no edges, but {'edges' if scenario.edges else 'closed_edges'} are given; "
                "close airspace with no_fly_zones, or leave out open_airspace"
            )
        if scenario.no_fly_zones and detours is None:
            raise ValueError("open airspace with no-fly zones needs the detours round them")
        self._vertices = scenario.vertex_by_id
        self._detours, self._threads = detours, threads

    def distances_m(
        self,
        sources: Sequence[str],
        targets: Sequence[str],
        *,
        limit_m: float = math.inf,
        budget: Budget | None = None,
    ) -> Floats:
        """Return a row for each source. A distance is infinite where there is no way within the limit."""
        level_m = None
        if self._detours:
            level_m = self._detours.lengths_m(sources, targets, partial(self._spread, budget))
        rows_m = self._sloping_m(sources, targets, level_m)
        rows_m[rows_m > limit_m] = np.inf
        return rows_m

    def matrix_m(self, places: Sequence[str], budget: Budget | None) -> tuple[Floats, bool]:
        """Return the distances between places that may repeat, and False if some are overestimates."""
        level_m, exact = None, True
        if self._detours:
            level_m, exact = self._detours.matrix_m(places, partial(self._spread, budget))
        return self._sloping_m(places, places, level_m), exact

    def path(self, start: str, end: str) -> tuple[list[str], list[float]]:
        if start == end:
            return [], []
        here, there = self._vertices[start], self._vertices[end]
        level_m = math.hypot(there.x_m - here.x_m, there.y_m - here.y_m)
        if self._detours:
            level_m = self._detours.length_m(start, end)
        return [end], [math.hypot(level_m, there.z_m - here.z_m)]

    def _sloping_m(self, sources: Sequence[str], targets: Sequence[str], level_m: Floats | None) -> Floats:
        """Add the rise to the level lengths, in place. Without any, the ways are straight."""
        starts, ends = self._positions_m(sources), self._positions_m(targets)
        axes = [0, 1] if level_m is None else []
        if len(np.unique(np.concatenate([starts[2], ends[2]]))) > 1:
            axes.append(2)
        rows_m = np.zeros((len(sources), len(targets))) if level_m is None else level_m
        step = _CELLS_AT_ONCE // max(1, len(targets)) + 1
        for first in range(0, len(sources) if axes else 0, step):
            block = rows_m[first : first + step]
            block *= block
            for axis in axes:
                block += (starts[axis, first : first + step, None] - ends[axis]) ** 2
            np.sqrt(block, out=block)
        return rows_m

    def _positions_m(self, places: Sequence[str]) -> Floats:
        vertices = map(self._vertices.__getitem__, places)
        return np.array([(at.x_m, at.y_m, at.z_m) for at in vertices], np.float64).reshape(-1, 3).T.copy()

    def _spread(self, budget: Budget | None, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        def in_time(item: Any) -> Any:
            if budget is not None and budget.spent:
                raise NoPlanError(
                    "The time ran out while the ways round the zones were being found. Allow more time."
                )
            return work(item)

        if self._threads == 1 or len(items) == 1:
            return list(map(in_time, items))
        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(in_time, items))
