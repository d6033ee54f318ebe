"""Equations (1)-(14) of Kim et al. (2021), under their numbers. docs/model.md gives our readings.

The variables and equations that the paper has for every k are in the block `model.uav[k]`.
"""

from collections.abc import Callable

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from uav_route_planner.model.scenario import Uav
from uav_route_planner.solver.closure import usable_range_m
from uav_route_planner.solver.paper.notation import Notation


def paper_model(notation: Notation, check_time: Callable[[], None]) -> pyo.ConcreteModel:
    """Build the model, calling `check_time` often so that it can give up by raising."""
    model = pyo.ConcreteModel()
    model.uav = pyo.Block(range(len(notation.uavs)))
    for block, uav in zip(model.uav.values(), notation.uavs, strict=True):
        check_time()
        _add_variables(block, notation)
        _add_cost(block, uav, notation)
        _add_round_trip(block, uav, notation)
        _add_flow_of_goods(block, uav, notation)
        _add_limits(block, uav, notation)
    fleet = list(model.uav.values())

    # (1) The least cost.
    model.eq1 = pyo.Objective(expr=sum(k.cost for k in fleet))

    # (4) Some UAV arrives at each customer, unless the customer is at a depot.
    depots = {uav.depot for uav in notation.uavs}
    model.eq4 = pyo.Constraint(
        [d for d in notation.demand if d not in depots and notation.arcs_to[d]],
        rule=lambda _, d: sum(k.x[arc] for k in fleet for arc in notation.arcs_to[d]) >= 1,
    )

    # (9) Together the UAVs leave at each customer what it ordered.
    model.eq9 = pyo.Constraint(
        list(notation.demand), rule=lambda _, d: sum(k.pi_d[d] for k in fleet) == notation.demand[d]
    )
    return model


def _add_variables(k: BlockData, notation: Notation) -> None:
    arcs, customers = list(notation.length_m), list(notation.demand)

    # 1 if the UAV is in service.
    k.delta = pyo.Var(domain=pyo.Binary)

    # (6) What it loads at its depot.
    k.pi_p = pyo.Var(domain=pyo.NonNegativeReals)

    # (7) What it leaves at each customer. The paper counts this as negative.
    k.pi_d = pyo.Var(customers, domain=pyo.NonNegativeReals)

    # (13) What it carries over each arc.
    k.q = pyo.Var(arcs, domain=pyo.NonNegativeReals)

    # (14) How often it flies each arc: on a best walk, at most once on the way to each stop and home.
    k.x = pyo.Var(arcs, domain=pyo.NonNegativeIntegers, bounds=(0, len(customers) + 1))


def _add_cost(k: BlockData, uav: Uav, notation: Notation) -> None:
    k.distance_m = pyo.Expression(expr=sum(d * k.x[arc] for arc, d in notation.length_m.items()))

    # This UAV's terms of (1).
    k.cost = pyo.Expression(expr=uav.cost_per_km / 1000 * k.distance_m + uav.fixed_cost * k.delta)


def _add_round_trip(k: BlockData, uav: Uav, notation: Notation) -> None:
    leaving, arriving = notation.arcs_from, notation.arcs_to

    # (2) In service it leaves its depot: at least once, as the best walk may overfly the depot.
    # A UAV may serve an order at its own depot without leaving.
    if uav.depot not in notation.demand:
        k.eq2 = pyo.Constraint(expr=sum(k.x[arc] for arc in leaving[uav.depot]) >= k.delta)

    # (3) It leaves each vertex as often as it arrives.
    k.eq3 = pyo.Constraint(
        [i for i in notation.vertices if leaving[i] or arriving[i]],
        rule=lambda _, i: sum(k.x[arc] for arc in arriving[i]) == sum(k.x[arc] for arc in leaving[i]),
    )


def _add_flow_of_goods(k: BlockData, uav: Uav, notation: Notation) -> None:
    leaving, arriving = notation.arcs_from, notation.arcs_to
    big_m = notation.most_load(uav)

    # (5) Goods are loaded at its depot, left at customers, and unchanged elsewhere.
    k.eq5 = pyo.Constraint(
        [i for i in notation.vertices if leaving[i] or arriving[i] or i in notation.demand],
        rule=lambda _, i: (
            sum(k.q[arc] for arc in leaving[i]) - sum(k.q[arc] for arc in arriving[i])
            == (k.pi_p if i == uav.depot else 0) - (k.pi_d[i] if i in notation.demand else 0)
        ),
    )

    # (8) Goods move only where the UAV does, so every drop is connected to the depot.
    k.eq8 = pyo.Constraint(list(notation.length_m), rule=lambda _, i, j: k.q[i, j] <= big_m * k.x[i, j])


def _add_limits(k: BlockData, uav: Uav, notation: Notation) -> None:
    # (10) It stays within its range.
    k.eq10 = pyo.Constraint(expr=k.distance_m <= usable_range_m(uav))

    # (11) It loads no more than its capacity, and nothing unless it is in service.
    k.eq11 = pyo.Constraint(expr=k.pi_p <= notation.most_load(uav) * k.delta)

    # (12) It delivers all that it loads.
    k.eq12 = pyo.Constraint(expr=k.pi_p == sum(k.pi_d.values()))
