"""A paused drone stays in the way, whatever becomes of its link and of the bridge meanwhile."""

import math

import pytest
from support.busy_sky import scheduled
from support.multicopter import MISSION
from support.stepped_bridge import SteppedBridge

from uav_route_planner.px4.day_plan import DayPlan

CROSS = {"w": (-400, 0), "e": (400, 0), "s": (0, -700), "n": (0, 300)}


def flying(folder, places=CROSS, walks=("w e* w", "s n* s")):
    """By default the first crosses (0, 0) some 40 s before the second, in the same layer."""
    scenario, routes = scheduled(places, walks)
    plan = DayPlan(id="first", day_id="first", scenario=scenario, routes=tuple(routes))
    bridge = SteppedBridge(folder, plan, steers=True).start()
    return bridge, *bridge.aircraft.values()


def pause_at_the_crossing(aircraft):
    """It brakes at 2 m/s²."""
    aircraft.when(
        lambda: aircraft.place_m[0] + aircraft.velocity_m_s[0] ** 2 / 4 > 0, lambda: aircraft.pause(1e6)
    )


def assert_held_until_it_is_resumed(bridge, first, second):
    bridge.run(150 - bridge.now_s)
    assert (math.hypot(*first.place_m[:2]) < 5, math.hypot(*second.velocity_m_s) < 0.1) == (True, True)
    first.mode, first.silent_until_s = MISSION, 0.0
    bridge.run_until(lambda: second.releases)
    assert bridge.nearest_m > 14


@pytest.mark.parametrize("killed_s", [35, 45, 75, 85, 100])
@pytest.mark.parametrize("unheard_s", [0, 6])
def test_a_restart_before_the_pause_or_at_any_time_after_it_ends_no_hold(tmp_path, killed_s, unheard_s):
    bridge, first, second = flying(tmp_path)
    pause_at_the_crossing(first)
    bridge.run(killed_s - bridge.now_s)
    bridge.kill(20)
    first.silent_until_s = bridge.now_s + 20 + unheard_s
    assert_held_until_it_is_resumed(bridge, first, second)


def test_a_paused_drone_that_a_restarted_bridge_never_hears_is_where_it_was(tmp_path):
    bridge, first, second = flying(tmp_path)
    pause_at_the_crossing(first)
    bridge.run_until(lambda: bridge.drone(2).detail.startswith("holding"))
    bridge.kill(5)
    first.silent_until_s = math.inf
    assert_held_until_it_is_resumed(bridge, first, second)


def test_a_drone_that_was_paused_unheard_is_in_the_way_again_when_it_is_heard(tmp_path):
    bridge, first, second = flying(tmp_path, CROSS | {"s": (0, -1000)})
    pause_at_the_crossing(first)
    bridge.run_until(lambda: first.place_m[0] > -80)
    first.silent_until_s = bridge.now_s + 35  # By then it is taken to be well past the crossing.
    assert_held_until_it_is_resumed(bridge, first, second)


def test_a_stop_stays_blocked_by_a_failed_drone_that_a_restarted_bridge_never_hears(tmp_path):
    places = {"w": (-200, 0), "s": (0, -1000), "x": (0, 0)}
    bridge, first, second = flying(tmp_path, places, ("w x* w", "s x* s"))
    bridge.run_until(lambda: first.releases)
    first.run_battery_flat()
    bridge.run_until(lambda: bridge.status.out_of_service)
    bridge.kill(5)
    first.silent_until_s = math.inf
    bridge.run_to_the_end()
    assert second.releases == []
    assert bridge.trip(2).detail == "it leaves out 'x', where uav_1 is down; landed on its pad"
    assert bridge.status.out_of_service == ("uav_1",)
    assert [down.uav for down in bridge.status.downed] == ["uav_1"]


def test_the_day_says_where_a_failed_drone_lies_until_it_is_put_back(tmp_path):
    bridge, first, _ = flying(tmp_path)
    bridge.run_until(lambda: first.releases)
    assert bridge.status.downed == ()
    first.run_battery_flat()
    bridge.run_until(lambda: bridge.status.downed)
    (down,) = bridge.status.downed
    assert (down.uav, math.dist((down.x_m, down.y_m, down.z_m), (400, 0, 0)) < 1) == ("uav_1", True)
    bridge.run_until(lambda: bridge.desk.return_to_service("uav_1").success)
    bridge.run(1)
    assert bridge.status.downed == ()
