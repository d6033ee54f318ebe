"""What a solution costs and leaves, and whether it keeps every rule."""

from collections import Counter

from uav_route_planner.solver.evaluator import evaluate
from uav_route_planner.solver.instance import OWN_UAV, Instance, Solution


def days(solution: Solution) -> list[list[int]]:
    """Return, for each UAV that flies, where its trips stand in the solution."""
    trips_of: dict[tuple[int, int] | int, list[int]] = {}
    for index, trip in enumerate(solution):
        trips_of.setdefault(index if trip.uav == OWN_UAV else (trip.kind, trip.uav), []).append(index)
    return list(trips_of.values())


def solution_cost(instance: Instance, solution: Solution) -> float:
    return float(sum(evaluate(instance, solution).trips["cost"].tolist()))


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
    if not (_fits_fleet(instance, solution) and evaluate(instance, solution).trips["feasible"].all()):
        return False
    for trip in solution:
        if not trip.jobs or len(set(trip.jobs)) < len(trip.jobs):
            return False
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
            if drop_g <= 0 or (instance.job_whole[job] and drop_g != instance.job_g[job]):
                return False
    if instance.one_uav_per_site:
        visits = [site for trip in solution for site in {instance.job_site[job] for job in trip.jobs}]
        return len(visits) == len(set(visits))
    return True


def _fits_fleet(instance: Instance, solution: Solution) -> bool:
    flown = [(solution[day[0]].kind, len(day)) for day in days(solution)]
    uavs = Counter(kind for kind, _ in flown)
    return all(
        uavs[kind] <= instance.kind_uavs[kind] and trips <= instance.kind_trips_per_uav[kind]
        for kind, trips in set(flown)
    )
