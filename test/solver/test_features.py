"""A proof is off for any feature that it has not declared, and the solver is right without it."""

import threading
from dataclasses import dataclass, fields, replace

import pytest
from support import brute_force
from support.proving import proven
from support.random_scenarios import random_scenario
from support.sketches import sketch, solved, walks

from uav_route_planner.model.errors import InfeasibleError, InputError, NoPlanError
from uav_route_planner.model.scenario import Order
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import closure as closure_module
from uav_route_planner.solver import engine
from uav_route_planner.solver.bound.simple import dearest_cost
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.proofs import raise_if_infeasible
from uav_route_planner.solver.expand import build_plan, expand
from uav_route_planner.solver.features import Proof, features_in_use
from uav_route_planner.solver.instance import Trip
from uav_route_planner.verify.verifier import faults


@dataclass(frozen=True)
class ChilledOrder(Order):
    """An order with a field that no proof has heard of."""

    chilled: bool = False


def chilled(scenario, value=True):
    orders = (ChilledOrder(*(getattr(o, f.name) for f in fields(o)), value) for o in scenario.orders)
    return replace(scenario, orders=tuple(orders))


def searched(scenario, **settings):
    return engine.solve(
        scenario, Settings(iteration_limit=500, **settings), lambda _: None, threading.Event()
    )


def test_every_proof_holds_for_the_basic_features_and_for_a_new_field_at_its_default():
    for seed in range(20):
        assert Closure(chilled(random_scenario(seed), False)).proofs == ~Proof(0)


def test_a_field_that_nobody_declared_switches_every_proof_off():
    scenario = chilled(sketch("hub-a:5", 2, "a:1 a:2"))
    closure = Closure(scenario)
    assert (closure.features, closure.proofs, len(closure.jobs)) == ({"order.chilled"}, 0, 2)
    plan = searched(scenario)
    assert (plan.total_cost, plan.lower_bound, plan.status) == (110, None, "feasible")


def test_so_does_a_setting():
    @dataclass(frozen=True)
    class Hurried(Settings):
        soonest: bool = False

    assert features_in_use(sketch("hub-a:5", 1, "a:1"), Hurried(True)) == {"settings.soonest"}


def test_without_proofs_no_day_is_called_infeasible_and_no_limit_is_blamed():
    scenario = chilled(sketch("hub-a:80 hub-b:1", 1, "a:1 b:1"))
    with pytest.raises(NoPlanError):
        searched(scenario)
    (left,) = searched(scenario, allow_partial=True).unserved
    assert (left.order_id, left.reason) == ("o1", "no trip was found that could take it")


def test_without_proofs_an_order_is_dropped_where_its_trip_says():
    scenario = chilled(sketch("hub-near:1 near-far:1", 1, "far:1 near:2"))
    plan = build_plan(scenario, expand(Closure(scenario), (Trip(0, (0, 1), (1000, 2000)),)), None)
    assert walks(plan) == ["hub near far*1 near*2 hub"]


def test_the_paper_method_names_what_it_lacks():
    with pytest.raises(InputError, match="the paper's model has no chilled and trips"):
        solved(chilled(sketch("hub-a:5", [("hub", {"trips": 2})], "a:1")), "paper")


@pytest.mark.parametrize(
    "off", [*Proof, ~Proof(0)], ids=lambda off: off.name if off.bit_count() == 1 else "all"
)
def test_plans_and_bounds_are_right_with_a_proof_off(off, monkeypatch):
    monkeypatch.setattr(closure_module, "proofs_for", lambda _: ~off)
    for seed in range(10 * off.bit_length(), 10 * off.bit_length() + 10):
        scenario, allow_partial = random_scenario(seed), seed % 2 == 0
        if (best := brute_force.optimum(scenario, allow_partial)) is None:
            with pytest.raises((InfeasibleError, NoPlanError)):
                searched(scenario)
            continue
        plan = searched(scenario, allow_partial=allow_partial)
        assert faults(scenario, plan) == [], seed
        assert (plan.lower_bound or 0) <= best.cost + 1e-6, seed
        if plan.status == "optimal":
            assert brute_force.outcome(scenario, plan).left_g == best.left_g, seed
        incumbent = proven(scenario, allow_partial)
        assert not incumbent.infeasible, seed
        assert (incumbent.lower_bound or 0) <= best.cost + 1e-9, seed


def test_nothing_false_is_proven_of_uavs_with_two_trips():
    """A second trip is like a second UAV. Here those cost nothing to launch, so the optima agree."""
    refused = 0
    for seed in range(60):
        scenario = random_scenario(seed, most_uavs=2)
        uavs = tuple(replace(uav, fixed_cost=0.0) for uav in scenario.available_uavs)
        best = brute_force.optimum(replace(scenario, uavs=uavs * 2))
        scenario = replace(scenario, uavs=tuple(replace(uav, trips=2) for uav in uavs))
        try:
            raise_if_infeasible(scenario, Closure(scenario))
        except InfeasibleError:
            assert best is None, seed
            refused += 1
        if best is not None:
            incumbent = proven(scenario)
            assert (incumbent.infeasible, incumbent.lower_bound) == (False, None), seed
            assert best.cost <= dearest_cost(incumbent.instance) + 1e-9, seed
    assert refused > 5
