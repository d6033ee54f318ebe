"""A scheduled route as a MAVLink mission for a PX4 multicopter."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

from uav_route_planner.missions.fences import MOST_CORNERS, Fence, exclusion_fences
from uav_route_planner.missions.landing import is_uneven
from uav_route_planner.missions.releases import GRIPPER_S, releases
from uav_route_planner.missions.track import needed_waypoints
from uav_route_planner.model.coordinates import DEFAULT_ORIGIN, LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import ACCEPTANCE_RADIUS_M, SOONER_WITHOUT_RANGEFINDER_S, Column
from uav_route_planner.model.plan import Drop, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.trajectory import require_schedule


class Command(IntEnum):
    """The `MAV_CMD`s that missions use."""

    WAYPOINT = 16
    LOITER_TIME = 19
    LAND = 21
    TAKEOFF = 22
    NAV_DELAY = 93
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_GRIPPER = 211
    CONDITION_GATE = 4501


class Frame(IntEnum):
    """The `MAV_FRAME`s that missions use. PX4 takes a command without a position only in `MISSION`."""

    GLOBAL = 0
    MISSION = 2
    GLOBAL_RELATIVE_ALT = 3


Role = Literal[
    "take_off",
    "speed",
    "pass",
    "approach",
    "descend",
    "hold",
    "release",
    "wait",
    "grab",
    "climb",
    "over_pad",
    "land",
    "skip",
    "pause",
    "settle",
]
AIDS: frozenset[Role] = frozenset({"speed", "skip", "pause", "settle"})
"""The roles of items that only serve the one after them."""
Params = tuple[float, float, float, float]
Position = tuple[float, float, float]
"""(lat, lon, alt_m)"""

MOST_ITEMS = 500
"""What most boards store. Some store 1,000, and the simulator 10,000."""

_TAKE_OFF_HEIGHT_M = 3.0
"""A take-off item climbs at half the speed of a waypoint, so a waypoint does the rest of the climb."""
_ANY_YAW = math.nan
_PASS: Params = (0.0, ACCEPTANCE_RADIUS_M, 0.0, _ANY_YAW)
_PLAIN: Params = (0.0, 0.0, 0.0, _ANY_YAW)
_GROUND_SPEED, _SAME_THROTTLE = 1.0, -1.0
_FIRST_GRIPPER, _RELEASE, _GRAB = 1.0, 0.0, 1.0
_NO_TIME_OF_DAY = -1.0
_MOST_JUMPS = 10_000.0


@dataclass(frozen=True, slots=True)
class MissionItem:
    """One command. `alt_m` is above the pad, or in `GLOBAL` the sea; `MISSION` has no position."""

    command: Command
    frame: Frame
    params: Params
    lat: float
    lon: float
    alt_m: float
    role: Role
    """What the item is for. A delivery is perhaps `approach`, and then `descend` to `climb`."""
    waypoint: int | None
    """The index in `route.waypoints` of where this happens; None at the pad."""
    drops: tuple[Drop, ...] = ()
    """What a `release` lets go."""


@dataclass(frozen=True, slots=True)
class Mission:
    """All that is uploaded to one drone."""

    home: Position
    """The pad, with its altitude above mean sea level."""
    items: tuple[MissionItem, ...]
    fences: tuple[Fence, ...]
    unfenced: tuple[str, ...] = ()
    """The names of no-fly zones for which PX4 has no room. The route avoids them all the same."""

    def aim(self, number: int) -> int:
        """Return the number of the item that this one serves, which for most is its own."""
        number = min(number, len(self.items) - 1)
        while self.items[number].role in AIDS:
            number += 1
        return number

    def above_sea(self, pad_alt_m: float) -> "Mission":
        """Return this relative mission by height above sea level, which holds wherever PX4 puts home."""
        items = tuple(
            replace(item, frame=Frame.GLOBAL, alt_m=pad_alt_m + item.alt_m)
            if item.frame is Frame.GLOBAL_RELATIVE_ALT
            else item
            for item in self.items
        )
        return replace(self, home=(*self.home[:2], pad_alt_m), items=items)


def flying_frame(scenario: Scenario) -> LocalFrame:
    """Return where on Earth the scenario is flown: at its origin, or else at PX4's default home."""
    return LocalFrame(scenario.origin or DEFAULT_ORIGIN)


def require_flyable(rules: FlightRules) -> None:
    """Refuse a plan that was timed for no real aircraft."""
    if rules.timing == "ideal":
        raise InputError(
            "flight.timing is 'ideal', which plans no climbs, pads or separation, so the plan is neither "
            "flown nor exported as missions; plan with `timing: px4`"
        )


