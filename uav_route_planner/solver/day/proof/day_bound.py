"""A bound for days of any size: the UAVs that the day needs, and the cost of its trips."""

import math
from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.bound.simple import simple_bound
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.day.incumbent import DayIncumbent, Shortage
from uav_route_planner.solver.day.proof import fleet_size
from uav_route_planner.solver.day.proof.hopeful import DirectTrips, HopefulDay
from uav_route_planner.solver.day.proof.tour import tour_bounds_m
from uav_route_planner.solver.day.proof.trips.generation import TripBound
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Flags, Instance, Solution, Trip

_MOST_PAIRS, _MOST_PRICED_PAIRS = 40_000_000, 2_500_000
_MOST_JOBS_TO_TOUR, _MOST_PRICED_JOBS = 400, 600
_PRICING_S = 2.5e-5
"""Times the square of the jobs, about the least that generated trips need to give a good bound."""
_STOPS_TO_TOUR, _MOST_PRICED_STOPS = 8, 27
"""On an average trip of the best day. With more, pricing takes minutes."""
_OF_A_WAVE = (
    Proof.DIRECT_REACH | Proof.SIMPLE_BOUND | Proof.DEAREST_COST | Proof.COLUMN_GENERATION | Proof.ROUTE_MILP
)
"""The proofs that compare orders of stops stay off, since some legs are taken out."""


