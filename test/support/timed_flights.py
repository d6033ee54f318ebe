"""Days of trips written by hand or drawn at random, with their orders' times."""

import math
import random
from dataclasses import replace
from itertools import pairwise

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Plan, Route, Waypoint
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex


def timed_flights(places, days, orders=None, uavs=None, **rules):
    """Return a scenario and an unscheduled plan.

    `days` has each UAV's walks, like "a b:x,y a", where b gets the orders x and y, a kilogram each.
    `orders` has the keys of orders by their id, and `uavs` the keys of each UAV in turn.
    """
    vertices = {name: Vertex(name, *map(float, place)) for name, place in places.items()}
    fleet, routes, made, edges = [], [], [], {}
    for number, (walks, keys) in enumerate(zip(days, uavs or [{}] * len(days), strict=True), start=1):
        uav = Uav(f"uav_{number}", walks[0].split()[0].partition(":")[0], trips=len(walks), **keys)
        fleet.append(uav)
        for trip, walk in enumerate(walks, start=1):
            stops = []
            for vertex, _, ids in (word.partition(":") for word in walk.split()):
                due = [
                    Order(id_, vertex, 1000, **(orders or {}).get(id_, {})) for id_ in ids.split(",") if id_
                ]
                stops.append((vertices[vertex], due))
                made += due
            for (one, _), (two, _) in pairwise(stops):
                edges[tuple(sorted((one.id, two.id)))] = _length_m(one, two)
            routes.append(_route(uav, trip, stops))
    scenario = Scenario(
        vertices=tuple(vertices.values()),
        edges=tuple(Edge(*ends, length_m) for ends, length_m in edges.items()),
        uavs=tuple(fleet),
        orders=tuple(made),
        flight=FlightRules(**rules),
    )
    return scenario, Plan(total_cost=sum(r.cost for r in routes), lower_bound=None, routes=tuple(routes))


def _length_m(one, two):
    return math.dist((one.x_m, one.y_m, one.z_m), (two.x_m, two.y_m, two.z_m))


def _route(uav, trip, stops):
    load_kg, left, distance_m, waypoints = sum(len(due) for _, due in stops), 1.0, 0.0, []
    for (before, _), (at, due) in pairwise([stops[0], *stops]):
        distance_m += _length_m(before, at)
        left -= uav.battery_used(_length_m(before, at), 1000 * load_kg)
        load_kg -= len(due)
        drops = tuple(Drop(order.id, 1.0) for order in due)
        waypoints.append(
            Waypoint(vertex=at.id, delivered_kg=len(due), load_kg=load_kg, battery_left=left, drops=drops)
        )
    cost = uav.fixed_cost * (trip == 1) + distance_m / 1000
    return Route(
        uav=uav.name, trip=trip, depot=uav.depot, distance_m=distance_m, cost=cost, waypoints=tuple(waypoints)
    )


def crowded_day(seed):
    """Return a few UAVs' days that get in each other's way. No window closes, so they can be flown."""
    rng = random.Random(seed)
    size_m, hills_m = rng.choice([40, 150, 500]), rng.choice([0, 0, 10, 60])
    places = {
        f"v{number}": (rng.uniform(0, size_m), rng.uniform(0, size_m), rng.uniform(0, hills_m))
        for number in range(rng.randint(3, 6))
    }
    orders, days, uavs = {}, [], []

    def stop(vertex):
        ids = [f"o{len(orders) + number}" for number in range(rng.choice([0, 1, 1, 2]))]
        for id_ in ids:
            orders[id_] = {
                "ready_s": rng.choice([0, 0, rng.uniform(0, 300)]),
                "earliest_s": rng.choice([0, rng.uniform(0, 900)]),
                "service_s": rng.choice([0, 15, 70]),
            }
        return f"{vertex}:{','.join(ids)}"

    for _ in range(rng.randint(2, 4)):
        depot = rng.choice(["v0", "v1"])
        walks = []
        for _ in range(rng.randint(1, 3)):
            middle = rng.sample([name for name in places if name != depot], rng.randint(1, 2))
            walks.append(" ".join([stop(depot) if rng.random() < 0.1 else depot, *map(stop, middle), depot]))
        days.append(walks)
        uavs.append(
            {
                "turnaround_s": rng.choice([0, 45.5]),
                "available_from_s": rng.choice([0, 0, 100]),
                "cruise_speed_m_s": rng.choice([None, None, 5, 16]),
                "endurance_s": rng.choice([None, 9000]),
                "range_loaded_m": rng.choice([None, 70_000]),
            }
        )
    floor_m = rng.choice([12, 30])
    return timed_flights(
        places,
        days,
        orders,
        uavs,
        floor_m=floor_m,
        ceiling_m=floor_m + rng.choice([0, 20, 90]),
        delivery=rng.choice(["land", "hover"]),
        delivery_time_s=rng.choice([0, 10]),
        margin_s=rng.choice([0, 3, 20]),
        acceleration_m_s2=rng.choice([0.3, 1.8, 1.8]),
    )


def tightened(scenario, plan, slack_s):
    """Close every window `slack_s` after its handover in this scheduled plan, which therefore keeps them."""
    times_s = {drop.order_id: drop.time_s for r in plan.routes for at in r.waypoints for drop in at.drops}
    orders = tuple(replace(order, latest_s=times_s[order.id] + slack_s) for order in scenario.orders)
    return replace(scenario, orders=orders)
