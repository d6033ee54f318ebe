"""What a trip costs, and whether it can be flown."""

from collections import Counter

from uav_route_planner.solver.instance import Instance, Solution, Trip


def length_and_haul(instance: Instance, trip: Trip) -> tuple[float, float]:
    """Return the trip's metres, and its gram-metres: each drop times the way flown to it."""
    depot = here = int(instance.kind_node[trip.kind])
    length_m = haul_g_m = 0.0
    for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
        length_m += instance.distance_m.item(here, job)
        haul_g_m += drop_g * length_m
        here = job
    return length_m + instance.distance_m.item(here, depot), haul_g_m


def trip_cost(instance: Instance, trip: Trip) -> float:
    length_m, _ = length_and_haul(instance, trip)
    return float(instance.kind_fixed_cost[trip.kind] + instance.kind_cost_per_m[trip.kind] * length_m)


def can_fly(instance: Instance, trip: Trip) -> bool:
    """Say whether the trip keeps to its UAV's capacity and battery."""
    length_m, haul_g_m = length_and_haul(instance, trip)
    return bool(
        sum(trip.drops_g) <= instance.kind_capacity_g[trip.kind]
        and length_m + instance.kind_drain_per_g[trip.kind] * haul_g_m <= instance.kind_range_m[trip.kind]
    )


def solution_cost(instance: Instance, solution: Solution) -> float:
    return sum(trip_cost(instance, trip) for trip in solution)


def left_g(instance: Instance, solution: Solution) -> list[int]:
    """Return what is not delivered of each job."""
    left: list[int] = instance.job_g.tolist()
    for trip in solution:
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
            left[job] -= drop_g
    return left


def left_by_rank_g(instance: Instance, solution: Solution) -> tuple[int, ...]:
    """Return what is not delivered of each rank, the most urgent first."""
    totals = [0] * (int(instance.job_rank.max(initial=0)) + 1)
    for rank, job_left_g in zip(instance.job_rank.tolist(), left_g(instance, solution), strict=True):
        totals[rank] += job_left_g
    return tuple(totals)


def is_valid(instance: Instance, solution: Solution) -> bool:
    """Say whether the solution keeps every rule, so that a rounded MILP answer can be refused."""
    left = left_g(instance, solution)
    if min(left, default=0) < 0 or (any(left) and not instance.allow_partial):
        return False
    if any(used > instance.kind_count[kind] for kind, used in Counter(t.kind for t in solution).items()):
        return False
    for trip in solution:
        if not trip.jobs or len(set(trip.jobs)) < len(trip.jobs) or not can_fly(instance, trip):
            return False
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
            if drop_g <= 0 or (instance.job_whole[job] and drop_g != instance.job_g[job]):
                return False
    if instance.one_uav_per_site:
        visits = [site for trip in solution for site in {instance.job_site[job] for job in trip.jobs}]
        return len(visits) == len(set(visits))
    return True
