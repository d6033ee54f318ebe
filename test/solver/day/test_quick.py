"""The short search of a day that is planned again, where its first answer is no good."""

import threading
import time

import pytest
from support.open_air import open_air

from uav_route_planner import Plan, Settings
from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Uav
from uav_route_planner.solver import engine
from uav_route_planner.solver.day import quick


@pytest.mark.parametrize("refusals", [0, 1])
def test_a_large_day_is_judged_only_at_the_end_and_sought_again_if_it_comes_back(refusals, monkeypatch):
    monkeypatch.setattr(quick, "_QUICK_S", 0.1)
    monkeypatch.setattr(quick, "_LEAST_SEARCH_S", 0.1)
    places = {"hub": (0, 0)} | {f"p{n}": (100 * (n % 7) + 50, 130 * (n // 7)) for n in range(40)}
    scenario = open_air(places, uavs=(Uav("uav_1", "hub", trips=9),))
    nothing = Plan(total_cost=0.0, lower_bound=None, routes=())
    so_far = Continuation(after=nothing, at_s=0.0, fixed=(), pads={}, is_quick=True)
    judged = []

    def judge(plan):
        if all(plan.routes is not routes for routes in judged):
            judged.append(plan.routes)
            if len(judged) <= refusals:
                raise UnschedulableError("no slot")

    began_s = time.monotonic()
    plan = engine.solve(scenario, Settings(time_limit_s=600), judge, threading.Event(), continuation=so_far)
    assert time.monotonic() - began_s < 300
    assert not plan.unserved
    assert plan.routes is judged[-1]
    assert len(judged) > 1 if refusals else len(judged) == 1
