"""Many short annealing runs, from scratch or from two earlier results, and their recombination.

On a hundred or so jobs this beats one long run, which settles early on how many UAVs fly where.
"""

import threading
from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver import trips
from uav_route_planner.solver.board import Board
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.search.annealer import FROZEN, Annealer
from uav_route_planner.solver.search.clusters import Clusters, make_clusters
from uav_route_planner.solver.search.landscape import Landscape
from uav_route_planner.solver.search.pace import Pace
from uav_route_planner.solver.search.population import Population
from uav_route_planner.solver.search.recombine import MOST_JOBS_TILED, Tiles, recombine

_FOUNDER_HEAT = 1.3
_CHILD_HEAT = 0.4
_RUN_SHARE = 0.008
_FEWEST_ITERATIONS_PER_JOB = 100
_MOST_ITERATIONS_PER_JOB = 2000
_LATE_FOUNDER_RATE = 0.3
_STRICT_RATE = 0.3
_SEVERITIES = (2.0, 20.0)
_RECOMBINING_PERIOD = 0.05
_LAST_RECOMBINING = 0.93


class Breeding:
    """Posts ever better solutions on a board. Any number of threads may work on it."""

    def __init__(self, board: Board, landscape: Landscape) -> None:
        self._board = board
        self._landscape = landscape
        self._instance = board.instance
        self._population = Population(board.instance)
        self._tiles: Tiles | None = None
        self._recombining_due = _RECOMBINING_PERIOD
        self._recombining_misses = 0
        self._lock = threading.Lock()

    def breed(self, random: np.random.Generator, pace: Pace) -> Iterator[None]:
        """Make one run, yielding after each slice."""
        job_count, progress = len(self._instance.job_g), pace.progress
        iterations = int(pace.iterations * _RUN_SHARE)
        iterations = min(
            max(iterations, _FEWEST_ITERATIONS_PER_JOB * job_count), _MOST_ITERATIONS_PER_JOB * job_count
        )
        start, hot = None, _FOUNDER_HEAT
        if random.random() >= _LATE_FOUNDER_RATE * (1 - progress):
            with self._lock:
                start = self._population.child(random, progress)
        if pace.iterations_left < iterations or (
            start is None and job_count > MOST_JOBS_TILED and self._board.best
        ):
            start = self._board.best
        if start is not None:
            hot, iterations = _CHILD_HEAT, iterations // 2
        clusters = make_clusters(self._instance, remember=job_count <= MOST_JOBS_TILED)
        annealer = Annealer(self._landscape, random, start or (), self._severity(random), clusters)
        yield from self.cool(annealer, random, pace, iterations, hot)
        if annealer.best:
            self._adopt(annealer.best)
        self._recombine(clusters, pace)

    def cool(
        self, annealer: Annealer, random: np.random.Generator, pace: Pace, iterations: int, hot: float
    ) -> Iterator[None]:
        """Run an annealer from hot to cold, posting each solution that beats the board's."""
        posted = annealer.score
        for _ in annealer.cool(pace, iterations, hot):
            if annealer.score < posted and self._may_lead(annealer):
                posted = annealer.score
                self.post(annealer.best, random)
            yield

    def post(self, solution: Solution, random: np.random.Generator) -> None:
        """Offer a solution, with all added that an idle UAV or a route with room could still take."""
        if self._instance.allow_partial and any(trips.left_g(self._instance, solution)):
            annealer, left_g = Annealer(self._landscape, random, solution, None), None
            while left_g != (left_g := annealer.score[0]):  # A route that moves house frees a UAV.
                annealer.advance(0, FROZEN, FROZEN)
            solution = annealer.best
        self._board.offer(solution)

    def _adopt(self, solution: Solution) -> None:
        with self._lock:
            self._population.add(solution)

    def _may_lead(self, annealer: Annealer) -> bool:
        if self._board.left_by_rank_g is None:
            return self._instance.allow_partial or annealer.complete
        return annealer.score <= (self._board.left_by_rank_g, self._board.cost * (1 + 1e-9))

    def _severity(self, random: np.random.Generator) -> float | None:
        """Choose how dear it is to break a limit. Variety gives the recombination more to use."""
        strict_rate = _STRICT_RATE
        if self._instance.allow_partial and not self._board.complete:
            # A run that breaks limits aims to deliver everything, which may well be impossible.
            lift_g = self._instance.kind_count @ self._instance.kind_capacity_g
            strict_rate = 1 - _STRICT_RATE if lift_g >= self._instance.job_g.sum() else 1
        return None if random.random() < strict_rate else float(np.exp(random.uniform(*np.log(_SEVERITIES))))

    def _recombine(self, clusters: Clusters, pace: Pace) -> None:
        """Pool a run's clusters, and now and then tile them: less often while that finds nothing."""
        if not clusters.used[0] or pace.budget.spent:
            return
        with self._lock:
            tiles = self._tiles = Tiles.of(clusters).merge(self._tiles)
            if (progress := pace.progress) < self._recombining_due:
                return
            due = progress + _RECOMBINING_PERIOD * (1 + self._recombining_misses)
            self._recombining_due = min(due, _LAST_RECOMBINING) if progress < _LAST_RECOMBINING else 1.0
        best = self._board.best if self._board.complete else None
        solution, kept = recombine(self._instance, tiles, best, pace.budget)
        with self._lock:
            self._tiles = kept if self._tiles is tiles else self._tiles
            self._recombining_misses = 0 if solution else self._recombining_misses + 1
        if solution is not None and self._board.offer(solution):  # Tiles may part a site's jobs.
            self._adopt(solution)
