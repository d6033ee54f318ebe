"""Changing routes, and keeping or undoing an iteration's changes."""

from uav_route_planner.jit import inlined, unsigned
from uav_route_planner.solver.evaluator import evaluate_trip
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.penalties import priced_cost, tally
from uav_route_planner.solver.search.state import State


@inlined
def touch(state: State, slot: int) -> None:
    """Save a route before its first change in this iteration."""
    run, route = state.run[0], state.routes[slot]
    if not route.touched:
        state.saved_routes[slot] = route
        for position in range(route.stops + 1):
            state.saved_stops[slot, position] = state.stops[slot, position]
        route.touched = True
        state.touched[run.touched_count] = slot
        run.touched_count += 1


@inlined
def open_route(state: State, kind: int) -> int:
    """Return an empty slot for an idle UAV of this kind, trying those just emptied first."""
    run = state.run[0]
    slot = 0
    for index in range(run.touched_count):
        if state.routes[state.touched[index]].stops == 0:
            slot = state.touched[index]
    while state.routes[slot].stops > 0:
        slot += 1
    touch(state, slot)
    state.routes[slot].kind = kind
    run.route_slots = max(run.route_slots, slot + 1)
    return slot


@inlined
def insert_stop(instance: Instance, state: State, slot: int, position: int, job: int, drop_g: int) -> None:
    touch(state, slot)
    route, stops = state.routes[slot], state.stops[slot]
    if position < route.stops and stops[position].node == job:
        _unlink(instance, state, slot, job, stops[position].drop_g)
        drop_g += stops[position].drop_g
    else:
        _count_uav(state, route.kind, int(route.stops == 0))
        for later in range(route.stops, position, -1):
            stops[later] = stops[later - 1]
        route.stops += 1
    stops[position].node, stops[position].drop_g = job, drop_g
    _link(instance, state, slot, job, drop_g)
    evaluate_trip(instance, route, stops)


@inlined
def remove_stop(instance: Instance, state: State, slot: int, position: int) -> None:
    """Take a stop out. The caller evaluates the route once it has removed all that it will."""
    touch(state, slot)
    route, stops = state.routes[slot], state.stops[slot]
    _unlink(instance, state, slot, stops[position].node, stops[position].drop_g)
    route.stops -= 1
    for later in range(position, route.stops):
        stops[later] = stops[later + 1]
    if route.stops == 0:
        _count_uav(state, route.kind, -1)


@inlined
def position_of(state: State, slot: int, job: int) -> int:
    position = 0
    while state.stops[slot, position].node != job:
        position += 1
    return position


@inlined
def priced_change(state: State) -> float:
    """Return what this iteration has added to the cost and the penalties."""
    change = 0.0
    for index in range(state.run[0].touched_count):
        slot = state.touched[index]
        change += priced_cost(state, state.routes[slot]) - priced_cost(state, state.saved_routes[slot])
    return change


@inlined
def keep_changes(state: State) -> None:
    run = state.run[0]
    for index in range(run.touched_count):
        route = state.routes[state.touched[index]]
        tally(state, state.saved_routes[state.touched[index]], -1)
        tally(state, route, 1)
        route.touched = route.ruined = False
    run.touched_count = 0
    for rank in range(len(state.rank_left_g)):
        state.saved_rank_left_g[rank] = state.rank_left_g[rank]


@inlined
def undo_changes(instance: Instance, state: State) -> None:
    run = state.run[0]
    for index in range(run.touched_count):
        slot = state.touched[index]
        route, stops = state.routes[slot], state.stops[slot]
        _count_uav(state, route.kind, -int(route.stops > 0))
        for position in range(route.stops):
            _unlink(instance, state, slot, stops[position].node, stops[position].drop_g)
        state.routes[slot] = state.saved_routes[slot]
        for position in range(route.stops + 1):
            stops[position] = state.saved_stops[slot, position]
        for position in range(route.stops):
            _link(instance, state, slot, stops[position].node, stops[position].drop_g)
        _count_uav(state, route.kind, int(route.stops > 0))
    run.touched_count = 0


@inlined
def _count_uav(state: State, kind: int, change: int) -> None:
    state.idle_uavs[kind] -= change
    state.run[0].route_count += change


@inlined
def _link(instance: Instance, state: State, slot: int, job: int, drop_g: int) -> None:
    state.visit_route[unsigned(state.visit_count[unsigned(job)]), unsigned(job)] = slot
    _count_stop(instance, state, job, drop_g, 1)


@inlined
def _unlink(instance: Instance, state: State, slot: int, job: int, drop_g: int) -> None:
    _count_stop(instance, state, job, drop_g, -1)
    visit, column = 0, unsigned(job)
    while state.visit_route[unsigned(visit), column] != slot:
        visit += 1
    state.visit_route[unsigned(visit), column] = state.visit_route[
        unsigned(state.visit_count[column]), column
    ]


@inlined
def _count_stop(instance: Instance, state: State, job: int, drop_g: int, sign: int) -> None:
    state.visit_count[unsigned(job)] += sign
    state.left_g[unsigned(job)] -= sign * drop_g
    state.rank_left_g[unsigned(instance.job_rank[unsigned(job)])] -= sign * drop_g
    state.run[0].left_g -= sign * drop_g
    state.run[0].stop_count += sign