def mission(
    scenario: Scenario,
    route: Route,
    *,
    slows_early: bool = False,
    lands_sooner: bool = False,
    fence_corners: int = MOST_CORNERS,
) -> Mission:
    """Return the mission that flies `schedule.trajectory`'s track, with altitudes relative to the pad.

    `slows_early` is for a vehicle whose `MPC_LAND_ALT2` is raised. `lands_sooner` is for one without a
    rangefinder, which waits on the ground for the time that it gains. `fence_corners` is its room.
    """
    require_flyable(scenario.flight)
    require_schedule(route)
    rules, frame = scenario.rules_of(route.uav), flying_frame(scenario)
    pad_z_m = scenario.pad(route).z_m
    home = frame.to_wgs84(route.pad_x_m, route.pad_y_m, pad_z_m)
    pad, height_m = (home[0], home[1], 0.0), route.cruise_height_m
    # A scenario that is level may only be silent about its hills, and an approach could lie inside one.
    approaches = slows_early or is_uneven(scenario, route)
    speed = (_GROUND_SPEED, rules.cruise_speed_m_s, _SAME_THROTTLE, 0.0)
    items = [
        _go(Command.TAKEOFF, _PLAIN, pad, min(_TAKE_OFF_HEIGHT_M, height_m), "take_off", None),
        _go(Command.WAYPOINT, _PASS, pad, height_m, "climb", None),
        _do(Command.DO_CHANGE_SPEED, speed, "speed", None),
    ]
    vertices = scenario.walk(route)
    for index in needed_waypoints(scenario, route):
        vertex = vertices[index]
        lat, lon, _ = frame.to_wgs84(vertex.x_m, vertex.y_m)
        ground = (lat, lon, vertex.z_m - pad_z_m)
        items.append(_go(Command.WAYPOINT, _PASS, ground, height_m, "pass", index))
        if route.waypoints[index].delivered_kg > 0:
            if approaches and rules.delivery == "land":
                items.extend(_approach(rules, ground, height_m, index))
            items.extend(_delivery(rules, ground, route, index, lands_sooner))
    items.append(_go(Command.WAYPOINT, _PASS, pad, height_m, "over_pad", None))
    if approaches:
        items.extend(_approach(rules, pad, height_m, None))
    items.append(_go(Command.LAND, _PLAIN, pad, 0.0, "land", None))
    track_m = [(route.pad_x_m, route.pad_y_m), *((vertex.x_m, vertex.y_m) for vertex in vertices)]
    stray_m = rules.position_error_m + ACCEPTANCE_RADIUS_M
    fences = exclusion_fences(scenario.no_fly_zones, track_m, frame, fence_corners, stray_m)
    return Mission(home, tuple(items), *fences)


def _approach(
    rules: FlightRules, ground: Position, height_m: float, index: int | None
) -> Iterator[MissionItem]:
    """Yield the quick part of a descent, which as a waypoint owes nothing to the height of home."""
    if height_m > (slow_height_m := Column.at_pad(rules).slow_height_m):
        yield _go(Command.WAYPOINT, _PASS, ground, slow_height_m, "approach", index)


def _delivery(
    rules: FlightRules, ground: Position, route: Route, index: int, lands_sooner: bool
) -> Iterator[MissionItem]:
    height_m, gained_s = route.cruise_height_m, 0.0
    if rules.delivery == "land":
        gained_s = SOONER_WITHOUT_RANGEFINDER_S * lands_sooner
        yield _go(Command.LAND, _PLAIN, ground, 0.0, "descend", index)
    else:
        yield _go(Command.LOITER_TIME, _PLAIN, ground, rules.hover_height_m, "descend", index)
    for held_s, open_s, drops in releases(rules, route.waypoints[index], height_m):
        if held_s or gained_s:
            yield delay(held_s + gained_s, "hold", index)
            gained_s = 0.0
        release = _do(Command.DO_GRIPPER, (_FIRST_GRIPPER, _RELEASE, 0.0, 0.0), "release", index)
        yield replace(release, drops=drops)
        yield delay(max(open_s, GRIPPER_S), "wait", index)
        # An open gripper would ignore the next release.
        yield _do(Command.DO_GRIPPER, (_FIRST_GRIPPER, _GRAB, 0.0, 0.0), "grab", index)
    # PX4 refuses a second take-off, and would fly to the next vertex on a ramp from the ground.
    yield _go(Command.WAYPOINT, _PASS, ground, height_m, "climb", index)


def _go(
    command: Command, params: Params, ground: Position, above_m: float, role: Role, waypoint: int | None
) -> MissionItem:
    lat, lon, alt_m = ground
    return MissionItem(command, Frame.GLOBAL_RELATIVE_ALT, params, lat, lon, alt_m + above_m, role, waypoint)


def delay(duration_s: float, role: Role, waypoint: int | None) -> MissionItem:
    """Return an item that waits wherever the drone is."""
    params = (duration_s, _NO_TIME_OF_DAY, _NO_TIME_OF_DAY, _NO_TIME_OF_DAY)
    return _do(Command.NAV_DELAY, params, role, waypoint)


def jump(number: int, waypoint: int | None) -> MissionItem:
    """Return an item that leads to another. PX4 counts its jumps, and keeps the count with the mission."""
    return _do(Command.DO_JUMP, (float(number), _MOST_JUMPS, 0.0, 0.0), "skip", waypoint)


def _do(command: Command, params: Params, role: Role, waypoint: int | None) -> MissionItem:
    return MissionItem(command, Frame.MISSION, params, 0.0, 0.0, 0.0, role, waypoint)
