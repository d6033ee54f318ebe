"""Whether a vehicle is the one that the plan assumes: its charge, its speeds and its failsafes."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from uav_route_planner.missions.landing import SOFT_M_S, greatest_rise_m, slow_below_m
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.px4.status import FlightError
from uav_route_planner.px4.telemetry import Telemetry

Read = Callable[[str, type], float]
"""Returns a parameter of this name and type; NaN, which fails no comparison, if it is not known."""

ACCEPTABLE = (
    *("MPC_XY_VEL_MAX", "MPC_Z_V_AUTO_UP", "MPC_Z_V_AUTO_DN", "MPC_Z_VEL_MAX_UP", "MPC_Z_VEL_MAX_DN"),
    *("MPC_ACC_HOR", "NAV_MC_ALT_RAD", "MPC_LAND_SPEED", "MPC_LAND_ALT2", "NAV_DLL_ACT", "NAV_RCL_ACT"),
    *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST", "COM_FLT_TIME_MAX", "BAT_CRIT_THR"),
    *("reserve", "position_error_m"),
)
"""What an operator may list in `accepted_differences`."""

_SPEED_TOLERANCE = 0.02
_CHARGE_ROUNDING = 0.01
_DEFAULT_HEIGHT_ACCEPTANCE_M = 0.8
_MISSION_IS_EXCEPTED = 1  # Of COM_RCL_EXCEPT and COM_DLL_EXCEPT.
_NO_STICKS = 4  # COM_RC_IN_MODE
_FENCE_HOLDS, _FENCE_RETURNS = 2, 3  # GF_ACTION; lower values only warn.


class Difference(NamedTuple):
    """A parameter that is not as the plan assumes."""

    name: str
    value: float
    expected: str
    refuses: bool = True

    def __str__(self) -> str:
        return f"{self.name} is {self.value:.4g}, but {self.expected}"


def check_acceptable(names: Collection[str]) -> None:
    """Raise InputError for a name that accepts nothing."""
    if unknown := [name for name in names if name not in ACCEPTABLE]:
        raise InputError(f"accepted_differences has {unknown[0]!r}; expected some of {', '.join(ACCEPTABLE)}")


def require_charge(route: Route, reserve: float, telemetry: Telemetry) -> None:
    """Raise FlightError if the battery is known not to last the trip with this share left."""
    if telemetry.battery_left + _CHARGE_ROUNDING < _battery_used(route) + reserve:
        need = f"{_battery_used(route):.0%}" + (f" and a reserve of {reserve:.0%}" if reserve else "")
        raise FlightError(
            "low_charge", f"its charge is {telemetry.battery_left:.0%}, but the trip needs {need}"
        )


def differences(scenario: Scenario, route: Route, telemetry: Telemetry, read: Read) -> list[Difference]:
    """Return each parameter with which the vehicle would not fly the trip as it was verified."""
    return [
        *_speeds(scenario, route, read),
        *_landings(scenario, route, telemetry, read),
        *_lost_links(telemetry, read),
        *_limits(scenario, route, telemetry, read),
        *_gripper(telemetry, read),
    ]


def _battery_used(route: Route) -> float:
    lefts = [waypoint.battery_left for waypoint in route.waypoints]
    return 1 - min([route.battery_at_landing or 1.0, *lefts])  # 0 is not stated.


def _speeds(scenario: Scenario, route: Route, read: Read) -> Iterator[Difference]:
    rules = scenario.rules_of(route.uav)
    for name, key, is_exact in (
        ("MPC_XY_VEL_MAX", "cruise_speed_m_s", False),
        ("MPC_Z_V_AUTO_UP", "climb_speed_m_s", True),
        ("MPC_Z_VEL_MAX_UP", "climb_speed_m_s", False),
        ("MPC_Z_V_AUTO_DN", "descent_speed_m_s", True),
        ("MPC_Z_VEL_MAX_DN", "descent_speed_m_s", False),
        ("MPC_ACC_HOR", "acceleration_m_s2", False),
    ):
        value, assumed = read(name, float), getattr(rules, key)
        excess = value / assumed - 1
        if excess < -_SPEED_TOLERANCE or (is_exact and excess > _SPEED_TOLERANCE):
            least = "" if is_exact else "at least "
            source = f"flight.{key}" if assumed == getattr(scenario.flight, key) else f"its own {key}"
            yield Difference(name, value, f"the plan assumes {least}{assumed:g} ({source})")
    most_m = max(rules.position_error_m, _DEFAULT_HEIGHT_ACCEPTANCE_M)
    if (value := read("NAV_MC_ALT_RAD", float)) > most_m + 0.01:
        expected = f"the plan assumes at most {most_m:g} (flight.position_error_m)"
        yield Difference("NAV_MC_ALT_RAD", value, expected)


def _landings(scenario: Scenario, route: Route, telemetry: Telemetry, read: Read) -> Iterator[Difference]:
    if scenario.flight.descent_speed_m_s < SOFT_M_S:
        return
    if (value := read("MPC_LAND_SPEED", float)) > SOFT_M_S:
        yield Difference("MPC_LAND_SPEED", value, f"a soft landing needs at most {SOFT_M_S:g}")
    rise_m = greatest_rise_m(scenario, route, moves_home=telemetry.may_move_home)
    needed_m = slow_below_m(scenario.flight, [rise_m])
    if needed_m is not None and (value := read("MPC_LAND_ALT2", float)) < needed_m:
        expected = f"a soft landing {rise_m:.0f} m above home needs at least {needed_m:g}, or a rangefinder"
        yield Difference("MPC_LAND_ALT2", value, expected)


def _lost_links(telemetry: Telemetry, read: Read) -> Iterator[Difference]:
    def is_excepted(name: str) -> bool:
        mask = read(name, int)
        return not math.isnan(mask) and bool(int(mask) & _MISSION_IS_EXCEPTED)

    if (action := read("NAV_DLL_ACT", int)) > 0 and not is_excepted("COM_DLL_EXCEPT"):
        yield Difference("NAV_DLL_ACT", action, "the plan assumes 0: without the link it keeps to its track")
    action = read("NAV_RCL_ACT", int)
    if action > 0 and read("COM_RC_IN_MODE", int) != _NO_STICKS and not is_excepted("COM_RCL_EXCEPT"):
        expected = (
            "the plan assumes no action: losing a remote control would take it off its track, unless "
            "COM_RCL_EXCEPT includes 1 (Mission)"
        )
        # PX4 misses only a remote control that it has had.
        yield Difference("NAV_RCL_ACT", action, expected, refuses=telemetry.has_remote_control)


def _limits(scenario: Scenario, route: Route, telemetry: Telemetry, read: Read) -> Iterator[Difference]:
    action = read("GF_ACTION", int)
    if action == _FENCE_RETURNS and scenario.no_fly_zones:
        expected = (
            f"the plan assumes another, such as {_FENCE_HOLDS} (Hold): Return flies through no-fly zones"
        )
        yield Difference("GF_ACTION", action, expected)
    if action >= _FENCE_HOLDS:
        pad_m = (route.pad_x_m, route.pad_y_m, scenario.pad(route).z_m)
        offsets_m = np.array([pad_m, *((at.x_m, at.y_m, at.z_m) for at in scenario.walk(route))]) - pad_m
        for name, reach_m in (
            ("GF_MAX_HOR_DIST", np.linalg.norm(offsets_m[:, :2], axis=1).max()),
            ("GF_MAX_VER_DIST", offsets_m[:, 2].max() + route.cruise_height_m),
        ):
            if 0 < (value := read(name, float)) < reach_m:
                yield Difference(name, value, f"the trip needs at least {math.ceil(reach_m)}")
    flight_s = route.landing_s - route.departure_s
    if 0 < (value := read("COM_FLT_TIME_MAX", int)) < flight_s:
        yield Difference("COM_FLT_TIME_MAX", value, f"the trip needs at least {math.ceil(flight_s)}")
    left = telemetry.battery_left - _battery_used(route)
    if read("COM_LOW_BAT_ACT", int) > 0 and (value := read("BAT_CRIT_THR", float)) > left:
        expected = f"the trip leaves {left:.2f} of the battery: its failsafe would end the flight"
        yield Difference("BAT_CRIT_THR", value, expected)


def _gripper(telemetry: Telemetry, read: Read) -> Iterator[Difference]:
    """Only a warning: a person, or a payload that listens to MAVLink, may unload it."""
    if telemetry.is_before_1_17 and read("PD_GRIPPER_EN", int) == 0:
        yield Difference("PD_GRIPPER_EN", 0, "PX4 moves its own gripper only with 1", refuses=False)
