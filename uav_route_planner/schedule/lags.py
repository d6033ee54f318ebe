"""How far apart in time two UAVs are along their legs, wherever those come within reach."""

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Floats, Indices, Legs
from uav_route_planner.schedule.proximity import Proximity, Span


class Lags:
    """Bounds that hold while the UAVs speed up and brake.

    The time to a place on a leg is that at the peak speed, which is linear, plus what has been lost
    by then, which only grows. So a stretch of a leg is bounded by its two ends.
    """

    def __init__(self, rules: FlightRules, near: Proximity, legs: Legs, cruise_m_s: Floats) -> None:
        self._rules, self._near, self._legs, self._cruise_m_s = rules, near, legs, cruise_m_s
        self._at_peak_s = legs.length_m / legs.peak_m_s

    def span_s(self, pair: Indices, one: Indices, two: Indices) -> Span:
        """Return the time into leg `one` less that into leg `two`, which lie on this pair of segments."""
        near, ones, twos = self._near, self._legs.take(one), self._legs.take(two)
        least_s, most_s = near.difference(pair, self._at_peak_s[one], self._at_peak_s[two])
        one_lost_s = [ones.lost_s(self._rules, np.clip(share[pair], 0, 1)) for share in near.s]
        two_lost_s = [twos.lost_s(self._rules, np.clip(share[pair], 0, 1)) for share in near.u]
        least_s += one_lost_s[0] - two_lost_s[1]
        most_s += one_lost_s[1] - two_lost_s[0]

        alike = self._cruise_m_s[one] == self._cruise_m_s[two]
        shared = np.flatnonzero((near.one[pair] == near.two[pair]) & (ones.length_m > 0) & alike)
        if len(shared):
            behind_s, ahead_s = self._following_s(pair[shared], ones.take(shared), twos.take(shared))
            least_s[shared] = np.maximum(least_s[shared], behind_s)
            most_s[shared] = np.minimum(most_s[shared], ahead_s)
        return least_s, most_s

    def _following_s(self, pair: Indices, ones: Legs, twos: Legs) -> Span:
        """Return a closer span for two like UAVs on one segment, which lose their time at the same places."""
        rules = self._rules
        # Up to this share the one that enters slower falls behind, and from there the one that leaves slower.
        entry_m_s = np.minimum(ones.entry_m_s, twos.entry_m_s)
        exit_m_s = np.minimum(ones.exit_m_s, twos.exit_m_s)
        turn = np.clip(
            0.5 + (exit_m_s**2 - entry_m_s**2) / (4 * rules.acceleration_m_s2 * ones.length_m), 0, 1
        )
        whole_s = twos.time_s(rules)
        abreast_s = ones.time_s(rules, turn) - twos.time_s(rules, turn), ones.time_s(rules) - whole_s
        # The reach takes longest to cover at one of the leg's ends.
        reach = np.minimum(self._near.band_width[pair], 1.0)
        reach_s = np.maximum(twos.time_s(rules, reach), whole_s - twos.time_s(rules, 1 - reach))
        return (
            np.minimum(np.minimum(*abreast_s), 0.0) - reach_s,
            np.maximum(np.maximum(*abreast_s), 0.0) + reach_s,
        )
