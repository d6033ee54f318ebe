"""How long a warm node takes to answer five orders on the paper-size graph, and to cancel a solve.

scripts/env python -m benchmarks.warm_node
"""

import argparse
import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil
from rclpy.action import ActionClient

from uav_route_planner.action import PlanDeliveries
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.msg import Order
from uav_route_planner.ros.planner.local_node import LocalPlanner

PAPER_SIZE = Path(__file__).resolve().parents[1] / "config/paper_size/scenario.yaml"
TARGET_S = 0.2
CANCEL_TARGET_S = 0.5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?", type=Path, default=PAPER_SIZE)
    parser.add_argument("--requests", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    pool = [
        Order(vertex=order.vertex, demand_kg=order.demand_g / 1000)
        for order in read_scenario(options.scenario).orders
    ]
    times_s, proven = [], 0
    with LocalPlanner(parameters={"scenario_file": options.scenario}, stderr=subprocess.DEVNULL) as planner:
        planner.call(orders=rng.sample(pool, 5))
        cpu_before_s = cpu_s(planner)
        for _ in range(options.requests):
            orders = rng.sample(pool, 5)
            began_s = time.perf_counter()
            response = planner.call(orders=orders)
            times_s.append(time.perf_counter() - began_s)
            if response.error_code != response.NONE:
                sys.exit(f"A request failed: {response.error_msg}")
            proven += response.plan.status == "optimal"
        cpu_each_s = (cpu_s(planner) - cpu_before_s) / options.requests
        actions = ActionClient(planner.node, PlanDeliveries, "plan_deliveries")
        planner.wait_for(actions.server_is_ready, "the action")
        cancel_s = max(time_to_cancel_s(planner, actions, after_s) for after_s in (0.3, 1.0, 2.0, 4.0))
    in_time = sum(time_s < TARGET_S for time_s in times_s)
    print(f"{options.requests} requests, {proven} proven optimal, {in_time} answered in under {TARGET_S} s")
    print(f"wall time: median {statistics.median(times_s):.3f} s, longest {max(times_s):.3f} s")
    print(f"CPU time of the node and its worker: {cpu_each_s:.3f} s a request")
    print(f"cancelling a solve of all the orders: longest {cancel_s:.3f} s; target {CANCEL_TARGET_S} s")
    return 0 if in_time == options.requests and cancel_s < CANCEL_TARGET_S else 1


def time_to_cancel_s(planner: LocalPlanner, actions: ActionClient, after_s: float) -> float:
    goal = planner.result(actions.send_goal_async(PlanDeliveries.Goal(time_limit_s=600.0)))
    result = goal.get_result_async()
    time.sleep(after_s)
    began_s = time.perf_counter()
    goal.cancel_goal_async()
    planner.result(result)
    return time.perf_counter() - began_s


def cpu_s(planner: LocalPlanner) -> float:
    node = psutil.Process(planner.process.pid)
    return sum(sum(process.cpu_times()[:2]) for process in (node, *node.children()))


if __name__ == "__main__":
    sys.exit(main())
