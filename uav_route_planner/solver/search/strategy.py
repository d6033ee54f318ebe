"""Which annealing runs to make. Any number of threads may work on one `Search`."""

import threading
from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver import trips
from uav_route_planner.solver.board import Board
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.search.annealer import Annealer, Landscape
from uav_route_planner.solver.search.clusters import Clusters, make_clusters
from uav_route_planner.solver.search.pace import Pace
from uav_route_planner.solver.search.recombine import Tiles, recombine
from uav_route_planner.solver.search.regions import Regions
from uav_route_planner.solver.search.state import TUNE

_QUICK_ITERATIONS_PER_JOB = 20
_POLISH_ITERATIONS = 1000
_FROZEN = 1e-9


class Search:
    """Posts ever better solutions on a board."""

    def __init__(self, board: Board, seed: int) -> None:
        self._board = board
        self._instance = board.instance
        self._landscape = Landscape.of(board.instance)
        self._seed = seed % 2**64
        self._job_count = len(board.instance.job_g)
        self._tiles: Tiles | None = None
        self._regions: Regions | None = None
        self._progress = 0.0
        self._lock = threading.Lock()

    def start(self) -> None:
        """Post a greedy solution if there is one, so that even the shortest limit gives a plan."""
        annealer = Annealer(self._landscape, self._seed, strict=True)
        annealer.advance(0, _FROZEN, _FROZEN)
        self._offer(annealer.best)

    def work(self, thread: int, pace: Pace) -> Iterator[None]:
        """Search until the pace runs out, yielding every few hundredths of a second."""
        random = np.random.default_rng([self._seed, thread])
        quick = _QUICK_ITERATIONS_PER_JOB * self._job_count
        yield from self._run(random, pace, quick, self._board.best or (), TUNE[18], strict=True)
        iterations = int(TUNE[17] * self._job_count)
        while pace.iterations_left > 0:
            if self._complete and self._job_count > TUNE[21]:
                yield from self._anneal_regions(random, pace)
                continue
            length = (
                iterations
                if pace.iterations_left > 1.5 * iterations
                else int(0.95 * pace.iterations_left) + 1
            )
            again = self._board.best is not None and (random.random() < TUNE[19] or length < iterations / 4)
            start, hot = (self._board.best or (), TUNE[18]) if again else ((), TUNE[15])
            strict = self._instance.allow_partial and not self._complete and not self._all_may_fit(random)
            clusters = make_clusters(self._instance, int(TUNE[20]) if self._job_count <= TUNE[21] else 0)
            yield from self._run(random, pace, length, start, hot, strict=strict, clusters=clusters)
            self._recombine(clusters, pace)
            iterations = int(iterations * 1.1)

    def polish(self) -> None:
        """Take from the best solution the splits that save nothing."""
        if self._board.best:
            annealer = Annealer(self._landscape, self._seed, strict=True, start=self._board.best)
            annealer.advance(_POLISH_ITERATIONS, _FROZEN, _FROZEN)
            self._offer(annealer.best)

    @property
    def _complete(self) -> bool:
        return self._board.left_by_rank_g is not None and not any(self._board.left_by_rank_g)

    def _all_may_fit(self, random: np.random.Generator) -> bool:
        """Decide whether to try for everything, by overloading first and mending after."""
        lift_g = self._instance.kind_count @ self._instance.kind_capacity_g
        return bool(lift_g >= self._instance.job_g.sum() and random.random() < 0.3)

    def _run(
        self,
        random: np.random.Generator,
        pace: Pace,
        iterations: int,
        start: Solution,
        hot: float,
        *,
        strict: bool,
        clusters: Clusters | None = None,
    ) -> Iterator[None]:
        annealer = Annealer(
            self._landscape, int(random.integers(2**63)), strict=strict, start=start, clusters=clusters
        )
        posted = annealer.score
        typical_job_g = float(np.median(self._instance.job_g))
        for count, before, after in pace.slices(iterations):
            slack_g = 0.1 * typical_job_g * max(0.0, 1 - 1.5 * before)
            annealer.advance(count, _temperature(hot, before), _temperature(hot, after), slack_g)
            if annealer.score < posted and (after == 1 or self._may_lead(annealer)):
                posted = annealer.score
                self._offer(annealer.best)
            yield

    def _may_lead(self, annealer: Annealer) -> bool:
        left_g, cost, _ = annealer.score
        if self._board.left_by_rank_g is None:
            return self._instance.allow_partial or annealer.complete
        return (left_g, cost) <= (self._board.left_by_rank_g, self._board.cost)

    def _offer(self, solution: Solution) -> None:
        if self._instance.allow_partial and any(trips.left_g(self._instance, solution)):
            # Nothing may be left that an idle UAV, or a route with room, could still take.
            annealer = Annealer(self._landscape, self._seed, strict=True, start=solution)
            annealer.advance(0, _FROZEN, _FROZEN)
            solution = annealer.best
        self._board.offer(solution)

    def _recombine(self, clusters: Clusters, pace: Pace) -> None:
        if not (self._complete and clusters.used[0]) or pace.budget.spent:
            return
        with self._lock:
            tiles = self._tiles = Tiles.of(clusters).merge(self._tiles) if self._tiles else Tiles.of(clusters)
        solution, kept = recombine(self._instance, tiles, self._board.cost, lambda: pace.budget.spent)
        with self._lock:
            if self._tiles is tiles:
                self._tiles = kept
        if solution is not None:
            self._board.offer(solution)

    def _anneal_regions(self, random: np.random.Generator, pace: Pace) -> Iterator[None]:
        """Cool the shared solution once, over all the effort that is left."""
        with self._lock:
            regions = self._regions = self._regions or Regions(self._landscape, self._board.best or ())
        joined = self._progress
        for count, before, after in pace.slices(None, int(TUNE[25])):
            before, after = joined + (1 - joined) * before, joined + (1 - joined) * after
            self._progress = after
            hot, cold = _temperature(TUNE[26], before), _temperature(TUNE[26], after)
            regions.improve(random, count, hot, cold, greedy=after > 0.9)
            solution = regions.solution
            if trips.solution_cost(self._instance, solution) < self._board.cost:
                self._board.offer(solution)
            yield


def _temperature(hot: float, progress: float) -> float:
    return float(hot * (TUNE[16] / hot) ** progress)
