"""The way home after an abort.

The bridge knows the graph only from the plan. A leg that any route flies is open in that direction,
so a way along such legs keeps to one-way edges, closures and no-fly zones.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import shapely

from uav_route_planner.missions.holds import with_holds
from uav_route_planner.missions.landing import LEVEL_M
from uav_route_planner.missions.mission import AIDS, Mission, MissionItem, flying_frame, mission
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import ACCEPTANCE_RADIUS_M
from uav_route_planner.model.plan import Route, Waypoint
from uav_route_planner.model.scenario import Scenario, Vertex
from uav_route_planner.px4.keeping.path import Point
from uav_route_planner.px4.status import FlightError
from uav_route_planner.verify.zones import track_faults

Leg = tuple[Vertex, Vertex]

_LOWEST_HOP_M = 3.0
_FIRST_WAYPOINT_M = 500.0
"""PX4 1.15 rejects a mission that begins more than `MIS_DIST_1WP`, 900 m, from the drone."""


def open_legs(scenario: Scenario, routes: Iterable[Route]) -> nx.DiGraph:
    """Return every leg that these routes fly, between vertices, weighted by its length over the ground."""
    legs = nx.DiGraph()
    for route in routes:
        legs.add_node(scenario.vertex_by_id[route.depot])
        for start, end in pairwise(scenario.walk(route)):
            legs.add_edge(start, end, weight=math.dist(_place_m(start), _place_m(end)))
            legs[start][end].setdefault("bands_m", set()).add(_band_m(route))
    return legs


def legs_at(legs: nx.DiGraph, height_m: float) -> nx.DiGraph:
    """Return the legs that are known to clear the terrain at this height. Without terrain, all do."""

    def clears(start: Vertex, end: Vertex) -> bool:
        return any(low_m <= height_m <= high_m for low_m, high_m in legs[start][end]["bands_m"])

    return nx.subgraph_view(legs, filter_edge=clears)


def _band_m(route: Route) -> tuple[float, float]:
    return route.min_height_m, route.max_height_m or math.inf


def way_home(
    scenario: Scenario,
    route: Route,
    legs: nx.DiGraph,
    height_m: float,
    place_m: Point,
    *,
    flight: Mission | None,
    item: int = 0,
    slows_early: bool = False,
    keeps_low: bool = True,
) -> tuple[Route, Mission]:
    """Return the route and the mission, which starts held, for a drone that stands at this place.

    `flight` is the trip's mission and `item` its present item, unless it has left that mission. A drone
    near its pad `keeps_low`, where it is, and does not go to `height_m`. Raises FlightError for a zone.
    """
    legs, pad = legs_at(legs, height_m), scenario.pad(route)
    if flight:
        items = [at for at in flight.items[: flight.aim(item) + 1] if at.role not in AIDS]
        leg = _leg_of_item(scenario, route, items, place_m)
    else:
        depot = scenario.vertex_by_id[route.depot]
        leg = _nearest([(pad, depot), *legs.edges], place_m)
        leg = None if leg[0] is pad else leg
    way = _way(legs, leg, scenario.vertex_by_id[route.depot], place_m) if leg else []
    ground = _towards(*leg, math.dist(_place_m(leg[0]), place_m[:2])) if leg else pad
    if not way and keeps_low:
        # Over terrain, a level way back from the middle of the hop could come under the floor.
        on_a_hop = route.min_height_m and math.dist(_place_m(pad), place_m[:2]) > ACCEPTANCE_RADIUS_M
        height_m = route.cruise_height_m if on_a_hop else max(place_m[2] - pad.z_m, _LOWEST_HOP_M)
    home = homing_route(route, way, height_m)
    if crossed := zones_crossed(scenario, home, place_m[:2]):
        raise FlightError("mission_rejected", crossed[0])
    level_m = (*place_m[:2], ground.z_m + height_m)
    climb_to_m = level_m if abs(level_m[2] - place_m[2]) > LEVEL_M else None
    homing = homing_mission(scenario, home, slows_early=slows_early, climb_to_m=climb_to_m)
    return home, with_holds(homing, starts_held=True)


def _leg_of_item(
    scenario: Scenario, route: Route, items: Sequence[MissionItem], place_m: Point
) -> Leg | None:
    """Return where a drone is that works on the last of these items, or None on the hop from its pad."""
    item, walk = items[-1], scenario.walk(route)
    if item.waypoint is None or (item.waypoint == 0 and item.role == "pass"):
        return None
    if item.role != "pass":
        return walk[item.waypoint], walk[item.waypoint]
    # One item may stand for many legs in line.
    return _nearest(pairwise(walk[items[-2].waypoint : item.waypoint + 1]), place_m)


def _nearest(legs: Iterable[Leg], place_m: Point) -> Leg:
    here = shapely.Point(place_m[:2])
    return min(legs, key=lambda leg: here.distance(shapely.LineString([_place_m(end) for end in leg])))


def _way(legs: nx.DiGraph, leg: Leg, depot: Vertex, place_m: Point) -> list[Vertex]:
    """Return the vertices to fly over. A leg of another depot's routes may lead nowhere."""
    behind, ahead = leg

    def length_and_way(start: Vertex) -> tuple[float, list[Vertex]]:
        length_m, way = nx.single_source_dijkstra(legs, start, depot)
        return math.dist(place_m[:2], _place_m(start)) + length_m, way

    starts = [ahead, behind] if legs.has_edge(ahead, behind) else [ahead]
    try:
        _, way = min(map(length_and_way, starts), key=lambda pair: pair[0])
    except nx.NetworkXNoPath as error:
        raise FlightError("mission_rejected", "no leg that is known to be open leads to its depot") from error
    if (left_m := math.dist(place_m[:2], _place_m(way[0])) - _FIRST_WAYPOINT_M) > 0:
        way.insert(0, _towards(way[0], behind if way[0] == ahead else ahead, left_m))
    return way


