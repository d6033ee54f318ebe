"""A vehicle that is not the one that the plan assumes stays on the ground, and the reason is named."""

import math
from dataclasses import replace

import pytest
from support.flights import crowded_flights, flights
from support.mavlink_fleet import Field, wait_until
from support.mavlink_stand_in import DEFAULTS

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.px4.fleet import Fleet
from uav_route_planner.px4.preflight import ACCEPTABLE, differences
from uav_route_planner.px4.telemetry import Telemetry
from uav_route_planner.px4.vehicles import Vehicle
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.simulation.parameters import px4_parameters

SHORT = ("a*",)
POND = NoFlyZone("pond", ((200.0, 200.0), (280.0, 200.0), (280.0, 260.0)))
NEW = Telemetry(version=(1, 17), battery_left=1.0)


def using(route, share):
    *way, last = route.waypoints
    return replace(route, waypoints=(*way, replace(last, battery_left=1 - share)))


def found(parameters, telemetry=NEW, customer_z_m=0, **rules):
    places = {"a": (0, 0, 0), "b": (600, 0, customer_z_m)}
    scenario, plan = flights(places, ["a b* a"], scenario={"no_fly_zones": (POND,)}, **rules)
    route = using(schedule(scenario, plan).routes[0], 0.95)
    return differences(scenario, route, telemetry, lambda name, _: (DEFAULTS | parameters)[name])


def refused(*arguments, **keywords):
    return [difference.name for difference in found(*arguments, **keywords) if difference.refuses]


@pytest.mark.parametrize("version", [(1, 15), (1, 17), None])
def test_px4s_defaults_fly_the_default_rules(version):
    assert refused({}, replace(NEW, version=version)) == []


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"MPC_XY_VEL_MAX": 8.0}, "MPC_XY_VEL_MAX is 8, but the plan assumes at least 12"),
        ({"MPC_Z_V_AUTO_UP": 4.0}, "MPC_Z_V_AUTO_UP is 4, but the plan assumes 3"),
        ({"MPC_Z_V_AUTO_DN": 1.0}, "MPC_Z_V_AUTO_DN is 1, but the plan assumes 1.5"),
        ({"MPC_Z_VEL_MAX_UP": 2.0}, "MPC_Z_VEL_MAX_UP is 2, but the plan assumes at least 3"),
        ({"MPC_Z_VEL_MAX_DN": 1.0}, "MPC_Z_VEL_MAX_DN is 1, but the plan assumes at least 1.5"),
        ({"MPC_ACC_HOR": 1.0}, "MPC_ACC_HOR is 1, but the plan assumes at least 1.8"),
        ({"NAV_MC_ALT_RAD": 10.0}, "NAV_MC_ALT_RAD is 10, but the plan assumes at most 2.5"),
        ({"MPC_LAND_SPEED": 1.4}, "MPC_LAND_SPEED is 1.4, but a soft landing needs at most 1"),
        ({"NAV_DLL_ACT": 2}, "NAV_DLL_ACT is 2, but the plan assumes 0"),
        ({"GF_ACTION": 3}, "GF_ACTION is 3, but the plan assumes another, such as 2"),
        ({"GF_MAX_HOR_DIST": 500.0}, "GF_MAX_HOR_DIST is 500, but the trip needs at least "),
        ({"GF_MAX_VER_DIST": 20.0}, "GF_MAX_VER_DIST is 20, but the trip needs at least 30"),
        ({"COM_FLT_TIME_MAX": 100}, "COM_FLT_TIME_MAX is 100, but the trip needs at least "),
        ({"COM_LOW_BAT_ACT": 3}, "BAT_CRIT_THR is 0.07, but the trip leaves 0.05"),
    ],
)
def test_a_difference_has_its_name_and_both_values_and_can_be_accepted(parameters, words):
    (difference,) = (one for one in found(parameters) if one.refuses)
    assert str(difference).startswith(words)
    assert difference.name in ACCEPTABLE


def test_limits_that_the_trip_does_not_reach_and_failsafes_that_spare_missions_are_no_difference():
    roomy = {"MPC_XY_VEL_MAX": 20.0, "MPC_Z_VEL_MAX_UP": 6.0, "GF_MAX_HOR_DIST": 700.0}
    assert found(roomy | {"NAV_DLL_ACT": 2, "COM_DLL_EXCEPT": 3, "COM_RCL_EXCEPT": 1}) == []


def test_the_failsafe_for_a_remote_control_refuses_only_a_drone_that_has_one():
    piloted = replace(NEW, has_remote_control=True)
    assert [(one.name, one.refuses) for one in found({})] == [("NAV_RCL_ACT", False)]
    assert refused({}, piloted) == ["NAV_RCL_ACT"]
    assert refused({"COM_RCL_EXCEPT": 1}, piloted) == refused({"COM_RC_IN_MODE": 4}, piloted) == []


def test_a_landing_above_home_needs_to_be_slow_from_9_m_above_its_ground():
    assert refused({}, customer_z_m=3) == refused({}, customer_z_m=20, delivery="hover") == []
    assert refused({"MPC_LAND_ALT2": 28.0}, customer_z_m=20) == ["MPC_LAND_ALT2"]
    assert refused({"MPC_LAND_ALT2": 29.0}, customer_z_m=20) == []
    # From a valley, only a PX4 that has moved its home there lands on the pad from above home.
    assert refused({}, customer_z_m=-50) == []
    assert refused({}, replace(NEW, version=(1, 16)), customer_z_m=-50) == ["MPC_LAND_ALT2"]


