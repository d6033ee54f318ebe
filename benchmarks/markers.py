"""Measure the CPU time and the size of RViz's markers for a scenario and its plan.

scripts/env python -m benchmarks.markers SCENARIO PLAN.json
"""

import argparse
import time

from rclpy.serialization import serialize_message

from uav_route_planner import read_plan, read_scenario
from uav_route_planner.ros.rviz.markers import plan_markers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario")
    parser.add_argument("plan")
    options = parser.parse_args()
    scenario, plan = read_scenario(options.scenario), read_plan(options.plan)
    began_s = time.process_time()
    array = plan_markers(scenario, plan, "map")
    size_mb, cpu_s = len(serialize_message(array)) / 1e6, time.process_time() - began_s
    print(f"{len(plan.routes)} trips: {len(array.markers)} markers, {size_mb:.1f} MB, {cpu_s:.2f} s")


if __name__ == "__main__":
    main()
