"""The plan as JSON. Its keys are the fields of the classes in `model.plan`."""

import json
import math
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from uav_route_planner.formats.output import write_whole
from uav_route_planner.formats.parts.document import FORMAT, check_format
from uav_route_planner.formats.problems import Problems, closest, shown
from uav_route_planner.formats.syntax.json_file import read_json
from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.quantities import Quantity
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan

_NAN_IF_NOT_STATED = ("cost", "battery_left")
"""These follow from the scenario, so a plan from another program may leave them out."""

_IDS = ("vertex", "uav", "depot", "order_id")
_SIGNED = (
    "lower_bound",
    "delay_s",
    "battery_left",
    "battery_at_landing",
    "pad_x_m",
    "pad_y_m",
    "pad_rise_m",
    "x_m",
    "y_m",
    "z_m",
)
_NUMBER = Quantity(-1e30, 1e30)
_TRIP = Quantity(1, 1_000_000, whole=True)
_ROUNDING = 1e-6
_LINE_STARTS = {
    '{"uav": ': " ",
    '{"vertex": ': "  ",
    '"unserved": [': "",
    '"replanning": {': "",
    '{"kind": ': " ",
}


def plan_to_mapping(plan: Plan) -> dict[str, Any]:
    """Return the plan as the data of its JSON file."""
    mapping = {"format": FORMAT, "status": plan.status, **_plain(plan)}
    if plan.replanning is None:
        del mapping["replanning"]
    return mapping


def plan_from_mapping(mapping: Any, *, source: str = "plan") -> Plan:
    """Check the data of a plan file. Raises InputError. Whether it fits a scenario is for the verifier."""
    if not isinstance(mapping, Mapping) or "routes" not in mapping:
        raise InputError(f"{source}: not a plan: expected a mapping with the keys total_cost and routes")
    check_format(mapping, source)
    with Problems() as problems:
        return _read_record(Plan, mapping, source, problems)


def write_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan as JSON with a line for each waypoint, whole or not at all."""
    text = json.dumps(plan_to_mapping(plan), ensure_ascii=False, allow_nan=False)
    # json's own indenting is several times slower. No string can hold these, as its quotes are escaped.
    for start, indent in _LINE_STARTS.items():
        text = text.replace(f", {start}", f",{start}").replace(start, f"\n {indent}{start}")
    write_whole(path, text + "\n")


def read_plan(path: PathLike) -> Plan:
    """Read a plan's JSON file. Raises InputError."""
    return plan_from_mapping(read_json(Path(path), Problems()), source=str(path))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, (tuple, list)):
        return [_plain(item) for item in value]
    if hasattr(value, "item"):  # A NumPy scalar.
        return _plain(value.item())
    return {name: _plain(getattr(value, name)) for name in _fields(value.__class__)}


@cache
def _fields(record: Any) -> dict[str, tuple[Any, bool]]:
    """Return each field's type, and whether a file must state it."""
    types = get_type_hints(record)
    return {
        field.name: (types[field.name], field.default is MISSING and field.default_factory is MISSING)
        for field in fields(record)
    }


def _read_record(record: Any, mapping: Any, place: str, problems: Problems) -> Any:
    if not isinstance(mapping, Mapping):
        problems.add(place, str(cells.wrong(mapping, "a mapping")))
        return None
    faults_before, known, values = len(problems), _fields(record), {}
    # A later version may add keys to this format, so only those that look misspelt are refused.
    for key in mapping.keys() - known.keys():
        if meant := closest(str(key), known.keys() - mapping.keys(), cutoff=0.85):
            problems.add(place, f"unknown key {shown(key)}; did you mean {shown(meant)}?")
    for name, (kind, required) in known.items():
        if mapping.get(name) is not None:
            values[name] = _read_value(name, kind, mapping[name], place, problems)
        elif name in _NAN_IF_NOT_STATED:
            values[name] = math.nan
        elif type(None) in get_args(kind):
            values[name] = None
        elif required:
            problems.add(place, f"{name} is missing")
    return record(**values) if len(problems) == faults_before else None


def _read_value(name: str, kind: Any, value: Any, place: str, problems: Problems) -> Any:
    try:
        if get_origin(kind) is tuple:
            items = cells.as_list(value)
            if items is None or (name == "waypoints" and not items):
                raise cells.wrong(value or None, f"a list of {name}")
            if get_args(kind)[0] is str:
                return tuple(map(cells.name, items))
            return tuple(
                _read_record(get_args(kind)[0], item, f"{place}, {name.removesuffix('s')} {number}", problems)
                for number, item in enumerate(items, 1)
            )
        if record := next(filter(is_dataclass, get_args(kind)), None):
            return _read_record(record, value, f"{place}, {name}", problems)
        return _read_scalar(name, kind, value)
    except cells.CellError as error:
        problems.add(place, f"{name}: {error}")
        return None


def _read_scalar(name: str, kind: Any, value: Any) -> Any:
    if kind is bool:
        return cells.flag(value)
    if get_origin(kind) is Literal:
        if value not in get_args(kind):
            raise cells.wrong(value, " or ".join(get_args(kind)))
        return value
    if kind is str:
        if name in _IDS and (name, value) != ("order_id", ""):
            return cells.name(value)
        if not isinstance(value, str):
            raise cells.wrong(value, "text")
        return value.encode(errors="replace").decode()
    if name == "trip":
        return int(_TRIP(value))
    number = _NUMBER(value)
    if name not in _SIGNED and number < -_ROUNDING:
        raise cells.wrong(value, "a number of at least 0")
    if name == "battery_at_landing" and number > 1 + _ROUNDING:
        raise cells.wrong(value, "a share of at most 1")
    return int(number) if kind is int else number
