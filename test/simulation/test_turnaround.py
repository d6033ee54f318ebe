"""The ground crew's timing, on clocks that the tests turn."""

import math

import pytest

from uav_route_planner.simulation.turnaround import Moment, Turnaround, Waiting

LANDED = Waiting(flown_trip=1, landing_s=100, turnaround_s=60, is_ready=True)


def at(day_s, rate=1.0):
    return Moment(day_s, rate, day_s / rate)


def test_each_landing_gets_one_swap_whose_length_follows_the_simulations_speed():
    crew = Turnaround()
    assert crew.swap(LANDED, at(101, rate=4)) == 2.5
    assert crew.swap(LANDED, at(102, rate=4)) is None
    assert crew.swap(LANDED._replace(flown_trip=2), Moment(300, math.nan, 75)) == 10


@pytest.mark.parametrize("drone", [LANDED._replace(turnaround_s=29), Waiting(0, -math.inf, 60, True)])
def test_a_short_turnaround_or_a_first_trip_is_loaded_without_a_restart(drone):
    crew = Turnaround()
    assert crew.swap(drone, at(120)) is None
    assert crew.load(drone, at(120))


def test_loading_ends_ten_seconds_before_the_turnaround_and_is_repeated_until_it_counts():
    crew = Turnaround()
    crew.swap(LANDED, at(101))
    assert [day_s for day_s in range(102, 155) if crew.load(LANDED, at(day_s))] == [150, 152, 154]


def test_a_drone_is_not_loaded_on_what_it_said_before_its_power_was_cut():
    crew = Turnaround()
    crew.swap(LANDED, at(101, rate=20))
    assert not crew.load(LANDED, at(160, rate=20))
    assert not crew.load(LANDED._replace(is_ready=False), at(170, rate=20))
    assert crew.load(LANDED, at(180, rate=20))
