"""A first solution for thousands of jobs, where time may allow little more.

Each trip starts at the farthest job that is left, and goes on to near ones until the UAV is full. Inserting
jobs in any other order fills the last room of each trip from far away.
"""

import numpy as np

from uav_route_planner.solver.evaluator import drop_drain_m, evaluate, most_load_g
from uav_route_planner.solver.instance import Instance, Solution, Trip

_NEXT_JOBS_TRIED = 12


def chained(instance: Instance) -> Solution:
    """Return trips that keep every limit. They may leave goods behind, for the search to insert."""
    count, depots = len(instance.job_g), instance.kind_node
    out_m, back_m = instance.energy_m[depots, :count], instance.energy_m[:count, depots].T
    brings_g = most_load_g(
        instance.kind_capacity_g, instance.kind_range_m, instance.kind_drain_per_g, out_m, back_m
    )
    brings_g[brings_g < np.where(instance.job_whole, instance.job_g, 1)] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        costs = instance.kind_fixed_cost[:, None] + instance.kind_cost_per_m[:, None] * (out_m + back_m)
        cost_per_g = np.where(brings_g > 0, costs / brings_g, np.inf)
    chains, idle, trips = _Chains(instance), instance.kind_uavs.copy(), []
    for job in np.lexsort((-(out_m + back_m).min(axis=0), instance.job_rank)).tolist():
        while chains.left_g[job]:
            offers = np.where(idle > 0, cost_per_g[:, job], np.inf)
            if offers[kind := int(offers.argmin())] == np.inf:
                break
            trips.append(chains.trip(kind, job, int(brings_g[kind, job])))
            idle[kind] -= 1
    feasible = evaluate(instance, trips).trips["feasible"]
    return tuple(trip for trip, keeps_limits in zip(trips, feasible, strict=True) if keeps_limits)


class _Chains:
    """What is left of each job, as trips are made one after another."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.left_g: list[int] = instance.job_g.tolist()
        self._done_m = np.zeros(len(instance.job_g))
        """Infinite for the jobs that need nothing more."""

    def trip(self, kind: int, first: int, most_g: int) -> Trip:
        instance, depot = self._instance, self._instance.kind_node[kind]
        energy_m, drain = instance.energy_m, instance.kind_drain_per_g[kind]
        room_g, spare_m, carried_m = int(instance.kind_capacity_g[kind]), instance.kind_range_m[kind], 0.0
        drops_g: dict[int, int] = {}
        here, candidates = depot, [first]
        while room_g and len(drops_g) < instance.kind_max_stops[kind]:
            for job in candidates:
                drop_g, leg_m = min(self.left_g[job], room_g, most_g), energy_m[here, job]
                used_m = leg_m + drop_drain_m(drain, carried_m + leg_m, drop_g)
                in_pieces = instance.job_whole[job] and drop_g < self.left_g[job]
                if not drops_g or not (
                    job in drops_g or in_pieces or used_m + energy_m[job, depot] > spare_m
                ):
                    break
            else:
                break
            here, room_g, spare_m, carried_m = job, room_g - drop_g, spare_m - used_m, carried_m + leg_m
            drops_g[job] = drop_g
            self.left_g[job] -= drop_g
            if not self.left_g[job]:
                self._done_m[job] = np.inf
            candidates = self._nearest(job) if room_g else []
        return Trip(kind, tuple(drops_g), tuple(drops_g.values()))

    def _nearest(self, job: int) -> list[int]:
        away_m = self._instance.distance_m[job, : len(self._done_m)] + self._done_m
        tried = min(_NEXT_JOBS_TRIED, len(away_m))
        nearest = np.argpartition(away_m, tried - 1)[:tried]
        return [other for other in nearest[np.argsort(away_m[nearest])].tolist() if away_m[other] < np.inf]
