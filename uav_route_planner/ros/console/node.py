"""The `print_fleet` program: listens to a bridge, and prints its fleet. It calls no service."""

import argparse
import math
import os
import shlex
import sys
import time
from collections.abc import Callable, Sequence

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from uav_route_planner import msg
from uav_route_planner.ros.console.screen import Screen
from uav_route_planner.ros.console.view import FleetView
from uav_route_planner.ros.topics import LATCHED

_NO_BRIDGE, _BAD_INPUT = 1, 2
_POLL_S = 0.1
_SETTLE_S = 0.5
"""A bridge's topics are discovered one by one. When none is new for this long, all are taken to be known."""
_SILENCE_S = 5.0
"""The bridge speaks once a second."""


class FleetListener(Node):
    def __init__(self, namespace: str | None) -> None:
        super().__init__(
            f"print_fleet_{os.getpid()}",
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.day: msg.DayState | None = None
        self._plan: msg.Plan | None = None
        self._states: dict[str, msg.DroneState | None] = {}
        self._heard_s = self._found_s = time.monotonic()
        self._day_topic = self.create_subscription(
            msg.DayState, "day_state", self._keep_day, LATCHED
        ).topic_name
        self._plan_topic = self.create_subscription(msg.Plan, "plan", self._keep_plan, LATCHED).topic_name

    def _keep_day(self, day: msg.DayState) -> None:
        if self.day is None:
            self._found_s = time.monotonic()
        self.day, self._heard_s = day, time.monotonic()

    def _keep_plan(self, plan: msg.Plan) -> None:
        self._plan = plan

    def find_drones(self) -> None:
        """Subscribe to each `<uav>/state` of this namespace. A UAV without trips is in no other message."""
        for topic in self._topics_of("DroneState"):
            if topic.rsplit("/", 2)[0] == self.get_namespace().rstrip("/") and topic not in self._states:
                self._states[topic], self._found_s = None, time.monotonic()
                self.create_subscription(msg.DroneState, topic, self._keeper(topic), LATCHED)

    def _keeper(self, topic: str) -> Callable[[msg.DroneState], None]:
        return lambda state: self._states.update({topic: state})

    def _topics_of(self, kind: str) -> list[str]:
        wanted = f"uav_route_planner/msg/{kind}"
        return [topic for topic, kinds in self.get_topic_names_and_types() if wanted in kinds]

    def has_heard_all(self) -> bool:
        if self.day is None or time.monotonic() < self._found_s + _SETTLE_S:
            return False
        uavs = {state.uav for state in self._states.values() if state}
        has_plan = self._plan is not None or not self.day.day_id
        is_whole = bool(uavs) and len(uavs) == len(self._states)
        return has_plan and is_whole and all(trip.uav in uavs for trip in self.day.trips)

    def text(self) -> str:
        if self.day is None:
            return self._no_bridge()
        drones = {state.uav: state for state in self._states.values() if state}
        text = FleetView(self.day, drones, self._plan, self.get_namespace()).text()
        if self.day.running and not self.count_publishers(self._plan_topic):
            text = f"The planner is not heard: the day goes on, but nothing is planned again.\n{text}"
        if (silent_s := time.monotonic() - self._heard_s) > _SILENCE_S:
            return f"THE BRIDGE HAS NOT BEEN HEARD FOR {silent_s:.0f} s. This is what it last said.\n{text}"
        return text

    def _no_bridge(self) -> str:
        others = [
            topic.rpartition("/")[0] or "/"
            for topic in sorted(self._topics_of("DayState"))
            if topic != self._day_topic and self.count_publishers(topic)
        ]
        if others:
            advice = "One is in another namespace; add " + " or ".join(
                f"--namespace {shlex.quote(other)}" for other in others
            )
        else:
            advice = (
                f"Is px4_bridge running, with ROS_DOMAIN_ID {os.environ.get('ROS_DOMAIN_ID') or 0} as here?"
            )
        return f"No bridge is heard on {self._day_topic}. {advice}"


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="print_fleet",
        description="Print the fleet that a PX4 bridge flies, and what needs a person.",
        epilog="Exit status: 0 printed, 1 no bridge was heard, 2 bad arguments.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "--watch",
        nargs="?",
        const=1.0,
        type=_seconds,
        metavar="S",
        help="refresh every S seconds (default 1)",
    )
    add("--namespace", metavar="NAME", help="the bridge's ROS namespace")
    add("--timeout", default=5.0, type=_seconds, metavar="S", help="how long to listen for it (default 5)")
    return parser.parse_args(
        arguments[: arguments.index("--ros-args")] if "--ros-args" in arguments else arguments
    )


def _follow(node: FleetListener, options: argparse.Namespace) -> int:
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def listen(duration_s: float, done: Callable[[], bool] = lambda: False) -> None:
        until_s = time.monotonic() + duration_s
        while not done() and time.monotonic() < until_s:
            node.find_drones()
            look_s = min(time.monotonic() + _POLL_S, until_s)
            while (left_s := look_s - time.monotonic()) > 0:
                executor.spin_once(timeout_sec=left_s)

    listen(options.timeout, node.has_heard_all)
    if node.day is None and not options.watch:
        print(f"error: {node.text()}", file=sys.stderr)
        return _NO_BRIDGE
    screen = Screen(sys.stdout, in_place=bool(options.watch))
    screen.show(node.text())
    while options.watch:
        listen(options.watch)
        screen.show(node.text())
    return 0


def main() -> int:
    options = _options(sys.argv[1:])
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = FleetListener(options.namespace)
    except (InvalidNamespaceException, RuntimeError) as error:
        print(f"error: ROS could not start: {error}", file=sys.stderr)
        return _BAD_INPUT
    try:
        return _follow(node, options)
    except KeyboardInterrupt:
        return 0
    except BrokenPipeError:  # Such as `head`. Python would complain as it flushes at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


if __name__ == "__main__":
    sys.exit(main())
