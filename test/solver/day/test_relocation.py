"""A day whose cheap plans the scheduler keeps sending back."""

import threading

import pytest
from support.open_air import open_air

from uav_route_planner import NoPlanError, Plan, Settings
from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Order, Uav
from uav_route_planner.solver import engine

NOTHING_YET = Continuation(
    after=Plan(total_cost=0.0, lower_bound=None, routes=()), at_s=0.0, fixed=(), pads={}, is_quick=True
)


def solve(uav_count, continuation=None, **settings):
    """Each of four orders fills a trip of 2 km. One UAV could fly all, but only first trips get a slot."""

    def judge(plan):
        if stuck := tuple((route.uav, route.trip) for route in plan.routes if route.trip > 1):
            raise UnschedulableError("no slot", stuck)

    places = {"hub": (0, 0), "n": (0, 1000), "e": (1000, 0), "s": (0, -1000), "w": (-1000, 0)}
    fleet = [Uav(f"uav_{n}", "hub", capacity_g=1000, fixed_cost=500, trips=4) for n in range(uav_count)]
    orders = [Order(name, name, 1000, splittable=False) for name in "nesw"]
    scenario = open_air(places, uavs=tuple(fleet), orders=tuple(orders))
    settings = Settings(time_limit_s=0.3, threads=1, **settings)
    return engine.solve(scenario, settings, judge, threading.Event(), continuation=continuation)


@pytest.mark.parametrize("continuation", [None, NOTHING_YET])
def test_trips_without_a_slot_go_to_idle_uavs(continuation):
    plan = solve(5, continuation)

    assert [len(day) for day in plan.days.values()] == [1] * 4
    assert plan.total_cost == pytest.approx(4 * (500 + 2 * Uav("any", "hub").cost_per_km))


def test_no_order_is_left_behind_while_another_uav_could_take_it():
    assert not solve(4, allow_partial=True).unserved


def test_where_no_move_helps_the_refusal_is_reported():
    with pytest.raises(NoPlanError, match="no slot"):
        solve(3)
