"""The departures that leave each UAV's whole day possible, were it alone in the air."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from uav_route_planner.model.performance import Floats
from uav_route_planner.schedule.day.trip import FixedTrip, Trip

NONE = -1
"""The trip before a UAV's first, and after its last."""


class Leeway:
    """Arrays are [trip, layer]. A layer is of use to a trip where `earliest_s` is finite."""

    def __init__(self, trips: Sequence[Trip], from_s: float) -> None:
        """No trip leaves before `from_s`, unless it is fixed."""
        self.trips, self._from_s = trips, from_s
        days: dict[str, list[int]] = {}
        for index in sorted(range(len(trips)), key=lambda index: trips[index].route.trip):
            days.setdefault(trips[index].route.uav, []).append(index)
        self.days = list(days.values())
        self.before, self.after = [NONE] * len(trips), [NONE] * len(trips)
        self.duration_s = np.array([trip.duration_s for trip in trips])
        self.unhurried_s = np.array([trip.unhurried_s for trip in trips])
        self.earliest_s, self.latest_s = np.zeros((2, *self.duration_s.shape))
        self.soonest_landing_s, self.land_by_s = np.zeros((2, len(trips)))
        self.is_fixed = np.array([isinstance(trip, FixedTrip) for trip in trips])
        self.delay_s = np.array([trip.delay_s for trip in trips])
        self.impossible: dict[int, float] = {}
        """The first trip of a day that cannot be flown, and when its UAV is free for it."""
        for day in self.days:
            for one, two in pairwise(day):
                self.after[one], self.before[two] = two, one
            if self._forwards(day):
                self._backwards(day)
        self.wanted_s = np.maximum(self.earliest_s, np.minimum(self.unhurried_s, self.latest_s))
        """The first departure that waits no longer at stops than it must."""

    def landings_s(self, trip: int, departures_s: Floats) -> Floats:
        """Return the trip's landing in each layer, given its departure in each."""
        landings_s: Floats = np.maximum(departures_s, self.unhurried_s[trip]) + self.duration_s[trip]
        return landings_s

    def _forwards(self, day: list[int]) -> bool:
        uav, free_s = self.trips[day[0]].uav, self._from_s
        until_s = math.inf if uav.available_until_s is None else uav.available_until_s
        for index in day:
            earliest_s, latest_s = self.trips[index].departures_s(free_s, until_s)
            self.earliest_s[index], self.latest_s[index], self.land_by_s[index] = (
                earliest_s,
                latest_s,
                until_s,
            )
            self.soonest_landing_s[index] = landing_s = self.landings_s(index, earliest_s).min()
            if self.is_fixed[index]:
                self.land_by_s[index] = landing_s  # Even after the shift.
            if landing_s == math.inf:
                self.impossible[index] = free_s
                return False
            free_s = max(landing_s + uav.turnaround_s, free_s)
        return True

    def _backwards(self, day: list[int]) -> None:
        for later, index in pairwise(reversed(day)):
            if self.is_fixed[index]:
                return
            leaves_by_s = self.latest_s[later][np.isfinite(self.earliest_s[later])].max()
            land_by_s = leaves_by_s - self.trips[index].uav.turnaround_s
            self.land_by_s[index] = land_by_s = max(land_by_s, self.soonest_landing_s[index])
            earliest_s = self.earliest_s[index]
            earliest_s[self.landings_s(index, earliest_s) > land_by_s] = math.inf
            self.latest_s[index] = np.minimum(self.latest_s[index], land_by_s - self.duration_s[index])
