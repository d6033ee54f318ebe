"""What the search pays for a route and for an insertion: the one place where it weighs the limits.

While the search runs a route may break its payload or its range, at a price. Only solutions that
break neither are kept. It may never make too many calls: the price of that is infinite.
"""

import numpy as np

from uav_route_planner.jit import inlined, unsigned
from uav_route_planner.solver.evaluator import drop_drain_m, is_call, leg_drain_m, spare_calls, trip_cost
from uav_route_planner.solver.instance import Floats, Instance, Records
from uav_route_planner.solver.search.neighbourhood import Neighbourhood
from uav_route_planner.solver.search.rng import uniform
from uav_route_planner.solver.search.state import NEW_ROUTE, State

_BLINK_RATE = 0.01


@inlined
def penalty(state: State, spare_g: int, spare_m: float) -> float:
    """Return the price of the limits that these margins break."""
    run = state.run[0]
    return run.price_per_g * max(0, -spare_g) + run.price_per_m * max(0.0, -spare_m)


@inlined
def priced_cost(state: State, route: Records) -> float:
    if route.spare_calls < 0:
        return np.inf
    return (
        route.cost + state.run[0].price_per_stop * route.stops + penalty(state, route.spare_g, route.spare_m)
    )


@inlined
def price_on_kind(instance: Instance, state: State, slot: int, kind: int, length_m: float) -> float:
    """Estimate a route's price if another kind flew its stops, in a round trip of this length."""
    route = state.routes[slot]
    if spare_calls(instance, kind, state.stops[slot], route.stops) < 0:
        return np.inf
    spare_m = instance.kind_range_m[kind] - (length_m + (route.energy_m - route.length_m))
    cost = trip_cost(instance.kind_fixed_cost[kind], instance.kind_cost_per_m[kind], length_m)
    return cost + penalty(state, instance.kind_capacity_g[kind] - route.load_g, spare_m)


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
def best_insertion(
    instance: Instance, neighbours: Neighbourhood, state: State, slot: int, job: int, insertion: Records
) -> bool:
    """Describe the route's best place for the job, now and then overlooking one."""
    route, stops = state.routes[unsigned(slot)], state.stops[unsigned(slot)]
    kind = unsigned(route.kind)
    cost_per_m, drain = instance.kind_cost_per_m[kind], instance.kind_drain_per_g[kind]
    here = instance.kind_node[kind]
    best_position, best_detour_m, best_used_m, best_arrival_m = -1, np.inf, 0.0, 0.0
    if drain == 0:
        before = here
        for position in range(route.stops + 1):
            stop = stops[unsigned(position)]
            detour_m = _detour_m(instance.distance_m, neighbours.arrival_m, here, job, stop.node, stop.leg_m)
            if (
                detour_m < best_detour_m
                and _may_call(instance, route, here, job, stop.node)
                and uniform(state) >= _BLINK_RATE
            ):
                best_position, best_detour_m, before = position, detour_m, here
            here = stop.node
        stop = stops[unsigned(max(0, best_position))]
        best_used_m = _detour_m(
            instance.energy_m, neighbours.arrival_energy_m, before, job, stop.node, stop.energy_m
        )
    else:
        drop_g = min(state.left_g[job], route.spare_g) if route.spare_g > 0 else state.left_g[job]
        flown_m, aboard_g, least = 0.0, route.load_g, np.inf
        for position in range(route.stops + 1):
            stop = stops[unsigned(position)]
            arrival_m = flown_m + neighbours.arrival_energy_m[unsigned(job), unsigned(here)]
            detour_m = _detour_m(instance.distance_m, neighbours.arrival_m, here, job, stop.node, stop.leg_m)
            energy_m = _detour_m(
                instance.energy_m, neighbours.arrival_energy_m, here, job, stop.node, stop.energy_m
            )
            used_m = leg_drain_m(drain, energy_m, aboard_g)
            spare_m = route.spare_m - used_m - drop_drain_m(drain, arrival_m, drop_g)
            price = cost_per_m * detour_m + penalty(state, 0, spare_m) - 1e-12 * spare_m
            if (
                price < least
                and _may_call(instance, route, here, job, stop.node)
                and uniform(state) >= _BLINK_RATE
            ):
                least, best_position, best_detour_m = price, position, detour_m
                best_used_m, best_arrival_m = used_m, arrival_m
            here, flown_m, aboard_g = stop.node, flown_m + stop.energy_m, aboard_g - stop.drop_g
    insertion.route, insertion.kind, insertion.position = slot, route.kind, best_position
    cost = cost_per_m * best_detour_m - penalty(state, 0, route.spare_m)
    spare_m = route.spare_m - best_used_m
    return best_position >= 0 and _finish(
        state, insertion, cost, route.spare_g, spare_m, drop_drain_m(drain, best_arrival_m, 1)
    )


