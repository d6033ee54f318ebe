"""Large instances: threads borrow neighbouring trips of one shared solution, and improve them."""

import threading
from collections import Counter
from collections.abc import Sequence

import numpy as np

from uav_route_planner.solver.instance import Instance, Ints, Solution, Trip
from uav_route_planner.solver.search.annealer import Annealer, Landscape
from uav_route_planner.solver.search.state import TUNE

_KINDS_NEAR_A_JOB = 4
_SETTLING_SHARE = 0.15


class Regions:
    """A complete solution, parts of which are out on loan at any time."""

    def __init__(self, landscape: Landscape, solution: Solution) -> None:
        self._landscape = landscape
        self._lock = threading.Lock()
        self._free = list(solution)
        self._lent: dict[int, list[Trip]] = {}
        self._idle_uavs = landscape.instance.kind_count - self._trips_by_kind(solution)

    @property
    def solution(self) -> Solution:
        with self._lock:
            return (*self._free, *(trip for trips in self._lent.values() for trip in trips))

    def improve(
        self, random: np.random.Generator, iterations: int, hot: float, cold: float, greedy: bool
    ) -> None:
        """Anneal the trips around a random job. Unless `greedy`, they may come back dearer."""
        trips, uavs = self._borrow(int(random.integers(len(self._landscape.instance.job_g))))
        if not trips:
            return
        part, jobs, kinds = _part(self._landscape.instance, trips, uavs)
        start = _renumber(
            trips,
            {job: index for index, job in enumerate(jobs)},
            {kind: index for index, kind in enumerate(kinds)},
        )
        annealer = Annealer(
            self._landscape.within(part), int(random.integers(2**63)), strict=False, start=start
        )
        annealer.scale_prices(TUNE[23])
        settling = int(iterations * _SETTLING_SHARE)
        annealer.advance(iterations - settling, hot, cold)
        if not greedy:
            annealer.forget_best()
        annealer.raise_prices(TUNE[24])
        annealer.advance(settling, cold, cold)
        better = (
            _renumber(annealer.best, dict(enumerate(jobs)), dict(enumerate(kinds)))
            if annealer.complete
            else trips
        )
        with self._lock:
            del self._lent[id(trips)]
            self._free += better
            self._idle_uavs += uavs - self._trips_by_kind(better)

    def _borrow(self, centre: int) -> tuple[list[Trip], Ints]:
        """Take the free trips nearest to a job; return them, and how many UAVs of each kind they may use."""
        instance, nearby = self._landscape.instance, self._landscape.nearby
        away_m = (instance.distance_m[centre] + nearby.arrival_m[centre]).tolist()
        with self._lock:
            self._free.sort(key=lambda trip: min(map(away_m.__getitem__, trip.jobs)))
            stops = np.cumsum([len(trip.jobs) for trip in self._free])
            count = max(8, int(np.searchsorted(stops, TUNE[22])))
            trips, self._free = self._free[:count], self._free[count:]
            near = np.unique(nearby.kinds[[job for trip in trips for job in trip.jobs], :_KINDS_NEAR_A_JOB])
            uavs = np.zeros_like(self._idle_uavs)
            uavs[near] = np.minimum(self._idle_uavs[near], len(trips))
            self._idle_uavs -= uavs
            if trips:
                self._lent[id(trips)] = trips
        return trips, uavs + self._trips_by_kind(trips)

    def _trips_by_kind(self, trips: Sequence[Trip]) -> Ints:
        kinds = np.array([trip.kind for trip in trips], np.int64)
        return np.bincount(kinds, minlength=len(self._landscape.instance.kind_count))


def _part(instance: Instance, trips: list[Trip], uavs: Ints) -> tuple[Instance, list[int], list[int]]:
    """Return the instance of delivering what these trips do, and its jobs and kinds in the whole."""
    job_g: Counter[int] = Counter()
    for trip in trips:
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
            job_g[job] += drop_g
    jobs, kinds = sorted(job_g), np.flatnonzero(uavs)
    depots, kind_depot = np.unique(instance.kind_node[kinds], return_inverse=True)
    nodes = np.concatenate((jobs, depots))
    by_kind = {name: getattr(instance, name)[kinds] for name in instance._fields if name.startswith("kind_")}
    by_job = {name: getattr(instance, name)[jobs] for name in instance._fields if name.startswith("job_")}
    part = instance._replace(distance_m=instance.distance_m[np.ix_(nodes, nodes)], **by_kind, **by_job)
    shares_g = np.array([job_g[job] for job in jobs], np.int64)
    part = part._replace(job_g=shares_g, kind_node=len(jobs) + kind_depot, kind_count=uavs[kinds])
    return part, jobs, kinds.tolist()


def _renumber(trips: Sequence[Trip], job_of: dict[int, int], kind_of: dict[int, int]) -> Solution:
    return tuple(
        Trip(kind_of[trip.kind], tuple(job_of[job] for job in trip.jobs), trip.drops_g) for trip in trips
    )
