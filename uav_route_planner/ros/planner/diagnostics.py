"""Reports the node's state and its last solve, on /diagnostics and in the log."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from uav_route_planner import msg
from uav_route_planner.ros.planner.days import Days
from uav_route_planner.ros.planner.dispatcher import NO_SCENARIO, Dispatcher
from uav_route_planner.ros.planner.error_codes import code_name, error_message
from uav_route_planner.ros.planner.parameters import Parameters

_PERIOD_S = 1.0


class Diagnostics:
    """Publishes once a second, and after each answer."""

    def __init__(self, node: Node, parameters: Parameters, dispatcher: Dispatcher, days: Days) -> None:
        self._node = node
        self._parameters = parameters
        self._dispatcher = dispatcher
        self._days = days
        self._answered = 0
        self._failed = 0
        self._last: dict[str, Any] = {}
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # By the steady clock, so that the report goes on while simulated time stands still.
        node.create_timer(_PERIOD_S, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def record(self, outcome: msg.Plan | Exception, duration_s: float) -> None:
        """Note a request's answer."""
        self._answered += 1
        if isinstance(outcome, Exception):
            self._failed += 1
            self._last = {"result": code_name(outcome), "error": error_message(outcome)}
            self._node.get_logger().warning("{result}: {error}".format_map(self._last))
        else:
            uavs = len({route.uav for route in outcome.routes})
            self._last = {
                "result": outcome.status,
                "cost": round(outcome.total_cost, 2),
                "lower_bound": round(outcome.lower_bound, 2),
                "uavs": uavs,
                "unserved_orders": len(outcome.unserved),
            }
            self._node.get_logger().info(
                f"Planned in {duration_s:.2f} s: {outcome.status}, cost {outcome.total_cost:.2f}, "
                f"UAVs in service {uavs}, orders not served in full {len(outcome.unserved)}"
            )
        self._last["duration_s"] = round(duration_s, 3)
        self._publish()

    def _publish(self) -> None:
        published, flown = self._days.memory.published, self._days.memory.flown
        values = {
            "state": self._dispatcher.state,
            "waiting_requests": self._dispatcher.waiting,
            "answered_requests": self._answered,
            "failed_requests": self._failed,
            "worker_pid": self._dispatcher.worker_pid or "",
            "published_day": published.id if published else "",
            "flown_day": flown.id if flown else "",
            **{f"last_{key}": value for key, value in self._last.items()},
        }
        level, message = self._health()
        status = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: planner",
            message=message,
            hardware_id="none",
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)

    def _health(self) -> tuple[bytes, str]:
        if self._dispatcher.start_failure:
            return DiagnosticStatus.ERROR, self._dispatcher.start_failure
        if self._last.get("result") == "SOLVER_FAILED":
            return DiagnosticStatus.ERROR, self._last["error"]
        if self._parameters.configuration.scenario is None:
            return DiagnosticStatus.WARN, NO_SCENARIO
        if trouble := self._days.keeper.trouble:
            return DiagnosticStatus.WARN, trouble
        if self._days.memory.disk_fault and self._days.memory.flown:
            return DiagnosticStatus.WARN, self._days.memory.disk_fault
        if "error" in self._last:
            return DiagnosticStatus.WARN, f"{self._dispatcher.state}; last answer: {self._last['result']}"
        return DiagnosticStatus.OK, self._dispatcher.state
