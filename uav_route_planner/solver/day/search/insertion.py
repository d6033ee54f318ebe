"""Find the cheapest place for a job, judging each in constant time: in a trip, or on a trip of its own."""

import numpy as np

from uav_route_planner.jit import inlined, unsigned
from uav_route_planner.solver.day.evaluator import evaluate_trip, leg_energy_m
from uav_route_planner.solver.day.search.change_prices import day_price, has_old_plan, leg_price, turn_price
from uav_route_planner.solver.day.search.changes import due_before_s, fits_between, free_before_s, position_of
from uav_route_planner.solver.day.search.state import NEW_TRIP, State
from uav_route_planner.solver.day.timing import TOLERANCE_S, Timing
from uav_route_planner.solver.evaluator import drop_drain_m, leg_drain_m
from uav_route_planner.solver.instance import Floats, Instance, Records
from uav_route_planner.solver.search.rng import uniform

_BLINK_RATE = 0.01
_STOP_PRICE = 1e-7
"""In typical hops: too small to do more than break ties."""


@inlined
def find_in_trips(
    instance: Instance,
    timing: Timing,
    arrival_m: Floats,
    state: State,
    job: int,
    rest_per_g: float,
    only: int,
) -> None:
    """Improve `state.insertions[0]` by any trip, or by the trip `only` unless that is -1.

    What a place has no room for is priced at `rest_per_g`, which is infinite to allow no split.
    """
    sweep, best = state.run[0].sweeps, state.insertions[0]
    left_g = state.left_g[job]
    least_g = 1 if rest_per_g < np.inf else left_g
    ready_s, latest_s = timing.job_ready_s[job] - TOLERANCE_S, timing.job_latest_s[job] + TOLERANCE_S
    opens_s = timing.job_earliest_s[job] - TOLERANCE_S
    for slot in range(max(0, only), state.run[0].trip_slots if only < 0 else only + 1):
        trip = state.trips[slot]
        if trip.stops == 0 or trip.spare_g < least_g or trip.barred == sweep:
            continue
        if trip.latest_start_s < ready_s or trip.start_s > latest_s or trip.due_s < opens_s:
            continue
        rest_price = rest_per_g * (left_g - trip.spare_g) if left_g > trip.spare_g else 0.0
        if rest_price >= best.price:
            continue
        if trip.holds == sweep:
            position = position_of(state, slot, job)
            carried_m = state.stops[slot, position].carried_m + state.stops[slot, position].energy_m
            drop_g = _room_g(instance, trip, left_g, trip.spare_m, carried_m)
            _propose(state, job, 0.0, rest_per_g, slot, trip.uav, position, drop_g)
        elif trip.stops < state.stops.shape[1] - 1:
            _scan_trip(instance, timing, arrival_m, state, slot, job, rest_per_g, rest_price)


@inlined
def _scan_trip(
    instance: Instance,
    timing: Timing,
    arrival_m: Floats,
    state: State,
    slot: int,
    job: int,
    rest_per_g: float,
    rest_price: float,
) -> None:
    trip, best = state.trips[slot], state.insertions[0]
    kind, own = trip.kind, timing.node_place[job]
    cost_per_m, speed = instance.kind_cost_per_m[kind], timing.kind_speed[kind]
    start_s, latest_s = max(trip.start_s, timing.job_ready_s[job]), timing.job_latest_s[job] + TOLERANCE_S
    here, refund = instance.kind_node[kind], trip.change_price
    for position in range(trip.stops + 1):
        stop = state.stops[unsigned(slot), unsigned(position)]
        before, here = here, stop.node
        detour_m = (
            arrival_m[unsigned(job), unsigned(before)] + instance.distance_m[unsigned(job), unsigned(here)]
        )
        cost = cost_per_m * (detour_m - stop.leg_m)
        if not cost + rest_price - refund < best.price:
            continue
        leaves_s = max(start_s + stop.elapsed_s, stop.floor_s)
        if leaves_s > latest_s:
            return
        place = timing.node_place[before]
        begins_s = max(leaves_s + timing.leg_s[speed, place, own], timing.job_earliest_s[job])
        next_s = begins_s + timing.job_service_s[job] + timing.leg_s[speed, own, stop.place]
        if begins_s > latest_s or next_s > min(stop.ceiling_s, trip.due_s - stop.rest_s) + TOLERANCE_S:
            continue
        calls = int(place != own) + int(own != stop.place) - int(place != stop.place)
        if calls > trip.spare_calls or uniform(state) < _BLINK_RATE:
            continue
        to_m = leg_energy_m(instance, timing, kind, before, job)
        extra_m = to_m + leg_energy_m(instance, timing, kind, job, here) - stop.energy_m
        # Waits in the air may shrink or grow, so they are left to the evaluator.
        spare_m = (
            trip.spare_m
            + trip.waiting_m
            - leg_drain_m(instance.kind_drain_per_g[kind], extra_m, stop.aboard_g)
        )
        drop_g = _room_g(instance, trip, state.left_g[job], spare_m, stop.carried_m + to_m)
        cost += _STOP_PRICE * state.run[0].typical_cost
        if has_old_plan(state):
            cost += leg_price(state, kind, before, job) + leg_price(state, kind, job, here)
            cost -= leg_price(state, kind, before, here)
        _propose(state, job, cost, rest_per_g, slot, trip.uav, position, drop_g)


