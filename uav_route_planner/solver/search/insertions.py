"""Gather the places where a job could go: nearby routes, and one idle UAV."""

import numpy as np

from uav_route_planner.jit import inlined, unsigned
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.neighbourhood import Neighbourhood
from uav_route_planner.solver.search.penalties import (
    best_insertion,
    insertion_price,
    new_route_insertion,
    penalty,
    top_up_insertion,
)
from uav_route_planner.solver.search.rng import uniform
from uav_route_planner.solver.search.state import State

_KINDS_COMPARED = 4
_KIND_BLINK_RATE = 0.1
_NEIGHBOURS_ASKED = 20


@inlined
def gather_insertions(
    instance: Instance, neighbours: Neighbourhood, state: State, job: int, everywhere: bool
) -> int:
    """Fill `state.insertions` from the routes near the job; return how many."""
    run = state.run[0]
    run.sweeps += 1
    for visit in range(state.visit_count[job]):
        state.routes[state.visit_route[visit, job]].seen = run.sweeps
    count = 0
    only = route_of_site(instance, state, job)
    if only >= 0:
        count = _add_candidate(state, only, count)
    else:
        for index in range(run.touched_count):
            count = _add_candidate(state, state.touched[index], count)
        if everywhere or run.route_count <= _NEIGHBOURS_ASKED:
            for slot in range(run.route_slots):
                count = _add_candidate(state, slot, count)
        else:
            for index in range(1, min(_NEIGHBOURS_ASKED, neighbours.jobs.shape[1])):
                other = unsigned(neighbours.jobs[job, index])
                for visit in range(state.visit_count[other]):
                    count = _add_candidate(state, state.visit_route[visit, other], count)
    count = _evaluate_candidates(instance, neighbours, state, job, count)
    for visit in range(state.visit_count[job]):
        insertion = state.insertions[unsigned(count)]
        if top_up_insertion(instance, state, state.visit_route[visit, job], job, insertion):
            count += insertion.room_g > 0 or not run.strict
    return count


@inlined
def add_new_route(
    instance: Instance, neighbours: Neighbourhood, state: State, job: int, count: int, bulk: bool
) -> int:
    """Append a new route on the best idle UAV near the job, if any; return the new count.

    With `bulk` the best is the cheapest for each gram that it could lift, since more jobs may follow.
    """
    if route_of_site(instance, state, job) >= 0:
        return count
    insertion, left_g = state.insertions[count], state.left_g[job]
    least_g = left_g if instance.job_whole[job] else 1
    best_kind, least, compared = -1, np.inf, 0
    for index in range(neighbours.kinds.shape[1]):
        kind = neighbours.kinds[job, index]
        if state.idle_uavs[kind] > 0 and new_route_insertion(
            instance, neighbours, state, kind, job, insertion
        ):
            if insertion.room_g < least_g:
                continue
            price = insertion.cost / (insertion.room_g if bulk else min(left_g, insertion.room_g))
            if price < least and (best_kind < 0 or uniform(state) >= _KIND_BLINK_RATE):
                best_kind, least = kind, price
            compared += 1
            if compared == _KINDS_COMPARED:
                break
    return count + int(
        best_kind >= 0 and new_route_insertion(instance, neighbours, state, best_kind, job, insertion)
    )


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
def _add_candidate(state: State, slot: int, count: int) -> int:
    route = state.routes[unsigned(slot)]
    if route.seen == state.run[0].sweeps or not 0 < route.stops < state.stops.shape[1] - 1:
        return count
    route.seen = state.run[0].sweeps
    state.insertions[unsigned(count)].route = slot
    return count + 1


@inlined
def _evaluate_candidates(
    instance: Instance, neighbours: Neighbourhood, state: State, job: int, listed: int
) -> int:
    """Replace the listed routes by their insertions, skipping those too full to beat the best."""
    left_g, strict = state.left_g[job], state.run[0].strict
    least_g = left_g if instance.job_whole[job] else 1
    count, least = 0, np.inf
    for index in range(listed):
        slot = state.insertions[index].route
        spare_g = max(0, state.routes[unsigned(slot)].spare_g)
        if spare_g < least_g and (strict or penalty(state, spare_g - left_g, 0.0) >= least):
            continue
        insertion = state.insertions[unsigned(count)]
        if best_insertion(instance, neighbours, state, slot, job, insertion) and insertion.cost < least:
            if strict and insertion.room_g < least_g:
                continue
            least = min(least, insertion_price(state, insertion, left_g))
            count += 1
    return count
