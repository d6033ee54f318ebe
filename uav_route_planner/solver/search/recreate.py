"""Recreate: put each waiting job where it costs least, spread over several routes if that pays."""

import numpy as np

from uav_route_planner.jit import inlined
from uav_route_planner.solver.instance import Instance, Records
from uav_route_planner.solver.search.insertions import add_new_route, gather_insertions
from uav_route_planner.solver.search.neighbourhood import Neighbourhood
from uav_route_planner.solver.search.penalties import insertion_price
from uav_route_planner.solver.search.rng import uniform
from uav_route_planner.solver.search.routes import insert_stop, open_route, priced_change
from uav_route_planner.solver.search.state import NEW_ROUTE, State

# Greed alone would hardly ever pay the fixed cost of one more UAV.
_NEW_ROUTE_RATE = 0.02


@inlined
def recreate(
    instance: Instance, neighbours: Neighbourhood, state: State, threshold: float, explore: bool
) -> bool:
    """Insert the waiting jobs. Give up, returning False, once the change passes the threshold."""
    run = state.run[0]
    _sort_waiting(instance, neighbours, state)
    bulk = uniform(state) < 0.5
    new_route = explore and uniform(state) < _NEW_ROUTE_RATE
    change = priced_change(state)
    for index in range(run.waiting_count):
        job = state.waiting[index]
        state.is_waiting[job] = False
        if change <= threshold:
            change += _insert_job(instance, neighbours, state, job, bulk, new_route and index == 0)
    run.waiting_count = 0
    return change <= threshold


@inlined
def _sort_waiting(instance: Instance, neighbours: Neighbourhood, state: State) -> None:
    """Order the jobs by rank, then at random, heaviest first, farthest first or nearest first."""
    rule = uniform(state) * 11
    for count in range(state.run[0].waiting_count):
        job = state.waiting[count]
        if rule < 4:
            key = uniform(state)
        elif rule < 8:
            key = uniform(state) - state.left_g[job]
        else:
            depot_m = instance.distance_m[job, instance.kind_node[neighbours.kinds[job, 0]]]
            key = -depot_m if rule < 10 else depot_m
        rank, place = instance.job_rank[job], count
        while place > 0 and (instance.job_rank[state.waiting[place - 1]], state.waiting_key[place - 1]) > (
            rank,
            key,
        ):
            state.waiting[place], state.waiting_key[place] = (
                state.waiting[place - 1],
                state.waiting_key[place - 1],
            )
            place -= 1
        state.waiting[place], state.waiting_key[place] = job, key


@inlined
def _insert_job(
    instance: Instance, neighbours: Neighbourhood, state: State, job: int, bulk: bool, new_route: bool
) -> float:
    """Deliver what is left of the job, with `new_route` starting on an idle UAV; return the price."""
    price, in_routes, everywhere, gathered = 0.0, 0, False, False
    while state.left_g[job] > 0:
        if not (gathered or new_route):
            in_routes, gathered = gather_insertions(instance, neighbours, state, job, everywhere), True
        count = add_new_route(instance, neighbours, state, job, in_routes, bulk)
        if count == 0 and not new_route:
            if everywhere:
                break
            everywhere, gathered = True, False
        new_route = False
        if count == 0:
            continue
        index, drop_g = _choose(state, count, state.left_g[job], instance.job_whole[job])
        insertion = state.insertions[index]
        price += insertion_price(state, insertion, drop_g)
        slot = open_route(state, insertion.kind) if insertion.route == NEW_ROUTE else insertion.route
        insert_stop(instance, state, slot, insertion.position, job, drop_g)
        if instance.one_uav_per_site:
            break
        if index < in_routes:
            in_routes -= 1
            state.insertions[index] = state.insertions[in_routes]
    return price


@inlined
def _choose(state: State, count: int, left_g: int, whole: bool) -> tuple[int, int]:
    """Return the insertion to make next, and how much to drop there."""
    best, least = 0, np.inf
    for index in range(count):
        price = insertion_price(state, state.insertions[index], left_g)
        if price < least:
            best, least = index, price
    drop_g = min(left_g, state.insertions[best].room_g) if state.run[0].strict else left_g
    if not whole:
        for index in range(count):
            insertion = state.insertions[index]
            if 0 < insertion.room_g < left_g and insertion.cost < least:
                rest = _price_of_rest(state, count, index, left_g - insertion.room_g)
                # Filling either of two routes first costs the same: the rng decides which has room left.
                price = (insertion.cost + rest) * (1 + 1e-9 * uniform(state))
                if price < least:
                    best, least, drop_g = index, price, insertion.room_g
    return best, drop_g


@inlined
def _price_of_rest(state: State, count: int, taken: int, rest_g: int) -> float:
    """Estimate the price of the rest of a job: on one more route, or on two, or on idle UAVs."""
    least = np.inf
    thrifty, thrifty_cost_per_g = -1, np.inf
    for index in range(count):
        insertion = state.insertions[index]
        if index != taken or insertion.route == NEW_ROUTE:
            least = min(least, _price_of_all(state, insertion, rest_g))
            if 0 < insertion.room_g < rest_g and insertion.cost < thrifty_cost_per_g * insertion.room_g:
                thrifty, thrifty_cost_per_g = index, insertion.cost / insertion.room_g
    if thrifty >= 0 and state.insertions[thrifty].cost < least:
        second = state.insertions[thrifty]
        for index in range(count):
            insertion = state.insertions[index]
            if (index != taken and index != thrifty) or insertion.route == NEW_ROUTE:
                least = min(least, second.cost + _price_of_all(state, insertion, rest_g - second.room_g))
    return least


@inlined
def _price_of_all(state: State, insertion: Records, rest_g: int) -> float:
    price = insertion_price(state, insertion, rest_g)
    if insertion.route == NEW_ROUTE and rest_g > insertion.room_g:
        return min(price, insertion.cost * np.ceil(rest_g / insertion.room_g))
    return price
