"""Cover the jobs with the cheapest clusters of many solutions: set partitioning on HiGHS."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.solver import trips
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.highs import Status, new_highs, run
from uav_route_planner.solver.instance import Floats, Instance, Ints, Records, Solution
from uav_route_planner.solver.search.annealer import solution_of
from uav_route_planner.solver.search.clusters import Clusters

MOST_JOBS_PARTITIONED = 300
"""Beyond this the LP is too slow, and its branching too short-sighted."""

_ROUNDING = 1e-7
_MOST_KEPT = 2000
_MOST_BRANCHED_ON = 700
_MOST_NODES = 40
_PIVOTS_BETWEEN_CHECKS = 300
_MOST_CHECKS = 100


@dataclass(frozen=True)
class ClusterPool:
    """Clusters as `CLUSTER` records, each of a different key, and the stops that they point to."""

    entries: Records
    stops: Records

    @classmethod
    def of(cls, clusters: Clusters) -> "ClusterPool":
        return cls(clusters.table, clusters.stops).take(np.flatnonzero(clusters.table["key"]))

    def take(self, chosen: Ints) -> "ClusterPool":
        entries = self.entries[chosen]
        firsts = np.cumsum(entries["stops"]) - entries["stops"]
        sources = np.repeat(entries["first_stop"] - firsts, entries["stops"])
        entries["first_stop"] = firsts
        return ClusterPool(entries, self.stops[sources + np.arange(len(sources))])

    def merge(self, other: "ClusterPool | None") -> "ClusterPool":
        """Return the clusters of both, keeping the cheaper of two with one key."""
        if other is None:
            return self
        entries = np.concatenate((self.entries, other.entries), dtype=self.entries.dtype)
        entries["first_stop"][len(self.entries) :] += len(self.stops)
        order = np.argsort(entries["cost"], kind="stable")
        _, firsts = np.unique(entries["key"][order], return_index=True)
        return ClusterPool(entries, np.concatenate((self.stops, other.stops), dtype=self.stops.dtype)).take(
            order[firsts]
        )


def recombine(
    instance: Instance, pool: ClusterPool, best: Solution | None, budget: Budget
) -> tuple[Solution | None, ClusterPool]:
    """Return a complete solution cheaper than `best` if one is found, and the clusters worth keeping.

    The number of trips is fixed first, at that of `best` and at one fewer: left free, the LP
    saves a fraction of a UAV, and its prices then point to the wrong clusters.
    """
    cost_to_beat, trip_counts = np.inf, [(0, int(instance.kind_uavs.sum()))]
    if best is not None:
        fewest = instance.job_g.sum() / instance.kind_capacity_g.max()
        cost_to_beat = trips.solution_cost(instance, best)
        trip_counts = [(count, count) for count in (len(best), len(best) - 1) if count >= fewest]
    found, usefulness = None, np.full(len(pool.entries), np.inf)
    for trip_count in trip_counts:
        relaxation = _Partition(instance, pool, trip_count, np.inf, budget)
        if (value := relaxation.solve()) is None:
            continue
        reduced_costs = np.array(relaxation.highs.getSolution().col_dual)
        usefulness = np.minimum(usefulness, reduced_costs)
        if value < cost_to_beat * (1 - _ROUNDING):
            promising = min(_MOST_BRANCHED_ON, int(np.count_nonzero(reduced_costs <= cost_to_beat - value)))
            useful = pool.take(np.argsort(reduced_costs, kind="stable")[:promising])
            partition = _Partition(instance, useful, trip_count, cost_to_beat, budget)
            partition.branch()
            found, cost_to_beat = partition.found or found, partition.cost_to_beat
    # Without prices, the smallest clusters are the likeliest to fit.
    return found, pool.take(np.lexsort((pool.entries["stops"], usefulness))[:_MOST_KEPT])


class _Partition:
    """One column for each cluster. Each job is in one cluster, and no kind has more trips than UAVs.

    A short depth-first search over the LP finds as much as HiGHS's MIP solver, several times sooner.
    """

    def __init__(
        self,
        instance: Instance,
        pool: ClusterPool,
        trip_count: tuple[int, int],
        cost_to_beat: float,
        budget: Budget,
    ) -> None:
        self.found: Solution | None = None
        self.cost_to_beat = cost_to_beat
        self._pool = pool
        self._nodes_left = _MOST_NODES
        self._budget = budget
        self.highs = new_highs(presolve="off", simplex_iteration_limit=_PIVOTS_BETWEEN_CHECKS)
        jobs, nothing = np.ones(len(instance.job_g)), np.zeros(0, np.int32)
        lower = np.concatenate((jobs, np.zeros(len(instance.kind_uavs)), trip_count[:1]))
        upper = np.concatenate((jobs, instance.kind_uavs, trip_count[1:]))
        self.highs.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
        firsts, rows, values = _columns(pool, len(jobs), len(lower))
        count, costs = len(firsts), np.ascontiguousarray(pool.entries["cost"])
        self.highs.addCols(count, costs, np.zeros(count), np.ones(count), len(rows), firsts, rows, values)

    def solve(self) -> float | None:
        """Return the LP's value, if it has one below the cost to beat."""
        cutoff = self.cost_to_beat * (1 - _ROUNDING)
        self.highs.setOptionValue("objective_bound", cutoff)
        for _ in range(_MOST_CHECKS):
            if self._budget.spent:
                return None
            if run(self.highs) != Status.kIterationLimit:
                break
        solved = self.highs.getModelStatus() == Status.kOptimal
        return value if solved and (value := self.highs.getObjectiveValue()) < cutoff else None

    def branch(self) -> None:
        self._nodes_left -= 1
        if self._nodes_left < 0 or (value := self.solve()) is None:
            return
        shares = np.array(self.highs.getSolution().col_value)
        fractional = np.abs(shares - 0.5) < 0.5 - 1e-6
        if fractional.any():
            column = int(np.argmax(fractional * shares * np.sqrt(self._pool.entries["stops"])))
            for share in (1, 0):
                self.highs.changeColBounds(column, share, share)
                self.branch()
            self.highs.changeColBounds(column, 0, 1)
        else:
            chosen = self._pool.take(np.flatnonzero(shares > 0.5))
            parts = np.split(chosen.stops, chosen.entries["first_stop"][1:])
            self.found = tuple(trip for stops in parts for trip in solution_of(stops))
            self.cost_to_beat = value


def _columns(
    pool: ClusterPool, job_count: int, row_count: int
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """Return the sparse matrix by columns. Its rows are the jobs, the kinds, and all trips."""
    stops, count = pool.stops, len(pool.entries)
    tops = np.repeat(np.arange(count) * row_count, pool.entries["stops"])
    starts_trip = (np.diff(stops["route"], prepend=-1) != 0) | (np.diff(tops, prepend=-1) != 0)
    trip_tops = tops[starts_trip]
    cells, repeats = np.unique(
        np.concatenate(
            (
                tops + stops["job"],
                trip_tops + job_count + stops["kind"][starts_trip],
                trip_tops + row_count - 1,
            )
        ),
        return_counts=True,
    )
    rows = (cells % row_count).astype(np.int32)
    firsts = np.searchsorted(cells, np.arange(count) * row_count).astype(np.int32)
    return firsts, rows, np.where(rows < job_count, 1.0, repeats)
