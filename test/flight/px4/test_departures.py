"""Nobody takes off into a sky that the timetable no longer describes."""

import pytest
from support.mavlink_fleet import Field, wait_until
from support.mavlink_stand_in import HOLD, MISSION

APART = ("a*", "c*", "far*")


def test_drones_leave_at_their_times_by_their_own_clocks_however_long_an_upload_takes(tmp_path):
    with Field(tmp_path, APART[:2], departures_s=(0, 60), failing_uploads=6) as field:
        field.start()
        assert [field.outcome(number).state for number in (1, 2)] == ["done", "done"]
    (first_s,), (second_s,) = (vehicle.armed_at_s for vehicle in field.vehicles)
    # Either may be late by half of the 100 s margin, and the stand-in's clock runs 40 times too fast.
    assert 60 - 50 < second_s - first_s < 60 + 50
    assert second_s >= field.fleet.drones["uav_2"].sortie.clock_zero_s + 60


def test_those_behind_a_late_drone_wait_until_it_is_down_and_keep_their_gaps(tmp_path):
    with Field(tmp_path, APART, departures_s=(0, 70, 100), rules={"margin_s": 30}) as field:
        field.fly_to("pass", 0)
        wait_until(lambda: "uav_1 is too far behind" in field.status(2).detail)
        wait_until(lambda: field.status(3).plan_time_s > 110)
        assert field.status().delay_s > 30
        field.vehicle.stalls_at = None
        assert [field.outcome(number).state for number in (1, 2, 3)] == ["done"] * 3
    first, second, third = field.vehicles
    assert second.armed_at_s[0] > first.track[-1][0]
    assert third.armed_at_s[0] - second.armed_at_s[0] > 30 - 15


@pytest.mark.parametrize("trouble", ["link", "pilot"])
def test_nobody_leaves_while_a_drone_is_unheard_or_off_its_route(tmp_path, trouble):
    with Field(tmp_path, APART[:2], departures_s=(0, 80), rules={"margin_s": 1000}) as field:
        field.fly_to("pass", 0)
        if trouble == "link":
            field.cut_link()
        else:
            field.vehicle.mode = HOLD
        wait_until(lambda: field.status(2).plan_time_s > 90)
        assert field.status(2).detail.startswith("held")
        assert not field.vehicles[1].armed_at_s
        field.mend_link()
        field.vehicle.mode = MISSION
        wait_until(lambda: field.vehicles[1].armed_at_s)  # Still within its margin, so it need not wait.


def test_a_drone_that_is_moved_while_it_waits_stays_on_the_ground(tmp_path):
    with Field(tmp_path, APART[:2], departures_s=(60, 0)) as field:
        field.start()
        field.vehicle.place_m = (50.0, 50.0, 0.0)
        assert field.outcome().failure == "not_at_depot"
        assert not field.vehicle.armed_at_s
