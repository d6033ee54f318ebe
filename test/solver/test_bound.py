"""No bound may exceed the optimum, at any moment. Set BOUND_SEEDS to try more cases."""

import itertools
import os

import numpy as np
import pytest
from support import brute_force
from support.proving import ample_budget, finish, town
from support.random_scenarios import PAPER, heavier, random_scenario
from support.sketches import sketch

from uav_route_planner.solver.board import Board
from uav_route_planner.solver.bound import network, relaxation
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.simple import dearest_cost, simple_bound
from uav_route_planner.solver.bound.tree import Tree
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.milp.choice import Chooser
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.search.pace import Pace
from uav_route_planner.solver.search.strategy import Search
from uav_route_planner.solver.trips import left_by_rank_g

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")))


class NoMilp:
    """A chooser that finds and proves nothing, so that cuts and branches have to do all the work."""

    def choose(self, *_):
        yield
        return 0.0

    def offer_with_drops(self, *_):
        pass


def solvable(scenario, allow_partial=False):
    """Return the instance, what a best plan leaves of each rank, and its cost; None without one."""
    best = brute_force.optimum(scenario, allow_partial)
    closure = Closure(scenario, allow_partial)
    if best is None or not closure.jobs:
        return None
    if not allow_partial:
        return closure.instance, (0,), best.cost
    priorities = sorted({order.priority for order in scenario.orders}, reverse=True)
    ordered_g = [sum(o.demand_g for o in scenario.orders if o.priority == p) for p in priorities]
    delivered_g = dict(zip(priorities, np.subtract(ordered_g, best.left_g).tolist(), strict=True))
    ranked = sorted({job.orders[0].priority for job in closure.jobs}, reverse=True)
    wanted_g = left_by_rank_g(closure.instance, ())
    return (
        closure.instance,
        tuple(g - delivered_g[p] for g, p in zip(wanted_g, ranked, strict=True)),
        best.cost,
    )


def highest_bound(instance, left_g, unit_g=None, most_steps=400):
    """Return the highest bound that a tree claims at any yield. It is told of no solution."""
    relaxed = Relaxation(instance, cut_into_pieces(instance, left_g, unit_g))
    cutoff = (2 * dearest_cost(instance) + 1) / relaxed.cost_unit
    tree = Tree(relaxed, NoMilp(), Goal(left_g), lambda: cutoff, 0.0)
    return max(tree.bound for _ in itertools.islice(tree.grow(), most_steps)) * relaxed.cost_unit


@pytest.mark.parametrize("allow_partial", [False, True])
def test_the_simple_bound_is_below_the_optimum(allow_partial):
    for seed in SEEDS:
        if case := solvable(random_scenario(seed), allow_partial):
            instance, left_g, cost = case
            assert simple_bound(instance, left_g) <= cost, seed
            assert cost <= dearest_cost(instance) + 1e-9, seed


def test_the_simple_bound_counts_the_uavs_and_their_round_trips():
    # 30 kg fill two UAVs, each of which costs 100 and flies 20 km.
    assert simple_bound(Closure(sketch("hub-a:10", 3, "a:30")).instance) == pytest.approx(240)


def test_the_simple_bound_ignores_distances_that_may_be_overestimates():
    instance = Closure(town(0, 30)).instance
    distance_m = instance.distance_m.copy()
    for row_m in distance_m[:30, :30]:
        row_m[np.argsort(row_m)[3:]] *= 10
    estimated = instance._replace(distance_m=distance_m, exact_distances=False)
    assert simple_bound(estimated) == simple_bound(instance)


@pytest.mark.parametrize("allow_partial", [False, True])
@pytest.mark.parametrize("unit_g", [None, 2, 3, 7])
def test_cuts_and_branches_stay_below_the_optimum_in_any_unit(unit_g, allow_partial):
    tight = 0
    for seed in SEEDS:
        if case := solvable(random_scenario(seed + 100_000 * (unit_g or 0), most_orders=5), allow_partial):
            instance, left_g, cost = case
            bound = highest_bound(instance, left_g, unit_g)
            assert bound <= cost, seed
            tight += bound > 0.99 * cost
    assert tight > len(SEEDS) / 10


