"""Which jobs a kind of UAV can serve at all. Rounding always errs towards "it can"."""

import numpy as np

from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints


def generous_range_m(instance: Instance) -> Floats:
    """Return each kind's range, widened by what summing legs in another order could change."""
    return instance.kind_range_m * (1 + 1e-12) + 1e-9


def least_drop_g(instance: Instance) -> Ints:
    return np.where(instance.job_whole, instance.job_g, 1)


def round_trips_m(instance: Instance) -> Floats:
    """Return the way out and back by kind and job, infinite where the kind cannot serve the job."""
    job_count = len(instance.job_g)
    out_m = instance.distance_m[instance.kind_node, :job_count]
    trip_m = out_m + instance.distance_m[:job_count, instance.kind_node].T
    least_g = least_drop_g(instance)
    haul_g_m = least_g * np.where(np.isfinite(out_m), out_m, 0)
    serves: Flags = (
        (trip_m + instance.kind_drain_per_g[:, None] * haul_g_m <= generous_range_m(instance)[:, None])
        & (least_g <= instance.kind_capacity_g[:, None])
        & (instance.kind_count[:, None] > 0)
    )
    return np.where(serves, trip_m, np.inf)


def round_trip_costs(instance: Instance) -> Floats:
    """Return, by kind and job, the least that a trip which serves the job can cost."""
    trip_m = round_trips_m(instance)
    serves = np.isfinite(trip_m)
    flying = instance.kind_cost_per_m[:, None] * np.where(serves, trip_m, 0)
    return np.where(serves, instance.kind_fixed_cost[:, None] + flying, np.inf)


def cost_unit(instance: Instance) -> float:
    """Return a hundredth of a typical trip's cost, so that HiGHS's tolerances suit any currency."""
    cheapest = round_trip_costs(instance).min(axis=0, initial=np.inf)
    paid = cheapest[np.isfinite(cheapest) & (cheapest > 0)]
    return float(paid.mean()) / 100 if len(paid) else 1.0


def backward_legs_m(instance: Instance, kind: int, jobs: Ints) -> Floats:
    """Return the legs among these jobs and the kind's depot, which comes last.

    Routes are built from their last stop to their first, as the load on a leg is then known.
    So cell [a, b] is the flight from b to a. It is infinite where no route needs that leg.
    """
    nodes = np.append(jobs, instance.kind_node[kind])
    leg_m = np.ascontiguousarray(instance.distance_m[np.ix_(nodes, nodes)].T)
    too_far = leg_m[-1][:, None] + leg_m + leg_m[:, -1] > generous_range_m(instance)[kind]
    # Jobs 0 m apart can be served in any order, so one order is enough. No cycle is then free.
    out_of_order = np.tril((leg_m == 0) & (leg_m.T == 0))
    out_of_order[-1, :-1] = False
    leg_m[too_far | out_of_order] = np.inf
    return leg_m
