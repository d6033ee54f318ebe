"""Load cuts against plans, and their pricing against a list of every route. Set BOUND_SEEDS to try more."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from support.proving import finish, searched, town
from support.sketches import sketch

from uav_route_planner.solver.bound import labelling, pricing
from uav_route_planner.solver.bound.columns import blank_columns, columns_of
from uav_route_planner.solver.bound.cuts import Support
from uav_route_planner.solver.bound.load_cuts import LoadCuts
from uav_route_planner.solver.bound.pieces import cut_into_pieces
from uav_route_planner.solver.bound.rows import Row, tabulate
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.trips import left_by_rank_g

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")))


def routes(*drops):
    columns = blank_columns(len(drops))
    for column, sizes in enumerate(drops):
        columns.stops[column, : len(sizes)], columns.sizes[column, : len(sizes)] = [*sizes], [*sizes.values()]
    return columns


def test_a_route_that_drops_a_crumb_does_not_count_as_a_second_uav():
    # 20 kg need two UAVs of 15 kg, the second with 5 kg. These routes bring all 20 kg and enter twice,
    # but those with 2 kg count as two fifths: 16/13 + 10/13 * 2/5 = 20/13, which is short of 2.
    instance = Closure(sketch("hub-a:10", 3, "a:20")).instance
    support = Support(routes({0: 15}, {0: 2}), np.array([16 / 13, 10 / 13]))
    [cut] = LoadCuts(instance, cut_into_pieces(instance, unit_g=1000)).violated(
        support, np.ones((1, 1), bool), 5
    )
    assert (cut.least, cut.last_units) == (2, 5)
    assert support.usage @ tabulate([cut], instance).cells(support.columns) == pytest.approx([20 / 13])


@pytest.mark.parametrize("allow_partial", [False, True])
def test_no_plan_breaks_the_cut_of_any_set(allow_partial):
    every_set = np.array(list(itertools.product([False, True], repeat=7)))[1:]
    for seed in SEEDS[: len(SEEDS) // 4]:
        scenario = town(seed, 7, uavs_each=1 if allow_partial else 4)
        uavs = (replace(uav, capacity_g=9000 + 3000 * (n % 3)) for n, uav in enumerate(scenario.uavs))
        instance = Closure(replace(scenario, uavs=tuple(uavs)), allow_partial).instance
        plan = searched(instance, 200).best
        pieces = cut_into_pieces(instance, left_by_rank_g(instance, plan))
        columns = columns_of(plan, instance, pieces, 1.0)
        table = LoadCuts(instance, pieces)._rows(every_set)
        assert (table.cells(columns).sum(axis=0) >= table.least - 1e-9).all(), seed


def least_reduced_costs(instance, kind, piece_prices, rows, row_prices):
    """Yield for every order of stops within the range the least reduced cost of any drops."""
    depot, capacity = instance.kind_node[kind], instance.kind_capacity_g[kind] // 1000
    for count in range(1, len(instance.job_g) + 1):
        for stops in itertools.permutations(range(len(instance.job_g)), count):
            length_m = sum(instance.distance_m[leg] for leg in itertools.pairwise([depot, *stops, depot]))
            if length_m > instance.kind_range_m[kind]:
                continue
            sizes = np.array([*itertools.product(*(range(1, instance.job_g[j] // 1000 + 1) for j in stops))])
            sizes = sizes[sizes.sum(axis=1) <= capacity]
            costs = 100 + length_m / 1000 - piece_prices[stops, sizes].sum(axis=1)
            for row, price in zip(rows, row_prices, strict=True):
                inside = row.members[list(stops)]
                entries = np.count_nonzero(np.diff(inside.astype(int), prepend=0) > 0)
                costs -= price * (
                    np.minimum(1, sizes @ inside / row.last_units) if row.last_units else entries
                )
            yield costs.min(initial=np.inf)


@pytest.mark.parametrize("mirror_effort", [0.0, np.inf], ids=["mirrored", "plain"])
def test_pricing_finds_the_best_of_all_routes_at_any_prices(mirror_effort, monkeypatch):
    monkeypatch.setattr(pricing, "_MIRROR_EFFORT", mirror_effort)
    monkeypatch.setattr(labelling, "_EFFORT_BETWEEN_PAUSES", 50)
    paying = 0
    for seed in SEEDS[: len(SEEDS) // 3]:
        rng = np.random.default_rng(seed)
        scenario = town(seed, 5, uavs_each=1, capacity_g=8000, range_m=[60_000.0, 200_000.0][seed % 2])
        orders = (replace(order, demand_g=1000 * int(rng.integers(1, 4))) for order in scenario.orders)
        edges = (replace(edge, one_way=seed % 3 == 0 and rng.random() < 0.3) for edge in scenario.edges)
        scenario = replace(scenario, orders=tuple(orders), edges=tuple(edges), uavs=scenario.uavs[:1])
        instance = Closure(scenario, allow_partial=True).instance
        pieces = cut_into_pieces(instance, unit_g=1000)
        rows = [
            Row(np.ones(1), rng.random(len(instance.job_g)) < 0.5, 1.0, last) for last in (0, 0, 1, 2, 3, 5)
        ]
        prices = np.concatenate(
            [rng.uniform(5, 25, len(pieces.size)) * pieces.size, [0], rng.uniform(0, 20, 6)]
        )
        piece_prices = prices[pieces.piece_of]
        least = min(least_reduced_costs(instance, 0, piece_prices, rows, prices[-6:]), default=0.0)

        pricer, table = pricing.Pricer(instance, pieces, 1.0), tabulate(rows, instance)
        priced = finish(pricer.price(prices, table, 10**7))
        column, piece = priced.columns.pieces(pieces)
        earned = np.bincount(column, prices[piece]) + table.cells(priced.columns) @ prices[-6:]
        assert priced.complete, seed
        assert (priced.columns.cost - earned).min(initial=0.0) == pytest.approx(min(least, 0.0), abs=1e-6), (
            seed
        )
        paying += least < 0
    assert paying > len(SEEDS) / 6
