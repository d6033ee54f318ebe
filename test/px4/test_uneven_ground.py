"""Flights among hills, on a stand-in whose home moves to each take-off, as that of PX4 1.15 does."""

import math

import pytest
from support.mavlink_fleet import Field, wait_until

HILLS = {"a": (0, 0, 0), "valley": (100, 0, -40), "top": (200, 0, 20)}
STEEP = {"places": HILLS, "ground_m": lambda x_m, _: 0.0 if x_m < 50 else -40.0 if x_m < 150 else 20.0}
WALK = ("a valley* top* valley a",)


@pytest.mark.parametrize("version", [(1, 15), (1, 17)])
def test_heights_hold_and_landings_are_soft_wherever_home_is(tmp_path, version):
    habits = {"version": version, "altitude_error_m": 17.0, "parameters": {"MPC_LAND_ALT2": 69.0}}
    with Field(tmp_path, WALK, rules={"floor_m": 20}, **STEEP, **habits) as field:
        field.start()
        outcome = field.outcome()
    assert (outcome.state, len(outcome.deliveries)) == ("done", 2)
    places = [point[1:] for point in field.vehicle.track]
    for x_m, y_m, z_m in HILLS.values():
        assert min(math.dist(place, (x_m, y_m, z_m + 20)) for place in places) < 0.05
    assert field.vehicle.touchdowns_m_s == [0.7] * 3
    # 11 m at 1.5 m/s and 9 m at 0.7 m/s take 20.2 s. All of it slowly would take 28.6 s.
    descent_s = [t_s for t_s, x_m, _, z_m in field.vehicle.track if abs(x_m - 100) < 0.05 and z_m < -20.01]
    touch_s = next(t_s for t_s, _, _, z_m in field.vehicle.track if z_m == -40)
    assert touch_s - descent_s[0] == pytest.approx(20.2, abs=1)


def test_a_drone_that_would_land_hard_is_refused_with_the_value_that_it_needs(tmp_path):
    with Field(tmp_path, WALK, **STEEP) as field:
        field.start()
        assert field.outcome().failure == "wrong_parameter"
    words = "MPC_LAND_ALT2 is 5, but a soft landing 60 m above home needs at least 69"
    assert words in field.status().detail


def test_a_hover_is_seen_by_the_height_above_the_pad(tmp_path):
    with Field(tmp_path, WALK, rules={"delivery": "hover"}, altitude_error_m=-30.0, **STEEP) as field:
        field.start()
        assert len(field.outcome().deliveries) == 2
    assert [z_m for _, _, z_m in field.vehicle.releases] == pytest.approx([-35, 25], abs=0.01)


def test_an_altitude_that_drifts_while_the_drone_waits_is_measured_again(tmp_path):
    with Field(tmp_path, ("a*", "c*"), departures_s=(60, 0)) as field:
        field.start()
        wait_until(lambda: field.vehicle.mission)
        field.vehicle.altitude_error_m = 2.5
        assert field.outcome().state == "done"
    assert max(z_m for *_, z_m in field.vehicle.track) == pytest.approx(8, abs=0.01)
