"""A working day whose every time and battery is worked out by hand.

One UAV flies 1 km east at its own 10 m/s, hands over two orders of 1 kg, and flies back. With 2 m/s² a leg
takes 105 s. At 30 m a climb takes 10 s, after 10 s at rest on the pad, 3.5 s at a customer or 2.5 s in a
hover. A descent takes 21 / 1.5 + 9 / 0.7 s to the ground, and 25 / 1.5 s to a hover, and a touchdown 8 s.
"""

import math
from dataclasses import replace

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Plan, Route, Waypoint
from uav_route_planner.model.scenario import Edge, Order, Origin, Scenario, Uav, Vertex

DOWN_S = 21 / 1.5 + 9 / 0.7
# From the departure to the top, a leg, from the top to the first handover, from the last to the top, down.
_PHASES_S = {
    "land": (20, 105, DOWN_S + 8, 10 + 3.5 + 10, DOWN_S),
    "hover": (20, 105, 25 / 1.5, 10 + 2.5 + 25 / 3, DOWN_S),
    "ideal": (0, 100, 0, 10, 0),
}


def trip(way, departure_s, *drops, uav="uav_1", number=1):
    """Each drop is an order's id, the least time of its handover, and its service."""
    up_s, leg_s, settled_s, away_s, down_s = _PHASES_S[way]
    clock_s, handed = departure_s + up_s + leg_s + settled_s, []
    for order_id, time_s, service_s in drops:
        handed.append(Drop(order_id, 1.0, max(clock_s, time_s), service_s))
        clock_s = handed[-1].time_s + service_s
    back_s, load_kg = clock_s + away_s + leg_s, float(len(drops))
    empty = {"delivered_kg": 0.0, "load_kg": 0.0, "battery_left": math.nan}
    stop = empty | {"delivered_kg": load_kg, "drops": tuple(handed)}
    waypoints = (
        Waypoint(vertex="home", arrival_s=departure_s + up_s, **empty | {"load_kg": load_kg}),
        Waypoint(vertex="farm", arrival_s=departure_s + up_s + leg_s, **stop),
        Waypoint(vertex="home", arrival_s=back_s, **empty),
    )
    return Route(
        uav=uav,
        trip=number,
        depot="home",
        distance_m=2000.0,
        cost=102.0 if number == 1 else 2.0,
        waypoints=waypoints,
        cruise_height_m=0.0 if way == "ideal" else 30.0,
        departure_s=departure_s,
        landing_s=back_s + down_s,
    )


def scenario_of(way, a=None, b=None, **uav):
    """The range halves at the full load of 2 kg, so 1 kg weighs a half more."""
    rules = {"timing": "ideal"} if way == "ideal" else {"delivery": way}
    own = {"capacity_g": 2000, "range_m": 20_000.0, "range_loaded_m": 10_000.0, "cruise_speed_m_s": 10.0}
    return Scenario(
        vertices=(Vertex("home", 0.0, 0.0), Vertex("farm", 1000.0, 0.0)),
        edges=(Edge("home", "farm", 1000.0),),
        uavs=(Uav("uav_1", "home", **own | uav),),
        orders=(Order("a", "farm", 1000, **a or {}), Order("b", "farm", 1000, **b or {})),
        flight=FlightRules(acceleration_m_s2=2, cruise_speed_m_s=7, **rules),
        origin=Origin(47.4, 8.5),
    )


def plan_of(*routes):
    return Plan(total_cost=sum(route.cost for route in routes), lower_bound=None, routes=routes)


def waiting_day(way, **uav):
    """It leaves at 50 s, waits for `a` until 300 s, serves it for 20 s, and `b` from 400 s for 30 s."""
    a = {"ready_s": 50.0, "earliest_s": 300.0, "latest_s": 300.0, "service_s": 20.0}
    scenario = scenario_of(way, a, {"earliest_s": 400.0, "service_s": 30.0}, **uav)
    return scenario, plan_of(trip(way, 50.0, ("a", 300.0, 20.0), ("b", 400.0, 30.0)))


def with_order(scenario, order_id, **changes):
    orders = (replace(order, **changes) if order.id == order_id else order for order in scenario.orders)
    return replace(scenario, orders=tuple(orders))


def with_drop(plan, order_id, **changes):
    def stop(at):
        drops = (replace(drop, **changes) if drop.order_id == order_id else drop for drop in at.drops)
        return replace(at, drops=tuple(drops))

    return plan_of(*(replace(route, waypoints=tuple(map(stop, route.waypoints))) for route in plan.routes))
