"""The prover alone, with no search, must settle small cases, and behave when it cannot."""

import dataclasses
import itertools
import os
import threading
import time

import highspy
import pytest
from support import brute_force
from support.proving import ample_budget, finish, proven, searched, town
from support.random_scenarios import PAPER, heavier, random_scenario
from support.sketches import sketch

from uav_route_planner.solver.bound import max_delivery, prover
from uav_route_planner.solver.bound.max_delivery import left_by_flow_g
from uav_route_planner.solver.bound.simple import simple_bound
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Trip
from uav_route_planner.solver.milp.dominance import all_routes
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.route_selection import RouteSelector

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")))


def assert_proves(incumbent, best, seed=None):
    assert incumbent.infeasible == (best is None), seed
    if best is not None:
        assert incumbent.closed, seed
        assert incumbent.lower_bound <= best.cost + 1e-9, seed
        assert incumbent.cost == pytest.approx(best.cost, rel=1e-4), seed


@pytest.mark.parametrize("allow_partial", [False, True])
@pytest.mark.parametrize("handful", [0, 6], ids=["tree", "listing"])
def test_small_cases_are_settled_under_every_feature(handful, allow_partial, monkeypatch):
    monkeypatch.setattr(prover, "_HANDFUL_OF_JOBS", handful)
    for seed in SEEDS:
        scenario = random_scenario(seed + 100_000 * handful, most_orders=5)
        incumbent, best = proven(scenario, allow_partial), brute_force.optimum(scenario, allow_partial)
        assert_proves(incumbent, best, seed)
        if allow_partial:
            delivered_g = sum(sum(trip.drops_g) for trip in incumbent.best)
            assert delivered_g == sum(order.demand_g for order in scenario.orders) - sum(best.left_g), seed


