"""The trip evaluator with times. It reduces a trip to four of them, which is all that its day needs.

A trip that leaves at t, from `ready_s` to `last_start_s`, lands at max(t + `duration_s`, `first_landing_s`).
It leaves late enough to wait as little as it can, so its battery does not depend on the rest of the day.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.day.timing import TOLERANCE_S, Timing
from uav_route_planner.solver.evaluator import drop_drain_m, leg_drain_m, trip_cost
from uav_route_planner.solver.instance import Instance, Records, Solution, Trip, record
from uav_route_planner.solver.trips import days

STOP = record(
    node=np.int64,
    drop_g=np.int64,
    place=np.int64,
    # Of the leg to the stop:
    leg_m=np.float64,
    energy_m=np.float64,
    aboard_g=np.int64,
    # Up to the start of that leg:
    carried_m=np.float64,
    elapsed_s=np.float64,  # Since the departure, without waits.
    floor_s=np.float64,  # The earliest that the windows before allow.
    # From the start of the stop's handover:
    rest_s=np.float64,  # Until the landing, without waits.
    ceiling_s=np.float64,  # The latest that its window and those after allow.
)
"""After a trip's last stop comes one for its depot."""

TRIP_FIELDS: dict[str, type] = {
    "kind": np.int64,
    "stops": np.int64,
    "cost": np.float64,  # Without the UAV's fixed cost.
    "spare_g": np.int64,
    "spare_calls": np.int64,
    "spare_m": np.float64,  # Of range.
    "waiting_m": np.float64,  # The range that goes on waiting in the air.
    "ready_s": np.float64,
    "last_start_s": np.float64,
    "duration_s": np.float64,
    "first_landing_s": np.float64,
    "feasible": np.bool_,  # On its own, for a UAV that is free whenever it should leave.
}
_TRIP = record(**TRIP_FIELDS, first_stop=np.int64)


@inlined
def leg_energy_m(instance: Instance, timing: Timing, kind: int, start: int, end: int) -> float:
    """Return the range that a leg takes from an empty UAV, with the handover before it."""
    energy_m, hover_m_per_s = instance.energy_m[start, end], timing.kind_hover_m_per_s[kind]
    if hover_m_per_s > 0:
        aloft_s = timing.aloft_s[timing.kind_speed[kind], timing.node_place[start], timing.node_place[end]]
        if timing.hovers and start < len(timing.job_service_s):
            aloft_s += timing.job_service_s[start]
        energy_m += hover_m_per_s * aloft_s
    return energy_m


@inlined
def evaluate_trip(instance: Instance, timing: Timing, trip: Records, stops: Records) -> None:
    """Work out a trip's `TRIP_FIELDS` and the rest of its stops, from its kind, nodes and drops."""
    kind = trip.kind
    stops[trip.stops].node, stops[trip.stops].drop_g = instance.kind_node[kind], 0
    on_time = _sweep_forward(instance, timing, trip, stops)
    _sweep_backward(timing, trip, stops)
    trip.waiting_m = _waiting_m(instance, timing, trip, stops)
    trip.spare_m -= trip.waiting_m
    trip.feasible = (
        on_time
        and trip.ready_s <= trip.last_start_s + TOLERANCE_S
        and trip.spare_g >= 0
        and trip.spare_calls >= 0
        and trip.spare_m >= 0
    )


@inlined
def landing_s(trip: Records, start_s: float) -> float:
    return max(start_s + trip.duration_s, trip.first_landing_s)


@inlined
def _sweep_forward(instance: Instance, timing: Timing, trip: Records, stops: Records) -> bool:
    """Return whether waiting for one window never misses a later one."""
    kind = trip.kind
    here, speed = instance.kind_node[kind], timing.kind_speed[kind]
    place, drain_per_g = timing.node_place[here], instance.kind_drain_per_g[kind]
    length_m = carried_m = haul_m = elapsed_s = ready_s = 0.0
    floor_s, load_g, calls, on_time = -np.inf, 0, 0, True
    for position in range(trip.stops + 1):
        stop = stops[position]
        node = stop.node
        stop.place, stop.leg_m = timing.node_place[node], instance.distance_m[here, node]
        stop.energy_m = leg_energy_m(instance, timing, kind, here, node)
        stop.carried_m, stop.elapsed_s, stop.floor_s = carried_m, elapsed_s, floor_s
        leg_s = timing.leg_s[speed, place, stop.place]
        length_m, carried_m = length_m + stop.leg_m, carried_m + stop.energy_m
        elapsed_s, floor_s = elapsed_s + leg_s, floor_s + leg_s
        stop.rest_s = -elapsed_s
        if position < trip.stops:
            on_time = on_time and floor_s <= timing.job_latest_s[node] + TOLERANCE_S
            floor_s = max(floor_s, timing.job_earliest_s[node]) + timing.job_service_s[node]
            elapsed_s += timing.job_service_s[node]
            ready_s = max(ready_s, timing.job_ready_s[node])
            haul_m += drop_drain_m(drain_per_g, carried_m, stop.drop_g)
            load_g, calls = load_g + stop.drop_g, calls + (stop.place != place)
        here, place = node, stop.place
    trip.cost = trip_cost(0.0, instance.kind_cost_per_m[kind], length_m)
    trip.spare_g = instance.kind_capacity_g[kind] - load_g
    trip.spare_calls = instance.kind_max_stops[kind] - calls
    trip.spare_m = instance.kind_range_m[kind] - carried_m - haul_m
    trip.ready_s, trip.duration_s, trip.first_landing_s = ready_s, elapsed_s, floor_s
    return on_time and elapsed_s < np.inf


