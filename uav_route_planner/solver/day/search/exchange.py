"""Moves of whole trips among twin UAVs. They cost no distance, and bring spare time together."""

import numpy as np

from uav_route_planner.jit import inlined
from uav_route_planner.solver.day.search.change_prices import has_old_plan, reprice_trip
from uav_route_planner.solver.day.search.changes import (
    attach_trip,
    detach_trip,
    due_before_s,
    fits_between,
    free_before_s,
    number_of,
    set_trip_count,
    time_day,
)
from uav_route_planner.solver.day.search.insertion import most_trips, random_gap
from uav_route_planner.solver.day.search.state import State
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.rng import below, uniform


@inlined
def shuffle_trips(instance: Instance, timing: Timing, state: State, allowance: float) -> None:
    """Make one random move that keeps every rule, if there is one. Call it between iterations.

    One that differs more from an old plan is taken back if its price is above the allowance.
    """
    job = below(state, len(state.left_g))
    if state.share_count[job] == 0:
        return
    slot = state.share_slot[below(state, state.share_count[job]), job]
    if has_old_plan(state):
        limit = state.run[0].cost + allowance
    elif instance.kind_trips_per_uav[state.trips[slot].kind] > 1:
        limit = np.inf
    else:
        return
    if uniform(state) < 0.4:
        _relocate(instance, timing, state, slot, limit)
    else:
        _exchange(instance, timing, state, slot, limit)


@inlined
def _relocate(instance: Instance, timing: Timing, state: State, slot: int, limit: float) -> None:
    trip = state.trips[slot]
    old_uav, old_number = trip.uav, number_of(state, slot)
    for is_undoing in (False, True):
        from_uav, uav, number = trip.uav, -1, 0
        detach_trip(instance, state, slot)
        time_day(timing, state, from_uav)
        if not is_undoing:
            twins = state.first_twin[trip.kind], state.end_of_twins[trip.kind]
            uav, number = random_gap(instance, timing, state, trip, twins[0], twins[1])
        if uav < 0:
            uav, number = old_uav, old_number
        attach_trip(instance, state, slot, uav, number)
        _settle_day(timing, state, uav)
        if state.run[0].cost <= limit:
            return


@inlined
def _exchange(instance: Instance, timing: Timing, state: State, slot: int, limit: float) -> None:
    """Swap the trip, or the rest of its day, with that of another UAV."""
    trip = state.trips[slot]
    one, first_uav = trip.uav, state.first_twin[trip.kind]
    count, tails = state.end_of_twins[trip.kind] - first_uav, uniform(state) < 0.5
    mine, offset = number_of(state, slot), below(state, count)
    for step in range(count):
        two = first_uav + (offset + step) % count
        if two == one or state.uavs[two].trips == 0:
            continue
        for theirs in range(state.uavs[two].trips + tails):
            if tails:
                fits = _can_swap_tails(instance, timing, state, one, mine, two, theirs)
            else:
                fits = _can_stand_in(timing, state, one, mine, two, theirs)
                fits = fits and _can_stand_in(timing, state, two, theirs, one, mine)
            if fits:
                _swap(instance, timing, state, (one, mine, two, theirs), tails, limit)
                return


@inlined
def _swap(
    instance: Instance,
    timing: Timing,
    state: State,
    places: tuple[int, int, int, int],
    tails: bool,
    limit: float,
) -> None:
    one, mine, two, theirs = places
    for _ in range(2):  # A second swap undoes the first.
        if tails:
            _swap_tails(instance, state, one, mine, two, theirs)
        else:
            state.day[one, mine], state.day[two, theirs] = state.day[two, theirs], state.day[one, mine]
        for uav in (one, two):
            _settle_day(timing, state, uav)
        if state.run[0].cost <= limit:
            return


@inlined
def _settle_day(timing: Timing, state: State, uav: int) -> None:
    """Give the trips that a UAV has from its twins its own kind, and time its day."""
    for number in range(state.uavs[uav].trips):
        slot = state.day[uav, number]
        if state.trips[slot].kind != state.uavs[uav].kind:
            state.trips[slot].kind = state.uavs[uav].kind
            reprice_trip(state, slot)
    time_day(timing, state, uav)


@inlined
def _can_stand_in(timing: Timing, state: State, uav: int, number: int, host: int, host_number: int) -> bool:
    free_s, due_s = (
        free_before_s(timing, state, host, host_number),
        due_before_s(timing, state, host, host_number + 1),
    )
    return fits_between(state.trips[state.day[uav, number]], free_s, due_s)


@inlined
def _can_swap_tails(
    instance: Instance, timing: Timing, state: State, one: int, mine: int, two: int, theirs: int
) -> bool:
    my_tail, their_tail = state.uavs[one].trips - mine, state.uavs[two].trips - theirs
    if mine + theirs == 0 and state.uavs[one].kind == state.uavs[two].kind:
        return False
    if mine + their_tail > most_trips(instance, state, one):
        return False
    if theirs + my_tail > most_trips(instance, state, two):
        return False
    if free_before_s(timing, state, two, theirs) > state.trips[state.day[one, mine]].latest_start_s:
        return False
    return (
        their_tail == 0
        or free_before_s(timing, state, one, mine) <= state.trips[state.day[two, theirs]].latest_start_s
    )


@inlined
def _swap_tails(instance: Instance, state: State, one: int, mine: int, two: int, theirs: int) -> None:
    my_tail, their_tail = state.uavs[one].trips - mine, state.uavs[two].trips - theirs
    for step in range(max(my_tail, their_tail)):
        my_slot = state.day[one, mine + step] if step < my_tail else 0
        if step < their_tail:
            state.day[one, mine + step] = state.day[two, theirs + step]
        if step < my_tail:
            state.day[two, theirs + step] = my_slot
    set_trip_count(instance, state, one, mine + their_tail)
    set_trip_count(instance, state, two, theirs + my_tail)
