"""What the bridge reports of its drones and its day. The messages use the same words."""

import math
from dataclasses import dataclass
from typing import Literal

from uav_route_planner.model.plan import Drop, Waypoint

State = Literal["waiting", "flying", "delivering", "done", "failed"]
FailureKind = Literal[
    "not_ready",
    "not_at_depot",
    "low_charge",
    "wrong_parameter",
    "upload_failed",
    "mission_rejected",
    "no_take_off",
    "link_lost",
    "battery",
    "failsafe",
    "interrupted",
    "incomplete",
    "aborted",
]
AbortMode = Literal["home", "land"]


class FlightError(Exception):
    """Why a drone does not fly its route to the end."""

    def __init__(self, kind: FailureKind, detail: str) -> None:
        super().__init__(detail)
        self.kind: FailureKind = kind

    @property
    def stored(self) -> tuple[FailureKind, str]:
        """Its arguments, as the journal keeps them."""
        return self.kind, str(self)


@dataclass(frozen=True, slots=True)
class Answer:
    """Whether an order was taken, what became of it in words, and the UAVs that it does not reach."""

    success: bool
    message: str
    refused: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class DroneStatus:
    """One drone at one moment. Unknown numbers are NaN."""

    uav: str
    plan_id: str
    state: State
    failure: FailureKind | Literal[""]
    detail: str
    ready: bool
    in_air: bool
    battery_left: float
    plan_time_s: float
    delay_s: float
    deliveries: tuple[Waypoint, ...]
    trip: int = 0
    """The trip of its day that it was last asked to fly; 0 before that."""
    next_stop: str = ""
    trips: int = 0
    out_of_service: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class TripStatus:
    """One trip of the day. Times are the day's, and NaN where unknown."""

    uav: str
    trip: int
    state: Literal["planned", "loaded", "left", "done", "failed"]
    detail: str = ""
    departure_s: float = math.nan
    landing_s: float = math.nan
    delay_s: float = math.nan
    delivered: tuple[Drop, ...] = ()
    undelivered: tuple[Drop, ...] = ()
    unknown: tuple[Drop, ...] = ()


@dataclass(frozen=True, slots=True)
class Downed:
    """A failed drone on the ground away from its pad."""

    uav: str
    x_m: float
    y_m: float
    z_m: float


@dataclass(frozen=True, slots=True, kw_only=True)
class DayStatus:
    """The day that is being flown, or none."""

    day_id: str = ""
    plan_id: str = ""
    running: bool = False
    plan_time_s: float = math.nan
    clock_rate: float = 1.0
    refused_plan_id: str = ""
    refusal: str = ""
    trips: tuple[TripStatus, ...] = ()
    out_of_service: tuple[str, ...] = ()
    downed: tuple[Downed, ...] = ()
