"""What a ground crew does between a drone's trips, and when: it swaps the battery, and then loads."""

import math
from dataclasses import dataclass
from typing import NamedTuple

SHORTEST_SWAP_S = 30.0
"""In a shorter turnaround PX4 would not be ready again, so it stays on. Disarming refills its battery."""

_LONGEST_OFF_S = 10.0
_CHECKS_S = 10.0
"""The crew is done this long before the turnaround ends, which leaves the bridge time for its checks."""
_STALE_WALL_S = 10.0
"""A drone that is still called ready this long after its power came back has booted unseen."""
_RETRY_WALL_S = 2.0


class Waiting(NamedTuple):
    """A drone on its pad whose next trip is not loaded."""

    flown_trip: int
    """The trip from which it has come back; 0 before its first."""
    landing_s: float
    turnaround_s: float
    is_ready: bool


class Moment(NamedTuple):
    """The day's clock, its seconds in one of the wall clock's, and the wall clock."""

    day_s: float
    rate: float
    wall_s: float


@dataclass(slots=True)
class Turnaround:
    """The crew's work on one drone in one day."""

    _swapped_after_trip: int = 0
    _booting_until_wall_s: float = -math.inf
    _asked_wall_s: float = -math.inf

    def swap(self, drone: Waiting, now: Moment) -> float | None:
        """Return the wall clock's seconds for which to cut the power, if that is due now."""
        if drone.flown_trip <= self._swapped_after_trip or drone.turnaround_s < SHORTEST_SWAP_S:
            return None
        off_s = min(drone.turnaround_s - SHORTEST_SWAP_S, _LONGEST_OFF_S) / (now.rate if now.rate > 0 else 1)
        self._swapped_after_trip = drone.flown_trip
        self._booting_until_wall_s = now.wall_s + off_s + _STALE_WALL_S
        return off_s

    def load(self, drone: Waiting, now: Moment) -> bool:
        """Return whether to call `mark_loaded` now. It is asked again until the trip counts as loaded."""
        if not drone.is_ready:
            self._booting_until_wall_s = -math.inf  # When it is next called ready, that is news.
            return False
        is_early = now.day_s < drone.landing_s + drone.turnaround_s - _CHECKS_S
        if is_early or now.wall_s < max(self._booting_until_wall_s, self._asked_wall_s + _RETRY_WALL_S):
            return False
        self._asked_wall_s = now.wall_s
        return True
