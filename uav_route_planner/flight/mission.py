"""A scheduled route as a MAVLink mission for a PX4 multicopter.

Altitudes are relative to home, which PX4 sets on the pad and leaves there while a mission runs. So a
wrong or missing altitude of the origin cannot fly a drone into the ground.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from uav_route_planner.flight.fences import Fence, exclusion_fences
from uav_route_planner.flight.motion import ACCEPTANCE_RADIUS_M
from uav_route_planner.flight.trajectory import require_schedule
from uav_route_planner.model.coordinates import DEFAULT_ORIGIN, LocalFrame
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario


class Command(IntEnum):
    """The `MAV_CMD`s that missions use."""

    WAYPOINT = 16
    LOITER_TIME = 19
    LAND = 21
    TAKEOFF = 22
    NAV_DELAY = 93
    DO_CHANGE_SPEED = 178
    DO_GRIPPER = 211


class Frame(IntEnum):
    """The `MAV_FRAME`s that missions use. PX4 takes a command without a position only in `MISSION`."""

    MISSION = 2
    GLOBAL_RELATIVE_ALT = 3


Role = Literal["take_off", "speed", "pass", "descend", "release", "wait", "climb", "over_pad", "land"]
Params = tuple[float, float, float, float]
Position = tuple[float, float, float]
"""(lat, lon, alt_m)"""

_TAKE_OFF_HEIGHT_M = 3.0
"""A take-off item climbs at half the speed of a waypoint, so a waypoint does the rest of the climb."""
_ANY_YAW = math.nan
_PASS: Params = (0.0, ACCEPTANCE_RADIUS_M, 0.0, _ANY_YAW)
_PLAIN: Params = (0.0, 0.0, 0.0, _ANY_YAW)
_GROUND_SPEED, _SAME_THROTTLE = 1.0, -1.0
_FIRST_GRIPPER, _RELEASE = 1.0, 0.0
_NO_TIME_OF_DAY = -1.0


@dataclass(frozen=True, slots=True)
class MissionItem:
    """One command. `alt_m` is above the pad; in `Frame.MISSION` the position is all zeros."""

    command: Command
    frame: Frame
    params: Params
    lat: float
    lon: float
    alt_m: float
    role: Role
    """What the item is for. A delivery is `descend`, `release`, `wait` (after a landing) and `climb`."""
    waypoint: int | None
    """The index in `route.waypoints` of where this happens; None at the pad."""


@dataclass(frozen=True, slots=True)
class Mission:
    """All that is uploaded to one drone."""

    home: Position
    """The pad, with its altitude above mean sea level."""
    items: tuple[MissionItem, ...]
    fences: tuple[Fence, ...]
    unfenced: tuple[str, ...] = ()
    """The names of no-fly zones for which PX4 has no room. The route avoids them all the same."""


def flying_frame(scenario: Scenario) -> LocalFrame:
    """Return where on Earth the scenario is flown: at its origin, or else at PX4's default home."""
    return LocalFrame(scenario.origin or DEFAULT_ORIGIN)


def mission(scenario: Scenario, route: Route) -> Mission:
    """Return the mission that flies `flight.trajectory`'s track."""
    require_schedule(route)
    rules, frame = scenario.flight, flying_frame(scenario)
    pad_z_m = scenario.vertex_by_id[route.depot].z_m
    home = frame.to_wgs84(route.pad_x_m, route.pad_y_m, pad_z_m)
    pad, height_m = (home[0], home[1], 0.0), route.cruise_height_m
    speed = (_GROUND_SPEED, rules.cruise_speed_m_s, _SAME_THROTTLE, 0.0)
    items = [
        _go(Command.TAKEOFF, _PLAIN, pad, min(_TAKE_OFF_HEIGHT_M, height_m), "take_off", None),
        _go(Command.WAYPOINT, _PASS, pad, height_m, "climb", None),
        _do(Command.DO_CHANGE_SPEED, speed, "speed", None),
    ]
    vertices = [scenario.vertex_by_id[waypoint.vertex] for waypoint in route.waypoints]
    for index, (waypoint, vertex) in enumerate(zip(route.waypoints, vertices, strict=True)):
        lat, lon, _ = frame.to_wgs84(vertex.x_m, vertex.y_m)
        ground = (lat, lon, vertex.z_m - pad_z_m)
        items.append(_go(Command.WAYPOINT, _PASS, ground, height_m, "pass", index))
        if waypoint.delivered_kg > 0:
            items.extend(_delivery(rules, ground, height_m, index))
    items.append(_go(Command.WAYPOINT, _PASS, pad, height_m, "over_pad", None))
    items.append(_go(Command.LAND, _PLAIN, pad, 0.0, "land", None))
    track_m = [(route.pad_x_m, route.pad_y_m), *((vertex.x_m, vertex.y_m) for vertex in vertices)]
    return Mission(home, tuple(items), *exclusion_fences(scenario.no_fly_zones, track_m, frame))


def _delivery(rules: FlightRules, ground: Position, height_m: float, index: int) -> Iterator[MissionItem]:
    release = _do(Command.DO_GRIPPER, (_FIRST_GRIPPER, _RELEASE, 0.0, 0.0), "release", index)
    if rules.delivery == "land":
        yield _go(Command.LAND, _PLAIN, ground, 0.0, "descend", index)
        yield release
        delay = (rules.delivery_time_s, _NO_TIME_OF_DAY, _NO_TIME_OF_DAY, _NO_TIME_OF_DAY)
        yield _do(Command.NAV_DELAY, delay, "wait", index)
    else:
        hover = (rules.delivery_time_s, 0.0, 0.0, 0.0)
        yield _go(Command.LOITER_TIME, hover, ground, rules.hover_height_m, "descend", index)
        yield release
    # PX4 refuses a second take-off, and would fly to the next vertex on a ramp from the ground.
    yield _go(Command.WAYPOINT, _PASS, ground, height_m, "climb", index)


def _go(
    command: Command, params: Params, ground: Position, above_m: float, role: Role, waypoint: int | None
) -> MissionItem:
    lat, lon, alt_m = ground
    return MissionItem(command, Frame.GLOBAL_RELATIVE_ALT, params, lat, lon, alt_m + above_m, role, waypoint)


def _do(command: Command, params: Params, role: Role, waypoint: int | None) -> MissionItem:
    return MissionItem(command, Frame.MISSION, params, 0.0, 0.0, 0.0, role, waypoint)
