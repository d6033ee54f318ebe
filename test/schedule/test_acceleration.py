"""UAVs that speed up and brake keep their separation, and are shown where they really are."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.flights import crowded_flights, faultless_flights

from benchmarks.flown import flown
from benchmarks.sampled_separation import conflicts
from uav_route_planner import export_plan
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.schedule.trajectory import trajectory
from uav_route_planner.verify.verifier import Verifier


def crossing(west_m, south_m, beyond_m, acceleration_m_s2):
    """Two tracks cross just before their customers, where both UAVs are about to brake."""
    places = {"a": (-west_m, 0), "A": (beyond_m, 0), "b": (0, -south_m), "B": (0, beyond_m)}
    return faultless_flights(places, ["a A* a", "b B* b"], acceleration_m_s2=acceleration_m_s2)


def leaving_at(route, departure_s):
    later_s = departure_s - route.departure_s
    waypoints = tuple(replace(at, arrival_s=at.arrival_s + later_s) for at in route.waypoints)
    return replace(route, departure_s=departure_s, landing_s=route.landing_s + later_s, waypoints=waypoints)


CROSSINGS = [crossing(3000, 2050, 60, 1.8), crossing(6000, 4860, 154, 0.5)]


@pytest.mark.parametrize(("scenario", "plan"), CROSSINGS)
def test_one_that_brakes_and_one_that_speeds_up_keep_apart_at_a_crossing(scenario, plan):
    plan = schedule(scenario, plan)
    assert conflicts(scenario, plan, separation_m=14.999) == []
    assert Verifier(scenario).timetable_faults(plan) == []


@pytest.mark.parametrize(("scenario", "plan"), CROSSINGS)
def test_times_that_are_safe_only_at_an_even_speed_are_set_afresh_on_export(scenario, plan, tmp_path, caplog):
    """Both leaving at once is what even speeds allow. Really they then pass within a metre."""
    routes = schedule(replace(scenario, flight=replace(scenario.flight, ceiling_m=30)), plan).routes
    plan = replace(plan, routes=tuple(leaving_at(route, 0.0) for route in routes))
    assert conflicts(scenario, plan, separation_m=2)
    export_plan(scenario, plan, "csv", tmp_path / "sheet.csv")
    (warning,) = caplog.messages
    assert "set afresh: uav_1 and uav_2: their tracks come within 0." in warning


@pytest.mark.parametrize("acceleration_m_s2", [0.2, 0.5, 1.8])
def test_a_follower_waits_only_for_the_margin_and_for_the_leader_to_get_clear(acceleration_m_s2):
    """At worst the leader brakes to a halt from 15 m, and the next leg takes it as long to get 15 m away.

    The two hops differ, and departures are whole seconds.
    """
    places = {"a": (0, 0), "b": (6000, 0), "c": (6000, 3000), "d": (6000, -7000)}
    walks = ["a b c* a", "a b d* a"]
    scenario, plan = faultless_flights(places, walks, acceleration_m_s2=acceleration_m_s2, ceiling_m=30)
    plan = schedule(scenario, plan)
    assert conflicts(scenario, plan, separation_m=14.999) == []
    one_s, two_s = (route.waypoints[1].arrival_s for route in plan.routes)
    assert 20 < abs(one_s - two_s) <= 20 + 2 * math.sqrt(2 * 15 / acceleration_m_s2) + 2


def test_from_rest_a_uav_covers_half_its_acceleration_times_the_square_of_the_time():
    scenario, plan = faultless_flights({"a": (0, 0), "b": (900, 0)}, ["a b* a"], acceleration_m_s2=0.5)
    (route,) = schedule(scenario, plan).routes
    before_s = np.arange(24.0)
    for track, error_m in ((np.array(trajectory(scenario, route)), 1.01), (flown(scenario, route), 0.01)):
        x_m = np.interp(route.waypoints[1].arrival_s - before_s, track[:, 0], track[:, 1])
        assert x_m == pytest.approx(900 - 0.5 * before_s**2 / 2, abs=error_m)


@pytest.mark.parametrize("seed", range(30))
def test_the_trajectory_is_within_a_metre_of_a_flight_in_small_steps(seed):
    scenario, plan = crowded_flights(seed)
    for route in schedule(scenario, plan).routes:
        shown, real = np.array(trajectory(scenario, route)), flown(scenario, route)
        assert real[-1, 0] == pytest.approx(route.landing_s, abs=0.002)
        off_m = [np.interp(real[:, 0], shown[:, 0], shown[:, axis]) - real[:, axis] for axis in (1, 2, 3)]
        assert np.linalg.norm(off_m, axis=0).max() < 1.03
