"""A day as it was really flown. Times are the timetable's, and NaN where unknown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario


class FlownPoint(NamedTuple):
    time_s: float
    x_m: float
    y_m: float
    z_m: float
    delay_s: float = math.nan
    battery_left: float = math.nan
    after_gap: bool = False
    """Nothing is known of the way here: the drone was not heard, or the bridge was not running."""


@dataclass(frozen=True, slots=True)
class Share:
    """What one trip carried of one order, and when it was really handed over."""

    order_id: str
    delivered_kg: float
    time_s: float = math.nan


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """What has become of one trip, in the words of the `TripState` message."""

    uav: str
    trip: int
    state: str = "planned"
    detail: str = ""
    departure_s: float = math.nan
    landing_s: float = math.nan
    delay_s: float = math.nan
    delivered: tuple[Share, ...] = ()
    undelivered: tuple[Share, ...] = ()
    unknown: tuple[Share, ...] = ()

    @property
    def has_left(self) -> bool:
        return self.state in ("left", "done", "failed")


@dataclass(frozen=True, slots=True)
class TripChange:
    kind: str
    uav: str
    trip: int
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Revision:
    """A plan that the bridge took over during the day."""

    time_s: float
    changes: tuple[TripChange, ...]


@dataclass(frozen=True, kw_only=True)
class FlownDay:
    scenario: Scenario
    """What the plan tells of it: the stops, the zones and the orders that are carried, but no edges."""
    plan: Plan
    """The last in force. It has each trip that left as it was planned when it left."""
    outcomes: Mapping[tuple[str, int], Outcome]
    """For each of the plan's trips, by UAV and number."""
    tracks: Mapping[tuple[str, int], tuple[FlownPoint, ...]]
    """Likewise. A drone flew straight and evenly from one point to the next, but for gaps."""
    revisions: tuple[Revision, ...] = ()
