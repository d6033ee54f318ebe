"""A limit on a trip's stops, in each part of the solver. Set BOUND_SEEDS to try more cases."""

import itertools
import os
from dataclasses import replace

import pytest
from support import brute_force
from support.proving import finish, proven, searched, town
from support.random_scenarios import random_scenario, with_max_stops
from support.sketches import sketch, solved, walks

from uav_route_planner.model.errors import InfeasibleError, InputError
from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.simple import simple_bound
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.proofs import explain_proven, raise_if_infeasible
from uav_route_planner.verify.verifier import faults

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "30")))
LINE = "hub-a:10 a-b:1 b-c:1"


def fleet(count, max_stops):
    return [("hub", {"max_stops": max_stops})] * count


def roomy(scenario):
    """Spread the orders over up to four vertices and strengthen the UAVs, so that the stops often decide."""
    places = itertools.cycle(scenario.vertices[:4])
    uavs = (
        replace(
            u,
            capacity_g=u.capacity_g + 3,
            range_m=2 * u.range_m,
            range_loaded_m=u.range_loaded_m and 2 * u.range_loaded_m,
        )
        for u in scenario.uavs
    )
    orders = (replace(order, vertex=next(places).id) for order in scenario.orders)
    return replace(scenario, uavs=tuple(uavs), orders=tuple(orders))


def test_a_third_customer_takes_a_second_uav_and_passing_one_is_no_stop():
    plan = solved(sketch(LINE, fleet(3, 2), "a:1 b:1 c:1"))
    assert sorted(walks(plan)) == ["hub a b*1 c*1 b a hub", "hub a*1 hub"]
    assert (plan.total_cost, plan.status) == (124 + 120, "optimal")


def test_parcels_and_loose_goods_for_one_vertex_are_one_stop():
    assert walks(solved(sketch(LINE, fleet(2, 1), "a:1! a:2! a:3"))) == ["hub a*6 hub"]


@pytest.mark.parametrize(("orders", "stops"), [("a:1 b:1 c:1", 3), ("a:16 b:1", 3)])
def test_too_few_stops_are_named_with_their_numbers(orders, stops):
    expected = f"{stops} stops are needed for 'a'.* max_stops lets the 2 UAVs .* make only 2"
    with pytest.raises(InfeasibleError, match=expected):
        solved(sketch(LINE, fleet(2, 1), orders))


def test_a_proof_without_a_simple_reason_still_names_the_limit():
    assert "with max_stops of 2" in explain_proven(sketch(LINE, fleet(2, 2), "a:1"))


def test_the_paper_method_refuses_it():
    with pytest.raises(InputError, match="no max_stops"):
        solved(sketch(LINE, fleet(2, 2), "a:1"), "paper")


def test_the_verifier_counts_the_stops():
    plan = solved(sketch(LINE, 1, "a:1 a:1! b:1 c:1"))
    assert faults(sketch(LINE, fleet(1, 3), "a:1 a:1! b:1 c:1"), plan) == []
    (fault,) = faults(sketch(LINE, fleet(1, 2), "a:1 a:1! b:1 c:1"), plan)
    assert "3 stops, over its max_stops of 2" in fault


def test_the_simple_bound_and_pricing_both_know_it():
    # With one stop each, three UAVs fly 20, 22 and 24 km. Without the limit one would do, for 124.
    instance = Closure(sketch(LINE, fleet(3, 1), "a:1 b:1 c:1")).instance
    assert simple_bound(instance) == pytest.approx(366)
    relaxation = Relaxation(instance, cut_into_pieces(instance))
    finish(relaxation.generate(lambda: 0.0, lambda _: False))
    assert relaxation.proof.bound * relaxation.cost_unit == pytest.approx(366)


def test_the_search_fills_a_fleet_with_no_stop_to_spare():
    incumbent = searched(Closure(town(0, 40, uavs_each=5, capacity_g=40_000, max_stops=4)).instance, 5000)
    assert [len(trip.jobs) for trip in incumbent.best] == [4] * 10


@pytest.mark.parametrize("allow_partial", [False, True])
def test_each_part_alone_agrees_with_trying_everything(allow_partial, monkeypatch):
    binding = met = searches = 0
    for seed in SEEDS:
        free = roomy(random_scenario(seed, most_orders=5))
        scenario = with_max_stops(free, seed)
        best = brute_force.optimum(scenario, allow_partial)
        for handful in (0, 6):  # By the tree, and by enumeration.
            monkeypatch.setattr(prover, "_HANDFUL_OF_JOBS", handful)
            incumbent = proven(scenario, allow_partial)
            assert incumbent.infeasible == (best is None), seed
            if best is not None:
                assert incumbent.closed, seed
                assert incumbent.lower_bound <= best.cost + 1e-9, seed
                assert incumbent.cost == pytest.approx(best.cost, rel=1e-4), seed
        if best is None:
            with pytest.raises(InfeasibleError):
                solved(scenario)
            continue
        closure = Closure(scenario, allow_partial)
        raise_if_infeasible(scenario, closure)
        plan = solved(scenario, allow_partial=allow_partial)
        assert (faults(scenario, plan), plan.status) == ([], "optimal"), seed
        assert brute_force.outcome(scenario, plan) == (best.left_g, pytest.approx(best.cost, rel=1e-4)), seed
        binding += brute_force.outcome(free, solved(free, allow_partial=allow_partial)) != best
        if closure.jobs:
            searches += 1
            met += searched(closure.instance, 3000).cost == pytest.approx(best.cost)
    assert binding > len(SEEDS) / 10
    assert met >= 0.9 * searches
