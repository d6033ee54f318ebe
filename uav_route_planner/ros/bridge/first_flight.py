"""The simulation's operator: asks for a plan, starts it once the drones are ready, and ends.

The bridge itself never starts a plan, so restarting it cannot launch anything.
"""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rclpy.client import Client
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

from uav_route_planner import msg, srv
from uav_route_planner.model.errors import PlannerError
from uav_route_planner.ros.distributions import count_servers
from uav_route_planner.ros.topics import LATCHED, topic_token

_REMINDER_S = 15.0
_PLAN_ARRIVAL_S = 30.0


def _wait(node: Node, condition: Callable[[], bool], what: Callable[[], str]) -> None:
    remind_s = time.monotonic() + _REMINDER_S
    while not condition():
        rclpy.spin_once(node, timeout_sec=0.1)
        if time.monotonic() > remind_s:
            node.get_logger().info(f"Waiting for {what()}")
            remind_s += _REMINDER_S


def _call(node: Node, kind: Any, service: str, **fields: Any) -> Any:
    client: Client = node.create_client(kind, service)
    _wait(node, client.service_is_ready, lambda: f"the service {service}")
    if count_servers(node, service) > 1:
        raise PlannerError(f"two nodes offer {service}, and one may fly real drones; set a namespace")
    answer = client.call_async(kind.Request(**fields))
    _wait(node, answer.done, lambda: f"the answer of {service}")
    return answer.result()


def _await_drones(node: Node, uavs: list[str]) -> None:
    ready = dict.fromkeys(uavs, False)

    def note(state: msg.DroneState) -> None:
        ready[state.uav] = state.ready

    def unready() -> str:
        return f"PX4 to be ready in {', '.join(uav for uav in uavs if not ready[uav])}; see its log"

    for uav in uavs:
        node.create_subscription(msg.DroneState, f"{topic_token(uav)}/state", note, LATCHED)
    _wait(node, lambda: all(ready.values()), unready)


def _plan_and_start(node: Node) -> None:
    planned = _call(node, srv.PlanDeliveries, "plan_deliveries")
    if planned.error_code != planned.NONE:
        raise PlannerError(f"there is no plan: {planned.error_msg}")
    if not node.declare_parameter("auto_start", False).value or not planned.plan.routes:
        return
    _await_drones(node, list(dict.fromkeys(route.uav for route in planned.plan.routes)))
    give_up_s = time.monotonic() + _PLAN_ARRIVAL_S
    while not (answer := _call(node, srv.StartFlight, "start_flight", plan_id=planned.plan.id)).success:
        # With nobody refused, the plan is still on its way to the bridge.
        if answer.refused or time.monotonic() > give_up_s:
            raise PlannerError(f"the flight did not start: {answer.message}")
        time.sleep(1.0)


def main() -> int:
    rclpy.init()
    node = Node("first_flight")
    try:
        with suppress(KeyboardInterrupt, ExternalShutdownException):
            _plan_and_start(node)
    except PlannerError as error:
        node.get_logger().error(str(error))
        return 1
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
