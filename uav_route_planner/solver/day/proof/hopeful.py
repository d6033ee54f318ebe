"""A day in which every flight is as quick and as light on the battery as any can be."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.leg_times import Pads, places_of, speeds_of, timing_of
from uav_route_planner.solver.day.proof.ways import cruising_s, quickest_ways, shortest_hops_m
from uav_route_planner.solver.day.timing import TOLERANCE_S, Timing
from uav_route_planner.solver.evaluator import most_load_g
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints
from uav_route_planner.solver.milp.reachability import generous_range_m, least_drop_g

GRACE_S = 2 * TOLERANCE_S
"""A proof allows more for rounding than any plan does."""
_CELLS_PER_STEP = 5_000_000


class Legs(NamedTuple):
    """One kind's legs, from the end of a handover or the departure to the next handover or the landing."""

    time_s: Floats
    energy_m: Floats
    """Of an empty UAV, with the handover before the leg."""


class HopefulDay(NamedTuple):
    """Lengths and times keep the triangle inequality, so leaving out a stop never harms a trip."""

    instance: Instance
    timing: Timing
    kind_wait_m_per_s: Floats
    """The least range that a second of waiting takes: a UAV might fly to and fro instead of hovering."""

    def legs(self, kind: int, starts: Ints, ends: Ints) -> Legs:
        """Return the legs between these nodes, which broadcast."""
        timing, hover_m_per_s = self.timing, self.timing.kind_hover_m_per_s[kind]
        cell = timing.kind_speed[kind], timing.node_place[starts], timing.node_place[ends]
        energy_m = self.instance.energy_m[starts, ends]
        if hover_m_per_s > 0:
            service_s = np.append(timing.job_service_s, 0.0)[np.minimum(starts, len(timing.job_service_s))]
            energy_m = energy_m + hover_m_per_s * (timing.aloft_s[cell] + timing.hovers * service_s)
        return Legs(timing.leg_s[cell], energy_m)

    def ending_by(self, deadline_s: float) -> "HopefulDay":
        """Return the day in which no handover begins later."""
        latest_s = np.minimum(self.timing.job_latest_s, deadline_s)
        return self._replace(timing=self.timing._replace(job_latest_s=latest_s))


class DirectTrips:
    """The trip of each kind (row) to each job alone. No other does more for the job, or does it sooner."""

    def __init__(self, day: HopefulDay) -> None:
        instance, timing = day.instance, day.timing
        jobs, depots = np.arange(len(instance.job_g)), list(enumerate(instance.kind_node))
        self.out_s, self.out_m = np.stack([day.legs(kind, depot, jobs) for kind, depot in depots], axis=1)
        self.back_s, self.back_m = np.stack([day.legs(kind, jobs, depot) for kind, depot in depots], axis=1)
        self.free_s = np.maximum(timing.kind_from_s[:, None], timing.job_ready_s)
        self.handover_s = np.maximum(self.free_s + self.out_s, timing.job_earliest_s)
        self.landing_s = self.handover_s + timing.job_service_s + self.back_s
        limits = instance.kind_capacity_g, generous_range_m(instance), instance.kind_drain_per_g
        most_g = np.minimum(most_load_g(*limits, self.out_m, self.back_m), instance.job_g)
        self.serves: Flags = (
            (most_g >= least_drop_g(instance))
            & (self.handover_s <= timing.job_latest_s + GRACE_S)
            & (self.landing_s <= timing.kind_until_s[:, None] + GRACE_S)
        )
        self.most_g: Ints = most_g * self.serves
        filled = (self.serves * -(-instance.job_g // np.maximum(most_g, 1))).sum(axis=1)
        self.useful_trips: Ints = np.minimum(instance.kind_trips_per_uav, filled)
        """Of a UAV with more trips, some could fly direct and full, and spare another."""


def hopeful_day(closure: Closure, pads: Pads) -> Generator[None, None, HopefulDay]:
    instance, ways = closure.instance, quickest_ways(closure)
    vertices, node_place, nodes = places_of(closure)
    yield
    distance_m = instance.distance_m[np.ix_(nodes, nodes)]
    if closure.scenario.direct_legs:
        yield from _shorten_by_way_of_others(distance_m)
    if not instance.exact_distances:  # Those between sites may be too long.
        distance_m[: -len(closure.depots), : -len(closure.depots)] = 0.0
    if closure.scenario.direct_legs or not instance.exact_distances:
        least_m = distance_m[np.ix_(node_place, node_place)]
        instance = instance._replace(distance_m=least_m, time_m=least_m, energy_m=least_m)
    flown_m = distance_m if ways.are_shortest else ways.flown_m(vertices, vertices)
    flown_m = np.ascontiguousarray(flown_m)  # Another layout would compile the evaluator again.
    yield
    speeds, hops_m = speeds_of(closure)[0], shortest_hops_m(closure, pads)
    timing = timing_of(
        closure,
        np.stack([cruising_s(rules, flown_m) for rules in speeds]),
        np.stack([flown_m / rules.cruise_speed_m_s for rules in speeds]),
        np.stack([hops_m / rules.cruise_speed_m_s for rules in speeds]),
    )
    wait_m_per_s = np.minimum(timing.kind_hover_m_per_s, instance.kind_speed_m_s)
    return HopefulDay(instance, timing, wait_m_per_s * (timing.hovers and ways.are_shortest))


def _shorten_by_way_of_others(distance_m: Floats) -> Generator[None, None, None]:
    period = 1 + _CELLS_PER_STEP // distance_m.size
    for via in range(len(distance_m)):
        np.minimum(distance_m, distance_m[:, via, None] + distance_m[via], out=distance_m)
        if via % period == period - 1:
            yield
