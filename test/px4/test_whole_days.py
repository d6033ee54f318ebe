"""Further trips, the operator's orders and new plans, on a stepped clock."""

import math
from dataclasses import replace

import pytest
from support.bridge_days import day_of, delayed, successor
from support.stepped_bridge import SteppedBridge

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.px4.apron import PATIENCE_S
from uav_route_planner.px4.dispatcher import LONGEST_OUTAGE_S
from uav_route_planner.px4.lead import MOST_LEAD_S

TWO_TRIPS = "a b* a, a c* a"


def after_first_trip(folder, day=TWO_TRIPS):
    bridge = SteppedBridge(folder, day_of(day, turnaround_s=90.0)).start()
    bridge.run_until(lambda: bridge.trip().state == "done")
    return bridge, bridge.aircraft["uav_1"]


def ids(drops):
    return [drop.order_id for drop in drops]


def test_a_further_trip_is_uploaded_after_the_landing_and_leaves_only_once_it_is_loaded(tmp_path):
    bridge = SteppedBridge(tmp_path, day_of(TWO_TRIPS)).start()
    bridge.run(20)
    assert [trip.state for trip in bridge.status.trips] == ["left", "planned"]
    assert (bridge.drone().next_stop, bridge.drone().trips) == ("b", 2)
    assert "has not ended trip 1" in bridge.desk.mark_loaded("uav_1").message
    bridge.run(250)
    aircraft, first, second = bridge.aircraft["uav_1"], bridge.trip(), bridge.trip(1, 2)
    assert [trip for _, trip in aircraft.uploads] == [1, 2]
    assert (bridge.drone().state, bridge.drone().detail) == ("done", "trip 2 waits for mark_loaded")
    assert second.delay_s == bridge.status.plan_time_s - bridge.plan.routes[1].departure_s
    zero_s = bridge.now_s - bridge.status.plan_time_s
    assert first.departure_s == pytest.approx(aircraft.started[0][0] - zero_s, abs=1)
    assert first.delivered[0].time_s == pytest.approx(aircraft.released_at_s[0] - zero_s, abs=1)
    assert first.landing_s == pytest.approx(
        max(t_s for t_s, *_, z_m in aircraft.track if z_m) - zero_s, abs=1.5
    )
    assert "with 1 kg of 'uav_1/2/c'" in bridge.desk.mark_loaded("uav_1").message
    bridge.run_to_the_end()
    assert (bridge.trips_started(), bridge.status.running) == ([1, 2], True)
    assert bridge.desk.mark_loaded("uav_1").message == "uav_1 has no further trip"


@pytest.mark.parametrize("marked", ["before", "during", "after"])
def test_a_swap_of_batteries_is_followed_by_a_new_upload_and_a_departure_on_time(tmp_path, marked):
    bridge, aircraft = after_first_trip(tmp_path)
    for moment, step in {
        "before": lambda: aircraft.reboot(30),
        "during": lambda: None,
        "after": lambda: None,
    }.items():
        if moment == marked:
            assert bridge.desk.mark_loaded("uav_1").success
        bridge.run(5)
        step()
        bridge.run(17)
        assert bridge.drone().state != "failed"
    bridge.run_until(lambda: bridge.trips_started() == [1, 2])
    assert aircraft.uploads[-1][0] >= aircraft.booted_s
    zero_s = bridge.now_s - bridge.status.plan_time_s
    assert aircraft.started[1][0] - zero_s == pytest.approx(
        bridge.plan.routes[1].departure_s, abs=MOST_LEAD_S
    )


@pytest.mark.parametrize(
    ("trouble", "failure"), [("battery_percent", "low_charge"), ("silent_until_s", "link_lost")]
)
def test_a_loaded_drone_that_stays_unfit_is_taken_out_until_it_is_returned(tmp_path, trouble, failure):
    bridge, aircraft = after_first_trip(tmp_path)
    assert bridge.desk.offer(
        successor(bridge.plan, (replace(at, battery_at_landing=0.5) for at in bridge.plan.routes))
    )
    sound = getattr(aircraft, trouble)
    setattr(aircraft, trouble, {"battery_percent": 30, "silent_until_s": 1e9}[trouble])
    bridge.desk.mark_loaded("uav_1")
    bridge.run_until(lambda: bridge.status.out_of_service)
    assert bridge.trip(1, 2).delay_s == pytest.approx(PATIENCE_S, abs=3)
    bridge.kill()
    setattr(aircraft, trouble, sound)
    bridge.run(10)
    assert (bridge.drone().failure, bridge.drone().out_of_service, bridge.trip(1, 2).state) == (
        failure,
        True,
        "planned",
    )
    assert "call return_to_service first" in bridge.desk.mark_loaded("uav_1").message
    assert bridge.desk.return_to_service("uav_1").success
    assert bridge.desk.mark_loaded("uav_1").success
    bridge.run_until(lambda: bridge.trips_started() == [1, 2])


