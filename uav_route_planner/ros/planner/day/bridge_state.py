"""What the bridge last said of the day that it flies."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

TripKey = tuple[str, int]
"""A UAV's name, and the trip's place in its day."""

Goods = tuple[tuple[str, int], ...]
"""Order ids, each with its grams."""

_SILENT_AFTER_S = 5.0
_LONGEST_GUESS_S = 300.0


class Downed(NamedTuple):
    """A failed drone on the ground away from its pad."""

    uav: str
    x_m: float
    y_m: float
    z_m: float


@dataclass(frozen=True, slots=True)
class TripState:
    """What has become of one trip. The states are those of the message of this name."""

    uav: str
    trip: int
    state: str
    delay_s: float = 0.0
    landing_s: float | None = None
    undelivered: Goods = ()
    unknown: Goods = ()

    @property
    def has_left(self) -> bool:
        return self.state == "left" or self.has_ended

    @property
    def has_ended(self) -> bool:
        return self.state in ("done", "failed")


@dataclass(frozen=True, kw_only=True)
class BridgeState:
    """One `day_state`, and when it was heard by the wall clock."""

    day_id: str
    plan_id: str
    heard_at_s: float
    running: bool = True
    plan_time_s: float = 0.0
    clock_rate: float = 1.0
    refused_plan_id: str = ""
    refusal: str = ""
    trips: tuple[TripState, ...] = ()
    out_of_service: frozenset[str] = frozenset()
    downed: tuple[Downed, ...] = ()

    @cached_property
    def left(self) -> dict[TripKey, TripState]:
        return {(trip.uav, trip.trip): trip for trip in self.trips if trip.has_left}

    @cached_property
    def loaded(self) -> frozenset[TripKey]:
        return frozenset((trip.uav, trip.trip) for trip in self.trips if trip.state == "loaded")

    @cached_property
    def events(self) -> Hashable:
        """Changes when something happens to the fleet, but not with time, delays or the plan."""
        trips = frozenset((key, one.state, one.undelivered, one.unknown) for key, one in self.left.items())
        downed = frozenset(down.uav for down in self.downed)
        return self.day_id, self.running, trips, self.loaded, self.out_of_service, downed

    @property
    def is_at_rest(self) -> bool:
        """Say whether no trip is under way, and none will leave."""
        return all(
            trip.has_ended or (not trip.has_left and (not self.running or trip.uav in self.out_of_service))
            for trip in self.trips
        )

    def is_silent(self, now_s: float) -> bool:
        return now_s - self.heard_at_s > _SILENT_AFTER_S

    def is_gone(self, now_s: float) -> bool:
        """Say whether the silence is so long that the day's clock can no longer be guessed."""
        return now_s - self.heard_at_s > _LONGEST_GUESS_S

    def clock_s(self, now_s: float) -> float:
        """Return the day's time. It runs on while the bridge restarts."""
        return self.plan_time_s + self.clock_rate * min(max(now_s - self.heard_at_s, 0), _LONGEST_GUESS_S)
