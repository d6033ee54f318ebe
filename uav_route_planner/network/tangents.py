"""Shortest ways between sites over the turning points alone. No line from site to site is stored."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import inlined, kernel, leaf, unsigned
from uav_route_planner.model.airspace import Spread
from uav_route_planner.network.buckets import BUCKETS, Queue, empty_queue, put, take
from uav_route_planner.network.obstacles import Floats, Indices
from uav_route_planner.network.visibility import Survey, clear_lines, sees

_PAIRS_AT_ONCE = 5_000_000


class StrayError(Exception):
    """A shortest way leads where not every obstacle is known."""


class Tangents(NamedTuple):
    """The clear lines from each point to turning points: those of p are `first[p]` up to `first[p + 1]`."""

    seen: Survey
    first: Indices
    head: NDArray[np.uint32]
    length_m: Floats
    outside: NDArray[np.bool_]
    """The points that lie where not every obstacle is known."""
    bucket_m: float


class _Tree(NamedTuple):
    """What one search knows of each point."""

    reached_m: Floats
    parent: NDArray[np.int32]
    strayed: NDArray[np.bool_]
    sees_goal: NDArray[np.bool_]
    queue: Queue


def tangents_of(seen: Survey, outside: NDArray[np.bool_], spread: Spread) -> Tangents:
    count = len(seen.points)
    batches = np.array_split(np.arange(count), count * (count - seen.sites) // _PAIRS_AT_ONCE + 1)
    lines = spread(lambda starts: clear_lines(seen, starts, False, math.inf), batches)
    starts, ends = map(np.concatenate, zip(*lines, strict=True))
    first, head, length_m = _by_tail(seen, starts, ends)
    # Along a line that leads away from the goal, the key of A* grows by twice the length.
    return Tangents(seen, first, head, length_m, outside, float(2 * length_m.max(initial=1) / (BUCKETS - 2)))


@kernel
def _by_tail(seen: Survey, starts: Indices, ends: Indices) -> tuple[Indices, NDArray[np.uint32], Floats]:
    """List a line between turns at both its ends, and one from a site only there."""
    first = np.zeros(len(seen.points) + 1, np.intp)
    for line in range(len(starts)):
        first[starts[line]] += 1
        first[ends[line]] += starts[line] >= seen.sites
    for point in range(len(seen.points)):
        first[point + 1] += first[point]
    head, length_m = np.empty(first[-1], np.uint32), np.empty(first[-1])
    for line in range(len(starts)):
        for tail, other in ((starts[line], ends[line]), (ends[line], starts[line])):
            if other >= seen.sites:
                first[tail] -= 1
                head[first[tail]], length_m[first[tail]] = other, _apart_m(seen.points, tail, other)
    return first, head, length_m


@kernel
def lengths_from(graph: Tangents, source: int, targets: Indices, stretch: float) -> tuple[Floats, bool]:
    """Return the lengths of the ways from a site to others, and whether any way leads outside.

    A length above `stretch` times the farthest hidden target's distance may be too high, or infinite.
    """
    found_m = np.empty(len(targets))
    hidden_m = _go_straight(graph.seen, source, targets, found_m)
    if hidden_m == 0:
        return found_m, False
    tree = _empty_tree(len(graph.seen.points))
    _search(graph, tree, source, source, stretch * hidden_m)
    return found_m, _go_round(graph, tree, targets, found_m)


@kernel
def turns_between(graph: Tangents, start: int, end: int) -> tuple[list[int], bool]:
    """Return the turning points of a way that exists, from its end back, and whether it leads outside."""
    turns: list[int] = [0][:0]
    if start == end or sees(graph.seen, start, end):
        return turns, False
    tree = _empty_tree(len(graph.seen.points))
    for line in range(graph.first[end], graph.first[end + 1]):
        tree.sees_goal[graph.head[line]] = True
    _search(graph, tree, start, end, np.inf)
    _, last = _best_approach(graph, tree.reached_m, end)
    if last < 0:
        raise ValueError("there is no way between the two places")
    turn = last
    while turn != start:
        turns.append(turn)
        turn = tree.parent[turn]
    return turns, tree.strayed[last]


@kernel
def _empty_tree(points: int) -> _Tree:
    flags = np.zeros(points, np.bool_)
    return _Tree(
        np.full(points, np.inf), np.empty(points, np.int32), flags, flags.copy(), empty_queue(points)
    )


@leaf
def _go_straight(seen: Survey, source: int, targets: Indices, found_m: Floats) -> float:
    """Write the distances to the targets in sight, and return that to the farthest hidden one."""
    hidden_m = 0.0
    for index in range(len(targets)):
        found_m[index] = _apart_m(seen.points, source, targets[index])
        if targets[index] != source and not sees(seen, source, targets[index]):
            hidden_m, found_m[index] = max(hidden_m, found_m[index]), np.inf
    return hidden_m


@leaf
def _go_round(graph: Tangents, tree: _Tree, targets: Indices, found_m: Floats) -> bool:
    """Write the lengths to the hidden targets, and say whether any of those ways leads outside."""
    strays = False
    for index in range(len(targets)):
        if found_m[index] == np.inf:
            found_m[index], last = _best_approach(graph, tree.reached_m, targets[index])
            strays |= last >= 0 and tree.strayed[last]
    return strays


@leaf
def _search(graph: Tangents, tree: _Tree, source: int, goal: int, limit_m: float) -> None:
    """Search up to the limit; by A*, if the goal is another site than the source."""
    points, first, head, length_m = graph.seen.points, graph.first, graph.head, graph.length_m
    reached_m, parent, strayed, sees_goal, queue = tree
    reached_m[source] = 0.0
    bucket = last_bucket = int(_apart_m(points, source, goal) / graph.bucket_m)
    put(queue, source, bucket)
    while bucket <= last_bucket and bucket * graph.bucket_m <= limit_m:
        here = take(queue, bucket)
        if here < 0:
            bucket += 1
            continue
        here_m = reached_m[here]
        if sees_goal[here]:
            limit_m = min(limit_m, here_m + _apart_m(points, here, goal))
        for line in range(unsigned(first[here]), unsigned(first[here + 1])):
            there, offer_m = head[line], here_m + length_m[line]
            if offer_m < reached_m[there]:
                reached_m[there], parent[there] = offer_m, here
                strayed[there] = strayed[here] | graph.outside[there]
                key_m = offer_m + (_apart_m(points, there, goal) if goal != source else 0.0)
                due = max(bucket, int(key_m / graph.bucket_m))
                last_bucket = max(last_bucket, due)
                put(queue, there, due)


@inlined
def _best_approach(graph: Tangents, reached_m: Floats, site: int) -> tuple[float, int]:
    """Return the shortest way to a site over a turn that was reached, and that turn; -1 without one."""
    best_m, last = np.inf, -1
    for line in range(unsigned(graph.first[site]), unsigned(graph.first[site + 1])):
        way_m = reached_m[graph.head[line]] + graph.length_m[line]
        if way_m < best_m:
            best_m, last = way_m, graph.head[line]
    return best_m, last


@inlined
def _apart_m(points: Floats, one: int, other: int) -> float:
    return math.sqrt((points[one, 0] - points[other, 0]) ** 2 + (points[one, 1] - points[other, 1]) ** 2)
