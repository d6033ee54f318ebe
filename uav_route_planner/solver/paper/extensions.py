"""What the paper's equations lack: whole grams, parcels, no splits, partial service, the battery."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from uav_route_planner.model.performance import drain_per_g
from uav_route_planner.model.scenario import Uav
from uav_route_planner.solver.closure import Closure, usable_range_m
from uav_route_planner.solver.paper.notation import Arc, Notation


def extend(
    model: pyo.ConcreteModel, notation: Notation, closure: Closure, check_time: Callable[[], None]
) -> None:
    """Add what this scenario needs."""
    for block, uav in zip(model.uav.values(), notation.uavs, strict=True):
        check_time()
        _add_shares(block, notation)
        if drain_per_g(uav):
            hops = _hops(uav, notation, closure)
            _add_hops(block, uav, notation, hops)
            _add_battery(block, uav, notation, _hops_over_arcs(hops, closure, check_time))
    _limit_shares(model, notation)
    _order_equal_uavs(model, notation)
    if closure.allow_partial:
        model.eq4.deactivate()
        model.eq9.deactivate()
        if not closure.scenario.split_deliveries:
            _add_one_uav_per_customer(model, notation)


def delivered(model: pyo.ConcreteModel, jobs: list[int]) -> Any:
    """Return the expression for how much of these jobs is delivered."""
    return sum(k.share[job] for k in model.uav.values() for job in jobs)


def _add_shares(k: BlockData, notation: Notation) -> None:
    """Make each drop of whole pieces: units of loose goods, or entire parcels.

    Without split deliveries and partial service, all of a customer's orders are one parcel.
    """
    jobs = range(len(notation.jobs))
    piece = [job.demand_g // notation.unit_g if job.whole else 1 for job in notation.jobs]
    most = [job.demand_g // notation.unit_g // piece[index] for index, job in enumerate(notation.jobs)]
    k.pieces = pyo.Var(jobs, domain=pyo.NonNegativeIntegers, bounds=lambda _, job: (0, most[job]))
    k.share = pyo.Expression(jobs, rule=lambda _, job: piece[job] * k.pieces[job])
    k.drop_of_shares = pyo.Constraint(
        list(notation.demand), rule=lambda _, d: k.pi_d[d] == sum(k.share[job] for job in notation.jobs_at[d])
    )


def _limit_shares(model: pyo.ConcreteModel, notation: Notation) -> None:
    model.at_most_ordered = pyo.Constraint(
        range(len(notation.jobs)),
        rule=lambda _, job: delivered(model, [job]) <= notation.jobs[job].demand_g // notation.unit_g,
    )


def _order_equal_uavs(model: pyo.ConcreteModel, notation: Notation) -> None:
    """Equal UAVs could swap routes. Letting the first carry the most spares HiGHS those copies."""
    model.equal_uavs = pyo.ConstraintList()
    for first, second in pairwise(model.uav):
        if notation.kind_of[first] == notation.kind_of[second]:
            model.equal_uavs.add(model.uav[first].delta >= model.uav[second].delta)
            model.equal_uavs.add(model.uav[first].pi_p >= model.uav[second].pi_p)


def _add_one_uav_per_customer(model: pyo.ConcreteModel, notation: Notation) -> None:
    fleet, customers = list(model.uav), list(notation.demand)
    model.serves = pyo.Var(fleet, customers, domain=pyo.Binary)
    model.drops_if_serving = pyo.Constraint(
        fleet, customers, rule=lambda _, k, d: model.uav[k].pi_d[d] <= notation.demand[d] * model.serves[k, d]
    )
    model.one_serves = pyo.Constraint(
        customers, rule=lambda _, d: sum(model.serves[k, d] for k in fleet) <= 1
    )


def _hops(uav: Uav, notation: Notation, closure: Closure) -> list[Arc]:
    """Return the pairs of stops, the depot among them, that might follow one another."""
    range_m = usable_range_m(uav)
    ways_m = {d: closure.out_and_back_m(uav.depot, d) for d in [uav.depot, *notation.demand]}
    stops = [d for d, (out_m, back_m) in ways_m.items() if out_m + back_m <= range_m]
    between_m = closure.airways.distances_m(stops, stops, limit_m=range_m)
    return [
        (a, b)
        for (row, a), (column, b) in permutations(enumerate(stops), 2)
        if ways_m[a][0] + between_m[row, column] + ways_m[b][1] <= range_m
    ]


def _add_hops(k: BlockData, uav: Uav, notation: Notation, hops: list[Arc]) -> None:
    """Put the stops in order, so that what is aboard between any two is known.

    The paper's flows have no order in time. Where a walk passes a vertex twice they may hand goods
    from the first pass to the second without carrying them round the loop between, as the UAV must.
    Each stop is made once here, so `aboard` is what the UAV really carries.
    """
    leaving: dict[str, list[Arc]] = defaultdict(list)
    arriving: dict[str, list[Arc]] = defaultdict(list)
    for hop in hops:
        leaving[hop[0]].append(hop)
        arriving[hop[1]].append(hop)
    big_m = notation.most_load(uav)
    k.hop = pyo.Var(hops, domain=pyo.Binary)
    k.aboard = pyo.Var(hops, domain=pyo.NonNegativeReals)
    k.aboard_if_hopping = pyo.Constraint(hops, rule=lambda _, a, b: k.aboard[a, b] <= big_m * k.hop[a, b])
    k.stops_once = pyo.Constraint(
        list(leaving), rule=lambda _, a: sum(k.hop[h] for h in leaving[a]) <= k.delta
    )
    k.moves_on = pyo.Constraint(
        list(leaving),
        rule=lambda _, a: sum(k.hop[h] for h in arriving[a]) == sum(k.hop[h] for h in leaving[a]),
    )
    k.unloads = pyo.Constraint(
        [d for d in notation.demand if d != uav.depot],
        rule=lambda _, d: (
            sum(k.aboard[h] for h in arriving[d]) - sum(k.aboard[h] for h in leaving[d]) == k.pi_d[d]
        ),
    )


def _hops_over_arcs(
    hops: list[Arc], closure: Closure, check_time: Callable[[], None]
) -> dict[Arc, list[Arc]]:
    """Return for each arc the hops whose shortest path uses it. No other path could be better."""
    over: dict[Arc, list[Arc]] = defaultdict(list)
    for a, b in hops:
        check_time()
        for arc in pairwise([a, *closure.airways.path(a, b)[0]]):
            over[arc].append((a, b))
    return over


def _add_battery(k: BlockData, uav: Uav, notation: Notation, over: dict[Arc, list[Arc]]) -> None:
    """Make x and q the sums over every pass of an arc, and charge the battery for both."""
    arcs = list(notation.length_m)
    k.x_of_hops = pyo.Constraint(arcs, rule=lambda _, i, j: k.x[i, j] == sum(k.hop[h] for h in over[i, j]))
    k.q_of_hops = pyo.Constraint(arcs, rule=lambda _, i, j: k.q[i, j] == sum(k.aboard[h] for h in over[i, j]))
    haul_g_m = sum(notation.unit_g * d * k.q[arc] for arc, d in notation.length_m.items())
    k.battery = pyo.Constraint(expr=k.distance_m + drain_per_g(uav) * haul_g_m <= usable_range_m(uav))
