"""From the order to start until take-off, against a stand-in that misleads as PX4 does."""

import math
from dataclasses import replace

import pytest
import shapely
from pymavlink.dialects.v20 import common as mav
from support.mavlink_fleet import Field, wait_until
from support.mavlink_stand_in import HOLD, LAT, M_PER_LAT, Sky, free_port

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.px4.drone import UPLOAD_ATTEMPTS
from uav_route_planner.px4.fleet import Fleet
from uav_route_planner.px4.vehicles import Vehicle

SHORT = ("a*",)
POND = ((20.0, 20.0), (80.0, 20.0), (80.0, 60.0), (20.0, 60.0))


def test_a_connected_fleet_arms_nothing_by_itself_and_thins_the_telemetry(tmp_path):
    with Field(tmp_path) as field:
        wait_until(lambda: field.vehicle.intervals_us.get(mav.MAVLINK_MSG_ID_HIGHRES_IMU) == 1e6)
        field.let_pass(10)
        assert (field.status().state, field.status().ready) == ("waiting", True)
        assert not field.vehicle.armed_at_s
        assert not field.vehicle.mission


def test_an_upload_that_fails_a_few_times_is_tried_again(tmp_path):
    with Field(tmp_path, SHORT, failing_uploads=3) as field:
        field.start()
        assert field.outcome().state == "done"
        assert field.vehicle.failing_uploads == 0


def test_the_mission_before_is_never_started_when_the_upload_fails(tmp_path):
    with Field(tmp_path, SHORT) as field:
        field.start("yesterday")
        assert field.outcome().state == "done"
        field.vehicle.failing_uploads = UPLOAD_ATTEMPTS
        field.start("today")
        assert field.outcome().failure == "upload_failed"
        assert field.vehicle.mission
        assert len(field.vehicle.armed_at_s) == 1


def test_a_rejected_mission_is_reported_in_px4s_words_and_nothing_is_armed(tmp_path):
    with Field(tmp_path, rejects_missions=True) as field:
        field.start()
        assert field.outcome().failure == "mission_rejected"
        assert "Mission rejected: too far" in field.status().detail
        assert not field.vehicle.armed_at_s


def test_a_drone_that_arms_but_stays_in_hold_is_disarmed_and_can_be_started_again(tmp_path):
    with Field(tmp_path, SHORT, rejects_missions=True, hides_validity=True) as field:
        field.start()
        assert field.outcome().failure == "mission_rejected"
        assert (field.vehicle.mode, field.vehicle.armed, len(field.vehicle.armed_at_s)) == (HOLD, False, 1)
        field.vehicle.rejects_missions = False
        assert field.start().success
        assert field.outcome().state == "done"


def test_a_drone_that_will_not_arm_gives_up_its_slot_and_says_why(tmp_path):
    with Field(tmp_path, rules={"margin_s": 10}, refuses_to_arm=True) as field:
        assert not field.status().ready
        field.start()
        assert field.outcome().failure == "no_take_off"
        assert "Preflight Fail: compass" in field.status().detail


def test_a_drone_away_from_its_depot_is_refused_while_the_others_fly(tmp_path):
    with Field(tmp_path, ("a b* a", "far*")) as field:
        x_m, y_m, _ = field.vehicle.place_m
        field.vehicle.place_m = (x_m + 30, y_m + 40, 0.0)
        wait_until(lambda: field.fleet.drones["uav_1"].telemetry.fix.lat > LAT + 30 / M_PER_LAT)
        answer = field.start()
        assert (answer.success, answer.refused) == (True, ("uav_1",))
        assert field.status().failure == "not_at_depot"
        assert "50 m from its pad" in answer.message
        assert field.outcome(2).state == "done"
        assert not field.vehicle.armed_at_s


def test_routes_without_a_vehicle_a_link_or_a_height_are_refused_with_the_reason(tmp_path):
    with Field(tmp_path, ("a*", "b*", "c*")) as field:
        field.fleet.close()
        field.fleet = Fleet([field.addresses[0], replace(field.addresses[1], system_id=99)], tmp_path)
        first, *others = field.plan.routes
        field.plan = replace(field.plan, routes=(replace(first, cruise_height_m=0.0), *others))
        answer = field.start()
    assert (answer.success, answer.refused) == (False, ("uav_1", "uav_2", "uav_3"))
    for reason in ("no cruise height", "nothing has been heard from system 99", "not among the bridge's"):
        assert reason in answer.message


def test_a_plan_is_not_flown_twice_even_after_a_restart(tmp_path):
    with Field(tmp_path, SHORT) as field:
        field.start()
        assert field.outcome().state == "done"
        assert not field.start().success
        assert field.status().state == "done"
        field.restart_bridge()
        assert "flown this plan already" in field.start().message
        assert len(field.vehicle.armed_at_s) == 1


def test_a_new_plan_never_redirects_a_drone_in_the_air_even_after_a_restart(tmp_path):
    with Field(tmp_path) as field:
        field.fly_to("pass", 2)
        flying = field.vehicle.mission
        assert not field.start("another").success
        field.restart_bridge()
        assert field.status().state == "flying"
        assert not field.start("another").success
        assert field.vehicle.mission is flying


