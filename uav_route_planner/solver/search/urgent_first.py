"""Partial service, rank by rank: search the urgent jobs alone, and fit the others in afterwards.

A run may pass through overloaded routes only if it aims to deliver everything, and a tight packing
is seldom reached in another way. Where all jobs outweigh the fleet, the urgent ones thus need their own runs.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.search.decomposition import part_of, renumber
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.memetic import MemeticSearch
from uav_route_planner.solver.search.neighbourhood import SearchSpace

_MOST_JOBS = 2000
"""The urgent jobs get a distance matrix of their own."""


class _Part(NamedTuple):
    rank: int
    jobs: list[int]
    incumbent: Incumbent
    search: MemeticSearch


class UrgentFirst:
    def __init__(self, incumbent: Incumbent, space: SearchSpace, whole: MemeticSearch) -> None:
        self._incumbent, self._space, self._whole = incumbent, space, whole
        self._part: _Part | None = None
        self._lock = threading.Lock()

    def rank_worth_a_run(self) -> int | None:
        """Return the last rank to search with those before it: one that may fit, or is all that goes."""
        instance, left_g = self._space.instance, self._incumbent.left_by_rank_g
        if left_g is None or not any(left_g):
            return None
        rank_g = np.bincount(instance.job_rank, instance.job_g)
        rank = int(np.flatnonzero(left_g)[0])
        if (
            rank == len(left_g) - 1
            or rank_g[: rank + 1].sum() > instance.kind_uavs @ instance.kind_capacity_g
        ):
            if sum(left_g) < rank_g[rank:].sum():
                return None
            rank -= 1
        return rank if 0 < np.count_nonzero(instance.job_rank <= rank) <= _MOST_JOBS else None

    def run_generation(self, rank: int, rng: np.random.Generator, effort: IterationBudget) -> Iterator[None]:
        part = self._part_up_to(rank)
        posted = part.incumbent.best
        yield from part.search.run_generation(rng, effort)
        if (best := part.incumbent.best) is not None and best is not posted:
            kinds = list(range(len(self._space.instance.kind_uavs)))
            self._whole.adopt(self._whole.post(renumber(best, part.jobs, kinds), rng))

    def _part_up_to(self, rank: int) -> _Part:
        with self._lock:
            if self._part is None or self._part.rank != rank:
                instance = self._space.instance
                jobs = np.flatnonzero(instance.job_rank <= rank)
                incumbent = Incumbent(part_of(instance, jobs, np.arange(len(instance.kind_uavs))))
                search = MemeticSearch(incumbent, self._space.within(incumbent.instance))
                self._part = _Part(rank, jobs.tolist(), incumbent, search)
            return self._part
