"""The real node with a working day. At 10 m/s, `a` is 200 s east of the hub and `b` 200 s west."""

import math
import os
import signal

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.ros_nodes import PlannerUnderTest

from uav_route_planner import action
from uav_route_planner.msg import DayState, DownedUav, Drop, Order, Plan, TripState
from uav_route_planner.ros.planner.parameter_table import OPTIONS, SCENARIO
from uav_route_planner.ros.topics import LATCHED

DAY = dict.fromkeys([*OPTIONS, *SCENARIO]) | {
    "open_airspace": True,
    "vertices.id": ["hub", "a", "b"],
    "vertices.x_m": [0.0, 2000.0, -2000.0],
    "vertices.y_m": [0.0, 0.0, 0.0],
    "depots.vertex": ["hub"],
    "depots.uavs": [2],
    "depots.endurance_s": [0.0],
    "depots.available_until_s": [0.0],
    "uav.trips": 2,
    "flight.timing": "ideal",
    "flight.cruise_speed_m_s": 10.0,
    "flight.delivery_time_s": 0.0,
    "time_limit_s": 3.0,
}


class DayPlanner(PlannerUnderTest):
    def plan(self, **fields):
        response = self.call(**fields)
        assert response.error_code == response.NONE, response.error_msg
        return response.plan

    def wait_for_plan(self, condition):
        plans = self.listen(Plan, "plan")
        return self.wait_for(lambda: next(filter(condition, plans), None), "such a plan")

    def send_goal(self, **fields):
        actions = ActionClient(self.node, action.PlanDeliveries, "plan_deliveries")
        self.wait_for(actions.server_is_ready, "the action")
        return self.result(actions.send_goal_async(action.PlanDeliveries.Goal(**fields)))


@pytest.fixture(scope="module")
def planner():
    with DayPlanner() as running:
        yield running


def handovers_s(response):
    assert response.error_code == response.NONE, response.error_msg
    stops = (at for route in response.plan.routes for at in route.waypoints)
    return {at.vertex: drop.time_s for at in stops for drop in at.drops}


def test_a_request_s_times_are_kept(planner):
    assert planner.set_parameters(DAY).successful
    orders = [
        Order(vertex="a", demand_kg=1.0, latest_s=200.0, service_s=30.0),
        Order(vertex="b", demand_kg=1.0, ready_s=100.0, earliest_s=900.0),
    ]
    response = planner.call(orders=orders)
    times_s = handovers_s(response)
    assert times_s["a"] == pytest.approx(200)
    assert times_s["b"] >= 900
    assert [(route.uav, route.trip) for route in response.plan.routes] == [("uav_1", 1), ("uav_1", 2)]
    assert response.plan.total_cost == pytest.approx(108)

    backwards = planner.call(orders=[Order(vertex="a", demand_kg=1.0, earliest_s=9.0, latest_s=8.0)])
    assert "closes before it opens" in backwards.error_msg


def test_an_order_that_cannot_be_on_time_is_named(planner):
    assert planner.set_parameters(DAY).successful
    late = planner.call(orders=[Order(vertex="a", id="plasma", demand_kg=1.0, latest_s=150.0)])
    assert (late.error_code, "plasma" in late.error_msg) == (late.INFEASIBLE, True)


def test_a_request_chooses_its_objective(planner):
    assert planner.set_parameters(DAY).successful
    orders = [Order(vertex=vertex, demand_kg=1.0) for vertex in "ab"]
    assert planner.call(orders=orders).plan.total_cost == pytest.approx(108)
    soonest = planner.call(orders=orders, objective="soonest")
    assert handovers_s(soonest) == pytest.approx({"a": 200, "b": 200})
    assert soonest.plan.total_cost == pytest.approx(208)
    wrong = planner.call(orders=orders, objective="fast")
    assert (wrong.error_code, "objective" in wrong.error_msg) == (wrong.INVALID_REQUEST, True)


