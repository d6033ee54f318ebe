"""What a known day suggests for generating trips. A wrong guess costs time or strength, never truth."""

import numpy as np

from uav_route_planner.solver.day.evaluator import evaluate
from uav_route_planner.solver.day.proof.hopeful import DirectTrips, HopefulDay
from uav_route_planner.solver.day.proof.trips.kind_trips import Limits
from uav_route_planner.solver.instance import Floats, Solution
from uav_route_planner.solver.trips import solution_cost

_NEAR_A_LIMIT = 0.75
_FEW_JOBS = 40


def limits(day: HopefulDay, known: Solution) -> Limits:
    """Where the known trips stay far from a limit, it is time that ends them."""
    instance = day.instance
    if not known or len(instance.job_g) <= _FEW_JOBS:
        return Limits()
    trips = evaluate(instance, day.timing, known)[0]
    load = 1 - trips["spare_g"] / instance.kind_capacity_g[trips["kind"]]
    used = 1 - trips["spare_m"] / instance.kind_range_m[trips["kind"]]
    battery = bool(np.quantile(used, 0.9) > _NEAR_A_LIMIT)
    needs_load = not instance.job_whole.all() or (battery and instance.kind_drain_per_g.any())
    return Limits(bool(needs_load or np.median(load) > _NEAR_A_LIMIT), battery)


def job_prices(day: HopefulDay, direct: DirectTrips, known: Solution) -> Floats:
    """Give each job its weight's share of a direct trip, and an equal share of what else the day costs."""
    instance, serves = day.instance, direct.serves
    trip_cost = instance.kind_cost_per_m[:, None] * np.where(serves, direct.out_m + direct.back_m, 0.0)
    trip_cost += (instance.kind_fixed_cost / np.maximum(direct.useful_trips, 1))[:, None]
    shares = trip_cost * instance.job_g / instance.kind_capacity_g[:, None]
    by_weight = np.nan_to_num(np.min(shares, axis=0, where=serves, initial=np.inf), posinf=0.0)
    rest = max(0.0, solution_cost(instance, known) - by_weight.sum()) if known else by_weight.sum()
    return np.asarray(by_weight + rest / len(by_weight))
