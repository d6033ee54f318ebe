"""The arrays that the search's kernels work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.solver.instance import Floats, Instance, Ints
from uav_route_planner.solver.jit import inlined

Records = Any
"""A structured array. In a kernel its elements have their fields as attributes."""

_NEAREST_JOBS = 64
_SPARE_STOPS = 8


def record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


STOP = record(node=np.int64, drop_g=np.int64, leg_m=np.float64)
"""`leg_m` leads to the stop. After a route's last stop comes one for its depot."""

ROUTE = record(
    kind=np.int64,
    stops=np.int64,
    load_g=np.int64,
    spare_g=np.int64,  # Negative where the UAV is overloaded.
    spare_m=np.float64,  # Negative where the battery does not last.
    cost=np.float64,
    touched=np.bool_,  # Changed in this iteration, and so saved.
    ruined=np.bool_,
    seen=np.int64,  # The last sweep that met it.
)

OFFER = record(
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
    random=np.uint64,
    strict=np.bool_,  # Leave goods behind rather than break a limit.
    price_per_g=np.float64,  # Of overloading.
    price_per_m=np.float64,  # Of flying beyond the range.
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


class Nearby(NamedTuple):
    """What is near each job, nearest first. It never changes, so threads share it."""

    jobs: NDArray[np.int32]
    """Each job is first in its own row."""
    kinds: NDArray[np.int32]
    arrival_m: Floats
    """The distance matrix transposed, so that the ways to a node lie side by side."""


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
    offers: Records
    best_stops: Records
    best_rank_left_g: Ints
    tune: Floats


TUNE = np.zeros(32)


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


def make_nearby(instance: Instance) -> Nearby:
    job_count, distance_m = len(instance.job_g), instance.distance_m
    width = min(job_count, _NEAREST_JOBS)
    jobs = np.empty((job_count, width), np.int32)
    symmetric = True
    for first in range(0, job_count, 512):  # In blocks, so that no second matrix is needed.
        rows = np.arange(first, min(first + 512, job_count))
        there_m, back_m = distance_m[rows], distance_m[:, rows].T
        symmetric = symmetric and np.array_equal(there_m, back_m)
        loops_m = there_m[:, :job_count] + back_m[:, :job_count]
        loops_m[np.arange(len(rows)), rows] = -1
        nearest = np.argpartition(loops_m, width - 1, axis=1)[:, :width]
        order = np.argsort(np.take_along_axis(loops_m, nearest, axis=1), axis=1, kind="stable")
        jobs[rows] = np.take_along_axis(nearest, order, axis=1)
    kinds = np.argsort(round_trips_m(instance), axis=1, kind="stable").astype(np.int32, order="C")
    return Nearby(jobs, kinds, distance_m if symmetric else np.ascontiguousarray(distance_m.T))


def round_trips_m(instance: Instance) -> Floats:
    """Return the way from each kind's depot to each job and back, as [job, kind]."""
    job_count, distance_m = len(instance.job_g), instance.distance_m
    return distance_m[:job_count, instance.kind_node] + distance_m[instance.kind_node, :job_count].T


def make_state(instance: Instance, seed: int) -> State:
    """Return a state in which nothing is delivered yet."""
    job_count, slots = len(instance.job_g), int(instance.kind_count.sum())
    lightest_fit = np.searchsorted(
        np.cumsum(np.sort(instance.job_g)), instance.kind_capacity_g.max(), "right"
    )
    width = min(job_count, int(lightest_fit) + _SPARE_STOPS) + 1
    rank_left_g = np.bincount(instance.job_rank, instance.job_g).astype(np.int64)
    run = np.zeros(1, RUN)
    run["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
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
        idle_uavs=instance.kind_count.copy(),
        visit_count=np.zeros(job_count, np.int64),
        visit_route=np.zeros((slots, job_count), np.int32),
        left_g=instance.job_g.copy(),
        rank_left_g=rank_left_g,
        saved_rank_left_g=rank_left_g.copy(),
        waiting=np.zeros(job_count, np.int64),
        waiting_key=np.zeros(job_count),
        is_waiting=np.zeros(job_count, np.bool_),
        offers=np.zeros(slots + 1, OFFER),
        best_stops=np.zeros(slots * width, LISTED_STOP),
        best_rank_left_g=rank_left_g + 1,
        tune=TUNE,
    )


TUNE[:14] = [10, 10, 1, 0.1, 0.1, 20, 0.1, 0.02, 0.0, 2, 0.02, 0.5, 0.1, 0.3]
TUNE[14:22] = [1000, 1.0, 0.02, 1300, 0.4, 0.5, 20000, 300]
TUNE[22:27] = [120, 3, 2, 8000, 0.7]
