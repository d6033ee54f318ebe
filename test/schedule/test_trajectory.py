import cmath
import math
from dataclasses import replace
from itertools import pairwise

import pytest
from support.flights import crowded_flights, flights

from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.schedule.trajectory import trajectory


def flown(places, walk, **rules):
    scenario, plan = flights(places, [walk], **rules)
    route = schedule(scenario, plan).routes[0]
    return route, trajectory(scenario, route)


def leg_s(route, index):
    return route.waypoints[index + 1].arrival_s - route.waypoints[index].arrival_s


def test_a_uav_goes_from_its_pad_by_its_depot_to_the_customer_and_back():
    route, track = flown({"a": (0, 0, 10), "b": (600, 0, 25)}, "a b* a")
    pad = (route.pad_x_m, route.pad_y_m)
    way_out = [(*pad, 10), (*pad, 40), (0, 0, 40), (600, 0, 55), (600, 0, 25)]
    places = iter(point[1:] for point in track)
    assert all(place in places for place in [*way_out, *way_out[-2::-1]])


def test_a_hovering_uav_stays_at_its_hover_height_for_the_delivery_time():
    _, track = flown({"a": (0, 0), "b": (600, 0)}, "a b* a", delivery="hover", delivery_time_s=40)
    lowest = [point for point in track if point.x_m == 600 and point.z_m < 30]
    assert {point.z_m for point in lowest} == {5}
    assert 39.99 < lowest[-1].t_s - lowest[0].t_s < 45


def test_a_vertex_on_a_straight_line_costs_no_time():
    route, _ = flown({name: (600 * n, 0) for n, name in enumerate("abcd")}, "a b c d* a")
    assert leg_s(route, 1) == pytest.approx(600 / 12)


def test_a_leg_from_rest_to_rest_takes_speed_over_acceleration_longer():
    route, _ = flown({"a": (0, 0), "b": (600, 0), "c": (0, 900)}, "a c b c* a", acceleration_m_s2=1.5)
    assert leg_s(route, 2) == pytest.approx(math.hypot(600, 900) / 12 + 12 / 1.5, abs=0.01)


def test_the_way_up_a_cliff_is_flown_at_the_climb_speed():
    route, _ = flown({"a": (0, 0, 0), "b": (1, 0, 300)}, "a b* a")
    assert 300 / 3 < leg_s(route, 0) < 300 / 3 + 3


def test_times_follow_the_straight_line_that_is_flown_and_not_the_given_length():
    scenario, plan = flights({"a": (0, 0), "b": (600, 0)}, ["a b* a"])
    winding = replace(scenario, edges=(replace(scenario.edges[0], length_m=5000),))
    assert schedule(winding, plan) == schedule(scenario, plan)


@pytest.mark.parametrize("seed", range(30))
def test_time_runs_forward_and_no_stated_speed_is_exceeded(seed):
    scenario, plan = crowded_flights(seed)
    rules = scenario.flight
    for route in schedule(scenario, plan).routes:
        for before, after in pairwise(trajectory(scenario, route)):
            duration_s = (after.t_s - before.t_s) * (1 + 1e-6)
            assert duration_s > 0
            assert math.dist(before[1:3], after[1:3]) <= rules.cruise_speed_m_s * duration_s
            assert -rules.descent_speed_m_s <= (after.z_m - before.z_m) / duration_s <= rules.climb_speed_m_s


@pytest.mark.parametrize(
    ("turn_in_deg", "length_m", "turn_out_deg", "flown_s"),
    [(6, 200, 10, 19.0), (20, 200, 30, 20.0), (45, 212, 90, 22.8), (135, 200, 170, 23.7), (15, 40, 60, 7.3)],
)
def test_a_leg_between_two_corners_takes_as_long_as_px4_took(turn_in_deg, length_m, turn_out_deg, flown_s):
    """The times were read from the telemetry of PX4's SIH quadrotor at 12 m/s."""
    before = -cmath.rect(500, math.radians(turn_in_deg))
    after = length_m + cmath.rect(500, math.radians(turn_out_deg))
    places = {"a": (before.real, before.imag), "b": (0, 0), "c": (length_m, 0), "d": (after.real, after.imag)}
    route, _ = flown(places, "a b c d* a")
    assert leg_s(route, 1) == pytest.approx(flown_s, abs=2)


@pytest.mark.parametrize(("delivery", "flown_s"), [("land", 35.4 + 10 + 13.8), ("hover", 27.4 + 11.2)])
def test_a_delivery_from_30_m_takes_as_long_as_px4_took(delivery, flown_s):
    _, track = flown({"a": (0, 0), "b": (600, 0)}, "a b* a", delivery=delivery)
    there_s = [point.t_s for point in track if point.x_m == 600]
    assert there_s[-1] - there_s[0] == pytest.approx(flown_s, abs=1.5)
