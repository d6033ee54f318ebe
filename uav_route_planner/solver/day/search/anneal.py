"""The annealing loop: ruin, recreate, and keep or undo."""

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.day.search.changes import (
    change_drop,
    changed_days_are_on_time,
    keep_changes,
    left_price,
    open_trip,
    settle_trip,
    time_day,
    undo_changes,
)
from uav_route_planner.solver.day.search.exchange import shuffle_trips
from uav_route_planner.solver.day.search.recreate import recreate
from uav_route_planner.solver.day.search.ruin import ruin, wait
from uav_route_planner.solver.day.search.state import State
from uav_route_planner.solver.day.search.surroundings import Surroundings
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Instance, Ints, Records
from uav_route_planner.solver.search.rng import uniform

_SHUFFLE_RATE = 0.5
_DEAREST = 1e6
_DECAY_PERIOD = 64


@leaf
def anneal(
    instance: Instance,
    timing: Timing,
    around: Surroundings,
    state: State,
    iterations: int,
    hot: float,
    cold: float,
    slack_g: float,
) -> None:
    """Run iterations while cooling from `hot` to `cold`; with none, only insert all that is unserved.

    Temperatures are in typical hops. `slack_g` is the temperature for grams, where ranks are compared.
    """
    run = state.run[0]
    temperature, cooling = hot * run.typical_cost, (cold / hot) ** (1 / max(1, iterations))
    left = _price_of_all_left(instance, state)
    for iteration in range(max(1, iterations)):
        if uniform(state) < _SHUFFLE_RATE:
            shuffle_trips(instance, timing, state, run.shuffle_allowance * temperature)
        luck, cost, was_short = -np.log(1 - uniform(state)), run.cost, run.left_g > 0
        limit = cost + left + temperature * luck
        if iterations == 0:
            _wait_for_all_unserved(state)
        else:
            ruin(instance, timing, around, state)
        hopeless = np.inf if iterations == 0 or (run.by_rank and was_short) else limit
        recreated = recreate(instance, timing, around, state, hopeless, iterations > 0)
        if recreated and _accepts(instance, state, limit if iterations else np.inf, slack_g * luck):
            keep_changes(state)
            _note_best(state)
        else:
            undo_changes(instance, timing, state, cost)
        temperature *= cooling
        left = _reprice(instance, state, iteration % _DECAY_PERIOD == 0)


@leaf
def load(instance: Instance, timing: Timing, state: State, stops: Records) -> None:
    """Put a solution's `LISTED_STOP`s into an empty state, but for those that break a rule of this timing."""
    slot = -1
    for index in range(len(stops)):
        stop, cost = stops[index], state.run[0].cost
        if index > 0 and stop.trip != stops[index - 1].trip:
            slot = -1
        opens = slot < 0
        if opens and state.run[0].trip_count < len(state.trips):
            slot = open_trip(instance, state, stop.uav, state.uavs[stop.uav].trips)
        if slot < 0 or state.trips[slot].stops == state.stops.shape[1] - 1:
            continue
        change_drop(instance, state, slot, state.trips[slot].stops, stop.job, stop.drop_g)
        settle_trip(instance, timing, state, slot)
        time_day(timing, state, stop.uav)
        if state.uavs[stop.uav].on_time:
            keep_changes(state)
        else:
            undo_changes(instance, timing, state, cost)
            slot = -1 if opens else slot
    _note_best(state)


@inlined
def _wait_for_all_unserved(state: State) -> None:
    for job in range(len(state.left_g)):
        if state.left_g[job] > 0:
            wait(state, job)


@inlined
def _accepts(instance: Instance, state: State, limit: float, slack_g: float) -> bool:
    run = state.run[0]
    if not (np.isfinite(run.cost) and changed_days_are_on_time(state)):
        return False
    if run.by_rank:
        more_left_g = _first_difference(state.rank_left_g, state.saved_rank_left_g)
        if more_left_g != 0:
            return more_left_g < slack_g
    return run.cost + _price_of_all_left(instance, state) <= limit


@inlined
def _price_of_all_left(instance: Instance, state: State) -> float:
    price = 0.0
    if state.run[0].left_g > 0:
        for job in range(len(state.left_g)):
            price += left_price(instance, state, job)
    return price


@inlined
def _reprice(instance: Instance, state: State, decay: bool) -> float:
    """Make a job dearer to leave while it is left, and else cheaper. Return the price of all left."""
    run = state.run[0]
    if not run.by_rank and (decay or run.left_g > 0):
        for job in range(len(state.left_g)):
            if state.left_g[job] > 0:
                state.job_price[job] = min(state.job_price[job] * run.price_rise, _DEAREST * run.least_price)
            elif decay:
                state.job_price[job] = max(state.job_price[job] * run.price_decay, run.least_price)
    return _price_of_all_left(instance, state)


@inlined
def _first_difference(grams: Ints, other_grams: Ints) -> int:
    for rank in range(len(grams)):
        if grams[rank] != other_grams[rank]:
            return grams[rank] - other_grams[rank]
    return 0


@inlined
def _note_best(state: State) -> None:
    """Copy the solution if it delivers more than the best, or costs less, or has fewer stops."""
    run = state.run[0]
    more_left_g, rounding = _first_difference(state.rank_left_g, state.best_rank_left_g), 1e-10 * run.cost
    leaner = run.cost <= run.best_cost + rounding and run.stop_count < run.best_stop_count
    if more_left_g > 0 or not (more_left_g < 0 or run.cost < run.best_cost - rounding or leaner):
        return
    for rank in range(len(state.rank_left_g)):
        state.best_rank_left_g[rank] = state.rank_left_g[rank]
    run.best_cost, run.best_stop_count = run.cost, 0
    for uav in range(len(state.uavs)):
        for number in range(state.uavs[uav].trips):
            slot = state.day[uav, number]
            for position in range(state.trips[slot].stops):
                stop, entry = state.stops[slot, position], state.best_stops[run.best_stop_count]
                entry.uav, entry.trip, entry.kind = uav, slot, state.uavs[uav].kind
                entry.job, entry.drop_g = stop.node, stop.drop_g
                run.best_stop_count += 1
