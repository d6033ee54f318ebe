"""Where two routes' ground tracks come within the clearance, whatever their heights and times.

A flight is cut into pieces: its legs, and its climbs and descents, which are points on the ground.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.model.performance import Floats, Indices, Legs
from uav_route_planner.schedule.lags import Lags
from uav_route_planner.schedule.proximity import Proximity
from uav_route_planner.schedule.tracks import Tracks

_BATCH = 30_000
"""How many pairs of pieces are handled at once: few enough to stay in the processor's cache."""
_GROUND_CLASSES = 64

Pairs = NDArray[np.bool_]
"""[route, route], symmetric."""


class Move(IntEnum):
    """What a UAV does in a piece of its flight."""

    LEG = 0
    TAKE_OFF = 1
    DESCEND = 2
    CLIMB = 3
    LAND = 4


class Phases(NamedTuple):
    """Groups of pieces that a change of height delays alike: one route's same move between deliveries."""

    route: Indices
    move: Indices
    deliveries_before: Indices


class Encounters(NamedTuple):
    """Pairs of phases of different routes that come near each other on the ground."""

    one: Indices
    two: Indices
    least_lag_s: Floats
    """The span of `Tracks.cruised_s` there, the first's less the second's."""
    most_lag_s: Floats
    least_rise_m: Floats
    """The span of the ground's height there, likewise."""
    most_rise_m: Floats


class _Pieces(NamedTuple):
    """Sorted by segment, so that the pieces on one segment are a run."""

    segment: Indices
    phase: Indices
    route: Indices
    cruised_s: Floats


def find_encounters(
    tracks: Tracks, reach_m: float, layer_step_m: float, settled: int = 0, may_meet: Pairs | None = None
) -> tuple[Phases, Encounters]:
    """Return every encounter once. Those that follow on from each other, as along a path, are merged.

    Those among the first `settled` routes are left out, and those of routes that never `may_meet`.
    """
    phases, pieces, legs, starts_m, ends_m = _cut(tracks)
    wanted = np.bincount(pieces.segment, pieces.route >= settled) > 0
    near = Proximity.of(
        starts_m[:, 0] + 1j * starts_m[:, 1], ends_m[:, 0] + 1j * ends_m[:, 1], reach_m, wanted
    )
    slopes_m = ends_m[:, 2] - starts_m[:, 2]
    rises_m = near.difference(np.arange(len(near.one)), slopes_m[near.one], slopes_m[near.two])
    least_rise_m, most_rise_m = rises_m + (starts_m[near.one, 2] - starts_m[near.two, 2])

    def merged(found: Encounters) -> Encounters:
        return _merge(found, len(phases.route), tracks.rules.margin_s, reach_m, layer_step_m)

    lags = Lags(tracks.rules, near, legs, tracks.speed_m_s[pieces.route])
    batches = []
    for pair, one, two in _piece_pairs(near, pieces, settled, may_meet):
        lags_s = lags.span_s(pair, one, two)
        lead_s = pieces.cruised_s[one] - pieces.cruised_s[two]
        found = Encounters(
            pieces.phase[one],
            pieces.phase[two],
            lead_s + lags_s[0],
            lead_s + lags_s[1],
            least_rise_m[pair],
            most_rise_m[pair],
        )
        batches.append(merged(found))
    if len(batches) == 1:
        return phases, batches[0]
    return phases, merged(Encounters._make(map(np.concatenate, zip(*batches, strict=True))))


def mirrored(found: Encounters) -> Encounters:
    """Return the same encounters as the second route sees them."""
    one, two, least_lag_s, most_lag_s, least_rise_m, most_rise_m = found
    return Encounters(two, one, -most_lag_s, -least_lag_s, -most_rise_m, -least_rise_m)


