"""Scheduling under a deadline, with a scheduler that the test can hold up."""

import math
import threading
import time
from dataclasses import replace

import pytest
from support.command import eventually

from uav_route_planner.flight import schedule as scheduling
from uav_route_planner.model.plan import Plan, Route, Unserved
from uav_route_planner.planner.timetables import Timetables

SOON_S = 60


def costing(cost, lower_bound=None):
    route = Route(uav="uav_1", depot="hub", distance_m=0, cost=cost, waypoints=())
    return Plan(total_cost=cost, lower_bound=lower_bound, routes=(route,))


@pytest.fixture
def scheduler(monkeypatch):
    def schedule(_, plan):
        schedule.free.wait()
        if math.isnan(plan.total_cost):
            raise ValueError("no layer")
        schedule.calls += 1
        return replace(plan, routes=(replace(plan.routes[0], cruise_height_m=30),))

    schedule.free, schedule.calls = threading.Event(), 0
    schedule.free.set()
    monkeypatch.setattr(scheduling, "schedule", schedule)
    yield schedule
    schedule.free.set()


def having_scheduled(plan):
    timetables = Timetables(scenario=None)
    eventually(lambda: timetables.keep_up(plan, stop_s=math.inf) or timetables.duration_s > 0)
    return timetables


def test_a_plan_whose_bound_alone_has_risen_is_not_scheduled_again(scheduler):
    answer = having_scheduled(costing(9)).finish(costing(9, 8), time.monotonic() + SOON_S)
    assert (answer.lower_bound, answer.routes[0].cruise_height_m, scheduler.calls) == (8, 30, 1)


def test_an_earlier_plan_stands_in_with_the_latest_bound_when_the_last_is_not_scheduled_in_time(scheduler):
    timetables = having_scheduled(costing(9))
    scheduler.free.clear()
    answer = timetables.finish(costing(8, 7), time.monotonic())
    assert (answer.total_cost, answer.lower_bound, answer.routes[0].cruise_height_m) == (9, 7, 30)


def test_a_stand_in_that_delivers_less_does_not_take_the_bound_of_the_fuller_plan(scheduler):
    timetables = having_scheduled(
        replace(costing(5), unserved=(Unserved(vertex="a", demand_kg=1, reason=""),))
    )
    scheduler.free.clear()
    assert timetables.finish(costing(8, 8), time.monotonic()).lower_bound is None


def test_the_plan_just_before_the_stop_is_scheduled_and_none_after_it(scheduler):
    timetables = having_scheduled(costing(9))
    eventually(lambda: timetables.keep_up(costing(8), stop_s=time.monotonic()) or scheduler.calls == 2)
    time.sleep(0.05)
    timetables.keep_up(costing(7), stop_s=time.monotonic())
    assert timetables.finish(costing(8), time.monotonic() + SOON_S).total_cost == 8
    assert scheduler.calls == 2


def test_the_plan_at_a_cancellation_stands_in_for_a_last_one_that_comes_too_late(scheduler):
    timetables = having_scheduled(costing(9))
    timetables.hurry(costing(8))
    eventually(lambda: all(thread.name != "schedule" for thread in threading.enumerate()))
    scheduler.free.clear()
    assert timetables.finish(costing(7), time.monotonic()).total_cost == 8


def test_python_waits_at_exit_for_scheduling_that_was_abandoned(scheduler):
    timetables = having_scheduled(costing(9))
    scheduler.free.clear()
    timetables.finish(costing(8), time.monotonic())
    assert {thread.daemon for thread in threading.enumerate() if thread.name == "schedule"} == {False}


def test_the_only_plan_is_waited_for_however_late(scheduler):
    scheduler.free.clear()
    threading.Timer(0.05, scheduler.free.set).start()
    assert Timetables(scenario=None).finish(costing(8), time.monotonic()).routes[0].cruise_height_m == 30


def test_an_error_of_the_scheduler_reaches_the_caller(scheduler):
    with pytest.raises(ValueError, match="no layer"):
        Timetables(scenario=None).finish(costing(math.nan), time.monotonic() + SOON_S)
