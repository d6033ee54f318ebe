"""The verifier accepts a working day that is worked out by hand, and names each fault put into it."""

import math
from dataclasses import replace

import pytest
from support.hand_days import DOWN_S, plan_of, scenario_of, trip, waiting_day, with_drop, with_order

from uav_route_planner.model.scenario import Edge, Vertex
from uav_route_planner.verify.completion import completed
from uav_route_planner.verify.verifier import Verifier

every_way = pytest.mark.parametrize("way", ["land", "hover", "ideal"])


def found(scenario, plan):
    verifier = Verifier(scenario)
    return verifier.faults(plan) or verifier.timetable_faults(plan)


@every_way
def test_a_day_with_waits_and_services_at_the_uavs_own_speed_has_no_fault(way):
    assert found(*waiting_day(way)) == []


@every_way
def test_times_for_another_cruise_speed_are_rejected(way):
    assert "reports reaching 'farm'" in found(*waiting_day(way, cruise_speed_m_s=None))[0]


@every_way
@pytest.mark.parametrize(
    ("order", "changes", "words"),
    [
        ("a", {"ready_s": 50.01}, "departs at 50 s, but order 'a' is not ready before 50.01 s"),
        ("a", {"latest_s": 299.99}, "order 'a' at 'farm' at 300 s, but its window closes at 299.99 s"),
        ("b", {"earliest_s": 400.01}, "order 'b' at 'farm' at 400 s, but its window opens at 400.01 s"),
        ("a", {"service_s": 21}, "allows 20 s for the handover of order 'a', which takes 21 s"),
    ],
)
def test_an_order_whose_times_are_not_kept_is_named(way, order, changes, words):
    scenario, plan = waiting_day(way)
    (fault,) = found(with_order(scenario, order, **changes), plan)
    assert words in fault


@pytest.mark.parametrize(("way", "down_s"), [("land", 159.857), ("hover", 141.667), ("ideal", 100)])
@pytest.mark.parametrize("time_s", [99.0, -1.0, math.nan, math.inf])
def test_no_handover_begins_before_the_uav_is_down(way, down_s, time_s):
    plan = with_drop(plan_of(trip(way, 0, ("a", 0, 0), ("b", 0, 0))), "a", time_s=time_s)
    (fault,) = found(scenario_of(way), plan)
    assert f"{down_s} s" in fault


@every_way
def test_handovers_do_not_overlap(way):
    scenario, plan = waiting_day(way)
    faults = found(with_order(scenario, "b", earliest_s=0), with_drop(plan, "b", time_s=310))
    assert "uav_1: hands over order 'b' at 'farm' at 310 s, but it cannot begin before 320 s" in faults


@every_way
def test_a_handover_without_a_time_is_still_held_to_its_window(way):
    plan = with_drop(plan_of(trip(way, 0, ("a", 0, 0), ("b", 0, 0))), "a", time_s=0.0)
    assert found(scenario_of(way, {"latest_s": 160}), plan) == []
    assert "closes at 99 s" in found(scenario_of(way, {"latest_s": 99}), plan)[0]


def test_a_delivery_that_names_no_order_cannot_keep_a_window():
    route = trip("land", 0, ("a", 0, 0), ("b", 0, 0))
    plan = plan_of(replace(route, waypoints=tuple(replace(at, drops=()) for at in route.waypoints)))
    assert found(scenario_of("land"), plan) == []
    assert found(scenario_of("land", b={"latest_s": 10}), plan) == [
        "uav_1: does not say which orders it leaves at 'farm', where 'b' has times"
    ]


TWO_TRIPS = plan_of(trip("ideal", 10, ("a", 0, 0)), trip("ideal", 280, ("b", 0, 0), number=2))
TIGHT = {"trips": 2, "available_from_s": 10, "turnaround_s": 60, "available_until_s": 490}


@pytest.mark.parametrize(
    ("changes", "faults"),
    [
        ({}, []),
        ({"available_from_s": 11}, ["departs at 10 s, but is not available before 11 s"]),
        ({"turnaround_s": 61}, ["trip 2 departs 60 s after trip 1 lands, but its turnaround takes 61 s"]),
        ({"available_until_s": 489}, ["trip 2 lands at 490 s, but the UAV is available only until 489 s"]),
    ],
)
def test_trips_of_210_s_keep_the_turnaround_and_the_shift(changes, faults):
    assert found(scenario_of("ideal", **TIGHT | changes), TWO_TRIPS) == [f"uav_1: {f}" for f in faults]


def test_without_splits_not_even_one_uav_serves_a_vertex_on_two_trips():
    assert found(replace(scenario_of("ideal", **TIGHT), split_deliveries=False), TWO_TRIPS) == [
        "vertex 'farm': served by uav_1, trip 2 of uav_1, but split deliveries are off"
    ]


def test_ideal_timing_is_exact_and_takes_the_edges_length_rather_than_the_map():
    scenario, plan = waiting_day("ideal")
    scenario = replace(scenario, vertices=(Vertex("home", 0, 0), Vertex("farm", 5, 0)))
    assert found(scenario, plan) == []
    assert found(scenario, plan_of(replace(plan.routes[0], landing_s=540.01))) == [
        "uav_1: reports landing at 540.010 s, but a departure at 50.000 s makes that 540.000 s"
    ]


def test_ideal_timing_needs_no_pads_and_no_separation():
    scenario = scenario_of("ideal")
    scenario = replace(scenario, uavs=(*scenario.uavs, replace(scenario.uavs[0], name="uav_2")))
    plan = plan_of(trip("ideal", 0, ("a", 0, 0)), trip("ideal", 0, ("b", 0, 0), uav="uav_2"))
    assert found(scenario, plan) == []


