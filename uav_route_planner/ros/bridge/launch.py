"""The one program that simulation.launch.py starts: it reads the scenario, and runs all the others."""

import json
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix, get_package_share_directory

from uav_route_planner.formats.output import write_whole
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.launching.arguments import SIMULATION_ARGUMENTS, day_parameters, is_true
from uav_route_planner.ros.planner.loader import load_scenario
from uav_route_planner.ros.rviz.config import write_rviz_config
from uav_route_planner.simulation.instances import bridge_port, claim_instances
from uav_route_planner.simulation.programs import Program, px4_name, simulator_programs
from uav_route_planner.simulation.supervisor import supervise

ARGUMENTS = SIMULATION_ARGUMENTS

_PACKAGE = "uav_route_planner"


def simulation_programs(
    arguments: Mapping[str, str], folder: Path, claim: Callable[[int], int] = lambda _: 0
) -> list[Program]:
    """Return every program of a simulation, with its files in the folder. Raises InputError.

    `claim` returns the first PX4 instance for a fleet of a given size.
    """
    default = Path(get_package_share_directory(_PACKAGE), "config", "campus.yaml")
    scenario_file = Path(arguments["scenario_file"] or default).expanduser().absolute()
    planner = {"scenario_file": str(scenario_file), **day_parameters(arguments)}
    scenario = load_scenario(planner, warn=lambda _: None)  # The planner repeats the warnings.
    assert scenario is not None
    headless = is_true(arguments, "headless")
    first = claim(len(scenario.uavs))
    programs = simulator_programs(
        scenario,
        folder,
        simulator=arguments["simulator"],
        speed=_speed(arguments),
        headless=headless,
        first_instance=first,
    )
    nodes = {
        "route_planner": planner,
        "px4_bridge": {"vehicles": _vehicles(scenario, first)},
        "first_flight": {"auto_start": is_true(arguments, "auto_start")},
        "ground_crew": {
            "folder": str(folder.absolute()),
            "uavs": [uav.name for uav in scenario.uavs],
            "autopilots": [px4_name(first + index) for index in range(len(scenario.uavs))],
        },
    }
    parameters = _write_parameters(nodes, folder)
    in_namespace = ("--ros-args", "-r", f"__ns:=/{arguments['namespace'].strip('/')}")
    common = (*in_namespace, "--params-file", str(parameters))
    installed = Path(get_package_prefix(_PACKAGE), "lib", _PACKAGE)
    first_flight = (sys.executable, "-m", f"{_PACKAGE}.ros.bridge.first_flight")
    # The nodes go on with the day that they find on disk, which must be no earlier one, nor a real one.
    own_day = {"ROS_HOME": str(folder.absolute())}
    programs += [
        Program("route_planner", (str(installed / "planner_node"), *common), own_day),
        Program("px4_bridge", (str(installed / "px4_bridge"), *common), own_day),
        Program("first_flight", (*first_flight, *common), may_finish=True),
    ]
    if is_true(arguments, "auto_load"):
        crew = (sys.executable, "-m", f"{_PACKAGE}.ros.bridge.ground_crew")
        programs.append(Program("ground_crew", (*crew, *common)))
    if is_true(arguments, "rviz") and not headless:
        programs.append(Program("rviz2", (*_rviz_command(scenario, folder), *in_namespace), may_finish=True))
    return programs


def _speed(arguments: Mapping[str, str]) -> float:
    try:
        return float(arguments["speed"])
    except ValueError:
        raise InputError(f"speed is {arguments['speed']!r}; expected a number") from None


def _vehicles(scenario: Scenario, first_instance: int) -> dict[str, list[Any]]:
    uavs = [uav.name for uav in scenario.uavs]
    if first_instance == 0:  # The bridge's defaults.
        return {"uav": uavs}
    instances = range(first_instance, first_instance + len(uavs))
    return {
        "uav": uavs,
        "connection": [f"udpin://127.0.0.1:{bridge_port(one, first_instance)}" for one in instances],
        "system_id": [one + 1 for one in instances],
    }


def _write_parameters(nodes: Mapping[str, Any], folder: Path) -> Path:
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


def main() -> int:
    """Run the simulation of the launch arguments (JSON) and the folder on the command line."""
    folder = Path(sys.argv[2])
    try:
        programs = simulation_programs(json.loads(sys.argv[1]), folder, claim_instances)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return supervise(programs, folder)


if __name__ == "__main__":
    sys.exit(main())
