"""Memetic search: short annealing runs, from scratch or from two parents, and their recombination.

On a hundred or so jobs this beats one long run, which settles early on how many UAVs fly where.
"""

import threading
from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver import trips
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.search.annealer import FROZEN, Annealer
from uav_route_planner.solver.search.clusters import Clusters, make_clusters
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.neighbourhood import SearchSpace
from uav_route_planner.solver.search.population import Population
from uav_route_planner.solver.search.set_partitioning import MOST_JOBS_PARTITIONED, ClusterPool, recombine

_RESTART_TEMPERATURE = 1.3
_CHILD_TEMPERATURE = 0.4
_RUN_SHARE = 0.008
_FEWEST_ITERATIONS_PER_JOB = 100
_MOST_ITERATIONS_PER_JOB = 2000
_LATE_RESTART_RATE = 0.3
_STRICT_RATE = 0.3
_PENALTY_FACTORS = (2.0, 20.0)
_RECOMBINING_PERIOD = 0.05
_LAST_RECOMBINING = 0.93


class MemeticSearch:
    """Offers the incumbent ever better solutions. Any number of threads may work on it."""

    def __init__(self, incumbent: Incumbent, space: SearchSpace) -> None:
        self._incumbent = incumbent
        self._space = space
        self._instance = space.instance
        self._population = Population(space.instance)
        self._pool: ClusterPool | None = None
        self._recombining_due = _RECOMBINING_PERIOD
        self._recombining_misses = 0
        self._lock = threading.Lock()

    def run_generation(self, rng: np.random.Generator, effort: IterationBudget) -> Iterator[None]:
        """Make one run, yielding after each slice."""
        job_count, progress = len(self._instance.job_g), effort.progress
        iterations = int(effort.iterations * _RUN_SHARE)
        iterations = min(
            max(iterations, _FEWEST_ITERATIONS_PER_JOB * job_count), _MOST_ITERATIONS_PER_JOB * job_count
        )
        start, hot = None, _RESTART_TEMPERATURE
        if rng.random() >= _LATE_RESTART_RATE * (1 - progress):
            with self._lock:
                start = self._population.child(rng, progress)
        if effort.iterations_left < iterations or (
            start is None and job_count > MOST_JOBS_PARTITIONED and self._incumbent.best
        ):
            start = self._incumbent.best
        if start is not None:
            hot, iterations = _CHILD_TEMPERATURE, iterations // 2
        clusters = make_clusters(self._instance, remember=job_count <= MOST_JOBS_PARTITIONED)
        annealer = Annealer(self._space, rng, start or (), self._penalty_factor(rng), clusters)
        yield from self.cool(annealer, rng, effort, iterations, hot)
        if annealer.best:
            self.adopt(annealer.best)
        self._recombine(clusters, effort)

    def cool(
        self,
        annealer: Annealer,
        rng: np.random.Generator,
        effort: IterationBudget,
        iterations: int,
        hot: float,
    ) -> Iterator[None]:
        """Run an annealer from hot to cold, posting each solution that beats the incumbent."""
        posted = annealer.score
        for _ in annealer.cool(effort, iterations, hot):
            if annealer.score < posted and self._may_lead(annealer):
                posted = annealer.score
                self.post(annealer.best, rng)
            yield

    def post(self, solution: Solution, rng: np.random.Generator) -> Solution:
        """Offer and return a solution, with all added that an idle UAV or spare room could still take."""
        if self._instance.allow_partial and any(trips.left_g(self._instance, solution)):
            annealer, left_g = Annealer(self._space, rng, solution, None), None
            while left_g != (left_g := annealer.score[0]):  # A route that changes depot frees a UAV.
                annealer.advance(0, FROZEN, FROZEN)
            solution = annealer.best
        self._incumbent.offer(solution)
        return solution

    def adopt(self, solution: Solution) -> None:
        with self._lock:
            self._population.add(solution)

    def _may_lead(self, annealer: Annealer) -> bool:
        if self._incumbent.left_by_rank_g is None:
            return self._instance.allow_partial or annealer.complete
        return annealer.score <= (self._incumbent.left_by_rank_g, self._incumbent.cost * (1 + 1e-9))

    def _penalty_factor(self, rng: np.random.Generator) -> float | None:
        """Choose how dear it is to break a limit. Variety gives the recombination more to use."""
        strict_rate = _STRICT_RATE
        if self._instance.allow_partial and not self._incumbent.complete:
            # A run that breaks limits aims to deliver everything, which may well be impossible.
            lift_g = self._instance.kind_uavs @ self._instance.kind_capacity_g
            strict_rate = 1 - _STRICT_RATE if lift_g >= self._instance.job_g.sum() else 1
        return None if rng.random() < strict_rate else float(np.exp(rng.uniform(*np.log(_PENALTY_FACTORS))))

    def _recombine(self, clusters: Clusters, effort: IterationBudget) -> None:
        """Pool a run's clusters, and now and then recombine them: less often while that finds nothing."""
        if not clusters.used[0] or effort.budget.spent:
            return
        with self._lock:
            pool = self._pool = ClusterPool.of(clusters).merge(self._pool)
            if (progress := effort.progress) < self._recombining_due:
                return
            due = progress + _RECOMBINING_PERIOD * (1 + self._recombining_misses)
            self._recombining_due = min(due, _LAST_RECOMBINING) if progress < _LAST_RECOMBINING else 1.0
        best = self._incumbent.best if self._incumbent.complete else None
        solution, kept = recombine(self._instance, pool, best, effort.budget)
        with self._lock:
            self._pool = kept if self._pool is pool else self._pool
            self._recombining_misses = 0 if solution else self._recombining_misses + 1
        if solution is not None and self._incumbent.offer(solution):  # Clusters may part a site's jobs.
            self.adopt(solution)
