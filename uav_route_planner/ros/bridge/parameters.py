"""The bridge's parameters. They are read once: a fleet is not rewired while it flies."""

import math
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from uav_route_planner.model.errors import InputError
from uav_route_planner.px4.vehicles import (
    LINK_TIMEOUT_S,
    PAD_TOLERANCE_M,
    Vehicle,
    vehicles_from_columns,
)
from uav_route_planner.ros.topics import check_topic_tokens

_COLUMNS = {
    "vehicles.uav": (str, "The UAVs that this bridge flies, as the plan names them."),
    "vehicles.connection": (
        str,
        "A MAVSDK address for each, or one for all. Default: PX4's simulation ports.",
    ),
    "vehicles.system_id": (int, "The MAV_SYS_ID of each. Default: 1, 2, 3, ..."),
}
_OPTIONS = {
    "pad_tolerance_m": (PAD_TOLERANCE_M, "How far from its pad a drone may land, and at most start."),
    "link_timeout_s": (LINK_TIMEOUT_S, "After this long a silence, a drone's link counts as lost."),
}
_ACCEPTED = "Names, such as NAV_RCL_ACT, in which the drones may differ from what the plan assumes."


def read_bridge_parameters(node: Node) -> tuple[tuple[Vehicle, ...], dict[str, Any]]:
    """Declare the parameters, and return the vehicles and the fleet's options. Raises InputError."""
    columns = [_column(node, name, kind, description) for name, (kind, description) in _COLUMNS.items()]
    vehicles = vehicles_from_columns(*columns)
    check_topic_tokens(vehicle.uav for vehicle in vehicles)
    options: dict[str, Any] = {name: _positive(node, name, *rest) for name, rest in _OPTIONS.items()}
    return vehicles, options | {"accepted_differences": _column(node, "accepted_differences", str, _ACCEPTED)}


def _declare(node: Node, name: str, default: float | None, description: str) -> Any:
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    return node.declare_parameter(name, default, descriptor).value


def _column(node: Node, name: str, kind: type, description: str) -> Sequence[Any]:
    value = _declare(node, name, None, description)
    values = [] if value is None else [value] if isinstance(value, str | int | float) else list(value)
    if any(type(one) is not kind for one in values):
        expected = "text; put it in quotes" if kind is str else "whole numbers"
        raise InputError(f"{name} is {values}; expected {expected}")
    return values


def _positive(node: Node, name: str, default: float, description: str) -> float:
    value = _declare(node, name, default, description)
    if type(value) not in (int, float) or not 0 < value < math.inf:
        raise InputError(f"{name} is {value!r}; expected a positive number")
    return float(value)
