"""The worker's way from a scenario to streamed plans, in this process."""

import math
import threading
from dataclasses import replace

import pytest
from support.command import PAPER_SIZE
from support.sketches import sketch

from uav_route_planner import Plan, Settings, SolverError, read_scenario
from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.planner.worker import pipeline
from uav_route_planner.planner.worker.messages import Notice
from uav_route_planner.schedule.scheduler import Scheduler, schedule
from uav_route_planner.solver import engine
from uav_route_planner.verify.verifier import Verifier

TWO_WAYS = sketch("hub-a:1 hub-b:2", 2, "a:1 b:1")
"""One UAV serves both for 106, and two would for 206."""


@pytest.fixture(scope="module")
def paper_size():
    engine.warm_up(lambda: None)
    return read_scenario(PAPER_SIZE)


def run(scenario, settings, on_plan=lambda plan: None, stop=None):
    """Return all that the worker would send, with the answer last."""
    sent = []

    def send(message):
        sent.append(message)
        if isinstance(message, Plan):
            on_plan(message)

    send(pipeline.Pipeline(scenario, settings, send, stop or threading.Event()).run())
    return sent


def all_faults(scenario, plan):
    verifier = Verifier(scenario)
    return verifier.faults(plan) + verifier.timetable_faults(plan)


def test_a_seed_and_an_iteration_limit_give_one_plan_on_any_number_of_threads(paper_size):
    def solve(threads, seed):
        return run(paper_size, Settings(iteration_limit=4000, time_limit_s=600, threads=threads, seed=seed))[
            -1
        ]

    plan = solve(threads=1, seed=7)
    assert plan == solve(threads=4, seed=7)
    assert plan == schedule(paper_size, plan), "the answer has the full schedule, and no draft"


@pytest.mark.parametrize("threads", [1, 3])
def test_plans_stream_scheduled_and_ever_cheaper_and_a_stop_returns_the_best(paper_size, threads):
    stop, costs = threading.Event(), []

    def on_plan(plan):
        assert all_faults(paper_size, plan) == []
        costs.append(plan.total_cost)
        if len(set(costs)) == 2:  # The greedy plan, and one that may already be the best.
            stop.set()

    sent = run(paper_size, Settings(time_limit_s=60, threads=threads), on_plan, stop)
    assert stop.is_set()
    assert sent[0] is Notice.ROUTED
    assert sent[-1].total_cost == costs[-1] == pytest.approx(min(costs))


def routed(scenario, lower_bound=None, allow_partial=False):
    settings = Settings(iteration_limit=50, time_limit_s=600, allow_partial=allow_partial)
    plan = engine.solve(scenario, settings, lambda _: None, threading.Event())
    return replace(plan, lower_bound=lower_bound)


@pytest.fixture(scope="module")
def dear():
    return routed(replace(TWO_WAYS, uavs=tuple(replace(uav, capacity_g=1000) for uav in TWO_WAYS.uavs)))


@pytest.fixture(scope="module")
def cheap():
    return routed(TWO_WAYS, lower_bound=105)


@pytest.fixture
def scripted(monkeypatch):
    """Return a function that runs the pipeline on a solver which streams plans, and returns the last."""

    def run_on(*plans, scenario=TWO_WAYS, late=False, allow_partial=False):
        def solve(_scenario, _settings, on_plan, *_):
            for plan in plans[:-1]:
                on_plan(plan)
            return plans[-1]

        monkeypatch.setattr(engine, "solve", solve)
        if late:
            monkeypatch.setattr(pipeline, "ANSWER_AFTER_LIMIT_S", -math.inf)
        return run(scenario, Settings(time_limit_s=600, allow_partial=allow_partial))

    return run_on


def test_a_plan_whose_bound_alone_has_risen_is_not_scheduled_again(scripted, dear, cheap):
    _, first, second, _ = scripted(dear, replace(dear, lower_bound=100), cheap)
    assert second.routes is first.routes
    assert (second.lower_bound, second.routes[0].cruise_height_m) == (100, 30)


def test_an_earlier_plan_stands_in_with_the_latest_bound_when_the_last_is_too_late(scripted, dear, cheap):
    *_, notice, answer = scripted(dear, cheap, late=True)
    assert notice is Notice.UNSCHEDULED
    assert (answer.total_cost, answer.lower_bound, answer.routes[0].cruise_height_m) == (206, 105, 30)


def test_a_stand_in_that_delivers_less_does_not_take_the_bound_of_the_fuller_plan(scripted, cheap):
    short = routed(replace(TWO_WAYS, uavs=(replace(TWO_WAYS.uavs[0], capacity_g=1000),)), allow_partial=True)
    answer = scripted(short, cheap, late=True, allow_partial=True)[-1]
    assert (answer.total_cost, answer.lower_bound) == (102, None)


def test_a_draft_stands_in_where_only_the_full_schedule_would_be_late(scripted, monkeypatch, dear, cheap):
    draft = Scheduler.draft
    monkeypatch.setattr(Scheduler, "draft", lambda self, plan: draft(self, plan)._replace(full_s=math.inf))
    monkeypatch.setattr(Scheduler, "schedule", None)
    sent = scripted(dear, cheap)
    assert Notice.UNSCHEDULED not in sent
    assert (sent[-1].total_cost, all_faults(TWO_WAYS, sent[-1])) == (106, [])


def test_a_first_day_that_no_draft_fits_gets_the_full_schedule(scripted, monkeypatch, cheap):
    def refuse(*_):
        raise UnschedulableError("uav_1, trip 1: no slot")

    monkeypatch.setattr(Scheduler, "draft", refuse)
    _, first, answer = scripted(cheap, cheap)
    assert first == answer == schedule(TWO_WAYS, cheap)


def test_the_only_plan_is_scheduled_however_late(scripted, cheap):
    notice, answer = scripted(cheap, late=True)
    assert (notice, answer.routes[0].cruise_height_m) == (Notice.ROUTED, 30)


def test_wrong_routes_are_never_sent(scripted, cheap):
    with pytest.raises(SolverError, match=r"failed verification.*total cost of 1\.00"):
        scripted(replace(cheap, total_cost=1.0, lower_bound=None), cheap)


def test_wrong_times_are_never_sent(scripted, monkeypatch, cheap):
    right = schedule(TWO_WAYS, cheap)
    hasty = replace(right, routes=(replace(right.routes[0], landing_s=60.0),))
    monkeypatch.setattr(Scheduler, "schedule", lambda *_, **__: hasty)
    with pytest.raises(SolverError, match=r"failed verification: uav_1"):
        scripted(cheap)


def test_an_error_of_the_scheduler_reaches_the_caller(scripted, monkeypatch, cheap):
    monkeypatch.setattr(Scheduler, "schedule", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        scripted(cheap)