def test_parameters_take_clock_times_and_zero_for_none(planner):
    orders = {
        "start_time": "2026-12-21T08:00+01:00",
        "orders.vertex": ["a", "b"],
        "orders.demand_kg": [1.0, 1.0],
        "orders.earliest": ["", "8:30"],
        "orders.latest_s": [200.0, 0.0],
    }
    assert planner.set_parameters(DAY | orders).successful
    times_s = handovers_s(planner.call())
    assert times_s["a"] == pytest.approx(200)
    assert times_s["b"] >= 1800


# Planning again. The tests play the bridge themselves.


@pytest.fixture
def one_parcel_a_trip(planner):
    search = {"time_limit_s": 30.0, "iteration_limit": 200, "threads": 1}
    assert planner.set_parameters(DAY | search | {"uav.trips": 9, "uav.capacity_kg": 1.0}).successful


def parcels(*vertices):
    return [Order(vertex=vertex, demand_kg=1.0, splittable=False) for vertex in vertices]


def goods(route):
    return next(drop.order_id for at in route.waypoints for drop in at.drops)


def carried(plan):
    return sorted(map(goods, plan.routes))


@pytest.mark.usefixtures("one_parcel_a_trip")
def test_orders_are_added_and_cancelled_round_the_trip_that_has_left(planner):
    first = planner.plan(orders=parcels("a", "b"))
    gone, waiting = first.routes
    new = [*parcels("a"), Order(vertex="farm", demand_kg=1.0, y_m=1000.0)]
    cancelled = [goods(gone), goods(waiting)]

    second = planner.plan(replan=True, at_s=100.0, orders=new, cancelled_orders=cancelled)

    assert (second.replaces, second.day_id, second.at_s) == (first.id, first.id, 100)
    assert second.routes[0] == gone
    assert carried(second) == [goods(gone), "order_3", "order_4"]
    assert second.total_cost == pytest.approx(100 + 4 + 4 + 2)
    assert [(change.kind, change.trip) for change in second.changes] == [("rerouted", 2), ("added", 3)]
    assert planner.latched(Plan, "plan").id == second.id
    assert planner.plan(replan=True, at_s=100.0).changes == []


@pytest.mark.usefixtures("one_parcel_a_trip")
@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"replan": True, "orders": parcels("atlantis")}, "INVALID_REQUEST", "atlantis"),
        ({"replan": True, "cancelled_orders": ["order_9"]}, "INVALID_REQUEST", "no order 'order_9'"),
        ({"replan": True, "at_s": math.nan}, "INVALID_REQUEST", "at_s is nan"),
        ({"cancelled_orders": ["order_1"]}, "INVALID_REQUEST", "without replan"),
        (
            {"replan": True, "at_s": 100.0, "orders": [Order(vertex="b", demand_kg=1.0, latest_s=250.0)]},
            "INFEASIBLE",
            "order_2",
        ),
    ],
)
def test_a_request_that_fails_leaves_the_old_plan_in_force(planner, fields, code, words):
    first = planner.plan(orders=parcels("a"))
    response = planner.call(**fields)

    assert response.error_code == getattr(response, code) and words in response.error_msg
    assert planner.latched(Plan, "plan").id == first.id


@pytest.mark.usefixtures("one_parcel_a_trip")
def test_a_goal_chooses_its_objective_which_then_holds_for_the_day(planner):
    def cost(**fields):
        answer = planner.result(planner.send_goal(**fields).get_result_async())
        assert answer.status == GoalStatus.STATUS_SUCCEEDED, answer.result.error_msg
        return answer.result.plan.total_cost

    later = [Order(vertex=vertex, demand_kg=1.0, ready_s=50.0) for vertex in "ab"]
    assert cost(orders=later) == pytest.approx(108)
    assert cost(orders=later, objective="soonest") == pytest.approx(208)
    assert cost(replan=True, at_s=10.0) == pytest.approx(208)
    assert cost(replan=True, at_s=10.0, objective="cost") == pytest.approx(108)


