"""What the terrain does to a plan: the lengths that the solver sees, and plans that were made without it."""

import math
from dataclasses import replace

import numpy as np

from uav_route_planner.model.airspace import Detours, generated_prefix
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Edge, Origin, Scenario, Vertex
from uav_route_planner.model.terrain import Terrain
from uav_route_planner.network.detours import detours_of
from uav_route_planner.network.hill_detours import HillDetours
from uav_route_planner.network.rough_ground import RoughGround
from uav_route_planner.schedule.edge_ground import with_edges_on_terrain
from uav_route_planner.schedule.following import POINT_STEM, Follower
from uav_route_planner.schedule.relief import relief_of
from uav_route_planner.verify.verifier import Verifier, route_cost


def for_the_solver(scenario: Scenario) -> tuple[Scenario, Detours | None]:
    """Return a scenario as the solver takes it, and the ways through its open airspace.

    Over terrain, an edge is at least as long as it is flown, and closed if it cannot follow the ground.
    """
    if scenario.terrain is None:
        return scenario, detours_of(scenario)
    if scenario.open_airspace:
        return scenario, HillDetours(scenario)
    return with_edges_on_terrain(scenario), None


def laid_on_terrain(scenario: Scenario, plan: Plan, verifier: Verifier) -> Plan:
    """Return a plan from anywhere with the waypoints that this terrain needs, and the lengths that follow.

    A plan whose routes are not even this scenario's is returned as it is, for the verifier to refuse.
    """
    prefix = generated_prefix(scenario, POINT_STEM)
    bare = replace(plan, routes=tuple(_bare(route, scenario, prefix) for route in plan.routes))
    for route in bare.routes:
        uav = scenario.uav_by_name.get(route.uav)
        ends = {route.depot, *(at.vertex for at in route.waypoints[:1] + route.waypoints[-1:])}
        if not (uav and route.waypoints and ends == {uav.depot}) or math.inf in verifier.legs_m(route):
            return plan
    routes = []
    for route in Follower(scenario).followed(bare).routes:
        distance_m = sum(verifier.legs_m(route))
        cost = route_cost(route, scenario.uav_by_name[route.uav], distance_m)
        routes.append(replace(route, distance_m=distance_m, cost=cost))
    cost = sum(route.cost for route in routes)
    return replace(plan, routes=tuple(routes), total_cost=cost, lower_bound=None)


def _bare(route: Route, scenario: Scenario, prefix: str) -> Route:
    """Take away all that rests on the ground's height."""
    known = scenario.vertex_by_id
    waypoints = (
        replace(at, z_m=known[at.vertex].z_m if at.vertex in known else 0.0, battery_left=math.nan)
        for at in route.waypoints
        if not at.vertex.startswith(prefix)
    )
    return replace(route, waypoints=tuple(waypoints))


def warm_up() -> None:
    """Load the terrain's kernels."""
    lattice = np.array(np.meshgrid([0.0, 1.0], [0.0, 1.0]))
    flat = Terrain(
        path="", altitudes_m=np.zeros((2, 2), np.float32), base_m=0.0, box_m=(0, 0, 99, 99), lattice=lattice
    )
    vertices = (Vertex("a", 30.0, 30.0), Vertex("b", 60.0, 60.0))
    edges = (Edge("a", "b", 0.0),)
    scenario = Scenario(vertices=vertices, edges=edges, uavs=(), orders=(), origin=Origin(0, 0), terrain=flat)
    for_the_solver(scenario)
    RoughGround(scenario, relief_of(flat, scenario.flight), [(30.0, 30.0)])
