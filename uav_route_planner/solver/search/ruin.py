"""Ruin: cut strings of stops out of neighbouring routes (Christiaens and Vanden Berghe, 2020)."""

from uav_route_planner.jit import inlined
from uav_route_planner.solver.evaluator import evaluate_trip
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.neighbourhood import Neighbourhood
from uav_route_planner.solver.search.rng import below, uniform
from uav_route_planner.solver.search.routes import position_of, remove_stop
from uav_route_planner.solver.search.state import State

_LONGEST_STRING = 10
_MEAN_REMOVED = 6.0
_MORE_REMOVED_PER_STOP = 0.3
_SPARING_ENDS_RATE = 0.1
_ALL_SHARES_RATE = 0.2
_LOOSENING_RATE = 0.5
_SHUTTLE_REMOVAL_RATE = 0.1
_MOST_UNSERVED_RETRIED = 8


@inlined
def ruin(instance: Instance, neighbours: Neighbourhood, state: State) -> None:
    """Remove stops around a random job. Their jobs, and some unserved ones, are left waiting."""
    run = state.run[0]
    longest = min(_LONGEST_STRING, max(1.0, run.stop_count / max(1, run.route_count)))
    mean_removed = _MEAN_REMOVED + _MORE_REMOVED_PER_STOP * longest
    strings = 1 + int(uniform(state) * (4 * mean_removed / (1 + longest) - 1))
    centre = below(state, len(instance.job_g))
    retried = 0
    if run.left_g > 0:
        unserved = _some_unserved_job(state)
        wait(state, unserved)
        if uniform(state) < 0.25:
            centre = unserved
    for index in range(neighbours.jobs.shape[1]):
        job = neighbours.jobs[centre, index]
        if state.left_g[job] > 0 and not state.is_waiting[job] and retried < _MOST_UNSERVED_RETRIED:
            wait(state, job)
            retried += 1
        if state.visit_count[job] > 0:
            slot = state.visit_route[below(state, state.visit_count[job]), job]
            if not state.routes[slot].ruined:
                _cut_string(instance, state, slot, job, longest)
                strings -= 1
                if strings == 0:
                    break
    if uniform(state) < _ALL_SHARES_RATE:
        for index in range(run.waiting_count):
            _remove_other_shares(instance, state, state.waiting[index])
    if uniform(state) < _LOOSENING_RATE:
        _loosen(instance, state)
    for index in range(run.touched_count):
        slot = state.touched[index]
        evaluate_trip(instance, state.routes[slot], state.stops[slot])


@inlined
def _loosen(instance: Instance, state: State) -> None:
    """Pass the room that the cuts made on to the routes that share a job with a cut one."""
    for index in range(state.run[0].touched_count):
        slot = state.touched[index]
        for position in range(state.routes[slot].stops):
            job = state.stops[slot, position].node
            if state.visit_count[job] > 1 and uniform(state) < 0.5:
                other = state.visit_route[below(state, state.visit_count[job]), job]
                if other != slot:
                    wait(state, job)
                    remove_stop(instance, state, other, position_of(state, other, job))


@inlined
def wait(state: State, job: int) -> None:
    if not state.is_waiting[job]:
        state.is_waiting[job] = True
        state.waiting[state.run[0].waiting_count] = job
        state.run[0].waiting_count += 1


@inlined
def _some_unserved_job(state: State) -> int:
    job = below(state, len(state.left_g))
    while state.left_g[job] == 0:
        job = job + 1 if job + 1 < len(state.left_g) else 0
    return job


@inlined
def _cut_string(instance: Instance, state: State, slot: int, job: int, longest: float) -> None:
    """Remove consecutive stops around the job, half of the time sparing some in their middle."""
    route = state.routes[slot]
    removed = min(route.stops, 1 + int(uniform(state) * min(route.stops, longest + 1)))
    spared = 0
    if 1 < removed < route.stops and uniform(state) < 0.5:
        spared = 1
        while removed + spared < route.stops and uniform(state) > _SPARING_ENDS_RATE:
            spared += 1
    span, centre = removed + spared, position_of(state, slot, job)
    earliest, latest = max(0, centre - span + 1), min(centre, route.stops - span)
    first = earliest + below(state, latest - earliest + 1)
    first_spared = first + 1 + below(state, removed - 1)
    for position in range(first + span - 1, first - 1, -1):
        if not first_spared <= position < first_spared + spared:
            wait(state, state.stops[slot, position].node)
            remove_stop(instance, state, slot, position)
    route.ruined = True


@inlined
def _remove_other_shares(instance: Instance, state: State, job: int) -> None:
    """Take a split job off its other routes too, so that it can be shared out anew.

    A shuttle, which flies full to this job alone, is nearly always right, and mostly stays.
    """
    for visit in range(state.visit_count[job] - 1, -1, -1):
        slot = state.visit_route[visit, job]
        route = state.routes[slot]
        shuttle = route.stops == 1 and not route.touched and route.spare_g == 0
        if not shuttle or uniform(state) < _SHUTTLE_REMOVAL_RATE:
            remove_stop(instance, state, slot, position_of(state, slot, job))
