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

    def programs(**arguments):
        defaults = {name: default for name, (default, _) in ARGUMENTS.items()}
        chosen = simulation_programs(defaults | {"simulator": "sih"} | arguments, tmp_path / "run")
        return {program.name: program.command for program in chosen}

    return programs


def parameters_of(command, node):
    with open(command[command.index("--params-file") + 1]) as file:
        return json.load(file)[f"/**/{node}"]["ros__parameters"]


def test_by_default_the_campus_is_planned_shown_and_started(launch, tmp_path):
    install_program(tmp_path / "bin/rviz2")
    commands = launch(namespace="north")
    nodes = ["route_planner", "px4_bridge", "first_flight", "rviz2"]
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


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "apt install ros-.ROS_DISTRO-rviz2.*rviz:=false"),
        ({"speed": "fast"}, "speed is 'fast'"),
        ({"headless": "maybe"}, "headless is 'maybe'"),
        ({"scenario_file": "nowhere.yaml"}, "nowhere.yaml"),
    ],
)
def test_what_is_missing_or_wrong_is_named(launch, arguments, words):
    with pytest.raises(InputError, match=words):
        launch(**arguments)
