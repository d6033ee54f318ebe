"""The prover alone, with no search, must settle small cases, and behave when it cannot."""

import dataclasses
import itertools
import os
import threading
import time

import highspy
import pytest
from support import brute_force
from support.proving import ample_budget, finish, proven, town
from support.random_scenarios import PAPER, heavier, random_scenario
from support.sketches import sketch

from uav_route_planner.solver.board import Board
from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.bound.kilograms import left_by_flow_g
from uav_route_planner.solver.bound.simple import simple_bound
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.instance import Trip
from uav_route_planner.solver.milp.choice import Chooser
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.shortlist import all_routes

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")))


def assert_proves(board, best, seed=None):
    assert board.infeasible == (best is None), seed
    if best is not None:
        assert board.closed, seed
        assert board.lower_bound <= best.cost + 1e-9, seed
        assert board.cost == pytest.approx(best.cost, rel=1e-4), seed


@pytest.mark.parametrize("allow_partial", [False, True])
@pytest.mark.parametrize("handful", [0, 6], ids=["tree", "listing"])
def test_small_cases_are_settled_under_every_feature(handful, allow_partial, monkeypatch):
    monkeypatch.setattr(prover, "_HANDFUL_OF_JOBS", handful)
    for seed in SEEDS:
        scenario = random_scenario(seed + 100_000 * handful, most_orders=5)
        board, best = proven(scenario, allow_partial), brute_force.optimum(scenario, allow_partial)
        assert_proves(board, best, seed)
        if allow_partial:
            delivered_g = sum(sum(trip.drops_g) for trip in board.best)
            assert delivered_g == sum(order.demand_g for order in scenario.orders) - sum(best.left_g), seed


@pytest.mark.parametrize("allow_partial", [False, True])
def test_small_cases_are_settled_in_kilograms_and_tonnes(allow_partial):
    for seed in SEEDS[: len(SEEDS) // 2]:
        scenario = random_scenario(seed, PAPER | {"parcels", "priorities"})
        board = proven(heavier(scenario, [1237, 1_000_003][seed % 2]), allow_partial)
        assert_proves(board, brute_force.optimum(scenario, allow_partial), seed)


@pytest.mark.parametrize("factor", [0.0, 1e-6, 1e9])
def test_the_currency_does_not_matter(factor):
    for seed in SEEDS[: len(SEEDS) // 4]:
        scenario = random_scenario(seed)
        uavs = tuple(
            dataclasses.replace(uav, fixed_cost=factor * uav.fixed_cost, cost_per_km=factor * uav.cost_per_km)
            for uav in scenario.uavs
        )
        best = brute_force.optimum(scenario)
        board = proven(dataclasses.replace(scenario, uavs=uavs))
        assert_proves(board, best and best._replace(cost=factor * best.cost), seed)


def test_orders_at_the_depot_cost_only_the_uavs():
    board = proven(sketch("hub-a:0", 3, "hub:10 a:10"))
    assert (board.cost, board.closed) == (200, True)


def test_three_parcels_that_fit_only_by_weight_are_proven_infeasible():
    assert proven(sketch("hub-a:1", 2, "a:10! a:10! a:10!")).infeasible


def test_the_battery_decides_the_last_gram():
    # 30 km out and back leave 52.5 km of 112.5 km, and each gram takes 4 m of that: 13,125 g.
    uav = "hub", {"range_loaded_m": 50_000.0, "reserve": 0.25}
    assert proven(sketch("hub-a:30", [uav] * 2, "a:13.125")).cost == pytest.approx(160)
    assert proven(sketch("hub-a:30", [uav] * 2, "a:13.126")).cost == pytest.approx(320)
    board = proven(sketch("hub-a:30", [uav], "a:15"), allow_partial=True)
    assert (board.left_by_rank_g, board.closed) == ((1875,), True)


@pytest.mark.parametrize("step_g", [1000, 1])
def test_eight_orders_are_proven_optimal(step_g):
    assert proven(town(1, 8, step_g=step_g)).closed


def test_the_flow_serves_the_ranks_in_order():
    # Only the hub's UAV reaches a, so the urgent 10 kg for b must come from the other depot.
    fleet = [("hub", {"range_m": 25_000.0}), ("far", {"range_m": 25_000.0})]
    scenario = sketch("a-hub:10 hub-b:10 b-far:10", fleet, "b:10^1 a:20 b:9")
    assert finish(left_by_flow_g(Closure(scenario, True).instance)) == (0, 9000)


def test_a_large_partial_day_gets_a_bound_only_once_the_most_is_delivered():
    instance = Closure(town(0, 70, uavs_each=1), True).instance
    board = Board(instance)
    board.offer((Trip(0, (0,), (1,)),))
    for _ in prover.prove(instance, board, ample_budget()):
        assert board.lower_bound is None or board.left_by_rank_g == (instance.job_g.sum() - 30_000,)
    assert board.left_by_rank_g == (instance.job_g.sum() - 30_000,)
    assert 200 < board.lower_bound <= board.cost


def test_estimated_distances_get_only_the_simple_bound():
    instance = Closure(town(0, 5)).instance._replace(exact_distances=False)
    board = Board(instance)
    finish(prover.prove(instance, board, ample_budget()))
    assert board.lower_bound == simple_bound(instance)


def test_a_repeatable_proof_takes_the_same_steps_each_time():
    def history():
        board = Board(Closure(town(2, 14)).instance)
        steps = itertools.islice(prover.prove(board.instance, board, ample_budget()), 25)
        return [(board.lower_bound, board.best) for _ in steps]

    first = history()
    assert len(first) > 3
    assert first == history()


def test_a_stopped_proof_returns_at_its_next_step():
    board, budget = Board(Closure(town(0, 40, uavs_each=10)).instance), Budget(time.monotonic() + 600)
    steps = prover.prove(board.instance, board, budget)
    next(steps)
    budget.stop.set()
    assert list(steps) == []


def test_an_abandoned_milp_leaves_no_thread():
    instance = Closure(town(3, 8, step_g=1)).instance
    steps = Chooser(instance, Board(instance), ample_budget()).choose(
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
