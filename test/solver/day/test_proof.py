"""Days whose answers and bounds are worked out by hand."""

import math
import re
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from support.day_brute_force import best_day
from support.random_days import random_day, solved_day, star

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InfeasibleError, InputError
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import engine
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.incumbent import DayIncumbent
from uav_route_planner.solver.day.leg_times import LegTimes
from uav_route_planner.solver.day.proof import prover

CASES = sorted((Path(__file__).parents[2] / "cases" / "days").glob("*.yaml"))


def proven_alone(scenario, allow_partial=False):
    """Return the incumbent of a proof that has no search beside it, and nobody to take its days."""
    closure = Closure(scenario, allow_partial)
    sure = LegTimes(closure, {}).sure
    incumbent = DayIncumbent(closure.instance, sure, soonest=False)
    for _ in prover.prove(closure, {}, sure, incumbent, Budget(math.inf, repeatable=True)):
        pass
    return incumbent


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_each_case_gives_the_answer_on_its_first_line(path):
    cost, word = re.match(r"# expect: (?:cost (\S+)|exit 3 naming (\S+))", path.read_text()).groups()
    if cost:
        plan = solved_day(read_scenario(path), time_limit_s=60)
        assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(float(cost)))
    else:
        with pytest.raises(InfeasibleError, match=word):
            solved_day(read_scenario(path))


def test_turnarounds_decide_how_many_uavs_a_large_day_needs():
    # Trips take 200 s and 100 s more to turn round, so a shift of 1,400 s holds five, and 30 need six UAVs.
    scenario = star(
        30, 10, lambda _: {"demand_g": 15_000}, trips=30, turnaround_s=100, available_until_s=1400
    )
    assert proven_alone(scenario).lower_bound == pytest.approx(6 * 100 + 30 * 2)
    assert proven_alone(replace(scenario, uavs=scenario.uavs[:5])).infeasible


def test_orders_that_are_due_at_once_need_a_uav_each():
    # Three customers are due in each of ten moments, and no UAV gets from one to another in no time.
    def order(n):
        return {"demand_g": 1, "earliest_s": 1000 * (1 + n // 3), "latest_s": 1000 * (1 + n // 3)}

    assert proven_alone(star(30, 10, order, trips=2)).lower_bound == pytest.approx(3 * 100 + 30 * 2, rel=1e-4)


def test_a_longer_way_that_is_quicker_is_not_called_impossible():
    # The edge to the customer counts 5 km but is flown in 1 km; the way round counts 2 km and is over 6 km.
    scenario = Scenario(
        vertices=(Vertex("hub", 0, 0), Vertex("round", 500, 3000), Vertex("a", 1000, 0)),
        edges=(Edge("hub", "a", 5000), Edge("hub", "round", 1000), Edge("round", "a", 1000)),
        uavs=(Uav("uav", "hub"),),
        orders=(Order("o", "a", 1000, latest_s=200),),
    )
    assert not proven_alone(scenario).infeasible


@pytest.mark.parametrize("listed", [0, 20], ids=["the bound", "the MILP"])
def test_with_no_plan_to_cap_it_no_bound_passes_the_brute_force(listed, monkeypatch):
    monkeypatch.setattr(prover, "_MOST_JOBS_TO_LIST", listed)
    met = 0
    for seed in range(5000, 5060):
        scenario, _ = random_day(seed)
        if best := best_day(scenario):
            incumbent = proven_alone(scenario)
            assert not incumbent.infeasible, seed
            assert incumbent.lower_bound <= best.cost + 1e-6, seed
            met += incumbent.lower_bound > 0.999 * best.cost
    assert met > (30 if listed else 10)


def test_the_paper_method_names_what_a_day_adds():
    scenario = star(1, 1, lambda _: {"demand_g": 1, "latest_s": 500}, endurance_s=900, trips=2)
    lacking = "no endurance_s, latest_s, objective 'soonest', timing 'ideal' and trips;"
    with pytest.raises(InputError, match=lacking):
        engine.solve(scenario, Settings(method="paper", objective="soonest"), print, threading.Event())