def test_bounds_hold_when_pricing_forgets_stops_and_is_cut_short(monkeypatch):
    monkeypatch.setattr(network, "_REMEMBERED_NEIGHBOURS", 2)
    monkeypatch.setattr(relaxation, "_LIGHT_EFFORT", 10)
    for seed in SEEDS:
        monkeypatch.setattr(relaxation, "_FULL_EFFORT", [30, 10**6][seed % 2])
        if case := solvable(random_scenario(seed, most_orders=5)):
            assert highest_bound(case[0], (0,), [None, 2, 3][seed % 3]) <= case[2], seed


def test_bounds_hold_for_gram_weights_in_a_unit_that_divides_nothing():
    for seed in SEEDS:
        scenario = random_scenario(seed, PAPER | {"parcels"}, most_orders=5)
        if case := solvable(scenario):
            assert highest_bound(Closure(heavier(scenario, 1237)).instance, (0,), 1000) <= case[2], seed


@pytest.mark.parametrize("allow_partial", [False, True])
def test_sifting_by_reduced_cost_keeps_a_best_solution(allow_partial):
    for seed in SEEDS[: len(SEEDS) // 2]:
        if case := solvable(random_scenario(seed, most_orders=5), allow_partial):
            instance, left_g, cost = case
            board = Board(instance)
            relaxed = Relaxation(instance, cut_into_pieces(instance, left_g, 2 + seed % 3))
            cutoff = (1.001 * cost + 0.001) / relaxed.cost_unit
            chooser = Chooser(instance, board, ample_budget())
            tree = Tree(relaxed, chooser, Goal(left_g), lambda cutoff=cutoff: cutoff, 0.0)
            assert max(tree.bound for _ in itertools.islice(tree.grow(), 400)) * relaxed.cost_unit <= cost, (
                seed
            )
            assert board.cost == pytest.approx(cost), seed


@pytest.mark.parametrize("limits", [{}, {"range_loaded_m": 50_000.0}], ids=["plain", "battery"])
def test_deep_trees_stay_below_the_search_on_nine_orders(limits):
    for seed in SEEDS[: len(SEEDS) // 30]:
        board = Board(Closure(town(seed, 9, step_g=[1000, 1][seed % 2], **limits)).instance)
        search = Search(board, seed)
        search.start()
        finish(search.work(0, Pace(ample_budget(), 3000)))
        if board.best is not None:
            assert 0.8 * board.cost < highest_bound(board.instance, (0,), 1000, 200) <= board.cost, seed


def test_a_coarse_unit_loses_no_mass():
    pieces = cut_into_pieces(Closure(sketch("hub-a:1 a-b:1", 1, "a:2.3 b:4.75!")).instance, unit_g=1000)
    asked = {
        (j, s): round(d, 9) for j, s, d in zip(pieces.job, pieces.size, pieces.demand, strict=False) if d
    }
    assert asked == {(0, 2): 0.7, (0, 3): 0.3, (1, 4): 0.25, (1, 5): 0.75}


def test_whole_kilograms_need_no_rounding_unless_the_load_drains_the_battery():
    def rounded(**limits):
        return cut_into_pieces(Closure(sketch("hub-a:1", [("hub", limits)], "a:7")).instance).rounded

    assert not rounded()
    assert rounded(range_loaded_m=50_000.0)


def test_pricing_keeps_to_the_range():
    # One trip round the triangle would cost 130, but it is 30 km long. Two trips cost 120 each.
    scenario = sketch("hub-a:10 hub-b:10 a-b:10", [("hub", {"range_m": 29_000.0})] * 2, "a:1 b:1")
    assert highest_bound(Closure(scenario).instance, (0,)) == pytest.approx(240)
