"""Ruin: cut strings of stops out of neighbouring trips (Christiaens and Vanden Berghe, 2020)."""

from uav_route_planner.jit import inlined
from uav_route_planner.solver.day.search.changes import (
    change_drop,
    number_of,
    position_of,
    settle_trip,
    time_day,
)
from uav_route_planner.solver.day.search.state import State
from uav_route_planner.solver.day.search.surroundings import Surroundings
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.rng import below, uniform

_LONGEST_STRING = 10
_MEAN_REMOVED = 10.0
_SPARING_ENDS_RATE = 0.1
_NEXT_TRIP_RATE = 0.15
_WHOLE_TRIP_RATE = 0.05
_WHOLE_DAY_RATE = 0.002
_ALL_SHARES_RATE = 0.5
_MOST_UNSERVED_RETRIED = 8


@inlined
def ruin(instance: Instance, timing: Timing, around: Surroundings, state: State) -> None:
    """Remove stops around a random job. Their jobs, and some unserved ones, are left waiting."""
    run = state.run[0]
    longest = min(_LONGEST_STRING, max(1.0, run.stop_count / max(1, run.trip_count)))
    strings = 1 + int(uniform(state) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    centre = below(state, len(instance.job_g))
    if run.left_g > 0:
        unserved = _retry_unserved(state)
        if uniform(state) < 0.5:
            centre = unserved
    for index in range(around.neighbours.shape[1]):
        job = around.neighbours[centre, index]
        if strings > 0 and state.share_count[job] > 0:
            slot = state.share_slot[below(state, state.share_count[job]), job]
            if not state.trips[slot].ruined:
                strings -= _ruin_at(instance, state, slot, job, longest, index == 0)
    if instance.one_uav_per_site or uniform(state) < _ALL_SHARES_RATE:
        for index in range(run.waiting_count):
            _remove_kin(instance, state, state.waiting[index])
    for index in range(run.touched_trips):
        settle_trip(instance, timing, state, state.touched_trips[index])
    for index in range(run.touched_uavs):
        time_day(timing, state, state.touched_uavs[index])


@inlined
def wait(state: State, job: int) -> None:
    if not state.is_waiting[job]:
        state.is_waiting[job] = True
        state.waiting[state.run[0].waiting_count] = job
        state.run[0].waiting_count += 1


@inlined
def remove_stop(instance: Instance, state: State, slot: int, position: int) -> None:
    stop = state.stops[slot, position]
    wait(state, stop.node)
    change_drop(instance, state, slot, position, stop.node, -stop.drop_g)


@inlined
def _retry_unserved(state: State) -> int:
    """Let some unserved jobs wait, and return one of them."""
    count, first = len(state.left_g), below(state, len(state.left_g))
    for step in range(count):
        job = first + step - (count if first + step >= count else 0)
        if state.left_g[job] > 0:
            wait(state, job)
            if state.run[0].waiting_count == _MOST_UNSERVED_RETRIED:
                break
    return state.waiting[0]


@inlined
def _ruin_at(instance: Instance, state: State, slot: int, job: int, longest: float, is_centre: bool) -> int:
    """Cut around the job, and perhaps in the trip before or after, to free time. Return the trips cut."""
    uav, draw = state.trips[slot].uav, uniform(state)
    if is_centre and draw < _WHOLE_DAY_RATE:
        while state.uavs[uav].trips > 0:
            last = state.day[uav, state.uavs[uav].trips - 1]
            remove_stop(instance, state, last, state.trips[last].stops - 1)
        return 1
    number, cuts = number_of(state, slot) + 2 * below(state, 2) - 1, 1
    other = slot
    if uniform(state) < _NEXT_TRIP_RATE and 0 <= number < state.uavs[uav].trips:
        other = state.day[uav, number]
        cuts += not state.trips[other].ruined
    for cut in range(cuts):
        target = other if cut else slot
        centre = below(state, state.trips[other].stops) if cut else position_of(state, slot, job)
        _cut_string(instance, state, target, centre, longest, draw < _WHOLE_TRIP_RATE and not cut)
    return cuts


@inlined
def _cut_string(
    instance: Instance, state: State, slot: int, centre: int, longest: float, whole: bool
) -> None:
    """Remove consecutive stops around one, half of the time sparing some in their middle."""
    trip = state.trips[slot]
    removed = min(trip.stops, 1 + int(uniform(state) * min(trip.stops, longest + 1)))
    if whole and trip.stops <= 2 * _LONGEST_STRING:
        removed = trip.stops
    spared = 0
    if 1 < removed < trip.stops and uniform(state) < 0.5:
        spared = 1
        while removed + spared < trip.stops and uniform(state) > _SPARING_ENDS_RATE:
            spared += 1
    span = removed + spared
    earliest, latest = max(0, centre - span + 1), min(centre, trip.stops - span)
    first = earliest + below(state, latest - earliest + 1)
    first_spared = first + 1 + below(state, removed - 1)
    for position in range(first + span - 1, first - 1, -1):
        if not first_spared <= position < first_spared + spared:
            remove_stop(instance, state, slot, position)
    trip.ruined = True


@inlined
def _remove_kin(instance: Instance, state: State, job: int) -> None:
    """Take off a job's other shares, but for full loads; and its site's other jobs, if they go together."""
    first = last = job
    if instance.one_uav_per_site:
        while first > 0 and instance.job_site[first - 1] == instance.job_site[job]:
            first -= 1
        while last + 1 < len(instance.job_site) and instance.job_site[last + 1] == instance.job_site[job]:
            last += 1
    for other in range(first, last + 1):
        for share in range(state.share_count[other] - 1, -1, -1):
            slot = state.share_slot[share, other]
            trip = state.trips[slot]
            if instance.one_uav_per_site or trip.stops > 1 or trip.touched or trip.spare_g > 0:
                remove_stop(instance, state, slot, position_of(state, slot, other))