@pytest.mark.parametrize("way", ["land", "hover"])
@pytest.mark.parametrize(("departure_s", "count"), [(500, 1), (1100, 0)])
def test_a_uav_that_waits_at_a_stop_is_in_the_way_there(way, departure_s, count):
    """The first is at the farm until 1,000 s. The second comes from as far on its other side."""
    scenario = scenario_of(way)
    scenario = replace(
        scenario,
        vertices=(*scenario.vertices, Vertex("east", 2000, 0)),
        edges=(*scenario.edges, Edge("east", "farm", 1000)),
        uavs=(*scenario.uavs, replace(scenario.uavs[0], name="uav_2", depot="east")),
    )
    second = trip(way, departure_s, ("b", 0, 0), uav="uav_2")
    start, stop, end = second.waypoints
    waypoints = replace(start, vertex="east"), stop, replace(end, vertex="east")
    second = replace(second, depot="east", pad_x_m=2000, waypoints=waypoints)
    faults = found(scenario, plan_of(trip(way, 0, ("a", 1000, 0)), second))
    assert ["uav_1 is staying at 'farm'" in fault for fault in faults] == [True] * count


# The legs take 2 / 20 out and 1 / 20 back. Seconds count double with both orders aboard, and 1.5 with one.
# Out there is a climb of 10 s, and each leg loses 5 s. In a hover it is down at 191.67 s, and waits twice.
ALOFT_S = {
    "land": (2 * 10, 2 * 15, 2 * (15 + DOWN_S) + 10 + 5),
    "hover": (2 * 10, 2 * 15, 2 * (15 + 300 - 175) + 1.5 * 100 + 30 + 10 + 2.5 + 25 / 3 + 5),
}


def batteries(way):
    """Return what an endurance of 1,000 s leaves at each waypoint, and on landing."""
    top, there, back = (aloft_s / 1000 for aloft_s in ALOFT_S[way])
    return [1 - top, 0.9 - there, 0.85 - back, 0.85 - back - DOWN_S / 1000]


@pytest.mark.parametrize("way", ALOFT_S)
def test_completion_counts_every_second_in_the_air_and_none_on_the_ground(way):
    scenario, plan = waiting_day(way, endurance_s=1000)
    (route,) = (plan := completed(scenario, plan)).routes
    lefts = [*(at.battery_left for at in route.waypoints), route.battery_at_landing]
    assert lefts == pytest.approx(batteries(way))
    assert found(scenario, plan) == []


@pytest.mark.parametrize("way", ALOFT_S)
def test_the_reserve_holds_to_the_last_second(way):
    left = batteries(way)[-1]
    assert found(*waiting_day(way, endurance_s=1000, reserve=left)) == []
    (fault,) = found(*waiting_day(way, endurance_s=1000, reserve=left + 1e-4))
    assert fault.startswith("uav_1: outlasts its battery: its 2 km and ")


def test_a_hover_under_ideal_timing_drains_the_battery_too():
    """It waits 150 s with both orders, spends 100 s with one, and 40 s empty."""
    scenario, plan = waiting_day("ideal", endurance_s=1000)
    assert completed(scenario, plan).routes[0].battery_at_landing == pytest.approx(0.85)
    scenario = replace(scenario, flight=replace(scenario.flight, delivery="hover"))
    assert completed(scenario, plan).routes[0].battery_at_landing == pytest.approx(0.85 - 0.49)


def test_the_hops_to_and_from_a_pad_count_whole():
    """A hop of 50 m back along the leg's line makes the way 5 s longer, out with both orders and home."""
    scenario, plan = waiting_day("land", endurance_s=1000)
    moved = plan_of(replace(plan.routes[0], pad_x_m=-50))
    left = completed(scenario, moved).routes[0].battery_at_landing
    assert left == pytest.approx(batteries("land")[-1] - (2 * 5 + 5) / 1000)


def test_batteries_that_count_distance_alone_pass_only_until_there_are_times():
    scenario, _ = waiting_day("land", endurance_s=1000)
    plan, verifier = completed(*waiting_day("land")), Verifier(scenario)
    assert verifier.faults(plan) == []
    assert verifier.timetable_faults(plan) == [
        "uav_1: reports 100.0% of battery left at 'home', but has 98.0%"
    ]


@pytest.mark.parametrize("endurance_s", [None, 1000])
def test_a_wrong_battery_at_landing_is_rejected(endurance_s):
    scenario, plan = waiting_day("land", endurance_s=endurance_s)
    (fault,) = found(scenario, plan_of(replace(plan.routes[0], battery_at_landing=0.9)))
    assert "reports 90.0% of battery left on landing" in fault


@every_way
def test_a_plan_from_before_handovers_had_times_passes_and_is_completed(way):
    scenario, plan = scenario_of(way), plan_of(trip(way, 7, ("a", 0, 0), ("b", 0, 0)))
    stored = with_drop(with_drop(plan, "a", time_s=0.0), "b", time_s=0.0)
    assert found(scenario, stored) == []
    (route,) = completed(scenario, stored).routes
    down_s = plan.routes[0].waypoints[1].drops[0].time_s
    assert [drop.time_s for drop in route.waypoints[1].drops] == pytest.approx([down_s] * 2, abs=1e-3)
    assert route.battery_at_landing == pytest.approx(0.85)
