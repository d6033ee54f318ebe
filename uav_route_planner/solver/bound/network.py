"""The graph on which routes of one kind of UAV are priced."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.evaluator import leg_drain_m
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints
from uav_route_planner.solver.milp.reachability import backward_legs, generous_range_m, round_trips_m

_REMEMBERED_NEIGHBOURS = 12
_SAME_SHARE = 1e-13
"""Shortest paths are added up from either end."""


class Network(NamedTuple):
    """The jobs that one kind can serve, numbered anew, and then its depot. Legs run backward."""

    kind: int
    jobs: Ints
    least: Ints
    most: Ints
    capacity: int
    leg_m: Floats
    energy_m: Floats
    is_call: Flags
    ends_call: Flags
    """Every leg from this job to another is a call."""
    is_reversible: bool
    """A route costs and drains the same whichever way round it is flown."""
    max_stops: int
    range_m: float
    drain: Floats
    """The range that a metre takes at least, by the units aboard."""
    fixed_cost: float
    cost_per_m: float
    near: Ints
    """Each job and its nearest. A route forgets a stop on reaching a job that it is not near."""
    slot: NDArray[np.int8]
    """Where job b stands in `near[a]`, or -1."""


def build_networks(instance: Instance, pieces: Pieces, cost_unit: float) -> list[Network]:
    """Return a network for each kind that can serve anything, with its costs in `cost_unit`."""
    serves = np.isfinite(round_trips_m(instance))
    return [
        _network(instance, pieces, kind, np.flatnonzero(row), cost_unit)
        for kind, row in enumerate(serves)
        if row.any()
    ]


def _network(instance: Instance, pieces: Pieces, kind: int, jobs: Ints, cost_unit: float) -> Network:
    capacity = int(pieces.kind_capacity[kind])
    least_aboard_g = np.maximum(np.arange(capacity + 1) - pieces.rounded, 0) * pieces.unit_g
    between_m = instance.distance_m[np.ix_(jobs, jobs)]
    apart_m = between_m + between_m.T
    np.fill_diagonal(apart_m, -1)
    near = np.argsort(apart_m, axis=1, kind="stable")[:, :_REMEMBERED_NEIGHBOURS].copy()
    slot = np.full(apart_m.shape, -1, np.int8)
    np.put_along_axis(slot, near, np.arange(near.shape[1]), axis=1)
    legs = backward_legs(instance, kind, jobs)
    return Network(
        kind=kind,
        jobs=jobs,
        least=pieces.job_least[jobs],
        most=np.minimum(pieces.job_most[jobs], capacity),
        capacity=capacity,
        leg_m=legs.length_m,
        energy_m=legs.energy_m,
        is_call=legs.is_call,
        ends_call=np.asarray((legs.is_call | np.isinf(legs.length_m))[:, :-1].all(axis=1)),
        is_reversible=not instance.kind_drain_per_g[kind]
        and all(
            np.allclose(legs_m, legs_m.T, rtol=_SAME_SHARE, atol=0)
            for legs_m in (legs.length_m, legs.energy_m)
        ),
        max_stops=int(instance.kind_max_stops[kind]),
        range_m=float(generous_range_m(instance)[kind]),
        drain=leg_drain_m(instance.kind_drain_per_g[kind], 1.0, least_aboard_g),
        fixed_cost=float(instance.kind_fixed_cost[kind]) / cost_unit,
        cost_per_m=float(instance.kind_cost_per_m[kind]) / cost_unit,
        near=near,
        slot=slot,
    )
