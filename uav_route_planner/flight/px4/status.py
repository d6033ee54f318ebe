"""What the bridge reports of a drone. The `DroneState` message uses the same words."""

from dataclasses import dataclass
from typing import Literal

from uav_route_planner.model.plan import Waypoint

State = Literal["waiting", "flying", "delivering", "done", "failed"]
FailureKind = Literal[
    "not_ready",
    "not_at_depot",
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
