"""The real fleet and MAVSDK keep stand-ins on time and apart. `keeping/` has the many cases."""

import math

from support.mavlink_fleet import Field, wait_until

CROSS = {"w": (-60, 0), "e": (400, 0), "s": (0, -380), "n": (0, 40)}
RULES = {"margin_s": 20, "floor_m": 20, "delivery": "hover", "hover_height_m": 10}


def nearest_m(one, two):
    places_m = {time_s: place_m for time_s, *place_m in one.track}
    return min(math.dist(places_m[time_s], place_m) for time_s, *place_m in two.track if time_s in places_m)


def start_together(field):
    """Slowly, so that a busy machine cannot put a departure off."""
    assert field.start().success
    field.sky.speed = 6
    wait_until(lambda: all(vehicle.armed for vehicle in field.vehicles))
    field.sky.speed = 20


def test_a_drone_is_held_before_a_paused_one_through_a_restart_and_then_makes_up_time(tmp_path):
    with Field(tmp_path, ("w e* w", "s n* s"), rules=RULES, places=CROSS) as field:
        first, second = field.vehicles
        second.parameters["MPC_XY_VEL_MAX"] = 15.0
        first.when(lambda: first.place_m[0] + first.velocity_m_s[0] ** 2 / 4 > 0, lambda: first.pause(1e6))
        start_together(field)
        wait_until(lambda: field.status(2).detail == "holding for uav_1, which is paused")
        field.let_pass(40)  # Longer than a hold lasts by itself.
        field.sky.speed = 1
        field.restart_bridge()
        wait_until(lambda: field.status(2).detail == "holding for uav_1, which is paused")
        assert field.status(2).state == "flying"
        assert field.status(2).delay_s > 25
        field.sky.speed, first.mode = 20, second.mode
        wait_until(lambda: second.releases and math.hypot(*second.velocity_m_s) > 14)
    assert nearest_m(first, second) > 10


def test_a_stop_on_which_a_drone_is_stuck_is_left_out_and_its_goods_are_known_to_be_aboard(tmp_path):
    places = {"w": (-60, 0), "x": (0, 0), "s": (0, -700)}
    with Field(tmp_path, ("w x* w", "s x* s"), rules=RULES, places=places) as field:
        first, second = field.vehicles
        first.when(lambda: first.releases and second.in_air, first.run_battery_flat)
        start_together(field)
        wait_until(lambda: second.item > field.item("climb", 1, number=2))
        field.vehicles[1].place_m = (0.0, -690.0, 20.0)  # Spares the test the way back.
        outcome = field.outcome(2)
    assert outcome.detail == "it leaves out 'x', where uav_1 is down; landed on its pad"
    assert (second.releases, outcome.deliveries, field.trip(2).unknown) == ([], (), ())
    assert nearest_m(first, second) > 10
