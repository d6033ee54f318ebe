"""Plans are written whole and read back exactly."""

import json
import math
import os
from dataclasses import replace
from pathlib import Path

import pytest
from support.reading import saved

from uav_route_planner.formats.output import write_folder_whole, write_whole
from uav_route_planner.formats.plan_file import plan_from_mapping, plan_to_mapping, read_plan, write_plan
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint

STORED = Path(__file__).parent / "stored" / "plan_format_1.json"
PLAN = Plan(
    total_cost=104,
    lower_bound=100,
    routes=(
        Route(
            uav="uav_1",
            depot="hub",
            distance_m=4000,
            cost=104,
            cruise_height_m=30,
            departure_s=5,
            landing_s=420,
            pad_x_m=-15,
            pad_y_m=2,
            waypoints=(
                Waypoint(vertex="hub", delivered_kg=0, load_kg=7.5, arrival_s=15),
                Waypoint(
                    vertex="007",
                    delivered_kg=7.5,
                    load_kg=0,
                    battery_left=0.9,
                    drops=(Drop("blood", 7.5),),
                    arrival_s=190,
                ),
                Waypoint(vertex="hub", delivered_kg=0, load_kg=0, battery_left=0.8, arrival_s=400),
            ),
        ),
    ),
    unserved=(Unserved(vertex="Zürich", demand_kg=2, reason="out of range", order_id="order_2"),),
)


def test_a_stored_format_1_plan_opens_whole():
    assert read_plan(STORED) == PLAN


def test_a_written_plan_reads_back_equal_and_states_its_format_and_status(tmp_path):
    write_plan(PLAN, tmp_path / "new" / "plan.json")
    assert read_plan(tmp_path / "new" / "plan.json") == PLAN
    assert list(plan_to_mapping(PLAN).items())[:2] == [("format", 1), ("status", "feasible")]


def test_text_that_looks_like_json_survives(tmp_path):
    text = '{"vertex": 1, {"uav": 2, "unserved": ['
    plan = Plan(
        total_cost=0, lower_bound=None, routes=(), unserved=(Unserved(vertex=text, demand_kg=1, reason=text),)
    )
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan


def test_a_plan_with_only_the_essential_keys_and_some_unknown_ones_is_read(tmp_path):
    waypoints = [{"vertex": 15001, "delivered_kg": 1, "load_kg": 0}]
    routes = [{"uav": "uav_1", "depot": 15001, "distance_m": 0, "waypoints": waypoints, "colour": "red"}]
    plan = plan_from_mapping({"total_cost": 100, "lower_bound": None, "routes": routes})
    (route,) = plan.routes
    assert (plan.lower_bound, plan.unserved, route.depot, route.waypoints[0].drops) == (None, (), "15001", ())
    assert math.isnan(route.cost)
    assert math.isnan(route.waypoints[0].battery_left)
    write_plan(plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["routes"][0]["cost"] is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 is newer"),
        ('"routes"', '"trips"', "not a plan"),
        ('"load_kg": 7.5', '"load_kg": NaN', "route 1, waypoint 1: load_kg: expected a number, found nan"),
        ('"load_kg": 7.5', '"load_kg": -1', "expected a number of at least 0"),
        ('"load_kg": 7.5, ', "", "route 1, waypoint 1: load_kg is missing"),
        ('"unserved"', '"unservd"', "did you mean 'unserved'?"),
        ('"cost": 104.0', '"cost": 104.0, "cost": 1', "the key 'cost' is repeated"),
        ('"order_2"}]}', '"order_2"}', "may have been cut off"),
        ('"order_2"}]}', '"order_2"},]}', "line 9: not valid JSON: JSON allows no comma"),
        ('"feasible"', "[" * 40 + "]" * 40, "levels of nesting"),
    ],
)
def test_a_bad_plan_is_refused_with_the_place_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        read_plan(saved(tmp_path / "plan.json", STORED.read_text(encoding="utf-8").replace(old, new)))
    assert message in str(caught.value)


@pytest.fixture
def disk_full_at_second_file(monkeypatch):
    outcomes = iter([None])

    def fsync(_):
        if next(outcomes, "full"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, disk_full_at_second_file):
    write_whole(tmp_path / "plan.json", "old")
    with pytest.raises(InputError, match="No space left"):
        write_whole(tmp_path / "plan.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


def test_a_failed_folder_leaves_none_of_its_files(tmp_path, disk_full_at_second_file):
    with pytest.raises(InputError):
        write_folder_whole(tmp_path / "out" / "missions", {"a.plan": "1", "b.plan": "2"})
    assert not list(tmp_path.iterdir())


def test_a_folder_loses_an_earlier_runs_files_but_keeps_the_users(tmp_path):
    write_folder_whole(tmp_path, {"a.plan": "1", "b.plan": "1", "notes.txt": "mine"})
    write_folder_whole(tmp_path, {"a.plan": "2"}, replaces="*.plan")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "a.plan": "2",
        "notes.txt": "mine",
    }


def test_a_name_cannot_leave_its_folder(tmp_path):
    with pytest.raises(InputError, match="cannot be the name of a file"):
        write_folder_whole(tmp_path / "out", {"../uav.plan": ""})


def test_a_link_is_written_through_and_the_file_keeps_its_mode(tmp_path):
    target = saved(tmp_path / "target", "old")
    target.chmod(0o640)
    (tmp_path / "link").symlink_to(target)
    write_whole(tmp_path / "link", "new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


def test_output_to_an_open_stream_keeps_what_is_written_round_it(tmp_path):
    with (tmp_path / "log").open("w", buffering=1) as log:
        log.write("before\n")
        write_whole(f"/dev/fd/{log.fileno()}", "plan\n")
        log.write("after\n")
    assert (tmp_path / "log").read_text() == "before\nplan\nafter\n"


def test_a_uavs_trips_keep_their_numbers_and_each_starts_a_line(tmp_path):
    plan = replace(PLAN, routes=(PLAN.routes[0], replace(PLAN.routes[0], trip=2)))
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan
    assert '\n  {"uav": "uav_1", "trip": 2, ' in (tmp_path / "plan.json").read_text(encoding="utf-8")


def test_a_route_without_a_trip_is_the_first():
    assert '"trip"' not in STORED.read_text(encoding="utf-8")
    assert [route.trip for route in read_plan(STORED).routes] == [1]


@pytest.mark.parametrize("trip", [0, -1, 1.5, True, "second", 2**32, [2]])
def test_a_trip_that_is_no_whole_number_from_1_is_refused_with_its_route(trip):
    mapping = plan_to_mapping(PLAN)
    mapping["routes"][0]["trip"] = trip
    with pytest.raises(InputError, match="route 1: trip: expected a"):
        plan_from_mapping(mapping)
