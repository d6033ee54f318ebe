"""Which line segments on the ground come near each other, and along which stretches."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_route_planner.model.performance import Floats, Indices

Points = NDArray[np.complex128]
"""x_m + i y_m"""
Span = tuple[Floats, Floats]
"""The least and the greatest value."""

_TINY_M = 1e-9
_BATCH = 30_000
"""Most pairs whose boxes overlap are not near, and all at once would take hundreds of megabytes."""


@dataclass(frozen=True, slots=True)
class Proximity:
    """Pairs of segments that come within reach, `one` <= `two`. A segment may be a single point.

    Let s and u run from 0 to 1 along the two. Every (s, u) at which they are within reach lies in the
    box `s` by `u`, and also in a slanting band, which is what lets one UAV follow another on an edge.
    """

    one: Indices
    two: Indices
    s: Span
    u: Span
    band: Span
    """The s abreast of each end of `u`."""
    band_width: Floats
    """How far s can be from there."""

    @classmethod
    def of(cls, starts: Points, ends: Points, reach_m: float, wanted: NDArray[np.bool_]) -> "Proximity":
        """Find the pairs of which at least one segment is `wanted`."""
        one, two = _overlapping_boxes(starts, ends, reach_m, wanted)
        lengths_m = np.maximum(np.abs(ends - starts), _TINY_M)
        turns = np.where(lengths_m > _TINY_M, np.conj(ends - starts) / lengths_m, 1.0)

        def seen_from(base: Indices, other: Indices) -> tuple[Points, Points, Floats]:
            """Return the other's ends where the base runs along the real axis from 0, and its length."""
            origin, turn = starts[base], turns[base]
            return (starts[other] - origin) * turn, (ends[other] - origin) * turn, lengths_m[base]

        near = np.zeros(len(one), dtype=bool)
        for begin in range(0, len(one), _BATCH):
            part = slice(begin, begin + _BATCH)
            for base, other in ((one, two), (two, one)):
                near[part] |= _touches(*seen_from(base[part], other[part]), reach_m)
        one, two = one[near], two[near]
        start, end, length_m = seen_from(one, two)
        u = _stretch_within(start, end, length_m, reach_m)
        s = _stretch_within(*seen_from(two, one), reach_m)
        first, last = ((start.real + share * (end - start).real) / length_m for share in u)
        return cls(one, two, s, u, (first, last), (reach_m + 2 * _TINY_M) / length_m)

    def difference(self, pairs: Indices, along_one: Floats, along_two: Floats) -> Span:
        """Return the span of `along_one * s - along_two * u` where these pairs are within reach."""
        two = [along_two * share[pairs] for share in self.u]
        one = [along_one * share[pairs] for share in self.s]
        band = [along_one * share[pairs] - end for share, end in zip(self.band, two, strict=True)]
        width = np.abs(along_one) * self.band_width[pairs]
        return (
            np.maximum(np.minimum(*one) - np.maximum(*two), np.minimum(*band) - width),
            np.minimum(np.maximum(*one) - np.minimum(*two), np.maximum(*band) + width),
        )


def _overlapping_boxes(
    starts: Points, ends: Points, reach_m: float, wanted: NDArray[np.bool_]
) -> tuple[Indices, Indices]:
    xs, ys = (starts.real, ends.real), (starts.imag, ends.imag)
    corners = np.array([[np.minimum(*xs), np.minimum(*ys)], [np.maximum(*xs), np.maximum(*ys)]])
    corners += np.array([-reach_m / 2, reach_m / 2])[:, None, None]
    diagonals = shapely.linestrings(corners.transpose(2, 0, 1))
    one, two = shapely.STRtree(diagonals).query(np.where(wanted, diagonals, None))  # type: ignore[call-overload]
    once = (one <= two) | ~wanted[two]
    return np.minimum(one, two)[once], np.maximum(one, two)[once]


def _touches(start: Points, end: Points, length_m: Floats, reach_m: float) -> NDArray[np.bool_]:
    """Say whether a segment crosses the real axis from 0 to the length, or ends within reach of that."""
    straddles = start.imag * end.imag < 0
    share = start.imag / np.where(straddles, start.imag - end.imag, 1.0)
    crossing_m = start.real + share * (end.real - start.real)
    touches = straddles & (crossing_m >= 0) & (crossing_m <= length_m)
    for point in (start, end):
        beyond_m = point.real - np.minimum(np.maximum(point.real, 0), length_m)
        touches |= beyond_m**2 + point.imag**2 < reach_m**2
    return touches


def _stretch_within(start: Points, end: Points, length_m: Floats, reach_m: float) -> Span:
    """Return the shares of a segment between which it is in the rectangle of reach round that axis."""
    first, last = np.zeros(len(start)), np.ones(len(start))
    step = end - start
    for begins_m, moves_m, limit_m in ((start.real, step.real, length_m), (start.imag, step.imag, 0.0)):
        moves_m = np.where(moves_m == 0, _TINY_M**2, moves_m)
        shares = (-reach_m - begins_m) / moves_m, (limit_m + reach_m - begins_m) / moves_m
        first, last = np.maximum(first, np.minimum(*shares)), np.minimum(last, np.maximum(*shares))
    return first, last
