"""What simulation.launch.py would start."""

import json
import os

import pytest
from support.mavlink_programs import install_program, install_px4

from uav_route_planner.model.errors import InputError
from uav_route_planner.ros.bridge.launch import ARGUMENTS, simulation_programs


@pytest.fixture
def launch(tmp_path, monkeypatch):
    monkeypatch.setenv("PX4_BINARY", str(install_px4(tmp_path / "px4")))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def programs(first_instance=0, **arguments):
        defaults = {name: default for name, (default, _) in ARGUMENTS.items()}
        arguments = defaults | {"simulator": "sih"} | arguments
        chosen = simulation_programs(arguments, tmp_path / "run", lambda _: first_instance)
        return {program.name: program.command for program in chosen}

    return programs


def parameters_of(command, node):
    with open(command[command.index("--params-file") + 1]) as file:
        return json.load(file)[f"/**/{node}"]["ros__parameters"]


def test_by_default_the_campus_is_planned_shown_and_started(launch, tmp_path):
    install_program(tmp_path / "bin/rviz2")
    commands = launch(namespace="north")
    nodes = ["route_planner", "px4_bridge", "first_flight", "ground_crew", "rviz2"]
    assert list(commands) == ["px4_1", "px4_2", "px4_3", *nodes]
    assert all("__ns:=/north" in commands[node] and os.path.isfile(commands[node][0]) for node in nodes)
    assert os.path.isfile(commands["rviz2"][2])
    assert parameters_of(commands["route_planner"], "route_planner")["scenario_file"].endswith("campus.yaml")
    assert parameters_of(commands["px4_bridge"], "px4_bridge") == {
        "vehicles": {"uav": ["uav_1", "uav_2", "uav_3"]}
    }
    assert parameters_of(commands["first_flight"], "first_flight") == {"auto_start": True}


def test_headless_needs_no_rviz_and_the_start_can_be_left_to_the_user(launch):
    commands = launch(headless="true", auto_start="false")
    assert "rviz2" not in commands
    assert parameters_of(commands["first_flight"], "first_flight") == {"auto_start": False}


def test_loading_can_be_left_to_the_user(launch):
    assert "ground_crew" not in launch(headless="true", auto_load="false")


def test_the_crew_of_a_second_simulation_swaps_the_batteries_of_its_own_px4s(launch):
    commands = launch(3, headless="true")
    crew = parameters_of(commands["ground_crew"], "ground_crew")
    assert crew["uavs"] == ["uav_1", "uav_2", "uav_3"]
    assert crew["autopilots"] == ["px4_4", "px4_5", "px4_6"] == list(commands)[:3]


def test_the_nodes_keep_their_day_in_the_simulations_own_folder(launch, tmp_path):
    arguments = {name: default for name, (default, _) in ARGUMENTS.items()}
    programs = simulation_programs(arguments | {"simulator": "sih", "headless": "true"}, tmp_path / "run")
    homes = {program.name: program.environment.get("ROS_HOME") for program in programs}
    assert homes["route_planner"] == homes["px4_bridge"] == str(tmp_path / "run")


def test_the_working_day_comes_from_the_arguments(launch):
    day = {"trips": "4", "turnaround_s": "90.5", "start_time": "2026-06-15T08:00", "available_until": "14:00"}
    commands = launch(headless="true", objective="soonest", time_limit_s="3", **day)
    given = parameters_of(commands["route_planner"], "route_planner")
    del given["scenario_file"]
    assert given == {
        "uav.trips": 4,
        "uav.turnaround_s": 90.5,
        "start_time": "2026-06-15T08:00",
        "uav.available_until": "14:00",
        "objective": "soonest",
        "time_limit_s": 3.0,
    }


def test_the_bridge_of_a_second_simulation_listens_to_its_own_px4s(launch, tmp_path):
    vehicles = parameters_of(launch(3, headless="true")["px4_bridge"], "px4_bridge")["vehicles"]

    assert vehicles["system_id"] == [4, 5, 6]  # PX4 adds one to its instance.
    for system_id, connection in zip(vehicles["system_id"], vehicles["connection"], strict=True):
        links = (tmp_path / f"run/px4_{system_id}/px4-rc.mavlink").read_text()
        assert f"-o {connection.rpartition(':')[2]}\n" in links


def test_a_list_of_places_gets_the_fleet_that_the_planner_will_see(launch, pytestconfig):
    places = str(pytestconfig.rootpath / "config/places.csv")

    commands = launch(headless="true", scenario_file=places, depot="Mpala Store", uavs="2", range_km="60.5")

    assert [name for name in commands if name[4:].isdigit()] == ["px4_1", "px4_2"]
    expected = {"scenario_file": places, "depot": ["Mpala Store"], "uavs": 2, "uav.range_km": 60.5}
    assert parameters_of(commands["route_planner"], "route_planner") == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "apt install ros-.ROS_DISTRO-rviz2.*rviz:=false"),
        ({"speed": "fast"}, "speed is 'fast'"),
        ({"trips": "many"}, "trips is 'many'"),
        ({"headless": "maybe"}, "headless is 'maybe'"),
        ({"scenario_file": "nowhere.yaml"}, "nowhere.yaml"),
    ],
)
def test_what_is_missing_or_wrong_is_named(launch, arguments, words):
    with pytest.raises(InputError, match=words):
        launch(**arguments)
