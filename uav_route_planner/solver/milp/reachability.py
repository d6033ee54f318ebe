"""Which jobs a kind of UAV can serve at all. Rounding always errs towards "it can"."""

from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.evaluator import leg_drain_m, trip_cost
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints


def generous_range_m(instance: Instance) -> Floats:
    """Return each kind's range, widened by what summing legs in another order could change."""
    return instance.kind_range_m * (1 + 1e-12) + 1e-9


def least_drop_g(instance: Instance) -> Ints:
    return np.where(instance.job_whole, instance.job_g, 1)


def out_and_back(instance: Instance, matrix: Floats) -> tuple[Floats, Floats]:
    """Return a matrix's legs from each kind's depot to each job, and back, by kind and job."""
    job_count = len(instance.job_g)
    return matrix[instance.kind_node, :job_count], matrix[:job_count, instance.kind_node].T


def round_trips_m(instance: Instance) -> Floats:
    """Return the way out and back by kind and job, infinite where the kind cannot serve the job."""
    out_m, back_m = out_and_back(instance, instance.energy_m)
    least_g = least_drop_g(instance)
    serves: Flags = (
        (
            leg_drain_m(instance.kind_drain_per_g[:, None], out_m, least_g) + back_m
            <= generous_range_m(instance)[:, None]
        )
        & (least_g <= instance.kind_capacity_g[:, None])
        & (instance.kind_uavs[:, None] > 0)
    )
    return np.where(serves, np.add(*out_and_back(instance, instance.distance_m)), np.inf)


def round_trip_costs(instance: Instance) -> Floats:
    """Return, by kind and job, the least that a trip which serves the job can cost."""
    trip_m = round_trips_m(instance)
    serves = np.isfinite(trip_m)
    costs = trip_cost(
        instance.kind_fixed_cost[:, None], instance.kind_cost_per_m[:, None], np.where(serves, trip_m, 0)
    )
    return np.where(serves, costs, np.inf)


def cost_unit(instance: Instance) -> float:
    """Return a hundredth of a typical trip's cost, so that HiGHS's tolerances suit any currency."""
    cheapest = round_trip_costs(instance).min(axis=0, initial=np.inf)
    paid = cheapest[np.isfinite(cheapest) & (cheapest > 0)]
    return float(paid.mean()) / 100 if len(paid) else 1.0


class Legs(NamedTuple):
    length_m: Floats
    energy_m: Floats
    is_call: Flags
    """The leg counts against `max_stops`. None does for a kind that could call at all of these jobs."""


def backward_legs(instance: Instance, kind: int, jobs: Ints) -> Legs:
    """Return the legs among these jobs and the kind's depot, which comes last.

    Routes are built from their last stop to their first, as the load on a leg is then known.
    So cell [a, b] is the flight from b to a. It is infinite where no route needs that leg.
    """
    nodes = np.append(jobs, instance.kind_node[kind])
    matrices = instance.map_matrices(lambda matrix: np.ascontiguousarray(matrix[np.ix_(nodes, nodes)].T))
    length_m, energy_m = matrices["distance_m"], matrices["energy_m"]
    needless = energy_m[-1][:, None] + energy_m + energy_m[:, -1] > generous_range_m(instance)[kind]
    if instance.proofs & Proof.LEG_ORDERING:  # No cycle is then free.
        free = (length_m == 0) & (energy_m == 0)
        needless[:-1, :-1] |= np.tril(free & free.T)[:-1, :-1]
    np.fill_diagonal(needless, True)
    length_m[needless] = energy_m[needless] = np.inf
    sites = np.append(instance.job_site[jobs], -1)
    is_call = (sites[:, None] != sites) & (sites >= 0) & (instance.kind_max_stops[kind] < len(jobs))
    return Legs(length_m, energy_m, is_call)
