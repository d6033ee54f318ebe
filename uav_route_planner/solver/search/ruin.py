"""Ruin: cut strings of stops out of neighbouring routes (Christiaens and Vanden Berghe, 2020)."""

from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.jit import inlined
from uav_route_planner.solver.search.chance import below, uniform
from uav_route_planner.solver.search.routes import position_of, remove_stop
from uav_route_planner.solver.search.rules import measure
from uav_route_planner.solver.search.state import Nearby, State

_MOST_UNSERVED_RETRIED = 8


@inlined
def ruin(instance: Instance, nearby: Nearby, state: State) -> None:
    """Remove stops around a random job. Their jobs, and some unserved ones, are left waiting."""
    run = state.run[0]
    longest = min(state.tune[1], max(1.0, run.stop_count / max(1, run.route_count)))
    strings = 1 + int(uniform(state) * (4 * state.tune[0] / (1 + longest) - 1))
    centre = below(state, len(instance.job_g))
    retried = 0
    if run.left_g > 0:
        unserved = _some_unserved_job(state)
        wait(state, unserved)
        if uniform(state) < 0.25:
            centre = unserved
    for index in range(nearby.jobs.shape[1]):
        job = nearby.jobs[centre, index]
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
    for index in range(run.waiting_count):
        _remove_other_shares(instance, state, state.waiting[index])
    for index in range(run.touched_count):
        slot = state.touched[index]
        measure(instance, state.routes[slot], state.stops[slot])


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
    removed = min(route.stops, 1 + int(uniform(state) * min(route.stops, longest + state.tune[2])))
    spared = 0
    if 1 < removed < route.stops and uniform(state) < 0.5:
        spared = 1
        while removed + spared < route.stops and uniform(state) > state.tune[3]:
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

    A UAV that flies full to this job alone is nearly always right, and mostly stays.
    """
    for visit in range(state.visit_count[job] - 1, -1, -1):
        slot = state.visit_route[visit, job]
        route = state.routes[slot]
        settled = route.stops == 1 and not route.touched and route.spare_g == 0
        if not settled or instance.one_uav_per_site or uniform(state) < state.tune[4]:
            remove_stop(instance, state, slot, position_of(state, slot, job))
