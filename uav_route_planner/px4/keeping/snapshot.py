"""What the keeper is told of a drone, and what it answers."""

import math
from dataclasses import dataclass

from uav_route_planner.px4.keeping.course import Course
from uav_route_planner.px4.keeping.path import Point
from uav_route_planner.px4.status import AbortMode
from uav_route_planner.px4.telemetry import MISSION_MODE


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """One drone when it was last heard, in the scenario's frame and by the day's clock."""

    uav: str
    heard_s: float
    place_m: Point
    velocity_m_s: Point = (0.0, 0.0, 0.0)
    course: Course | None = None
    """Of the mission that it holds, if that is known and not over. The same object for as long."""
    item: int = 0
    mode: str = MISSION_MODE
    in_air: bool = True
    failsafe: bool = False
    is_parked: bool = False
    """It stands on its pad, between trips."""
    is_heard: bool = True
    is_diverting: bool = False
    """It is being stopped and given another mission, so its item numbers are about to change."""
    battery_left: float = math.nan

    @property
    def speed_m_s(self) -> float:
        return math.hypot(*self.velocity_m_s)


@dataclass(slots=True, kw_only=True)
class Advice:
    """What to do with a drone now. Whatever is sent is sent once, and advised again if it was lost."""

    jump_to: int | None = None
    speed_m_s: float | None = None
    delay_s: float | None = None
    """Behind its timetable, if it has one."""
    hold: str = ""
    """Why it waits."""
    warning: str = ""
    pass_by: int | None = None
    """The waypoint at which it is to deliver nothing."""
    end_early: AbortMode | None = None
    avoid_heights_m: tuple[float, ...] = ()
    """Above the ground, on its way home."""
    above: str = ""
    """The drone on which it would come down if it landed now."""
