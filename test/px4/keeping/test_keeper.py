"""Drones that lose time near each other. Distances are between the multicopters' own places, at each step."""

import math
from dataclasses import replace

import pytest
from support.busy_sky import busy_day, scheduled, upset
from support.kept_fleet import KeptFleet
from support.multicopter import MISSION

from uav_route_planner.px4.keeping.keeper import Keeper

CROSS = {"w": (-400, 0), "e": (400, 0), "s": (0, -700), "n": (0, 300)}


def crossing(ceiling_m=120, **habits):
    """Return two drones in one layer, of which the first crosses (0, 0) some 40 s before the second."""
    scenario, routes = scheduled(CROSS, ["w e* w", "s n* s"], ceiling_m=ceiling_m)
    assert [(route.departure_s, route.cruise_height_m) for route in routes] == [(0, 30), (15, 30)]
    fleet = KeptFleet(scenario, routes, **habits)
    return fleet, *fleet.drones


def pause_at(fleet, drone, x_m, duration_s):
    """It brakes at 2 m/s²."""
    fleet.fly(lambda: drone.place_m[0] + drone.velocity_m_s[0] ** 2 / 4 > x_m)
    drone.pause(duration_s)


def shared_customer(**rules):
    scenario, routes = scheduled(
        {"w": (-200, 0), "s": (0, -1000), "x": (0, 0), "y": (200, 0)}, ["w x* w", "s x* y* s"], **rules
    )
    fleet = KeptFleet(scenario, routes)
    return fleet, *fleet.drones


@pytest.mark.parametrize("seed", range(2))
def test_drones_that_keep_their_time_are_never_held(seed):
    fleet = KeptFleet(*busy_day(seed), seed=seed).fly()
    assert [(at.held_s, at.objection) for at in fleet.drones] == [(0, "")] * 6
    assert max(abs(delay_s) for at in fleet.drones for delay_s in at.delays_s) < 5


def test_a_drone_holds_before_one_that_is_paused_at_a_crossing_and_both_finish():
    fleet, first, second = crossing()
    pause_at(fleet, first, 0, 60)
    fleet.fly()
    assert fleet.nearest_m > 14
    assert second.notes[0] == "holding for uav_1, which is paused"
    assert [(at.is_home, len(at.releases)) for at in fleet.drones] == [(True, 1)] * 2


def test_a_paused_drone_that_a_pilot_has_moved_off_its_track_is_still_in_the_way():
    fleet, first, second = crossing()
    pause_at(fleet, first, 0, 70)
    fleet.fly_for(10)
    first.place_m = (*first.place_m[:2], 36.0)
    assert fleet.fly(lambda: second.releases).nearest_m > 14


def test_without_the_look_ahead_that_pause_is_a_collision():
    fleet, first, _ = crossing()
    pause_at(fleet, first, 0, 60)
    fleet.keeper = None
    assert fleet.fly_for(60).nearest_m < 5


def test_a_drone_that_is_paused_before_the_crossing_loses_its_turn():
    fleet, first, second = crossing()
    pause_at(fleet, first, -40, 60)
    fleet.fly(lambda: second.releases)
    assert (second.held_s, max(map(abs, second.delays_s)) < 5) == (0, True)


def test_a_drone_whose_bridge_dies_while_it_is_held_flies_its_mission_on_within_30_s():
    fleet, first, second = crossing()
    pause_at(fleet, first, 0, 65)
    fleet.fly(lambda: second.held_s > 15)
    fleet.keeper, held_m = None, second.place_m
    fleet.fly_for(33)
    assert math.dist(second.place_m, held_m) > 5
    assert (second.mode, len(fleet.fly().drones[1].releases), second.is_home) == (MISSION, 1, True)


def test_a_hold_outlasts_a_restart_of_20_s():
    fleet, first, second = crossing()
    pause_at(fleet, first, 0, 100)
    fleet.fly(lambda: second.held_s > 15)
    fleet.keeper = None
    fleet.fly_for(20).keeper = Keeper()
    assert fleet.fly(lambda: second.releases).nearest_m > 14


def test_a_drone_that_cannot_be_heard_keeps_its_right_of_way_against_one_that_is_late():
    fleet, first, second = crossing()
    pause_at(fleet, first, -150, 34)
    second.lose_link(90)
    fleet.fly(lambda: first.releases)
    assert fleet.nearest_m > 14
    assert "holding for uav_2, which is not heard" in first.notes


def test_two_that_can_both_not_be_moved_are_named():
    fleet, first, second = crossing()
    pause_at(fleet, first, 0, 60)
    second.lose_link(70)
    fleet.fly_for(35)
    assert fleet.nearest_m > 14  # As yet.
    assert "no hold keeps it apart from uav_2, which is not heard" in first.notes


def test_a_drone_whose_battery_cannot_wait_flies_home_and_lands_with_its_last_tenth():
    fleet, first, second = crossing(endurance_s=900)
    first.endurance_s, second.battery_percent = math.inf, 55
    pause_at(fleet, first, 0, 2000)
    fleet.fly(lambda: second.is_home)
    assert second.notes[-1] == "its battery cannot wait for uav_1, so it flies home at another height"
    assert (fleet.nearest_m > 14, second.releases, second.battery_percent > 10) == (True, [], True)


