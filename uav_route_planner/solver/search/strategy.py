"""The search as a whole: a greedy start, a quick descent, the long haul, and a last polish."""

import threading
from collections.abc import Generator, Iterator

import numpy as np

from uav_route_planner.solver.board import Board
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.search.annealer import FROZEN, Annealer
from uav_route_planner.solver.search.breeding import Breeding
from uav_route_planner.solver.search.clusters import make_clusters
from uav_route_planner.solver.search.landscape import Landscape
from uav_route_planner.solver.search.pace import Pace
from uav_route_planner.solver.search.recombine import MOST_JOBS_TILED, Tiles, recombine
from uav_route_planner.solver.search.regions import Region, Regions

_QUICK_ITERATIONS_PER_JOB = 20
_QUICK_HEAT = 0.4
_WHOLE_SEVERITY = 3.0
_WHOLE_HEAT = 2.5
_WHOLE_SHARE = 0.3
_FEWEST_WHOLE_ITERATIONS_PER_JOB = 400
_MOST_WHOLE_ITERATIONS_PER_JOB = 5000
_REGION_STOPS = (60, 180)
_REGION_HEATS = (0.3, 2.0, 2.0, 1.0, 2.0, 2.0, 1.0)
_REGION_SEVERITY = 4.0
_REGION_ITERATIONS_PER_JOB = 70
_POLISH_ITERATIONS = 1000


class Search:
    """Posts ever better solutions on a board. Any number of threads may `work` on it."""

    def __init__(self, board: Board, seed: int) -> None:
        self._board = board
        self._seed = seed
        self._landscape = Landscape.of(board.instance)
        self._breeding = Breeding(board, self._landscape)
        self._regions: Regions | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        """Post a greedy solution if there is one, so that even the shortest limit gives a plan."""
        self._descend(0)

    def work(self, thread: int, pace: Pace) -> Iterator[None]:
        """Search until the pace runs out, yielding every few hundredths of a second."""
        random, job_count = np.random.default_rng([self._seed, thread]), len(self._board.instance.job_g)
        annealer = Annealer(self._landscape, random, self._board.best or (), None)
        yield from self._breeding.cool(
            annealer, random, pace, _QUICK_ITERATIONS_PER_JOB * job_count, _QUICK_HEAT
        )
        large = job_count > MOST_JOBS_TILED
        if large and (self._board.complete or not self._board.instance.allow_partial):
            # Spare room can gather from far apart, and so save a UAV, only in a run over everything.
            annealer = Annealer(self._landscape, random, (), _WHOLE_SEVERITY)
            yield from self._breeding.cool(
                annealer, random, pace, _whole_iterations(job_count, pace), _WHOLE_HEAT
            )
        while pace.iterations_left > 0:
            if large and self._board.complete:
                yield from self._solve_a_region(random, pace)
            else:
                yield from self._breeding.breed(random, pace)

    def polish(self) -> None:
        """Take from the best solution, whoever found it, the splits that save nothing."""
        if self._board.best is not None:
            self._descend(_POLISH_ITERATIONS)

    def _solve_a_region(self, random: np.random.Generator, pace: Pace) -> Iterator[None]:
        with self._lock:
            if self._regions is None or self._board.cost < self._regions.cost * (1 - 1e-9):
                self._regions = Regions(self._landscape, self._board.best or ())
            regions = self._regions
        centre, stops = random.integers(len(self._board.instance.job_g)), random.integers(*_REGION_STOPS)
        if (region := regions.borrow(int(centre), int(stops))) is None:  # Other threads hold every trip.
            yield from self._breeding.breed(random, pace)
            return
        regions.give_back(region, (yield from _melt_and_tile(region, random, pace)))
        self._board.offer(regions.solution)

    def _descend(self, iterations: int) -> None:
        random = np.random.default_rng(self._seed)
        annealer = Annealer(self._landscape, random, self._board.best or (), None)
        annealer.advance(iterations, FROZEN, FROZEN)
        self._breeding.post(annealer.best, random)


def _whole_iterations(job_count: int, pace: Pace) -> int:
    wanted = max(_WHOLE_SHARE * pace.iterations_left, _FEWEST_WHOLE_ITERATIONS_PER_JOB * job_count)
    return int(min(wanted, _MOST_WHOLE_ITERATIONS_PER_JOB * job_count, 0.9 * pace.iterations_left))


def _melt_and_tile(
    region: Region, random: np.random.Generator, pace: Pace
) -> Generator[None, None, Solution]:
    """Melt and cool a region several times, then tile it with the best clusters of all those runs."""
    instance = region.landscape.instance
    board, clusters = Board(instance), make_clusters(instance, remember=True)
    board.offer(region.solution)
    for hot in _REGION_HEATS:
        annealer = Annealer(region.landscape, random, board.best or (), _REGION_SEVERITY, clusters)
        yield from annealer.cool(pace, _REGION_ITERATIONS_PER_JOB * len(instance.job_g), hot)
        board.offer(annealer.best)
    if clusters.used[0] and (tiled := recombine(instance, Tiles.of(clusters), board.best, pace.budget)[0]):
        board.offer(tiled)
    return board.best or region.solution
