"""Parameter values to a scenario and settings. Nothing in this module knows ROS."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from uav_route_planner.formats.parts.day_columns import NO_LIMIT
from uav_route_planner.formats.scenario_file import read_scenario, scenario_from_mapping
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.ros.planner.parameter_table import SCENARIO, TEXT_ARRAYS

MAX_QUEUE_LENGTH = 500

_SOURCE = "parameters"
# `ros2 param dump` writes an unset parameter as null, which a parameter file reads back as text.
_UNSET: tuple[Any, ...] = (None, "", "null", [], [""])
_TABLES = ("vertices", "edges", "depots", "orders")
_MEANING_OF_ZERO = {
    **dict.fromkeys(("latest_s", "endurance_s", "available_until_s"), NO_LIMIT),
    "cruise_speed_m_s": None,
}
_TABLE_FILES = {"orders_file": "orders", "no_fly_zones_file": "no_fly_zones"}


def load_scenario(values: Mapping[str, Any], warn: Callable[[str], None]) -> Scenario | None:
    """Return the scenario that the parameters describe, or None if they do not try to."""
    given = {name: values[name] for name in SCENARIO if values.get(name) not in _UNSET}
    _check_ids_are_text(given)
    path = _take_path(given, "scenario_file")
    files = {table: _take_path(given, name) for name, table in _TABLE_FILES.items() if name in given}
    if "terrain" in given:
        given["terrain"] = _take_path(given, "terrain")
    document = _nested({name: _without_zeros(name, value) for name, value in given.items()})
    for table, file in files.items():
        if table in document:
            raise InputError(f"{_SOURCE}: both {table}_file and the {table} arrays are set; keep one")
        document[table] = file
    if path is not None:
        return read_scenario(path, overrides=document, overrides_source=_SOURCE, warn=warn)
    if not any(table in document for table in _TABLES):
        return None
    return scenario_from_mapping(document, source=_SOURCE, warn=warn)


def load_settings(values: Mapping[str, Any]) -> Settings:
    """Return the settings that the parameters describe."""
    given = {field.name: values[field.name] for field in fields(Settings)}
    if given["iteration_limit"] == 0:
        given["iteration_limit"] = None
    return Settings(**given)


def load_queue_length(values: Mapping[str, Any]) -> int:
    """Return how many requests may wait."""
    length = values["queue_length"]
    if type(length) is not int or not 0 <= length <= MAX_QUEUE_LENGTH:
        raise InputError(f"queue_length is {length!r}; expected a whole number from 0 to {MAX_QUEUE_LENGTH}")
    return length


def _take_path(given: dict[str, Any], name: str) -> str | None:
    path = given.pop(name, None)
    if path is None:
        return None
    if not isinstance(path, str):
        raise InputError(f"{_SOURCE}: {name} is {path!r}; expected a path")
    return str(Path(path).expanduser().absolute())


def _check_ids_are_text(given: Mapping[str, Any]) -> None:
    """ROS reads `no` as a boolean and `1e3` as a float, after which the id's spelling is lost."""
    problems = [
        f"{_SOURCE}: ROS has read {name} as {values!r:.60}; expected an array of text: "
        "put each value in quotes, within [ ]"
        for name, values in given.items()
        if name in TEXT_ARRAYS and not (isinstance(values, list) and type(values[0]) in (str, int))
    ]
    if problems:
        raise InputError(*problems)


def _without_zeros(name: str, value: Any) -> Any:
    """An array has no gaps, so in some parameters 0 stands for none."""
    section, _, key = name.partition(".")
    if section == "flight" or key not in _MEANING_OF_ZERO:
        return value
    if isinstance(value, list):
        return [_without_zeros(name, item) for item in value]
    return _MEANING_OF_ZERO[key] if value == 0 and value is not False else value


def _nested(given: Mapping[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name, value in given.items():
        section, _, key = name.partition(".")
        if key:
            document.setdefault(section, {})[key] = value
        else:
            document[name] = value
    return document
