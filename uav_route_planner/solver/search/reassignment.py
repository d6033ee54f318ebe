"""Move a changed route to the idle UAV, the starting point and the direction that suit it best."""

import numpy as np

from uav_route_planner.jit import inlined
from uav_route_planner.solver.evaluator import evaluate_trip
from uav_route_planner.solver.instance import Instance, Records
from uav_route_planner.solver.search.neighbourhood import Neighbourhood
from uav_route_planner.solver.search.penalties import penalty, price_on_kind, priced_cost
from uav_route_planner.solver.search.rng import below
from uav_route_planner.solver.search.state import State

_KINDS_TRIED = 6


@inlined
def reassign_touched(instance: Instance, neighbours: Neighbourhood, state: State) -> None:
    count = state.run[0].touched_count
    for index in range(count):
        if state.routes[state.touched[index]].stops > 0:
            _reassign(instance, neighbours, state, state.touched[index])
    for index in range(count - 1):
        other = index + 1 + below(state, count - index - 1)
        _swap_uavs(instance, state, state.touched[index], state.touched[other])


@inlined
def _swap_uavs(instance: Instance, state: State, slot: int, other_slot: int) -> None:
    """Let two routes exchange their UAVs, where none is idle to take the place of either."""
    route, other = state.routes[slot], state.routes[other_slot]
    if route.kind == other.kind or route.stops == 0 or other.stops == 0:
        return
    if state.idle_uavs[route.kind] > 0 and state.idle_uavs[other.kind] > 0:
        return
    old_price = priced_cost(state, route) + priced_cost(state, other)
    for _ in range(2):  # The second swap undoes the first.
        route.kind, other.kind = other.kind, route.kind
        evaluate_trip(instance, route, state.stops[slot])
        evaluate_trip(instance, other, state.stops[other_slot])
        if priced_cost(state, route) + priced_cost(state, other) <= old_price:
            return


@inlined
def _reassign(instance: Instance, neighbours: Neighbourhood, state: State, slot: int) -> None:
    route, stops = state.routes[slot], state.stops[slot]
    old_kind, old_price = route.kind, priced_cost(state, route)
    kind, first = _cheapest_assignment(instance, neighbours, state, slot)
    if kind != old_kind or first != 0:
        _restart(instance, route, stops, kind, first)
        if priced_cost(state, route) < old_price:
            state.idle_uavs[old_kind] += 1
            state.idle_uavs[kind] -= 1
        else:
            _restart(instance, route, stops, old_kind, route.stops - first)
    if instance.kind_drain_per_g[route.kind] > 0 and route.stops > 1:
        old_price, old_spare_m = priced_cost(state, route), route.spare_m
        _reverse(stops, 0, route.stops)
        evaluate_trip(instance, route, stops)
        if not (priced_cost(state, route) <= old_price + 1e-9 and route.spare_m > old_spare_m):
            _reverse(stops, 0, route.stops)
            evaluate_trip(instance, route, stops)


@inlined
def _cheapest_assignment(
    instance: Instance, neighbours: Neighbourhood, state: State, slot: int
) -> tuple[int, int]:
    """Close the stops into a ring, and find the kind and the gap where a depot fits in best."""
    route, stops = state.routes[slot], state.stops[slot]
    last = stops[route.stops - 1].node
    closing_m = instance.distance_m[last, stops[0].node]
    ring_m = closing_m
    for position in range(1, route.stops):
        ring_m += stops[position].leg_m
    best_kind, best_first, least = (
        route.kind,
        0,
        route.cost + penalty(state, route.spare_g, route.spare_m) - 1e-9,
    )
    job = stops[below(state, route.stops)].node
    for index in range(min(_KINDS_TRIED, neighbours.kinds.shape[1])):
        kind = neighbours.kinds[job, index]
        if kind != route.kind and state.idle_uavs[kind] == 0:
            continue
        depot, before = instance.kind_node[kind], last
        first, least_detour_m = 0, np.inf
        for position in range(route.stops):
            after = stops[position].node
            gap_m = stops[position].leg_m if position > 0 else closing_m
            detour_m = neighbours.arrival_m[depot, before] + instance.distance_m[depot, after] - gap_m
            if detour_m < least_detour_m:
                first, least_detour_m = position, detour_m
            before = after
        price = price_on_kind(instance, state, slot, kind, ring_m + least_detour_m)
        if price < least:
            best_kind, best_first, least = kind, first, price
    return best_kind, best_first


@inlined
def _restart(instance: Instance, route: Records, stops: Records, kind: int, first: int) -> None:
    """Give the route to another kind, and rotate its stops so that this one comes first."""
    _reverse(stops, 0, first)
    _reverse(stops, first, route.stops)
    _reverse(stops, 0, route.stops)
    route.kind = kind
    evaluate_trip(instance, route, stops)


@inlined
def _reverse(stops: Records, start: int, end: int) -> None:
    for step in range((end - start) // 2):
        low, high = stops[start + step], stops[end - 1 - step]
        low.node, high.node = high.node, low.node
        low.drop_g, high.drop_g = high.drop_g, low.drop_g