def test_a_drone_that_is_switched_off_just_as_it_is_told_to_arm_leaves_once_it_is_back(tmp_path):
    bridge, aircraft = after_first_trip(tmp_path)
    bridge.desk.mark_loaded("uav_1")
    bridge.run_until(lambda: bridge.trip(1, 2).state == "left")
    aircraft.reboot(8)
    bridge.run_to_the_end()
    assert (bridge.trips_started(), bridge.trip(1, 2).state) == ([1, 2], "done")


def test_a_failsafe_leaves_the_rest_undelivered_and_takes_the_drone_out(tmp_path):
    bridge = SteppedBridge(tmp_path, day_of("a b* c* a, a d* a")).start()
    aircraft = bridge.aircraft["uav_1"]
    bridge.run_until(lambda: aircraft.releases and aircraft.place_m[1] > 30)
    aircraft.run_battery_flat()
    bridge.run_to_the_end()
    trip = bridge.trip()
    assert (ids(trip.delivered), ids(trip.undelivered), trip.unknown) == (["uav_1/1/b"], ["uav_1/1/c"], ())
    assert (trip.state, bridge.status.out_of_service) == ("failed", ("uav_1",))


@pytest.mark.parametrize("delivered", [True, False])
def test_a_drone_that_is_never_heard_again_leaves_its_goods_to_the_operator(tmp_path, delivered):
    bridge = SteppedBridge(tmp_path, day_of("a b* c* a")).start()
    bridge.run_until(lambda: bridge.trip().delivered)
    bridge.aircraft["uav_1"].silent_until_s = 1e9
    bridge.run_to_the_end()
    assert (ids(bridge.trip().unknown), bridge.drone().failure) == (["uav_1/1/c"], "link_lost")
    assert "these are: 'uav_1/1/c' on trip 1" in bridge.desk.resolve_delivery("uav_1/1/b", False).message
    assert not bridge.desk.resolve_delivery("uav_1/1/c", delivered, trip=2).success
    assert bridge.desk.resolve_delivery("uav_1/1/c", delivered).success
    bridge.kill()
    bridge.run(6)
    trip = bridge.trip()
    assert (len(trip.delivered), len(trip.undelivered), trip.unknown) == (1 + delivered, 1 - delivered, ())


@pytest.mark.parametrize("reboots", [False, True])
def test_a_trip_that_ends_while_the_bridge_is_down_counts_unless_the_autopilot_has_forgotten_it(
    tmp_path, reboots
):
    bridge = SteppedBridge(tmp_path, day_of("a b* a")).start()
    bridge.run(20)
    bridge.kill(200)
    bridge.run(150)
    if reboots:
        bridge.aircraft["uav_1"].reboot(10)
    bridge.run_to_the_end()
    assert ids(bridge.trip().unknown if reboots else bridge.trip().delivered) == ["uav_1/1/b"]


def test_a_bridge_that_comes_back_much_later_launches_nothing_by_itself(tmp_path):
    bridge, _ = after_first_trip(tmp_path)
    bridge.desk.mark_loaded("uav_1")
    bridge.run(2)
    bridge.kill(LONGEST_OUTAGE_S + 1)
    bridge.run(LONGEST_OUTAGE_S + 30)
    assert (bridge.trips_started(), bridge.trip(1, 2).state) == ([1], "planned")


