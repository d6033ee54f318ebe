"""How long a warm node takes to answer five orders on the paper-size graph, as its client sees it.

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
from uav_route_planner.msg import Order

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.ros.local_planner import LocalPlanner

PAPER_SIZE = Path(__file__).resolve().parents[1] / "config/paper_size/scenario.yaml"
TARGET_S = 0.2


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
    in_time = sum(time_s < TARGET_S for time_s in times_s)
    print(f"{options.requests} requests, {proven} proven optimal, {in_time} answered in under {TARGET_S} s")
    print(f"wall time: median {statistics.median(times_s):.3f} s, longest {max(times_s):.3f} s")
    print(f"CPU time of the node and its worker: {cpu_each_s:.3f} s a request")
    return 0 if in_time == options.requests else 1


def cpu_s(planner: LocalPlanner) -> float:
    node = psutil.Process(planner.process.pid)
    return sum(sum(process.cpu_times()[:2]) for process in (node, *node.children()))


if __name__ == "__main__":
    sys.exit(main())