def test_a_gripper_that_is_switched_off_is_warned_of():
    (difference,) = found({"COM_RCL_EXCEPT": 1}, replace(NEW, version=(1, 15)))
    assert (difference.name, difference.refuses) == ("PD_GRIPPER_EN", False)


@pytest.mark.parametrize("seed", range(15))
def test_simulated_drones_are_what_any_plan_assumes(seed):
    scenario, plan = crowded_flights(seed)
    values = DEFAULTS | {"NAV_DLL_ACT": 2, "COM_LOW_BAT_ACT": 3} | px4_parameters(scenario, "gazebo")
    worst = replace(NEW, version=(1, 15), has_remote_control=True)
    for route in schedule(scenario, plan).routes:
        assert differences(scenario, using(route, 1.0), worst, lambda name, _: values[name]) == []


def test_every_wrong_parameter_is_named_before_anything_is_uploaded(tmp_path):
    wrong = {"MPC_Z_V_AUTO_UP": 2.0}
    with Field(tmp_path, SHORT, parameters=wrong, has_remote_control=True) as field:
        field.start()
        outcome = field.outcome()
    assert outcome.failure == "wrong_parameter"
    assert "MPC_Z_V_AUTO_UP is 2, but the plan assumes 3" in outcome.detail
    assert "NAV_RCL_ACT is 2" in outcome.detail
    assert not field.vehicle.mission
    assert not field.vehicle.armed_at_s


def test_a_difference_that_is_accepted_by_name_is_flown_with_a_warning(tmp_path, caplog):
    with Field(tmp_path, SHORT, parameters={"NAV_DLL_ACT": 2}, accepted=["NAV_DLL_ACT"]) as field:
        field.start()
        assert field.outcome().state == "done"
    assert "uav_1 flies although NAV_DLL_ACT is 2" in caplog.text


def test_a_name_that_accepts_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"'NAV_DDL_ACT'; expected some of .*NAV_DLL_ACT"):
        Fleet([Vehicle("uav_1", "udpin://127.0.0.1:1", 1)], tmp_path, accepted_differences=["NAV_DDL_ACT"])


def test_what_a_vehicle_does_not_tell_is_named_in_a_warning(tmp_path, caplog):
    with Field(tmp_path, SHORT, hides_parameters=True, battery_percent=-1) as field:
        field.start()
        assert field.outcome().state == "done"
    (warning,) = (line for line in caplog.messages if "not checked" in line)
    assert "MPC_Z_V_AUTO_UP" in warning
    assert "its charge" in warning


@pytest.mark.parametrize(
    ("percent", "accepted", "words"),
    [
        (81, [], ""),
        (70, [], "its charge is 70%, but the trip needs 60% and a reserve of 20%"),
        (70, ["reserve"], ""),
        (50, ["reserve"], "its charge is 50%, but the trip needs 60%"),
    ],
)
def test_the_charge_must_cover_the_trip_and_its_reserve(tmp_path, percent, accepted, words):
    with Field(tmp_path, SHORT, battery_percent=percent, accepted=accepted) as field:
        field.scenario = replace(field.scenario, uavs=(replace(field.scenario.uavs[0], reserve=0.2),))
        field.plan = replace(field.plan, routes=(using(field.plan.routes[0], 0.6),))
        assert field.start().refused == (("uav_1",) if words else ())
        outcome = field.outcome()
    assert (outcome.failure, outcome.detail) == ("low_charge" if words else "", words)


def test_a_battery_that_runs_down_while_it_waits_keeps_the_drone_on_the_ground(tmp_path):
    with Field(tmp_path, ("a*", "c*"), departures_s=(60, 0)) as field:
        first, second = field.plan.routes
        field.plan = replace(field.plan, routes=(using(first, 0.6), second))
        field.start()
        field.vehicle.battery_percent = 40
        assert field.outcome().failure == "low_charge"
    assert not field.vehicle.armed_at_s


@pytest.mark.parametrize(
    ("away_m", "accepted", "failure"), [(2, [], ""), (4, [], "not_at_depot"), (4, ["position_error_m"], "")]
)
def test_a_drone_starts_only_as_far_from_its_pad_as_separation_allows(tmp_path, away_m, accepted, failure):
    with Field(tmp_path, SHORT, accepted=accepted) as field:
        drone, (x_m, y_m, _) = field.fleet.drones["uav_1"], field.vehicle.place_m
        before = drone.telemetry.fix
        field.vehicle.place_m = (x_m + away_m, y_m, 0.0)
        wait_until(lambda: drone.telemetry.fix != before)
        field.start()
        outcome = field.outcome()
    assert outcome.failure == failure
    assert ("4 m from its pad" in outcome.detail and "within 2.5 m" in outcome.detail) == bool(failure)


def test_the_timetable_waits_for_a_drone_whose_checks_are_still_settling(tmp_path):
    with Field(tmp_path, SHORT, refuses_to_arm=True) as field:
        field.start()
        sortie = field.fleet.drones["uav_1"].sortie
        wait_until(lambda: sortie.mission_id is not None)
        field.let_pass(2)
        has_begun, field.vehicle.refuses_to_arm = not math.isnan(sortie.clock_zero_s), False
        assert field.outcome().state == "done"
    assert not has_begun