@pytest.mark.parametrize("allow_partial", [False, True])
def test_small_cases_are_settled_in_kilograms_and_tonnes(allow_partial):
    for seed in SEEDS[: len(SEEDS) // 2]:
        scenario = random_scenario(seed, PAPER | {"parcels", "priorities"})
        incumbent = proven(heavier(scenario, [1237, 1_000_003][seed % 2]), allow_partial)
        assert_proves(incumbent, brute_force.optimum(scenario, allow_partial), seed)


@pytest.mark.parametrize("factor", [0.0, 1e-6, 1e9])
def test_the_currency_does_not_matter(factor):
    for seed in SEEDS[: len(SEEDS) // 4]:
        scenario = random_scenario(seed)
        uavs = tuple(
            dataclasses.replace(uav, fixed_cost=factor * uav.fixed_cost, cost_per_km=factor * uav.cost_per_km)
            for uav in scenario.uavs
        )
        best = brute_force.optimum(scenario)
        incumbent = proven(dataclasses.replace(scenario, uavs=uavs))
        assert_proves(incumbent, best and best._replace(cost=factor * best.cost), seed)


def test_orders_at_the_depot_cost_only_the_uavs():
    incumbent = proven(sketch("hub-a:0", 3, "hub:10 a:10"))
    assert (incumbent.cost, incumbent.closed) == (200, True)


def test_three_parcels_that_fit_only_by_weight_are_proven_infeasible():
    assert proven(sketch("hub-a:1", 2, "a:10! a:10! a:10!")).infeasible


def test_the_battery_decides_the_last_gram():
    # 30 km out and back leave 52.5 km of 112.5 km, and each gram takes 4 m of that: 13,125 g.
    uav = "hub", {"range_loaded_m": 50_000.0, "reserve": 0.25}
    assert proven(sketch("hub-a:30", [uav] * 2, "a:13.125")).cost == pytest.approx(160)
    assert proven(sketch("hub-a:30", [uav] * 2, "a:13.126")).cost == pytest.approx(320)
    incumbent = proven(sketch("hub-a:30", [uav], "a:15"), allow_partial=True)
    assert (incumbent.left_by_rank_g, incumbent.closed) == ((1875,), True)


@pytest.mark.parametrize("step_g", [1000, 1])
def test_eight_orders_are_proven_optimal(step_g):
    assert proven(town(1, 8, step_g=step_g)).closed


def test_the_flow_serves_the_ranks_in_order():
    # Only the hub's UAV reaches a, so the urgent 10 kg for b must come from the other depot.
    fleet = [("hub", {"range_m": 25_000.0}), ("far", {"range_m": 25_000.0})]
    scenario = sketch("a-hub:10 hub-b:10 b-far:10", fleet, "b:10^1 a:20 b:9")
    assert finish(left_by_flow_g(Closure(scenario, True).instance)) == (0, 9000)


def test_a_large_partial_day_gets_a_bound_for_what_its_plan_delivers():
    instance = Closure(town(0, 70, uavs_each=1), True).instance
    incumbent = Incumbent(instance)
    incumbent.offer((Trip(0, (0,), (1,)),))
    for _ in prover.prove(instance, incumbent, ample_budget()):
        assert not incumbent.proven or incumbent.left_by_rank_g == (instance.job_g.sum() - 30_000,)
    assert incumbent.left_by_rank_g == (instance.job_g.sum() - 30_000,)
    assert 200 < incumbent.lower_bound <= incumbent.cost


def test_a_plan_that_may_not_deliver_the_most_gets_a_bound_but_no_proof(monkeypatch):
    # The flow fills both UAVs, but only two parcels fit: at best the nearest, for 102 and 104.
    monkeypatch.setattr(max_delivery, "_MOST_JOBS_TO_ENUMERATE", 0)
    instance = Closure(sketch("hub-a:1 hub-b:2 hub-c:3", 2, "a:10! b:10! c:10!"), True).instance
    incumbent = Incumbent(instance)
    incumbent.offer((Trip(0, (1,), (10_000,)), Trip(0, (2,), (10_000,))))
    finish(prover.prove(instance, incumbent, ample_budget()))
    assert (incumbent.cost, incumbent.proven) == (pytest.approx(206), False)
    assert 205.9 < incumbent.lower_bound < 206


def test_the_bound_of_a_poor_partial_plan_holds_for_the_best_one(monkeypatch):
    """More of an urgent rank may mean less of the later ones, and so a lower cost."""
    monkeypatch.setattr(max_delivery, "_MOST_JOBS_TO_ENUMERATE", 0)
    monkeypatch.setattr(RouteSelector, "offer_with_drops", lambda *_: None)
    bounded = 0
    for seed in SEEDS[: len(SEEDS) // 2]:
        scenario = random_scenario(seed, most_orders=5)
        instance = Closure(scenario, True).instance
        plan = brute_force.optimum(scenario, True)
        if len(instance.job_g) and len(best := searched(instance, 200).best) > 1:
            incumbent = Incumbent(instance)
            incumbent.offer(best[1:])
            finish(itertools.islice(prover.prove(instance, incumbent, ample_budget()), 5))
            assert not incumbent.proven, seed
            assert (incumbent.lower_bound or 0) <= min(plan.cost, incumbent.cost), seed
            bounded += bool(incumbent.lower_bound)
    assert bounded > len(SEEDS) / 10


def test_estimated_distances_get_only_the_simple_bound():
    instance = Closure(town(0, 5)).instance._replace(exact_distances=False)
    incumbent = Incumbent(instance)
    finish(prover.prove(instance, incumbent, ample_budget()))
    assert incumbent.lower_bound == simple_bound(instance)


def test_a_repeatable_proof_takes_the_same_steps_each_time():
    def history():
        incumbent = Incumbent(Closure(town(2, 14)).instance)
        steps = itertools.islice(prover.prove(incumbent.instance, incumbent, ample_budget()), 25)
        return [(incumbent.lower_bound, incumbent.best) for _ in steps]

    first = history()
    assert len(first) > 3
    assert first == history()


def test_a_stopped_proof_returns_at_its_next_step():
    incumbent, budget = Incumbent(Closure(town(0, 40, uavs_each=10)).instance), Budget(time.monotonic() + 600)
    steps = prover.prove(incumbent.instance, incumbent, budget)
    next(steps)
    budget.stop.set()
    assert list(steps) == []


def test_an_abandoned_milp_leaves_no_thread():
    instance = Closure(town(3, 8, step_g=1)).instance
    steps = RouteSelector(instance, Incumbent(instance), ample_budget()).select(
        finish(all_routes(instance, 9999)), Goal()
    )
    next(steps)
    (thread,) = (thread for thread in threading.enumerate() if thread.name == "highs")
    steps.close()
    thread.join(60)
    assert not thread.is_alive()


def test_an_earlier_solve_on_several_threads_does_no_harm():
    highspy.Highs.resetGlobalScheduler(True)
    earlier = highspy.Highs()
    earlier.silent()
    earlier.setOptionValue("threads", 2)
    earlier.addVar(0, 1)
    earlier.run()
    assert proven(town(0, 8)).closed