def _place_m(vertex: Vertex) -> tuple[float, float]:
    return vertex.x_m, vertex.y_m


def _towards(start: Vertex, end: Vertex, distance_m: float) -> Vertex:
    """Return the ground on a leg at this distance from its start."""
    share = distance_m / max(math.dist(_place_m(start), _place_m(end)), distance_m, 1e-9)
    ends_m = ((start.x_m, end.x_m), (start.y_m, end.y_m), (start.z_m, end.z_m))
    return Vertex("", *(one + share * (two - one) for one, two in ends_m))


def homing_route(route: Route, way: Sequence[Vertex], height_m: float) -> Route:
    """Return the route along the way, with no deliveries."""
    waypoints = tuple(
        Waypoint(vertex=at.id, delivered_kg=0.0, load_kg=0.0, x_m=at.x_m, y_m=at.y_m, z_m=at.z_m)
        for at in way
    )
    return replace(route, waypoints=waypoints, cruise_height_m=height_m)


def zones_crossed(scenario: Scenario, route: Route, place_m: tuple[float, float]) -> list[str]:
    """Return how the way from this place along such a route crosses zones.

    A drone may have strayed into the clearance, and is still better off flying home than landing there.
    """
    bare = replace(scenario, zone_clearance_m=0.0, flight=replace(scenario.flight, position_error_m=0.0))
    here = Waypoint(vertex="", delivered_kg=0.0, load_kg=0.0, x_m=place_m[0], y_m=place_m[1], z_m=0.0)
    # A checked route begins at its pad, so it is flown out to the drone and back.
    return track_faults(bare, replace(route, waypoints=(*route.waypoints[::-1], here, *route.waypoints)))


def homing_mission(
    scenario: Scenario, route: Route, *, slows_early: bool, climb_to_m: Point | None = None
) -> Mission:
    """Return the mission of such a route for a drone that is up, and first goes straight up or down."""
    flight = mission(scenario, route, slows_early=slows_early)
    _, climb, *items = flight.items
    if climb_to_m:
        lat, lon, _ = flying_frame(scenario).to_wgs84(*climb_to_m[:2])
        items.insert(0, replace(climb, lat=lat, lon=lon, alt_m=climb_to_m[2] - scenario.pad(route).z_m))
    return replace(flight, items=tuple(items))


def height_apart_m(rules: FlightRules, route: Route, taken_m: Sequence[float]) -> float:
    """Return the layer nearest to the route's own that is clear of these heights, or else its own."""
    layer_count = int((rules.ceiling_m - rules.floor_m) / rules.clearance_m) + 1
    layers_m = [rules.floor_m + layer * rules.clearance_m for layer in range(layer_count)]
    own_m, (low_m, high_m) = route.cruise_height_m, _band_m(route)
    free_m = [
        layer_m
        for layer_m in layers_m
        if low_m <= layer_m <= high_m and all(abs(layer_m - m) > rules.clearance_m - 0.01 for m in taken_m)
    ]
    return min(((abs(m - own_m), m) for m in free_m), default=(0.0, own_m))[1]


def homing_heights_m(rules: FlightRules, routes: Sequence[Route]) -> dict[str, float]:
    """Return a height for each UAV: its own, or the nearest free layer where another has that.

    UAVs that shared a layer were kept apart by the timetable, which an abort ends. Over terrain each
    stays within the heights that its route allows.
    """
    keepers = {route.cruise_height_m: route.uav for route in reversed(routes)}
    heights_m = {uav: height_m for height_m, uav in keepers.items()}
    for route in routes:
        if route.uav not in heights_m:
            heights_m[route.uav] = height_apart_m(rules, route, list(heights_m.values()))
    return heights_m
