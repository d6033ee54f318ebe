"""Count mass in a unit coarse enough to price by, and cut each job into pieces of whole units.

The drops of a solution are a flow, so in any unit they are a blend of whole-unit flows along the
same routes, in which each drop, each load aboard and each job's total is rounded up or down.
A job of 2.3 units therefore asks for 0.7 of a 2-unit piece and 0.3 of a 3-unit piece. No mass is
lost, but a stop may round to nothing. Where the unit divides every mass, nothing is rounded.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.instance import Floats, Instance, Ints

_MOST_UNITS_ABOARD = 32
_MOST_UNITS_ABOARD_IF_ALL_WHOLE = 200
_PIECES_ALWAYS_AFFORDED = 1200
_PIECES_AFFORDED_PER_JOB = 6


class Pieces(NamedTuple):
    """The pieces of all jobs. The master has a row for each."""

    unit_g: int
    rounded: bool
    kind_capacity: Ints
    job_least: Ints
    """The smallest drop, in units."""
    job_most: Ints
    piece_of: Ints
    """By job and size, up to the largest capacity; -1 where the master has no such row."""
    job: Ints
    size: Ints
    demand: Floats
    """For each piece; then, for each rank, minus the units that may be left."""
    left_g: Ints
    """By rank."""
    leavable: Ints
    """The pieces that may be left."""
    merges: Ints
    """Rows of (piece, piece, the piece that they make together)."""


def cut_into_pieces(instance: Instance, left_g: tuple[int, ...] = (0,), unit_g: int | None = None) -> Pieces:
    """Model the solutions that leave at most `left_g` of each rank."""
    exact_g = _exact_unit_g(instance, left_g)
    unit_g = unit_g or _choose_unit_g(instance, exact_g)
    rounded = exact_g % unit_g != 0
    fewest, rest_g = np.divmod(instance.job_g, unit_g)
    most = fewest + (rest_g > 0)
    least = np.where(instance.job_whole, fewest, 0 if rounded else 1)
    smallest = np.where(instance.job_whole, np.maximum(fewest, 1), 1)
    counts = most - smallest + 1
    size_zero = np.cumsum(counts) - counts - smallest
    job = np.repeat(np.arange(len(counts)), counts)
    size = np.arange(len(job)) - size_zero[job]
    share = rest_g[job] / unit_g
    demand = np.where(size == fewest[job], 1 - share, np.where(size > fewest[job], share, 0))
    capacity = -(-instance.kind_capacity_g // unit_g) if rounded else instance.kind_capacity_g // unit_g
    capacity = np.minimum(capacity, most.sum())
    piece_of = np.full((len(counts), capacity.max() + 1), -1)
    carried = size <= capacity.max()
    piece_of[job[carried], size[carried]] = np.flatnonzero(carried)
    merges = [
        _merges(most[loose], capacity.max()) + size_zero[loose]
        for loose in np.flatnonzero(~instance.job_whole)
    ]
    return Pieces(
        unit_g=unit_g,
        rounded=rounded,
        kind_capacity=capacity,
        job_least=least,
        job_most=most,
        piece_of=piece_of,
        job=job,
        size=size,
        demand=np.append(demand, -np.array(left_g) / unit_g),
        left_g=np.array(left_g),
        leavable=np.flatnonzero(np.array(left_g)[instance.job_rank[job]]),
        merges=np.concatenate([np.empty((0, 3), np.int64), *merges]),
    )


def _merges(most: int, capacity: int) -> Ints:
    """Any drops add up to their total by adding the smallest of them last."""
    large, small = np.mgrid[1 : most + 1, 1 : min(most // 2, capacity) + 1].reshape(2, -1)
    return np.column_stack([large, small, large + small])[(small <= large) & (large + small <= most)]


def _exact_unit_g(instance: Instance, left_g: tuple[int, ...]) -> int:
    """Return the largest unit in which some best solution has whole drops."""
    unit_g = int(np.gcd.reduce(np.append(instance.job_g, left_g)))
    if instance.job_whole.all():
        return unit_g
    return (
        1 if instance.kind_drain_per_g.any() else int(np.gcd.reduce(instance.kind_capacity_g, initial=unit_g))
    )


def _choose_unit_g(instance: Instance, exact_g: int) -> int:
    loose_g = int(instance.job_g[~instance.job_whole].sum())
    most_aboard_g = int(min(instance.kind_capacity_g.max(), instance.job_g.sum()))
    afforded = max(_PIECES_ALWAYS_AFFORDED, _PIECES_AFFORDED_PER_JOB * len(instance.job_g))
    most_units = _MOST_UNITS_ABOARD if loose_g else _MOST_UNITS_ABOARD_IF_ALL_WHOLE
    finest_g = max(-(-most_aboard_g // most_units), -(-loose_g // afforded))
    if 2 * exact_g >= finest_g:
        return exact_g
    # Capacity is rounded up, so take a unit that nearly divides it.
    capacities_g = np.unique(instance.kind_capacity_g)
    units_g = np.unique(-(-capacities_g[:, None] // np.arange(1, most_units + 1)))
    units_g = np.append(units_g[(units_g >= finest_g) & (units_g <= 2 * finest_g)], finest_g)
    gift = (-capacities_g[:, None] % units_g / capacities_g[:, None]).mean(axis=0)
    blur = units_g / most_aboard_g / 10
    return int(units_g[np.argmin(gift + blur)])
