"""One solve, from a scenario to routes without heights or times."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from uav_route_planner import jit
from uav_route_planner.model.airspace import Detours
from uav_route_planner.model.errors import InfeasibleError, NoPlanError
from uav_route_planner.model.limits import MAX_TIME_LIMIT_S
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver.bound import direct_legs
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.engine import DaySolve
from uav_route_planner.solver.day.leg_times import Pads
from uav_route_planner.solver.day.proof import prover as day_prover
from uav_route_planner.solver.day.quick import QuickDaySolve
from uav_route_planner.solver.diagnosis.proofs import explain_proven, raise_if_infeasible
from uav_route_planner.solver.expand import build_plan
from uav_route_planner.solver.features import refuse_beyond_paper
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.publisher import Publisher
from uav_route_planner.solver.threads import SolverThreads

_MOST_DEFAULT_THREADS = 8
_MOST_JOBS_TO_PUBLISH_FIRST = 300
"""So small a plan is out sooner if the threads wait for it, and they lose only a moment."""
_POLL_S = 0.005
_STOPPING_S = 0.1
_STOPPING_FOR_A_FIRST_PLAN_S = 10.0
"""The caller waits for that one however late it is, and the threads may yet post the simple bound."""
_WAYS_OVERTIME_S = 100.0


def solve(
    scenario: Scenario,
    settings: Settings,
    on_plan: Callable[[Plan], None],
    stop: threading.Event,
    lead_s: Callable[[], float] = lambda: 0.0,
    detours: Detours | None = None,
    on_start: Callable[[bool], None] = lambda has_routes: None,
    pads: Callable[[], Pads] = dict,
    continuation: Continuation | None = None,
) -> Plan:
    """Return the best plan found by the time limit or `stop`, passing some earlier ones to `on_plan`.

    `lead_s()` is how long before the limit the caller needs the answer; if negative, how long after.
    `detours` are needed for open airspace with no-fly zones. `on_start` is called as the search begins.
    In a working day, whose hops `pads()` gives, `on_plan` may refuse a plan with UnschedulableError.
    With a `continuation`, the scenario and the plans are only the rest of its day.
    """
    budget = Budget(time.monotonic() + settings.time_limit_s, stop, settings.iteration_limit is not None)
    threads = settings.threads or _default_threads()
    overtime_s = _WAYS_OVERTIME_S if may_overrun(scenario, settings) else 0.0
    ways_budget = Budget(budget.deadline_s + overtime_s, stop, budget.repeatable)
    closure = Closure(scenario, settings.allow_partial, ways_budget, threads, settings, detours, continuation)
    if settings.method == "paper":
        refuse_beyond_paper(closure.features)
    day_pads = pads() if closure.is_day else {}
    raise_if_infeasible(scenario, closure, day_pads)
    publisher = Publisher(closure, on_plan)
    if not closure.kinds and not closure.allow_partial and closure.jobs:
        raise InfeasibleError(explain_proven(scenario))
    if not (closure.jobs and closure.kinds):
        return publisher.explained(build_plan(scenario, [], 0.0))
    if settings.method == "paper":
        from uav_route_planner.solver.paper import solve_paper  # Pyomo is slow to import.

        best = solve_paper(closure, settings.seed, budget, lambda plan: on_plan(publisher.explained(plan)))
        return publisher.explained(best)
    if closure.is_day:
        is_quick = continuation is not None and continuation.is_quick
        day = (QuickDaySolve if is_quick else DaySolve)(closure, settings, day_pads, on_plan)
        return _solve_day(day, settings, budget, threads, lead_s)
    incumbent = Incumbent(closure.instance)
    prove = (
        partial(direct_legs.prove, closure.proofs_but_for_direct_legs, incumbent)
        if scenario.direct_legs
        else None
    )
    with SolverThreads(incumbent, settings, budget.deadline_s, threads, prove=prove) as solver_threads:
        on_start(incumbent.best is not None)
        if len(closure.jobs) <= _MOST_JOBS_TO_PUBLISH_FIRST:
            publisher.publish(incumbent)
        solver_threads.start()
        while not incumbent.closed and solver_threads.wait(_POLL_S):
            left_s = budget.remaining_s - max(0.0, lead_s() + publisher.expanding_s)
            if left_s <= 0:
                break
            if left_s > publisher.publishing_s:
                publisher.publish_if_due(incumbent)
        awaited = overtime_s > 0 and incumbent.best is not None and not publisher.publishing_s
        if not solver_threads.stop(_STOPPING_FOR_A_FIRST_PLAN_S if awaited else _STOPPING_S):
            publisher.publish(incumbent)  # The process may be ended before they do.
    if plan := publisher.plan_of(incumbent):
        return plan
    if incumbent.infeasible:
        raise InfeasibleError(explain_proven(scenario))
    raise NoPlanError(_no_plan_message(settings, stop))


def _solve_day(
    day: DaySolve,
    settings: Settings,
    budget: Budget,
    threads: int,
    lead_s: Callable[[], float],
) -> Plan:
    day.run(budget, threads, lead_s)
    if day.plan is not None:
        return day.plan
    if day.incumbent.infeasible:
        raise InfeasibleError(day.why_infeasible)
    came_back = (
        f" The last routes that were found could not be scheduled: {day.refusal}" if day.refusal else ""
    )
    raise NoPlanError(_no_plan_message(settings, budget.stop) + came_back)


def may_overrun(scenario: Scenario, settings: Settings) -> bool:
    """Say whether the ways and the first routes are found even past the time limit."""
    return scenario.open_airspace and settings.method == "auto"


def warm_up(on_compile: Callable[[], None]) -> None:
    """Load every kernel, calling `on_compile` first if one has to be compiled."""
    scenario = Scenario(
        vertices=(Vertex("depot", 0.0, 0.0), Vertex("customer", 1.0, 0.0)),
        edges=(Edge("depot", "customer", 1.0),),
        uavs=(Uav("uav", "depot"),),
        orders=(Order("order", "customer", 1),),
    )
    with jit.announcing(on_compile):
        SolverThreads.warm_up(Closure(scenario).instance)
        day = replace(scenario, uavs=(Uav("uav", "depot", trips=2),))
        day_prover.warm_up(Closure(day))
        solve(
            day, Settings(iteration_limit=1, time_limit_s=MAX_TIME_LIMIT_S), lambda _: None, threading.Event()
        )


def _default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_THREADS)


def _no_plan_message(settings: Settings, stop: threading.Event) -> str:
    if stop.is_set():
        return "The solve was stopped before it had found a plan."
    limit = f"{settings.time_limit_s:.3g} s"
    if settings.iteration_limit is not None:
        limit = f"{settings.iteration_limit} iterations or {limit}"
    return (
        f"No plan was found in {limit}, and none was proven impossible. "
        "Allow more time, add UAVs, or allow partial service."
    )
