"""JSON data that a program wrote, as the dataclasses and named tuples of the same field names."""

import inspect
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from uav_route_planner.formats.problems import shown

_Record = TypeVar("_Record")

_LARGEST = 1e12
_EXPECTED = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def read_as(record: type[_Record], data: Any) -> _Record:
    """Further keys are passed over, and null is a field's default. Raises ValueError with the cause."""
    if not isinstance(data, dict):
        raise ValueError(f"{shown(data)} is not a mapping")
    values = {}
    for name, kind, is_required in _fields(record):  # type: ignore[arg-type]
        if (value := data.get(name)) is not None:
            values[name] = _value(name, kind, value)
        elif is_required:
            raise ValueError(f"{name} is missing")
    return record(**values)


@cache
def _fields(record: Any) -> list[tuple[str, Any, bool]]:
    kinds, parameters = get_type_hints(record), inspect.signature(record).parameters
    return [(name, kinds[name], each.default is each.empty) for name, each in parameters.items()]


def _value(name: str, kind: Any, value: Any) -> Any:
    if kind in _EXPECTED:
        if kind is float and type(value) in (int, float) and abs(value) < _LARGEST:
            return float(value)
        if kind is int and type(value) is float and value.is_integer():
            return int(value)
        if kind is not float and type(value) is kind:
            return value.encode(errors="replace").decode() if kind is str else value
        raise ValueError(f"{name} is {shown(value)}; expected {_EXPECTED[kind]}")
    if get_origin(kind) is tuple:
        if not isinstance(value, list):
            raise ValueError(f"{name} is {shown(value)}; expected a list")
        return tuple(_value(name, get_args(kind)[0], item) for item in value)
    if get_origin(kind) is not None:  # A choice of words, which its record checks.
        return value
    return read_as(kind, value)
