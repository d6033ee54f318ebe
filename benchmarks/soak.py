"""Send a node good and bad requests while killing its workers; check every answer, and its memory.

scripts/env python -m benchmarks.soak
"""

import argparse
import contextlib
import math
import random
import statistics
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil
from rclpy.action import ActionClient
from rclpy.task import Future

from benchmarks.warm_node import PAPER_SIZE
from uav_route_planner import action, msg
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.ros.conversion import plan_from_msg
from uav_route_planner.ros.planner.error_codes import Codes
from uav_route_planner.ros.planner.local_node import LocalPlanner
from uav_route_planner.verify.verifier import faults

QUEUE_LENGTH = 4
BURSTS = (1, 1, 1, 2, 3, 7)
FLAT_MB = 10.0
CODE_NAMES = {getattr(Codes, name): name for name in dir(Codes) if type(getattr(Codes, name)) is int}


@dataclass
class Request:
    fields: dict[str, Any]
    expected_code: int
    scenario: Scenario
    """What its plan, if it gets one, must be a plan of."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?", type=Path, default=PAPER_SIZE)
    parser.add_argument("--requests", type=int, default=1000)
    parser.add_argument("--kills", type=int, default=10, help="how many workers to kill, in the first half")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    parameters = {"scenario_file": options.scenario, "queue_length": QUEUE_LENGTH}
    with LocalPlanner(parameters=parameters, stderr=subprocess.DEVNULL) as planner:
        soak = Soak(planner, read_scenario(options.scenario), random.Random(options.seed))
        # The last worker lives through the second half, so that a leak in it would show too.
        while (sent := soak.answers.total()) < options.requests:
            kill = soak.kills < options.kills and sent >= soak.kills * options.requests / options.kills / 2
            soak.burst(min(soak.rng.choice(BURSTS), options.requests - sent), kill=kill)
    print(f"{soak.answers.total()} requests answered, {soak.kills} workers killed: {dict(soak.answers)}")
    print("\n".join(soak.wrong) or "Every answer was right.")
    flat = [is_flat(name, sizes_mb) for name, sizes_mb in soak.memory_mb.items()]
    return 0 if all(flat) and not soak.wrong else 1


class Soak:
    def __init__(self, planner: LocalPlanner, scenario: Scenario, rng: random.Random) -> None:
        self.rng = rng
        self.kills = 0
        self.answers: Counter[str] = Counter()
        self.wrong: list[str] = []
        self.memory_mb: dict[str, list[float]] = {"node": [], "worker": []}
        self._planner = planner
        self._scenario = scenario
        self._node = psutil.Process(planner.process.pid)
        self._actions = ActionClient(planner.node, action.PlanDeliveries, "plan_deliveries")
        planner.wait_for(self._actions.server_is_ready, "the action")

    def burst(self, size: int, *, kill: bool) -> None:
        requests = [self._draw_request() for _ in range(size)]
        futures = [self._send(request) for request in requests]
        if kill:
            time.sleep(self.rng.uniform(0, 0.03))
            for worker in self._node.children():
                worker.kill()
                self.kills += 1
        excused = {Codes.BUSY} if size > QUEUE_LENGTH + 1 else set()
        losses_allowed = int(kill)
        for request, future in zip(requests, futures, strict=True):
            answer = self._planner.result(future)
            answer = getattr(answer, "result", answer)
            if answer.error_code == Codes.SOLVER_FAILED and losses_allowed:
                losses_allowed -= 1
            elif answer.error_code not in excused:
                self._check(request, answer)
            self.answers[CODE_NAMES[answer.error_code]] += 1
        self.memory_mb["node"].append(self._node.memory_info().rss / 1e6)
        with contextlib.suppress(psutil.NoSuchProcess):
            self.memory_mb["worker"] += [worker.memory_info().rss / 1e6 for worker in self._node.children()]

    def _draw_request(self) -> Request:
        customers = self.rng.sample(self._scenario.orders, self.rng.randint(1, 5))
        orders = [Order(f"soak_{n}", at.vertex, self.rng.randint(1, 9000)) for n, at in enumerate(customers)]
        rows = [msg.Order(id=one.id, vertex=one.vertex, demand_kg=one.demand_g / 1000) for one in orders]
        fields = {"orders": rows, "dry_run": self.rng.random() < 0.2}
        fault, code = self.rng.choice(
            [({}, Codes.NONE)] * 10
            + [
                ({"orders": [msg.Order(vertex="atlantis", demand_kg=1.0)]}, Codes.INVALID_REQUEST),
                ({"orders": [msg.Order(vertex=rows[0].vertex, demand_kg=math.nan)]}, Codes.INVALID_REQUEST),
                ({"time_limit_s": -1.0}, Codes.INVALID_REQUEST),
                ({"no_fly_zones": [msg.NoFlyZone(name="void")]}, Codes.INVALID_REQUEST),
                ({"orders": [msg.Order(vertex=rows[0].vertex, demand_kg=9e5)]}, Codes.INFEASIBLE),
                ({"unavailable_uavs": [uav.name for uav in self._scenario.uavs]}, Codes.INFEASIBLE),
            ]
        )
        return Request(fields | fault, code, replace(self._scenario, orders=tuple(orders)))

    def _send(self, request: Request) -> Future:
        if self.rng.random() < 0.8:
            return self._planner.call_async(**request.fields)
        goal = self._actions.send_goal_async(action.PlanDeliveries.Goal(**request.fields))
        return self._planner.result(goal).get_result_async()

    def _check(self, request: Request, answer: Any) -> None:
        if answer.error_code != request.expected_code:
            expected, got = CODE_NAMES[request.expected_code], CODE_NAMES[answer.error_code]
            self.wrong.append(f"expected {expected}, got {got}: {answer.error_msg}")
        elif answer.error_code == Codes.NONE:
            self.wrong += faults(request.scenario, plan_from_msg(answer.plan))


def is_flat(name: str, sizes_mb: list[float]) -> bool:
    tenths = [sizes_mb[len(sizes_mb) * n // 10 : len(sizes_mb) * (n + 1) // 10 + 1] for n in range(10)]
    medians_mb = [statistics.median(tenth) for tenth in tenths]
    print(f"{name}: resident MB in each tenth of the run:", *(f"{size:.0f}" for size in medians_mb))
    return medians_mb[-1] - medians_mb[6] < FLAT_MB


if __name__ == "__main__":
    sys.exit(main())
