"""Working days for the report and the tables to show."""

import math
import random
from dataclasses import replace
from datetime import datetime

from support.hand_days import plan_of, scenario_of, trip

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Route, Waypoint
from uav_route_planner.model.scenario import Order, Scenario, Uav, Vertex

LATE_EVENING = datetime.fromisoformat("2026-12-21T23:45+01:00")


def two_trips(way="land", name=lambda text: text, **changes):
    """Return a shift from 40 to 1,500 s with a turnaround of 120 s, timed as in `hand_days`.

    The first trip leaves at 50 s and waits for `a` until 300 s. The second leaves at 800 s with `b`, which
    is ready at 700 s, and waits until 1,000 s. They land with 60 % and 70 %, 5 % less than over the depot.
    """
    a = {"ready_s": 20.0, "earliest_s": 300.0, "latest_s": 420.0, "service_s": 20.0}
    b = {"ready_s": 700.0, "earliest_s": 1000.0}
    shift = {"available_from_s": 40.0, "available_until_s": 1500.0}
    scenario = scenario_of(way, a, b, trips=2, turnaround_s=120.0, **shift)
    uavs = tuple(replace(uav, name=name(uav.name)) for uav in scenario.uavs)
    orders = tuple(replace(order, id=name(order.id)) for order in scenario.orders)
    first = trip(way, 50.0, (name("a"), 300.0, 20.0), uav=name("uav_1"))
    second = trip(way, 800.0, (name("b"), 1000.0, 0.0), uav=name("uav_1"), number=2)
    plan = plan_of(_drained(first, 0.6), _drained(second, 0.7))
    return replace(scenario, uavs=uavs, orders=orders, **changes), plan


def _drained(route, left):
    levels = (1.0, 0.85, left + 0.05)
    waypoints = (replace(at, battery_left=level) for at, level in zip(route.waypoints, levels, strict=True))
    return replace(route, waypoints=tuple(waypoints), battery_at_landing=left)


def large_day(uavs=25, trips=16):
    """Return a day with ideal timing at 10 m/s. Trips have two stops; order `o7` has 5 s to spare."""
    rng, hub = random.Random(1), Vertex("hub", 0.0, 0.0)
    vertices, orders, routes = [hub], [], []
    for uav in range(1, uavs + 1):
        clock_s = rng.uniform(0, 900)
        for number in range(1, trips + 1):
            departure_s, at, flown_m = clock_s, hub, 0.0
            waypoints = [Waypoint(vertex="hub", delivered_kg=0.0, load_kg=2.0, arrival_s=clock_s)]
            for load_kg in (1.0, 0.0, None):
                to, drops = hub, ()
                if load_kg is not None:
                    to = Vertex(f"p{len(orders)}", rng.uniform(-3e3, 3e3), rng.uniform(-2e3, 2e3))
                flown_m += math.dist((at.x_m, at.y_m), (to.x_m, to.y_m))
                at, clock_s = to, departure_s + flown_m / 10
                if to is not hub:
                    latest_s = clock_s + (5 if len(orders) == 7 else rng.uniform(60, 1500))
                    window = {"earliest_s": max(latest_s - 1800, 0), "latest_s": latest_s}
                    vertices.append(to)
                    orders.append(Order(f"o{len(orders)}", to.id, 1000, **window))
                    drops = (Drop(orders[-1].id, 1.0, clock_s),)
                left = {"load_kg": load_kg or 0.0, "battery_left": 1 - flown_m / 15e3}
                waypoints.append(
                    Waypoint(vertex=to.id, delivered_kg=len(drops), drops=drops, arrival_s=clock_s, **left)
                )
            flight = {"distance_m": flown_m, "departure_s": departure_s, "landing_s": clock_s}
            routes.append(
                Route(
                    uav=f"uav_{uav}", trip=number, depot="hub", cost=1.0, waypoints=tuple(waypoints), **flight
                )
            )
            clock_s += rng.uniform(300, 900)
    fleet = tuple(Uav(f"uav_{uav}", "hub", trips=trips, turnaround_s=300.0) for uav in range(1, uavs + 1))
    scenario = Scenario(
        vertices=tuple(vertices),
        edges=(),
        uavs=fleet,
        orders=tuple(orders),
        open_airspace=True,
        flight=FlightRules(timing="ideal", cruise_speed_m_s=10, delivery_time_s=0),
    )
    return scenario, plan_of(*routes)
