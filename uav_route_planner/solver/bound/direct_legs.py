"""A bound for `direct_legs`, where a way over other jobs may be shorter than the leg that must be flown.

Pricing and the MILP take each leg as it is. Only the arguments from a direct trip need the triangle
inequality, and they are given the shortest chains of legs from and to the depots.
"""

from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.bound.simple import simple_bound
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Floats

_ON_ANY_LEGS = Proof.DIRECT_REACH | Proof.DEAREST_COST | Proof.FLOW_BOUND
_ON_ANY_LEGS_IF_WHOLE = Proof.COLUMN_GENERATION | Proof.ROUTE_MILP | Proof.ROUTE_DOMINANCE
"""A trip might stop twice for loose goods, or drop a single gram, just to take a shorter way."""


def prove(proofs: Proof, incumbent: Incumbent, budget: Budget) -> Iterator[None]:
    """`proofs` are those that would hold if the legs kept the triangle inequality."""
    instance = incumbent.instance
    ways = instance.map_matrices(lambda legs_m: _chained(legs_m, len(instance.job_g)))
    chained = instance._replace(distance_m=ways["distance_m"], energy_m=ways["energy_m"], proofs=int(proofs))
    if Proof.SIMPLE_BOUND in proofs and not instance.allow_partial:
        incumbent.raise_bound(simple_bound(chained))
    yield
    holding = _ON_ANY_LEGS | _ON_ANY_LEGS_IF_WHOLE if instance.job_whole.all() else _ON_ANY_LEGS
    # A job without a leg to a depot would count as out of its reach.
    legs_m = np.where(np.isinf(instance.distance_m), chained.distance_m, instance.distance_m)
    yield from prover.prove(
        chained._replace(distance_m=legs_m, proofs=int(proofs & holding)), incumbent, budget
    )


def _chained(legs_m: Floats, job_count: int) -> Floats:
    """Return the legs, with those from and to each depot replaced by the shortest way over any jobs."""
    chained_m = legs_m.copy()
    for ways_m in (chained_m, chained_m.T):
        between_m = ways_m[:job_count, :job_count]
        for from_depot_m in ways_m[job_count:, :job_count]:
            while (
                shorter := (over_m := (from_depot_m[:, None] + between_m).min(axis=0)) < from_depot_m
            ).any():
                from_depot_m[shorter] = over_m[shorter]
    return np.ascontiguousarray(chained_m)
