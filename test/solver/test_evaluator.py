"""What a trip costs, carries, takes and drains, each from its own matrix."""

import numpy as np
import pytest
from support.proving import ample_budget, finish
from support.sketches import sketch

from uav_route_planner.solver import trips
from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.evaluator import evaluate
from uav_route_planner.solver.expand import build_plan, expand
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Trip
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.strategy import Search

DRAINING = {"range_loaded_m": 50_000.0}
TRIANGLE = "hub-a:10 hub-b:10 a-b:10"


def test_cost_time_and_battery_each_come_from_their_own_matrix():
    instance = Closure(sketch("hub-a:30", [("hub", DRAINING)], "a:15")).instance
    apart = instance._replace(time_m=2 * instance.distance_m, energy_m=instance.distance_m / 2)
    (trip,) = evaluate(apart, [Trip(0, (0,), (15_000,))]).trips
    assert (trip["cost"], trip["load_g"], trip["feasible"]) == (160, 15_000, True)
    assert trip["time_s"] == pytest.approx(120_000 / 12)
    # 15 km out at three times the empty rate, and 15 km back.
    assert trip["spare_m"] == pytest.approx(150_000 - 45_000 - 15_000)


def test_the_evaluator_drains_what_the_model_does():
    scenario = sketch(TRIANGLE, [("hub", DRAINING | {"reserve": 0.1})], "a:4 b:7")
    (uav,) = scenario.uavs
    used = sum(uav.battery_used(10_000, load_g) for load_g in (11_000, 7000, 0))
    (trip,) = evaluate(Closure(scenario).instance, [Trip(0, (0, 1), (4000, 7000))]).trips
    assert trip["spare_m"] == pytest.approx((0.9 - used) * uav.range_m)


def test_proportional_matrices_are_one_array_and_stay_one():
    instance = Closure(sketch(TRIANGLE, 1, "a:1 b:1")).instance
    assert instance.distance_m is instance.time_m is instance.energy_m
    assert len(set(map(id, instance.map_matrices(np.copy).values()))) == 1


@pytest.mark.parametrize("limits", [{}, {"range_loaded_m": 30_000.0}], ids=["plain", "battery"])
@pytest.mark.parametrize("solver", ["search", "enumeration", "tree"])
@pytest.mark.parametrize(("factor", "cost"), [(0.5, 130), (1.0, 130), (1.5, 240)])
def test_search_and_bound_pay_for_distance_but_keep_to_energy(factor, cost, solver, limits, monkeypatch):
    """Round the triangle are 30 km, which at 1.5 times the drain exceed 35 km; 20 km do not."""
    monkeypatch.setattr(prover, "_HANDFUL_OF_JOBS", 6 * (solver == "enumeration"))
    instance = Closure(sketch(TRIANGLE, [("hub", {"range_m": 35_000.0, **limits})] * 2, "a:1 b:1")).instance
    incumbent = Incumbent(instance._replace(energy_m=factor * instance.distance_m))
    if solver == "search":
        finish(Search(incumbent, 0).work(0, IterationBudget(ample_budget(), 500)))
    else:
        finish(prover.prove(incumbent.instance, incumbent, ample_budget()))
        assert incumbent.closed
    assert incumbent.cost == pytest.approx(cost)


def test_a_uav_that_flies_twice_is_paid_once_and_keeps_to_its_trips():
    day = Trip(0, (0,), (15_000,), uav=0), Trip(0, (1,), (15_000,), uav=0)
    scenario = sketch(TRIANGLE, [("hub", {"trips": 2})], "a:15 b:15")
    closure = Closure(scenario)
    assert trips.is_valid(closure.instance, day)
    assert trips.solution_cost(closure.instance, day) == pytest.approx(100 + 20 + 20)
    routes = build_plan(scenario, expand(closure, day), None).days["uav_1"]
    assert [(route.trip, route.cost) for route in routes] == [(1, 120), (2, 20)]
    assert not trips.is_valid(closure.instance, (day[0], day[1]._replace(uav=1)))
    assert not trips.is_valid(Closure(sketch(TRIANGLE, 2, "a:15 b:15")).instance, day)
