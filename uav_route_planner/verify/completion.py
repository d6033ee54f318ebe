"""Fill in what a plan from another program may leave out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from uav_route_planner.model.plan import Drop, Plan, Route, Unserved
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.verify.battery import batteries_left, timed_batteries_left
from uav_route_planner.verify.deliveries import grams, pack
from uav_route_planner.verify.motion import Motion
from uav_route_planner.verify.timetable import setting_faults
from uav_route_planner.verify.verifier import Verifier, route_cost

_Shares = dict[str, Iterator[tuple[Drop, ...]]]
"""For each vertex, the orders behind each amount that names none, in the plan's order."""


def completed(scenario: Scenario, plan: Plan) -> Plan:
    """Return a faultless plan with every route's cost, the positions, the battery left and the orders.

    One that has been scheduled also gets the times of its handovers, and its batteries on landing.
    """
    legs_m = Verifier(scenario).legs_of(plan)
    shares = _shares(scenario, plan)
    routes = tuple(_route(scenario, route, legs_m(route), shares) for route in plan.routes)
    if any(route.landing_s for route in routes) and not setting_faults(scenario.flight, routes):
        motion = Motion(scenario, routes, legs_m)
        routes = tuple(
            _timed(scenario, route, legs_m(route), motion, number) for number, route in enumerate(routes)
        )
    else:
        fleet = scenario.uav_by_name
        routes = tuple(_charged(r, batteries_left(r, fleet[r.uav], legs_m(r))) for r in routes)
    unserved: list[Unserved] = []
    for left in plan.unserved:
        parts = [Drop(left.order_id, left.demand_kg)] if left.order_id else next(shares[left.vertex])
        unserved += (replace(left, order_id=part.order_id, demand_kg=part.delivered_kg) for part in parts)
    return replace(plan, routes=routes, unserved=tuple(unserved))


def _route(scenario: Scenario, route: Route, legs_m: list[float], shares: _Shares) -> Route:
    uav, waypoints = scenario.uav_by_name[route.uav], []
    for waypoint, at in zip(route.waypoints, scenario.walk(route), strict=True):
        if (waypoint.x_m, waypoint.y_m, waypoint.z_m) != (at.x_m, at.y_m, at.z_m):
            waypoint = replace(waypoint, x_m=at.x_m, y_m=at.y_m, z_m=at.z_m)
        if waypoint.delivered_kg and not waypoint.drops:
            waypoint = replace(waypoint, drops=next(shares[waypoint.vertex]))
        waypoints.append(waypoint)
    cost = route_cost(route, uav, sum(legs_m)) if math.isnan(route.cost) else route.cost
    return replace(route, cost=cost, waypoints=tuple(waypoints))


def _timed(scenario: Scenario, route: Route, legs_m: list[float], motion: Motion, number: int) -> Route:
    *lefts, at_landing = timed_batteries_left(
        route, scenario.uav_by_name[route.uav], legs_m, motion.aloft(number)
    )
    drops = (
        at.drop
        if at.drop.time_s
        else replace(at.drop, time_s=round(at.begin_s, 3), service_s=at.drop.service_s or at.order.service_s)
        for at in motion.handovers[number]
    )
    waypoints = tuple(
        replace(at, drops=tuple(islice(drops, len(at.drops)))) if at.drops else at for at in route.waypoints
    )
    at_landing = route.battery_at_landing or max(0.0, at_landing)
    return _charged(replace(route, waypoints=waypoints, battery_at_landing=at_landing), lefts)


def _charged(route: Route, lefts: list[float]) -> Route:
    waypoints = (
        replace(at, battery_left=max(0.0, left)) if math.isnan(at.battery_left) else at
        for at, left in zip(route.waypoints, lefts, strict=True)
    )
    return replace(route, waypoints=tuple(waypoints))


def _shares(scenario: Scenario, plan: Plan) -> _Shares:
    named_g: Counter[str] = Counter()
    amounts_g: dict[str, list[int]] = defaultdict(list)
    for waypoint in (waypoint for route in plan.routes for waypoint in route.waypoints):
        for drop in waypoint.drops:
            named_g[drop.order_id] += grams(drop.delivered_kg)
        if waypoint.delivered_kg and not waypoint.drops:
            amounts_g[waypoint.vertex].append(grams(waypoint.delivered_kg))
    for left in plan.unserved:
        if left.order_id:
            named_g[left.order_id] += grams(left.demand_kg)
        else:
            amounts_g[left.vertex].append(grams(left.demand_kg))
    unnamed: dict[str, list[Order]] = defaultdict(list)
    for order in scenario.orders:
        if order.demand_g > named_g[order.id]:
            unnamed[order.vertex].append(replace(order, demand_g=order.demand_g - named_g[order.id]))
    return {vertex: iter(_divide(unnamed[vertex], amounts)) for vertex, amounts in amounts_g.items()}


def _divide(orders: list[Order], amounts_g: list[int]) -> list[tuple[Drop, ...]]:
    """Pack the parcels into the amounts, then pour in the loose goods, the most urgent first."""
    parcels = [order for order in orders if not order.splittable]
    free_g = list(amounts_g)
    drops: list[list[Drop]] = [[] for _ in amounts_g]
    for parcel, index in zip(parcels, pack([p.demand_g for p in parcels], amounts_g) or (), strict=True):
        drops[index].append(Drop(parcel.id, parcel.demand_g / 1000))
        free_g[index] -= parcel.demand_g
    index = 0
    for order in sorted((order for order in orders if order.splittable), key=lambda order: -order.priority):
        left_g = order.demand_g
        while left_g:
            if part_g := min(left_g, free_g[index]):
                drops[index].append(Drop(order.id, part_g / 1000))
                free_g[index] -= part_g
                left_g -= part_g
            else:
                index += 1
    return [tuple(of_amount) for of_amount in drops]
