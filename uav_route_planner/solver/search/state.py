"""The arrays that the search's kernels work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import inlined
from uav_route_planner.solver.evaluator import STOP, TRIP_FIELDS
from uav_route_planner.solver.instance import Floats, Instance, Ints, Records, record

_SPARE_STOPS = 8

ROUTE = record(
    **TRIP_FIELDS,
    touched=np.bool_,  # Changed in this iteration, and so saved.
    ruined=np.bool_,
    seen=np.int64,  # The last sweep that met it.
)

INSERTION = record(
    route=np.int64,  # NEW_ROUTE for an idle UAV of `kind`.
    kind=np.int64,
    position=np.int64,
    cost=np.float64,  # Of making the stop, whatever is dropped.
    spare_g=np.int64,
    spare_m=np.float64,
    drain_m_per_g=np.float64,
    room_g=np.int64,  # The most that can be dropped within every limit.
)
NEW_ROUTE = -1

RUN = record(
    rng=np.uint64,
    strict=np.bool_,  # Leave goods behind rather than break a limit.
    price_per_g=np.float64,  # Of overloading.
    price_per_m=np.float64,  # Of flying beyond the range.
    price_step=np.float64,  # The factor by which those two move in an iteration.
    price_per_stop=np.float64,  # Too small to do more than break ties.
    step_cost=np.float64,  # Of a typical hop between neighbours.
    fair_price_per_g=np.float64,
    fair_price_per_m=np.float64,
    route_slots=np.int64,  # No route lies at or beyond this slot.
    route_count=np.int64,
    stop_count=np.int64,
    cost=np.float64,
    overloaded_routes=np.int64,
    overlong_routes=np.int64,
    left_g=np.int64,
    touched_count=np.int64,
    waiting_count=np.int64,
    sweeps=np.int64,
    best_cost=np.float64,
    best_stop_count=np.int64,
)

LISTED_STOP = record(route=np.int64, kind=np.int64, job=np.int64, drop_g=np.int64)


class State(NamedTuple):
    """One solution under change, what undoes the change, and the best solution seen."""

    run: Records
    routes: Records
    stops: Records
    saved_routes: Records
    saved_stops: Records
    touched: Ints
    idle_uavs: Ints
    visit_count: Ints
    visit_route: NDArray[np.int32]
    """[n, job] is the nth route that stops for the job."""
    left_g: Ints
    rank_left_g: Ints
    saved_rank_left_g: Ints
    waiting: Ints
    """The jobs to insert in this iteration."""
    waiting_key: Floats
    is_waiting: NDArray[np.bool_]
    insertions: Records
    best_stops: Records
    best_rank_left_g: Ints


@inlined
def list_route(state: State, slot: int, listed: Records, count: int) -> int:
    """Append a route's stops to the first `count` of a flat list; return the new count."""
    for position in range(state.routes[slot].stops):
        stop, entry = state.stops[slot, position], listed[count + position]
        entry.route, entry.kind, entry.job, entry.drop_g = (
            slot,
            state.routes[slot].kind,
            stop.node,
            stop.drop_g,
        )
    return count + state.routes[slot].stops


def make_state(instance: Instance, rng: np.random.Generator) -> State:
    """Return a state in which nothing is delivered yet. The search flies one trip with each UAV."""
    job_count, slots = len(instance.job_g), int(instance.kind_uavs.sum())
    lightest_fit = np.searchsorted(
        np.cumsum(np.sort(instance.job_g)), instance.kind_capacity_g.max(), "right"
    )
    width = min(job_count, int(lightest_fit) + _SPARE_STOPS) + 1
    rank_left_g = np.bincount(instance.job_rank, instance.job_g).astype(np.int64)
    run = np.zeros(1, RUN)
    run["rng"] = rng.integers(2**63)
    run["left_g"] = instance.job_g.sum()
    run["best_cost"] = np.inf
    # np.zeros takes memory only where it is written, so these generous sizes cost little.
    return State(
        run=run,
        routes=np.zeros(slots, ROUTE),
        stops=np.zeros((slots, width), STOP),
        saved_routes=np.zeros(slots, ROUTE),
        saved_stops=np.zeros((slots, width), STOP),
        touched=np.zeros(slots, np.int64),
        idle_uavs=instance.kind_uavs.copy(),
        visit_count=np.zeros(job_count, np.int64),
        visit_route=np.zeros((slots, job_count), np.int32),
        left_g=instance.job_g.copy(),
        rank_left_g=rank_left_g,
        saved_rank_left_g=rank_left_g.copy(),
        waiting=np.zeros(job_count, np.int64),
        waiting_key=np.zeros(job_count),
        is_waiting=np.zeros(job_count, np.bool_),
        insertions=np.zeros(slots + 1, INSERTION),
        best_stops=np.zeros(slots * width, LISTED_STOP),
        best_rank_left_g=rank_left_g + 1,
    )
