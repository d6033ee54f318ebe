"""The lengths for which a route's legs are charged, which need not be those that are flown."""

import math
from itertools import pairwise

from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario, Vertex


class Lengths:
    """Measures any number of one scenario's routes. A plan's own batteries may already count its times."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._edges_m: dict[tuple[str, str], float] = {}
        for edge in scenario.edges:
            for ends in ((edge.start, edge.end), (edge.end, edge.start))[: 2 - edge.one_way]:
                if edge.length_m < self._edges_m.get(ends, math.inf):
                    self._edges_m[ends] = edge.length_m

    def legs_m(self, route: Route) -> list[float]:
        """Return the length from each waypoint to the next. Generated ones share out their edge's."""
        walk, known = self._scenario.walk(route), self._scenario.vertex_by_id
        vertices = [index for index, at in enumerate(walk) if at.id in known]
        return [leg_m for start, end in pairwise(vertices) for leg_m in self._way_m(walk[start : end + 1])]

    def _way_m(self, way: list[Vertex]) -> list[float]:
        flown_m = [math.dist((a.x_m, a.y_m, a.z_m), (b.x_m, b.y_m, b.z_m)) for a, b in pairwise(way)]
        whole_m = sum(flown_m)
        way_m = self._edges_m.get((way[0].id, way[-1].id))
        if way_m is None:
            level_m = sum(math.hypot(a.x_m - b.x_m, a.y_m - b.y_m) for a, b in pairwise(way))
            way_m = math.hypot(level_m, way[-1].z_m - way[0].z_m)
        if self._scenario.terrain:
            way_m = max(way_m, whole_m)
        return [way_m * (leg_m / whole_m if whole_m else 1 / len(flown_m)) for leg_m in flown_m]
