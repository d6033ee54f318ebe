"""Whole days with the real fleet and real MAVSDK: what the stepped tests stand in for."""

from pymavlink.dialects.v20 import common as mav
from support.bridge_days import day_of
from support.mavlink_fleet import Field, wait_until
from support.mavlink_stand_in import HOLD


def test_after_a_swap_of_batteries_everything_is_checked_and_sent_again(tmp_path):
    with Field(tmp_path, day=day_of("a*, a*", turnaround_s=1.0, margin_s=100.0)) as field:
        vehicle = field.vehicle
        field.start()
        wait_until(lambda: field.trip().state == "done")
        wait_until(lambda: not vehicle.is_finished)  # It has the next trip, unloaded as it is.
        vehicle.parameters, vehicle.mission = {"MPC_Z_V_AUTO_UP": 2.0}, []
        vehicle.reboot()
        wait_until(lambda: vehicle.intervals_us.get(mav.MAVLINK_MSG_ID_HIGHRES_IMU) == 1e6)
        assert field.fleet.mark_loaded("uav_1").success
        wait_until(lambda: field.status().out_of_service)
        assert (field.status().failure, len(vehicle.armed_at_s)) == ("wrong_parameter", 1)
        vehicle.parameters = {}
        assert field.fleet.return_to_service("uav_1").success
        assert field.fleet.mark_loaded("uav_1").success
        (drop,) = wait_until(lambda: field.trip(1, 2).delivered)
    assert (drop.order_id, len(vehicle.releases)) == ("uav_1/2/a", 2)


def test_a_restarted_bridge_keeps_a_drones_deliveries_and_brings_it_home(tmp_path):
    with Field(tmp_path, day=day_of("a* b* a", margin_s=100.0)) as field:
        field.fly_to("pass", 1)
        wait_until(lambda: field.trip().delivered)
        field.restart_bridge()
        assert field.fleet.abort("home").success
        assert field.outcome().detail == "aborted; landed on its pad"
        wait_until(lambda: field.trip().state == "failed")
        trip, is_out = field.trip(), field.status().out_of_service
    assert [drop.order_id for drop in trip.delivered] == ["uav_1/1/a"]
    assert [drop.order_id for drop in (*trip.undelivered, *trip.unknown)] == ["uav_1/1/b"]
    assert (len(field.vehicle.releases), is_out) == (1, False)


def test_a_bridge_that_ends_in_the_middle_of_an_abort_finishes_it_when_it_is_back(tmp_path):
    with Field(tmp_path, day=day_of("a b* a", margin_s=100.0)) as field:
        field.fly_to("pass", 1)
        field.vehicle.failing_uploads = 10**6
        field.vehicle.is_silent = True
        field.fleet.abort("home")
        field.fleet.close()
        field.vehicle.mode, field.vehicle.failing_uploads, field.vehicle.is_silent = HOLD, 0, False
        field.restart_bridge()
        assert field.outcome().detail == "aborted; landed on its pad"
    assert not field.vehicle.releases
