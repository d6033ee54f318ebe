"""Recreate: put each waiting job where it costs least, in shares if that pays, or leave it at its price."""

import numpy as np

from uav_route_planner.jit import inlined
from uav_route_planner.solver.day.search.changes import (
    change_drop,
    left_price,
    open_trip,
    settle_trip,
    time_day,
)
from uav_route_planner.solver.day.search.insertion import find_in_trips, find_new_trip
from uav_route_planner.solver.day.search.state import NEW_TRIP, State
from uav_route_planner.solver.day.search.surroundings import Surroundings
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.rng import below, uniform

# Greed alone would hardly ever pay for one more trip, or one more UAV.
_NEW_TRIP_RATE, _NEW_UAV_RATE = 0.1, 0.02
_SPLITTING_RATE = 0.5
_DEAR_SPLIT = 1e4
_MOST_REFUSALS = 3
_SORTS = 16


@inlined
def recreate(
    instance: Instance, timing: Timing, around: Surroundings, state: State, limit: float, explore: bool
) -> bool:
    """Insert the waiting jobs. Give up, returning False, once the cost and what they leave pass the limit."""
    run = state.run[0]
    _sort_waiting(instance, timing, around, state)
    draw = uniform(state) if explore else 1.0
    splits = explore and uniform(state) < _SPLITTING_RATE
    for index in range(run.waiting_count):
        job = state.waiting[index]
        state.is_waiting[job] = False
        if run.cost <= limit:
            if index == 0 and draw < _NEW_TRIP_RATE and _site_slot(instance, state, job) < 0:
                _launch(instance, timing, around, state, job, 0.0 if draw < _NEW_UAV_RATE else 1.0)
            _insert_job(instance, timing, around, state, job, splits)
            limit -= left_price(instance, state, job)
    run.waiting_count = 0
    return run.cost <= limit


@inlined
def _launch(
    instance: Instance, timing: Timing, around: Surroundings, state: State, job: int, fixed_share: float
) -> None:
    state.insertions[0].price = np.inf
    rest_per_g = np.inf if instance.job_whole[job] else around.cost_per_g[job]
    find_new_trip(instance, timing, state, job, rest_per_g, fixed_share)
    if state.insertions[0].price < np.inf:
        _apply(instance, timing, state, job)


@inlined
def _insert_job(
    instance: Instance, timing: Timing, around: Surroundings, state: State, job: int, splits: bool
) -> None:
    run, best = state.run[0], state.insertions[0]
    run.sweeps += 1
    refusals = 0
    # Unless shares are wanted, they are priced so high that only a job which fits nowhere is split.
    rest_per_g = around.cost_per_g[job] * (1 + 2 * uniform(state) if splits else _DEAR_SPLIT)
    if instance.job_whole[job]:
        rest_per_g = np.inf
    while state.left_g[job] > 0 and refusals < _MOST_REFUSALS:
        for share in range(state.share_count[job]):
            state.trips[state.share_slot[share, job]].holds = run.sweeps
        only = _site_slot(instance, state, job)
        best.price = np.inf
        find_in_trips(instance, timing, around.arrival_m, state, job, rest_per_g, only)
        if only < 0:
            find_new_trip(instance, timing, state, job, rest_per_g, 1.0)
        if best.price == np.inf:
            return
        if not run.by_rank and best.drop_g == state.left_g[job] and best.price > state.job_price[job]:
            return
        refusals += not _apply(instance, timing, state, job)


@inlined
def _apply(instance: Instance, timing: Timing, state: State, job: int) -> bool:
    """Make the best insertion, unless the evaluator finds that its waits drain the battery."""
    best = state.insertions[0]
    slot, position = best.slot, best.position
    if slot == NEW_TRIP:
        slot, position = open_trip(instance, state, best.uav, best.position), 0
    for sign in (1, -1):
        change_drop(instance, state, slot, position, job, sign * best.drop_g)
        settle_trip(instance, timing, state, slot)
        if state.trips[slot].feasible or sign < 0:
            break
    time_day(timing, state, best.uav)
    if sign < 0:
        state.trips[slot].barred = state.run[0].sweeps
    return sign > 0


@inlined
def _site_slot(instance: Instance, state: State, job: int) -> int:
    """Return the trip to which the rule of one trip for each site ties the job, or -1."""
    if instance.one_uav_per_site:
        other = job
        while other > 0 and instance.job_site[other - 1] == instance.job_site[job]:
            other -= 1
        while other < len(instance.job_site) and instance.job_site[other] == instance.job_site[job]:
            if state.share_count[other] > 0:
                return state.share_slot[0, other]
            other += 1
    return -1


@inlined
def _sort_waiting(instance: Instance, timing: Timing, around: Surroundings, state: State) -> None:
    """Order the jobs by rank, and then by one of several keys."""
    rule = below(state, _SORTS)
    for count in range(state.run[0].waiting_count):
        job = state.waiting[count]
        key, rank, place = _key(timing, around, state, job, rule), instance.job_rank[job], count
        while place > 0:
            other = state.waiting[place - 1]
            if (instance.job_rank[other], state.waiting_key[place - 1]) <= (rank, key):
                break
            state.waiting[place], state.waiting_key[place] = other, state.waiting_key[place - 1]
            place -= 1
        state.waiting[place], state.waiting_key[place] = job, key


@inlined
def _key(timing: Timing, around: Surroundings, state: State, job: int, rule: int) -> float:
    noise = uniform(state)
    if rule < 4:
        return noise
    if rule < 6:
        return noise - state.left_g[job]
    if rule < 9:
        return noise + (-1 if rule < 8 else 1) * around.depot_m[job]
    if rule < 10:
        return -state.job_price[job] * (1 + 0.01 * noise)
    opens_s, closes_s = (
        max(timing.job_earliest_s[job], timing.job_ready_s[job]),
        min(timing.job_latest_s[job], 1e9),
    )
    if rule < 12:
        return noise + closes_s - opens_s
    if rule < 14:
        return noise + (opens_s if rule < 13 else closes_s)
    return noise - (closes_s if rule < 15 else timing.job_ready_s[job])
