"""An infeasible day is explained with the right numbers, and a feasible one is never refused."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support import brute_force
from support.random_scenarios import EVERYTHING, PAPER, heavier, random_scenario
from support.sketches import sketch

from uav_route_planner.model.errors import InfeasibleError
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.proofs import explain_proven, raise_if_infeasible, unservable_orders
from uav_route_planner.solver.diagnosis.shortage import short_groups

DRAINING = {"range_loaded_m": 50_000.0, "reserve": 0.25}
TWO_DEPOTS = "hub-a:10 hub-b:10 b-far:200 far-c:10"


def diagnosis(scenario):
    try:
        raise_if_infeasible(scenario, Closure(scenario))
    except InfeasibleError as error:
        return str(error)
    return ""


def zone_at(name, x_m):
    return NoFlyZone(name, ((x_m - 9, -9.0), (x_m + 9, -9.0), (x_m, 9.0)))


EXPLAINED = {
    "out of range": (
        sketch("hub-a:10 hub-farm:80", 1, "a:1 farm:2"),
        ["Order 'o2' (2 kg for 'farm')", "from depot 'hub' is 160 km", "flies 150 km, 10 km short"],
    ),
    "out of range by a hair": (sketch("hub-a:75.000001", 1, "a:1"), ["0.002 m short"]),
    "out of range for the reserve": (
        sketch("hub-a:70", [("hub", {"reserve": 0.2})], "a:1"),
        ["flies 120 km with its 20 % reserve kept, 20 km short"],
    ),
    "no way there": (sketch("a>hub:1", 1, "a:1"), ["no way to 'a'"]),
    "no way back": (sketch("hub>a:1", 1, "a:1"), ["way to 'a' from depot 'hub', but none back"]),
    "cut off by one of two zones": (
        sketch("west-hub:1 hub-a:1", 1, "a:1", no_fly_zones=(zone_at("lake", 500), zone_at("airport", 1500))),
        ["'a' is cut off from depot 'hub' by no-fly zone 'airport'."],
    ),
    "a detour too long": (
        sketch("hub-a:10 hub-b:40 b-a:40", 1, "a:1", closed_edges=(("a", "hub"),)),
        ["10 km short", "lengthened from 20 km to 160 km by closed edge"],
    ),
    "a parcel too heavy for those that reach it": (
        sketch(TWO_DEPOTS, [("hub", {"capacity_g": 6000}), ("far", {})], "a:9!"),
        ["9 kg must travel on one UAV", "6 kg (the capacity of uav_1"],
    ),
    "a parcel too heavy for the battery": (
        sketch("hub-a:30", [("hub", DRAINING)] * 2, "a:15!"),
        ["13.125 kg (the battery of uav_1"],
    ),
    "a customer too heavy to go unsplit": (
        sketch("hub-a:1", 2, "a:8 a:8", split_deliveries=False),
        ["Orders 'o1' and 'o2' (16 kg for 'a'): split deliveries are off", "is 15 kg"],
    ),
    "too little capacity": (
        sketch("hub-a:1 hub-b:1", 2, "a:20 b:10.001"),
        ["30.001 kg are ordered", "only 30 kg: 0.001 kg of capacity is missing"],
    ),
    "too little capacity in one region": (
        sketch(TWO_DEPOTS, [("hub", {})] + [("far", {})] * 5, "a:9 b:9 c:20"),
        ["18 kg are ordered for 'a' and 'b', but the 1 UAV at depot 'hub'", "3 kg of capacity is missing"],
    ),
    "too little capacity on one battery": (
        sketch("hub-a:30", [("hub", DRAINING)], "a:15"),
        ["only 13.125 kg that far on one battery: 1.875 kg of capacity is missing"],
    ),
    "too many parcels": (
        sketch("hub-a:1", 2, "a:8! a:9! a:10! a:1!"),
        ["3 parcels of 8 kg or more", "the 2 UAVs at depot 'hub'", "hold only 2"],
    ),
    "too many parcels in one region": (
        sketch(TWO_DEPOTS, [("hub", {})] * 2 + [("far", {})] * 5, "a:8! a:8! b:8! c:8!"),
        ["3 parcels of 8 kg or more must each travel whole, for 'a' and 'b'"],
    ),
    "customers too far apart": (
        sketch("hub-a:60 hub-b:60 hub-c:60", 2, "a:1 b:1 c:1"),
        ["3 UAVs are needed for 'a', 'b' and 'c'", "only 2 UAVs at depot 'hub'"],
    ),
    "the only UAV in range is unavailable": (
        sketch(TWO_DEPOTS, [("hub", {}), ("far", {})], "c:1", unavailable_uavs=frozenset({"uav_2"})),
        ["uav_2 could help, but is unavailable"],
    ),
    "every UAV is unavailable": (
        sketch("hub-a:1", 2, "a:1", unavailable_uavs=frozenset({"uav_1", "uav_2"})),
        ["No UAV is available; uav_1 and uav_2 could help"],
    ),
}


@pytest.mark.parametrize("case", EXPLAINED)
def test_the_cause_is_named_with_its_numbers(case):
    scenario, phrases = EXPLAINED[case]
    message = diagnosis(scenario)
    assert [phrase for phrase in phrases if phrase not in message] == [], message


def test_closures_and_unavailable_uavs_that_make_no_difference_are_not_blamed():
    scenario = sketch(
        TWO_DEPOTS,
        [("hub", {}), ("far", {})],
        "a:16",
        closed_edges=(("hub", "b"),),
        unavailable_uavs=frozenset({"uav_2"}),
    )
    message = diagnosis(scenario)
    assert "1 kg of capacity is missing" in message
    assert "closed" not in message
    assert "uav_2" not in message


def test_a_long_list_of_orders_is_cut_short():
    edges = " ".join(f"hub-v{n}:80" for n in range(50))
    message = diagnosis(sketch(edges, 1, " ".join(f"v{n}:1" for n in range(50))))
    assert message.count("out of every available UAV's range") == 7
    assert "43 more orders" in message


def test_partial_service_is_never_infeasible():
    scenario = sketch("hub>a:1", 1, "a:1")
    assert raise_if_infeasible(scenario, Closure(scenario, allow_partial=True)) is None


def test_a_proof_without_a_simple_reason_still_gives_the_days_numbers():
    message = explain_proven(sketch("hub-a:1", 2, "a:9! a:9! a:4! a:4! a:4!"))
    assert "5 orders of 30 kg in all" in message
    assert "2 UAVs with 30 kg of capacity" in message
    assert "5 parcels" in message


@pytest.mark.parametrize("features", [PAPER, EVERYTHING], ids=["paper", "everything"])
def test_no_feasible_day_is_refused_and_few_infeasible_ones_go_unexplained(features):
    explained = infeasible = 0
    for seed in range(250):
        scenario = random_scenario(seed, features)
        has_plan = brute_force.optimum(scenario) is not None
        assert not (has_plan and diagnosis(scenario)), seed
        infeasible += not has_plan
        explained += bool(diagnosis(scenario))
    assert explained >= 0.9 * infeasible > 0


def test_masses_beyond_32_bits_get_the_same_verdict():
    for seed in range(100):
        scenario = random_scenario(seed, PAPER)
        assert bool(diagnosis(heavier(scenario, 10**9))) == bool(diagnosis(scenario)), seed


def test_an_order_is_unservable_exactly_if_it_is_infeasible_on_its_own():
    for seed in range(150):
        scenario = random_scenario(seed)
        named = unservable_orders(scenario, Closure(scenario))
        for order in scenario.orders:
            at_vertex = tuple(other for other in scenario.orders if other.vertex == order.vertex)
            alone = replace(scenario, orders=(order,) if scenario.split_deliveries else at_vertex)
            assert (order.id in named) == (brute_force.optimum(alone) is None), (seed, order.id)


def test_a_shortage_is_found_exactly_if_some_group_of_demands_has_one():
    rng = random.Random(0)
    for _ in range(200):
        demands = np.array([rng.randint(1, 6) for _ in range(5)])
        supplies = np.array([[rng.random() < 0.5 for _ in demands] for _ in range(4)]) * rng.randint(4, 9)
        groups = [[d for d in range(5) if mask >> d & 1] for mask in range(1, 32)]
        exists = any(demands[group].sum() > supplies[:, group].max(axis=1).sum() for group in groups)
        assert bool(short_groups(demands, supplies)) == exists
