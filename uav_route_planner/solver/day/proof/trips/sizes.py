"""The sizes in which jobs are dropped: a parcel whole, and loose goods in units.

The loose grams of a day are a flow from its trips, along their legs, to its jobs. That is a blend of flows
in whole units, each rounded up or down on every arc. So the program loses no day by admitting those.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.instance import Floats, Instance, Ints

_MOST_EXACT_UNITS, _ROUNDED_UNITS = 32, 24


class Sizes(NamedTuple):
    """A row for each job and size, by job and then by size."""

    job: Ints
    grams: Ints
    share: Floats
    """The shares of a job add up to 1."""
    visit: Floats
    """So do these, at least: a job that no drop completes needs two, or as many as it fills UAVs."""
    unit_g: int
    least_g: Ints
    """What each job of the day gets for certain, once its grams are rounded down."""
    kind_capacity_g: Ints
    """With what rounding up can add."""


def drop_sizes(instance: Instance, jobs: Ints) -> Sizes:
    job_g, is_whole, capacity_g = instance.job_g[jobs], instance.job_whole[jobs], instance.kind_capacity_g
    unit_g = 1 if is_whole.all() else _unit_g(instance, jobs)
    capacity_g = capacity_g + unit_g - np.gcd(capacity_g, math.gcd(unit_g, *job_g[is_whole].tolist()))
    most_units, rows = int(capacity_g.max()) // unit_g, []
    for job, grams, whole in zip(jobs.tolist(), job_g.tolist(), is_whole.tolist(), strict=True):
        if whole:
            rows.append((job, grams, 1.0))
            continue
        full = grams // unit_g
        visits = max(2, -(-full // most_units))
        counts = range(min(full, 1), min(-(-grams // unit_g), most_units) + 1)
        rows += [(job, count * unit_g, 1.0 if count >= full else 1 / visits) for count in counts]
    job_of, drop_g, visit = map(np.array, zip(*rows, strict=True))
    least_g = np.zeros_like(instance.job_g)
    least_g[jobs] = np.where(is_whole, job_g, job_g - job_g % unit_g)
    return Sizes(job_of, drop_g, drop_g / instance.job_g[job_of], visit, unit_g, least_g, capacity_g)


def _unit_g(instance: Instance, jobs: Ints) -> int:
    """A battery is spared a unit of its load, and so wants a small one."""
    common_g = math.gcd(*instance.job_g[jobs].tolist(), *instance.kind_capacity_g.tolist())
    largest_g = int(instance.kind_capacity_g.max())
    most_parts = _MOST_EXACT_UNITS * common_g // largest_g
    if not most_parts:
        return -(-largest_g // _ROUNDED_UNITS)
    if not instance.kind_drain_per_g.any():
        return common_g
    return common_g // max(parts for parts in range(1, most_parts + 1) if common_g % parts == 0)
