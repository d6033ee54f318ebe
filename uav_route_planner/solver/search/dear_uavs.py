"""Keep fixed costs that dwarf all flying from drowning the kilometres in heat and in rounding."""

from dataclasses import replace

import numpy as np

from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.reachability import out_and_back
from uav_route_planner.solver.search.neighbourhood import SearchSpace

_FEWEST_TRIPS_WORTH_A_UAV = 20
_DEAR_IN_TRIPS = 10


def search_space(instance: Instance) -> SearchSpace:
    """Return a space with the same best solutions. Its own instance may have lower fixed costs."""
    trips_m = np.add(*out_and_back(instance, instance.distance_m)).min(axis=0)
    trips_m = trips_m[np.isfinite(trips_m)]
    flying = float(instance.kind_cost_per_m.max() * trips_m.mean()) if len(trips_m) else 0.0
    if not 0 < _DEAR_IN_TRIPS * flying < instance.kind_fixed_cost.max():
        return SearchSpace.of(instance)
    # Two fleets' costs differ by a multiple of a step. One that is worth all flying need be no larger.
    step = int(np.gcd.reduce(np.round(100 * instance.kind_fixed_cost).astype(np.int64))) / 100
    enough = max(_FEWEST_TRIPS_WORTH_A_UAV, int(instance.kind_uavs.sum())) * flying
    fixed_costs = instance.kind_fixed_cost * (enough / max(enough, step))
    # Temperatures are those of UAVs that are only just dear, and the prices of limits those of the dear ones.
    capped = np.minimum(fixed_costs, _DEAR_IN_TRIPS * flying)
    space = SearchSpace.of(instance._replace(kind_fixed_cost=capped))
    dearer = float(np.average(fixed_costs - capped, weights=instance.kind_uavs))
    return replace(
        space,
        instance=instance._replace(kind_fixed_cost=fixed_costs),
        price_per_g=space.price_per_g
        + dearer / min(float(instance.kind_capacity_g.mean()), float(instance.job_g.sum())),
        price_per_m=space.price_per_m + dearer / float(instance.kind_range_m.mean()),
    )
