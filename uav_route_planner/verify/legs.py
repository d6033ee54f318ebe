"""Check where a route flies, and measure its legs.

A *way* runs from one vertex of the scenario to the next. Generated waypoints may lie between: on a graph
along the edge, and in open airspace anywhere clear of the zones. They share out the way's length.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from uav_route_planner.model.airspace import CLEARANCE_TOLERANCE_M, closures
from uav_route_planner.model.limits import MAX_COORDINATE_M
from uav_route_planner.model.plan import Route, Waypoint
from uav_route_planner.model.scenario import Scenario, Vertex

# Positions may have been rounded in a file.
_REPORTED_M = 0.1
_BESIDE_EDGE_M = 0.01

_Line = tuple[tuple[float, float], tuple[float, float]]


class Legs:
    """The airspace of one scenario, for any number of plans."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._known = scenario, scenario.vertex_by_id
        self._closed: dict[tuple[str, str], str] = {}
        self._one_way_m: dict[tuple[str, str], float] = {}
        self._two_way_m: dict[tuple[str, str], float] = {}
        closed = closures(scenario)
        for edge in scenario.edges:
            ends = edge.start, edge.end
            if closed and edge in closed:
                self._closed[ends] = self._closed[edge.end, edge.start] = closed[edge]
                continue
            lengths_m = self._one_way_m if edge.one_way else self._two_way_m
            if edge.length_m < lengths_m.get(ends, math.inf):
                lengths_m[ends] = edge.length_m

    def lengths_m(self, route: Route) -> list[float]:
        """Return the length of each leg; infinite where it belongs to no open way."""
        legs_m: list[float] = []
        for way in self._ways(route):
            way_m = self._way_m(way)
            if self._scenario.terrain and way_m < math.inf:  # No way is shorter than it is flown.
                flown_m = [math.dist((a.x_m, a.y_m, a.z_m), (b.x_m, b.y_m, b.z_m)) for a, b in pairwise(way)]
                whole_m = sum(flown_m)
                legs_m += (
                    max(way_m, whole_m) * (m / whole_m if whole_m else 1 / len(flown_m)) for m in flown_m
                )
            elif len(way) == 2 or way_m == math.inf:
                legs_m += [way_m] * (len(way) - 1)
            else:
                level_m = _level_legs_m(way)
                whole_m = sum(level_m)
                legs_m += (way_m * (leg_m / whole_m if whole_m else 1 / len(level_m)) for leg_m in level_m)
        return legs_m

    def faults(self, route: Route, legs_m: list[float]) -> Iterator[str]:
        """Yield the faults of a route's positions, and say why any of its legs has no length."""
        for waypoint in route.waypoints:
            if (vertex := self._known.get(waypoint.vertex)) and _disagree(waypoint, vertex):
                yield f"puts '{vertex.id}' at {_position(waypoint)}, but it is at {_position(vertex)}"
        if self._scenario.terrain is None and math.inf not in legs_m:
            for way in self._ways(route):
                yield from _slope_faults(way) if len(way) > 2 else ()
        if math.inf in legs_m:
            for way in self._ways(route):
                if self._way_m(way) == math.inf:
                    yield from self._why_barred(way)

    def plan_faults(self, routes: Sequence[Route], open_routes: Sequence[Route]) -> Iterator[str]:
        """Yield the faults that are best found for all routes at once. Zones bind only `open_routes`."""
        generated: dict[str, Waypoint] = {}
        for route in routes:
            for at in route.waypoints:
                if at.vertex not in self._known and _disagree(at, generated.setdefault(at.vertex, at)):
                    before = _position(generated[at.vertex])
                    yield f"{route.uav}: puts '{at.vertex}' at {_position(at)}, but it was at {before} before"
        if self._scenario.no_fly_zones and (self._scenario.open_airspace or generated):
            yield from self._zone_faults(open_routes)

    def _ways(self, route: Route) -> Iterator[list[Vertex]]:
        walk, first = self._scenario.walk(route), 0
        for index in range(1, len(walk)):
            if walk[index].id in self._known or index == len(walk) - 1:
                yield walk[first : index + 1]
                first = index

    def _way_m(self, way: list[Vertex]) -> float:
        start, end = way[0], way[-1]
        if not (start.id in self._known and end.id in self._known) or (len(way) > 2 and self._strays(way)):
            return math.inf
        if self._scenario.open_airspace:
            return math.hypot(sum(_level_legs_m(way)), end.z_m - start.z_m)
        return min(
            self._one_way_m.get((start.id, end.id), math.inf),
            self._two_way_m.get((start.id, end.id), math.inf),
            self._two_way_m.get((end.id, start.id), math.inf),
        )

    def _strays(self, way: list[Vertex]) -> list[Vertex]:
        """Return the waypoints of a way that are no vertices, and may not be where they are."""
        strays = [at for at in (way[0], way[-1]) if at.id not in self._known]
        strays += (at for at in way[1:-1] if not _is_placed(at))
        return strays if strays or self._scenario.open_airspace else list(_off_the_edge(way))

    def _why_barred(self, way: list[Vertex]) -> Iterator[str]:
        ends = way[0].id, way[-1].id
        leg = f"from '{ends[0]}' to '{ends[1]}'"
        if strays := self._strays(way):
            for at in strays:
                fault = f"passes '{at.id}', which is not a vertex of the scenario"
                if at.id in ends:
                    yield fault
                elif _is_placed(at):
                    yield f"{fault}, nor the next point on the straight line {leg}"
                else:
                    yield (
                        f"{fault}, and has no usable x_m, y_m and z_m"
                        if self._scenario.open_airspace
                        else fault
                    )
        elif ends in self._closed:
            yield f"flies {leg}, which is barred by {self._closed[ends]}"
        elif ends[::-1] in self._one_way_m:
            yield f"flies {leg}, against a one-way edge"
        else:
            yield f"flies {leg}, where there is no edge"

    def _zone_faults(self, routes: Sequence[Route]) -> Iterator[str]:
        import shapely  # Slow to import, and most scenarios have no zones.

        flown: dict[_Line, tuple[str, str, str]] = {}
        for route in routes:
            walk = self._scenario.walk(route)
            for a, b in pairwise(walk if len(walk) > 1 else walk * 2):
                on_edge = not self._scenario.open_airspace and a.id in self._known and b.id in self._known
                if not on_edge and _is_placed(a) and _is_placed(b):
                    flown.setdefault(((a.x_m, a.y_m), (b.x_m, b.y_m)), (route.uav, a.id, b.id))
        if not flown:
            return
        shapes: Any = shapely.linestrings(list(flown))
        for index, (start, end) in enumerate(flown):
            if start == end:  # GEOS overlooks a line without length.
                shapes[index] = shapely.Point(start)
        clearance_m, legs = self._scenario.zone_clearance_m, list(flown.values())
        near_m = max(0.0, clearance_m - CLEARANCE_TOLERANCE_M)
        near = shapely.STRtree(shapes).query(self._areas, "dwithin", distance=near_m)
        for line, zone in sorted(near[::-1].T.tolist()):
            uav, start_id, end_id = legs[line]
            name = f"no-fly zone '{self._scenario.no_fly_zones[zone].name}'"
            gap_m = math.floor(1000 * shapes[line].distance(self._areas[zone])) / 1000
            how = f"{gap_m:g} m from {name}, within the clearance of {clearance_m:g} m"
            yield f"{uav}: flies from '{start_id}' to '{end_id}', {how if gap_m else f'through {name}'}"

    @cached_property
    def _areas(self) -> list[Any]:
        import shapely

        areas = [shapely.Polygon(zone.polygon, zone.holes) for zone in self._scenario.no_fly_zones]
        shapely.prepare(areas)
        return areas


