"""Fill in what a plan from another program may leave out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from uav_route_planner.model.plan import Drop, Plan, Route, Unserved
from uav_route_planner.model.scenario import Order, Scenario, Uav
from uav_route_planner.solver.verification.deliveries import grams, pack
from uav_route_planner.solver.verification.verifier import Verifier, batteries_left, route_cost

_Shares = dict[str, Iterator[tuple[Drop, ...]]]
"""For each vertex, the orders behind each amount that names none, in the plan's order."""


def completed(scenario: Scenario, plan: Plan) -> Plan:
    """Return a faultless plan with every route's cost, the battery left, and each amount's orders."""
    verifier = Verifier(scenario)
    shares = _shares(scenario, plan)
    routes = tuple(
        _route(route, scenario.uav_by_name[route.uav], verifier.legs_m(route), shares)
        for route in plan.routes
    )
    unserved: list[Unserved] = []
    for left in plan.unserved:
        parts = [Drop(left.order_id, left.demand_kg)] if left.order_id else next(shares[left.vertex])
        unserved += (replace(left, order_id=part.order_id, demand_kg=part.delivered_kg) for part in parts)
    return replace(plan, routes=routes, unserved=tuple(unserved))


def _route(route: Route, uav: Uav, legs_m: list[float], shares: _Shares) -> Route:
    waypoints = []
    for waypoint, left in zip(route.waypoints, batteries_left(route, uav, legs_m), strict=True):
        if math.isnan(waypoint.battery_left):
            waypoint = replace(waypoint, battery_left=max(0.0, left))
        if waypoint.delivered_kg and not waypoint.drops:
            waypoint = replace(waypoint, drops=next(shares[waypoint.vertex]))
        waypoints.append(waypoint)
    cost = route_cost(uav, sum(legs_m)) if math.isnan(route.cost) else route.cost
    return replace(route, cost=cost, waypoints=tuple(waypoints))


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
