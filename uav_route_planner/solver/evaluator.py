"""The trip evaluator: what a trip costs, carries, takes and drains. Kernels and Python share it.

The battery rule of `model/performance.py` stands here for arrays, in metres of empty range.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from uav_route_planner.jit import formula, inlined, leaf, unsigned
from uav_route_planner.solver.instance import (
    ANY_STOPS,
    OWN_UAV,
    Floats,
    Instance,
    Ints,
    Records,
    Trip,
    record,
)

Numbers = Any
"""A number, or an array of them."""

STOP = record(node=np.int64, drop_g=np.int64, leg_m=np.float64, energy_m=np.float64)
"""`leg_m` and `energy_m` are of the leg to the stop. After a trip's last stop comes one for its depot."""

TRIP_FIELDS: dict[str, type] = {
    "kind": np.int64,
    "stops": np.int64,
    "load_g": np.int64,
    "spare_g": np.int64,  # Negative where the UAV is overloaded.
    "spare_m": np.float64,  # Negative where the battery does not last.
    "spare_calls": np.int64,  # Negative where it calls at too many sites.
    "cost": np.float64,
    "length_m": np.float64,
    "energy_m": np.float64,  # The range that it would take empty.
    "time_s": np.float64,  # Of its legs at cruise speed, which no real flight beats.
    "follows": np.bool_,  # An earlier trip has paid for the UAV.
}
_TRIP = record(**TRIP_FIELDS, first_stop=np.int64, feasible=np.bool_)


@formula
def trip_cost(fixed_cost: Numbers, rate: Numbers, length: Numbers) -> Numbers:
    return fixed_cost + rate * length


@formula
def leg_drain_m(drain_per_g: Numbers, energy_m: Numbers, aboard_g: Numbers) -> Numbers:
    """Return the range that a leg takes with this load."""
    return energy_m * (1 + drain_per_g * aboard_g)


@formula
def drop_drain_m(drain_per_g: Numbers, carried_m: Numbers, drop_g: Numbers) -> Numbers:
    """Return the part of that which is due to one drop, over all the legs before it."""
    return drain_per_g * drop_g * carried_m


def most_load_g(
    capacity_g: Ints, range_m: Floats, drain_per_g: Floats, out_m: Floats, back_m: Floats
) -> Ints:
    """Return the most that a trip to one place can bring, by kind (row) and place."""
    spare_m = range_m[:, None] - out_m - back_m
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        by_battery_g = np.floor(spare_m / drop_drain_m(drain_per_g[:, None], out_m, 1) + 1e-9)
    return np.where(spare_m >= 0, np.fmin(capacity_g[:, None], by_battery_g), 0).astype(np.int64)


@inlined
def evaluate_trip(instance: Instance, trip: Records, stops: Records) -> None:
    """Work out a trip's legs and its `TRIP_FIELDS`, from its kind and its stops."""
    kind = unsigned(trip.kind)
    here = instance.kind_node[kind]
    stops[trip.stops].node, stops[trip.stops].drop_g = here, 0
    length_m, time_m, energy_m, haul_g_m, load_g = 0.0, 0.0, 0.0, 0.0, 0
    for position in range(trip.stops + 1):
        stop = stops[unsigned(position)]
        leg = unsigned(here), unsigned(stop.node)
        leg_m, leg_energy_m = instance.distance_m[leg], instance.energy_m[leg]
        length_m += leg_m
        time_m += instance.time_m[leg]
        energy_m += leg_energy_m
        haul_g_m += stop.drop_g * energy_m
        load_g += stop.drop_g
        here, stop.leg_m, stop.energy_m = stop.node, leg_m, leg_energy_m
    trip.load_g, trip.length_m, trip.energy_m = load_g, length_m, energy_m
    trip.time_s = time_m / instance.kind_speed_m_s[kind]
    trip.spare_g = instance.kind_capacity_g[kind] - load_g
    trip.spare_m = instance.kind_range_m[kind] - energy_m - instance.kind_drain_per_g[kind] * haul_g_m
    trip.spare_calls = spare_calls(instance, trip.kind, stops, trip.stops)
    fixed_cost = 0.0 if trip.follows else instance.kind_fixed_cost[kind]
    trip.cost = trip_cost(fixed_cost, instance.kind_cost_per_m[kind], length_m) if trip.stops > 0 else 0.0


@inlined
def is_call(instance: Instance, before: int, node: int) -> int:
    """Return 1 if a leg ends in a call, which is what `max_stops` counts: jobs in a row at a site are one."""
    jobs = len(instance.job_site)
    return int(node < jobs and (before >= jobs or instance.job_site[before] != instance.job_site[node]))


@inlined
def spare_calls(instance: Instance, kind: int, stops: Records, count: int) -> int:
    spare, before = instance.kind_max_stops[kind], instance.kind_node[kind]
    if spare != ANY_STOPS:
        for position in range(count):
            spare -= is_call(instance, before, stops[position].node)
            before = stops[position].node
    return int(spare)


@inlined
def is_feasible(trip: Records) -> bool:
    return trip.spare_g >= 0 and trip.spare_m >= 0 and trip.spare_calls >= 0


class Evaluation(NamedTuple):
    trips: Records
    """The `TRIP_FIELDS` of each trip, whether it is `feasible`, and its `first_stop` in `stops`."""
    stops: Records

    def carried_m(self, index: int) -> list[float]:
        """Return the `energy_m` flown before each drop of one trip."""
        first, count = self.trips["first_stop"][index], self.trips["stops"][index]
        carried_m: list[float] = np.cumsum(self.stops["energy_m"][first : first + count]).tolist()
        return carried_m


def evaluate(instance: Instance, trips: Sequence[Trip]) -> Evaluation:
    """Evaluate many trips in one call, which costs far less than a call for each."""
    records = np.zeros(len(trips), _TRIP)
    records["kind"], records["stops"] = [trip.kind for trip in trips], [len(trip.jobs) for trip in trips]
    records["first_stop"] = np.cumsum(records["stops"] + 1) - records["stops"] - 1
    first_of_day: dict[tuple[int, int], int] = {}
    for index, trip in enumerate(trips):
        if trip.uav != OWN_UAV:
            records["follows"][index] = first_of_day.setdefault((trip.kind, trip.uav), index) != index
    stops = np.zeros(int(records["stops"].sum()) + len(trips), STOP)
    stops["node"] = list(chain.from_iterable((*trip.jobs, 0) for trip in trips))
    stops["drop_g"] = list(chain.from_iterable((*trip.drops_g, 0) for trip in trips))
    _evaluate_all(instance, records, stops)
    return Evaluation(records, stops)


@leaf
def _evaluate_all(instance: Instance, trips: Records, stops: Records) -> None:
    for index in range(len(trips)):
        trip = trips[index]
        evaluate_trip(instance, trip, stops[trip.first_stop :])
        trip.feasible = is_feasible(trip)
