"""What is near each job in space and time, and the sizes that temperatures and prices scale with."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Floats, Instance

_NEAREST_JOBS = 100
_NEIGHBOURS_OF_A_HOP = 5
_BLOCK_ROWS = 512
_WEIGHT_OF_A_GAP = 0.2
"""A second between two jobs' windows parts them by this share of the metres flown in it."""


class Surroundings(NamedTuple):
    """It never changes, so threads share it."""

    neighbours: NDArray[np.int32]
    """Each job is first in its own row."""
    arrival_m: Floats
    """The distance matrix transposed, so that the ways to a node lie side by side."""
    depot_m: Floats
    """The shortest round trip to each job."""
    cost_per_g: Floats
    """That trip's cost over a full load."""
    typical_cost: float
    """Of a hop between neighbours."""


def surroundings_of(instance: Instance, timing: Timing) -> Surroundings:
    job_count, distance_m = len(instance.job_g), instance.distance_m
    trips_m = distance_m[:job_count, instance.kind_node] + distance_m[instance.kind_node, :job_count].T
    trips_m = np.where(np.isfinite(trips_m), trips_m, trips_m.max(where=np.isfinite(trips_m), initial=1.0))
    neighbours = _neighbours(instance, timing)
    hops_m = distance_m[np.arange(job_count)[:, None], neighbours[:, 1 : 1 + _NEIGHBOURS_OF_A_HOP]]
    hops_m = hops_m[np.isfinite(hops_m) & (hops_m > 0)]
    depot_m = trips_m.min(axis=1)
    cost_per_m = float(np.average(instance.kind_cost_per_m, weights=instance.kind_uavs))
    # Where distance is free, some share of a UAV must still set the scale.
    least_cost = 1e-4 * float(instance.kind_fixed_cost.mean()) or 1e-9
    typical_cost = max(cost_per_m * float(hops_m.mean() if hops_m.size else depot_m.mean()), least_cost)
    cost_per_g = (cost_per_m * depot_m + typical_cost) / instance.kind_capacity_g.mean()
    symmetric = np.array_equal(distance_m, distance_m.T)
    arrival_m = distance_m if symmetric else np.ascontiguousarray(distance_m.T)
    return Surroundings(neighbours, arrival_m, depot_m, cost_per_g, typical_cost)


def _neighbours(instance: Instance, timing: Timing) -> NDArray[np.int32]:
    job_count = len(instance.job_g)
    width = min(job_count, _NEAREST_JOBS)
    opens_s, closes_s = np.maximum(timing.job_earliest_s, timing.job_ready_s), timing.job_latest_s
    m_per_s = _WEIGHT_OF_A_GAP * float(instance.kind_speed_m_s.mean())
    neighbours = np.empty((job_count, width), np.int32)
    for first in range(0, job_count, _BLOCK_ROWS):  # In blocks, so as to need no second matrix.
        rows = slice(first, min(job_count, first + _BLOCK_ROWS))
        gaps_s = np.maximum(opens_s[rows, None] - closes_s, opens_s - closes_s[rows, None]).clip(min=0)
        apart_m = instance.distance_m[rows, :job_count] + m_per_s * gaps_s
        np.fill_diagonal(apart_m[:, first:], -1)
        nearest = np.argpartition(apart_m, width - 1, axis=1)[:, :width]
        order = np.lexsort((nearest, np.take_along_axis(apart_m, nearest, axis=1)))
        neighbours[rows] = np.take_along_axis(nearest, order, axis=1)
    return neighbours