def _level_legs_m(way: list[Vertex]) -> list[float]:
    return [math.hypot(b.x_m - a.x_m, b.y_m - a.y_m) for a, b in pairwise(way)]


def _slope_faults(way: list[Vertex]) -> Iterator[str]:
    """Without a terrain, the ground is taken to slope evenly from one vertex to the next."""
    start, end, flown_m = way[0], way[-1], list(accumulate(_level_legs_m(way)))
    for at, to_m in zip(way[1:-1], flown_m, strict=False):
        z_m = start.z_m + (end.z_m - start.z_m) * to_m / (flown_m[-1] or 1.0)
        if abs(at.z_m - z_m) > _REPORTED_M:
            yield (
                f"puts the ground under '{at.id}' at z = {at.z_m:.1f} m, "
                f"but the even slope from '{start.id}' to '{end.id}' is at {z_m:.1f} m there"
            )
            return


def _off_the_edge(way: list[Vertex]) -> Iterator[Vertex]:
    """Yield the points between a way's ends that are beside the straight line, or out of order on it."""
    start, end = way[0], way[-1]
    east_m, north_m = end.x_m - start.x_m, end.y_m - start.y_m
    reached = 0.0
    for at in way[1:-1]:
        x_m, y_m = at.x_m - start.x_m, at.y_m - start.y_m
        reached = min(1.0, max(reached, (x_m * east_m + y_m * north_m) / (east_m**2 + north_m**2 or 1.0)))
        if math.hypot(x_m - reached * east_m, y_m - reached * north_m) > _BESIDE_EDGE_M:
            yield at


def _is_placed(at: Vertex) -> bool:
    most_m = 2 * MAX_COORDINATE_M
    return abs(at.x_m) <= most_m and abs(at.y_m) <= most_m and abs(at.z_m) <= most_m


def _disagree(stated: Waypoint, true: Waypoint | Vertex) -> bool:
    """What is not stated is NaN, and disagrees with nothing."""
    return (
        abs(stated.x_m - true.x_m) > _REPORTED_M
        or abs(stated.y_m - true.y_m) > _REPORTED_M
        or abs(stated.z_m - true.z_m) > _REPORTED_M
    )


def _position(at: Waypoint | Vertex) -> str:
    return f"({at.x_m:.1f}, {at.y_m:.1f}, {at.z_m:.1f})"
