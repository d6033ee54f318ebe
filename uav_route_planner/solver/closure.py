"""Step 1: reduce a scenario to jobs, kinds of UAV, and the shortest paths between them.

Cost and battery use grow with length, and any vertex may be overflown, so nothing is lost.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from uav_route_planner.model.scenario import RANGE_TOLERANCE_M, Order, Scenario, Uav
from uav_route_planner.solver.airways import Airways
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Floats, Instance

# Searches stop early once they would settle more vertices than this in all: a few seconds.
_MOST_SETTLED_VERTICES = 10_000_000
_FEWEST_NEAREST_SITES = 40


@dataclass(frozen=True)
class Job:
    """Orders for one vertex that the solver need not tell apart."""

    orders: tuple[Order, ...]
    whole: bool

    @property
    def vertex(self) -> str:
        return self.orders[0].vertex

    @property
    def demand_g(self) -> int:
        return sum(order.demand_g for order in self.orders)


class Closure:
    """A scenario's `instance`, and what its numbers stand for."""

    def __init__(
        self, scenario: Scenario, allow_partial: bool = False, budget: Budget | None = None, threads: int = 1
    ) -> None:
        self.scenario = scenario
        self.allow_partial = allow_partial
        self._budget = budget
        self.airways = Airways(scenario, threads)
        self.kinds = _kinds(scenario)
        """The available UAVs of each kind."""
        self.depots = list(dict.fromkeys(kind[0].depot for kind in self.kinds))
        sites = list(dict.fromkeys(order.vertex for order in scenario.orders))
        self._depot_index = {depot: index for index, depot in enumerate(self.depots)}
        self._place_index = {place: index for index, place in enumerate(dict.fromkeys(sites + self.depots))}
        self._longest_m = max((usable_range_m(kind[0]) for kind in self.kinds), default=0.0)
        self._huge = (len(self.depots) + len(sites)) * len(scenario.vertices) > _MOST_SETTLED_VERTICES
        if self._huge and self.airways.two_way:
            self._longest_m /= 2  # No leg of a round trip is longer than the rest of it.
        self._out_m, self._back_m = self._depot_distances_m(len(sites))

    def out_and_back_m(self, depot: str, vertex: str) -> tuple[float, float]:
        """Return the shortest ways from an available UAV's depot to an order's vertex, and back.

        On a huge graph, ways too long to fly are infinite wherever another depot is within range.
        """
        cell = self._depot_index[depot], self._place_index[vertex]
        return self._out_m.item(cell), self._back_m.item(cell)

    @cached_property
    def jobs(self) -> list[Job]:
        """What there is to deliver. Partial service leaves out what no UAV could bring."""
        jobs = _jobs(self.scenario, self.allow_partial)
        return [job for job in jobs if self._can_serve(job)] if self.allow_partial else jobs

    @cached_property
    def instance(self) -> Instance:
        jobs, uavs = self.jobs, [kind[0] for kind in self.kinds]
        priorities = [job.orders[0].priority if self.allow_partial else 0 for job in jobs]
        rank_of = {priority: rank for rank, priority in enumerate(sorted(set(priorities), reverse=True))}
        site_of = {vertex: site for site, vertex in enumerate(dict.fromkeys(job.vertex for job in jobs))}
        distance_m, exact = self._node_distances_m(list(site_of))
        return Instance(
            distance_m=distance_m,
            job_g=np.array([job.demand_g for job in jobs], np.int64),
            job_whole=np.array([job.whole for job in jobs], np.bool_),
            job_rank=np.array([rank_of[priority] for priority in priorities], np.int64),
            job_site=np.array([site_of[job.vertex] for job in jobs], np.int64),
            kind_node=np.array([len(jobs) + self._depot_index[uav.depot] for uav in uavs], np.int64),
            kind_count=np.array([len(kind) for kind in self.kinds], np.int64),
            kind_capacity_g=np.array([uav.capacity_g for uav in uavs], np.int64),
            kind_range_m=np.array([usable_range_m(uav) for uav in uavs], np.float64),
            kind_drain_per_g=np.array([drain_per_g(uav) for uav in uavs], np.float64),
            kind_fixed_cost=np.array([uav.fixed_cost for uav in uavs], np.float64),
            kind_cost_per_m=np.array([uav.cost_per_km / 1000 for uav in uavs], np.float64),
            one_uav_per_site=self.allow_partial and not self.scenario.split_deliveries,
            allow_partial=self.allow_partial,
            exact_distances=exact,
        )

    def _depot_distances_m(self, site_count: int) -> tuple[Floats, Floats]:
        """Return the ways from each depot (row) to each place, and back."""
        places = list(self._place_index)
        out_m, back_m = self._ways_m(self.depots, places, self._longest_m if self._huge else math.inf)
        if self._huge:
            # To say how far out of range a customer is takes a search without a limit.
            rows = [self._depot_index[kind[0].depot] for kind in self.kinds]
            ranges_m = np.array([usable_range_m(kind[0]) for kind in self.kinds])[:, None]
            far = np.flatnonzero(((out_m + back_m)[rows, :site_count] > ranges_m).all(axis=0))
            if len(far) > len(self.depots):
                return self._ways_m(self.depots, places, math.inf)
            from_m, to_m = self._ways_m([places[site] for site in far], self.depots, math.inf)
            out_m[:, far], back_m[:, far] = to_m.T, from_m.T
        return out_m, back_m

    def _ways_m(self, starts: list[str], ends: list[str], limit_m: float) -> tuple[Floats, Floats]:
        search = partial(self.airways.distances_m, starts, ends, limit_m=limit_m, budget=self._budget)
        there_m = search()
        return there_m, there_m if self.airways.two_way else search(backward=True)

    def _can_serve(self, job: Job) -> bool:
        least_g = job.demand_g if job.whole else 1
        for uav, *_ in self.kinds:
            out_m, back_m = self.out_and_back_m(uav.depot, job.vertex)
            used_m = out_m + back_m + drain_per_g(uav) * least_g * out_m
            if least_g <= uav.capacity_g and used_m <= usable_range_m(uav):
                return True
        return False

    def _node_distances_m(self, sites: list[str]) -> tuple[Floats, bool]:
        """Return the matrix over jobs and then depots, and whether all of it is exact."""
        nearest = max(_FEWEST_NEAREST_SITES, _MOST_SETTLED_VERTICES // max(1, len(self.scenario.vertices)))
        between_m = self.airways.distances_m(
            sites, sites, limit_m=self._longest_m, nearest=nearest, budget=self._budget
        )
        exact = self._estimate_unknown(between_m, sites)
        site_of = {vertex: site for site, vertex in enumerate(sites)}
        job_sites = np.array([site_of[job.vertex] for job in self.jobs], np.int64)
        places = [self._place_index[vertex] for vertex in [job.vertex for job in self.jobs] + self.depots]
        job_count = len(job_sites)
        distance_m = np.empty((len(places), len(places)))
        for job, site in enumerate(job_sites):
            distance_m[job, :job_count] = between_m[site, job_sites]
        distance_m[:, job_count:] = self._back_m[:, places].T
        distance_m[job_count:] = self._out_m[:, places]
        return distance_m, exact

    def _estimate_unknown(self, between_m: Floats, sites: list[str]) -> bool:
        """Replace each unknown distance by the way over the depot nearest to its end."""
        if not np.isnan(between_m).any():
            return True
        if not self.depots:
            between_m[np.isnan(between_m)] = np.inf
            return False
        places = np.array([self._place_index[site] for site in sites])
        via = self._out_m[:, places].argmin(axis=0)
        onward_m = self._out_m[via, places]
        for row_m, place in zip(between_m, places, strict=True):
            np.copyto(row_m, self._back_m[via, place] + onward_m, where=np.isnan(row_m))
        return False


def usable_range_m(uav: Uav) -> float:
    """Return how far the UAV may fly empty. Half the tolerance is left for later rounding."""
    return uav.range_m * (1 - uav.reserve) + RANGE_TOLERANCE_M / 2


def drain_per_g(uav: Uav) -> float:
    """Return the metres of range that carrying a gram for a metre takes."""
    return (uav.range_m / (uav.range_loaded_m or uav.range_m) - 1) / uav.capacity_g


def _kinds(scenario: Scenario) -> list[list[Uav]]:
    kinds: dict[Uav, list[Uav]] = {}
    for uav in scenario.available_uavs:
        kinds.setdefault(replace(uav, name=""), []).append(uav)
    return list(kinds.values())


def _jobs(scenario: Scenario, allow_partial: bool) -> list[Job]:
    orders_at: dict[str, list[Order]] = {}
    for order in scenario.orders:
        orders_at.setdefault(order.vertex, []).append(order)
    if not (scenario.split_deliveries or allow_partial):
        return [Job(tuple(orders), whole=True) for orders in orders_at.values()]
    jobs = []
    for orders in orders_at.values():
        loose: dict[int, list[Order]] = {}
        for order in orders:
            if order.splittable:
                loose.setdefault(order.priority if allow_partial else 0, []).append(order)
            else:
                jobs.append(Job((order,), whole=True))
        jobs += [Job(tuple(merged), whole=False) for merged in loose.values()]
    return jobs
