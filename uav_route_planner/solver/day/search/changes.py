"""Changing trips and days, and keeping or undoing an iteration's changes."""

from uav_route_planner.jit import inlined
from uav_route_planner.solver.day.evaluator import evaluate_trip, landing_s
from uav_route_planner.solver.day.search.change_prices import day_price, has_old_plan, reprice_trip
from uav_route_planner.solver.day.search.state import State
from uav_route_planner.solver.day.timing import TOLERANCE_S, Timing
from uav_route_planner.solver.instance import Instance, Records


@inlined
def time_day(timing: Timing, state: State, uav: int) -> None:
    """Work out how early and how late each of a UAV's trips can be flown."""
    day, about = state.day[uav], state.uavs[uav]
    turnaround_s = timing.kind_turnaround_s[about.kind]
    free_s, due_s = timing.kind_from_s[about.kind], timing.kind_until_s[about.kind]
    for number in range(about.trips):
        trip = state.trips[day[number]]
        trip.uav, trip.start_s = uav, max(free_s, trip.ready_s)
        trip.free_s = free_s = landing_s(trip, trip.start_s) + turnaround_s
    about.on_time = True
    for number in range(about.trips - 1, -1, -1):
        trip = state.trips[day[number]]
        trip.due_s, trip.latest_start_s = due_s, min(trip.last_start_s, due_s - trip.duration_s)
        about.on_time = about.on_time and trip.feasible and fits_between(trip, trip.start_s, due_s)
        due_s = trip.latest_start_s - turnaround_s
    if has_old_plan(state):
        price = day_price(state, uav, 0, 0)
        state.run[0].cost += price - about.change_price
        about.change_price = price


@inlined
def fits_between(trip: Records, free_s: float, due_s: float) -> bool:
    start_s = max(free_s, trip.ready_s)
    return start_s <= trip.last_start_s + TOLERANCE_S and landing_s(trip, start_s) <= due_s + TOLERANCE_S


@inlined
def free_before_s(timing: Timing, state: State, uav: int, number: int) -> float:
    """Return when a UAV could leave after the trips before this place in its day."""
    if number == 0:
        return timing.kind_from_s[state.uavs[uav].kind]
    return state.trips[state.day[uav, number - 1]].free_s


@inlined
def due_before_s(timing: Timing, state: State, uav: int, number: int) -> float:
    """Return when a UAV must have landed for the trips from this place in its day on."""
    kind = state.uavs[uav].kind
    if number == state.uavs[uav].trips:
        return timing.kind_until_s[kind]
    return state.trips[state.day[uav, number]].latest_start_s - timing.kind_turnaround_s[kind]


@inlined
def number_of(state: State, slot: int) -> int:
    number = 0
    while state.day[state.trips[slot].uav, number] != slot:
        number += 1
    return number


@inlined
def position_of(state: State, slot: int, job: int) -> int:
    position = 0
    while state.stops[slot, position].node != job:
        position += 1
    return position


@inlined
def set_trip_count(instance: Instance, state: State, uav: int, count: int) -> None:
    run, about = state.run[0], state.uavs[uav]
    launched = int(count > 0) - int(about.trips > 0)
    run.uav_count += launched
    run.cost += launched * instance.kind_fixed_cost[about.kind]
    run.trip_count += count - about.trips
    about.trips = count


@inlined
def attach_trip(instance: Instance, state: State, slot: int, uav: int, number: int) -> None:
    for later in range(state.uavs[uav].trips, number, -1):
        state.day[uav, later] = state.day[uav, later - 1]
    state.day[uav, number], state.trips[slot].uav = slot, uav
    set_trip_count(instance, state, uav, state.uavs[uav].trips + 1)


@inlined
def detach_trip(instance: Instance, state: State, slot: int) -> None:
    uav = state.trips[slot].uav
    for later in range(number_of(state, slot), state.uavs[uav].trips - 1):
        state.day[uav, later] = state.day[uav, later + 1]
    set_trip_count(instance, state, uav, state.uavs[uav].trips - 1)


@inlined
def open_trip(instance: Instance, state: State, uav: int, number: int) -> int:
    """Return the slot of an empty trip at this place in the day. There must be a free one."""
    slot = 0
    while state.trips[slot].stops > 0:
        slot += 1
    state.run[0].trip_slots = max(state.run[0].trip_slots, slot + 1)
    _save_trip(state, slot)
    _save_day(state, uav)
    state.trips[slot].kind, state.trips[slot].cost = state.uavs[uav].kind, 0.0
    attach_trip(instance, state, slot, uav, number)
    return slot


