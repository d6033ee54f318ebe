"""The least that any flight between two places takes: in metres flown, and in seconds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.solver.airways import Airways
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.leg_times import rest_to_rest_s
from uav_route_planner.solver.instance import Floats

_MOST_SETTLED_VERTICES = 3_000_000
_SAME_LENGTH_M = 1e-7


class QuickestWays:
    """Under `px4` an edge takes the time of its straight line, so the shortest way may not be the quickest.

    It searches a graph of its own, and so may work beside the thread that has the closure's.
    """

    def __init__(self, closure: Closure) -> None:
        self._scenario = scenario = closure.scenario
        axes = 3 if scenario.terrain is None else 2  # A track over terrain may rise more, or less.
        self._at = {at.id: (at.x_m, at.y_m, at.z_m)[:axes] for at in scenario.vertices}
        self.are_shortest = scenario.flight.timing == "ideal" or (
            scenario.terrain is None
            and not scenario.direct_legs
            and all(
                abs(self._straight_m(edge.start, edge.end) - edge.length_m) <= _SAME_LENGTH_M
                for edge in scenario.edges
            )
        )
        """The metres that take time are those that are paid for, and `flown_m` is not needed."""
        self._airways: Airways | None = None

    def flown_m(self, starts: Sequence[str], ends: Sequence[str], *, backward: bool = False) -> Floats:
        """Return a row for each start, of the fewest metres flown to each end, or from it."""
        scenario = self._scenario
        is_huge = len(starts) * len(scenario.vertices) > _MOST_SETTLED_VERTICES
        if scenario.open_airspace or scenario.direct_legs or is_huge:
            here, there = (np.array([self._at[name] for name in names]).T for names in (starts, ends))
            return np.sqrt(sum((a[:, None] - b) ** 2 for a, b in zip(here, there, strict=True)))
        if self._airways is None:
            edges = (
                replace(edge, length_m=self._straight_m(edge.start, edge.end)) for edge in scenario.edges
            )
            self._airways = Airways(replace(scenario, edges=tuple(edges)))
        column = {end: index for index, end in enumerate(dict.fromkeys(ends))}
        rows_m = self._airways.distances_m(starts, list(column), backward=backward)
        return rows_m[:, [column[end] for end in ends]]

    def _straight_m(self, start: str, end: str) -> float:
        return math.dist(self._at[start], self._at[end])


_WAYS: WeakKeyDictionary[Closure, QuickestWays] = WeakKeyDictionary()


def quickest_ways(closure: Closure) -> QuickestWays:
    if closure not in _WAYS:
        _WAYS[closure] = QuickestWays(closure)
    return _WAYS[closure]


def cruising_s(rules: FlightRules, flown_m: Floats) -> Floats:
    """Return the time of a way that has no corners and no slopes."""
    return flown_m / rules.cruise_speed_m_s if rules.timing == "ideal" else rest_to_rest_s(rules, flown_m)


def shortest_hops_m(closure: Closure, pads: Mapping[str, tuple[float, float]]) -> Floats:
    """Return each depot's shortest hop. It takes at least its length at cruise speed."""
    scenario, hops_m = closure.scenario, dict.fromkeys(closure.depots, math.inf)
    for uav in scenario.available_uavs:
        depot = scenario.vertex_by_id[uav.depot]
        pad = pads.get(uav.name) if scenario.flight.timing == "px4" else None
        hops_m[uav.depot] = min(hops_m[uav.depot], math.dist(pad, (depot.x_m, depot.y_m)) if pad else 0.0)
    return np.array(list(hops_m.values()))
