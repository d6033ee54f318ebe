"""The queue of Dial's algorithm: a ring of buckets stands in for the heap.

Each bucket is a doubly linked ring through the rows `after` and `before`, whose head follows the points.
Points leave a bucket as they came, so one that improves must be put in and scanned again.
"""

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.jit import inlined, kernel

BUCKETS = 4096
"""No point may be put as many buckets ahead of the one that is being emptied."""

Queue = NDArray[np.uint32]


@kernel
def empty_queue(points: int) -> Queue:
    queue = np.empty((2, points + BUCKETS), np.uint32)
    for link in range(points + BUCKETS):
        queue[0, link] = queue[1, link] = link
    return queue


@inlined
def put(queue: Queue, point: int, bucket: int) -> None:
    """Put a point last in a bucket, and take it out of any other."""
    _unlink(queue, point)
    ring = queue.shape[1] - BUCKETS + bucket % BUCKETS
    queue[0, point], queue[1, point] = ring, queue[1, ring]
    queue[0, queue[1, ring]] = point
    queue[1, ring] = point


@inlined
def take(queue: Queue, bucket: int) -> int:
    """Take out a bucket's first point; -1 if it has none."""
    ring = queue.shape[1] - BUCKETS + bucket % BUCKETS
    point = np.intp(queue[0, ring])
    if point == ring:
        return -1
    _unlink(queue, int(point))
    queue[0, point] = queue[1, point] = point
    return int(point)


@inlined
def _unlink(queue: Queue, point: int) -> None:
    after, before = queue[0, point], queue[1, point]
    queue[0, before], queue[1, after] = after, before
