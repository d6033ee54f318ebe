"""What simulation.launch.py starts, as plain functions that need no `launch` package."""

import json
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_package_share_directory

from uav_route_planner.flight.simulation import Program, simulator_programs
from uav_route_planner.formats.output import write_whole
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.planner_launch import is_true
from uav_route_planner.ros.rviz.config import write_rviz_config

ARGUMENTS = {
    "scenario_file": ("", "Path of a scenario. Default: config/campus.yaml."),
    "simulator": ("gazebo", "gazebo, or sih for PX4's built-in simulator."),
    "speed": ("1", "How many times faster than real time to run."),
    "headless": ("false", "true: open no window, neither Gazebo's nor RViz."),
    "rviz": ("true", "false: leave RViz out."),
    "auto_start": ("true", "false: plan, but fly only when start_flight is called."),
    "namespace": ("", "Namespace of the nodes and of their topics."),
}
"""Each launch argument's default and description."""

ESSENTIAL = ("route_planner", "px4_bridge", "gazebo")
"""The simulation ends when one of these programs does."""

_PACKAGE = "uav_route_planner"


def simulation_programs(arguments: Mapping[str, str], folder: Path) -> list[Program]:
    """Return every program of a simulation, with its files in the folder. Raises InputError."""
    default = Path(get_package_share_directory(_PACKAGE), "config", "campus.yaml")
    scenario_file = Path(arguments["scenario_file"] or default).expanduser().absolute()
    scenario = read_scenario(scenario_file, warn=lambda _: None)  # The planner repeats the warnings.
    headless = is_true(arguments, "headless")
    programs = simulator_programs(
        scenario, folder, simulator=arguments["simulator"], speed=_speed(arguments), headless=headless
    )
    parameters = _write_parameters(scenario, scenario_file, is_true(arguments, "auto_start"), folder)
    in_namespace = ("--ros-args", "-r", f"__ns:=/{arguments['namespace'].strip('/')}")
    common = (*in_namespace, "--params-file", str(parameters))
    installed = Path(get_package_prefix(_PACKAGE), "lib", _PACKAGE)
    programs += [
        Program("route_planner", (str(installed / "planner_node"), *common)),
        Program("px4_bridge", (str(installed / "px4_bridge"), *common)),
        Program("first_flight", (sys.executable, "-m", f"{_PACKAGE}.ros.bridge.first_flight", *common)),
    ]
    if is_true(arguments, "rviz") and not headless:
        programs.append(Program("rviz2", (*_rviz_command(scenario, folder), *in_namespace)))
    return programs


def _speed(arguments: Mapping[str, str]) -> float:
    try:
        return float(arguments["speed"])
    except ValueError:
        raise InputError(f"speed is {arguments['speed']!r}; expected a number") from None


def _write_parameters(scenario: Scenario, scenario_file: Path, auto_start: bool, folder: Path) -> Path:
    nodes = {
        "route_planner": {"scenario_file": str(scenario_file)},
        "px4_bridge": {"vehicles": {"uav": [uav.name for uav in scenario.uavs]}},
        "first_flight": {"auto_start": auto_start},
    }
    document = {f"/**/{node}": {"ros__parameters": values} for node, values in nodes.items()}
    path = folder / "parameters.yaml"
    # JSON is YAML in which all text is quoted, so a UAV called `no` or `007` stays text.
    write_whole(path, json.dumps(document, indent=2, ensure_ascii=False))
    return path


def _rviz_command(scenario: Scenario, folder: Path) -> tuple[str, ...]:
    if (rviz := shutil.which("rviz2")) is None:
        raise InputError(
            "RViz is not installed: `sudo apt install ros-$ROS_DISTRO-rviz2`; or use rviz:=false"
        )
    return rviz, "-d", str(write_rviz_config(scenario, folder / "simulation.rviz"))
