"""The problem as the search and the bound see it: arrays over jobs, depots and kinds of UAV."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Instance(NamedTuple):
    """A scenario reduced to its closure. Kernels take it as it is.

    A job is a parcel, or all of a vertex's loose goods of one rank. Node j is job j, and the
    depots follow the jobs; nodes at one vertex are 0 m apart. A kind is a set of equal UAVs at
    one depot.
    """

    distance_m: Floats
    """Shortest path from node to node. One beyond every range may be given as infinite."""
    job_g: Ints
    job_whole: Flags
    """The job travels in one piece, or not at all."""
    job_rank: Ints
    """0 is served first. All 0 unless `allow_partial`."""
    job_site: Ints
    """Equal for jobs at one vertex, which are numbered consecutively."""
    kind_node: Ints
    kind_count: Ints
    kind_capacity_g: Ints
    kind_range_m: Floats
    """What may be flown empty: the reserve is taken off, the rounding tolerance added."""
    kind_drain_per_g: Floats
    """The range lost by carrying a gram for a metre; 0 in the paper's model."""
    kind_fixed_cost: Floats
    kind_cost_per_m: Floats
    one_uav_per_site: bool
    """All that a site gets comes on one UAV. Set only for partial service without splits:
    otherwise a site's orders are merged into one whole job."""
    allow_partial: bool
    exact_distances: bool
    """False on huge graphs, where only the distances to and from depots, and from each job to
    its nearest jobs, are shortest. Those to jobs farther off are then overestimates."""


class Trip(NamedTuple):
    """One UAV's stops in order, each job at most once, with a positive drop at each."""

    kind: int
    jobs: tuple[int, ...]
    drops_g: tuple[int, ...]


Solution = tuple[Trip, ...]