def test_zones_become_exclusion_fences_beside_the_operators_own_and_go_with_the_plan(tmp_path):
    circle = mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION
    own = mav.MAVLink_mission_item_int_message(
        0, 0, 0, 0, circle, 0, 0, 900, 0, 0, 0, 473979710, 85461640, 0, 1
    )
    with Field(tmp_path, SHORT, zones=(NoFlyZone("pond", POND),), fence=[own]) as field:
        field.start()
        assert field.outcome().state == "done"
        (area,) = field.vehicle.exclusions()
        assert area.hausdorff_distance(shapely.Polygon(POND)) < 0.05
        field.scenario = replace(field.scenario, no_fly_zones=())
        field.start("without the pond")
        assert field.outcome().state == "done"
        assert [(item.command, item.param1) for item in field.vehicle.fence] == [(circle, 900)]


def test_vehicles_are_told_apart_by_connection_and_system_id(tmp_path):
    """Forty connections are more than MAVSDK has channels. Ids repeat, and one connection has many."""
    ports = set()
    while len(ports) < 40:
        ports.add(free_port())
    addresses = [(port, 1 + n % 5) for n, port in enumerate(ports)] + [(min(ports), n) for n in range(6, 17)]
    vehicles = [Vehicle(f"u{n}", f"udpin://127.0.0.1:{port}", id_) for n, (port, id_) in enumerate(addresses)]
    fleet = Fleet(vehicles, tmp_path)
    try:
        with Sky(speed=1) as sky:
            for number, (port, system_id) in enumerate(addresses):
                sky.add(port, system_id, (0.0, 0.0), altitude_error_m=number)
            wait_until(lambda: all(vehicle.intervals_us for vehicle in sky.vehicles))
            wait_until(lambda: all(drone.telemetry.fix for drone in fleet.drones.values()))
    finally:
        fleet.close()
    for number, drone in enumerate(fleet.drones.values()):
        assert math.isclose(drone.telemetry.fix.alt_m, 488 + number)


def test_more_vehicles_of_one_id_than_mavsdk_can_tell_apart_are_refused(tmp_path):
    vehicles = [Vehicle(f"u{n}", f"udpin://127.0.0.1:{free_port()}", 1) for n in range(20)]
    with pytest.raises(InputError, match="give each vehicle its own MAV_SYS_ID"):
        Fleet(vehicles, tmp_path)


def test_an_address_that_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(InputError, match=r"'14540' cannot be opened.*udpin://"):
        Fleet([Vehicle("uav_1", "14540", 1)], tmp_path)


def test_the_operators_fences_count_towards_the_64_corners_and_circles_go_last(tmp_path, caplog):
    def item(command, size, lat, lon):
        return mav.MAVLink_mission_item_int_message(0, 0, 0, 0, command, 0, 0, size, 0, 0, 0, lat, lon, 0, 1)

    circle, corner = mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
    own = [item(circle, 900, 473979710, 85461640)]
    own += [item(corner, 4, lat, lon) for lat, lon in ((47e7, 8e7), (47e7, 9e7), (48e7, 9e7), (48e7, 8e7))]
    for one in own:
        one.x, one.y = int(one.x), int(one.y)
    zones = tuple(NoFlyZone(f"pond {n}", tuple((x + 100 * n, y) for x, y in POND)) for n in range(1, 17))
    with Field(tmp_path, SHORT, zones=zones, fence=own) as field:
        field.start()
        assert field.outcome().state == "done"
    assert len(list(field.vehicle.exclusions())) == (64 - 5) // 4
    commands = [one.command for one in field.vehicle.fence]
    assert (commands[:4], commands[-1]) == ([corner] * 4, circle)
    assert "no room to fence them: pond 15, pond 16" in caplog.text


def test_a_track_through_a_zone_is_not_flown_and_one_with_little_room_is_warned_of(tmp_path, caplog):
    wall = NoFlyZone("wall", ((50.0, -10.0), (60.0, -10.0), (60.0, 10.0)))
    shed = NoFlyZone("shed", ((3.0, -300.0), (6.0, -299.0), (6.0, -301.0)))
    with Field(tmp_path, ("a b* a", "far*")) as field:
        field.scenario = replace(field.scenario, no_fly_zones=(wall,))
        first, second = field.plan.routes
        field.plan = replace(field.plan, routes=(first,))
        answer = field.start()
        assert (answer.success, answer.refused) == (False, ("uav_1",))
        assert "flies from 'a' to 'b' through no-fly zone 'wall'" in answer.message
        assert not field.vehicle.mission
        mirrored = replace(
            shed, polygon=tuple((-math.copysign(x, second.pad_x_m), y) for x, y in shed.polygon)
        )
        field.scenario = replace(field.scenario, no_fly_zones=(mirrored,))
        field.plan = replace(field.plan, routes=(second,))
        assert field.start().success
    assert "from no-fly zone 'shed'" in caplog.text
