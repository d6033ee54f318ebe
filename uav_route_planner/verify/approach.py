"""The closest approach of two straight moves at constant speed, either of which may run late."""

from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Floats

_TINY = 1e-30


class Moves(NamedTuple):
    """Moves that begin at a time and a place. Places and velocities have a row each for x, y and z."""

    start_s: Floats
    duration_s: Floats
    start_m: Floats
    velocity_m_s: Floats


def closest_approach(one: Moves, two: Moves, margin_s: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Return, pair by pair, the least distance and how long each move has then lasted.

    The two are compared at all times of theirs that are at most the margin apart, and there must be
    such times. These form a rectangle cut by a diagonal band, on which the squared distance is convex.
    So it is least where its gradient is zero, or else on one of the six sides: seven candidates.
    """
    offset_m, lead_s = one.start_m - two.start_m, one.start_s - two.start_s
    first, second = one.velocity_m_s, two.velocity_m_s
    first_2, second_2, both = _dot(first, first), _dot(second, second), _dot(first, second)
    along_first, along_second = _dot(offset_m, first), _dot(offset_m, second)
    closing, normal = first - second, _cross(first, second)

    # With the first at s, the second may be at any time from s + least_s to s + most_s.
    least_s, most_s = lead_s - margin_s, lead_s + margin_s
    lags_s = np.array([least_s, most_s])
    ends_s = np.array([np.zeros_like(lead_s), two.duration_s])
    abreast_s = (lags_s * _dot(second, closing) - _dot(offset_m, closing)) / (_dot(closing, closing) + _TINY)
    one_s = np.vstack(
        [
            ends_s[0],
            one.duration_s,
            np.clip((both * ends_s - along_first) / (first_2 + _TINY), ends_s - most_s, ends_s - least_s),
            np.clip(abreast_s, -lags_s, two.duration_s - lags_s),
            _dot(_cross(second, offset_m), normal) / (_dot(normal, normal) + _TINY),
        ]
    )
    # Only the first's time need be right: each is moved into the region, and gets its best partner there.
    earliest_s, latest_s = np.maximum(-most_s, 0.0), np.minimum(two.duration_s - least_s, one.duration_s)
    one_s = np.clip(one_s, earliest_s, latest_s)
    two_s = np.clip((along_second + both * one_s) / (second_2 + _TINY), one_s + least_s, one_s + most_s)
    two_s = np.clip(two_s, 0.0, two.duration_s)

    gaps_m = offset_m[:, None] + first[:, None] * one_s - second[:, None] * two_s
    squares_m2 = _dot(gaps_m, gaps_m)
    best = squares_m2.argmin(axis=0), np.arange(len(lead_s))
    return np.sqrt(squares_m2[best]), one_s[best], two_s[best]


def _dot(one: Floats, two: Floats) -> Floats:
    return (one * two).sum(axis=0)


def _cross(one: Floats, two: Floats) -> Floats:
    # Several times quicker than np.cross on short arrays.
    return one[[1, 2, 0]] * two[[2, 0, 1]] - one[[2, 0, 1]] * two[[1, 2, 0]]
