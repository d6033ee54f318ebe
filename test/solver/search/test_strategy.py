"""The search alone, with no MILP behind it to hide its faults."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from support.brute_force import optimum, outcome
from support.proving import town
from support.random_scenarios import random_scenario

from benchmarks.planted import planted_problem
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.solver import trips
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.expand import build_plan, expand
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Trip
from uav_route_planner.solver.search.annealer import Annealer
from uav_route_planner.solver.search.clusters import make_clusters
from uav_route_planner.solver.search.decomposition import Regions
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.neighbourhood import SearchSpace
from uav_route_planner.solver.search.set_partitioning import ClusterPool, recombine
from uav_route_planner.solver.search.strategy import Search

FOREVER = Budget(math.inf)


def searched(closure, iterations, seed=0, until=lambda incumbent: False):
    incumbent = Incumbent(closure.instance)
    search = Search(incumbent, seed)
    search.start()
    for _ in search.work(0, IterationBudget(FOREVER, iterations)):
        if until(incumbent):
            break
    search.polish()
    return incumbent


def star(spokes_km, demands_kg, uavs, **uav):
    """Each customer hangs on the hub by its own edge, so each visit costs twice its spoke."""
    names = [f"c{n}" for n in range(len(spokes_km))]
    return Scenario(
        vertices=tuple(Vertex(name, n, 0) for n, name in enumerate(["hub", *names])),
        edges=tuple(Edge("hub", name, 1000.0 * km) for name, km in zip(names, spokes_km, strict=True)),
        uavs=tuple(Uav(f"u{n}", "hub", **uav) for n in range(uavs)),
        orders=tuple(Order(name, name, 1000 * kg) for name, kg in zip(names, demands_kg, strict=True)),
    )


@pytest.mark.parametrize("allow_partial", [False, True])
def test_the_search_never_beats_and_nearly_always_meets_the_exact_optimum(allow_partial):
    met = feasible = 0
    for seed in range(80):
        scenario = random_scenario(seed)
        closure, exact = Closure(scenario, allow_partial), optimum(scenario, allow_partial)
        if not (closure.jobs and closure.kinds):
            continue
        incumbent = searched(closure, 3000, seed)
        if exact is None:
            assert incumbent.best is None, seed
            continue
        found = outcome(scenario, build_plan(scenario, expand(closure, incumbent.best), None))
        assert found >= exact._replace(cost=exact.cost - 1e-6), seed
        feasible += 1
        met += found <= exact._replace(cost=exact.cost + 1e-6)
    assert feasible > 20
    assert met >= 0.95 * feasible


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize(("tight", "slack"), [("load", 0.0), ("range", 0.0), ("both", 0.03)])
def test_a_fleet_with_nothing_to_spare_still_gets_a_plan(tight, slack, split):
    """A plan was planted, so one exists."""
    closure = Closure(planted_problem(split=split, tight=tight, slack=slack, uavs=15, seed=3).scenario)
    assert searched(closure, 500_000, until=lambda incumbent: incumbent.complete).complete


def test_a_split_that_saves_nothing_is_undone():
    """Customers at the hub's own place cost nothing to visit, so only the stops tell plans apart."""
    closure = Closure(star([0, 0], [15, 15], uavs=2))
    incumbent = Incumbent(closure.instance)
    incumbent.offer((Trip(0, (0, 1), (7000, 8000)), Trip(0, (0, 1), (8000, 7000))))
    Search(incumbent, 0).polish()
    assert sorted(trip.jobs for trip in incumbent.best) == [(0,), (1,)]


