"""Capacity cuts: a set of jobs is entered at least as often as its grams fill UAVs."""

from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.bound.columns import Columns
from uav_route_planner.solver.bound.rows import Row, RowTable
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints
from uav_route_planner.solver.milp.reachability import round_trips_m

_LEAST_VIOLATION = 0.02
_MOST_JOBS_IN_A_SET = 80


class Support(NamedTuple):
    """The routes that the master uses, and how much."""

    columns: Columns
    usage: Floats

    def flows(self, job_count: int) -> Floats:
        """Return how often each leg is flown, either way, and on the diagonal each node's visits.

        The last node stands for all depots.
        """
        walks = np.pad(self.columns.stops, ((0, 0), (1, 1)), constant_values=-1)
        route, leg = np.nonzero(walks[:, :-1] != walks[:, 1:])
        flows = np.zeros((job_count + 1, job_count + 1))
        np.add.at(flows, (walks[route, leg], walks[route, leg + 1]), self.usage[route])
        return flows + flows.T + np.diag(flows.sum(axis=0))


class CapacityCuts:
    def __init__(self, instance: Instance, left_g: Ints) -> None:
        self._instance, self._left_g = instance, left_g
        serves = np.isfinite(round_trips_m(instance))
        self._largest_g = (serves * instance.kind_capacity_g[:, None]).max(axis=0)

    def for_everyone(self) -> Row:
        return self._rows(np.ones((1, len(self._largest_g)), np.bool_)).row(0)

    def for_each_job(self) -> list[Row]:
        """Ask for one visit, unless partial service may leave all of the job."""
        table = self._rows(np.eye(len(self._largest_g), dtype=np.bool_))
        weights = np.ones(len(self._instance.kind_uavs))
        return [
            Row(weights, job, min(least, 1.0)) for job, least in zip(table.members, table.least, strict=True)
        ]

    def violated(self, support: Support, most: int, most_jobs: int | None = None) -> list[Row]:
        """Return the most violated cuts that a greedy search finds."""
        sets = self.promising_sets(support)
        table = self._rows(sets[sets.sum(axis=1) <= (most_jobs or sets.shape[1])])
        violation = table.least - support.usage @ table.cells(support.columns)
        score = violation / table.members.sum(axis=1) ** 0.25
        best = [row for row in np.argsort(-score, kind="stable")[:most] if violation[row] > _LEAST_VIOLATION]
        return [table.row(row) for row in best]

    def promising_sets(self, support: Support) -> Flags:
        count = len(self._largest_g)
        flows = support.flows(count)
        found = []
        for pull in (0.0, 1.0):
            sets = np.zeros((count, count), np.bool_)
            grow_sets(
                flows,
                self._instance.job_g,
                self._largest_g,
                pull,
                sets,
                np.empty(count),
                np.empty(count, np.int64),
            )
            found.append(sets)
        return distinct_sets(np.concatenate(found))

    def _rows(self, members: Flags) -> RowTable:
        """A UAV too small for what the last of the largest would carry counts only in part."""
        instance = self._instance
        needed, last_g = uavs_filled(
            members, instance.job_g, instance.job_rank, self._left_g, self._largest_g
        )
        weights = np.minimum(1.0, instance.kind_capacity_g / last_g[:, None])
        return RowTable.of_entries(weights, members, needed)


def uavs_filled(members: Flags, masses: Ints, ranks: Ints, left: Ints, largest: Ints) -> tuple[Floats, Ints]:
    """Return how many of its largest UAVs each set fills, and the last one's load, in the masses' unit.

    What partial service may leave of each rank is taken off first.
    """
    totals = members @ masses
    for rank in np.flatnonzero(left):
        totals -= np.minimum(members @ (masses * (ranks == rank)), left[rank])
    capacities = (members * largest).max(axis=1, initial=1)
    needed = -(-totals // capacities)
    return needed.astype(np.float64), totals - (needed - 1) * capacities


def distinct_sets(sets: Flags) -> Flags:
    """Return each set that is not empty once, in the order given."""
    index_of = {row.tobytes(): index for index, row in enumerate(np.packbits(sets, axis=1)) if row.any()}
    return sets[list(index_of.values())]


@leaf
def grow_sets(
    flows: Floats, job_g: Ints, largest_g: Ints, pull: float, sets: Flags, link: Floats, order: Ints
) -> None:
    """From each job, add the best linked job again and again, and keep the most violated stage.

    `pull` is how much a job's weight speaks for adding it.
    """
    count = len(job_g)
    for seed in range(count):
        for job in range(count):
            link[job] = 0.0
        entries, grams, capacity_g = 0.0, 0, 1
        best_violation, best_size, joining = -0.5, 0, seed
        for size in range(min(count, _MOST_JOBS_IN_A_SET)):
            order[size] = joining
            entries += flows[joining, joining] - link[joining]
            grams, capacity_g = grams + job_g[joining], max(capacity_g, largest_g[joining])
            violation = (grams + capacity_g - 1) // capacity_g - entries
            if violation > best_violation + 1e-3:
                best_violation, best_size = violation, size + 1
            link[joining] = -np.inf
            joining = _best_linked(flows, job_g, pull / capacity_g, link, joining)
            if joining < 0:
                break
        for size in range(best_size):
            sets[seed, order[size]] = True


@inlined
def _best_linked(flows: Floats, job_g: Ints, pull_per_g: float, link: Floats, joined: int) -> int:
    best, best_gain = -1, -np.inf
    for job in range(len(job_g)):
        link[job] += flows[joined, job]
        gain = link[job] - flows[job, job] + pull_per_g * job_g[job]
        if link[job] > 0 and gain > best_gain:
            best, best_gain = job, gain
    return best
