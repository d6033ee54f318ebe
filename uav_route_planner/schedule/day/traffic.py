"""The departures that the placed trips rule out for another, when trips wait and serve at their stops."""

import math
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.schedule.day.leeway import Leeway
from uav_route_planner.schedule.encounters import Move, Pairs
from uav_route_planner.schedule.slots import Layers, Passage, Slots
from uav_route_planner.schedule.tracks import Tracks

GUARD_S = 0.01
"""On top of the margin, so that times may be rounded in a file."""
GRAZE_S = 1e-4
"""A departure may lie so far inside a block, which two trips reckon with different rounding."""
_USUAL_DELAY_S, _USUAL_DELAY_PER_TRIP_S = 600.0, 40.0
_WIDENING = 4.0


class Blocks(NamedTuple):
    """Open intervals of departures, each ruled out in one layer by one other trip."""

    layer: Indices
    after_s: Floats
    before_s: Floats
    other: Indices


NO_BLOCKS = Blocks(np.zeros(0, np.intp), np.zeros(0), np.zeros(0), np.zeros(0, np.intp))


class Traffic:
    """Compares only trips that may be in the air together, as long as each lands by its horizon."""

    def __init__(self, tracks: Tracks, layers: Layers, leeway: Leeway) -> None:
        self._tracks, self._layers, self._leeway = tracks, layers, leeway
        self._owner, self._delay_s = np.zeros(len(leeway.trips), np.intp), np.zeros(len(leeway.trips))
        for number, day in enumerate(leeway.days):
            self._owner[day] = number
            self._delay_s[day] = _USUAL_DELAY_S + _USUAL_DELAY_PER_TRIP_S * np.arange(len(day))
        self._stages = _Stages.of(leeway)
        self._may_meet: Pairs | None = None
        self._survey()

    def blocks(self, trip: int, layers: Indices, departures_s: Floats) -> Blocks:
        """Return what the placed trips rule out. That is all, for a slot that `covers` accepts."""
        return self._slots.blocks(trip, layers, departures_s)

    def covers(self, trip: int, landing_s: float) -> bool:
        """Say whether such a landing is within the trip's horizon. If not, move the horizons out."""
        if landing_s <= self._horizon_s[trip]:
            return True
        while landing_s > self._leeway.soonest_landing_s[trip] + self._delay_s[trip]:
            self._delay_s *= _WIDENING
        self._survey()
        return False

    def _survey(self) -> None:
        leeway = self._leeway
        self._horizon_s = leeway.soonest_landing_s + self._delay_s
        gone_s = np.minimum(self._horizon_s, leeway.land_by_s) + self._tracks.rules.margin_s + 1
        overlap = leeway.earliest_s.min(axis=1) + np.minimum(leeway.delay_s, 0.0) < gone_s[:, None]
        overlap &= ~(leeway.is_fixed & leeway.is_fixed[:, None])
        may_meet = overlap & overlap.T & (self._owner != self._owner[:, None])
        if self._may_meet is None or (may_meet != self._may_meet).any():
            self._may_meet = may_meet
            self._slots = _DaySlots(self._tracks, self._layers, may_meet, self._stages, leeway.delay_s)


class _Stages(NamedTuple):
    """Every trip's `Trip.stages`, end to end."""

    first: Indices
    held_s: Floats
    served_s: Floats

    @classmethod
    def of(cls, leeway: Leeway) -> "_Stages":
        held_s, served_s = zip(*(trip.stages() for trip in leeway.trips), strict=True)
        return cls(np.cumsum([0, *map(len, served_s)]), np.hstack(held_s), np.concatenate(served_s))


class _DaySlots(Slots):
    def __init__(
        self, tracks: Tracks, layers: Layers, may_meet: Pairs, stages: _Stages, delay_s: Floats
    ) -> None:
        super().__init__(tracks, layers, may_meet=may_meet)
        route, move, deliveries_before = self._phases
        self._stages, self._ahead_s, self._behind_s = (
            stages,
            np.maximum(-delay_s, 0.0),
            np.maximum(delay_s, 0.0),
        )
        self._stage = stages.first[route] + deliveries_before + (move == Move.CLIMB)
        self._descends = move == Move.DESCEND

    def blocks(self, trip: int, layers: Indices, departures_s: Floats) -> Blocks:
        if (meetings := self._meetings(trip, layers)) is None:
            return NO_BLOCKS
        found, (rows, mine, theirs) = self._encounters, meetings
        other, margin_s = self._other[rows], self._margin_s + GUARD_S
        enter_s, enter_held_s, leave_s, leave_held_s = self._passing_s(theirs)
        from_s = np.maximum(departures_s[other], enter_held_s) + enter_s - found.most_lag_s[rows] - margin_s
        until_s = np.maximum(departures_s[other], leave_held_s) + leave_s - found.least_lag_s[rows] + margin_s
        from_s, until_s = from_s - self._ahead_s[other], until_s + self._behind_s[other]

        enter_s, enter_held_s, leave_s, leave_held_s = self._passing_s(mine)
        after_s, before_s = from_s - leave_s, until_s - enter_s
        # However early it leaves, a wait may keep it in the band until then, or out of it for long enough.
        after_s[leave_held_s > after_s + GRAZE_S] = -math.inf
        real = np.flatnonzero(enter_held_s < before_s - GRAZE_S)
        return Blocks(mine.layer[real], after_s[real], before_s[real], other[real])

    def _passing_s(self, passage: Passage) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the time until the band is entered, with `held_s` there; and likewise until it is left."""
        phase, layer, low_m, _ = passage
        _, held_s, served_s = self._stages
        enter_s, leave_s = self._window_s(*passage)
        stage = self._stage[phase]
        # A descent that ends within the band is in it until the stop is over.
        last = stage + (self._descends[phase] & (low_m <= self._lowest_m[phase, layer]))
        return enter_s + served_s[stage], held_s[layer, stage], leave_s + served_s[last], held_s[layer, last]
