"""The action, the queue and the faults of a worker, on a scenario too large to be proven optimal soon.

A goal of an hour runs until it is ended, so that an answer at all shows that it came early.
"""

import math
import os
import signal
import subprocess

import psutil
import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.action import ActionClient
from support.ros_nodes import PAPER_SIZE, PlannerUnderTest

from uav_route_planner import action, srv
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.msg import Order, Plan
from uav_route_planner.ros.conversion import plan_from_msg
from uav_route_planner.verify.verifier import faults

Codes = srv.PlanDeliveries.Response
HOUR_S = 3600.0
SCENARIO = read_scenario(PAPER_SIZE)
ONE_ORDER = [Order(vertex=SCENARIO.orders[0].vertex, demand_kg=1.0)]


class PaperSizePlanner(PlannerUnderTest):
    def __init__(self, **options):
        super().__init__(parameters={"scenario_file": PAPER_SIZE, "queue_length": 1, "threads": 1}, **options)
        self.actions = ActionClient(self.node, action.PlanDeliveries, "plan_deliveries")

    def send_goal(self, **fields):
        """Return the accepted goal, the future of its result, and the list in which feedback collects."""
        feedback = []
        self.wait_for(self.actions.server_is_ready, "the action")
        goal = action.PlanDeliveries.Goal(**fields)
        handle = self.result(self.actions.send_goal_async(goal, lambda one: feedback.append(one.feedback)))
        return handle, handle.get_result_async(), feedback

    def solve_until_there_is_a_plan(self):
        handle, result, feedback = self.send_goal(time_limit_s=HOUR_S)
        self.wait_for(lambda: feedback and not math.isnan(feedback[-1].best_cost), "a first plan")
        return handle, result, feedback

    def warm_worker(self):
        assert self.call(orders=ONE_ORDER, dry_run=True, time_limit_s=60.0).error_code == Codes.NONE
        (worker,) = psutil.Process(self.process.pid).children()
        return worker


@pytest.fixture(scope="module")
def planner():
    with PaperSizePlanner() as planner:
        yield planner


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_goal_that_ends_by_itself_succeeds_and_a_bad_one_is_aborted(planner):
    good = planner.result(planner.send_goal(orders=ONE_ORDER)[1])
    bad = planner.result(planner.send_goal(orders=[Order(vertex="atlantis", demand_kg=1.0)])[1])

    assert (good.status, good.result.plan.status) == (GoalStatus.STATUS_SUCCEEDED, "optimal")
    assert (bad.status, bad.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.INVALID_REQUEST)


def test_cancelling_returns_and_publishes_the_best_plan_so_far(planner):
    handle, result, feedback = planner.solve_until_there_is_a_plan()
    seen = feedback[-1]

    handle.cancel_goal_async()

    answer = planner.result(result)
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_CANCELED, Codes.NONE)
    assert faults(SCENARIO, plan_from_msg(answer.result.plan)) == []
    assert seen.elapsed_s > 0
    assert not seen.lower_bound > answer.result.plan.total_cost
    assert planner.latched(Plan, "plan").id == answer.result.plan.id


def test_during_a_solve_the_node_answers_queues_and_refuses_what_is_too_much(planner):
    running, running_result, _ = planner.solve_until_there_is_a_plan()
    assert planner.set_parameters({"seed": 5}).successful
    assert planner.call(time_limit_s=-1.0).error_code == Codes.INVALID_REQUEST

    queued, queued_result, _ = planner.send_goal(time_limit_s=HOUR_S)
    planner.wait_for(lambda: planner.status["waiting_requests"] == "1", "a full queue")
    assert planner.status["state"] == "solving"
    burst = [planner.call_async(orders=ONE_ORDER) for _ in range(30)]
    assert {planner.result(future).error_code for future in burst} == {Codes.BUSY}

    queued.cancel_goal_async()
    assert planner.result(queued_result).result.error_code == Codes.CANCELLED
    assert not running_result.done()

    waiting = planner.call_async(orders=ONE_ORDER)
    running.cancel_goal_async()
    assert len(planner.result(waiting).plan.routes) == 1


def test_a_worker_killed_in_a_solve_leaves_the_best_plan_and_the_next_request_works(planner):
    worker = planner.warm_worker()
    planner.wait_for(lambda: planner.status["worker_pid"] == str(worker.pid), "the worker's id")
    _, result, _ = planner.solve_until_there_is_a_plan()

    worker.kill()

    assert faults(SCENARIO, plan_from_msg(planner.result(result).result.plan)) == []
    assert planner.warm_worker().pid != worker.pid


def test_a_worker_killed_before_it_has_a_plan_gives_a_clear_error(planner):
    worker = planner.warm_worker()
    idle_s = worker.cpu_times().user
    assert planner.set_parameters({"method": "paper"}).successful  # It finds no plan at this size.
    call = planner.call_async(time_limit_s=HOUR_S)
    planner.wait_for(lambda: worker.cpu_times().user > idle_s + 0.5, "the worker to be busy")
    assert planner.set_parameters({"method": "auto"}).successful

    worker.kill()

    response = planner.result(call)
    assert (response.error_code, "signal 9" in response.error_msg) == (Codes.SOLVER_FAILED, True)
    planner.wait_for(lambda: planner.status["level"] == DiagnosticStatus.ERROR, "an error report")


def test_a_worker_that_hangs_costs_one_request_and_is_replaced(planner):
    worker = planner.warm_worker()
    worker.suspend()

    response = planner.call(time_limit_s=0.2)

    assert response.error_code == Codes.NO_PLAN_FOUND
    assert "did not answer" in response.error_msg
    planner.wait_for(lambda: is_gone(worker), "the worker's end")
    assert planner.warm_worker().pid != worker.pid
    planner.wait_for(lambda: planner.status["level"] == DiagnosticStatus.OK, "a clean report")


def test_ctrl_c_in_a_solve_answers_every_request_and_exits_cleanly():
    with PaperSizePlanner(stderr=subprocess.PIPE, text=True, start_new_session=True) as planner:
        worker = planner.warm_worker()
        plans = planner.listen(Plan, "plan")
        _, goal, _ = planner.solve_until_there_is_a_plan()
        call = planner.call_async(time_limit_s=HOUR_S)
        planner.wait_for(lambda: planner.status["waiting_requests"] == "1", "both requests")

        os.killpg(planner.process.pid, signal.SIGINT)  # As a terminal does.

        assert planner.result(goal).result.error_code == planner.result(call).error_code == Codes.CANCELLED
        _, log = planner.process.communicate(timeout=60)
        assert planner.process.returncode == 0
        assert "Traceback" not in log
        assert is_gone(worker)
        assert plans == []


def test_no_worker_outlives_a_node_that_is_killed():
    with PaperSizePlanner() as planner:
        worker = planner.warm_worker()
        planner.solve_until_there_is_a_plan()

        planner.process.kill()

        assert planner.wait_for(lambda: is_gone(worker), "the worker's end")
