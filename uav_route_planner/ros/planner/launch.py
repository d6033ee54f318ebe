"""The part of planner.launch.py that reads a scenario, which it runs on the nodes' Python."""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

import yaml

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.planner.loader import load_scenario
from uav_route_planner.ros.rviz.config import write_rviz_config


def rviz_arguments(parameters: list[str | dict[str, Any]], folder: Path) -> list[str]:
    """Write a configuration that is fitted to these parameters' scenario, and return RViz's arguments."""
    if shutil.which("rviz2") is None:
        raise InputError("rviz2 is not installed: sudo apt install ros-$ROS_DISTRO-rviz2, or use rviz:=false")
    return ["-d", str(write_rviz_config(_scenario_for_view(parameters), folder / "planner.rviz"))]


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


def main() -> None:
    """Print RViz's arguments, for the parameters and the folder on the command line. Lists are JSON."""
    try:
        print(json.dumps(rviz_arguments(json.loads(sys.argv[1]), Path(sys.argv[2]))))
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
