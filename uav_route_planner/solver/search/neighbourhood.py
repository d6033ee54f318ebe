"""What is near what in an instance, and the sizes that temperatures and prices scale with."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.solver.instance import Floats, Instance

_NEAREST_JOBS = 64
_NEIGHBOURS_OF_A_HOP = 5
_BLOCK_ROWS = 512


class Neighbourhood(NamedTuple):
    """What is near each job, nearest first. It never changes, so threads share it."""

    jobs: NDArray[np.int32]
    """Each job is first in its own row."""
    kinds: NDArray[np.int32]
    arrival_m: Floats
    """The distance matrix transposed, so that the ways to a node lie side by side."""
    arrival_energy_m: Floats


@dataclass(frozen=True)
class SearchSpace:
    instance: Instance
    neighbours: Neighbourhood
    step_cost: float
    """The cost of a typical hop between neighbours."""
    price_per_g: float
    """What a gram of payload is worth: a typical trip's cost over its capacity."""
    price_per_m: float
    """What a metre of range is worth."""

    @classmethod
    def of(cls, instance: Instance) -> "SearchSpace":
        neighbours = _neighbourhood(instance)
        trip_m = _finite_mean(_round_trips_m(instance).min(axis=1))
        jobs = np.arange(len(instance.job_g))[:, None]
        hops_m = instance.distance_m[jobs, neighbours.jobs[:, 1 : 1 + _NEIGHBOURS_OF_A_HOP]]
        hop_m = _finite_mean(hops_m[hops_m > 0]) or trip_m
        cost_per_m = float(np.average(instance.kind_cost_per_m, weights=instance.kind_uavs))
        fixed_cost = float(np.average(instance.kind_fixed_cost, weights=instance.kind_uavs))
        trip_cost = fixed_cost + cost_per_m * trip_m or 1.0
        return cls(
            instance,
            neighbours,
            step_cost=max(cost_per_m * hop_m, 0.01 * trip_cost),
            price_per_g=trip_cost / min(float(instance.kind_capacity_g.mean()), float(instance.job_g.sum())),
            price_per_m=cost_per_m + trip_cost / float(instance.kind_range_m.mean()),
        )

    def within(self, part: Instance) -> "SearchSpace":
        """Return the search space of a part of the instance, on the same scales."""
        return replace(self, instance=part, neighbours=_neighbourhood(part))


def _neighbourhood(instance: Instance) -> Neighbourhood:
    job_count, distance_m = len(instance.job_g), instance.distance_m
    width = min(job_count, _NEAREST_JOBS)
    jobs = np.empty((job_count, width), np.int32)
    symmetric = True
    for first in range(0, len(distance_m), _BLOCK_ROWS):  # In blocks, so as to need no second matrix.
        rows = slice(first, first + _BLOCK_ROWS)
        there_m, back_m = distance_m[rows], distance_m[:, rows].T
        symmetric = symmetric and np.array_equal(there_m, back_m)
        loops_m = (there_m + back_m)[: max(0, job_count - first), :job_count]
        np.fill_diagonal(loops_m[:, first:], -1)
        nearest = np.argpartition(loops_m, width - 1, axis=1)[:, :width]
        order = np.lexsort((nearest, np.take_along_axis(loops_m, nearest, axis=1)))
        jobs[rows] = np.take_along_axis(nearest, order, axis=1)
    kinds = np.argsort(_round_trips_m(instance), axis=1, kind="stable").astype(np.int32, order="C")
    arrival_m = distance_m if symmetric else np.ascontiguousarray(distance_m.T)
    shared = instance.energy_m is distance_m
    return Neighbourhood(
        jobs, kinds, arrival_m, arrival_m if shared else np.ascontiguousarray(instance.energy_m.T)
    )


def _round_trips_m(instance: Instance) -> Floats:
    """Return the way from each kind's depot to each job and back, as [job, kind]."""
    job_count, distance_m = len(instance.job_g), instance.distance_m
    return distance_m[:job_count, instance.kind_node] + distance_m[instance.kind_node, :job_count].T


def _finite_mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else 0.0
