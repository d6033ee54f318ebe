"""How much time the search leaves the scheduler, which is learnt from the plans that it sends back."""

import threading

import numpy as np

from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.leg_times import LegTimes, with_slack
from uav_route_planner.solver.day.timing import Timing

DARING, SURE = 0, 1
"""The lowest levels: quicker hops than are certain, and true times with no slack."""

_SLACKS_S = (0.0, 0.0, 10.0, 20.0, 40.0, 80.0, 160.0, 320.0)
_FIRST_LEVEL = 4
_MOST_REFUSALS = 2
_SLOWER_OVER_TERRAIN_PER_S = 1 / 600
"""The times know nothing of the hills between places, so there a second of slack also slows every leg."""


class Slack:
    """A ladder of timings. The search works on the lowest whose plans the scheduler takes."""

    def __init__(self, closure: Closure, leg_times: LegTimes) -> None:
        self._closure, self._leg_times = closure, leg_times
        self._timings = {SURE: leg_times.sure}
        self._refusals = [0] * len(_SLACKS_S)
        self._lock = threading.Lock()
        sure, is_real = leg_times.sure, closure.scenario.flight.timing == "px4"
        has_deadlines = np.isfinite(sure.job_latest_s).any() or np.isfinite(sure.kind_until_s).any()
        may_be_held_up = closure.scenario.terrain is not None or len(closure.scenario.available_uavs) > 1
        self.lowest = DARING if is_real else SURE
        self.highest = len(_SLACKS_S) - 1 if is_real else SURE
        self.first = _FIRST_LEVEL if is_real and has_deadlines and may_be_held_up else SURE
        """The level of the first plan, which should not come back."""

    def timing(self, level: int) -> Timing:
        with self._lock:
            if level not in self._timings:
                self._timings[level] = self._leg_times.daring() if level == DARING else self._slower(level)
            return self._timings[level]

    def at_least(self, level: int) -> int:
        """Return this level, or the next above it whose plans do not keep coming back."""
        while level < self.highest and self._refusals[level] >= _MOST_REFUSALS:
            level += 1
        return level

    def note(self, level: int, *, scheduled: bool) -> None:
        """Take note of what became of a plan of this level."""
        self._refusals[level] = 0 if scheduled else self._refusals[level] + 1
        for lower in range(level):
            if self._refusals[level] >= _MOST_REFUSALS:
                self._refusals[lower] = _MOST_REFUSALS

    def _slower(self, level: int) -> Timing:
        timing, slack_s = self._leg_times.sure, _SLACKS_S[level]
        if self._closure.scenario.terrain is not None:
            more_s = np.nan_to_num(timing.leg_s * slack_s * _SLOWER_OVER_TERRAIN_PER_S, posinf=0.0)
            timing = timing._replace(leg_s=timing.leg_s + more_s, aloft_s=timing.aloft_s + more_s)
        return with_slack(self._closure.instance, timing, slack_s)
