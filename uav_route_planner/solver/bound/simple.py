"""Bounds that need no search, and hold where far distances are only estimates."""

import numpy as np

from uav_route_planner.solver.evaluator import trip_cost
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Floats, Instance
from uav_route_planner.solver.milp.reachability import round_trip_costs

_ROUNDING_MARGIN = 1e-11
"""The share of a bound that is given up against rounding in its sums."""


def simple_bound(instance: Instance, left_g: tuple[int, ...] = ()) -> float:
    """Return a finite cost that no solution can beat which leaves at most `left_g` of each rank."""
    if not (len(instance.job_g) and len(instance.kind_uavs) and instance.proofs & Proof.SIMPLE_BOUND):
        return 0.0
    trip_costs = round_trip_costs(instance)
    if not np.isfinite(trip_costs).any(axis=0).all():
        return 0.0
    if any(left_g):
        return _by_the_cheapest_grams(instance, trip_costs, left_g) * (1 - _ROUNDING_MARGIN)
    flying_costs = trip_costs - instance.kind_fixed_cost[:, None]
    flying = max(
        _by_the_gram(instance, flying_costs),
        _by_the_stop(instance, flying_costs),
        float(leaving_costs(instance).sum()),
    )
    bound = max(
        _by_the_gram(instance, trip_costs),
        _by_the_stop(instance, trip_costs),
        _least_fixed_cost(instance) + flying,
        float(trip_costs.min(axis=0).max()),
    )
    return bound * (1 - _ROUNDING_MARGIN)


def dearest_cost(instance: Instance) -> float:
    """Return a cost that no solution exceeds: a bound above it proves that there is none."""
    if not instance.proofs & Proof.DEAREST_COST:
        return np.inf
    longest_leg_m = np.max(instance.distance_m, where=np.isfinite(instance.distance_m), initial=0)
    longest_m = np.full(len(instance.kind_uavs), (len(instance.job_g) + 1) * longest_leg_m)
    if instance.energy_m is instance.distance_m:
        longest_m = np.minimum(longest_m, instance.kind_range_m)
    longest_day_m = longest_m * instance.kind_trips_per_uav
    return float(
        trip_cost(instance.kind_fixed_cost, instance.kind_cost_per_m, longest_day_m) @ instance.kind_uavs
    )


def cost_per_gram(instance: Instance, trip_costs: Floats) -> Floats:
    """Share each trip's cost among a full load. A trip costs at least that of each of its jobs."""
    return (trip_costs / instance.kind_capacity_g[:, None]).min(axis=0)


def cost_per_stop(instance: Instance, trip_costs: Floats) -> Floats:
    """Share each trip's cost among the most stops that it may make."""
    return (trip_costs / instance.kind_max_stops[:, None]).min(axis=0)


def fewest_uavs(instance: Instance) -> int:
    """Return how many UAVs the orders fill, by their grams or by their stops, the largest first."""
    needs = (
        (instance.kind_capacity_g, instance.job_g.sum()),
        (instance.kind_max_stops, len(np.unique(instance.job_site))),
    )
    return max(
        int(np.searchsorted(np.cumsum(np.sort(np.repeat(limits, instance.kind_uavs))[::-1]), need)) + 1
        for limits, need in needs
    )


def stops_per_uav(instance: Instance) -> float:
    return len(instance.job_g) / fewest_uavs(instance)


def _by_the_cheapest_grams(instance: Instance, trip_costs: Floats, left_g: tuple[int, ...]) -> float:
    rates, cost = cost_per_gram(instance, trip_costs), 0.0
    for rank, rank_left_g in enumerate(left_g):
        jobs = np.flatnonzero(instance.job_rank == rank)
        jobs = jobs[np.argsort(-rates[jobs])]
        job_g = instance.job_g[jobs]
        cost += float(rates[jobs] @ np.clip(np.cumsum(job_g) - rank_left_g, 0, job_g))
    return cost


def _by_the_gram(instance: Instance, trip_costs: Floats) -> float:
    return float(cost_per_gram(instance, trip_costs) @ instance.job_g)


def _by_the_stop(instance: Instance, trip_costs: Floats) -> float:
    first_jobs = np.unique(instance.job_site, return_index=True)[1]
    return float(cost_per_stop(instance, trip_costs)[first_jobs].sum())


def _least_fixed_cost(instance: Instance) -> float:
    fixed_costs = np.sort(np.repeat(instance.kind_fixed_cost, instance.kind_uavs))
    per_gram = (instance.kind_fixed_cost / instance.kind_capacity_g).min()
    return float(max(fixed_costs[: fewest_uavs(instance)].sum(), per_gram * instance.job_g.sum()))


def leaving_costs(instance: Instance) -> Floats:
    """Each site is left at least once, at best for its nearest neighbour. Charge its first job."""
    first_jobs = np.unique(instance.job_site, return_index=True)[1]
    targets = np.append(first_jobs, instance.kind_node)
    nearest_m = np.zeros(len(instance.job_g))
    for site, job in enumerate(first_jobs):
        onward_m = instance.distance_m[job, targets]
        onward_m[site] = np.inf
        nearest_m[job] = onward_m.min()
    return instance.kind_cost_per_m.min() * nearest_m
