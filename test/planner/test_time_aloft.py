"""`plan` warns where a battery that counts only distance may not last, and only there."""

from dataclasses import replace

import pytest
from support.command import TOP
from support.hand_days import plan_of, scenario_of, trip, waiting_day

from uav_route_planner import Planner, Settings, read_scenario
from uav_route_planner.planner.time_aloft import time_aloft_warnings
from uav_route_planner.verify.completion import completed

SHORT_OF_BATTERY = {"range_m": 2500.0, "range_loaded_m": None}


def warnings(scenario, plan):
    return time_aloft_warnings(scenario, completed(scenario, plan))


def test_the_trip_is_named_with_its_seconds_in_the_air_and_none_on_the_ground():
    """The legs take 200 s. Two climbs take 20 s, two descents 53.7 s, and braking 10 s: 837 m of range."""
    (warning,) = warnings(*waiting_day("land", **SHORT_OF_BATTERY))
    assert warning.startswith("trip 1 of uav_1 is in the air for 284 s, of which 84 s are climbs")
    assert "its 20% of battery left" in warning
    assert "the battery cannot last that long. Give the UAV an endurance_s" in warning


def test_a_wait_in_a_hover_counts():
    """It is in the air from 60 s until 440 + 10.8 + 105 + 26.9 s: 323 s more than its legs."""
    (warning,) = warnings(*waiting_day("hover", range_m=8000.0, range_loaded_m=None, reserve=0.4))
    assert "of which 323 s" in warning
    assert "it lands with 35%, under its reserve" in warning


def test_minutes_in_a_hover_are_named_however_long_the_range():
    (warning,) = warnings(*waiting_day("hover", range_m=150_000.0, range_loaded_m=None))
    assert "of which 323 s" in warning


def test_a_day_gets_one_warning():
    plan = plan_of(trip("land", 0, ("a", 0, 0)), trip("land", 900, ("b", 0, 0), number=2))
    (warning,) = warnings(scenario_of("land", trips=2, **SHORT_OF_BATTERY), plan)
    assert "likewise 1 other trip" in warning


@pytest.mark.parametrize(
    ("way", "uav"),
    [("land", {}), ("land", SHORT_OF_BATTERY | {"endurance_s": 1000.0}), ("ideal", SHORT_OF_BATTERY)],
)
def test_an_ample_battery_an_endurance_and_ideal_timing_get_none(way, uav):
    assert warnings(*waiting_day(way, **uav)) == []


def test_a_matrice_100_is_warned_of_and_with_its_endurance_keeps_the_reserve(caplog):
    """Cruising drains it in 710 s too, so no trip may be in the air for more than 568 s."""
    scenario, settings = read_scenario(TOP / "test/planner/matrice_100.yaml"), Settings(time_limit_s=2)
    with Planner() as planner:
        planner.plan(scenario, settings)
        (warning,) = caplog.messages
        assert "the battery cannot last that long" in warning
        caplog.clear()
        uavs = tuple(replace(uav, endurance_s=710.0) for uav in scenario.uavs)
        plan = planner.plan(replace(scenario, uavs=uavs), settings)
    assert (caplog.messages, plan.unserved) == ([], ())
    for route in plan.routes:
        on_the_ground_s = 10 + (8 + 10 + 3.5) * sum(bool(at.drops) for at in route.waypoints)
        assert route.landing_s - route.departure_s - on_the_ground_s <= 0.8 * 710 + 0.01


@pytest.mark.parametrize("name", ["campus.yaml", "hills.yaml", "ridge/scenario.yaml"])
def test_the_bundled_examples_have_battery_to_spare(name, caplog):
    with Planner() as planner:
        planner.plan(read_scenario(TOP / "config" / name), Settings(time_limit_s=2))
    assert "endurance_s" not in caplog.text
