"""No bound may exceed the optimum, at any moment. Set BOUND_SEEDS to try more cases."""

import itertools
import os

import numpy as np
import pytest
from support import brute_force
from support.proving import ample_budget, finish, town
from support.random_scenarios import PAPER, heavier, random_scenario
from support.sketches import sketch

from uav_route_planner.solver.bound import edge_lp, network, ng_memory, pricing, ranges, relaxation, shrinking
from uav_route_planner.solver.bound.columns import columns_of
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.simple import dearest_cost, simple_bound
from uav_route_planner.solver.bound.tree import _AT_ROOT, Tree
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Trip
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.route_selection import RouteSelector
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.strategy import Search
from uav_route_planner.solver.trips import left_by_rank_g

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")))


class NoMilp:
    """A selector that finds and proves nothing, so that cuts and branches have to do all the work."""

    def select(self, *_):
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
    estimated = instance._replace(distance_m=distance_m, energy_m=distance_m, exact_distances=False)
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


@pytest.mark.parametrize("allow_partial", [False, True])
def test_bounds_hold_with_all_that_only_larger_days_get(allow_partial, monkeypatch):
    """Smoothing, the LP over legs, shrunk sets, growing ng-sets, q-routes, mirrors and a late range."""
    monkeypatch.setattr(relaxation, "_MANY_PIECES", 0)
    monkeypatch.setattr(pricing, "_MIRROR_EFFORT", 0.0)
    monkeypatch.setattr(relaxation, "_FEW_SHORT", 1.0)
    monkeypatch.setattr(ranges, "_FEW_STOPS", 0)
    monkeypatch.setattr(pricing, "_MANY_STOPS", 0)
    monkeypatch.setattr(edge_lp, "_FEWEST_STOPS", 0)
    monkeypatch.setattr(shrinking, "_FEWEST_JOBS", 0)
    monkeypatch.setattr(network, "_REMEMBERED_NEIGHBOURS", 1)
    tight = 0
    for seed in SEEDS[: len(SEEDS) // 2]:
        monkeypatch.setattr(relaxation, "_LIGHT_EFFORT", [10, 10**6, 10][seed % 3])
        monkeypatch.setattr(pricing, "_TOO_MANY_STEPS", [10**9, 0, 0][seed % 3])
        if case := solvable(random_scenario(seed + 900_000, most_orders=5), allow_partial):
            bound = highest_bound(case[0], case[1], [None, 2][seed % 2], 80)
            assert bound <= case[2], seed
            tight += bound > 0.99 * case[2]
    assert tight > len(SEEDS) / 20


@pytest.mark.parametrize("allow_partial", [False, True])
def test_any_prices_prove_a_bound_below_the_optimum(allow_partial):
    for seed in SEEDS[: len(SEEDS) // 2]:
        if case := solvable(random_scenario(seed, most_orders=5), allow_partial):
            instance, left_g, cost = case
            relaxed = Relaxation(instance, cut_into_pieces(instance, left_g, [None, 2, 3][seed % 3]))
            rng, pieces, table = np.random.default_rng(seed), relaxed.pieces, relaxed.master.table
            for effort in (0, 10**6):
                prices = rng.uniform(0, 5, len(pieces.demand) + len(table.least))
                prices[: len(pieces.size)] = rng.uniform(0, 300 / pieces.kind_capacity.max()) * pieces.size
                assert (
                    finish(relaxed.pricer.price(prices, table, effort)).bound * relaxed.cost_unit <= cost
                ), seed


def test_idle_uavs_do_not_weaken_the_bound_of_prices_that_are_too_high():
    # Two loads of 120 each. At 150 a load, fifty UAVs would gain 30 each, if there were fifty loads.
    instance = Closure(sketch("hub-a:10", 50, "a:15! a:15!")).instance
    relaxed = Relaxation(instance, cut_into_pieces(instance))
    prices = np.array([150, 150, 0, 0, 0]) / relaxed.cost_unit
    priced = finish(relaxed.pricer.price(prices, relaxed.master.table, 10**6))
    assert priced.bound * relaxed.cost_unit == pytest.approx(240)


def test_routes_learn_not_to_go_round_in_circles(monkeypatch):
    # A route that forgets circles a, b and c until its 15 kg are gone, and earns their prices five times.
    monkeypatch.setattr(network, "_REMEMBERED_NEIGHBOURS", 1)
    instance = Closure(sketch("hub-a:30 a-b:1 b-c:1 c-a:1 hub-d:1", 2, "a:1! b:1! c:1! d:15!")).instance
    relaxed = Relaxation(instance, cut_into_pieces(instance))
    prices = np.array([100, 100, 100, 0, 0, 0, 0]) / relaxed.cost_unit

    def routes():
        return finish(relaxed.pricer.price(prices, relaxed.master.table, 10**6)).columns

    assert (routes().stops >= 0).sum(axis=1).max() == 15
    while ng_memory.remember_circles(relaxed.pricer.networks, circling := routes()):
        assert len(ng_memory.forbidden(relaxed.pricer.networks, circling))
    assert (routes().stops >= 0).sum(axis=1).max() == 3


def test_q_routes_are_as_cheap_as_their_bound_and_cost_what_they_fly(monkeypatch):
    monkeypatch.setattr(pricing, "_MANY_STOPS", 0)
    monkeypatch.setattr(pricing, "_TOO_MANY_STEPS", 0)
    instance = Closure(town(0, 12)).instance
    relaxed = Relaxation(instance, cut_into_pieces(instance))
    master, pricer = relaxed.master, relaxed.pricer
    prices = np.append(
        np.random.default_rng(0).uniform(5, 15, len(relaxed.pieces.size)) * relaxed.pieces.size, np.zeros(4)
    )
    routes = finish(pricer.price(prices, master.table, 0)).columns
    floor = min(floor for _, _, floor in pricer.completions(prices, master.table))
    assert master.reduced_costs(routes, prices).min() == pytest.approx(floor)
    for kind, cost, stops, sizes in zip(*routes, strict=True):
        walk = [instance.kind_node[kind], *stops[stops >= 0], instance.kind_node[kind]]
        length_m = sum(instance.distance_m[leg] for leg in itertools.pairwise(walk))
        assert (cost * relaxed.cost_unit, sizes.sum() <= 15) == (pytest.approx(100 + length_m / 1000), True)


def test_many_light_orders_are_bounded_at_once():
    # One UAV flies the ring of 21 km. Each order is a fraction of the unit that pricing counts in.
    ring = " ".join(f"v{n}-v{n + 1}:1" for n in range(1, 20)) + " hub-v1:1 v20-hub:1"
    orders = " ".join(f"v{n}:0.{101 + 37 * n}" for n in range(1, 21))
    assert highest_bound(Closure(sketch(ring, 3, orders)).instance, (0,), most_steps=25) == pytest.approx(
        121, rel=1e-4
    )


def test_the_lp_over_legs_asks_for_no_visit_to_an_order_that_may_be_left(monkeypatch):
    # The UAV is full with a, 2 km there and back, and leaves far.
    monkeypatch.setattr(edge_lp, "_FEWEST_STOPS", 0)
    instance = Closure(sketch("hub-a:1 hub-far:50", 1, "a:15 far:1"), allow_partial=True).instance
    assert highest_bound(instance, (1000,), 2000) == pytest.approx(102, rel=1e-4)


def test_a_wide_gap_is_branched_on_before_a_long_milp():
    class Asked(NoMilp):
        def select(self, routes, goal, cutoff, cuts, most_nodes):
            asked_nodes.append(most_nodes)
            return super().select()

    # The small UAVs lift 40 kg of the 41. The relaxation flies a part of the large one, which must fly whole.
    fleet = [("hub", {"capacity_g": 100_000, "fixed_cost": 500.0}), *[("hub", {"capacity_g": 10_000})] * 4]
    instance = Closure(sketch("hub-a:1 hub-b:1", fleet, "a:20 b:21")).instance
    relaxed, asked_nodes = Relaxation(instance, cut_into_pieces(instance)), []
    tree = Tree(relaxed, Asked(), Goal((0,)), lambda: 504 / relaxed.cost_unit, 0.0)
    finish(tree.grow())
    assert tree.bound * relaxed.cost_unit == pytest.approx(504, rel=1e-4)
    assert max(asked_nodes, default=0) < _AT_ROOT.nodes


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
            incumbent = Incumbent(instance)
            relaxed = Relaxation(instance, cut_into_pieces(instance, left_g, 2 + seed % 3))
            cutoff = (1.001 * cost + 0.001) / relaxed.cost_unit
            selector = RouteSelector(instance, incumbent, ample_budget())
            tree = Tree(relaxed, selector, Goal(left_g), lambda cutoff=cutoff: cutoff, 0.0)
            assert max(tree.bound for _ in itertools.islice(tree.grow(), 400)) * relaxed.cost_unit <= cost, (
                seed
            )
            assert incumbent.cost == pytest.approx(cost), seed


@pytest.mark.parametrize("limits", [{}, {"range_loaded_m": 50_000.0}], ids=["plain", "battery"])
def test_deep_trees_stay_below_the_search_on_nine_orders(limits):
    for seed in SEEDS[: len(SEEDS) // 30]:
        incumbent = Incumbent(Closure(town(seed, 9, step_g=[1000, 1][seed % 2], **limits)).instance)
        search = Search(incumbent, seed)
        search.start()
        finish(search.work(0, IterationBudget(ample_budget(), 3000)))
        if incumbent.best is not None:
            assert (
                0.8 * incumbent.cost < highest_bound(incumbent.instance, (0,), 1000, 200) <= incumbent.cost
            ), seed


def test_a_coarse_unit_loses_no_mass():
    pieces = cut_into_pieces(Closure(sketch("hub-a:1 a-b:1", 1, "a:2.3 b:4.75!")).instance, unit_g=1000)
    asked = {
        (j, s): round(d, 9) for j, s, d in zip(pieces.job, pieces.size, pieces.demand, strict=False) if d
    }
    assert asked == {(0, 2): 0.7, (0, 3): 0.3, (1, 4): 0.25, (1, 5): 0.75}


def test_the_first_columns_blend_into_the_plans_true_drops():
    # 0.7 of (2, 5), 0.25 of (3, 4) and 0.05 of (3, 5) make (2.3, 4.75).
    instance = Closure(sketch("hub-a:1 a-b:1", 1, "a:2.3 b:4.75!")).instance
    columns = columns_of(
        [Trip(0, (0, 1), (2300, 4750))], instance, cut_into_pieces(instance, unit_g=1000), 1.0
    )
    assert sorted(columns.sizes[:, :2].tolist()) == [[2, 5], [3, 4], [3, 5]]


def test_whole_kilograms_need_no_rounding_unless_the_load_drains_the_battery():
    def rounded(**limits):
        return cut_into_pieces(Closure(sketch("hub-a:1", [("hub", limits)], "a:7")).instance).rounded

    assert not rounded()
    assert rounded(range_loaded_m=50_000.0)


def test_pricing_keeps_to_the_range():
    # One trip round the triangle would cost 130, but it is 30 km long. Two trips cost 120 each.
    scenario = sketch("hub-a:10 hub-b:10 a-b:10", [("hub", {"range_m": 29_000.0})] * 2, "a:1 b:1")
    assert highest_bound(Closure(scenario).instance, (0,)) == pytest.approx(240)
