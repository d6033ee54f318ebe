"""The search as a whole: a greedy start, a quick descent, the long haul, and a last polish."""

import threading
from collections.abc import Generator, Iterator

import numpy as np

from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.search.annealer import FROZEN, Annealer
from uav_route_planner.solver.search.chains import chained
from uav_route_planner.solver.search.clusters import make_clusters
from uav_route_planner.solver.search.dear_uavs import search_space
from uav_route_planner.solver.search.decomposition import Region, Regions
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.memetic import MemeticSearch
from uav_route_planner.solver.search.set_partitioning import MOST_JOBS_PARTITIONED, ClusterPool, recombine
from uav_route_planner.solver.search.urgent_first import UrgentFirst
from uav_route_planner.solver.trips import solution_cost

_FEWEST_JOBS_CHAINED = 1000
_QUICK_ITERATIONS_PER_JOB = 20
_QUICK_TEMPERATURE = 0.4
_WHOLE_PENALTY_FACTOR = 3.0
_WHOLE_TEMPERATURE = 2.5
_WHOLE_SHARE = 0.3
_FEWEST_WHOLE_ITERATIONS_PER_JOB = 400
_MOST_WHOLE_ITERATIONS_PER_JOB = 5000
_HASTY_ITERATIONS_PER_JOB = 200
_REGION_STOPS = (60, 180)
_REGION_TEMPERATURES = (0.3, 2.0, 2.0, 1.0, 2.0, 2.0, 1.0)
_REGION_PENALTY_FACTOR = 4.0
_REGION_ITERATIONS_PER_JOB = 70
_POLISH_ITERATIONS = 1000
_URGENT_FIRST_RATE = 0.6


class Search:
    """Offers the incumbent ever better solutions. Any number of threads may `work` on it."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent = incumbent
        self._seed = seed
        self._space = search_space(incumbent.instance)
        self._memetic = MemeticSearch(incumbent, self._space)
        self._urgent_first = UrgentFirst(incumbent, self._space, self._memetic)
        self._regions: Regions | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        """Post a greedy solution if there is one, so that even the shortest limit gives a plan."""
        self._descend(self._incumbent.best or (), 0)
        instance = self._incumbent.instance
        if len(instance.job_g) >= _FEWEST_JOBS_CHAINED and not instance.one_uav_per_site:
            self._descend(chained(instance), 0)

    def work(self, thread: int, effort: IterationBudget) -> Iterator[None]:
        """Search until the effort is spent, yielding every few hundredths of a second."""
        rng, job_count = np.random.default_rng([self._seed, thread]), len(self._incumbent.instance.job_g)
        annealer = Annealer(self._space, rng, self._incumbent.best or (), None)
        yield from self._memetic.cool(
            annealer, rng, effort, _QUICK_ITERATIONS_PER_JOB * job_count, _QUICK_TEMPERATURE
        )
        large = job_count > MOST_JOBS_PARTITIONED
        # A hasty run from scratch does not beat the chains.
        hasty = (
            job_count >= _FEWEST_JOBS_CHAINED
            and effort.iterations_left < _HASTY_ITERATIONS_PER_JOB * job_count
        )
        complete = self._incumbent.complete
        if large and (not hasty if complete else not self._incumbent.instance.allow_partial):
            # Spare room can gather from far apart, and so save a UAV, only in a run over everything.
            annealer = Annealer(self._space, rng, (), _WHOLE_PENALTY_FACTOR)
            yield from self._memetic.cool(
                annealer, rng, effort, _whole_iterations(job_count, effort), _WHOLE_TEMPERATURE
            )
        while effort.iterations_left > 0:
            if large and self._incumbent.complete:
                yield from self._solve_a_region(rng, effort)
            elif (
                rank := self._urgent_first.rank_worth_a_run()
            ) is not None and rng.random() < _URGENT_FIRST_RATE:
                yield from self._urgent_first.run_generation(rank, rng, effort)
            else:
                yield from self._memetic.run_generation(rng, effort)

    def polish(self) -> None:
        """Take from the best solution, whoever found it, the splits that save nothing."""
        if self._incumbent.best is not None:
            self._descend(self._incumbent.best, _POLISH_ITERATIONS)

    def _solve_a_region(self, rng: np.random.Generator, effort: IterationBudget) -> Iterator[None]:
        with self._lock:
            best = self._incumbent.best or ()
            if self._regions is None or solution_cost(self._space.instance, best) < self._regions.cost * (
                1 - 1e-9
            ):
                self._regions = Regions(self._space, best)
            regions = self._regions
        centre, stops = rng.integers(len(self._incumbent.instance.job_g)), rng.integers(*_REGION_STOPS)
        if (region := regions.borrow(int(centre), int(stops))) is None:  # Other threads hold every trip.
            yield from self._memetic.run_generation(rng, effort)
            return
        regions.give_back(region, (yield from _anneal_and_recombine(region, rng, effort)))
        self._incumbent.offer(regions.solution)

    def _descend(self, start: Solution, iterations: int) -> None:
        rng = np.random.default_rng(self._seed)
        annealer = Annealer(self._space, rng, start, None)
        annealer.advance(iterations, FROZEN, FROZEN)
        self._memetic.post(annealer.best, rng)


def _whole_iterations(job_count: int, effort: IterationBudget) -> int:
    wanted = max(_WHOLE_SHARE * effort.iterations_left, _FEWEST_WHOLE_ITERATIONS_PER_JOB * job_count)
    return int(min(wanted, _MOST_WHOLE_ITERATIONS_PER_JOB * job_count, 0.9 * effort.iterations_left))


def _anneal_and_recombine(
    region: Region, rng: np.random.Generator, effort: IterationBudget
) -> Generator[None, None, Solution]:
    """Anneal a region several times, then recombine the best clusters of all those runs."""
    instance = region.space.instance
    incumbent, clusters = Incumbent(instance), make_clusters(instance, remember=True)
    incumbent.offer(region.solution)
    for hot in _REGION_TEMPERATURES:
        annealer = Annealer(region.space, rng, incumbent.best or (), _REGION_PENALTY_FACTOR, clusters)
        yield from annealer.cool(effort, _REGION_ITERATIONS_PER_JOB * len(instance.job_g), hot)
        incumbent.offer(annealer.best)
    if clusters.used[0] and (
        recombined := recombine(instance, ClusterPool.of(clusters), incumbent.best, effort.budget)[0]
    ):
        incumbent.offer(recombined)
    return incumbent.best or region.solution
