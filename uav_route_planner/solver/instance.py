"""The problem as the search and the bound see it: arrays over jobs, depots and kinds of UAV."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = Any
"""A structured array. In a kernel its elements have their fields as attributes."""

OWN_UAV = -1
ANY_STOPS = 2**31 - 1


def record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


class Instance(NamedTuple):
    """A scenario reduced to its closure. Kernels take it as it is.

    A job is a parcel, or all of a vertex's loose goods of one rank. Node j is job j, and the
    depots follow the jobs; nodes at one vertex are 0 m apart. A kind is a set of equal UAVs at
    one depot.

    Cost, time and battery each have a matrix from node to node. All three are in metres, so that
    they can be one array while they are proportional. Each keeps the triangle inequality.
    """

    distance_m: Floats
    """What is paid for: the shortest path. One beyond every range may be given as infinite."""
    time_m: Floats
    """How long a leg takes, as the metres flown in that time at cruise speed."""
    energy_m: Floats
    """The range that a leg takes from an empty UAV."""
    job_g: Ints
    job_whole: Flags
    """The job travels in one piece, or not at all."""
    job_rank: Ints
    """0 is served first. All 0 unless `allow_partial`."""
    job_site: Ints
    """Equal for jobs at one vertex, which are numbered consecutively."""
    kind_node: Ints
    kind_uavs: Ints
    kind_trips_per_uav: Ints
    kind_capacity_g: Ints
    kind_max_stops: Ints
    """The most calls at sites on one trip, or `ANY_STOPS`."""
    kind_range_m: Floats
    """What may be flown empty: the reserve is taken off, the rounding tolerance added."""
    kind_drain_per_g: Floats
    """The range lost by carrying a gram for a metre; 0 in the paper's model."""
    kind_fixed_cost: Floats
    """Paid once for a UAV, however many trips it flies."""
    kind_cost_per_m: Floats
    kind_speed_m_s: Floats
    one_uav_per_site: bool
    """All that a site gets comes on one UAV. Needless where a site's orders are merged into one
    whole job, as they mostly are without splits and partial service."""
    allow_partial: bool
    exact_distances: bool
    """False on huge graphs, where only the distances to and from depots, and from each job to
    its nearest jobs, are shortest. Those to jobs farther off are then overestimates."""
    proofs: int
    """The flags of `features.Proof` that hold for this problem."""

    @property
    def kind_trips(self) -> Ints:
        """The most trips that all UAVs of a kind may fly together."""
        return self.kind_uavs * self.kind_trips_per_uav

    def map_matrices(self, change: Callable[[Floats], Floats]) -> dict[str, Floats]:
        """Return each matrix changed, by its name. Those that are one array stay one."""
        matrices = {"distance_m": self.distance_m, "time_m": self.time_m, "energy_m": self.energy_m}
        distinct = {id(matrix): matrix for matrix in matrices.values()}
        changed = {key: change(matrix) for key, matrix in distinct.items()}
        return {name: changed[id(matrix)] for name, matrix in matrices.items()}


class Trip(NamedTuple):
    """The stops of one round trip in order, each job at most once, with a positive drop at each."""

    kind: int
    jobs: tuple[int, ...]
    drops_g: tuple[int, ...]
    uav: int = OWN_UAV
    """Trips of a kind with one number are a UAV's day. The search and the MILP give each its own UAV."""


Solution = tuple[Trip, ...]
"""The trips of one UAV stand in the order flown."""
