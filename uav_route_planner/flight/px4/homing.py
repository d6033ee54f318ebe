"""The way home after an abort.

The bridge knows the graph only from the plan. A leg that any route flies is open in that direction,
so a way along such legs keeps to one-way edges, closures and no-fly zones.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from uav_route_planner.flight.mission import MissionItem, mission
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Route, Waypoint
from uav_route_planner.model.scenario import Scenario


def open_legs(scenario: Scenario, routes: Iterable[Route]) -> nx.DiGraph:
    """Return every leg that these routes fly, weighted by its length over the ground."""
    legs = nx.DiGraph()
    for route in routes:
        legs.add_node(route.depot)
        for start, end in pairwise(scenario.vertex_by_id[point.vertex] for point in route.waypoints):
            legs.add_edge(start.id, end.id, weight=math.hypot(end.x_m - start.x_m, end.y_m - start.y_m))
    return legs


def way_home(
    scenario: Scenario, route: Route, legs: nx.DiGraph, item: MissionItem, place_m: tuple[float, float]
) -> list[str]:
    """Return the vertices to fly over, for a drone at `place_m` that is working on this mission item."""
    if item.waypoint is None or (item.waypoint == 0 and item.role == "pass"):
        return []  # It is still between its pad and the depot's vertex.
    starts = [route.waypoints[item.waypoint].vertex]
    behind = route.waypoints[item.waypoint - 1].vertex
    if item.role == "pass" and legs.has_edge(starts[0], behind):
        starts.append(behind)

    def length_and_way(start: str) -> tuple[float, list[str]]:
        vertex = scenario.vertex_by_id[start]
        length_m, way = nx.single_source_dijkstra(legs, start, route.depot)
        return math.dist(place_m, (vertex.x_m, vertex.y_m)) + length_m, way

    return min(map(length_and_way, starts))[1]


def homing_items(scenario: Scenario, route: Route, way: Sequence[str], height_m: float) -> list[MissionItem]:
    """Return a mission, for a drone that has taken off, along the way and down to its pad."""
    waypoints = tuple(Waypoint(vertex=vertex, delivered_kg=0.0, load_kg=0.0) for vertex in way)
    items = mission(scenario, replace(route, waypoints=waypoints, cruise_height_m=height_m)).items
    return [item for item in items if item.role in ("speed", "pass", "over_pad", "land")]


def homing_heights_m(rules: FlightRules, routes: Sequence[Route]) -> dict[str, float]:
    """Return a height for each UAV: its own, or the nearest free layer where another has that.

    UAVs that shared a layer were kept apart by the timetable, which an abort ends.
    """
    layer_count = int((rules.ceiling_m - rules.floor_m) / rules.clearance_m) + 1
    layers_m = [rules.floor_m + layer * rules.clearance_m for layer in range(layer_count)]
    keepers = {route.cruise_height_m: route.uav for route in reversed(routes)}
    heights_m = {uav: height_m for height_m, uav in keepers.items()}
    for route in routes:
        if route.uav not in heights_m:
            own_m = route.cruise_height_m
            free_m = [
                layer_m
                for layer_m in layers_m
                if all(abs(layer_m - taken_m) > rules.clearance_m - 0.01 for taken_m in heights_m.values())
            ]
            heights_m[route.uav] = min(((abs(m - own_m), m) for m in free_m), default=(0.0, own_m))[1]
    return heights_m
