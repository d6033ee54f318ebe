"""Find the pairs of moves that may come close, without trying every pair.

Time is cut into slabs and the map into strips from west to east. In one slab and strip, the boxes
round the moves are swept along x. A plan that is safe has few UAVs in any one place and slab, so the
work is nearly linear, however many routes share a depot or an edge.
"""

from collections.abc import Iterator

import numpy as np

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.verify.approach import Moves

# These set the speed alone. Any positive values give the same answer.
_SHORTEST_SLAB_S = 90.0
_MOST_SLABS_PER_MOVE = 8
_PAIRS_AT_ONCE = 50_000


def candidate_pairs(
    moves: Moves, uneven_s: Floats, owner: Indices, reach_m: float, margin_s: float
) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches of pairs of moves that have different owners and times at most the margin apart.

    Among them, perhaps more than once, is every pair that comes within reach at such times. A UAV may
    pass each place of its move up to `uneven_s` sooner or later than the even speed says.
    """
    move, slab, lows, highs = _boxes(moves, uneven_s, reach_m, margin_s)
    # The rows of a box are x, y, z and time.
    strip_m = 4 * np.mean(highs[1] - lows[1])
    box, strip = _cells(lows[1] / strip_m, highs[1] / strip_m)
    # All strips lie end to end on one axis. Rounding there can add pairs, but loses none.
    shift_m = (slab[box] * (np.ptp(strip) + 1) + strip) * (highs[0].max() - lows[0].min() + reach_m)
    wests_m = shift_m + lows[0][box]
    order = np.argsort(wests_m)
    box = box[order]
    lows, highs, move = lows.take(box, axis=1), highs.take(box, axis=1), move[box]
    owner = owner[move]
    overlaps = np.searchsorted(wests_m[order], shift_m[order] + highs[0], side="right")
    overlaps -= np.arange(1, len(box) + 1)

    totals = np.cumsum(overlaps)
    cuts = np.searchsorted(totals, np.arange(_PAIRS_AT_ONCE, totals[-1], _PAIRS_AT_ONCE)).tolist()
    for begin, end in zip([0, *cuts], [*cuts, len(box)], strict=True):
        one, step = _counted_out(overlaps[begin:end])
        one += begin
        two = one + step + 1
        kept = np.flatnonzero(owner[one] != owner[two])
        for axis in (3, 2, 1):
            one, two = one[kept], two[kept]
            kept = np.flatnonzero(
                (lows[axis][one] <= highs[axis][two]) & (lows[axis][two] <= highs[axis][one])
            )
        if len(kept):
            yield move[one[kept]], move[two[kept]]


def _boxes(
    moves: Moves, uneven_s: Floats, reach_m: float, margin_s: float
) -> tuple[Indices, Floats, Floats, Floats]:
    """Return each move and slab in which it may be under way, and a box round where and when it can be."""
    slab_s = max(_SHORTEST_SLAB_S, 3 * margin_s, float(np.mean(moves.duration_s)) / _MOST_SLABS_PER_MOVE)
    move, slab = _cells(moves.start_s / slab_s, (moves.start_s + moves.duration_s + margin_s) / slab_s)
    start_s, duration_s = moves.start_s[move], moves.duration_s[move]
    opens_s = slab * slab_s - start_s
    from_s, until_s = np.maximum(opens_s - margin_s, 0.0), np.minimum(opens_s + slab_s, duration_s)
    start_m, velocity_m_s = moves.start_m.take(move, axis=1), moves.velocity_m_s.take(move, axis=1)
    from_m = start_m + velocity_m_s * np.maximum(from_s - uneven_s[move], 0.0)
    until_m = start_m + velocity_m_s * np.minimum(until_s + uneven_s[move], duration_s)
    lows, highs = np.empty((2, 4, len(move)))
    lows[:3], lows[3] = np.minimum(from_m, until_m) - reach_m / 2, start_s + from_s
    highs[:3], highs[3] = np.maximum(from_m, until_m) + reach_m / 2, start_s + until_s + margin_s
    return move, slab, lows, highs


def _cells(lows: Floats, highs: Floats) -> tuple[Indices, Floats]:
    """Return an interval's index and a cell's number, for each unit cell that each interval touches."""
    firsts = np.floor(lows)
    interval, step = _counted_out((np.floor(highs) - firsts).astype(np.intp) + 1)
    return interval, firsts[interval] + step


def _counted_out(counts: Indices) -> tuple[Indices, Indices]:
    """Return every (index, step) with the step below that index's count."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
