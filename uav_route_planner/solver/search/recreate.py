"""Recreate: put each waiting job where it costs least, spread over several routes if that pays."""

import numpy as np

from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.jit import inlined
from uav_route_planner.solver.search.chance import uniform
from uav_route_planner.solver.search.landscape import Nearby
from uav_route_planner.solver.search.offers import add_uav_offer, gather_route_offers
from uav_route_planner.solver.search.routes import insert_stop, open_route, priced_change
from uav_route_planner.solver.search.rules import offer_price
from uav_route_planner.solver.search.state import NEW_ROUTE, Records, State

# Greed alone would hardly ever pay the fixed cost of one more UAV.
_LAUNCH_RATE = 0.02


@inlined
def recreate(instance: Instance, nearby: Nearby, state: State, allowance: float, explore: bool) -> bool:
    """Insert the waiting jobs. Give up, returning False, once the change passes the allowance."""
    run = state.run[0]
    _sort_waiting(instance, nearby, state)
    bulk = uniform(state) < 0.5
    launch = explore and uniform(state) < _LAUNCH_RATE
    change = priced_change(state)
    for index in range(run.waiting_count):
        job = state.waiting[index]
        state.is_waiting[job] = False
        if change <= allowance:
            change += _insert_job(instance, nearby, state, job, bulk, launch and index == 0)
    run.waiting_count = 0
    return change <= allowance


@inlined
def _sort_waiting(instance: Instance, nearby: Nearby, state: State) -> None:
    """Order the jobs by rank, then at random, heaviest first, farthest first or nearest first."""
    rule = uniform(state) * 11
    for count in range(state.run[0].waiting_count):
        job = state.waiting[count]
        if rule < 4:
            key = uniform(state)
        elif rule < 8:
            key = uniform(state) - state.left_g[job]
        else:
            depot_m = instance.distance_m[job, instance.kind_node[nearby.kinds[job, 0]]]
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
    instance: Instance, nearby: Nearby, state: State, job: int, bulk: bool, launch: bool
) -> float:
    """Deliver what is left of the job, with `launch` starting on an idle UAV; return the price."""
    price, route_offers, everywhere, gathered = 0.0, 0, False, False
    while state.left_g[job] > 0:
        if not (gathered or launch):
            route_offers, gathered = gather_route_offers(instance, nearby, state, job, everywhere), True
        count = add_uav_offer(instance, nearby, state, job, route_offers, bulk)
        if count == 0 and not launch:
            if everywhere:
                break
            everywhere, gathered = True, False
        launch = False
        if count == 0:
            continue
        index, drop_g = _choose(state, count, state.left_g[job], instance.job_whole[job])
        offer = state.offers[index]
        price += offer_price(state, offer, drop_g)
        slot = open_route(state, offer.kind) if offer.route == NEW_ROUTE else offer.route
        insert_stop(instance, state, slot, offer.position, job, drop_g)
        if instance.one_uav_per_site:
            break
        if index < route_offers:
            route_offers -= 1
            state.offers[index] = state.offers[route_offers]
    return price


@inlined
def _choose(state: State, count: int, left_g: int, whole: bool) -> tuple[int, int]:
    """Return the offer to take next, and how much to drop there."""
    best, least = 0, np.inf
    for index in range(count):
        price = offer_price(state, state.offers[index], left_g)
        if price < least:
            best, least = index, price
    drop_g = min(left_g, state.offers[best].room_g) if state.run[0].strict else left_g
    if not whole:
        for index in range(count):
            offer = state.offers[index]
            if 0 < offer.room_g < left_g and offer.cost < least:
                rest = _price_of_rest(state, count, index, left_g - offer.room_g)
                # Filling either of two routes first costs the same: chance decides which has room left.
                price = (offer.cost + rest) * (1 + 1e-9 * uniform(state))
                if price < least:
                    best, least, drop_g = index, price, offer.room_g
    return best, drop_g


@inlined
def _price_of_rest(state: State, count: int, taken: int, rest_g: int) -> float:
    """Estimate the price of the rest of a job: on one more route, or on two, or on idle UAVs."""
    least = np.inf
    thrifty, thrifty_cost_per_g = -1, np.inf
    for index in range(count):
        offer = state.offers[index]
        if index != taken or offer.route == NEW_ROUTE:
            least = min(least, _price_of_all(state, offer, rest_g))
            if 0 < offer.room_g < rest_g and offer.cost < thrifty_cost_per_g * offer.room_g:
                thrifty, thrifty_cost_per_g = index, offer.cost / offer.room_g
    if thrifty >= 0 and state.offers[thrifty].cost < least:
        second = state.offers[thrifty]
        for index in range(count):
            offer = state.offers[index]
            if (index != taken and index != thrifty) or offer.route == NEW_ROUTE:
                least = min(least, second.cost + _price_of_all(state, offer, rest_g - second.room_g))
    return least


@inlined
def _price_of_all(state: State, offer: Records, rest_g: int) -> float:
    price = offer_price(state, offer, rest_g)
    if offer.route == NEW_ROUTE and rest_g > offer.room_g:
        return min(price, offer.cost * np.ceil(rest_g / offer.room_g))
    return price
