"""What planner.launch.py does, as plain functions that need no `launch` package."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.loader import load_scenario
from uav_route_planner.ros.rviz.config import write_rviz_config

ARGUMENTS = {
    "scenario_file": ("", "Path of a scenario."),
    "params_file": ("", "Path of a ROS parameter file. With neither file, config/tiny.yaml is used."),
    "time_limit_s": ("", "Seconds for one solve, where the request gives none."),
    "namespace": ("", "Namespace of the node and of its topics."),
    "use_sim_time": ("", "true: stamp plans by /clock."),
    "rviz": ("false", "true: start RViz, with a view of the whole scenario."),
}
"""Each launch argument's default and description."""


def node_parameters(arguments: Mapping[str, str]) -> list[str | dict[str, Any]]:
    """Return the parameter file, if there is one, and the values that are laid over it."""
    values: dict[str, Any] = {}
    if arguments["scenario_file"]:
        values["scenario_file"] = _existing_file(arguments, "scenario_file")
    if arguments["use_sim_time"]:
        values["use_sim_time"] = is_true(arguments, "use_sim_time")
    if limit := arguments["time_limit_s"]:
        try:
            values["time_limit_s"] = float(limit)
        except ValueError:
            raise InputError(f"time_limit_s is {limit!r}; expected a number of seconds") from None
    if arguments["params_file"]:
        return [_existing_file(arguments, "params_file"), values]
    if arguments["scenario_file"]:
        return [values]
    return [str(Path(get_package_share_directory("uav_route_planner"), "config", "tiny.yaml")), values]


def rviz_arguments(parameters: list[str | dict[str, Any]], folder: Path) -> list[str]:
    """Write a configuration that is fitted to these parameters' scenario, and return RViz's arguments."""
    if shutil.which("rviz2") is None:
        raise InputError("rviz2 is not installed: sudo apt install ros-$ROS_DISTRO-rviz2, or use rviz:=false")
    return ["-d", str(write_rviz_config(_scenario_for_view(parameters), folder / "planner.rviz"))]


def is_true(arguments: Mapping[str, str], name: str) -> bool:
    """Read a launch argument as a flag."""
    text = arguments[name].lower()
    if text not in ("true", "1", "false", "0"):
        raise InputError(f"{name} is {arguments[name]!r}; expected true or false")
    return text in ("true", "1")


def _existing_file(arguments: Mapping[str, str], name: str) -> str:
    path = Path(arguments[name]).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"{name}: there is no file {path}")
    return str(path)


def _scenario_for_view(parameters: list[str | dict[str, Any]]) -> Scenario | None:
    values: dict[str, Any] = {}
    try:
        for source in parameters:
            values |= _flat(yaml.safe_load(Path(source).read_bytes())) if isinstance(source, str) else source
        return load_scenario(values, warn=lambda _: None)
    except (InputError, yaml.YAMLError):
        return None  # The node says what is wrong.


def _flat(document: Any, name: str = "") -> dict[str, Any]:
    if not isinstance(document, dict):
        return {name.rpartition("ros__parameters.")[2]: document}
    return {key: value for part in document for key, value in _flat(document[part], f"{name}.{part}").items()}
