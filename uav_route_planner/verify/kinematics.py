"""How a UAV speeds up and brakes along straight moves. Only the speed limits come from the model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Floats, Indices, speed_limits

_TINY = 1e-30


class Pace(NamedTuple):
    """Moves that speed up for a time, hold their speed, and brake. Distances are shares of a move."""

    duration_s: Floats
    rising_s: Floats
    braking_s: Floats
    peak_per_s: Floats
    rate_per_s2: Floats

    @classmethod
    def along(
        cls, rules: FlightRules, places_m: Floats, halts: NDArray[np.bool_], cruise_m_s: Floats
    ) -> "Pace":
        """Return the quickest way from each place to the next. Places have a row each for x, y and z.

        `cruise_m_s` is the cruise speed of the UAV that passes each place.
        """
        fastest = replace(rules, cruise_speed_m_s=float(cruise_m_s.max()))
        length_m, top_m_s, limit_m_s = speed_limits(fastest, places_m.T, halts)
        top_m_s, limit_m_s = np.minimum(top_m_s, cruise_m_s[:-1]), np.minimum(limit_m_s, cruise_m_s)
        rate_m_s2 = rules.acceleration_m_s2
        squares = _within_reach(limit_m_s**2, 2 * rate_m_s2 * length_m)
        before, after = squares[:-1], squares[1:]
        # Where full acceleration from the start would meet full braking to the end.
        meeting_m = length_m / 2 + (after - before) / (4 * rate_m_s2)
        peak_m_s = np.minimum(np.sqrt(before + 2 * rate_m_s2 * np.clip(meeting_m, 0, length_m)), top_m_s)
        rising_s, braking_s = (np.maximum(peak_m_s - np.sqrt(end), 0) / rate_m_s2 for end in (before, after))
        ramps_m = peak_m_s * (rising_s + braking_s) - rate_m_s2 * (rising_s**2 + braking_s**2) / 2
        duration_s = rising_s + braking_s + np.maximum(length_m - ramps_m, 0) / (peak_m_s + _TINY)
        per_m = 1 / np.where(length_m > 0, length_m, np.inf)
        return cls(duration_s, rising_s, braking_s, peak_m_s * per_m, rate_m_s2 * per_m)

    @classmethod
    def even(cls, duration_s: Floats) -> "Pace":
        rising_s, braking_s, rate_per_s2 = np.zeros((3, len(duration_s)))
        per_s = 1 / np.where(duration_s > 0, duration_s, np.inf)
        return cls(duration_s, rising_s, braking_s, per_s, rate_per_s2)

    def take(self, moves: Indices) -> "Pace":
        return Pace._make(column[moves] for column in self)

    def share(self, elapsed_s: Floats) -> Floats:
        """Return how much of each move is done after this long."""
        to_rise_s = np.maximum(self.rising_s - elapsed_s, 0.0)
        braked_s = np.maximum(elapsed_s - (self.duration_s - self.braking_s), 0.0)
        short_s2 = self.rising_s**2 - to_rise_s**2 + braked_s**2
        return self.peak_per_s * elapsed_s - self.rate_per_s2 * short_s2 / 2

    def unevenness_s(self, from_s: Floats | float, until_s: Floats, share: Floats | float) -> Floats:
        """Return the most by which a part, which covers `share`, passes a place sooner or later than
        it would at an even speed."""
        span_s = until_s - from_s
        is_ramp = (from_s < self.rising_s) | (until_s > self.duration_s - self.braking_s)
        lost_s = span_s - share / (self.peak_per_s + _TINY)
        # A parabola leaves its chord by an eighth of the acceleration times the square of the time.
        sag_s = self.rate_per_s2 * span_s**3 / (8 * np.maximum(share, _TINY))
        return is_ramp * np.clip(np.minimum(lost_s, sag_s), 0.0, span_s)


def _within_reach(squares: Floats, gains: Floats) -> Floats:
    """Lower each point's squared speed to what its neighbours allow, looking twice as far each time."""
    stride = 1
    while len(gains):
        lowered = squares.copy()
        np.minimum(lowered[stride:], squares[:-stride] + gains, out=lowered[stride:])
        np.minimum(lowered[:-stride], squares[stride:] + gains, out=lowered[:-stride])
        if np.array_equal(lowered, squares):
            break
        squares, gains, stride = lowered, gains[:-stride] + gains[stride:], 2 * stride
    return squares