def test_only_a_newer_plan_of_the_day_that_keeps_what_has_left_is_taken_over(tmp_path):
    bridge = SteppedBridge(tmp_path, plan := day_of(TWO_TRIPS))
    assert not bridge.desk.offer(successor(plan))
    bridge.start().run(10)
    assert not bridge.desk.offer(replace(plan, id="other", day_id="other", made_ns=9))
    assert bridge.status.refusal == ""
    for offered, words in (
        (delayed(plan, 5, ("uav_1", 1)), "it changes trip 1 of uav_1, which has left"),
        (successor(plan, []), "it lacks trip 1 of uav_1"),
        (successor(plan, plan.routes[1:]), "are numbered [2]"),
        (delayed(plan, math.nan, ("uav_1", 2)), "trip 2 of uav_1 lacks its depot, a time or a place"),
    ):
        assert not bridge.desk.offer(offered)
        assert (bridge.status.plan_id, bridge.status.refused_plan_id) == ("first", "first+")
        assert words in bridge.status.refusal
    missed = delayed(plan, 30, ("uav_1", 2))
    assert bridge.desk.offer(delayed(missed, 0.001, ("uav_1", 1)))  # As rounded by a file.
    assert not bridge.desk.offer(missed)
    assert (bridge.status.plan_id, "older" in bridge.status.refusal) == ("first++", True)


def test_a_loaded_trip_that_is_only_retimed_stays_loaded_and_uploaded(tmp_path):
    bridge, aircraft = after_first_trip(tmp_path)
    bridge.desk.mark_loaded("uav_1")
    bridge.run(10)
    assert bridge.desk.offer(sooner := delayed(bridge.plan, -40, ("uav_1", 2)))
    bridge.run_until(lambda: bridge.trips_started() == [1, 2])
    assert bridge.status.plan_time_s == pytest.approx(sooner.routes[1].departure_s, abs=MOST_LEAD_S)
    assert len(aircraft.uploads) == 2


def test_a_loaded_trip_whose_goods_change_must_be_loaded_again_and_flies_the_new_ones(tmp_path):
    bridge, _ = after_first_trip(tmp_path)
    bridge.desk.mark_loaded("uav_1")
    bridge.run(10)
    other = day_of("a b* a, a d* a", turnaround_s=90.0)
    assert bridge.desk.offer(successor(bridge.plan, other.routes, scenario=other.scenario))
    bridge.run(120)
    assert (bridge.trip(1, 2).state, bridge.trips_started()) == ("planned", [1])
    bridge.desk.mark_loaded("uav_1")
    bridge.run_to_the_end()
    assert ids(bridge.trip(1, 2).delivered) == ["uav_1/2/d"]


def test_a_newly_used_uav_waits_for_its_loading_and_one_without_a_vehicle_stays_out(tmp_path):
    whole = day_of("a b* a", "far farm* far", "a c* a")
    bridge = SteppedBridge(tmp_path, replace(whole, routes=whole.routes[:2]))
    bridge.plan = replace(whole, routes=whole.routes[:1])
    bridge.start().run(5)
    assert bridge.desk.offer(successor(whole))
    assert bridge.desk.offer(successor(successor(whole), whole.routes[:2]))
    bridge.run(20)
    assert (bridge.trips_started(2), bridge.status.out_of_service) == ([], ("uav_3",))
    assert "not among the bridge's vehicles" in bridge.desk.return_to_service("uav_3").message
    bridge.desk.mark_loaded("uav_2")
    bridge.run_until(lambda: bridge.trips_started(2))


def test_a_trip_that_a_new_zone_lies_across_does_not_leave(tmp_path):
    bridge, _ = after_first_trip(tmp_path)
    bridge.desk.mark_loaded("uav_1")
    wall = NoFlyZone("wall", ((-9.0, 50.0), (9.0, 50.0), (0.0, 60.0)))
    assert bridge.desk.offer(
        successor(bridge.plan, scenario=replace(bridge.plan.scenario, no_fly_zones=(wall,)))
    )
    bridge.run(120)
    assert bridge.trips_started() == [1]
    assert "through no-fly zone 'wall'" in bridge.trip(1, 2).detail


def test_a_day_that_was_aborted_takes_over_nothing_until_it_is_started_again(tmp_path):
    bridge, _ = after_first_trip(tmp_path)
    bridge.desk.mark_loaded("uav_1")
    bridge.desk.stop("home")
    bridge.plan = delayed(bridge.plan, 10, ("uav_1", 2))
    assert not bridge.desk.offer(bridge.plan)
    assert not bridge.desk.mark_loaded("uav_1").success
    bridge.start().run(120)
    assert (bridge.status.plan_id, bridge.status.running, bridge.trips_started()) == ("first+", True, [1])
    assert bridge.desk.mark_loaded("uav_1").success


def test_a_new_day_says_what_the_one_before_leaves_open(tmp_path):
    bridge, _ = after_first_trip(tmp_path)
    answer = bridge.desk.start(replace(bridge.plan, id="next", day_id="next"))
    assert answer.message == "starting uav_1; the day before ends with 1 trip not flown"
