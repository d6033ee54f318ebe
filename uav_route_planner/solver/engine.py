"""One solve, from a scenario to a verified plan, in this process."""

import os
import threading
import time
from collections.abc import Callable

from uav_route_planner.model.errors import InfeasibleError, NoPlanError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import jit
from uav_route_planner.solver.board import Board
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.crew import Crew
from uav_route_planner.solver.diagnosis.proofs import explain_proven, raise_if_infeasible
from uav_route_planner.solver.expand import build_plan
from uav_route_planner.solver.publisher import Publisher

_MOST_DEFAULT_THREADS = 8
_LEAST_PUBLISHING_PERIOD_S = 0.05
_LONGEST_PUBLISHING_PERIOD_S = 1.0
_PUBLISHING_SHARE = 0.04


def solve(
    scenario: Scenario, settings: Settings, on_plan: Callable[[Plan], None], stop: threading.Event
) -> Plan:
    """Return the best plan found by the time limit or `stop`, passing better ones to `on_plan`."""
    budget = Budget(time.monotonic() + settings.time_limit_s, stop, settings.iteration_limit is not None)
    threads = settings.threads or _default_threads()
    closure = Closure(scenario, settings.allow_partial, budget, threads)
    raise_if_infeasible(scenario, closure)
    publisher = Publisher(closure, on_plan)
    if not closure.jobs:
        publisher.publish(build_plan(scenario, [], 0.0))
    elif settings.method == "paper":
        from uav_route_planner.solver.paper import solve_paper  # Pyomo is slow to import.

        publisher.publish(solve_paper(closure, settings.seed, budget, publisher.publish))
    else:
        board = Board(closure.instance)
        with Crew(board, settings, budget.deadline_s, threads) as crew:
            _publish_while_working(crew, board, publisher, budget)
        publisher.publish_board(board)
        if board.best is None and board.infeasible:
            raise InfeasibleError(explain_proven(scenario))
    if publisher.latest is None:
        raise NoPlanError(_no_plan_message(settings, stop))
    return publisher.latest


def warm_up(on_compile: Callable[[], None]) -> None:
    """Load every kernel, calling `on_compile` first if one has to be compiled."""
    scenario = Scenario(
        vertices=(Vertex("depot", 0.0, 0.0), Vertex("customer", 1.0, 0.0)),
        edges=(Edge("depot", "customer", 1.0),),
        uavs=(Uav("uav", "depot"),),
        orders=(Order("order", "customer", 1),),
    )
    with jit.announcing(on_compile):
        Crew.warm_up(Closure(scenario).instance)


def _publish_while_working(crew: Crew, board: Board, publisher: Publisher, budget: Budget) -> None:
    """Stream plans until the work ends, as often as takes a small share of the time."""
    began_s, next_s, spent_s = time.monotonic(), 0.0, 0.0
    # A huge plan takes a while to expand and verify, and the last one is due at the deadline.
    while budget.remaining_s > spent_s and not board.closed and crew.wait(0.005):
        if time.monotonic() >= next_s and board.best is not None:
            started_s = time.thread_time()
            publisher.publish_board(board)
            elapsed_s = time.thread_time() - started_s
            spent_s = max(spent_s, elapsed_s) if elapsed_s > 0.1 else spent_s
            # Plans improve fastest at first, so the pauses start short.
            longest_s = min(_LONGEST_PUBLISHING_PERIOD_S, time.monotonic() - began_s)
            rest_s = min(elapsed_s / _PUBLISHING_SHARE, max(longest_s, 5 * elapsed_s))
            next_s = time.monotonic() + max(_LEAST_PUBLISHING_PERIOD_S, rest_s)
    if not board.closed:
        publisher.publish_board(board)  # In case a thread is slow to stop.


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
