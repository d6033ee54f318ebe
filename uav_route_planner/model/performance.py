"""How long a multicopter takes to fly a leg, to climb and to descend, and what that drains.

The constants are fitted to a simulated PX4 quadrotor with its default parameters. What they leave
out is for `FlightRules.margin_s` to cover.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_route_planner.model.flight_rules import FlightRules

if TYPE_CHECKING:
    from uav_route_planner.model.scenario import Uav

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

ACCEPTANCE_RADIUS_M = 2.0
"""A UAV turns for the next waypoint this far from the present one, which limits its speed in a corner."""
_CORNER_GRIP = 1 / 3
"""The share of its acceleration that a UAV uses sideways in a corner."""
_LANDING_SPEED_M_S = 0.7
_SLOW_LANDING_HEIGHT_M = 9.0
"""PX4 slows from its descent speed at 10 m to its landing speed at 5 m, and creeps at the very end."""
_TOUCHDOWN_S = 8.0
"""From nearing the ground until the autopilot knows that it is down, with a rangefinder."""
SOONER_WITHOUT_RANGEFINDER_S = 7.0
"""Without one a UAV does not creep at the very end."""
# What a climb takes over its height at the climb speed.
_FROM_PAD_S, _FROM_GROUND_S, _FROM_HOVER_S = 10.0, 3.5, 2.5


class Legs(NamedTuple):
    """How straight legs are flown: speeding up evenly to a peak, holding it, and braking evenly."""

    length_m: Floats
    entry_m_s: Floats
    peak_m_s: Floats
    exit_m_s: Floats

    @classmethod
    def between(cls, rules: FlightRules, points_m: Floats, halts: NDArray[np.bool_]) -> "Legs":
        """Return the legs from each (x, y, z) to the next, slowing for corners and for the `halts`."""
        lengths_m, top_m_s, passing_m_s = speed_limits(rules, points_m, halts)
        passing_m_s = _reachable_m_s(rules, passing_m_s, lengths_m)
        entry, leave = passing_m_s[:-1], passing_m_s[1:]
        peak = np.minimum(top_m_s, np.sqrt(rules.acceleration_m_s2 * lengths_m + (entry**2 + leave**2) / 2))
        return cls(lengths_m, entry, np.maximum(peak, 1e-9), leave)

    def take(self, legs: Indices) -> "Legs":
        return Legs._make(column[legs] for column in self)

    def time_s(self, rules: FlightRules, share: Floats | float = 1.0) -> Floats:
        """Return how long each leg takes up to this share of its length."""
        return share * self.length_m / self.peak_m_s + self.lost_s(rules, share)

    def lost_s(self, rules: FlightRules, share: Floats | float) -> Floats:
        """Return how much longer that is than at the peak speed throughout. It never falls along a leg."""
        length_m, entry, peak, leave = self
        gain = 2 * rules.acceleration_m_s2 * length_m
        to_gain = np.maximum(peak - np.sqrt(entry**2 + gain * share), 0.0)
        shed = np.maximum(peak - np.sqrt(leave**2 + gain * (1 - share)), 0.0)
        return ((peak - entry) ** 2 - to_gain**2 + shed**2) / (2 * rules.acceleration_m_s2 * peak)


def leg_times_s(rules: FlightRules, points_m: Floats, halts: NDArray[np.bool_]) -> Floats:
    """Return the time from each (x, y, z) to the next, slowing for corners and for the `halts`."""
    return Legs.between(rules, points_m, halts).time_s(rules)


def speed_limits(
    rules: FlightRules, points_m: Floats, halts: NDArray[np.bool_]
) -> tuple[Floats, Floats, Floats]:
    """Return each leg's length, the most speed that its slope allows, and the most at each point."""
    steps_m = np.diff(points_m, axis=0)
    lengths_m = np.linalg.norm(steps_m, axis=1)
    rise = steps_m[:, 2] / np.maximum(lengths_m, 1e-9)
    vertical_m_s = np.where(rise > 0, rules.climb_speed_m_s, rules.descent_speed_m_s)
    top_m_s = np.minimum(rules.cruise_speed_m_s, vertical_m_s / np.maximum(np.abs(rise), 1e-9))

    passing_m_s = np.zeros(len(points_m))
    passing_m_s[1:-1] = np.minimum(
        _corner_speeds_m_s(rules, steps_m, lengths_m), np.minimum(top_m_s[:-1], top_m_s[1:])
    )
    passing_m_s[halts] = 0.0
    return lengths_m, top_m_s, passing_m_s


