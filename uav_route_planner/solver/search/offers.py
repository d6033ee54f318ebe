"""Gather the places where a job could go: nearby routes, and one idle UAV."""

import numpy as np

from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.jit import inlined
from uav_route_planner.solver.search.chance import uniform
from uav_route_planner.solver.search.landscape import Nearby
from uav_route_planner.solver.search.rules import offer_price, offer_route, offer_top_up, offer_uav, penalty
from uav_route_planner.solver.search.state import State

_KINDS_COMPARED = 4
_KIND_BLINK_RATE = 0.1
_NEIGHBOURS_ASKED = 20


@inlined
def gather_route_offers(instance: Instance, nearby: Nearby, state: State, job: int, everywhere: bool) -> int:
    """Fill `state.offers` from the routes near the job; return how many."""
    run = state.run[0]
    run.sweeps += 1
    for visit in range(state.visit_count[job]):
        state.routes[state.visit_route[visit, job]].seen = run.sweeps
    count = 0
    only = route_of_site(instance, state, job)
    if only >= 0:
        count = _shortlist(state, only, count)
    else:
        for index in range(run.touched_count):
            count = _shortlist(state, state.touched[index], count)
        if everywhere or run.route_count <= _NEIGHBOURS_ASKED:
            for slot in range(run.route_slots):
                count = _shortlist(state, slot, count)
        else:
            for index in range(1, min(_NEIGHBOURS_ASKED, nearby.jobs.shape[1])):
                other = nearby.jobs[job, index]
                for visit in range(state.visit_count[other]):
                    count = _shortlist(state, state.visit_route[visit, other], count)
    count = _ask_shortlist(instance, nearby, state, job, count)
    for visit in range(state.visit_count[job]):
        offer = state.offers[count]
        if offer_top_up(instance, state, state.visit_route[visit, job], job, offer):
            count += offer.room_g > 0 or not run.strict
    return count


@inlined
def add_uav_offer(instance: Instance, nearby: Nearby, state: State, job: int, count: int, bulk: bool) -> int:
    """Append the offer of the best idle UAV near the job, if any; return the new count.

    With `bulk` the best is the cheapest for each gram that it could lift, since more jobs may follow.
    """
    if route_of_site(instance, state, job) >= 0:
        return count
    offer, left_g = state.offers[count], state.left_g[job]
    least_g = left_g if instance.job_whole[job] else 1
    best_kind, least, compared = -1, np.inf, 0
    for index in range(nearby.kinds.shape[1]):
        kind = nearby.kinds[job, index]
        if state.idle_uavs[kind] > 0 and offer_uav(instance, nearby, state, kind, job, offer):
            if offer.room_g < least_g:
                continue
            price = offer.cost / (offer.room_g if bulk else min(left_g, offer.room_g))
            if price < least and (best_kind < 0 or uniform(state) >= _KIND_BLINK_RATE):
                best_kind, least = kind, price
            compared += 1
            if compared == _KINDS_COMPARED:
                break
    return count + int(best_kind >= 0 and offer_uav(instance, nearby, state, best_kind, job, offer))


@inlined
def route_of_site(instance: Instance, state: State, job: int) -> int:
    """Return the route to which the rule of one UAV for each site ties the job, or -1."""
    if instance.one_uav_per_site:
        other = job
        while other > 0 and instance.job_site[other - 1] == instance.job_site[job]:
            other -= 1
        while other < len(instance.job_site) and instance.job_site[other] == instance.job_site[job]:
            if state.visit_count[other] > 0:
                return state.visit_route[0, other]
            other += 1
    return -1


@inlined
def _shortlist(state: State, slot: int, count: int) -> int:
    route = state.routes[slot]
    if route.seen == state.run[0].sweeps or not 0 < route.stops < state.stops.shape[1] - 1:
        return count
    route.seen = state.run[0].sweeps
    state.offers[count].route = slot
    return count + 1


@inlined
def _ask_shortlist(instance: Instance, nearby: Nearby, state: State, job: int, listed: int) -> int:
    """Replace the listed routes by their offers, skipping those too full to beat the best."""
    left_g, strict = state.left_g[job], state.run[0].strict
    least_g = left_g if instance.job_whole[job] else 1
    count, least = 0, np.inf
    for index in range(listed):
        slot = state.offers[index].route
        spare_g = max(0, state.routes[slot].spare_g)
        if spare_g < least_g and (strict or penalty(state, spare_g - left_g, 0.0) >= least):
            continue
        offer = state.offers[count]
        if offer_route(instance, nearby, state, slot, job, offer) and offer.cost < least:
            if strict and offer.room_g < least_g:
                continue
            least = min(least, offer_price(state, offer, left_g))
            count += 1
    return count