def test_recombination_joins_the_good_halves_of_two_solutions():
    """Two lines of two customers. Each parent serves one line with one UAV, the other with two."""
    scenario = replace(
        star([10, 11, 10, 11], [7] * 4, uavs=4),
        edges=(Edge("hub", "c0", 1e4), Edge("c0", "c1", 1e3), Edge("hub", "c2", 1e4), Edge("c2", "c3", 1e3)),
    )
    instance = Closure(scenario).instance
    clusters, space = make_clusters(instance, remember=True), SearchSpace.of(instance)
    parent = ()
    for first, second in ((0, 2), (2, 0)):
        # Loading notes nothing, so each parent's good pair is made by inserting its second job.
        parent = tuple(Trip(0, (job,), (7000,)) for job in (first, second, second + 1))
        annealer = Annealer(space, np.random.default_rng(0), parent, None, clusters)
        annealer.advance(0, 1e-9, 1e-9)
        parent = annealer.best
    assert len(parent) == 3
    child, _ = recombine(instance, ClusterPool.of(clusters), parent, FOREVER)
    assert trips.solution_cost(instance, child) == pytest.approx(2 * (100 + 22))


def test_regions_lent_at_once_never_overdraw_the_fleet():
    """Each region may put all its goods on more UAVs; together they must still fit the fleet."""
    rng = random.Random(1)
    instance = Closure(star([rng.randint(1, 9) for _ in range(60)], [7] * 60, uavs=36)).instance
    pairs = tuple(Trip(0, (job, job + 1), (7000, 7000)) for job in range(0, 60, 2))
    regions = Regions(SearchSpace.of(instance), pairs)
    for region in [regions.borrow(centre, 12) for centre in (0, 20, 40)]:
        idle = int(region.uavs.sum()) - len(region.solution)
        singles = [Trip(0, (job,), (7000,)) for trip in region.solution[:idle] for job in trip.jobs]
        regions.give_back(region, (*singles, *region.solution[idle:]))
        assert trips.is_valid(instance, regions.solution)
    assert len(regions.solution) == 36


def test_a_large_instance_is_solved_by_regions_to_its_known_optimum():
    """360 orders of 5 kg fill 120 UAVs, and each spoke is flown once."""
    rng = random.Random(2)
    spokes_km = [rng.randint(1, 9) for _ in range(360)]
    incumbent = searched(Closure(star(spokes_km, [5] * 360, uavs=130)), 200_000)
    assert incumbent.cost == pytest.approx(120 * 100 + 2 * sum(spokes_km))


def test_partial_service_leaves_nothing_that_an_idle_uav_could_take_however_short_the_search():
    scenario = star([5] * 40, [9] * 40, uavs=10)
    incumbent = searched(Closure(scenario, allow_partial=True), 1)
    assert incumbent.left_by_rank_g == (40 * 9000 - 10 * 15000,)


def test_urgent_parcels_that_just_fill_the_fleet_all_go_although_others_wait():
    """The urgent ones are cut from 25 full loads, three from each."""
    rng, scenario = random.Random(0), town(0, 75, range_m=200_000.0)
    pairs = [(100 * rng.randint(45, 65), 100 * rng.randint(36, 48)) for _ in range(25)]
    parcels_g = rng.sample([grams for pair in pairs for grams in (*pair, 15_000 - sum(pair))], 75)
    orders = [
        Order(f"{order.id}_{priority}", order.vertex, grams, priority, splittable=False)
        for order, grams in zip(scenario.orders, parcels_g, strict=True)
        for priority in (1, 0)
    ]
    uavs = tuple(replace(scenario.uavs[0], name=f"u{n}") for n in range(25))
    closure = Closure(replace(scenario, uavs=uavs, orders=tuple(orders)), allow_partial=True)
    incumbent = searched(closure, 300_000, until=lambda incumbent: not incumbent.left_by_rank_g[0])
    assert incumbent.left_by_rank_g[0] == 0


def test_a_run_that_would_not_fit_is_shortened_and_still_cools_all_the_way():
    slices = list(IterationBudget(FOREVER, 5000).slices(1_000_000))
    assert sum(count for count, _, _ in slices) == 5000
    assert (slices[0][1], slices[-1][2]) == (0, 1)


def test_a_partial_days_bound_waits_for_a_plan_that_delivers_the_most():
    incumbent = Incumbent(Closure(star([1], [20], uavs=1), allow_partial=True).instance)
    incumbent.offer((Trip(0, (0,), (1000,)),))
    incumbent.raise_bound(102.0, (5000,))
    assert incumbent.lower_bound is None
    incumbent.offer((Trip(0, (0,), (15000,)),))
    assert incumbent.lower_bound == 102
