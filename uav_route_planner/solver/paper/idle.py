"""A solution short of the optimum may leave orders that an idle UAV could bring."""

from collections import Counter

from uav_route_planner.solver import trips
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.reach import Need, reach_of
from uav_route_planner.solver.instance import Solution, Trip


def with_idle_uavs_used(closure: Closure, solution: Solution) -> Solution:
    """Send each idle UAV with the most urgent job that is left and within its reach."""
    instance = closure.instance
    left_g = trips.left_g(instance, solution)
    needs = [Need.of_job(job) for job in closure.jobs]
    brings_g = reach_of(closure).brings_g(needs)
    in_use = Counter(trip.kind for trip in solution)
    served = {instance.job_site[job] for trip in solution for job in trip.jobs}
    added = []
    for job in instance.job_rank.argsort(kind="stable").tolist():
        for kind in brings_g[:, job].nonzero()[0].tolist():
            while left_g[job] and in_use[kind] < instance.kind_uavs[kind]:
                if instance.one_uav_per_site and instance.job_site[job] in served:
                    break
                added.append(Trip(kind, (job,), (min(left_g[job], brings_g.item(kind, job)),)))
                left_g[job] -= added[-1].drops_g[0]
                in_use[kind] += 1
                served.add(instance.job_site[job])
    return (*solution, *added)