@inlined
def find_new_trip(
    instance: Instance, timing: Timing, state: State, job: int, rest_per_g: float, fixed_share: float
) -> None:
    """Improve `state.insertions[0]` by a trip to the job alone, in a random gap among those that fit.

    An idle UAV is charged `fixed_share` of its fixed cost, since more jobs may follow.
    """
    run, best, solo = state.run[0], state.insertions[0], state.solo_trip[0]
    if run.trip_count == len(state.trips):
        return
    loaded_for, drop_g = -1, 0
    for kind in range(len(instance.kind_node)):
        depot = instance.kind_node[kind]
        cost = instance.kind_cost_per_m[kind] * (
            instance.distance_m[depot, job] + instance.distance_m[job, depot]
        )
        if has_old_plan(state):
            cost += leg_price(state, kind, depot, job) + leg_price(state, kind, job, depot)
        if not cost < best.price:
            continue
        if loaded_for != state.first_twin[kind]:
            loaded_for, drop_g = state.first_twin[kind], _load_solo(instance, timing, state, kind, job)
        if drop_g == 0:
            continue
        uav, number = random_gap(
            instance, timing, state, solo, state.first_uav[kind], state.first_uav[kind + 1]
        )
        if uav < 0 or fixed_share == 0:
            idle = _idle_uav(timing, state, kind, solo)
            if idle >= 0:
                uav, number, cost = idle, 0, cost + fixed_share * instance.kind_fixed_cost[kind]
        if uav >= 0 and has_old_plan(state):
            cost += turn_price(state, kind, job, number)
            cost += day_price(state, uav, number, 1) - day_price(state, uav, number, 0)
        if uav >= 0 and (best.price == np.inf or uniform(state) >= _BLINK_RATE):
            _propose(
                state, job, cost + _STOP_PRICE * run.typical_cost, rest_per_g, NEW_TRIP, uav, number, drop_g
            )


@inlined
def most_trips(instance: Instance, state: State, uav: int) -> int:
    return min(instance.kind_trips_per_uav[state.uavs[uav].kind], state.day.shape[1])


@inlined
def random_gap(
    instance: Instance, timing: Timing, state: State, trip: Records, first_uav: int, end_uav: int
) -> tuple[int, int]:
    """Return a flying UAV in this range and a place in its day that the trip fits; or -1."""
    chosen_uav, chosen_number, fitting = -1, 0, 0
    if state.day.shape[1] == 1:
        return chosen_uav, chosen_number
    for uav in range(first_uav, end_uav):
        if 0 < state.uavs[uav].trips < most_trips(instance, state, uav):
            for number in range(state.uavs[uav].trips + 1):
                free_s = free_before_s(timing, state, uav, number)
                if free_s > trip.last_start_s + TOLERANCE_S:
                    break
                if fits_between(trip, free_s, due_before_s(timing, state, uav, number)):
                    fitting += 1
                    if uniform(state) * fitting < 1:
                        chosen_uav, chosen_number = uav, number
    return chosen_uav, chosen_number


@inlined
def _idle_uav(timing: Timing, state: State, kind: int, trip: Records) -> int:
    run = state.run[0]
    if run.uav_count < run.most_uavs and fits_between(
        trip, timing.kind_from_s[kind], timing.kind_until_s[kind]
    ):
        for uav in range(state.first_uav[kind], state.first_uav[kind + 1]):
            if state.uavs[uav].trips == 0:
                return uav
    return -1


@inlined
def _load_solo(instance: Instance, timing: Timing, state: State, kind: int, job: int) -> int:
    """Evaluate the trip of this kind to the job alone, and return the most of it that the trip can bring."""
    solo, stops = state.solo_trip[0], state.solo_stops
    solo.kind, solo.stops, stops[0].node, stops[0].drop_g = kind, 1, job, 0
    evaluate_trip(instance, timing, solo, stops)
    return _room_g(instance, solo, state.left_g[job], solo.spare_m, stops[0].energy_m) if solo.feasible else 0


@inlined
def _room_g(instance: Instance, trip: Records, wanted_g: int, spare_m: float, carried_m: float) -> int:
    drop_g, drain_per_g = min(wanted_g, trip.spare_g), instance.kind_drain_per_g[trip.kind]
    if not spare_m >= 0:
        return 0
    if drop_drain_m(drain_per_g, carried_m, drop_g) > spare_m:
        return int(spare_m / drop_drain_m(drain_per_g, carried_m, 1))
    return drop_g


@inlined
def _propose(
    state: State, job: int, cost: float, rest_per_g: float, slot: int, uav: int, position: int, drop_g: int
) -> None:
    best, rest_g = state.insertions[0], state.left_g[job] - drop_g
    price = cost + rest_per_g * rest_g if rest_g > 0 else cost
    if drop_g > 0 and price < best.price:
        best.price, best.slot, best.uav, best.position, best.drop_g = price, slot, uav, position, drop_g
