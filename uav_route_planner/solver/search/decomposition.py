"""Decomposition: lend neighbouring trips of one solution to threads, each as a small instance."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_route_planner.solver.instance import Instance, Ints, Solution, Trip
from uav_route_planner.solver.search.neighbourhood import SearchSpace
from uav_route_planner.solver.trips import solution_cost

_KINDS_NEAR_A_JOB = 4
_FEWEST_TRIPS = 6


@dataclass(frozen=True, eq=False)
class Region:
    """The problem of delivering what some trips deliver, with their UAVs and idle ones nearby."""

    space: SearchSpace
    solution: Solution
    jobs: list[int]
    """The number in the whole instance of each of the region's jobs."""
    kinds: list[int]
    uavs: Ints
    loan: int


class Regions:
    """A complete solution, parts of which are out on loan at any time."""

    def __init__(self, space: SearchSpace, solution: Solution) -> None:
        self._space = space
        self._lock = threading.Lock()
        self._free = list(solution)
        self._lent: dict[int, list[Trip]] = {}
        self._idle_uavs = space.instance.kind_uavs - self._trips_by_kind(solution)

    @property
    def solution(self) -> Solution:
        with self._lock:
            return (*self._free, *(trip for trips in self._lent.values() for trip in trips))

    @property
    def cost(self) -> float:
        return solution_cost(self._space.instance, self.solution)

    def borrow(self, centre: int, stops: int) -> Region | None:
        """Lend the free trips nearest to a job, about so many stops in all; None if all are lent."""
        instance, neighbours = self._space.instance, self._space.neighbours
        away_m = (instance.distance_m[centre] + neighbours.arrival_m[centre]).tolist()
        with self._lock:
            if not self._free:
                return None
            self._free.sort(key=lambda trip: min(map(away_m.__getitem__, trip.jobs)))
            count = max(
                _FEWEST_TRIPS, int(np.cumsum([len(trip.jobs) for trip in self._free]).searchsorted(stops))
            )
            trips, self._free = self._free[:count], self._free[count:]
            self._lent[id(trips)] = trips
            near = np.unique(
                neighbours.kinds[[job for trip in trips for job in trip.jobs], :_KINDS_NEAR_A_JOB]
            )
            idle = np.zeros_like(self._idle_uavs)
            idle[near] = np.minimum(self._idle_uavs[near], len(trips))
            self._idle_uavs -= idle
        uavs = idle + self._trips_by_kind(trips)
        part, jobs, kinds = _part(instance, trips, uavs)
        solution = renumber(trips, _places(jobs), _places(kinds))
        return Region(self._space.within(part), solution, jobs, kinds, uavs, id(trips))

    def give_back(self, region: Region, solution: Solution) -> None:
        """End a loan with a complete solution of the region."""
        trips = renumber(solution, region.jobs, region.kinds)
        with self._lock:
            del self._lent[region.loan]
            self._free += trips
            self._idle_uavs += region.uavs - self._trips_by_kind(trips)

    def _trips_by_kind(self, trips: Sequence[Trip]) -> Ints:
        kinds = np.array([trip.kind for trip in trips], np.int64)
        return np.bincount(kinds, minlength=len(self._space.instance.kind_uavs))


def _part(instance: Instance, trips: list[Trip], uavs: Ints) -> tuple[Instance, list[int], list[int]]:
    """Return the instance of delivering what these trips do, and its jobs and kinds in the whole."""
    job_g: Counter[int] = Counter()
    for trip in trips:
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
            job_g[job] += drop_g
    jobs, kinds = sorted(job_g), np.flatnonzero(uavs)
    part = part_of(instance, np.array(jobs), kinds)._replace(
        job_g=np.array([job_g[job] for job in jobs], np.int64),
        job_rank=np.zeros(len(jobs), np.int64),
        kind_uavs=uavs[kinds],
        allow_partial=False,
    )
    return part, jobs, kinds.tolist()


def part_of(instance: Instance, jobs: Ints, kinds: Ints) -> Instance:
    """Return the instance that has only these jobs and kinds, numbered anew."""
    depots, kind_depot = np.unique(instance.kind_node[kinds], return_inverse=True)
    nodes = np.concatenate((jobs, depots))
    fields = instance._asdict()
    fields |= {name: array[kinds] for name, array in fields.items() if name.startswith("kind_")}
    fields |= {name: array[jobs] for name, array in fields.items() if name.startswith("job_")}
    fields |= instance.map_matrices(lambda matrix: matrix[np.ix_(nodes, nodes)])
    return Instance(**fields)._replace(kind_node=len(jobs) + kind_depot)


def _places(numbers: list[int]) -> dict[int, int]:
    return {number: place for place, number in enumerate(numbers)}


def renumber(
    trips: Sequence[Trip], job_of: dict[int, int] | list[int], kind_of: dict[int, int] | list[int]
) -> Solution:
    return tuple(
        Trip(kind_of[trip.kind], tuple(job_of[job] for job in trip.jobs), trip.drops_g) for trip in trips
    )
