"""The paper's model on its own, without the diagnosis that the engine runs first."""

import math
import threading
import time

import pytest
from support import brute_force
from support.random_scenarios import random_scenario
from support.sketches import sketch, walks

from uav_route_planner.model.errors import InfeasibleError, NoPlanError
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.instance import Trip
from uav_route_planner.solver.paper import solve_paper
from uav_route_planner.solver.paper.equations import paper_model
from uav_route_planner.solver.paper.extensions import extend
from uav_route_planner.solver.paper.notation import Notation
from uav_route_planner.solver.paper.reading import read_solution
from uav_route_planner.verify.verifier import faults


def solve(scenario, *, limit_s=60, stop=None, on_plan=lambda plan: None, allow_partial=False):
    budget = Budget(time.monotonic() + limit_s, stop or threading.Event())
    return solve_paper(Closure(scenario, allow_partial, budget), 0, budget, on_plan)


def grid(side, uavs):
    """Return a scenario that the model cannot prove at once."""
    cells = [(x, y) for x in range(side) for y in range(side)]
    edges = [f"v{x}_{y}-v{x + 1}_{y}:{3 + (x * y) % 4} v{y}_{x}-v{y}_{x + 1}:{2 + x % 3}" for x, y in cells]
    orders = [f"v{x}_{y}:{1 + (3 * x + y) % 7}" for x, y in cells[1:]]
    return sketch(" ".join(edges), [("v0_0", {})] * uavs, " ".join(orders))


def test_the_equations_alone_prove_a_day_infeasible():
    infeasible = [day for day in map(random_scenario, range(40)) if brute_force.optimum(day) is None]
    assert len(infeasible) > 10
    for scenario in infeasible:
        with pytest.raises(InfeasibleError):
            solve(scenario)


def test_a_spent_budget_is_no_proof_of_anything():
    with pytest.raises(NoPlanError):
        solve(sketch("hub-a:1", 1, "a:1"), limit_s=0)


def test_a_model_too_large_to_build_is_refused_at_once():
    with pytest.raises(NoPlanError, match="default method"):
        solve(grid(10, 2000))


@pytest.mark.parametrize("allow_partial", [False, True])
def test_stopping_at_the_first_plan_returns_a_valid_one_that_leaves_no_uav_idle_in_vain(allow_partial):
    scenario, stop, streamed = grid(3, 6), threading.Event(), []

    def on_plan(plan):
        streamed.append(plan)
        stop.set()

    plan = solve(scenario, stop=stop, on_plan=on_plan, allow_partial=allow_partial)
    assert plan.routes == streamed[-1].routes
    assert plan.status == "feasible"
    for early in streamed:
        assert faults(scenario, early) == []
        assert not early.unserved or len(early.routes) == 6


@pytest.mark.parametrize("cost_per_km", [1e-9, 1e9])
def test_the_scale_of_the_costs_does_not_matter(cost_per_km):
    uav = {"fixed_cost": 0.0, "cost_per_km": cost_per_km}
    plan = solve(sketch("hub-a:3 a-b:1 hub-b:3", [("hub", uav)] * 2, "a:1 b:1"))
    assert math.isclose(plan.total_cost, 7 * cost_per_km)
    assert math.isclose(plan.lower_bound, 7 * cost_per_km, rel_tol=1e-4)


@pytest.mark.parametrize("dear", [{"fixed_cost": 1e12}, {"cost_per_km": 1e9}])
def test_a_uav_too_dear_to_fly_does_not_blur_the_cost_of_the_others(dear):
    # One cheap UAV flies the ring of 10 km for 100; each other way is longer.
    ring = "hub-a:2 a-b:3 b-c:3 c-hub:2 hub-b:4.9 a-c:3.9"
    plan = solve(sketch(ring, [("hub", dear), ("hub", {}), ("hub", {})], "a:1 b:1 c:1"))
    assert (plan.total_cost, plan.status) == (pytest.approx(110), "optimal")


def test_free_uavs_make_no_pointless_flights():
    free = {"fixed_cost": 0.0, "cost_per_km": 0.0}
    assert walks(solve(sketch("hub-a:1 a-b:1 b-c:1", [("hub", free)] * 3, "a:1!"))) == ["hub a*1 hub"]


def test_a_cycle_cut_off_from_the_depot_is_dropped():
    closure = Closure(sketch("hub>a:1 a>b:1 b>hub:1 b-c:1 c-d:1", 1, "b:1 a:2"))
    notation = Notation(closure)
    model = paper_model(notation, lambda: None)
    extend(model, notation, closure, lambda: None)
    flown = {("hub", "a"), ("a", "b"), ("b", "hub"), ("c", "d"), ("d", "c")}
    model.uav[0].x.set_values({arc: int(arc in flown) for arc in notation.length_m})
    model.uav[0].pieces.set_values({0: 1, 1: 2})
    assert read_solution(model, notation) == (Trip(0, (1, 0), (2000, 1000)),)