@inlined
def _sweep_backward(timing: Timing, trip: Records, stops: Records) -> None:
    last_start_s, aboard_g = np.inf, 0
    for position in range(trip.stops, -1, -1):
        stop = stops[position]
        begins_s = -stop.rest_s  # After the departure, as the forward sweep left it.
        if position < trip.stops:
            last_start_s = min(last_start_s, timing.job_latest_s[stop.node] - begins_s)
        aboard_g += stop.drop_g
        stop.aboard_g, stop.ceiling_s, stop.rest_s = (
            aboard_g,
            last_start_s + begins_s,
            trip.duration_s - begins_s,
        )
    trip.last_start_s = last_start_s


@inlined
def _waiting_m(instance: Instance, timing: Timing, trip: Records, stops: Records) -> float:
    """Return the range that hovering for windows takes, for a UAV that leaves as late as it can."""
    hover_m_per_s = timing.kind_hover_m_per_s[trip.kind]
    if not (
        timing.hovers and hover_m_per_s > 0 and trip.last_start_s + trip.duration_s < trip.first_landing_s
    ):
        return 0.0
    waiting_m = waited_s = 0.0
    for position in range(trip.stops):
        stop = stops[position]
        arrival_s = trip.last_start_s + waited_s + trip.duration_s - stop.rest_s
        wait_s = max(0.0, timing.job_earliest_s[stop.node] - arrival_s)
        waited_s += wait_s
        waiting_m += leg_drain_m(instance.kind_drain_per_g[trip.kind], hover_m_per_s * wait_s, stop.aboard_g)
    return waiting_m


def evaluate(instance: Instance, timing: Timing, trips: Sequence[Trip]) -> tuple[Records, Records]:
    """Return the `TRIP_FIELDS` of each trip with its `first_stop`, and all the stops."""
    records = np.zeros(len(trips), _TRIP)
    records["kind"], records["stops"] = [trip.kind for trip in trips], [len(trip.jobs) for trip in trips]
    records["first_stop"] = np.cumsum(records["stops"] + 1) - records["stops"] - 1
    stops = np.zeros(int(records["stops"].sum()) + len(trips), STOP)
    stops["node"] = list(chain.from_iterable((*trip.jobs, 0) for trip in trips))
    stops["drop_g"] = list(chain.from_iterable((*trip.drops_g, 0) for trip in trips))
    _evaluate_all(instance, timing, records, stops)
    return records, stops


@leaf
def _evaluate_all(instance: Instance, timing: Timing, trips: Records, stops: Records) -> None:
    for index in range(len(trips)):
        trip = trips[index]
        evaluate_trip(instance, timing, trip, stops[trip.first_stop :])


class DayTimes(NamedTuple):
    """A solution's times, where each trip leaves as early as it can and nobody waits for another UAV."""

    feasible: bool
    last_handover_s: float
    """When the last handover begins."""


def day_times(instance: Instance, timing: Timing, solution: Solution) -> DayTimes:
    trips, stops = evaluate(instance, timing, solution)
    rows = trips[["ready_s", "last_start_s", "duration_s", "first_landing_s", "first_stop", "stops"]].tolist()
    feasible, last_s = bool(trips["feasible"].all()), 0.0
    for day in days(solution):
        kind = solution[day[0]].kind
        free_s = timing.kind_from_s.item(kind)
        for ready_s, last_start_s, duration_s, first_landing_s, first, count in map(rows.__getitem__, day):
            start_s = max(free_s, ready_s)
            lands_s = max(start_s + duration_s, first_landing_s)
            feasible &= start_s <= last_start_s + TOLERANCE_S
            feasible &= lands_s <= timing.kind_until_s.item(kind) + TOLERANCE_S
            last_s = max(last_s, lands_s - stops["rest_s"].item(first + count - 1))
            free_s = lands_s + timing.kind_turnaround_s.item(kind)
    return DayTimes(feasible, last_s)