@pytest.mark.usefixtures("one_parcel_a_trip")
def test_a_cancelled_goal_leaves_the_old_plan_in_force(planner):
    first = planner.plan(orders=parcels("a"))
    worker = int(planner.wait_for(lambda: planner.status["worker_pid"], "the worker"))
    os.kill(worker, signal.SIGSTOP)
    try:
        goal = planner.send_goal(replan=True, orders=parcels("b"))
        planner.result(goal.cancel_goal_async())
    finally:
        os.kill(worker, signal.SIGCONT)
    answer = planner.result(goal.get_result_async())

    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_CANCELED, answer.result.CANCELLED)
    assert planner.plan(replan=True).replaces == first.id


@pytest.mark.usefixtures("one_parcel_a_trip")
def test_the_bridges_news_is_planned_for_under_another_plan(planner, request):
    first = planner.plan(orders=parcels("a", "b"))
    gone, waiting = first.routes
    trips = [TripState(uav=gone.uav, trip=1, state="left"), TripState(uav=gone.uav, trip=2, state="planned")]
    state = DayState(day_id=first.id, plan_id=first.id, running=True, plan_time_s=90.0, trips=trips)
    bridge = planner.node.create_publisher(DayState, "day_state", LATCHED)
    request.addfinalizer(planner.node.create_timer(0.1, lambda: bridge.publish(state)).cancel)
    planner.wait_for(lambda: planner.status["flown_day"] == first.id, "the day to be followed")
    planner.plan(orders=parcels("a"))
    assert planner.ask(Trigger, "restore_flown_day").success
    assert planner.latched(Plan, "plan").header == first.header
    planner.plan(orders=parcels("b"))

    lost = [Drop(order_id=goods(gone), delivered_kg=1.0)]
    failed = TripState(uav=gone.uav, trip=1, state="failed", landing_s=math.nan, undelivered=lost)
    state = DayState(day_id=first.id, plan_id=first.id, running=True, plan_time_s=90.0)
    state.trips, state.out_of_service = [failed, trips[1]], [gone.uav]

    second = planner.wait_for_plan(lambda plan: plan.replaces == first.id)
    others = [route for route in second.routes if route.uav != gone.uav]
    assert [route for route in second.routes if route.uav == gone.uav] == [gone]
    assert sorted(map(goods, others)) == sorted([goods(waiting), f"{goods(gone)}_retry"])
    assert min(route.departure_s for route in others) >= 90


@pytest.mark.usefixtures("one_parcel_a_trip")
def test_no_trip_goes_to_a_customer_on_whose_place_a_drone_lies(planner, request):
    def plan_after(plan):
        return planner.wait_for_plan(lambda later: later.replaces == plan.id)

    first = planner.plan(orders=parcels("a", "b"))
    gone, waiting = first.routes
    stop = next(at for at in gone.waypoints if at.drops)
    lost = [Drop(order_id=goods(gone), delivered_kg=1.0)]
    state = DayState(day_id=first.id, plan_id=first.id, running=True, plan_time_s=210.0)
    state.trips = [TripState(uav=gone.uav, trip=1, state="failed", landing_s=math.nan, undelivered=lost)]
    state.out_of_service = [gone.uav]
    state.downed = [DownedUav(uav=gone.uav, x_m=DAY["vertices.x_m"][DAY["vertices.id"].index(stop.vertex)])]
    bridge = planner.node.create_publisher(DayState, "day_state", LATCHED)
    request.addfinalizer(planner.node.create_timer(0.1, lambda: bridge.publish(state)).cancel)

    second, retry = plan_after(first), f"{goods(gone)}_retry"
    assert carried(second) == sorted([goods(gone), goods(waiting)])
    assert [(row.order_id, row.demand_kg) for row in second.unserved] == [(retry, 1.0)]
    assert second.unserved[0].reason.startswith(f"{gone.uav} is down beside '{stop.vertex}'")

    state.plan_id, state.downed = second.id, []
    third = plan_after(second)
    assert (retry in carried(third), third.unserved) == (True, [])
