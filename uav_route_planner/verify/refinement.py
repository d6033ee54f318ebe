"""The closest approach of moves that speed up and brake.

A part of a move covers the same line as its chord, at times that differ by at most its unevenness. So two
chords, given that much more margin, come at least as close as the UAVs can. Where that is too close, the
parts are cut shorter until they are clear, or until two real moments are found that are as close.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.verify.approach import Moves, closest_approach
from uav_route_planner.verify.kinematics import Pace

_PRECISION_M = 5e-4
_EVEN_S = 1e-7
"""A part that is this even is its chord."""
_QUARTERS = np.linspace(0, 1, 5)[:, None]


class Flights(NamedTuple):
    """Straight moves. Places and steps have a row each for x, y and z."""

    start_s: Floats
    start_m: Floats
    step_m: Floats
    pace: Pace

    def place_m(self, move: Indices, elapsed_s: Floats) -> Floats:
        return self.start_m[:, move] + self.step_m[:, move] * self.pace.take(move).share(elapsed_s)

    def chords(self, move: Indices, from_s: Floats, until_s: Floats) -> tuple[Moves, Floats]:
        """Return these parts of the moves at an even speed, and their unevenness."""
        pace, step_m, span_s = self.pace.take(move), self.step_m.take(move, axis=1), until_s - from_s
        done = pace.share(from_s)
        share = pace.share(until_s) - done
        start_m = self.start_m.take(move, axis=1) + step_m * done
        velocity_m_s = step_m * (share / np.where(span_s > 0, span_s, np.inf))
        chords = Moves(self.start_s[move] + from_s, span_s, start_m, velocity_m_s)
        return chords, pace.unevenness_s(from_s, until_s, share)


class Approaches(NamedTuple):
    """Real moments of pairs of moves. `move` and `elapsed_s` have a row for each of the two."""

    distance_m: Floats
    move: Indices
    elapsed_s: Floats


def approaches(
    flights: Flights, pairs: Indices, group: Indices, reach_m: float, margin_s: float
) -> Approaches:
    """Return the closest approach in each group of pairs that has one within reach.

    `pairs` has two rows of moves, and `group` numbers its columns from 0. Two moments count if they
    are at most the margin apart.
    """
    groups = group.max() + 1
    best = Approaches(np.full(groups, reach_m), np.zeros((2, groups), np.intp), np.zeros((2, groups)))
    move, from_s, until_s = pairs, np.zeros(pairs.shape), flights.pace.duration_s[pairs]
    while len(group):
        (one, one_uneven_s), (two, two_uneven_s) = map(flights.chords, move, from_s, until_s)
        least_m, *along_s = closest_approach(one, two, margin_s + one_uneven_s + two_uneven_s)
        lead_s = one.start_s - two.start_s
        in_time = (lead_s <= two.duration_s + margin_s) & (-lead_s <= one.duration_s + margin_s)
        near = np.flatnonzero(in_time & ~(least_m >= best.distance_m[group]))
        if not len(near):
            break
        # The nearest two moments to those of the chords that are really within the margin.
        latest_s = np.minimum(two.duration_s - lead_s + margin_s, one.duration_s)
        one_s = np.clip(along_s[0], np.maximum(-lead_s - margin_s, 0.0), latest_s)
        two_s = np.clip(along_s[1], one_s + lead_s - margin_s, one_s + lead_s + margin_s)
        elapsed_s = (from_s + np.array([one_s, np.clip(two_s, 0.0, two.duration_s)]))[:, near]
        _note(best, flights, group[near], move[:, near], elapsed_s)

        uneven_s = np.array([one_uneven_s[near], two_uneven_s[near]])
        is_open = (least_m[near] < best.distance_m[group[near]] - _PRECISION_M) & (uneven_s.max(0) > _EVEN_S)
        near, side = near[is_open], uneven_s.argmax(axis=0)[is_open]
        cuts_s = _cuts_s(flights.pace.take(move[side, near]), from_s[side, near], until_s[side, near])
        near, cut = np.tile(near, 4), (np.tile(side, 4), np.arange(4 * len(near)))
        group, move, from_s, until_s = group[near], move[:, near], from_s[:, near], until_s[:, near]
        from_s[cut], until_s[cut] = cuts_s[:-1].ravel(), cuts_s[1:].ravel()
    return Approaches._make(column[..., ~(best.distance_m >= reach_m)] for column in best)


def _note(best: Approaches, flights: Flights, group: Indices, move: Indices, elapsed_s: Floats) -> None:
    """Keep the closest of these moments in each group, where it is closer than the best so far."""
    here_m, there_m = map(flights.place_m, move, elapsed_s)
    distance_m = np.linalg.norm(here_m - there_m, axis=0)
    order = np.argsort(distance_m, kind="stable")
    closest = order[np.unique(group[order], return_index=True)[1]]
    closer = closest[~(distance_m[closest] >= best.distance_m[group[closest]])]
    for kept, found in zip(best, (distance_m, move, elapsed_s), strict=True):
        kept[..., group[closer]] = found[..., closer]


def _cuts_s(pace: Pace, from_s: Floats, until_s: Floats) -> Floats:
    """Return five rows of times that cut each part in four, at the ends of its ramps if it holds them."""
    cuts_s = from_s + _QUARTERS * (until_s - from_s)
    for row, knot_s in ((1, pace.rising_s), (3, pace.duration_s - pace.braking_s)):
        cuts_s[row] = np.where((from_s < knot_s) & (knot_s < until_s), knot_s, cuts_s[row])
    cuts_s[-1] = until_s
    return np.sort(cuts_s, axis=0)
