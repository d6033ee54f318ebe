"""A whole solve: streaming, stopping, threads and repeatability."""

import threading
from pathlib import Path

import pytest

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import engine
from uav_route_planner.solver.verification.verifier import faults


@pytest.fixture(scope="module")
def paper_size():
    return read_scenario(Path(__file__).parents[2] / "config/paper_size/scenario.yaml")


def test_a_seed_and_an_iteration_limit_give_one_plan_on_any_number_of_threads(paper_size):
    def solve(threads, seed):
        settings = Settings(iteration_limit=4000, time_limit_s=600, threads=threads, seed=seed)
        return engine.solve(paper_size, settings, lambda _: None, threading.Event())

    assert solve(threads=1, seed=7) == solve(threads=4, seed=7)


@pytest.mark.parametrize("threads", [1, 3])
def test_plans_stream_ever_cheaper_and_a_stop_returns_the_best(paper_size, threads):
    stop, costs = threading.Event(), []

    def on_plan(plan):
        assert faults(paper_size, plan) == []
        costs.append(plan.total_cost)
        if len(set(costs)) == 3:
            stop.set()

    plan = engine.solve(paper_size, Settings(time_limit_s=60, threads=threads), on_plan, stop)
    assert stop.is_set()
    assert plan.total_cost == costs[-1] == pytest.approx(min(costs))
