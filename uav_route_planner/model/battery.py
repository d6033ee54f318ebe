"""A trip's battery account: its legs, and every other second that it spends in the air."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Column, Floats, Indices, drain_per_g, hover_m_per_s
from uav_route_planner.model.scenario import RANGE_TOLERANCE_M, Uav


class Verticals(NamedTuple):
    """The seconds that a trip spends off its legs and hops, waits and services apart, at each height."""

    take_off_s: Floats
    landing_s: Floats
    down_s: Floats
    """From being over a stop until its first handover can begin."""
    up_s: Floats
    """From the end of its last handover until being over it again."""

    @classmethod
    def of(cls, rules: FlightRules, heights_m: Floats) -> "Verticals":
        if rules.timing == "ideal":
            none_s = np.zeros(len(heights_m))
            return cls(none_s, none_s, none_s, none_s + rules.delivery_time_s)
        pad, stop = Column.at_pad(rules), Column.at_customer(rules)
        return cls(
            pad.climb_s(heights_m),
            pad.descent_s(heights_m),
            stop.descent_s(heights_m) + stop.settle_s,
            stop.climb_s(heights_m) + rules.delivery_time_s,
        )

    def aloft(self, rules: FlightRules) -> "Verticals":
        """Return the same without the time on the ground."""
        lands, real = rules.delivery == "land", rules.timing != "ideal"
        pad, stop = Column.at_pad(rules), Column.at_customer(rules)
        return Verticals(
            self.take_off_s - real * pad.start_s,
            self.landing_s,
            self.down_s - lands * real * stop.settle_s,
            self.up_s - lands * (real * stop.start_s + rules.delivery_time_s),
        )


class Drops(NamedTuple):
    """A trip's handovers, in their order."""

    waypoint: Indices
    mass_g: Floats
    service_s: Floats


class TripBattery:
    """The shares of a full battery that one trip takes, at each of some cruise heights."""

    def __init__(
        self,
        uav: Uav,
        aloft: Verticals,
        drops: Drops,
        legs_m: Sequence[float],
        slower_s: Floats,
        *,
        hovers: bool,
    ) -> None:
        """`slower_s` is the hop out, what each leg takes over its time at cruise speed, and the hop home."""
        # More than the solver's tolerance and less than the verifier's, as each rounds its own sum.
        self._usable = 1 - uav.reserve + 1.5 * RANGE_TOLERANCE_M / uav.range_m
        self._after_drop = drops.waypoint + 1
        # A stretch ends over a waypoint or, the last, on the pad. It begins with the stop before, if any.
        stretches = len(slower_s)
        dropped_g = np.bincount(self._after_drop, drops.mass_g, stretches)
        load_g = drops.mass_g.sum() - dropped_g.cumsum()
        after_g = drops.mass_g.sum() - drops.mass_g.cumsum()
        stops = dropped_g > 0

        def per_m(aboard_g: Floats) -> Floats:
            return (1 + drain_per_g(uav) * aboard_g) / uav.range_m

        def per_s(aboard_g: Floats) -> Floats:
            return hover_m_per_s(uav) * per_m(aboard_g)

        leaving = per_s(load_g)
        level = per_m(load_g) * np.array([0.0, *legs_m, 0.0]) + leaving * slower_s
        serving = hovers * drops.service_s * per_s(after_g)
        level += np.bincount(self._after_drop, serving, stretches)
        used = level + aloft.up_s[:, None] * (stops * leaving)
        used += aloft.down_s[:, None] * (stops * per_s(load_g + dropped_g))
        used[:, 0] += aloft.take_off_s * leaving[0]
        used[:, -1] += aloft.landing_s * leaving[-1]
        self._used: Floats = used.cumsum(axis=1)
        self.waiting_per_s: Floats = hovers * per_s(after_g + drops.mass_g)
        """What a second of waiting for each drop takes. It never rises along the trip."""

    @property
    def spare(self) -> Floats:
        """What is left for waits at each height, above the reserve. Negative where the trip is too long."""
        return self._usable - self._used[:, -1]

    def left(self, height: int, waits_s: Floats) -> Floats:
        """Return what is left over each waypoint and then at touchdown, given the wait before each drop."""
        waiting = np.bincount(self._after_drop, self.waiting_per_s * waits_s, self._used.shape[1])
        left: Floats = 1 - self._used[height] - waiting.cumsum()
        return left
