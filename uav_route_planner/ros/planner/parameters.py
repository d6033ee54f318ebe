"""The planner node's parameters: declared with descriptions, and changed only if the change is valid."""

from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.model.wording import assumed_ground
from uav_route_planner.ros.distributions import WatchedNode
from uav_route_planner.ros.planner.loader import load_queue_length, load_scenario, load_settings
from uav_route_planner.ros.planner.parameter_table import OPTIONS, SCENARIO
from uav_route_planner.ros.topics import check_topic_tokens

_DECLARED = OPTIONS | {name: (None, description) for name, description in SCENARIO.items()}
_SECTIONS = {name.partition(".")[0] for name in SCENARIO if "." in name}
_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


@dataclass(frozen=True, slots=True)
class Configuration:
    """What the parameters say at one moment. A request keeps the one it arrived under."""

    scenario: Scenario | None
    settings: Settings
    queue_length: int


class Parameters:
    """Keeps `configuration` in step with a node's parameters. Raises InputError if they start out invalid.

    The node must declare its overrides automatically, so that a misspelt one can be noticed.
    """

    def __init__(self, node: WatchedNode, on_scenario: Callable[[Scenario | None], None]) -> None:
        self._node = node
        self._on_scenario = on_scenario
        self._check_names(node.get_parameters_by_prefix(""))
        for name in _DECLARED:
            if node.has_parameter(name):
                node.undeclare_parameter(name)
            self._declare(name, ignore_override=False)
        self.configuration = self._proposed = self._load(self._values(), None)
        node.add_on_set_parameters_callback(self._check_change)
        node.after_parameters_change = self._apply_change
        self._restoring = False
        self._ground_note = ""
        self._take_scenario()

    def _declare(self, name: str, *, ignore_override: bool) -> None:
        default, description = _DECLARED[name]
        # Typed dynamically, so that 15 and 15.0 are both accepted; the loader checks the types.
        descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
        self._node.declare_parameter(name, default, descriptor, ignore_override)

    def _check_names(self, names: Iterable[str]) -> None:
        problems = []
        for name in names:
            if name in _DECLARED or name.startswith(_ROS_OWN):
                continue
            guesses = get_close_matches(name, _DECLARED, n=1, cutoff=0.8)
            if guesses or name.partition(".")[0] in _SECTIONS:
                problems.append(f"unknown parameter '{name}'; {_hint(name, guesses)}")
            else:  # A file's /** section gives every node the parameters of the others.
                self._node.get_logger().warning(f"Ignoring the unknown parameter '{name}'")
                self._node.undeclare_parameter(name)
        if problems:
            raise InputError(*problems)

    def _values(self, changes: Iterable[Parameter] = ()) -> dict[str, Any]:
        parameters = [*map(self._node.get_parameter_or, _DECLARED), *changes]
        return {one.name: _plain_value(one) for one in parameters if one.name in _DECLARED}

    def _load(self, values: dict[str, Any], unchanged: Scenario | None) -> Configuration:
        settings, queue_length = load_settings(values), load_queue_length(values)
        scenario = unchanged or load_scenario(values, self._warn)
        if scenario is not None:
            check_topic_tokens(uav.name for uav in scenario.uavs)
        return Configuration(scenario, settings, queue_length)

    def _check_change(self, changes: list[Parameter]) -> SetParametersResult:
        if not self._restoring:
            reread = any(change.name in SCENARIO for change in changes)
            try:
                self._proposed = self._load(
                    self._values(changes), None if reread else self.configuration.scenario
                )
            except Exception as error:  # Whatever it is, the client is owed an answer.
                self._warn(f"Rejected a change of parameters: {error}")
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply_change(self, changes: list[Parameter]) -> None:
        if self._restoring:
            return
        before, self.configuration = self.configuration, self._proposed
        # Unsetting a parameter undeclares it, after which it could never be set again.
        self._restoring = True
        try:
            for change in changes:
                if change.name in _DECLARED and not self._node.has_parameter(change.name):
                    self._declare(change.name, ignore_override=True)
        finally:
            self._restoring = False
        if self.configuration.scenario is not before.scenario:
            self._take_scenario()

    def _take_scenario(self) -> None:
        scenario = self.configuration.scenario
        note = assumed_ground(scenario) if scenario else self._ground_note
        if note and not self._ground_note:
            self._node.get_logger().info(f"Note: {note}; set the parameter terrain where there are hills.")
        self._ground_note = note
        self._on_scenario(scenario)

    def _warn(self, message: str) -> None:
        self._node.get_logger().warning(message)


def _plain_value(parameter: Parameter) -> Any:
    value = _DECLARED[parameter.name][0] if parameter.value is None else parameter.value
    return list(value) if isinstance(value, array | tuple) else value


def _hint(name: str, guesses: list[str]) -> str:
    if name in _SECTIONS:
        keys = ", ".join(key for key in SCENARIO if key.startswith(f"{name}."))
        return f"its parts are set one by one: {keys}"
    return f"did you mean '{guesses[0]}'?" if guesses else "'ros2 param list' shows the known ones"
