"""What is reported of a flight, against what the stand-in really did."""

import math

import pytest
from support.mavlink_fleet import PLACES, Field, wait_until
from support.mavlink_stand_in import HOLD, MISSION

TWO_STOPS = ("a b* c* b a",)


def delivered(status):
    return [waypoint.vertex for waypoint in status.deliveries]


@pytest.mark.parametrize(("delivery", "release_height_m"), [("land", 0), ("hover", 5)])
def test_a_route_is_flown_over_every_vertex_and_delivered(tmp_path, delivery, release_height_m):
    with Field(tmp_path, rules={"delivery": delivery}, altitude_error_m=-40.0) as field:
        field.fly_to("descend", 2)
        assert (field.status().state, field.status().deliveries) == ("delivering", ())
        field.vehicle.stalls_at = None
        outcome = field.outcome()
    assert (outcome.state, outcome.failure, delivered(outcome)) == ("done", "", ["c"])
    (release,) = field.vehicle.releases
    assert math.dist(release, (100, 80, release_height_m)) < 0.05
    places = [point[1:] for point in field.vehicle.track]
    for vertex in "abc":
        assert min(math.dist(place, (*PLACES[vertex][:2], 8)) for place in places) < 0.05
    # It would fly a ramp if the mission let it: it is below its height only over its pad or the customer.
    route = field.plan.routes[0]
    columns = [(route.pad_x_m, route.pad_y_m), (100, 80)]
    assert all(min(math.dist((x, y), at) for at in columns) < 0.05 for x, y, z in places if z < 7.99)


def test_a_flight_is_not_done_while_its_last_item_is_under_way(tmp_path):
    with Field(tmp_path, ("a*",)) as field:
        field.fly_to("land", None)
        field.let_pass(10)
        assert (field.status().state, field.status().in_air) == ("flying", True)


def test_a_battery_landing_is_a_failure_although_px4_calls_the_mission_complete(tmp_path):
    with Field(tmp_path, TWO_STOPS) as field:
        field.fly_to("descend", 2)  # It comes down right on the second customer, with the goods aboard.
        field.vehicle.run_battery_flat()
        outcome = field.outcome()
    assert (outcome.state, outcome.failure, delivered(outcome)) == ("failed", "battery", ["b"])
    assert "4% left" in outcome.detail
    assert "m from its pad" in outcome.detail


def test_another_failsafe_is_reported_in_px4s_words(tmp_path):
    with Field(tmp_path) as field:
        field.fly_to("pass", 1)
        field.vehicle.enter_failsafe("Geofence breached")
        outcome = field.outcome()
    assert (outcome.failure, outcome.deliveries) == ("failsafe", ())
    assert "Geofence breached" in outcome.detail


def test_a_pilots_pause_is_reported_and_is_forgotten_when_the_mission_resumes(tmp_path):
    with Field(tmp_path, ("a*",)) as field:
        field.fly_to("descend", 0)
        field.vehicle.mode = HOLD
        wait_until(lambda: field.status().failure == "interrupted")
        assert "Hold" in field.status().detail
        field.vehicle.mode, field.vehicle.stalls_at = MISSION, None
        assert field.outcome().state == "done"


def test_a_stop_that_was_skipped_is_not_counted(tmp_path):
    with Field(tmp_path, ("a b* a",)) as field:
        field.fly_to("descend", 1)
        field.vehicle.item = field.item("climb", 1)
        outcome = field.outcome()
    assert (outcome.failure, outcome.deliveries, field.vehicle.releases) == ("incomplete", (), [])
    assert "landed on its pad; not seen to deliver at 'b'" in outcome.detail


@pytest.mark.parametrize("heard_again", ["in the air", "on its pad"])
def test_a_lost_link_is_reported_and_the_drone_delivers_without_it(tmp_path, heard_again):
    with Field(tmp_path, ("a b* a",)) as field:
        field.fly_to("pass", 1)
        field.cut_link()
        assert (field.status().state, field.status().failure) == ("failed", "link_lost")
        if heard_again == "in the air":
            field.vehicle.stalls_at = field.item("pass", 2)
            wait_until(lambda: field.vehicle.item == field.vehicle.stalls_at)
            field.mend_link()
            wait_until(lambda: field.status().deliveries)
        field.vehicle.stalls_at = None
        wait_until(lambda: not field.vehicle.armed)
        field.mend_link()
        outcome = field.outcome()
    assert (outcome.state, delivered(outcome)) == ("done", ["b"])


def test_a_battery_landing_out_of_radio_reach_counts_no_delivery(tmp_path):
    with Field(tmp_path) as field:
        field.fly_to("pass", 2)
        field.cut_link()
        field.vehicle.run_battery_flat()
        wait_until(lambda: not field.vehicle.armed)
        field.mend_link()
        outcome = field.outcome()
    assert (outcome.failure, outcome.deliveries) == ("battery", ())


@pytest.mark.parametrize("delivery", ["land", "hover"])
def test_the_gripper_opens_at_each_of_three_stops_even_if_it_was_left_open(tmp_path, delivery):
    with Field(tmp_path, ("a b* c* d* a",), rules={"delivery": delivery}, gripper_is_open=True) as field:
        field.start()
        assert delivered(field.outcome()) == ["b", "c", "d"]
    for release, stop in zip(field.vehicle.releases, "bcd", strict=True):
        assert math.dist(release[:2], PLACES[stop][:2]) < 0.05
    assert not field.vehicle.gripper_is_open


@pytest.mark.parametrize(
    ("delivery", "has_rangefinder", "wait_s"),
    [("land", True, 2), ("land", False, 7), ("hover", False, 2)],
)
def test_a_drone_that_lands_without_a_rangefinder_waits_for_the_time_that_it_gains(
    tmp_path, delivery, has_rangefinder, wait_s
):
    with Field(tmp_path, rules={"delivery": delivery}, has_rangefinder=has_rangefinder) as field:
        field.let_pass(2)
        field.start()
        assert wait_until(lambda: field.vehicle.mission)[field.item("hold", 2)].param1 == wait_s