def _cut(tracks: Tracks) -> tuple[Phases, _Pieces, Legs, Floats, Floats]:
    """Return the phases, the pieces, how each is flown, and the ends of each distinct segment."""
    stops = np.flatnonzero(tracks.delivers)
    legs = np.flatnonzero(tracks.route[:-1] == tracks.route[1:])
    points_by_move = (legs, tracks.first, stops, stops, tracks.last)
    start = np.concatenate(points_by_move)
    move = np.repeat(np.arange(len(Move)), [len(points) for points in points_by_move])
    end = start + (move == Move.LEG)

    # Pieces are in order of move, route and time, so each phase is a run.
    route, before = tracks.route[start], tracks.deliveries_before[end]
    begins = np.ones(len(start), dtype=bool)
    begins[1:] = (move[1:] != move[:-1]) | (route[1:] != route[:-1]) | (before[1:] != before[:-1])
    phases = Phases(route[begins], move[begins], before[begins])

    places = len(tracks.places_m)
    ends, segment = np.unique(tracks.place[start] * places + tracks.place[end], return_inverse=True)
    columns = (segment, np.cumsum(begins) - 1, route, tracks.cruised_s[start])
    order = np.argsort(segment)
    pieces = _Pieces._make(column[order] for column in columns)
    # A climb or a descent is a leg of no length.
    flown = np.tile([[0.0], [1.0], [1.0], [1.0]], len(start))
    flown[:, : len(legs)] = tracks.legs.take(legs)
    starts_m, ends_m = tracks.places_m[ends // places], tracks.places_m[ends % places]
    return phases, pieces, Legs(*flown).take(order), starts_m, ends_m


def _piece_pairs(
    near: Proximity, pieces: _Pieces, settled: int, may_meet: Pairs | None
) -> Iterator[tuple[Indices, Indices, Indices]]:
    """Yield batches of (pair of segments, piece on the first, piece of another route on the second)."""
    counts = np.bincount(pieces.segment)
    firsts = np.cumsum(counts) - counts
    sizes = counts[near.one] * counts[near.two]
    ends = np.cumsum(sizes)
    cuts = np.unique(np.searchsorted(ends, np.arange(0, ends[-1], _BATCH), side="right"))
    for pairs in np.split(np.arange(len(sizes)), cuts[1:]):
        pair = np.repeat(pairs, sizes[pairs])
        segment_one, segment_two = near.one[pair], near.two[pair]
        countdown = ends[pair] - ends[pairs[-1]] + np.arange(len(pair), 0, -1) - 1
        row, column = np.divmod(countdown, counts[segment_two])
        one, two = firsts[segment_one] + row, firsts[segment_two] + column
        routes = pieces.route[one], pieces.route[two]
        strangers = routes[0] != routes[1] if may_meet is None else may_meet[routes]
        wanted = np.flatnonzero(strangers & (one < two) & (np.maximum(*routes) >= settled))
        yield pair[wanted], one[wanted], two[wanted]


def _merge(found: Encounters, phases: int, margin_s: float, reach_m: float, step_m: float) -> Encounters:
    """Join encounters of the same two phases that rule out the same layers and overlapping times.

    A merged encounter spans its parts, so joining too many would cost waiting, never safety.
    """
    if not len(found.one):
        return found
    swap = found.one > found.two
    found = Encounters._make(np.where(swap, *both) for both in zip(mirrored(found), found, strict=True))
    lowest = np.floor((-reach_m - found.most_rise_m) / step_m).astype(np.intp)
    highest = np.ceil((reach_m - found.least_rise_m) / step_m).astype(np.intp)
    key = (found.one * phases + found.two) * _GROUND_CLASSES + (lowest * 9 + highest) % _GROUND_CLASSES
    earliest_s = found.least_lag_s.min()
    from_s = (found.least_lag_s - earliest_s).astype(np.intp)
    until_s = (found.most_lag_s - earliest_s + 2 * margin_s).astype(np.intp)
    period_s = until_s.max() + 2
    order = np.argsort(key * period_s + from_s)
    key = key[order]

    begins = np.ones(len(key), dtype=bool)
    begins[1:] = key[1:] != key[:-1]
    shift_s = np.cumsum(begins) * period_s
    begins[1:] |= (from_s[order] + shift_s)[1:] > np.maximum.accumulate(until_s[order] + shift_s)[:-1]
    runs = np.flatnonzero(begins)
    return Encounters(
        found.one[order[runs]],
        found.two[order[runs]],
        np.minimum.reduceat(found.least_lag_s[order], runs),
        np.maximum.reduceat(found.most_lag_s[order], runs),
        np.minimum.reduceat(found.least_rise_m[order], runs),
        np.maximum.reduceat(found.most_rise_m[order], runs),
    )
