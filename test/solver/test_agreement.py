"""Both methods reach, and prove, what trying everything finds."""

import pytest
from support import brute_force
from support.random_scenarios import EVERYTHING, PAPER, heavier, random_scenario
from support.sketches import METHODS, sketch, solved

from uav_route_planner.model.errors import InfeasibleError
from uav_route_planner.model.plan import OPTIMALITY_GAP


def assert_both_methods_reach(best, scenario, allow_partial=False):
    for method in METHODS:
        if best is None:
            with pytest.raises(InfeasibleError):
                solved(scenario, method)
            continue
        streamed = []
        plan = solved(scenario, method, allow_partial=allow_partial, on_plan=streamed.append)
        assert plan.status == "optimal", method
        assert plan.total_cost == pytest.approx(best.cost, rel=OPTIMALITY_GAP), method
        assert all(any(w.delivered_kg for w in route.waypoints) for route in plan.routes), method
        for bounded in [plan, *(early for early in streamed if early.lower_bound is not None)]:
            # A bound holds for the plans that deliver more too, but only `optimal` says that none does.
            if bounded.status == "optimal":
                assert brute_force.outcome(scenario, bounded).left_g == best.left_g, method
            assert bounded.lower_bound <= best.cost + 1e-6, method


@pytest.mark.parametrize("seed", range(60))
def test_on_the_papers_model_with_one_way_edges_and_mixed_fleets(seed):
    scenario = random_scenario(seed, PAPER)
    assert_both_methods_reach(brute_force.optimum(scenario), scenario)


@pytest.mark.parametrize("seed", range(60, 80))
def test_with_masses_of_kilograms_to_the_gram(seed):
    scenario = random_scenario(seed, EVERYTHING - {"battery"})
    assert_both_methods_reach(brute_force.optimum(scenario), heavier(scenario, 1237))


@pytest.mark.parametrize("allow_partial", [False, True], ids=["whole", "partial"])
@pytest.mark.parametrize("seed", range(100, 180))
def test_with_battery_closures_parcels_and_priorities_together(seed, allow_partial):
    scenario = random_scenario(seed, EVERYTHING)
    assert_both_methods_reach(brute_force.optimum(scenario, allow_partial), scenario, allow_partial)


def test_the_brute_force_itself_finds_what_reasoning_does():
    small = [("hub", {"capacity_g": 3})] * 3
    star = "hub-gate:10 gate-a:1 gate-b:1 gate-c:1"
    # Two full UAVs of 24 km each; unsplit, three of 22 km.
    assert brute_force.optimum(sketch(star, small, "a:0.002 b:0.002 c:0.002")) == ((0,), 248)
    assert brute_force.optimum(sketch(star, small, "a:0.002! b:0.002! c:0.002!")) == ((0,), 366)
    urgent = sketch(star, small[:1], "a:0.002!^1 b:0.002")
    assert brute_force.optimum(urgent) is None
    assert brute_force.optimum(urgent, allow_partial=True) == ((0, 1), 124)
