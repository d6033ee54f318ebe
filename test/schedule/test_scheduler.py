"""Schedules are judged by the sampling check, which shares no geometry with the scheduler."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support.flights import crowded_flights, flights
from support.open_air import random_open_air
from support.sketches import solved

from benchmarks.flown import flown
from benchmarks.sampled_separation import conflicts
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Uav
from uav_route_planner.schedule import encounters
from uav_route_planner.schedule import scheduler as schedule_module
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.schedule.trajectory import trajectory

LINE = {"a": (0, 0), "b": (6000, 0)}


def scheduled(places, walks, **rules):
    scenario, plan = flights(places, walks, **rules)
    plan = schedule(scenario, plan)
    assert clashes(scenario, plan) == []
    return plan.routes


def clashes(scenario, plan):
    """The scheduler promises the whole clearance between tracks, not just the separation."""
    return conflicts(scenario, plan, separation_m=scenario.flight.clearance_m - 0.001)


def unscheduled(route):
    waypoints = tuple(
        replace(at, arrival_s=0.0, drops=tuple(replace(drop, time_s=0.0) for drop in at.drops))
        for at in route.waypoints
    )
    cleared = dict.fromkeys(("cruise_height_m", "departure_s", "landing_s", "pad_x_m", "pad_y_m"), 0.0)
    return replace(route, waypoints=waypoints, battery_at_landing=0.0, **cleared)


def test_an_empty_plan_stays_as_it_is():
    scenario, _ = flights(LINE, ["a b* a"])
    empty = Plan(total_cost=0, lower_bound=0, routes=())
    assert schedule(scenario, empty) == empty


def test_routes_that_never_meet_all_leave_at_once_on_the_floor():
    places = {"a": (0, 0), "b": (900, 0), "c": (0, 500), "d": (900, 500)}
    routes = scheduled(places, ["a b* a", "c d* c"])
    assert [(route.cruise_height_m, route.departure_s) for route in routes] == [(30, 0), (30, 0)]


def test_routes_that_cross_at_different_times_need_no_layer_and_no_wait():
    """The first is at the crossing after 100 m and 5,900 m, the second after 1,500 m and 1,700 m."""
    places = {"a": (-100, 0), "b": (2900, 0), "c": (0, -1500), "d": (0, 100)}
    routes = scheduled(places, ["a b* a", "c d* c"])
    assert [(route.cruise_height_m, route.departure_s) for route in routes] == [(30, 0), (30, 0)]


def test_one_uav_follows_another_along_an_edge_little_more_than_the_margin_behind():
    places = LINE | {"c": (6000, 3000), "d": (6000, -5000)}
    first, second = sorted(scheduled(places, ["a b c* a", "a b d* a"]), key=lambda route: route.departure_s)
    assert first.cruise_height_m == second.cruise_height_m == 30
    assert first.departure_s == 0
    assert 20 < second.departure_s <= 30


def test_uavs_that_meet_head_on_get_two_layers_rather_than_a_long_wait():
    places = LINE | {"c": (6000, 3000), "d": (0, -3000)}
    routes = scheduled(places, ["a b c* a", "b a d* b"])
    assert sorted(route.cruise_height_m for route in routes) == [30, 45]
    assert [route.departure_s for route in routes] == [0, 0]


def test_with_room_for_only_one_layer_one_of_them_waits_until_the_edge_is_free():
    places = LINE | {"c": (6000, 3000), "d": (0, -3000)}
    routes = scheduled(places, ["a b c* a", "b a d* b"], ceiling_m=44)
    assert [route.cruise_height_m for route in routes] == [30, 30]
    assert 6000 / 12 < max(route.departure_s for route in routes) < 6000 / 12 + 40


def test_two_uavs_for_one_customer_land_there_one_after_the_other():
    places = {"a": (-1000, 0), "b": (1000, 0), "c": (0, 0)}
    routes = scheduled(places, ["a c* a", "b c* b"], delivery_time_s=100)
    first_s, second_s = sorted(route.waypoints[1].arrival_s for route in routes)
    assert second_s - first_s > 100 + 20


def test_a_uav_may_fly_over_one_that_sits_at_a_customer():
    places = {"a": (-100, 0), "c": (0, 0), "b": (0, -3000), "d": (0, 9000)}
    routes = scheduled(places, ["a c* a", "b c d* b"], delivery_time_s=600, ceiling_m=30)
    assert [route.departure_s for route in routes] == [0, 0]


def test_but_not_where_the_floor_is_lower_than_the_separation():
    places = {"a": (-100, 0), "c": (0, 0), "b": (0, -3000), "d": (0, 9000)}
    routes = scheduled(places, ["a c* a", "b c d* b"], delivery_time_s=600, floor_m=8, ceiling_m=8)
    assert max(route.departure_s for route in routes) > 200


def test_routes_that_cross_over_different_ground_share_a_cruise_height():
    """One edge joins two hilltops, and the other runs along the valley between them."""
    places = {"a": (-900, 0, 50), "b": (900, 0, 50), "c": (0, -900, 0), "d": (0, 900, 0)}
    routes = scheduled(places, ["a b* a", "c d* c"])
    assert [(route.cruise_height_m, route.departure_s) for route in routes] == [(30, 0), (30, 0)]


def test_neighbouring_layers_are_still_usable_on_a_slope():
    places = {"a": (0, 0, 0), "b": (6000, 0, 300), "c": (6000, 3000, 300), "d": (0, -3000, 0)}
    routes = scheduled(places, ["a b c* a", "b a d* b"])
    assert 45 < max(route.cruise_height_m for route in routes) < 48
    assert [route.departure_s for route in routes] == [0, 0]


def test_orders_at_the_depot_are_delivered_in_turn():
    routes = scheduled({"a": (0, 0)}, ["a*", "a*", "a*"])
    assert len({route.departure_s for route in routes}) == 3


@pytest.mark.parametrize("seed", range(120))
def test_a_crowded_plan_gets_no_conflict_and_keeps_its_routes(seed):
    scenario, plan = crowded_flights(seed)
    result = schedule(scenario, plan)

    assert clashes(scenario, result) == []
    assert replace(result, routes=tuple(map(unscheduled, result.routes))) == plan
    for route in result.routes:
        assert scenario.flight.floor_m <= route.cruise_height_m <= scenario.flight.ceiling_m
        assert route.departure_s >= 0
        track = trajectory(scenario, route)
        assert track[-1].t_s == pytest.approx(route.landing_s, abs=0.002)
        for waypoint in route.waypoints:
            vertex = scenario.vertex_by_id[waypoint.vertex]
            overhead = (waypoint.arrival_s, vertex.x_m, vertex.y_m, vertex.z_m + route.cruise_height_m)
            assert pytest.approx(overhead, abs=0.002) in track


def share_a_cylinder(scenario, one, two):
    """Say whether two routes come within the clearance both across and up, which the scheduler forbids."""
    rules = scenario.flight
    tracks = [flown(scenario, route) for route in (one, two)]
    times_s = np.arange(one.departure_s, one.landing_s, 0.5)
    lags_s = np.linspace(-rules.margin_s, rules.margin_s, 21)[:, None]
    east_m, north_m, up_m = (
        np.interp(times_s, tracks[0][:, 0], tracks[0][:, axis])
        - np.interp(times_s + lags_s, tracks[1][:, 0], tracks[1][:, axis], left=np.inf, right=np.inf)
        for axis in (1, 2, 3)
    )
    return bool((np.maximum(np.hypot(east_m, north_m), np.abs(up_m)) < rules.clearance_m - 0.001).any())


def test_the_last_to_leave_could_seldom_leave_8_s_sooner():
    waits = needless = 0
    for seed in range(30):
        scenario, plan = crowded_flights(seed)
        *others, last = sorted(schedule(scenario, plan).routes, key=lambda route: route.departure_s)
        assert not any(share_a_cylinder(scenario, last, other) for other in others)
        if last.departure_s >= 8:
            hasty = replace(last, departure_s=last.departure_s - 8)
            waits += 1
            needless += not any(share_a_cylinder(scenario, hasty, other) for other in others)
    assert waits >= 20
    assert needless <= waits / 10


def test_scheduling_again_gives_the_same_plan():
    scenario, plan = crowded_flights(3)
    once = schedule(scenario, plan)
    assert schedule(scenario, plan) == schedule(scenario, once) == once


def hub(uavs):
    chance = random.Random(uavs)
    places = {f"c{n}": (chance.uniform(-300, 300), chance.uniform(-300, 300)) for n in range(8)}
    walks = ["hub {} {}* hub".format(*chance.sample(list(places), 2)) for _ in range(uavs)]
    return flights(places | {"hub": (0, 0)}, walks)


def test_a_hub_is_safe_when_its_encounters_are_found_in_many_batches(monkeypatch):
    monkeypatch.setattr(encounters, "_BATCH", 50)
    scenario, plan = hub(25)
    assert clashes(scenario, schedule(scenario, plan)) == []


def test_a_fleet_too_dense_to_schedule_at_once_flies_safely_in_waves(monkeypatch):
    monkeypatch.setattr(schedule_module, "_MOST_MEETINGS", 200)
    scenario, plan = hub(12)
    result = schedule(scenario, plan)
    assert clashes(scenario, result) == []
    departures_s = sorted(route.departure_s for route in result.routes)
    assert departures_s[1] < min(route.landing_s for route in result.routes) < departures_s[-1]


@pytest.mark.parametrize("seed", range(4))
def test_waves_overlap_safely_in_open_airspace_and_a_draft_is_no_slower(monkeypatch, seed):
    scenario = random_open_air(seed, places=25, zones=0, side_m=8000.0)
    scenario = replace(scenario, uavs=tuple(Uav(f"uav_{n}", "p0", capacity_g=1000) for n in range(24)))
    plan = solved(scenario)
    monkeypatch.setattr(schedule_module, "_MOST_MEETINGS", 2000)  # Eight waves of three.
    in_turn_s = sum(sorted(route.distance_m / 12 for route in plan.routes)[2::3])
    for result in (schedule(scenario, plan), schedule_module.Scheduler(scenario).draft(plan).plan):
        assert clashes(scenario, result) == []
        assert max(route.landing_s for route in result.routes) < 0.7 * in_turn_s
