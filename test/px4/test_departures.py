"""Nobody takes off into a sky that the timetable no longer describes."""

from support.mavlink_fleet import Field

from uav_route_planner.px4.lead import MOST_LEAD_S

APART = ("a*", "c*", "far*")


def test_drones_leave_at_their_times_by_their_own_clocks_however_long_an_upload_takes(tmp_path):
    with Field(tmp_path, APART[:2], departures_s=(0, 60), failing_uploads=6) as field:
        field.start()
        assert [field.outcome(number).state for number in (1, 2)] == ["done", "done"]
    (first_s,), (second_s,) = (vehicle.armed_at_s for vehicle in field.vehicles)
    # Either may be late by half of the 100 s margin, and the stand-in's clock runs 40 times too fast.
    assert 60 - 50 < second_s - first_s < 60 + 50
    assert second_s >= field.fleet.drones["uav_2"].sortie.clock_zero_s + 60 - MOST_LEAD_S


def test_a_drone_that_is_moved_while_it_waits_stays_on_the_ground(tmp_path):
    with Field(tmp_path, APART[:2], departures_s=(60, 0)) as field:
        field.start()
        field.vehicle.place_m = (50.0, 50.0, 0.0)
        assert field.outcome().failure == "not_at_depot"
        assert not field.vehicle.armed_at_s
