"""Small days of several trips for the bridge, scheduled by the real scheduler, each stop with an order."""

from dataclasses import replace
from functools import cache

from support.flights import flights

from uav_route_planner.model.plan import Drop
from uav_route_planner.model.scenario import Order, Uav
from uav_route_planner.px4.day_plan import DayPlan, shifted
from uav_route_planner.schedule.scheduler import schedule

PLACES = {"a": (0, 0), "b": (90, 0), "c": (0, 90), "d": (-70, -60), "far": (0, -500), "farm": (80, -500)}


@cache
def day_of(*days, turnaround_s=40.0, margin_s=20.0):
    """Each UAV's day is like "a b* a, a c* a". Its order on trip 2 at c is "uav_1/2/c"."""
    trips = [
        (f"uav_{n}", k, walk) for n, day in enumerate(days, 1) for k, walk in enumerate(day.split(","), 1)
    ]
    rules = {"floor_m": 8, "delivery_time_s": 2, "margin_s": margin_s}
    scenario, plan = flights(PLACES, [walk for *_, walk in trips], **rules)
    routes = tuple(_named(route, uav, trip) for route, (uav, trip, _) in zip(plan.routes, trips, strict=True))
    uavs = {at.uav: Uav(at.uav, at.depot, trips=9, turnaround_s=turnaround_s) for at in routes}
    stops = [stop for route in routes for stop in route.waypoints if stop.drops]
    orders = tuple(Order(stop.drops[0].order_id, stop.vertex, 1000) for stop in stops)
    scenario = replace(scenario, uavs=tuple(uavs.values()), orders=orders)
    routes = schedule(scenario, replace(plan, routes=routes)).routes
    return DayPlan(id="first", day_id="first", scenario=scenario, routes=routes)


def _named(route, uav, trip):
    def named(stop):
        x_m, y_m = map(float, PLACES[stop.vertex])
        drops = (Drop(f"{uav}/{trip}/{stop.vertex}", 1.0),) if stop.delivered_kg else ()
        return replace(stop, drops=drops, x_m=x_m, y_m=y_m, z_m=0.0)

    return replace(route, uav=uav, trip=trip, waypoints=tuple(map(named, route.waypoints)))


def successor(plan, routes=None, **changes):
    """Return the plan that the planner would publish after this one."""
    names = {"id": f"{plan.id}+", "replaces": plan.id, "made_ns": plan.made_ns + 1}
    return replace(plan, routes=plan.routes if routes is None else tuple(routes), **names | changes)


def delayed(plan, by_s, *trips):
    """Return its successor, in which these trips, each as (uav, trip), are later."""
    return successor(plan, (shifted(at, by_s) if (at.uav, at.trip) in trips else at for at in plan.routes))
