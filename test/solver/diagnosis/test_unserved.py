"""What a partial plan leaves behind, and the reasons that it gives."""

import re
from collections import Counter
from dataclasses import replace

import pytest
from support import brute_force
from support.random_scenarios import random_scenario, with_max_stops
from support.sketches import METHODS, sketch, solved

from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.unserved import with_reasons
from uav_route_planner.solver.expand import build_plan, expand
from uav_route_planner.solver.instance import Trip


def reasons(scenario, *trips):
    """Return the reasons for the plan in which the first UAVs drop {job: grams}."""
    closure = Closure(scenario, allow_partial=True)
    solution = tuple(Trip(0, tuple(drops), tuple(drops.values())) for drops in trips)
    plan = with_reasons(scenario, closure, build_plan(scenario, expand(closure, solution), None))
    return {left.order_id: left.reason for left in plan.unserved}


def test_an_order_beyond_reach_is_explained_by_its_own_obstacle():
    scenario = sketch("hub-a:80 hub-b:1 hub-c:1", 1, "a:1 b:1 c:16!", closed_edges=(("hub", "b"),))
    left = reasons(scenario)
    assert "160 km" in left["o1"]
    assert "cut off from depot 'hub' by closed edge" in left["o2"]
    assert "16 kg must travel on one UAV" in left["o3"]


def test_full_uavs_are_named_with_the_priority_of_what_they_carry():
    left = reasons(sketch("hub-a:1 hub-b:1", 2, "a:30^1 b:1"), {0: 15_000}, {0: 15_000})
    assert left["o2"].endswith("is in use: uav_1 and uav_2 are full with orders of higher priority")


def test_a_parcel_is_told_how_much_room_is_left():
    left = reasons(sketch("hub-a:1", 1, "a:10! a:9!"), {0: 10_000})
    assert "uav_1 has room for at most 5 kg, and the parcel weighs 9 kg" in left["o2"]


def test_room_without_range_is_told_apart_from_a_full_load():
    left = reasons(sketch("hub-a:60 hub-b:60", 1, "a:2 b:1"), {0: 2000})
    assert "uav_1 has room, but not the battery" in left["o2"]


def test_the_rule_against_splits_is_named_where_it_keeps_a_uav_idle():
    left = reasons(sketch("hub-a:1", 2, "a:20", split_deliveries=False), {0: 15_000})
    assert left == {"o1": "split deliveries are off, so only one UAV serves 'a': uav_1 is full"}


def test_an_unavailable_uav_that_could_help_is_named():
    left = reasons(sketch("hub-a:1", 2, "a:20", unavailable_uavs=frozenset({"uav_1"})), {0: 15_000})
    assert "uav_2 is full; uav_1 could help, but is unavailable" in left["o1"]


def test_a_plan_that_could_take_more_does_not_blame_the_fleet():
    assert "uav_2 could take more" in reasons(sketch("hub-a:1", 2, "a:20"), {0: 15_000})["o1"]
    assert "uav_1 could take more" in reasons(sketch("hub-a:1 a-b:1", 1, "a:2 b:1"), {0: 2000})["o2"]


def can_fly(scenario, uav, grams_by_order):
    load = tuple(grams_by_order.get(order.id, 0) for order in scenario.orders)
    return load in brute_force.cheapest_loads(scenario, uav, brute_force.shortest_distances_m(scenario))


def named(pattern, reason):
    match = re.search(rf"((?:uav_\d(?:, | and )?)+) {pattern}", reason)
    return re.findall(r"uav_\d", match[1]) if match else []


def assert_true_of(plan, scenario, left):
    order = next(order for order in scenario.orders if order.id == left.order_id)
    least = {order.id: 1 if order.splittable else order.demand_g}
    able = {uav.name for uav in scenario.available_uavs if can_fly(scenario, uav, least)}
    loads = {route.uav: Counter() for route in plan.routes}
    servers = set()
    for route in plan.routes:
        for waypoint in route.waypoints:
            loads[route.uav].update(
                {drop.order_id: round(1000 * drop.delivered_kg) for drop in waypoint.drops}
            )
            if waypoint.drops and waypoint.vertex == order.vertex and not scenario.split_deliveries:
                servers.add(route.uav)
    room_g = {name: scenario.uav_by_name[name].capacity_g - load.total() for name, load in loads.items()}

    assert servers or able <= set(loads), "an idle UAV could serve it"
    full = named("(?:is|are) full", left.reason)
    cramped = named("ha(?:s|ve) room for at most", left.reason)
    drained = named("ha(?:s|ve) room, but not the battery", left.reason)
    stopped = named("ha(?:s|ve) room, but max_stops", left.reason)
    assert {*full, *cramped, *drained, *stopped} == (able and (servers or able))
    assert all(room_g[name] == 0 for name in full)
    assert all(room_g[name] < order.demand_g and not order.splittable for name in cramped)
    vertex_of = {other.id: other.vertex for other in scenario.orders}
    for name in stopped:
        vertices = {vertex_of[order_id] for order_id in loads[name]}
        assert len(vertices) == scenario.uav_by_name[name].max_stops
        assert order.vertex not in vertices
    for name in drained + stopped:
        assert room_g[name] >= least[order.id]
        assert not can_fly(scenario, scenario.uav_by_name[name], loads[name] + Counter(least))
    for name in named("could help", left.reason):
        assert name in scenario.unavailable_uavs
        assert can_fly(scenario, scenario.uav_by_name[name], least)
    if not able and re.search("cut off|lengthened", left.reason):
        free = replace(scenario, closed_edges=(), no_fly_zones=())
        assert any(can_fly(free, uav, least) for uav in scenario.available_uavs)


@pytest.mark.parametrize("method", METHODS)
def test_reasons_are_true_and_no_order_is_left_while_an_idle_uav_could_serve_it(method):
    checked = 0
    for seed in range(200, 280):
        scenario = random_scenario(seed)
        plan = solved(scenario, method, allow_partial=True)
        for left in plan.unserved:
            assert left.reason, seed
            assert_true_of(plan, scenario, left)
            checked += 1
    assert checked > 40


def test_reasons_are_true_with_max_stops_and_name_it():
    named_it = 0
    for seed in range(60):
        scenario = with_max_stops(random_scenario(seed, most_uavs=2), seed)
        plan = solved(scenario, allow_partial=True)
        for left in plan.unserved:
            assert_true_of(plan, scenario, left)
            named_it += "max_stops" in left.reason
    assert named_it > 2
