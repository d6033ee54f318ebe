"""The verifier accepts a plan written by hand, and names each fault that is put into it."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from support.sketches import sketch

from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import Edge, NoFlyZone
from uav_route_planner.verify.completion import completed
from uav_route_planner.verify.deliveries import pack
from uav_route_planner.verify.verifier import Verifier, faults

# A kilometre takes 0.01 of the battery empty, and 0.001 more for each kilogram aboard.
UAV = {"capacity_g": 10_000, "range_m": 100_000.0, "range_loaded_m": 50_000.0, "reserve": 0.2}
SCENARIO = sketch("hub-a:10 a>b:5 b-hub:20 a-hub:12", [("hub", UAV)] * 3, "a:9 b:4! b:2")


def stop(vertex, load_kg, battery_left, **drops_kg):
    drops = tuple(Drop(*drop) for drop in drops_kg.items())
    delivered_kg = sum(drops_kg.values())
    return Waypoint(
        vertex=vertex, delivered_kg=delivered_kg, load_kg=load_kg, battery_left=battery_left, drops=drops
    )


LOOP = stop("hub", 10, 1), stop("a", 5, 0.8, o1=5), stop("b", 0, 0.725, o2=4, o3=1), stop("hub", 0, 0.525)
OUT_AND_BACK = stop("hub", 4, 1), stop("a", 0, 0.86, o1=4), stop("hub", 0, 0.76)
PLAN = Plan(
    total_cost=255,
    lower_bound=250,
    routes=(
        Route(uav="uav_1", depot="hub", distance_m=35_000, cost=135, waypoints=LOOP),
        Route(uav="uav_2", depot="hub", distance_m=20_000, cost=120, waypoints=OUT_AND_BACK),
    ),
    unserved=(Unserved(vertex="b", demand_kg=1, reason="", order_id="o3"),),
)


def with_route(**changes):
    return replace(PLAN, routes=(replace(PLAN.routes[0], **changes), PLAN.routes[1]))


def with_waypoint(index, **changes):
    return with_route(waypoints=(*LOOP[:index], replace(LOOP[index], **changes), *LOOP[index + 1 :]))


def with_unserved(**changes):
    return replace(PLAN, unserved=(replace(PLAN.unserved[0], **changes),))


def with_uavs(**changes):
    return replace(SCENARIO, uavs=tuple(replace(uav, **changes) for uav in SCENARIO.uavs))


def bare(plan):
    """Return the plan as another program might write it."""
    routes = tuple(
        replace(
            route,
            cost=math.nan,
            waypoints=tuple(replace(w, battery_left=math.nan, drops=()) for w in route.waypoints),
        )
        for route in plan.routes
    )
    return replace(plan, routes=routes, unserved=tuple(replace(row, order_id="") for row in plan.unserved))


def test_a_right_plan_has_no_faults():
    assert faults(SCENARIO, PLAN) == []


WRONG_PLANS = {
    "uav_9: is not in the scenario's fleet": with_route(uav="uav_9"),
    "uav_2: has 2 routes": with_route(uav="uav_2"),
    "uav_1: belongs to depot 'hub', not 'a'": with_route(depot="a"),
    "uav_1: its route has no waypoints": with_route(waypoints=()),
    "from 'hub' to 'b', not a round trip": with_route(waypoints=LOOP[:-1]),
    "from 'a' to 'hub', not a round trip": with_route(waypoints=LOOP[1:]),
    "from 'b' to 'a', against a one-way edge": with_route(waypoints=LOOP[::-1]),
    "from 'hub' to 'hub', where there is no edge": with_route(waypoints=(LOOP[0], *LOOP)),
    "passes 'moon', which is not a vertex": with_waypoint(1, vertex="moon"),
    "reports 37000.0 m, but its edges add up to 35000.0 m": with_route(distance_m=37_000),
    "reports nan m": with_route(distance_m=math.nan),
    "reports a cost of 134.00, but costs 135.00": with_route(cost=134),
    "reports 5.001 kg aboard on leaving 'a', but has 5 kg": with_waypoint(1, load_kg=5.001),
    "reports 75.0% of battery left at 'b', but has 72.5%": with_waypoint(2, battery_left=0.75),
    "delivers 5 kg at 'b', but its drops there add up to 4 kg": with_waypoint(2, drops=(Drop("o2", 4),)),
    "order 'o9' is not in the scenario": with_waypoint(1, drops=(Drop("o9", 5),)),
    "order 'o3' is for 'b', not 'a'": with_waypoint(1, drops=(Drop("o3", 5),)),
    "3 kg is not the whole of parcel 'o2'": with_waypoint(2, drops=(Drop("o2", 3), Drop("o3", 2))),
    "0 kg at 'a' is not a positive": with_waypoint(1, drops=(Drop("o1", 5), Drop("o1", 0))),
    "-1 kg at 'a' is not a positive": with_waypoint(1, drops=(Drop("o1", 6), Drop("o1", -1))),
    "5.0004 kg at 'a' is not a positive whole number": with_waypoint(1, delivered_kg=5.0004, drops=()),
    "inf kg at 'hub' is not": with_waypoint(3, delivered_kg=math.inf),
    "vertex 'hub': 0 kg ordered, but 1 kg": with_waypoint(3, delivered_kg=1),
    "vertex 'b': 6 kg ordered, but 5 kg": replace(PLAN, unserved=()),
    "vertex 'b': 6 kg ordered, but 6.001 kg": with_unserved(demand_kg=1.001),
    "order 'o3': 2 kg ordered, but 1 kg": with_unserved(order_id="o2"),
    "unserved: order 'o1' is for 'a'": with_unserved(order_id="o1"),
    "total cost of 254.00, but its routes cost 255.00": replace(PLAN, total_cost=254),
    "total cost of nan": replace(PLAN, total_cost=math.nan),
    "lower bound 255.01 is above": replace(PLAN, lower_bound=255.01),
}

OTHER_SCENARIOS = {
    "uav_2: is unavailable": replace(SCENARIO, unavailable_uavs=frozenset({"uav_2"})),
    "barred by closed edge": replace(SCENARIO, closed_edges=(("hub", "b"),)),
    "barred by no-fly zone 'fire'": replace(
        SCENARIO, no_fly_zones=(NoFlyZone("fire", ((400.0, -9.0), (600.0, -9.0), (500.0, 9.0))),)
    ),
    "its edges add up to 34000.0 m": replace(SCENARIO, edges=(*SCENARIO.edges, Edge("b", "a", 4000.0))),
    "carries 10 kg, over its capacity of 9.999 kg": with_uavs(capacity_g=9999),
    "its 35 km take 47.5 % of the battery, and 47.499 % may be used": with_uavs(reserve=0.52501),
    "uav_1: is out of range": with_uavs(range_m=34_999.999, range_loaded_m=None, reserve=0.0),
    "vertex 'a': served by uav_1, uav_2, but split": replace(SCENARIO, split_deliveries=False),
}


@pytest.mark.parametrize("fault", WRONG_PLANS)
def test_a_fault_in_the_plan_is_named(fault):
    assert fault in "\n".join(faults(SCENARIO, WRONG_PLANS[fault]))


@pytest.mark.parametrize("fault", OTHER_SCENARIOS)
def test_a_plan_for_another_scenario_is_refused(fault):
    assert fault in "\n".join(faults(OTHER_SCENARIOS[fault], PLAN))


def test_a_battery_used_exactly_to_its_reserve_is_no_fault():
    assert faults(with_uavs(reserve=0.525), PLAN) == []


def test_unserved_orders_are_a_fault_unless_partial_service_is_allowed():
    verifier = Verifier(SCENARIO)
    assert "partial service was not allowed" in verifier.faults(PLAN, allow_partial=False)[0]
    assert verifier.faults(PLAN, allow_partial=True) == []


def test_a_plan_with_only_the_required_fields_is_accepted_and_completed():
    assert faults(SCENARIO, bare(PLAN)) == []
    whole = completed(SCENARIO, bare(PLAN))
    assert whole.unserved == PLAN.unserved
    for route, wanted in zip(whole.routes, PLAN.routes, strict=True):
        assert route.cost == wanted.cost
        assert [w.drops for w in route.waypoints] == [w.drops for w in wanted.waypoints]
        batteries_left = [w.battery_left for w in route.waypoints]
        assert batteries_left == pytest.approx([w.battery_left for w in wanted.waypoints])


def test_completing_changes_nothing_that_a_plan_states_and_adds_the_positions():
    def placed(waypoint):
        return replace(waypoint, x_m={"hub": 0, "a": 1000, "b": 2000}[waypoint.vertex], y_m=0, z_m=0)

    routes = tuple(replace(route, waypoints=tuple(map(placed, route.waypoints))) for route in PLAN.routes)
    whole = replace(PLAN, routes=routes)
    assert completed(SCENARIO, PLAN) == completed(SCENARIO, whole) == whole


def test_amounts_that_name_no_order_must_still_hold_the_parcels_whole():
    # 'a' gets 5 kg and 4 kg, and a parcel of 9 kg fits in neither.
    orders = (replace(SCENARIO.orders[0], splittable=False), *SCENARIO.orders[1:])
    assert faults(replace(SCENARIO, orders=orders), bare(PLAN)) == [
        "vertex 'a': the plan does not show how its parcels travel whole"
    ]


def test_parcels_are_packed_where_first_fit_would_fail():
    assert pack([3, 4, 3], [6, 4]) == [0, 1, 0]
    assert pack([4, 4, 4], [6, 6]) is None


def test_the_verifier_loads_no_part_of_the_search():
    code = "import sys, uav_route_planner.verify.completion\n"
    code += "sys.exit(len({'numba', 'pyomo'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
