"""The launch files' arguments, each with its default and description, and what they mean."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory

from uav_route_planner.model.errors import InputError

_DAY = {
    "depot": ("", "For a list of places: the one where the UAVs start, or several as [A, B]."),
    "uavs": ("", "For a list of places: the UAVs at each depot. Default: as many as the orders need."),
    "demand_kg": ("", "For a list of places: the mass for each one that has none."),
    "capacity_kg": ("", "A UAV's largest load."),
    "range_km": ("", "A UAV's range when empty."),
    "no_fly_zones_file": ("", "Path of further no-fly zones."),
    "start_time": ("", "The plan's second 0, such as 2026-12-21T08:00. Clock times need it."),
    "trips": ("", "The most round trips that a UAV may fly."),
    "turnaround_s": ("", "The least time from a landing to the next departure."),
    "endurance_s": ("", "How long a full battery keeps a UAV hovering, empty."),
    "max_stops": ("", "The most stops with a delivery on one trip."),
    "cruise_speed_m_s": ("", "A UAV's speed."),
    "available_from": ("", "The first departure, by the clock."),
    "available_until": ("", "The last landing, by the clock."),
    "available_from_s": ("", "The first departure, in seconds from the start."),
    "available_until_s": ("", "The last landing, in seconds from the start."),
    "objective": ("", "cost, or soonest for the earliest last delivery."),
    "time_limit_s": ("", "Seconds for one solve, where the request gives none."),
}
_PARAMETER_BY_NUMBER = {
    "uavs": "uavs",
    "demand_kg": "demand_kg",
    **{name: f"uav.{name}" for name in ("capacity_kg", "range_km", "max_stops", "cruise_speed_m_s")},
    **{name: f"uav.{name}" for name in ("trips", "turnaround_s", "endurance_s")},
    **{name: f"uav.{name}" for name in ("available_from_s", "available_until_s")},
}
_PARAMETER_BY_TEXT = {
    "start_time": "start_time",
    "available_from": "uav.available_from",
    "available_until": "uav.available_until",
    "objective": "objective",
}
PLANNER_ARGUMENTS = {
    "scenario_file": ("", "Path of a scenario or a list of places."),
    "params_file": ("", "Path of a ROS parameter file. With neither file, config/tiny.yaml is used."),
    "namespace": ("", "Namespace of the node and of its topics."),
    "use_sim_time": ("", "true: stamp plans by /clock."),
    "rviz": ("false", "true: start RViz, with a view of the whole scenario."),
    **_DAY,
}
SIMULATION_ARGUMENTS = {
    "scenario_file": ("", "Path of a scenario or a list of places. Default: config/campus.yaml."),
    "simulator": ("gazebo", "gazebo, or sih for PX4's built-in simulator."),
    "speed": ("1", "How many times faster than real time to run."),
    "headless": ("false", "true: open no window, neither Gazebo's nor RViz."),
    "rviz": ("true", "false: leave RViz out."),
    "auto_start": ("true", "false: plan, but fly only when start_flight is called."),
    "auto_load": ("true", "false: swap no battery, and leave mark_loaded to you."),
    "namespace": ("", "Namespace of the nodes and of their topics."),
    **_DAY,
}


def node_parameters(arguments: Mapping[str, str]) -> list[str | dict[str, Any]]:
    """Return the parameter file, if there is one, and the values that are laid over it."""
    values = day_parameters(arguments)
    if arguments["scenario_file"]:
        values["scenario_file"] = _existing_file(arguments, "scenario_file")
    if arguments["use_sim_time"]:
        values["use_sim_time"] = is_true(arguments, "use_sim_time")
    if arguments["params_file"]:
        return [_existing_file(arguments, "params_file"), values]
    if arguments["scenario_file"]:
        return [values]
    return [str(Path(get_package_share_directory("uav_route_planner"), "config", "tiny.yaml")), values]


def day_parameters(arguments: Mapping[str, str]) -> dict[str, Any]:
    """Return the planner's parameters for the arguments that both launch files have."""
    values: dict[str, Any] = {
        parameter: arguments[name] for name, parameter in _PARAMETER_BY_TEXT.items() if arguments[name]
    }
    if limit := arguments["time_limit_s"]:
        try:
            values["time_limit_s"] = float(limit)
        except ValueError:
            raise InputError(f"time_limit_s is {limit!r}; expected a number of seconds") from None
    if depot := arguments["depot"]:
        values["depot"] = _names(depot)
    if arguments["no_fly_zones_file"]:
        values["no_fly_zones_file"] = _existing_file(arguments, "no_fly_zones_file")
    for name, parameter in _PARAMETER_BY_NUMBER.items():
        if text := arguments[name]:
            try:
                values[parameter] = int(text) if text.isdecimal() else float(text)
            except ValueError:
                raise InputError(f"{name} is {text!r}; expected a number") from None
    return values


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


def _names(text: str) -> list[str]:
    if not text.startswith("["):
        return [text]
    with suppress(yaml.YAMLError):
        names = yaml.load(text, yaml.BaseLoader)  # It leaves `no` and `007` as text.
        if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
            return names
    raise InputError(f"depot is {text!r}; expected a name, or several as [A, B]")
