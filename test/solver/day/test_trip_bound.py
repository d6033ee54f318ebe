"""The bound by generated trips, alone and with no plan to cap it. For a longer run, set DAY_SEEDS."""

import math
import os
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from support.day_brute_force import best_day
from support.random_days import random_day, star

from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.evaluator import evaluate
from uav_route_planner.solver.day.proof.hopeful import DirectTrips, hopeful_day
from uav_route_planner.solver.day.proof.tour import tour_bounds_m
from uav_route_planner.solver.day.proof.trips import generation, kind_trips, labelling, sizes
from uav_route_planner.solver.instance import Trip

SEEDS = int(os.environ.get("DAY_SEEDS", "40"))


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def hopeful(scenario, pads=None):
    return finished(hopeful_day(Closure(scenario), pads or {}))


def trip_bound(scenario, pads=None):
    day = hopeful(scenario, pads)
    bound = generation.TripBound(day, DirectTrips(day), np.arange(len(day.instance.job_g)), 1, 0.0)
    for _ in bound.work((), lambda: 0.0):
        pass
    return bound.bound


@pytest.mark.parametrize(
    ("timing", "units"), [("ideal", None), ("px4", None), ("ideal", 2), ("ideal", 3)], ids=str
)
def test_it_never_passes_the_brute_force_however_coarsely_loads_are_rounded(timing, units, monkeypatch):
    if units:
        monkeypatch.setattr(sizes, "_MOST_EXACT_UNITS", 0)
        monkeypatch.setattr(sizes, "_ROUNDED_UNITS", units)
    shares, first = [], 10_000 * (units or 1)
    for seed in range(first, first + SEEDS // 2):
        scenario, _ = random_day(seed, timing)
        pads = pad_positions(scenario) if timing == "px4" else {}
        if best := best_day(scenario, pads=pads):
            shares.append(trip_bound(scenario, pads) / best.cost if best.cost else 1)
            assert shares[-1] <= 1 + 1e-8, seed
    assert np.median(shares) > (0.7 if units else 0.95)


@pytest.mark.parametrize("neighbours", [2, 8])
def test_at_any_prices_no_trip_is_cheaper_than_pricing_says(neighbours, monkeypatch):
    """With as many neighbours as jobs, no trip comes back to one, so the cheapest is found too."""
    monkeypatch.setattr(kind_trips, "_NEIGHBOURS", neighbours)
    for seed in range(SEEDS // 2):
        rng, scenario = np.random.default_rng(seed), random_day(seed, orders=6)[0]
        parcels = [
            replace(o, splittable=False, demand_g=int(rng.integers(20, 1500))) for o in scenario.orders
        ]
        flight = replace(scenario.flight, delivery="land")  # Pricing does not count waits in the air.
        day = hopeful(replace(scenario, orders=tuple(parcels), flight=flight))
        direct, job_g, timing = DirectTrips(day), day.instance.job_g, day.timing
        if not direct.serves[0].any():
            continue
        every_size = sizes.drop_sizes(day.instance, np.arange(6))
        kind = kind_trips.KindTrips(day, direct, every_size, 0, kind_trips.Limits())
        orders = [jobs for count in range(1, 7) for jobs in permutations(kind.jobs.tolist(), count)]
        trips = evaluate(day.instance, timing, [Trip(0, jobs, tuple(job_g[list(jobs)])) for jobs in orders])[
            0
        ]
        start_s = np.maximum(trips["ready_s"], timing.kind_from_s[0])
        landing_s = np.maximum(start_s + trips["duration_s"], trips["first_landing_s"])
        flies = trips["feasible"] & (start_s <= trips["last_start_s"]) & (landing_s <= timing.kind_until_s[0])
        visits = np.array([[job in jobs for job in kind.jobs.tolist()] for jobs in orders])
        for prices in rng.uniform(0, 4, (5, len(kind.jobs))):
            least = (trips["cost"] - visits @ prices)[flies].min(initial=0)
            space = labelling.Space.for_nodes(7)
            priced = finished(kind.price(space, kind.leg_cost, prices, 0.0, None, 10**9))
            assert priced.least_by_job.min() <= least + 1e-9, seed
            assert neighbours < 6 or priced.least_by_job.min() == pytest.approx(least), seed


def test_it_sees_that_windows_allow_two_stops_on_a_trip_and_not_three():
    # Stops are 200 s apart and the first is 100 s out, so two are on time by 350 s: 24 need twelve UAVs.
    scenario = star(24, 20, lambda _: {"demand_g": 1, "latest_s": 350})
    assert trip_bound(scenario) == pytest.approx(12 * 100 + 24 * 2, rel=2e-3)


def test_the_busiest_hour_sets_the_uavs_of_the_whole_day():
    # Twelve full loads are due by 1,000 s. With 300 s for a trip and a turnaround, a UAV brings four by then.
    def order(n):
        return {"demand_g": 15_000, "latest_s": 1000 if n < 12 else 50_000}

    scenario = star(24, 10, order, trips=24, turnaround_s=100)
    assert trip_bound(scenario) == pytest.approx(3 * 100 + 24 * 2, rel=2e-3)
    assert trip_bound(replace(scenario, uavs=scenario.uavs[:2])) == math.inf


def test_the_tour_is_no_longer_than_the_shortest_walk_and_mostly_as_long():
    shares = []
    for seed in range(SEEDS // 2):
        instance = hopeful(random_day(seed, orders=6)[0]).instance
        depot, jobs = int(instance.kind_node[0]), np.arange(len(instance.job_g))
        shortest_m = min(
            sum(instance.distance_m[leg] for leg in pairwise((depot, *order, depot)))
            for order in permutations(jobs.tolist())
        )
        shares += [max(tour_bounds_m(instance, jobs), default=0) / shortest_m]
    assert max(shares) <= 1
    assert np.median(shares) > 0.9
