"""With `direct_legs` a way over other customers may be shorter than the leg itself."""

import itertools
import math
import os
import random

import pytest
from support.proving import ample_budget, finish
from support.sketches import sketch, solved

from uav_route_planner.solver.bound import direct_legs, prover
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.incumbent import Incumbent

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")) // 3)


def cheapest(km, orders_kg, uavs, range_km):
    """Try every order of the customers, cut into trips in every way. A UAV lifts 15 kg and costs 10."""
    best = math.inf
    for order in itertools.permutations(orders_kg):
        for cuts in itertools.combinations_with_replacement(range(len(order) + 1), uavs - 1):
            trips = [
                order[start:end] for start, end in itertools.pairwise((0, *cuts, None)) if order[start:end]
            ]
            trips_km = [sum(km[leg] for leg in itertools.pairwise(("hub", *trip, "hub"))) for trip in trips]
            if max(trips_km) <= range_km and all(sum(map(orders_kg.get, trip)) <= 15 for trip in trips):
                best = min(best, 10 * len(trips) + sum(trips_km))
    return best


@pytest.mark.parametrize("handful", [0, 6], ids=["tree", "listing"])
def test_no_bound_passes_the_optimum_on_legs_of_any_lengths(handful, monkeypatch):
    monkeypatch.setattr(prover, "_HANDFUL_OF_JOBS", handful)
    proven = 0
    for seed in SEEDS:
        rng = random.Random(seed)
        orders_kg = {name: rng.randint(1, 9) for name in "abcde"}
        km = {
            leg: rng.choice([1, 2, 9, 30, math.inf]) for leg in itertools.permutations(["hub", *orders_kg], 2)
        }
        range_km = rng.choice([25, 40, 200])
        scenario = sketch(
            " ".join(f"{a}>{b}:{length}" for (a, b), length in km.items() if length < math.inf),
            [("hub", {"fixed_cost": 10.0, "range_m": 1000.0 * range_km})] * 3,
            " ".join(f"{name}:{kg}!" for name, kg in orders_kg.items()),
            direct_legs=True,
        )
        closure, best = Closure(scenario), cheapest(km, orders_kg, 3, range_km)
        incumbent = Incumbent(closure.instance)
        finish(direct_legs.prove(closure.proofs_but_for_direct_legs, incumbent, ample_budget()))
        assert math.isinf(best) or (not incumbent.infeasible and incumbent.lower_bound <= best), seed
        proven += incumbent.proven
    assert proven > len(SEEDS) / 4  # Some have no plan, and where the range binds the chains leave a gap.


def test_a_customer_out_of_direct_range_is_served_by_way_of_others_and_that_is_proven():
    legs = "hub-a:1 a-far:1 far-b:1 b-hub:1 hub-far:90 a-b:5"
    plan = solved(sketch(legs, 2, "a:1! far:1! b:1!", direct_legs=True))
    assert (plan.total_cost, plan.status) == (104, "optimal")