class DayBound:
    """Bounds the cost of the days that deliver every job that a direct trip could serve."""

    def __init__(self, day: HopefulDay, incumbent: DayIncumbent) -> None:
        self._day, self._incumbent, self._direct = day, incumbent, DirectTrips(day)
        instance, served = day.instance, self._direct.serves.any(axis=0)
        self._jobs = np.flatnonzero(served)
        left_g = np.bincount(instance.job_rank, instance.job_g * ~served)
        self._left_g = tuple(map(int, left_g))
        self._wave: Instance | None = None
        self._fleet_cost = 0.0
        """The part of the fixed costs that the wave's trips do not carry."""
        self._fewest = 0
        self._pair_count = int((self._direct.serves.sum(axis=1) ** 2).sum())

    def at_once(self) -> Generator[None, None, None]:
        """Post what needs no search."""
        day, direct, jobs, instance = self._day, self._direct, self._jobs, self._day.instance
        if any(self._left_g) and not instance.allow_partial:
            self._post(math.inf)
            return
        if not len(jobs):
            self._post(0.0)
            return
        pairs = None
        if instance.exact_distances and self._pair_count <= _MOST_PAIRS:
            pairs = yield from fleet_size.pairs_of(day, direct)
        by_trips = fleet_size.fewest_by_trips(day, direct, jobs)
        by_work = fleet_size.fewest_by_work(day, direct, pairs, jobs)
        clashing = fleet_size.clashing_jobs(pairs, jobs) if pairs else []
        self._fewest = fewest = max(by_trips, by_work, len(clashing))
        yield
        fixed_costs = np.sort(
            np.repeat(instance.kind_fixed_cost, instance.kind_uavs * (direct.useful_trips > 0))
        )
        if fewest > len(fixed_costs):
            if len(clashing) > len(fixed_costs):
                self._incumbent.shortage = Shortage(len(clashing), len(fixed_costs), tuple(clashing))
            elif by_work > len(fixed_costs):
                self._incumbent.shortage = Shortage(by_work, len(fixed_costs), ())
            self._post(math.inf)
            return
        # Each UAV's cost up to that of the dearest that is needed is counted here, and the rest by the trip.
        counted = 0.0 if fewest == by_trips and direct.useful_trips.max() == 1 else fixed_costs[fewest - 1]
        self._fleet_cost = float(np.minimum(fixed_costs[:fewest], counted).sum())
        self._wave = self._as_a_wave(counted, pairs.on_one_trip if pairs else None)
        self._post(self._fleet_cost + simple_bound(self._wave))

    def by_trips(self, progress: Callable[[], float], allowed_s: float) -> Generator[None, None, None]:
        """Raise the bound by generating trips that keep their windows."""
        wave, leader = self._wave, self._incumbent.leader
        if wave is None or self._incumbent.soonest or not wave.exact_distances:
            return
        instance, known = self._day.instance, leader.solution if leader else ()
        stops = sum(len(trip.jobs) for trip in known) / max(1, len(known))
        flying = simple_bound(wave._replace(kind_fixed_cost=np.zeros_like(wave.kind_fixed_cost)))
        if stops >= _STOPS_TO_TOUR and len(self._jobs) <= _MOST_JOBS_TO_TOUR:
            fixed = np.sort(np.repeat(instance.kind_fixed_cost, instance.kind_uavs))[: self._fewest].sum()
            for length_m in tour_bounds_m(instance, self._jobs):
                flying = max(flying, float(instance.kind_cost_per_m.min()) * length_m)
                self._post(float(fixed) + flying)
                yield
        is_too_large = self._pair_count > _MOST_PRICED_PAIRS or len(self._jobs) > _MOST_PRICED_JOBS
        if is_too_large or stops > _MOST_PRICED_STOPS or _PRICING_S * len(self._jobs) ** 2 > allowed_s:
            return
        bound = TripBound(self._day, self._direct, self._jobs, self._fewest, flying)
        for _ in bound.work(known, progress):
            self._post(bound.bound)
            yield

    def by_routes(self, budget: Budget) -> Generator[None, None, None]:
        """Raise the bound by branch, cut and price on one wave, which knows times only from leg to leg."""
        if self._wave is None or self._incumbent.soonest:
            return
        of_wave, offered = Incumbent(self._wave), None
        job_of = {job: index for index, job in enumerate(self._jobs.tolist())}
        with closing(prover.prove(self._wave, of_wave, budget)) as steps:  # type: ignore[type-var]
            going_on = True
            while going_on:
                if (best := self._incumbent.best) is not offered:
                    offered = best
                    of_wave.offer(_renumbered(best or (), job_of))
                going_on = next(steps, False) is None
                self._post(
                    math.inf if of_wave.infeasible else self._fleet_cost + (of_wave.lower_bound or 0.0)
                )
                yield

    def _as_a_wave(self, counted_cost: float, may_follow: Flags | None) -> Instance:
        """Return the problem that has a UAV for each trip, and no leg that the day forbids."""
        instance, timing, direct, jobs = self._day.instance, self._day.timing, self._direct, self._jobs
        count = len(instance.job_g)
        nodes = np.append(jobs, np.arange(count, len(instance.distance_m)))
        distance_m = instance.distance_m[np.ix_(nodes, nodes)]
        if may_follow is not None:
            distance_m[: len(jobs), : len(jobs)][~may_follow[np.ix_(jobs, jobs)]] = np.inf
        kind_node = instance.kind_node - count + len(jobs)
        for depot in np.unique(kind_node):
            beyond = np.flatnonzero(~direct.serves[kind_node == depot][:, jobs].any(axis=0))
            distance_m[depot, beyond] = distance_m[beyond, depot] = np.inf
        np.fill_diagonal(distance_m, 0.0)
        energy_m = distance_m
        if (hover_m_per_s := timing.kind_hover_m_per_s.min()) > 0:
            places = timing.node_place[nodes]
            energy_m = distance_m + hover_m_per_s * timing.aloft_s.min(axis=0)[np.ix_(places, places)]
        trips = np.maximum(direct.useful_trips, 1)
        return instance._replace(
            distance_m=distance_m,
            time_m=distance_m,
            energy_m=energy_m,
            job_g=instance.job_g[jobs],
            job_whole=instance.job_whole[jobs],
            job_rank=np.zeros_like(jobs),
            job_site=np.unique(instance.job_site[jobs], return_inverse=True)[1],
            kind_node=kind_node,
            kind_uavs=instance.kind_uavs * trips,
            kind_trips_per_uav=np.ones_like(trips),
            kind_fixed_cost=np.maximum(instance.kind_fixed_cost - counted_cost, 0) / trips,
            allow_partial=False,
            proofs=int(_OF_A_WAVE),
        )

    def _post(self, bound: float) -> None:
        incumbent, is_partial = self._incumbent, self._day.instance.allow_partial
        if math.isinf(bound):
            incumbent.infeasible |= not is_partial
        elif not incumbent.soonest:
            incumbent.raise_bound(bound, self._left_g if is_partial else None)


def _renumbered(solution: Solution, job_of: dict[int, int]) -> Solution:
    kept = (trip for trip in solution if job_of.keys() >= set(trip.jobs))
    return tuple(Trip(trip.kind, tuple(map(job_of.__getitem__, trip.jobs)), trip.drops_g) for trip in kept)
