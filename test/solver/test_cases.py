"""Small scenarios whose answers are worked out by hand, by both methods."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from support.sketches import METHODS, sketch, solved, walks

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InfeasibleError, InputError
from uav_route_planner.model.scenario import NoFlyZone

pytestmark = pytest.mark.parametrize("method", METHODS)

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.yaml"))
DRAINING = {"range_m": 150_000.0, "range_loaded_m": 50_000.0}


def optimal_cost(plan):
    assert plan.status == "optimal"
    return pytest.approx(plan.total_cost)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_each_case_gives_the_answer_on_its_first_line(path, method):
    cost, status, word = re.match(
        r"# expect: (?:cost (\S+)|exit (\d) naming (\S+))", path.read_text()
    ).groups()
    if cost:
        assert optimal_cost(solved(read_scenario(path), method)) == float(cost)
    else:
        with pytest.raises({"2": InputError, "3": InfeasibleError}[status], match=word):
            solved(read_scenario(path), method)


def test_a_full_load_for_30_km_and_back_takes_four_fifths_of_the_battery(method):
    # 30/50 out and 30/150 back.
    plan = solved(sketch("hub-a:30", [("hub", DRAINING)] * 2, "a:15"), method)
    assert optimal_cost(plan) == 160
    assert [w.battery_left for w in plan.routes[0].waypoints] == pytest.approx([1, 0.4, 0.2])


def test_a_quarter_in_reserve_makes_that_order_take_two_uavs(method):
    plan = solved(sketch("hub-a:30", [("hub", DRAINING | {"reserve": 0.25})] * 2, "a:15"), method)
    assert optimal_cost(plan) == 320


def test_with_that_reserve_one_uav_brings_13_125_grams(method):
    # The empty round trip takes 0.4, and 15 kg another 0.4; 0.35 is left for 7/8 of 15 kg.
    scenario = sketch("hub-a:30", [("hub", DRAINING | {"reserve": 0.25})], "a:15")
    plan = solved(scenario, method, allow_partial=True)
    assert walks(plan) == ["hub a*13.125 hub"]
    assert [left.demand_kg for left in plan.unserved] == [1.875]


def test_the_heavy_order_goes_first_when_the_battery_depends_on_it(method):
    # Heavy first takes 90 + 2/15 (14 * 20 + 60) = 135 km of range; light first takes 225.
    scenario = sketch("hub-heavy:20 heavy-light:40 light-hub:30", [("hub", DRAINING)], "light:1 heavy:14")
    assert walks(solved(scenario, method)) == ["hub heavy*14 light*1 hub"]


def test_goods_for_a_second_loop_are_carried_round_the_first(method):
    # Flows alone would take each 7.5 kg for 30 km: 120 + 2/15 * 450 = 180 km of range. In truth the
    # second order is aboard for 90 km: 120 + 2/15 * 900 = 240 km.
    def fleet(range_km):
        return [("hub", {"range_m": 1000.0 * range_km, "range_loaded_m": 1000.0 * range_km / 3})] * 2

    assert len(solved(sketch("hub-a:30 hub-b:30", fleet(239), "a:7.5 b:7.5"), method).routes) == 2
    assert len(solved(sketch("hub-a:30 hub-b:30", fleet(240), "a:7.5 b:7.5"), method).routes) == 1


def test_an_arc_flown_twice_is_charged_for_the_load_of_each_pass(method):
    # hub p q a p q b hub is 44 km. The orders are aboard for 22 and 43 km: 44 + 2/15 * 7.5 * 65 = 109.
    def scenario(range_km):
        uav = {"range_m": 1000.0 * range_km, "range_loaded_m": 1000.0 * range_km / 3}
        return sketch("hub>p:1 p>q:19 q>a:2 a>p:1 q>b:1 b>hub:1", [("hub", uav)], "a:7.5 b:7.5")

    assert walks(solved(scenario(109), method)) == ["hub p q a*7.5 p q b*7.5 hub"]
    with pytest.raises(InfeasibleError):
        solved(scenario(108.99), method)


def test_three_parcels_of_10_kg_take_three_uavs_where_30_kg_loose_take_two(method):
    parcels = solved(sketch("hub-a:5", 4, "a:10! a:10! a:10!"), method)
    assert optimal_cost(parcels) == 330
    assert sorted(d.order_id for r in parcels.routes for d in r.waypoints[1].drops) == ["o1", "o2", "o3"]
    assert optimal_cost(solved(sketch("hub-a:5", 4, "a:10 a:10 a:10"), method)) == 220


def test_a_zone_closes_an_edge_whose_ends_both_lie_outside(method):
    zone = NoFlyZone("school", ((1400.0, -50.0), (1600.0, -50.0), (1500.0, 50.0)))
    scenario = sketch("west-hub:1 hub-a:1 east-a:1", [("hub", {}), ("east", {"fixed_cost": 500.0})], "a:1")
    assert optimal_cost(solved(scenario, method)) == 102
    assert optimal_cost(solved(replace(scenario, no_fly_zones=(zone,)), method)) == 502


def test_a_closed_edge_is_flown_round_in_both_directions(method):
    scenario = sketch("hub-a:1 hub-b:2 b-a:2", 1, "a:1", closed_edges=(("a", "hub"),))
    assert walks(solved(scenario, method)) == ["hub b a*1 b hub"]


def test_an_order_at_a_depot_costs_only_the_uav(method):
    plan = solved(sketch("hub-a:5", 2, "hub:3"), method)
    assert (walks(plan), optimal_cost(plan)) == (["hub*3"], 100)


def test_no_orders_need_no_uavs(method):
    plan = solved(sketch("hub-a:5", 2, ""), method)
    assert (plan.routes, optimal_cost(plan)) == ((), 0)


def test_a_gram_of_higher_priority_goes_before_a_full_load_of_lower(method):
    plan = solved(sketch("hub-a:70 hub-b:10", 1, "a:0.001^1 b:15"), method, allow_partial=True)
    assert (walks(plan), optimal_cost(plan)) == (["hub a*0.001 hub"], 240)


def test_more_kilograms_go_before_less_cost(method):
    plan = solved(sketch("hub-a:70 hub-b:10", 1, "a:9.001! b:9!"), method, allow_partial=True)
    assert (walks(plan), optimal_cost(plan)) == (["hub a*9.001 hub"], 240)


def test_partial_service_without_splits_sends_one_uav_to_a_customer(method):
    plan = solved(sketch("hub-a:5", 3, "a:20", split_deliveries=False), method, allow_partial=True)
    assert (walks(plan), optimal_cost(plan)) == (["hub a*15 hub"], 110)


def test_a_round_trip_a_millimetre_too_long_is_not_flown(method):
    plan = solved(sketch("hub-a:50 a-b:50.000001 b-hub:50", 2, "a:1 b:1"), method)
    assert optimal_cost(plan) == 400


def test_a_gram_is_not_lost_beside_tonnes(method):
    lifter = {"capacity_g": 20_000_000}
    plan = solved(sketch("hub-a:5 hub-b:30 b-c:1", [("hub", lifter)], "a:19000 b:0.001"), method)
    assert optimal_cost(plan) == 170
