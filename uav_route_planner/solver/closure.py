"""Step 1: reduce a scenario to jobs, kinds of UAV, and the shortest paths between them.

Cost and battery use grow with length, and any vertex may be overflown, so nothing is lost.
"""

import math
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uav_route_planner.model.airspace import Detours
from uav_route_planner.model.performance import drain_per_g, range_to_reserve_m
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import RANGE_TOLERANCE_M, Order, Scenario, Uav
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver.airways import Airways
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.direct_airways import DirectAirways
from uav_route_planner.solver.evaluator import leg_drain_m
from uav_route_planner.solver.features import Proof, features_in_use, proofs_for
from uav_route_planner.solver.instance import ANY_STOPS, Floats, Instance
from uav_route_planner.solver.open_airways import OpenAirways

# Searches stop early once they would settle more vertices than this in all: a few seconds.
_MOST_SETTLED_VERTICES = 10_000_000
_FEWEST_NEAREST_SITES = 40
_SHAPE_A_DAY = frozenset(
    {"uav.trips", "uav.available_until_s", "uav.endurance_s", "order.latest_s", "settings.objective"}
)
_ONLY_DELAY = frozenset(
    {"uav.turnaround_s", "uav.available_from_s", "uav.cruise_speed_m_s", "flight.timing"}
    | {"order.ready_s", "order.earliest_s", "order.service_s"}
)
_OF_A_DAY_UNDER_WAY = frozenset({"uav.trips", "uav.available_from_s"})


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
        self,
        scenario: Scenario,
        allow_partial: bool = False,
        budget: Budget | None = None,
        threads: int = 1,
        settings: Settings | None = None,
        detours: Detours | None = None,
        continuation: Continuation | None = None,
    ) -> None:
        """`detours` are needed for open airspace with no-fly zones.

        With a `continuation` the scenario is the rest of its day, and is a working day even without times.
        """
        self.scenario, self.detours, self.continuation = scenario, detours, continuation
        self.allow_partial = allow_partial
        self.features = features_in_use(scenario, settings)
        if continuation:
            self.features |= _OF_A_DAY_UNDER_WAY
        self.is_day = bool(self.features & _SHAPE_A_DAY)
        """Times can decide which routes are best. Otherwise they are the scheduler's alone."""
        deciding = self.features if self.is_day else self.features - _ONLY_DELAY
        self.proofs = proofs_for(deciding)
        self.proofs_but_for_direct_legs = proofs_for(deciding - {"scenario.direct_legs"})
        self._budget = budget
        self.airways = (
            OpenAirways(scenario, detours, threads)
            if scenario.open_airspace
            else DirectAirways(scenario)
            if scenario.direct_legs
            else Airways(scenario, threads)
        )
        self.kinds = _kinds(scenario)
        if continuation:
            self.kinds = _by_twins(self.kinds, {route.uav for route in continuation.open_routes})
        """The available UAVs of each kind."""
        self.depots = list(dict.fromkeys(kind[0].depot for kind in self.kinds))
        sites = list(dict.fromkeys(order.vertex for order in scenario.orders))
        self._depot_index = {depot: index for index, depot in enumerate(self.depots)}
        self._place_index = {place: index for index, place in enumerate(dict.fromkeys(sites + self.depots))}
        self._longest_m = max((usable_range_m(kind[0]) for kind in self.kinds), default=0.0)
        settled = (len(self.depots) + len(sites)) * len(scenario.vertices)
        self._huge = not scenario.open_airspace and settled > _MOST_SETTLED_VERTICES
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
        jobs = _jobs(self.scenario, self.allow_partial, merge=self._merges_orders)
        if self.allow_partial and self.proofs & Proof.DIRECT_REACH:
            return [job for job in jobs if self._can_serve(job)]
        return jobs

    @cached_property
    def instance(self) -> Instance:
        jobs, uavs = self.jobs, [kind[0] for kind in self.kinds]
        priorities = [job.orders[0].priority if self.allow_partial else 0 for job in jobs]
        rank_of = {priority: rank for rank, priority in enumerate(sorted(set(priorities), reverse=True))}
        site_of = {vertex: site for site, vertex in enumerate(dict.fromkeys(job.vertex for job in jobs))}
        distance_m, exact = self._node_distances_m(list(site_of))
        return Instance(
            distance_m=distance_m,
            time_m=distance_m,
            energy_m=distance_m,
            job_g=np.array([job.demand_g for job in jobs], np.int64),
            job_whole=np.array([job.whole for job in jobs], np.bool_),
            job_rank=np.array([rank_of[priority] for priority in priorities], np.int64),
            job_site=np.array([site_of[job.vertex] for job in jobs], np.int64),
            kind_node=np.array([len(jobs) + self._depot_index[uav.depot] for uav in uavs], np.int64),
            kind_uavs=np.array([len(kind) for kind in self.kinds], np.int64),
            kind_trips_per_uav=np.array([uav.trips for uav in uavs], np.int64),
            kind_capacity_g=np.array([uav.capacity_g for uav in uavs], np.int64),
            kind_max_stops=np.array([uav.max_stops or ANY_STOPS for uav in uavs], np.int64),
            kind_range_m=np.array([usable_range_m(uav) for uav in uavs], np.float64),
            kind_drain_per_g=np.array([drain_per_g(uav) for uav in uavs], np.float64),
            kind_fixed_cost=np.array([uav.fixed_cost for uav in uavs], np.float64),
            kind_cost_per_m=np.array([uav.cost_per_km / 1000 for uav in uavs], np.float64),
            kind_speed_m_s=np.array(
                [self.scenario.rules_of(uav.name).cruise_speed_m_s for uav in uavs], np.float64
            ),
            one_uav_per_site=not self.scenario.split_deliveries
            and (self.allow_partial or not self._merges_orders),
            allow_partial=self.allow_partial,
            exact_distances=exact,
            proofs=int(self.proofs),
        )

    @property
    def _merges_orders(self) -> bool:
        return Proof.ORDER_MERGING in self.proofs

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
        there_m = self.airways.distances_m(starts, ends, limit_m=limit_m, budget=self._budget)
        if isinstance(self.airways, OpenAirways) or self.airways.two_way:
            return there_m, there_m
        return there_m, self.airways.distances_m(
            starts, ends, backward=True, limit_m=limit_m, budget=self._budget
        )

    def _can_serve(self, job: Job) -> bool:
        least_g = job.demand_g if job.whole else 1
        for uav, *_ in self.kinds:
            out_m, back_m = self.out_and_back_m(uav.depot, job.vertex)
            used_m = leg_drain_m(drain_per_g(uav), out_m, least_g) + back_m
            if least_g <= uav.capacity_g and used_m <= usable_range_m(uav):
                return True
        return False

    def _node_distances_m(self, sites: list[str]) -> tuple[Floats, bool]:
        """Return the matrix over jobs and then depots, and whether all of it is exact."""
        nodes = [job.vertex for job in self.jobs] + self.depots
        if isinstance(self.airways, OpenAirways):
            distance_m, exact = self.airways.matrix_m(nodes, self._budget)
        else:
            distance_m, exact = self._job_distances_m(self.airways, sites)
        places = [self._place_index[vertex] for vertex in nodes]
        distance_m[:, len(self.jobs) :] = self._back_m[:, places].T
        distance_m[len(self.jobs) :] = self._out_m[:, places]
        if self.scenario.open_airspace and self.scenario.terrain is None:
            # Rounding differs by direction, and the search would copy a matrix that is not symmetric.
            depots_m = distance_m[len(self.jobs) :, len(self.jobs) :]
            depots_m[:] = np.maximum(depots_m, depots_m.T)
        np.fill_diagonal(distance_m, 0.0)  # A depot in a zone has no way even to itself.
        return distance_m, exact

    def _job_distances_m(self, airways: Airways, sites: list[str]) -> tuple[Floats, bool]:
        """Return the matrix with the depots' rows and columns still to be filled."""
        nearest = max(_FEWEST_NEAREST_SITES, _MOST_SETTLED_VERTICES // max(1, len(self.scenario.vertices)))
        between_m = airways.distances_m(
            sites, sites, limit_m=self._longest_m, nearest=nearest, budget=self._budget
        )
        exact = self._estimate_unknown(between_m, sites)
        site_of = {vertex: site for site, vertex in enumerate(sites)}
        job_sites = np.array([site_of[job.vertex] for job in self.jobs], np.int64)
        distance_m = np.empty((len(job_sites) + len(self.depots),) * 2)
        for job, site in enumerate(job_sites):
            distance_m[job, : len(job_sites)] = between_m[site, job_sites]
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
    return range_to_reserve_m(uav) + RANGE_TOLERANCE_M / 2


def _kinds(scenario: Scenario) -> list[list[Uav]]:
    kinds: dict[Uav, list[Uav]] = {}
    for uav in scenario.available_uavs:
        kinds.setdefault(replace(uav, name=""), []).append(uav)
    return list(kinds.values())


def twin_of(uav: Uav) -> Uav:
    """Return the same for UAVs that fly any trip alike, whatever they have flown so far."""
    return replace(uav, name="", trips=1, fixed_cost=0.0, available_from_s=0.0)


def _by_twins(kinds: list[list[Uav]], apart: Container[str]) -> list[list[Uav]]:
    """Put twins side by side, and give each UAV that is named in `apart` a kind of its own."""
    twins: dict[Uav, list[list[Uav]]] = {}
    for kind in kinds:
        parts = [
            *([uav] for uav in kind if uav.name in apart),
            [uav for uav in kind if uav.name not in apart],
        ]
        twins.setdefault(twin_of(kind[0]), []).extend(filter(None, parts))
    return [kind for alike in twins.values() for kind in alike]


def _jobs(scenario: Scenario, allow_partial: bool, merge: bool) -> list[Job]:
    orders_at: dict[str, list[Order]] = {}
    for order in scenario.orders:
        orders_at.setdefault(order.vertex, []).append(order)
    all_whole = not (scenario.split_deliveries or allow_partial)
    if not merge:
        return [
            Job((order,), all_whole or not order.splittable)
            for orders in orders_at.values()
            for order in orders
        ]
    if all_whole:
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
