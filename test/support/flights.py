"""Scenarios and plans written by hand or drawn at random, for the tests of what flies them."""

import math
import random
from dataclasses import replace
from itertools import pairwise

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex


def flights(places, walks, *, scenario=None, **rules):
    """Return a scenario and an unscheduled plan. A walk is like "a b* a", where b gets a kilogram."""
    stops = [[(word.rstrip("*"), word.endswith("*")) for word in walk.split()] for walk in walks]
    vertices = {name: Vertex(name, *map(float, place)) for name, place in places.items()}
    routes = tuple(_route(f"uav_{number}", walk, vertices) for number, walk in enumerate(stops, start=1))
    steps = {tuple(sorted((one, two))) for walk in stops for (one, _), (two, _) in pairwise(walk)}
    customers = [vertex for walk in stops for vertex, delivers in walk if delivers]
    fields = {
        "vertices": tuple(vertices.values()),
        "edges": tuple(Edge(one, two, _length_m(vertices[one], vertices[two])) for one, two in sorted(steps)),
        "uavs": tuple(Uav(route.uav, route.depot) for route in routes),
        "orders": tuple(Order(f"order_{n}", vertex, 1000) for n, vertex in enumerate(customers, start=1)),
        "flight": FlightRules(**rules),
    }
    plan = Plan(total_cost=sum(route.cost for route in routes), lower_bound=None, routes=routes)
    return Scenario(**fields | (scenario or {})), plan


def faultless_flights(places, walks, **rules):
    """Return `flights` that the verifier accepts: their UAVs fly so far that the battery stays full."""
    scenario, plan = flights(places, walks, **rules)
    return replace(scenario, uavs=tuple(replace(uav, range_m=1e9) for uav in scenario.uavs)), plan


def _length_m(one, two):
    return math.dist((one.x_m, one.y_m, one.z_m), (two.x_m, two.y_m, two.z_m))


def _route(uav, walk, vertices):
    load_kg = sum(delivers for _, delivers in walk)
    waypoints = []
    for vertex, delivers in walk:
        load_kg -= delivers
        waypoints.append(Waypoint(vertex=vertex, delivered_kg=float(delivers), load_kg=float(load_kg)))
    distance_m = sum(_length_m(vertices[one], vertices[two]) for (one, _), (two, _) in pairwise(walk))
    cost = 100 + distance_m / 1000
    return Route(uav=uav, depot=walk[0][0], distance_m=distance_m, cost=cost, waypoints=tuple(waypoints))


def crowded_flights(seed):
    """Return a few walks that get in each other's way, over hills, cliffs and coincident vertices."""
    chance = random.Random(seed)
    size_m, hills_m = chance.choice([30, 120, 400]), chance.choice([0, 0, 10, 80])
    places = {}
    for number in range(chance.randint(2, 7)):
        x_m, y_m = chance.uniform(0, size_m), chance.uniform(0, size_m)
        if places and chance.random() < 0.2:
            x_m, y_m, _ = chance.choice(list(places.values()))
        places[f"v{number}"] = (x_m, y_m, chance.uniform(0, hills_m))
    walks = []
    for _ in range(chance.randint(2, 7)):
        depot = chance.choice(list(places)[:3])
        middle = [
            name + chance.choice(["", "*"]) for name in chance.choices(list(places), k=chance.randint(0, 4))
        ]
        walks.append(" ".join([depot, *middle, depot]) if middle else f"{depot}*")
    floor_m = chance.choice([5, 12, 30])
    return flights(
        places,
        walks,
        floor_m=floor_m,
        ceiling_m=floor_m + chance.choice([0, 20, 90]),
        separation_m=chance.choice([6, 10, 25]),
        position_error_m=chance.choice([0, 2.5]),
        cruise_speed_m_s=chance.choice([4, 12]),
        delivery=chance.choice(["land", "hover"]),
        delivery_time_s=chance.choice([0, 10, 60]),
        margin_s=chance.choice([0, 3, 20]),
        acceleration_m_s2=chance.choice([0.3, 1.8, 1.8]),
    )
