"""The fewest UAVs that a day needs: for its trips, for its work in any span of time, and for its clashes."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.day.proof.hopeful import GRACE_S, DirectTrips, HopefulDay
from uav_route_planner.solver.instance import Flags, Floats, Ints
from uav_route_planner.solver.milp.reachability import generous_range_m, least_drop_g

_MOST_INSTANTS = 60
_CLIQUE_STARTS = 20
_ROUNDING = 1e-6


class Pairs(NamedTuple):
    """Whether some UAV can serve one job (row) and later another."""

    on_one_trip: Flags
    in_one_day: Flags
    between_s: Floats
    """For each job, the least time from the end of any handover before it on a trip to its own."""


def pairs_of(day: HopefulDay, direct: DirectTrips) -> Generator[None, None, Pairs]:
    instance, timing = day.instance, day.timing
    count, least_g = len(instance.job_g), least_drop_g(instance)
    on_one_trip, in_one_day = np.zeros((2, count, count), np.bool_)
    between_s = np.full(count, np.inf)
    for kind, serves in enumerate(direct.serves):
        then = np.flatnonzero(serves)
        first, cells = then[:, None], np.ix_(then, then)
        legs = day.legs(kind, first, then)
        home_by_s = timing.kind_until_s[kind] - direct.back_s[kind, then] - timing.job_service_s[then]
        due_s = np.minimum(timing.job_latest_s[then], home_by_s) + GRACE_S
        first_s = np.maximum(
            direct.handover_s[kind, first], timing.job_ready_s[then] + direct.out_s[kind, first]
        )
        energy_m = direct.out_m[kind, first] + legs.energy_m + direct.back_m[kind, then]
        fits = (
            (first_s <= timing.job_latest_s[first] + GRACE_S)
            & (first_s + timing.job_service_s[first] + legs.time_s <= due_s)
            & (least_g[first] + least_g[then] <= instance.kind_capacity_g[kind])
            & (energy_m <= generous_range_m(instance)[kind])
            & (first != then)
        )
        if instance.kind_max_stops[kind] == 1:
            fits &= instance.job_site[first] == instance.job_site[then]
        on_one_trip[cells] |= fits
        idle_s = timing.job_earliest_s[then] - (timing.job_latest_s + timing.job_service_s)[first] - GRACE_S
        gaps_s = np.min(np.maximum(legs.time_s, idle_s), axis=0, where=fits, initial=np.inf)
        between_s[then] = np.minimum(between_s[then], gaps_s)
        if instance.kind_trips_per_uav[kind] > 1:
            free_s = direct.landing_s[kind, first] + timing.kind_turnaround_s[kind]
            in_one_day[cells] |= free_s + direct.out_s[kind, then] <= due_s
        yield
    return Pairs(on_one_trip, in_one_day | on_one_trip, between_s)


def fewest_by_trips(day: HopefulDay, direct: DirectTrips, jobs: Ints) -> int:
    """Return how many UAVs these jobs fill, by their grams or their stops, the largest first."""
    instance = day.instance
    sites = len(np.unique(instance.job_site[jobs]))
    needs = (
        (instance.kind_capacity_g, instance.job_g[jobs].sum()),
        (np.minimum(instance.kind_max_stops, sites), sites),
    )
    return max(
        int(
            np.sort(np.repeat(limits * direct.useful_trips, instance.kind_uavs))[::-1]
            .cumsum()
            .searchsorted(need)
        )
        + 1
        for limits, need in needs
    )


def clashing_jobs(pairs: Pairs, jobs: Ints) -> list[int]:
    """Return a large set of jobs of which no UAV can serve two."""
    clash = ~(pairs.in_one_day | pairs.in_one_day.T)[np.ix_(jobs, jobs)]
    np.fill_diagonal(clash, False)
    ranked = np.argsort(-clash.sum(axis=1), kind="stable")
    clash = clash[np.ix_(ranked, ranked)]
    most: list[int] = []
    for start in range(min(_CLIQUE_STARTS, len(jobs))):
        free, members = clash[start].copy(), [start]
        while free.any():
            members.append(int(free.argmax()))
            free &= clash[members[-1]]
        most = max(most, members, key=len)
    return sorted(jobs[ranked[most]].tolist())


def fewest_by_work(day: HopefulDay, direct: DirectTrips, pairs: Pairs | None, jobs: Ints) -> int:
    """Return how many UAVs the busiest span of time keeps at work.

    Leave out of a plan all jobs but those whose direct trips must lie within the span. What remains
    can be flown within it, with a turnaround after each trip.
    """
    timing, serves = day.timing, direct.serves[:, jobs]
    home_s = np.minimum(
        timing.job_latest_s + timing.job_service_s + direct.back_s, timing.kind_until_s[:, None]
    )
    with np.errstate(invalid="ignore"):  # Where there is no way.
        leaves_s = direct.handover_s - direct.out_s
    begin_s = np.min(leaves_s[:, jobs], axis=0, where=serves, initial=np.inf)
    end_s = np.max((home_s + timing.kind_turnaround_s[:, None])[:, jobs], axis=0, where=serves, initial=0)
    if not np.isfinite(end_s).any():
        return 1
    begins_s, ends_s = _instants(begin_s), _instants(end_s[np.isfinite(end_s)])
    spans_s = np.maximum(ends_s - begins_s[:, None], 0) + 1e3 * GRACE_S
    after, before = begin_s >= begins_s[:, None], end_s <= ends_s[:, None]
    busiest = 0.0
    for work_s in _works_s(day, direct):
        least_s = np.min(work_s[:, jobs], axis=0, where=serves, initial=np.inf)
        busiest = max(busiest, float(((after * least_s) @ before.T / spans_s).max()))
    if pairs is not None:  # Leaving jobs out would change what precedes each, so this takes them all.
        reloading_s = np.min(direct.out_s + timing.kind_turnaround_s[:, None], axis=0)
        work_s = (np.minimum(pairs.between_s, reloading_s) + timing.job_service_s)[jobs]
        busiest = max(busiest, float(work_s.sum() / (end_s.max() - begin_s.min() + 1e3 * GRACE_S)))
    return math.ceil(busiest - _ROUNDING)


def _works_s(day: HopefulDay, direct: DirectTrips) -> Iterator[Floats]:
    """Share a trip's time among its jobs, by weight and by stops. It lasts as long as any direct one."""
    instance, timing = day.instance, day.timing
    trip_s = direct.out_s + direct.back_s + timing.kind_turnaround_s[:, None]
    jobs_at_site = np.bincount(instance.job_site)[instance.job_site]
    yield timing.job_service_s + trip_s * instance.job_g / instance.kind_capacity_g[:, None]
    yield timing.job_service_s + trip_s / jobs_at_site / instance.kind_max_stops[:, None]


def _instants(times_s: Floats) -> Floats:
    distinct_s = np.unique(times_s)
    return distinct_s[np.linspace(0, len(distinct_s) - 1, min(len(distinct_s), _MOST_INSTANTS)).astype(int)]
