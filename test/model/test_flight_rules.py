import math

import pytest

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules


@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf, "12", None, True])
def test_a_speed_must_be_a_positive_number(value):
    with pytest.raises(InputError, match=r"flight\.cruise_speed_m_s is .*; expected a number from"):
        FlightRules(cruise_speed_m_s=value)


def test_every_bad_value_is_named_at_once():
    with pytest.raises(InputError) as raised:
        FlightRules(delivery="drop", floor_m=0, margin_s=-1)
    named = [problem.split()[0] for problem in raised.value.problems]
    assert named == ["flight.delivery", "flight.floor_m", "flight.margin_s"]


def test_the_floor_may_reach_the_ceiling_but_not_pass_it():
    assert FlightRules(floor_m=120).floor_m == FlightRules().ceiling_m
    with pytest.raises(InputError, match="at most ceiling_m, 120"):
        FlightRules(floor_m=121)


def test_the_hover_height_matters_only_to_a_uav_that_hovers():
    assert FlightRules(floor_m=3).delivery_height_m == 0
    with pytest.raises(InputError, match="hover_height_m is 5; expected at most floor_m, 3"):
        FlightRules(floor_m=3, delivery="hover")


def test_the_clearance_leaves_room_for_both_uavs_to_stray():
    assert FlightRules(separation_m=20, position_error_m=4).clearance_m == 28
