"""The annealing loop: ruin, recreate, and keep or undo."""

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.evaluator import is_feasible
from uav_route_planner.solver.instance import Instance, Ints, Records
from uav_route_planner.solver.search.clusters import Clusters, note_clusters
from uav_route_planner.solver.search.neighbourhood import Neighbourhood
from uav_route_planner.solver.search.penalties import keeps_limits
from uav_route_planner.solver.search.reassignment import reassign_touched
from uav_route_planner.solver.search.recreate import recreate
from uav_route_planner.solver.search.rng import uniform
from uav_route_planner.solver.search.routes import (
    insert_stop,
    keep_changes,
    open_route,
    priced_change,
    undo_changes,
)
from uav_route_planner.solver.search.ruin import ruin, wait
from uav_route_planner.solver.search.state import State, list_route

_MOST_PENALTY_FACTOR = 1e4
_LEAST_PENALTY_FACTOR = 0.1
# In typical hops: how much another UAV or start may still save, and where clusters are worth remembering.
_REASSIGNMENT_GAIN = 0.5
_NOTING_TEMPERATURE = 0.5
_NOTING_MARGIN = 0.3


@leaf
def anneal(
    instance: Instance,
    neighbours: Neighbourhood,
    state: State,
    clusters: Clusters,
    iterations: int,
    hot: float,
    cold: float,
    slack_g: float,
) -> None:
    """Insert whatever is unserved, then run iterations while cooling from `hot` to `cold`.

    Temperatures are in typical hops. `slack_g` is the temperature for grams left behind.
    """
    run = state.run[0]
    temperature, cooling = hot * run.step_cost, (cold / hot) ** (1 / max(1, iterations))
    for iteration in range(iterations + 1):
        noise = -np.log(1 - uniform(state))
        threshold = temperature * noise
        cutoff = threshold + _REASSIGNMENT_GAIN * run.step_cost if run.left_g == 0 else np.inf
        if iteration == 0:
            _wait_for_all_unserved(state)
        else:
            ruin(instance, neighbours, state)
        recreated = recreate(instance, neighbours, state, cutoff, iteration > 0)
        if recreated:
            reassign_touched(instance, neighbours, state)
            cool = temperature < _NOTING_TEMPERATURE * run.step_cost
            if cool and priced_change(state) < threshold + _NOTING_MARGIN * run.step_cost:
                note_clusters(state, clusters)
        if recreated and _accepts(state, threshold, slack_g * noise):
            keep_changes(state)
            _note_best(state)
        else:
            undo_changes(instance, state)
        temperature *= cooling
        if not run.strict:
            _adjust_prices(state)


@leaf
def load(instance: Instance, state: State, stops: Records) -> None:
    """Put a solution, given as `LISTED_STOP` records, into an empty state."""
    slot = -1
    for index in range(len(stops)):
        stop = stops[index]
        if index == 0 or stop.route != stops[index - 1].route:
            slot = open_route(state, stop.kind)
        if state.routes[slot].stops < state.stops.shape[1] - 1:
            insert_stop(instance, state, slot, state.routes[slot].stops, stop.job, stop.drop_g)
    keep_changes(state)
    _note_best(state)


@inlined
def _wait_for_all_unserved(state: State) -> None:
    for job in range(len(state.left_g)):
        if state.left_g[job] > 0:
            wait(state, job)


@inlined
def _accepts(state: State, threshold: float, threshold_g: float) -> bool:
    change = priced_change(state)
    more_left_g = _first_difference(state.rank_left_g, state.saved_rank_left_g)
    if not np.isfinite(change):  # A stop was cut out from between two that no path joins.
        return False
    if state.run[0].strict and not _touched_keep_limits(state):
        return False
    return change <= threshold if more_left_g == 0 else more_left_g < threshold_g


@inlined
def _touched_keep_limits(state: State) -> bool:
    for index in range(state.run[0].touched_count):  # noqa: SIM110 (no generators in a kernel)
        if not is_feasible(state.routes[state.touched[index]]):
            return False
    return True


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
    more_left_g = _first_difference(state.rank_left_g, state.best_rank_left_g)
    if more_left_g > 0 or not keeps_limits(state):
        return
    rounding = 1e-10 * run.cost
    leaner = run.cost <= run.best_cost + rounding and run.stop_count < run.best_stop_count
    if not (more_left_g < 0 or run.cost < run.best_cost - rounding or leaner):
        return
    run.best_cost, run.best_stop_count = run.cost, 0
    for rank in range(len(state.rank_left_g)):
        state.best_rank_left_g[rank] = state.rank_left_g[rank]
    for slot in range(run.route_slots):
        run.best_stop_count = list_route(state, slot, state.best_stops, run.best_stop_count)


@inlined
def _adjust_prices(state: State) -> None:
    """Make a limit dearer while it is broken and cheaper while it is kept, to work along its edge."""
    run = state.run[0]
    run.price_per_g = _adjusted(state, run.price_per_g, run.fair_price_per_g, run.overloaded_routes > 0)
    run.price_per_m = _adjusted(state, run.price_per_m, run.fair_price_per_m, run.overlong_routes > 0)


@inlined
def _adjusted(state: State, price: float, fair_price: float, broken: bool) -> float:
    if broken:
        return min(price * state.run[0].price_step, _MOST_PENALTY_FACTOR * fair_price)
    return max(price / state.run[0].price_step, _LEAST_PENALTY_FACTOR * fair_price)
