"""Where two paths come too near, and what letting one drone go first there asks of the other.

Each connected set of pairs of places that are too near is one conflict, and has one order. The second
drone may come to a place only once the first is past all that are too near to it. So it waits before a
crossing, follows along a shared leg, and keeps out of a leg that the first flies the other way.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.px4.keeping.path import Path

_STEP_S = 2.0


@dataclass(slots=True, kw_only=True)
class Mover:
    """One drone as traffic. Times are progress along its path."""

    uav: str
    path: Path
    at_s: float
    passed_s: float
    """It has come at least this far."""
    halt_s: float
    """It can be stopped by here."""
    obeys: bool = True
    stall_s: float = 0.0
    """How long it is expected to stand where it is, whatever it is told."""
    spare_s: float = math.inf

    @property
    def passed_m(self) -> float:
        return float(np.interp(self.passed_s, self.path.times_s, self.path.along_m))


class Turn(NamedTuple):
    """`second` may come to each of `limits_s` once `first` has passed the same of `clears_s`. Both rise."""

    first: str
    second: str
    limits_s: list[float]
    clears_s: list[float]
    lag_s: float
    """The most by which a clear is later than its limit."""

    def next_step(self, first: Mover) -> int:
        return bisect_right(self.clears_s, first.passed_s)

    def limit_s(self, first: Mover) -> float:
        step = self.next_step(first)
        return self.limits_s[step] if step < len(self.limits_s) else math.inf


@dataclass(slots=True, eq=False)
class Conflict:
    """`turn` is the order in force, and `other` its reverse."""

    turn: Turn
    other: Turn
    is_standoff: bool = False
    """Neither can pass the other, so both wait."""
    tried_s: float = -math.inf

    def reverse(self) -> None:
        self.turn, self.other = self.other, self.turn

    @property
    def turns(self) -> tuple[Turn, ...]:
        return (self.turn, self.other) if self.is_standoff else (self.turn,)


def conflicts(one: Mover, two: Mover, distance_m: float) -> Iterator[Conflict]:
    """Yield the conflicts in what is left of the two paths, each in no particular order."""
    if np.maximum(one.path.low_m - two.path.high_m, two.path.low_m - one.path.high_m).max() > distance_m:
        return
    near = one.path.tree.sparse_distance_matrix(two.path.tree, distance_m, output_type="ndarray")
    near = near[(near["i"] >= _first_left(one)) & (near["j"] >= _first_left(two))]
    for ones, twos in _connected(near["i"].astype(np.intp), near["j"].astype(np.intp)):
        yield Conflict(_turn(one, two, ones, twos, distance_m), _turn(two, one, twos, ones, distance_m))


def _first_left(mover: Mover) -> int:
    return max(int(np.searchsorted(mover.path.times_s, mover.passed_s, side="right")) - 1, 0)


def _connected(ones: Indices, twos: Indices) -> Iterator[tuple[Indices, Indices]]:
    if not len(ones):
        return
    width = int(twos.max()) + 3
    cells = np.sort(ones * width + twos)
    wanted = (cells[:, None] + np.array([1, width - 1, width, width + 1])).ravel()
    found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    joins = np.flatnonzero(cells[found] == wanted)
    graph = coo_array((np.ones(len(joins), bool), (joins // 4, found[joins])), shape=(len(cells),) * 2)
    count, labels = connected_components(graph, directed=False)
    for label in range(count):
        yield np.divmod(cells[labels == label], width)


def _turn(first: Mover, second: Mover, firsts: Indices, seconds: Indices, distance_m: float) -> Turn:
    """The true ends of a conflict lie up to one sample beyond those found."""
    last = len(first.path.times_s) - 1
    clears_s: Floats = first.path.times_s[np.minimum(firsts + 1, last)]
    limits_s: Floats = second.path.times_s[np.maximum(seconds - 1, 0)]
    if first.path.rest == "air":
        clears_s[firsts == last] = math.inf
    elif first.path.rest == "ground" and (blocked := (firsts == last) & second.path.in_column[seconds]).any():
        clears_s[blocked] = math.inf
        # Waiting beside the spot leaves it free to fly on or to land.
        before_s = second.path.before_column_s(int(seconds[blocked].min()), distance_m)
        if before_s >= second.passed_s:
            limits_s[blocked] = before_s
    limits_s = second.path.limits_s(limits_s)
    order = np.argsort(limits_s)
    limits_s, clears_s = limits_s[order], clears_s[order]
    starts = np.flatnonzero(np.diff((limits_s - limits_s[0]) // _STEP_S, prepend=-1))
    limits_s, clears_s = limits_s[starts], np.maximum.accumulate(np.maximum.reduceat(clears_s, starts))
    rises = np.append(True, clears_s[1:] > clears_s[:-1])
    limits_s, clears_s = limits_s[rises], clears_s[rises]
    return Turn(
        first.uav, second.uav, limits_s.tolist(), clears_s.tolist(), float((clears_s - limits_s).max())
    )
