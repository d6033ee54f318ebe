"""The arrays that the day search's kernels work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.solver.day.evaluator import STOP, TRIP_FIELDS
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints, Records, record

_SPARE_STOPS = 8
_SPARE_TRIPS_PER_JOB = 2
_MOST_CELLS = 50_000_000

TRIP = record(
    **TRIP_FIELDS,
    uav=np.int64,
    change_price=np.float64,  # Part of its cost.
    # Within its day:
    start_s=np.float64,  # The earliest departure.
    free_s=np.float64,  # The earliest departure of the next trip.
    due_s=np.float64,  # The latest landing.
    latest_start_s=np.float64,
    touched=np.bool_,  # Changed in this iteration, and so saved.
    ruined=np.bool_,
    barred=np.int64,  # The last sweep in which it refused the job.
    holds=np.int64,  # The last sweep in which it had a share of the job.
)

UAV = record(kind=np.int64, trips=np.int64, change_price=np.float64, on_time=np.bool_, touched=np.bool_)

OLD_STOP = record(kind=np.int64, number=np.int64, before=np.int64, after=np.int64, drop_g=np.int64)
"""Where the old plan has a job: in which trip of a UAV's day, and between which nodes."""

NEW_TRIP = -1
INSERTION = record(
    price=np.float64,
    slot=np.int64,  # NEW_TRIP for a trip of its own.
    uav=np.int64,
    position=np.int64,  # Among the trip's stops, or for a new trip among the day's trips.
    drop_g=np.int64,
)

RUN = record(
    rng=np.uint64,
    cost=np.float64,
    uav_count=np.int64,
    trip_count=np.int64,
    trip_slots=np.int64,  # No trip lies at or beyond this slot.
    stop_count=np.int64,
    left_g=np.int64,
    most_uavs=np.int64,
    typical_cost=np.float64,  # Of a hop between neighbours.
    by_rank=np.bool_,  # Compare what is left by rank before cost, and put no price on it.
    least_price=np.float64,  # Of leaving a job.
    price_rise=np.float64,  # The factor on a job's price in an iteration that leaves it.
    price_decay=np.float64,
    shuffle_allowance=np.float64,  # In temperatures: the most that a trade of trips may add to the cost.
    touched_trips=np.int64,
    touched_uavs=np.int64,
    waiting_count=np.int64,
    sweeps=np.int64,
    best_cost=np.float64,
    best_stop_count=np.int64,
)

LISTED_STOP = record(uav=np.int64, trip=np.int64, kind=np.int64, job=np.int64, drop_g=np.int64)


class State(NamedTuple):
    """One solution under change, what undoes the change, and the best solution seen."""

    run: Records
    trips: Records
    stops: Records
    uavs: Records
    first_uav: Ints
    """By kind, and then the count: those of one kind lie side by side."""
    first_twin: Ints
    end_of_twins: Ints
    """By kind: the range of the UAVs that fly any trip just as it does, and so may trade trips."""
    day: NDArray[np.int32]
    """[uav, n] is the slot of its nth trip."""
    saved_trips: Records
    saved_stops: Records
    saved_uavs: Records
    saved_day: NDArray[np.int32]
    touched_trips: Ints
    touched_uavs: Ints
    share_count: Ints
    share_slot: NDArray[np.int32]
    """[n, job] is the nth trip that carries some of the job."""
    left_g: Ints
    rank_left_g: Ints
    saved_rank_left_g: Ints
    job_price: Floats
    """Of leaving each job."""
    waiting: Ints
    """The jobs to insert in this iteration."""
    waiting_key: Floats
    is_waiting: Flags
    insertions: Records
    """One: the best found for the job in hand."""
    solo_trip: Records
    solo_stops: Records
    best_stops: Records
    best_rank_left_g: Ints
    old_stops: Records
    """Job by job. There are none unless the day is planned again."""
    first_old_stop: Ints
    """By job, and then the count."""
    stop_price: Floats
    """Of each change to a job's stop: the node before, the node after, the amount."""
    turn_price: Floats
    """Of another place in its UAV's day, for a trip that begins with the job."""


def make_state(instance: Instance, rng: np.random.Generator) -> State:
    """Return a state in which nothing is delivered yet."""
    job_count = len(instance.job_g)
    loads = np.where(
        instance.job_whole, 1, -(-instance.job_g // instance.kind_capacity_g.min()) + _SPARE_TRIPS_PER_JOB
    )
    slots = int(min(instance.kind_trips.sum(), loads.sum(), _MOST_CELLS // job_count))
    lightest = np.searchsorted(np.cumsum(np.sort(instance.job_g)), instance.kind_capacity_g.max(), "right")
    width = min(job_count, int(lightest) + _SPARE_STOPS) + 1
    kinds = np.repeat(np.arange(len(instance.kind_uavs)), np.minimum(instance.kind_uavs, slots))
    uavs = np.zeros(len(kinds), UAV)
    uavs["kind"], uavs["on_time"] = kinds, True
    day_shape = len(uavs), min(slots, int(instance.kind_trips_per_uav.max()))
    rank_left_g = np.bincount(instance.job_rank, instance.job_g).astype(np.int64)
    first_uav = np.searchsorted(kinds, np.arange(len(instance.kind_uavs) + 1))
    run = np.zeros(1, RUN)
    run["rng"], run["left_g"] = rng.integers(2**63), instance.job_g.sum()
    run["most_uavs"], run["best_cost"] = len(uavs), np.inf
    # np.zeros takes memory only where it is written, so these generous sizes cost little.
    return State(
        run=run,
        trips=np.zeros(slots, TRIP),
        stops=np.zeros((slots, width), STOP),
        uavs=uavs,
        first_uav=first_uav,
        first_twin=first_uav[:-1],
        end_of_twins=first_uav[1:],
        day=np.zeros(day_shape, np.int32),
        saved_trips=np.zeros(slots, TRIP),
        saved_stops=np.zeros((slots, width), STOP),
        saved_uavs=uavs.copy(),
        saved_day=np.zeros(day_shape, np.int32),
        touched_trips=np.zeros(slots, np.int64),
        touched_uavs=np.zeros(len(uavs), np.int64),
        share_count=np.zeros(job_count, np.int64),
        share_slot=np.zeros((slots, job_count), np.int32),
        left_g=instance.job_g.copy(),
        rank_left_g=rank_left_g,
        saved_rank_left_g=rank_left_g.copy(),
        job_price=np.zeros(job_count),
        waiting=np.zeros(job_count, np.int64),
        waiting_key=np.zeros(job_count),
        is_waiting=np.zeros(job_count, np.bool_),
        insertions=np.zeros(1, INSERTION),
        solo_trip=np.zeros(1, TRIP),
        solo_stops=np.zeros(2, STOP),
        best_stops=np.zeros(slots * width, LISTED_STOP),
        best_rank_left_g=rank_left_g + 1,
        old_stops=np.zeros(0, OLD_STOP),
        first_old_stop=np.zeros(job_count + 1, np.int64),
        stop_price=np.zeros(job_count),
        turn_price=np.zeros(job_count),
    )
