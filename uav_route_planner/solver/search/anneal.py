"""The annealing loop: ruin, recreate, and keep or undo."""

import numpy as np

from uav_route_planner.solver.instance import Instance, Ints
from uav_route_planner.solver.jit import inlined, leaf
from uav_route_planner.solver.search.chance import uniform
from uav_route_planner.solver.search.clusters import Clusters, note_clusters
from uav_route_planner.solver.search.recreate import recreate
from uav_route_planner.solver.search.rehome import rehome
from uav_route_planner.solver.search.routes import (
    insert_stop,
    keep_changes,
    open_route,
    priced_change,
    undo_changes,
)
from uav_route_planner.solver.search.ruin import ruin, wait
from uav_route_planner.solver.search.rules import keeps_limits
from uav_route_planner.solver.search.state import Nearby, Records, State, list_route

_PRICE_PERIOD = 64
_DEAREST = 1e4
_CHEAPEST = 1e-2


@leaf
def anneal(
    instance: Instance,
    nearby: Nearby,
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
    for iteration in range(-1, iterations + 1):
        filling = iteration < 0 or iteration == iterations
        luck = -np.log(1 - uniform(state))
        allowance = temperature * luck if run.left_g == 0 and not filling else np.inf
        if filling:
            for job in range(len(state.left_g)):
                if state.left_g[job] > 0:
                    wait(state, job)
        else:
            ruin(instance, nearby, state)
        complete = recreate(instance, nearby, state, allowance + state.tune[9] * run.step_cost, not filling)
        if complete:
            for index in range(run.touched_count):
                if state.routes[state.touched[index]].stops > 0:
                    rehome(instance, nearby, state, state.touched[index])
        if complete and _accepts(state, temperature * luck, slack_g * luck):
            if temperature < state.tune[13] * run.step_cost:
                note_clusters(state, clusters)
            keep_changes(state)
            _note_best(state)
        else:
            undo_changes(instance, state)
        temperature *= cooling
        if not run.strict and iteration % _PRICE_PERIOD == 0:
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
def _accepts(state: State, allowance: float, allowance_g: float) -> bool:
    change = priced_change(state)
    more_left_g = _first_difference(state.rank_left_g, state.saved_rank_left_g)
    if not np.isfinite(change):  # A stop was cut out from between two that no path joins.
        return False
    if state.run[0].strict and not _touched_keep_limits(state):
        return False
    return change <= allowance if more_left_g == 0 else more_left_g < allowance_g


@inlined
def _touched_keep_limits(state: State) -> bool:
    for index in range(state.run[0].touched_count):
        route = state.routes[state.touched[index]]
        if route.spare_g < 0 or route.spare_m < 0:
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
    if more_left_g == 0 and run.cost >= run.best_cost - rounding:
        if run.cost > run.best_cost + rounding or run.stop_count >= run.best_stop_count:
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
    up, down = 1 + state.tune[10] * state.tune[11], 1 - state.tune[10] * (1 - state.tune[11])
    per_g = run.price_per_g * (up if run.overloaded_routes > 0 else down)
    per_m = run.price_per_m * (up if run.overlong_routes > 0 else down)
    run.price_per_g = min(max(per_g, state.tune[12] * run.fair_price_per_g), _DEAREST * run.fair_price_per_g)
    run.price_per_m = min(max(per_m, state.tune[12] * run.fair_price_per_m), _DEAREST * run.fair_price_per_m)
