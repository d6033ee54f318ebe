"""A mission flies the speed, the waits and the handovers of a day that is worked out by hand."""

import json
from dataclasses import replace

import pytest
from support.hand_days import DOWN_S, plan_of, scenario_of, trip, waiting_day

from uav_route_planner.missions.mission import mission
from uav_route_planner.missions.qgc import qgc_plans
from uav_route_planner.model.errors import InputError


def at_the_stop(scenario, plan, **options):
    """Return each delay in seconds, each grab, and each release as its orders."""
    steps = []
    for item in mission(scenario, plan.routes[0], **options).items:
        if item.role in ("hold", "wait"):
            steps.append(pytest.approx(item.params[0], abs=1e-3))
        elif item.role in ("release", "grab"):
            steps.append("+".join(drop.order_id for drop in item.drops) or item.role)
    return steps


def handing_over(*drops):
    return at_the_stop(scenario_of("land"), plan_of(trip("land", 0, *drops)))


@pytest.mark.parametrize(("way", "down_s"), [("land", 175 + DOWN_S + 8), ("hover", 175 + 25 / 1.5)])
def test_the_gripper_stays_closed_until_each_handover_and_open_for_its_service(way, down_s):
    assert at_the_stop(*waiting_day(way)) == [300 - down_s, "a", 20, "grab", 80, "b", 30 + 10, "grab"]


def test_handovers_at_one_time_share_a_release():
    assert handing_over(("a", 0, 0), ("b", 0, 25)) == ["a+b", 25 + 10, "grab"]


def test_handovers_too_close_for_the_gripper_share_a_release_and_keep_their_time():
    assert handing_over(("a", 0, 1.5), ("b", 0, 0)) == ["a+b", 11.5, "grab"]


def test_the_gripper_closes_in_the_last_second_of_a_service_that_the_next_follows_at_once():
    assert handing_over(("a", 0, 20), ("b", 0, 0)) == ["a", 19, "grab", 1, "b", 10, "grab"]


def test_a_handover_without_a_service_opens_the_gripper_for_a_second_of_the_next_wait():
    steps = handing_over(("a", 200, 0), ("b", 260, 0))
    assert steps[1:] == ["a", 1, "grab", 59, "b", 10, "grab"]


def test_a_drone_that_is_down_sooner_waits_longer_for_the_window_and_only_once():
    planned, sooner = at_the_stop(*waiting_day("land")), at_the_stop(*waiting_day("land"), lands_sooner=True)
    assert sooner == [planned[0].expected + 7, *(getattr(step, "expected", step) for step in planned[1:])]


def test_a_mission_and_its_file_have_the_uavs_own_cruise_speed():
    scenario, plan = waiting_day("land")
    (speed,) = (item for item in mission(scenario, plan.routes[0]).items if item.role == "speed")
    written = json.loads(qgc_plans(scenario, plan)["uav_1.plan"])["mission"]
    assert (speed.params[1], written["cruiseSpeed"], written["hoverSpeed"]) == (10, 10, 10)


def test_ideal_timing_gives_no_mission_whatever_height_the_route_states():
    scenario, plan = waiting_day("ideal")
    with pytest.raises(InputError, match=r"flight\.timing is 'ideal'"):
        mission(scenario, replace(plan.routes[0], cruise_height_m=30))
