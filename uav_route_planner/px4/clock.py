"""The day's clock, from the vehicles' own, so that it holds at any speed of a simulation.

A vehicle tells only how long it has been up. So the clock keeps when each was switched on, and is the
median of what they then make of the time. While nobody is heard it runs on by the wall clock.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from statistics import median
from typing import Any

from uav_route_planner.px4.telemetry import REBOOT_S

# By the wall clock:
_SILENCE_S = 1.0
_ROLL_CALL_S = 3.0
"""After a silence, a vehicle that has rebooted waits this long for one that still knows the time."""
_FIRST_RATE_S, _RATE_S = 0.5, 5.0

# By the vehicles':
_EPOCH_S = 10.0
"""Simulated vehicles each run at a speed of their own, and are brought into step this often."""
_IN_STEP_S = 0.5
_UNSEEN_REBOOT_S = 30.0
_SLOWEST_RATE, _UNHURRIED_RATE = 0.05, 4.0
_REAL_TIME = 0.05
"""A rate this near to 1 is that of real drones."""


class DayClock:
    """`elapsed_s` runs from the first vehicle heard. `start` says what time of the day that is."""

    def __init__(self) -> None:
        self.elapsed_s = 0.0
        self.rate = 1.0
        """Its seconds in one of the wall clock's."""
        self.boots: Counter[str] = Counter()
        """How often each vehicle has been found to have rebooted."""
        self.zero_s = math.nan
        self._switched_on_s: dict[str, float] = {}
        self._uptimes_s: dict[str, float] = {}
        self._heard_s, self._heard_wall_s = 0.0, math.nan
        self._unheard_since_restart: set[str] = set()
        self._roll_call_ends_s = math.inf
        self._leads_s: dict[str, float] = {}
        self._epoch_ends_s = 0.0
        self._rate_from = (math.nan, math.nan)
        self._rate_span_s = _FIRST_RATE_S

    @property
    def now_s(self) -> float:
        """The time of the day; NaN until it starts."""
        return self.elapsed_s - self.zero_s

    @property
    def is_started(self) -> bool:
        return not math.isnan(self.zero_s)

    def start(self, now_s: float) -> None:
        """Make it this time of the day. NaN stops the day's clock."""
        self.zero_s = self.elapsed_s - now_s

    def switched_on_s(self, uav: str) -> float:
        """Return the time of the day at which a vehicle's uptime was 0, or NaN."""
        return self._switched_on_s.get(uav, math.nan) - self.zero_s

    def age_s(self, uav: str) -> float:
        """Return how old a vehicle's last position is."""
        if uav not in self._switched_on_s or uav in self._unheard_since_restart:
            return math.inf
        return self.elapsed_s - self._switched_on_s[uav] - self._uptimes_s[uav]

    def is_heard(self, uav: str, within_s: float = _EPOCH_S) -> bool:
        """Say whether a vehicle's position is recent. A fast simulation's messages are older."""
        return self.age_s(uav) <= within_s * max(self.rate / _UNHURRIED_RATE, 1)

    def tick(self, wall_s: float, uptimes_s: Mapping[str, float], flying: Collection[str] = ()) -> None:
        """Take in what each vehicle last said of its uptime. One that is flying has not just rebooted."""
        self._unheard_since_restart -= {uav for uav in flying if uav in uptimes_s}
        gap_s = 0.0 if math.isnan(self._heard_wall_s) else max(wall_s - self._heard_wall_s, 0.0)
        guess_s, was_silent = self._heard_s + self.rate * gap_s, self._is_silence(gap_s)
        fresh = [uav for uav, uptime_s in uptimes_s.items() if self._hear(uav, uptime_s, guess_s, gap_s)]
        if known_s := [self._time_by(uav) for uav in fresh if uav in self._switched_on_s]:
            guess_s = max(self._heard_s, median(known_s))
        elif not fresh or (was_silent and self._awaits_others(wall_s)):
            self.elapsed_s = guess_s if was_silent else self._heard_s
            return
        for uav in fresh:
            self._switched_on_s.setdefault(uav, guess_s - self._uptimes_s[uav])
            self._leads_s[uav] = self._time_by(uav) - guess_s
        self.elapsed_s = self._heard_s = guess_s
        self._heard_wall_s, self._roll_call_ends_s = wall_s, math.inf
        self._measure_rate(wall_s, is_guessed=not known_s)
        if guess_s >= self._epoch_ends_s:
            self._bring_into_step()

    def _is_silence(self, gap_s: float) -> bool:
        return gap_s > _SILENCE_S * max(1, 1 / self.rate)

    def _time_by(self, uav: str) -> float:
        return self._switched_on_s[uav] + self._uptimes_s[uav]

    def _hear(self, uav: str, uptime_s: float, guess_s: float, gap_s: float) -> bool:
        """Say whether an uptime is news, and forget when the vehicle was switched on if that is untrue."""
        step_s = uptime_s - self._uptimes_s.get(uav, -math.inf)
        if -REBOOT_S <= step_s <= 0:
            return False
        self._uptimes_s[uav] = uptime_s
        behind_s = guess_s - self._time_by(uav) if uav in self._switched_on_s else 0.0
        # While the bridge was down, a vehicle may have rebooted and been up for longer than before.
        is_checked = uav in self._unheard_since_restart and (self.rate == 1 or not self._is_silence(gap_s))
        self._unheard_since_restart.discard(uav)
        if step_s < 0 or (is_checked and behind_s > _UNSEEN_REBOOT_S + _REAL_TIME * gap_s):
            self.boots[uav] += 1
            self._switched_on_s.pop(uav, None)
        elif not self._is_silence(gap_s) and min(step_s, behind_s) > _EPOCH_S:
            del self._switched_on_s[uav]
        return True

    def _awaits_others(self, wall_s: float) -> bool:
        self._roll_call_ends_s = min(self._roll_call_ends_s, wall_s + _ROLL_CALL_S)
        return bool(self._switched_on_s) and wall_s < self._roll_call_ends_s

    def _measure_rate(self, wall_s: float, *, is_guessed: bool) -> None:
        from_s, from_wall_s = self._rate_from
        if not is_guessed and wall_s - from_wall_s < self._rate_span_s:
            return
        if not is_guessed and (rate := (self._heard_s - from_s) / (wall_s - from_wall_s)) > _SLOWEST_RATE:
            self.rate, self._rate_span_s = 1.0 if abs(rate - 1) < _REAL_TIME else rate, _RATE_S
        self._rate_from = (self._heard_s, wall_s)

    def _bring_into_step(self) -> None:
        """Moving each to the median leaves that where it is, so late messages cannot push the clock."""
        leads_s = {uav: lead_s for uav, lead_s in self._leads_s.items() if uav in self._switched_on_s}
        middle_s = median(leads_s.values())
        for uav, lead_s in leads_s.items():
            if abs(lead_s - middle_s) > _IN_STEP_S:
                self._switched_on_s[uav] -= lead_s - middle_s
        self._leads_s, self._epoch_ends_s = {}, self._heard_s + _EPOCH_S

    def saved(self) -> dict[str, Any]:
        """Return what `restore` needs, as JSON values."""
        return {
            "zero_s": self.zero_s,
            "heard": [self._heard_s, self._heard_wall_s],
            "rate": self.rate,
            "switched_on_s": dict(self._switched_on_s),
            "uptimes_s": dict(self._uptimes_s),
            "boots": dict(self.boots),
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Go on from where an earlier bridge was."""
        self.zero_s, self.rate, self.boots = saved["zero_s"], saved["rate"], Counter(saved["boots"])
        self._heard_s, self._heard_wall_s = saved["heard"]
        self._switched_on_s, self._uptimes_s = dict(saved["switched_on_s"]), dict(saved["uptimes_s"])
        self._unheard_since_restart, self.elapsed_s = set(self._uptimes_s), self._heard_s
