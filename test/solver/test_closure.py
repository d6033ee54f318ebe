"""The closure, and the way back from it to walks."""

import math
import threading

import numpy as np
import pytest
from support.brute_force import shortest_distances_m
from support.random_scenarios import random_scenario

from uav_route_planner.model.errors import NoPlanError
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import closure as closure_module
from uav_route_planner.solver import engine
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.expand import build_plan, credible_bound, expand
from uav_route_planner.solver.instance import Trip
from uav_route_planner.verify.verifier import faults


def line(length, orders, uavs=2):
    """Vertices v0, v1, ... a kilometre apart, with the depot at v0."""
    return Scenario(
        vertices=tuple(Vertex(f"v{n}", 1000.0 * n, 0) for n in range(length)),
        edges=tuple(Edge(f"v{n}", f"v{n + 1}", 1000.0) for n in range(length - 1)),
        uavs=tuple(Uav(f"u{n}", "v0") for n in range(uavs)),
        orders=tuple(orders),
    )


def test_distances_equal_those_of_an_independent_search_wherever_a_uav_could_fly_them():
    compared = 0
    for seed in range(60):
        scenario = random_scenario(seed)
        closure, exact_m = Closure(scenario), shortest_distances_m(scenario)
        vertices = [job.vertex for job in closure.jobs] + closure.depots
        for (row, column), distance_m in np.ndenumerate(closure.instance.distance_m):
            expected_m = exact_m[vertices[row], vertices[column]]
            if distance_m != expected_m:
                assert distance_m == math.inf
                assert expected_m > closure.instance.kind_range_m.max(initial=0)
            compared += 1
    assert compared > 500


def test_on_a_huge_graph_far_distances_are_overestimated_and_the_plan_still_holds(monkeypatch):
    monkeypatch.setattr(closure_module, "_MOST_SETTLED_VERTICES", 1)
    monkeypatch.setattr(closure_module, "_FEWEST_NEAREST_SITES", 3)
    scenario = line(10, [Order(f"o{n}", f"v{n}", 1000) for n in range(1, 10)])
    instance = Closure(scenario).instance
    assert not instance.exact_distances
    assert instance.distance_m[4, 5] == 1000
    assert instance.distance_m[0, 8] == 1000 + 9000  # From v1 to v9 over the depot.
    plan = engine.solve(scenario, Settings(iteration_limit=2000), lambda _: None, threading.Event())
    assert faults(scenario, plan) == []
    assert plan.total_cost == pytest.approx(100 + 18)
    assert plan.lower_bound <= plan.total_cost


def test_the_closure_gives_up_when_the_time_is_spent():
    with pytest.raises(NoPlanError):
        Closure(line(3, [Order("o", "v2", 1000)]), budget=Budget(0.0))


def test_goods_are_dropped_on_the_way_out_not_carried_past_their_customer():
    scenario = line(4, [Order("far", "v3", 1000), Order("near", "v1", 2000)])
    plan = build_plan(scenario, expand(Closure(scenario), (Trip(0, (0, 1), (1000, 2000)),)), None)
    assert [waypoint.load_kg for waypoint in plan.routes[0].waypoints] == [3, 1, 1, 0, 0, 0, 0]


def test_orders_of_one_customer_stay_whole_where_the_shares_allow_it():
    scenario = line(2, [Order("small", "v1", 6000), Order("large", "v1", 12000)])
    walks = expand(Closure(scenario), (Trip(0, (0,), (12000,)), Trip(0, (0,), (6000,))))
    assert [[order.id for order in walk.drops_g] for walk in walks] == [["large"], ["small"]]


@pytest.mark.parametrize(("bound", "shown"), [(90, 90), (100 - 1e-10, 100), (100 + 1e-7, 100), (101, None)])
def test_a_bound_well_above_the_cost_is_never_passed_off_as_a_proof(bound, shown):
    assert credible_bound(bound, 100.0) == shown


def test_on_a_huge_graph_an_order_out_of_range_still_gets_its_true_distance(monkeypatch):
    monkeypatch.setattr(closure_module, "_MOST_SETTLED_VERTICES", 1)
    scenario = line(6000, [Order("near", "v10", 1000), Order("far", "v5000", 1000)])
    assert Closure(scenario, threads=2).out_and_back_m("v0", "v5000") == (5e6, 5e6)
