"""A large fixed cost asks for the fewest UAVs first. It must not hide the kilometres."""

import math
import threading

import pytest
from support.sketches import sketch, solved

from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import engine


def petals(count, fixed_cost):
    """Each petal is a ring of 5 km with three orders, which fill a UAV. All other ways are longer."""
    vertices, edges, orders = [Vertex("hub", 0, 0)], [], []
    for petal in range(count):
        a, b, c = (f"p{petal}_{stop}" for stop in range(3))
        vertices += [Vertex(name, math.cos(petal), stop) for stop, name in enumerate((a, b, c))]
        edges += [Edge("hub", a, 1500), Edge(a, b, 1000), Edge(b, c, 1000), Edge(c, "hub", 1500)]
        edges.append(Edge(c, f"p{(petal + 1) % count}_0", 1200))
        orders += [Order(name, name, 5000) for name in (a, b, c)]
    uavs = tuple(Uav(f"u{n}", "hub", fixed_cost=fixed_cost) for n in range(count + 2))
    return Scenario(vertices=tuple(vertices), edges=tuple(edges), uavs=uavs, orders=tuple(orders))


@pytest.mark.parametrize("fixed_cost", [1e7, 1e12])
def test_the_fewest_uavs_also_fly_the_least(fixed_cost):
    settings = Settings(iteration_limit=10_000, time_limit_s=600)
    plan = engine.solve(petals(30, fixed_cost), settings, lambda _: None, threading.Event())
    assert plan.status == "optimal"
    assert plan.total_cost - 30 * fixed_cost == pytest.approx(30 * 5, abs=0.01)


def test_a_small_day_with_dear_uavs_does_not_take_its_whole_time_limit():
    scenario = sketch("hub-a:3 a-b:1 hub-b:3", [("hub", {"fixed_cost": 1e12})] * 2, "a:1 b:1")
    assert solved(scenario, time_limit_s=86_400).total_cost == 1e12 + 7