@inlined
def change_drop(instance: Instance, state: State, slot: int, position: int, job: int, change_g: int) -> None:
    """Add to the job's stop at this position, or take from it. A stop comes and goes with its drop.

    The caller calls `settle_trip` once it has changed all that it will.
    """
    trip, stops = state.trips[slot], state.stops[slot]
    _save_trip(state, slot)
    _save_day(state, trip.uav)
    if position == trip.stops or stops[position].node != job:
        for later in range(trip.stops, position, -1):
            stops[later].node, stops[later].drop_g = stops[later - 1].node, stops[later - 1].drop_g
        stops[position].node, stops[position].drop_g = job, 0
        trip.stops += 1
        _link(state, slot, job)
    stops[position].drop_g += change_g
    _count_drop(instance, state, job, change_g)
    if stops[position].drop_g == 0:
        _unlink(state, slot, job)
        trip.stops -= 1
        for later in range(position, trip.stops):
            stops[later].node, stops[later].drop_g = stops[later + 1].node, stops[later + 1].drop_g
        if trip.stops == 0:
            detach_trip(instance, state, slot)


@inlined
def settle_trip(instance: Instance, timing: Timing, state: State, slot: int) -> None:
    trip = state.trips[slot]
    state.run[0].cost -= trip.cost
    evaluate_trip(instance, timing, trip, state.stops[slot])
    state.run[0].cost += trip.cost
    if has_old_plan(state):
        trip.change_price = 0.0
        reprice_trip(state, slot)


@inlined
def changed_days_are_on_time(state: State) -> bool:
    on_time = True
    for index in range(state.run[0].touched_uavs):
        on_time = on_time and state.uavs[state.touched_uavs[index]].on_time
    return on_time


@inlined
def keep_changes(state: State) -> None:
    run = state.run[0]
    for index in range(run.touched_trips):
        trip = state.trips[state.touched_trips[index]]
        trip.touched = trip.ruined = False
    for index in range(run.touched_uavs):
        state.uavs[state.touched_uavs[index]].touched = False
    run.touched_trips = run.touched_uavs = 0
    for rank in range(len(state.rank_left_g)):
        state.saved_rank_left_g[rank] = state.rank_left_g[rank]


@inlined
def undo_changes(instance: Instance, timing: Timing, state: State, cost: float) -> None:
    """Go back to the solution of the last `keep_changes`, which had this cost."""
    run = state.run[0]
    for index in range(run.touched_trips):
        slot = state.touched_trips[index]
        trip, stops = state.trips[slot], state.stops[slot]
        for position in range(trip.stops):
            _unlink(state, slot, stops[position].node)
            _count_drop(instance, state, stops[position].node, -stops[position].drop_g)
        state.trips[slot] = state.saved_trips[slot]
        for position in range(trip.stops + 1):
            stops[position] = state.saved_stops[slot, position]
        for position in range(trip.stops):
            _link(state, slot, stops[position].node)
            _count_drop(instance, state, stops[position].node, stops[position].drop_g)
    for index in range(run.touched_uavs):
        uav = state.touched_uavs[index]
        set_trip_count(instance, state, uav, state.saved_uavs[uav].trips)
        for number in range(state.uavs[uav].trips):
            state.day[uav, number] = state.saved_day[uav, number]
        state.uavs[uav].touched = False
        time_day(timing, state, uav)
    run.touched_trips = run.touched_uavs = 0
    run.cost = cost


@inlined
def _save_trip(state: State, slot: int) -> None:
    run, trip = state.run[0], state.trips[slot]
    if not trip.touched:
        state.saved_trips[slot] = trip
        for position in range(trip.stops + 1):
            state.saved_stops[slot, position] = state.stops[slot, position]
        trip.touched = True
        state.touched_trips[run.touched_trips] = slot
        run.touched_trips += 1


@inlined
def _save_day(state: State, uav: int) -> None:
    run, about = state.run[0], state.uavs[uav]
    if not about.touched:
        state.saved_uavs[uav] = about
        for number in range(about.trips):
            state.saved_day[uav, number] = state.day[uav, number]
        about.touched = True
        state.touched_uavs[run.touched_uavs] = uav
        run.touched_uavs += 1


@inlined
def _link(state: State, slot: int, job: int) -> None:
    state.share_slot[state.share_count[job], job] = slot
    state.share_count[job] += 1
    state.run[0].stop_count += 1


@inlined
def _unlink(state: State, slot: int, job: int) -> None:
    state.share_count[job] -= 1
    state.run[0].stop_count -= 1
    share = 0
    while state.share_slot[share, job] != slot:
        share += 1
    state.share_slot[share, job] = state.share_slot[state.share_count[job], job]


@inlined
def left_price(instance: Instance, state: State, job: int) -> float:
    """Return the price of what is left of a job. Half of it is for leaving anything at all."""
    left_g = state.left_g[job]
    return state.job_price[job] * (1 + left_g / instance.job_g[job]) / 2 if left_g > 0 else 0.0


@inlined
def _count_drop(instance: Instance, state: State, job: int, drop_g: int) -> None:
    state.left_g[job] -= drop_g
    state.rank_left_g[instance.job_rank[job]] -= drop_g
    state.run[0].left_g -= drop_g
