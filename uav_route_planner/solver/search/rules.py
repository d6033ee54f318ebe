"""A route's cost and limits: the one place where the search knows what may be flown.

While the search runs a route may break a limit, at a price. Only solutions that break none are
kept. A new constraint needs a field of `ROUTE` that `measure` fills, a price in `penalty`, and a
count in `tally`; minding it in `offer_route` too only makes the search quicker.
"""

import numpy as np

from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.jit import inlined
from uav_route_planner.solver.search.chance import uniform
from uav_route_planner.solver.search.landscape import Nearby
from uav_route_planner.solver.search.state import NEW_ROUTE, Records, State

_BLINK_RATE = 0.01


@inlined
def measure(instance: Instance, route: Records, stops: Records) -> None:
    """Work out a route's legs, load, cost and margins from its kind and its stops."""
    kind = route.kind
    here = instance.kind_node[kind]
    stops[route.stops].node, stops[route.stops].drop_g = here, 0
    length_m, haul_g_m, load_g = 0.0, 0.0, 0
    for position in range(route.stops + 1):
        stop = stops[position]
        stop.leg_m = instance.distance_m[here, stop.node]
        length_m += stop.leg_m
        haul_g_m += stop.drop_g * length_m
        load_g += stop.drop_g
        here = stop.node
    route.load_g = load_g
    route.spare_g = instance.kind_capacity_g[kind] - load_g
    route.spare_m = instance.kind_range_m[kind] - length_m - instance.kind_drain_per_g[kind] * haul_g_m
    route.cost = trip_cost(instance, kind, length_m) if route.stops > 0 else 0.0


@inlined
def trip_cost(instance: Instance, kind: int, length_m: float) -> float:
    return instance.kind_fixed_cost[kind] + instance.kind_cost_per_m[kind] * length_m


@inlined
def penalty(state: State, spare_g: int, spare_m: float) -> float:
    """Return the price of the limits that these margins break."""
    run = state.run[0]
    return run.price_per_g * max(0, -spare_g) + run.price_per_m * max(0.0, -spare_m)


@inlined
def priced_cost(state: State, route: Records) -> float:
    return (
        route.cost + state.run[0].price_per_stop * route.stops + penalty(state, route.spare_g, route.spare_m)
    )


@inlined
def tally(state: State, route: Records, sign: int) -> None:
    """Add a route to the solution's totals, or with sign -1 take it out."""
    run = state.run[0]
    run.cost += sign * route.cost
    run.overloaded_routes += sign * (route.spare_g < 0)
    run.overlong_routes += sign * (route.spare_m < 0)


@inlined
def keeps_limits(state: State) -> bool:
    return state.run[0].overloaded_routes == 0 and state.run[0].overlong_routes == 0


@inlined
def offer_route(
    instance: Instance, nearby: Nearby, state: State, slot: int, job: int, offer: Records
) -> bool:
    """Describe the route's best place for the job, now and then overlooking one."""
    route = state.routes[slot]
    cost_per_m, drain = instance.kind_cost_per_m[route.kind], instance.kind_drain_per_g[route.kind]
    here = instance.kind_node[route.kind]
    best_position, best_detour_m, best_used_m, best_arrival_m = -1, np.inf, 0.0, 0.0
    if drain == 0:
        for position in range(route.stops + 1):
            stop = state.stops[slot, position]
            detour_m = nearby.arrival_m[job, here] + instance.distance_m[job, stop.node] - stop.leg_m
            if detour_m < best_detour_m and uniform(state) >= _BLINK_RATE:
                best_position, best_detour_m, best_used_m = position, detour_m, detour_m
            here = stop.node
    else:
        drop_g = min(state.left_g[job], route.spare_g) if route.spare_g > 0 else state.left_g[job]
        flown_m, aboard_g, least = 0.0, route.load_g, np.inf
        for position in range(route.stops + 1):
            stop = state.stops[slot, position]
            arrival_m = flown_m + nearby.arrival_m[job, here]
            detour_m = nearby.arrival_m[job, here] + instance.distance_m[job, stop.node] - stop.leg_m
            used_m = detour_m * (1 + drain * aboard_g)
            spare_m = route.spare_m - used_m - drain * drop_g * arrival_m
            price = cost_per_m * detour_m + penalty(state, 0, spare_m) - 1e-12 * spare_m
            if price < least and uniform(state) >= _BLINK_RATE:
                least, best_position, best_detour_m = price, position, detour_m
                best_used_m, best_arrival_m = used_m, arrival_m
            here, flown_m, aboard_g = stop.node, flown_m + stop.leg_m, aboard_g - stop.drop_g
    offer.route, offer.kind, offer.position = slot, route.kind, best_position
    cost = cost_per_m * best_detour_m - penalty(state, 0, route.spare_m)
    spare_m = route.spare_m - best_used_m
    return best_position >= 0 and _finish(state, offer, cost, route.spare_g, spare_m, drain * best_arrival_m)


@inlined
def offer_top_up(instance: Instance, state: State, slot: int, job: int, offer: Records) -> bool:
    """Describe dropping more at the stop that the route already makes for the job."""
    route = state.routes[slot]
    position, arrival_m = 0, state.stops[slot, 0].leg_m
    while state.stops[slot, position].node != job:
        position += 1
        arrival_m += state.stops[slot, position].leg_m
    offer.route, offer.kind, offer.position = slot, route.kind, position
    cost, drain_m_per_g = -penalty(state, 0, route.spare_m), instance.kind_drain_per_g[route.kind] * arrival_m
    return _finish(state, offer, cost, route.spare_g, route.spare_m, drain_m_per_g)


@inlined
def offer_uav(instance: Instance, nearby: Nearby, state: State, kind: int, job: int, offer: Records) -> bool:
    """Describe a trip of an idle UAV to the job alone, if it can reach it."""
    depot = instance.kind_node[kind]
    out_m = nearby.arrival_m[job, depot]
    length_m = out_m + instance.distance_m[job, depot]
    spare_m = instance.kind_range_m[kind] - length_m
    offer.route, offer.kind, offer.position = NEW_ROUTE, kind, 0
    cost, drain_m_per_g = trip_cost(instance, kind, length_m), instance.kind_drain_per_g[kind] * out_m
    return spare_m >= 0 and _finish(
        state, offer, cost, instance.kind_capacity_g[kind], spare_m, drain_m_per_g
    )


@inlined
def offer_price(state: State, offer: Records, drop_g: int) -> float:
    """Return what the solution's priced cost grows by if this much is dropped there."""
    return offer.cost + penalty(state, offer.spare_g - drop_g, offer.spare_m - offer.drain_m_per_g * drop_g)


@inlined
def _finish(state: State, offer: Records, cost: float, spare_g: int, spare_m: float, drain: float) -> bool:
    if not np.isfinite(spare_m) or (state.run[0].strict and spare_m < 0):
        return False
    offer.cost = cost + penalty(state, 0, spare_m)
    offer.spare_g, offer.spare_m, offer.drain_m_per_g = max(0, spare_g), max(0.0, spare_m), drain
    offer.room_g = offer.spare_g
    if drain * offer.room_g > offer.spare_m:
        offer.room_g = int(offer.spare_m / drain)
    return True