@inlined
def top_up_insertion(instance: Instance, state: State, slot: int, job: int, insertion: Records) -> bool:
    """Describe dropping more at the stop that the route already makes for the job."""
    route = state.routes[slot]
    position, arrival_m = 0, state.stops[slot, 0].energy_m
    while state.stops[slot, position].node != job:
        position += 1
        arrival_m += state.stops[slot, position].energy_m
    insertion.route, insertion.kind, insertion.position = slot, route.kind, position
    cost, drain_m_per_g = (
        -penalty(state, 0, route.spare_m),
        drop_drain_m(instance.kind_drain_per_g[route.kind], arrival_m, 1),
    )
    return _finish(state, insertion, cost, route.spare_g, route.spare_m, drain_m_per_g)


@inlined
def new_route_insertion(
    instance: Instance, neighbours: Neighbourhood, state: State, kind: int, job: int, insertion: Records
) -> bool:
    """Describe a trip of an idle UAV to the job alone, if it can reach it."""
    depot = instance.kind_node[kind]
    length_m = neighbours.arrival_m[job, depot] + instance.distance_m[job, depot]
    out_m = neighbours.arrival_energy_m[job, depot]
    spare_m = instance.kind_range_m[kind] - (out_m + instance.energy_m[job, depot])
    insertion.route, insertion.kind, insertion.position = NEW_ROUTE, kind, 0
    cost = trip_cost(instance.kind_fixed_cost[kind], instance.kind_cost_per_m[kind], length_m)
    drain_m_per_g = drop_drain_m(instance.kind_drain_per_g[kind], out_m, 1)
    return spare_m >= 0 and _finish(
        state, insertion, cost, instance.kind_capacity_g[kind], spare_m, drain_m_per_g
    )


@inlined
def insertion_price(state: State, insertion: Records, drop_g: int) -> float:
    """Return what the solution's priced cost grows by if this much is dropped there."""
    return insertion.cost + penalty(
        state, insertion.spare_g - drop_g, insertion.spare_m - insertion.drain_m_per_g * drop_g
    )


@inlined
def _may_call(instance: Instance, route: Records, before: int, job: int, after: int) -> bool:
    if route.spare_calls >= 2:  # Coming between two jobs of one site makes two calls more.
        return True
    added = is_call(instance, before, job) + is_call(instance, job, after) - is_call(instance, before, after)
    return bool(added <= route.spare_calls)


@inlined
def _detour_m(matrix: Floats, transposed: Floats, before: int, job: int, after: int, leg_m: float) -> float:
    row = unsigned(job)
    return transposed[row, unsigned(before)] + matrix[row, unsigned(after)] - leg_m


@inlined
def _finish(
    state: State, insertion: Records, cost: float, spare_g: int, spare_m: float, drain: float
) -> bool:
    if not np.isfinite(spare_m) or (state.run[0].strict and spare_m < 0):
        return False
    insertion.cost = cost + penalty(state, 0, spare_m)
    insertion.spare_g, insertion.spare_m, insertion.drain_m_per_g = max(0, spare_g), max(0.0, spare_m), drain
    insertion.room_g = insertion.spare_g
    if drain * insertion.room_g > insertion.spare_m:
        insertion.room_g = int(insertion.spare_m / drain)
    return True
