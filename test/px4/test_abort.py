"""Ending flights early."""

import math

import pytest
from support.mavlink_fleet import PLACES, Field, wait_until
from support.mavlink_stand_in import LAND, LAT, LON, M_PER_LAT, M_PER_LON, MISSION, place_of
from support.multicopter import POSITIONAL

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.px4.homing import homing_heights_m


def vertices_in(mission):
    places = [place_of(item) for item in mission if item.command in POSITIONAL]
    return "".join(name for at in places for name in "abcd" if math.dist(at, PLACES[name][:2]) < 0.05)


def test_landing_comes_down_on_the_spot_and_cancels_the_departures(tmp_path):
    with Field(tmp_path, ("a b c* b a", "far*"), departures_s=(0, 5000)) as field:
        field.fly_to("pass", 2)
        assert field.fleet.abort("land").success
        assert [field.outcome(number).failure for number in (1, 2)] == ["aborted", "aborted"]
    assert math.dist(field.vehicle.place_m, PLACES["b"]) < 0.05
    assert not field.vehicles[1].armed_at_s


@pytest.mark.parametrize(
    ("walk", "item", "way", "deliveries"),
    [
        ("a b c* b a", ("pass", 2), "ba", 0),  # Just past b: it turns back.
        ("a b c* d a", ("pass", 1), "bcda", 0),  # No leg is known to be open the other way, so it goes round.
        ("a b* c* b a", ("climb", 1), "bba", 1),  # On the ground at b: it climbs before it leaves.
        ("a b* a", ("pass", 0), "", 0),  # Still over its pad.
    ],
)
def test_the_way_home_follows_the_graph_and_delivers_nothing_more(tmp_path, walk, item, way, deliveries):
    with Field(tmp_path, (walk,)) as field:
        field.fly_to(*item)
        assert field.fleet.abort("home").success
        outcome = field.outcome()
    assert (outcome.failure, outcome.detail) == ("aborted", "aborted; landed on its pad")
    assert vertices_in(field.vehicle.mission) == way
    assert len(outcome.deliveries) == len(field.vehicle.releases) == deliveries


def test_a_drone_that_does_not_take_the_way_home_is_landed_and_not_left_to_fly_on(tmp_path):
    with Field(tmp_path) as field:
        field.fly_to("pass", 2)
        field.vehicle.failing_uploads = 100
        field.fleet.abort("home")
        assert field.outcome().failure == "aborted"
    assert math.dist(field.vehicle.place_m, PLACES["b"]) < 0.05


def test_an_abort_reaches_a_drone_when_its_link_comes_back(tmp_path):
    with Field(tmp_path) as field:
        field.fly_to("pass", 1)
        field.cut_link()
        answer = field.fleet.abort("home")
        assert not answer.success
        assert "link is lost" in answer.message
        field.mend_link()
        assert field.outcome().detail == "aborted; landed on its pad"


def test_a_bridge_that_has_lost_its_journal_can_land_a_drone_but_not_bring_it_home(tmp_path):
    with Field(tmp_path) as field:
        field.fly_to("pass", 1)
        field.folder = tmp_path / "another"
        field.restart_bridge()
        assert "can only be told to land" in field.fleet.abort("home").message
        assert field.fleet.abort("land").success
        wait_until(lambda: not field.vehicle.armed)
        assert field.vehicle.place_m[2] == 0


def test_drones_that_shared_a_layer_fly_home_in_layers_of_their_own_while_there_are_any():
    rules = FlightRules(floor_m=30, ceiling_m=60, separation_m=15, position_error_m=0)  # 30, 45 and 60 m.
    routes = [
        Route(uav=uav, depot="a", distance_m=0, cost=0, waypoints=(), cruise_height_m=height_m)
        for uav, height_m in {"p": 30, "q": 30, "r": 45, "s": 30}.items()
    ]
    assert homing_heights_m(rules, routes) == {"p": 30, "r": 45, "q": 60, "s": 30}


def abort_at(field, x_m, item):
    """Put the drone there on its way to the item, and send it home."""
    field.fly_to(*item)
    field.vehicle.place_m = (x_m, 0.0, field.vehicle.place_m[2])
    lon = LON + x_m / M_PER_LON
    wait_until(lambda: abs(field.fleet.drones["uav_1"].telemetry.fix.lon - lon) < 1e-6)
    before = field.vehicle.mission
    assert field.fleet.abort("home").success
    wait_until(lambda: field.vehicle.mission is not before and field.vehicle.mode in (MISSION, LAND))
    return [place_of(item) for item in field.vehicle.mission if item.command in POSITIONAL]


def test_the_way_home_from_the_middle_of_a_long_leg_begins_within_900_m(tmp_path):
    with Field(tmp_path, ("a b* a",), places={"a": (0, 0), "b": (5000, 0)}) as field:
        (first_x_m, first_y_m), depot, *_ = abort_at(field, 2000.0, ("pass", 1))
        assert field.vehicle.mode == MISSION
    assert 2000 - 900 < first_x_m < 2000
    assert math.hypot(first_y_m, *depot) < 0.5  # The stand-in's Earth is flat.


def test_the_way_home_begins_at_the_leg_that_it_is_on_where_waypoints_were_left_out(tmp_path):
    places = {f"v{n}": (100 * n, 0) for n in range(6)}
    with Field(tmp_path, ("v0 v1 v2 v3 v4 v5* v4 v3 v2 v1 v0",), places=places) as field:
        first, depot, *_ = abort_at(field, 230.0, ("pass", 5))
    assert (first, depot) == (pytest.approx((200, 0), abs=0.05), pytest.approx((0, 0), abs=0.05))


def test_a_drone_with_a_zone_between_it_and_its_way_home_is_landed(tmp_path):
    wall = NoFlyZone("wall", ((-60.0, 30.0), (70.0, 30.0), (70.0, 40.0), (-60.0, 40.0)))
    with Field(tmp_path, ("a b* a",), zones=(wall,)) as field:
        field.fly_to("pass", 1)
        field.vehicle.place_m = (20.0, 50.0, 8.0)
        wait_until(lambda: field.fleet.drones["uav_1"].telemetry.fix.lat > LAT + 45 / M_PER_LAT)
        field.fleet.abort("home")
        assert field.outcome().failure == "aborted"
    assert field.vehicle.place_m == (20, 50, 0)