def test_a_drone_whose_way_home_is_blocked_in_the_only_layer_lands_where_it_is():
    fleet, first, second = crossing(ceiling_m=30, endurance_s=900)
    first.endurance_s, second.battery_percent = math.inf, 55
    pause_at(fleet, first, -120, 2000)
    fleet.fly(lambda: second.releases and second.in_air)
    first.mode = MISSION
    pause_at(fleet, first, 0, 2000)
    fleet.fly(lambda: not second.armed)
    assert second.notes[-1] == "its battery cannot wait for uav_1, so it lands where it is"
    assert (fleet.nearest_m > 14, second.battery_percent > 10) == (True, True)


def test_two_that_meet_head_on_both_stop_and_one_turns_home_at_another_height():
    scenario, routes = scheduled({"w": (0, 0), "e": (600, 0)}, ["w e* w", "e w* e"], ceiling_m=45)
    fleet = KeptFleet(scenario, [replace(route, cruise_height_m=30.0) for route in routes])
    for drone in fleet.drones:  # As no bridge would start them.
        drone.armed, drone.has_left, drone.mode = True, True, MISSION
    fleet.keeper = None
    fleet.fly_for(30).keeper = Keeper()
    assert fleet.fly().nearest_m > 14
    notes = [note for drone in fleet.drones for note in drone.notes]
    assert sum("block each other, so it flies home at another height" in note for note in notes) == 1
    assert sorted((at.is_home, len(at.releases)) for at in fleet.drones) == [(True, 0), (True, 1)]


@pytest.mark.parametrize("delivery", ["land", "hover"])
def test_a_stop_on_which_a_drone_is_stuck_is_left_out_after_a_minute_and_the_next_is_served(delivery):
    fleet, first, second = shared_customer(delivery=delivery)
    fleet.fly(lambda: first.releases)
    first.run_battery_flat()
    fleet.fly()
    assert fleet.nearest_m > 14
    assert second.notes[-1] == "it leaves out 'x', where uav_1 is down"
    assert (second.is_home, [round(x_m) for x_m, *_ in second.releases]) == (True, [200])
    assert 60 <= second.held_s < 75


def test_a_failsafe_that_comes_down_on_a_stuck_drone_is_named():
    fleet, first, second = shared_customer()
    fleet.fly(lambda: first.releases)
    first.run_battery_flat()
    fleet.fly(lambda: second.held_s > 20)
    second.place_m = (0.0, 0.0, 30.0)
    second.run_battery_flat()
    fleet.fly_for(5)
    assert second.notes[-1] == "no hold keeps it apart from uav_1, which is down in the way"


def test_a_trip_does_not_leave_for_a_stop_on_which_a_drone_is_stuck():
    scenario, routes = scheduled({"w": (-200, 0), "s": (0, -200), "x": (0, 0)}, ["w x* w", "s x* s"])
    fleet = KeptFleet(scenario, routes)
    first, second = sorted(fleet.drones, key=lambda drone: drone.route.departure_s)
    fleet.fly(lambda: first.place_m[2] > 29).fly(lambda: first.place_m[2] < 25)
    first.run_battery_flat()
    fleet.fly()
    assert (second.has_left, second.objection) == (
        False,
        f"it would come too near {first.route.uav}, which is down in the way",
    )


def test_a_drone_waits_on_the_ground_at_its_stop_where_it_would_wait_in_the_air():
    places = {"w": (-400, 0), "e": (400, 0), "s": (0, -250), "stop": (0, -150), "n": (0, 200)}
    fleet = KeptFleet(*scheduled(places, ["w e* w", "s stop* n* s"]))
    first, second = fleet.drones
    pause_at(fleet, first, 0, 100)
    fleet.fly(lambda: second.held_s > 30)
    assert (second.in_air, second.armed, len(second.releases)) == (False, True, 1)
    assert (len(fleet.fly().drones[1].releases), fleet.nearest_m > 14) == (2, True)


def test_a_drone_that_is_told_to_land_over_another_first_flies_clear_of_it():
    scenario, routes = scheduled(
        {"w": (-200, 0), "x": (0, 0), "s": (0, -640), "n": (0, 300)}, ["w x* w", "s n* s"]
    )
    fleet = KeptFleet(scenario, routes)
    first, second = fleet.drones
    fleet.fly(lambda: second.place_m[1] > -42)
    assert math.hypot(*first.place_m[:2]) < 1 < 15 > first.place_m[2]
    fleet.abort("land")
    assert fleet.fly().nearest_m > 10
    assert 10 < second.place_m[1] < 40


@pytest.mark.parametrize(
    ("seed", "mishaps"),
    [
        *((seed, "pause pause pause pause restart") for seed in range(3)),
        *((seed, "battery pause battery return") for seed in range(3, 5)),
        *((seed, "pause pause home") for seed in range(5, 8)),
        *((seed, "link link link") for seed in range(8, 9)),
        *((seed, "pause land") for seed in range(9, 11)),
    ],
)
def test_mishaps_at_awkward_moments_lose_no_separation_and_lock_nobody(seed, mishaps):
    fleet = KeptFleet(*busy_day(seed), seed=seed, lost_share=0.03)
    upset(fleet, seed, mishaps.split())
    assert fleet.fly().nearest_m >= fleet.scenario.flight.separation_m
    if set(mishaps.split()) <= {"pause", "restart", "link"}:
        assert [(at.is_home, len(at.releases)) for at in fleet.drones] == [(True, 1)] * 6