def _corner_speeds_m_s(rules: FlightRules, steps_m: Floats, lengths_m: Floats) -> Floats:
    """Return the speed on the arc that touches both legs at the acceptance radius, as PX4 reckons it."""
    products = lengths_m[:-1] * lengths_m[1:]
    cosines = np.einsum("ij,ij->i", steps_m[:-1], steps_m[1:]) / np.maximum(products, 1e-18)
    radii_m = ACCEPTANCE_RADIUS_M * np.sqrt(np.maximum(1 + cosines, 0) / np.maximum(1 - cosines, 1e-12))
    return np.where(products > 0, np.sqrt(_CORNER_GRIP * rules.acceleration_m_s2 * radii_m), 0.0)


def _reachable_m_s(rules: FlightRules, speeds_m_s: Floats, lengths_m: Floats) -> Floats:
    """Lower each speed to what can be reached from the points before, and shed for the points after."""
    gains = np.minimum(2 * rules.acceleration_m_s2 * lengths_m, rules.cruise_speed_m_s**2)
    gained = np.concatenate(([0.0], np.cumsum(gains)))
    squares = speeds_m_s**2
    forward = np.minimum.accumulate(squares - gained) + gained
    backward = np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained
    return np.sqrt(np.clip(np.minimum(forward, backward), 0.0, squares))


@dataclass(frozen=True, slots=True)
class Column:
    """The way straight down to `bottom_m` above the ground, and up again."""

    rules: FlightRules
    bottom_m: float
    stay_s: float
    start_s: float
    """How long the UAV is still at the bottom once its climb has been ordered."""

    @classmethod
    def at_pad(cls, rules: FlightRules) -> "Column":
        return cls(rules, 0.0, 0.0, _FROM_PAD_S)

    @classmethod
    def at_customer(cls, rules: FlightRules) -> "Column":
        if rules.delivery == "hover":
            return cls(rules, rules.hover_height_m, rules.delivery_time_s, _FROM_HOVER_S)
        return cls(rules, 0.0, _TOUCHDOWN_S + rules.delivery_time_s, _FROM_GROUND_S)

    @property
    def settle_s(self) -> float:
        """The part of a customer's `stay_s` before the first handover. The rest follows the last."""
        return self.stay_s - self.rules.delivery_time_s

    @property
    def slow_height_m(self) -> float:
        """The height from which the descent is slow."""
        return self.bottom_m or _SLOW_LANDING_HEIGHT_M

    def climb_s(self, height_m: ArrayLike) -> Floats:
        """Return the time from the order to climb until this height is reached."""
        return self.start_s + (np.asarray(height_m) - self.bottom_m) / self.rules.climb_speed_m_s

    def descent_s(self, height_m: ArrayLike) -> Floats:
        """Return the time from passing this height until the bottom is reached."""
        slow_m = np.minimum(height_m, self.slow_height_m)
        slow_m_s = min(_LANDING_SPEED_M_S, self.rules.descent_speed_m_s)
        return (height_m - slow_m) / self.rules.descent_speed_m_s + (slow_m - self.bottom_m) / slow_m_s

    def visit_s(self, height_m: ArrayLike) -> Floats:
        """Return the time from leaving this height until being back at it."""
        return self.descent_s(height_m) + self.stay_s + self.climb_s(height_m)


def drain_per_g(uav: "Uav") -> float:
    """Return the metres of range that carrying a gram for a metre takes."""
    return (uav.range_m / (uav.range_loaded_m or uav.range_m) - 1) / uav.capacity_g


def battery_used(uav: "Uav", length_m: float, load_g: float) -> float:
    """Return the share of a full battery that a leg takes. It rises in a line from empty to full load."""
    return length_m * (1 + drain_per_g(uav) * load_g) / uav.range_m


def range_to_reserve_m(uav: "Uav") -> float:
    """Return how far the UAV flies empty before only its reserve is left."""
    return uav.range_m * (1 - uav.reserve)


def hover_m_per_s(uav: "Uav") -> float:
    """Return the empty range that a second aloft takes, beyond flying the legs at cruise speed."""
    return uav.range_m / uav.endurance_s if uav.endurance_s else 0.0


def battery_used_aloft(uav: "Uav", aloft_s: float, load_g: float) -> float:
    """Return the share of a full battery that such seconds take. The load weighs as in level flight."""
    return battery_used(uav, hover_m_per_s(uav) * aloft_s, load_g)
