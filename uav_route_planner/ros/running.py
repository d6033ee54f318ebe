"""Run a node until Ctrl-C or SIGTERM, and end it cleanly."""

import logging
import signal
import sys
import time
import traceback
from collections.abc import Callable
from typing import TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from uav_route_planner.model.errors import InputError

_Node = TypeVar("_Node", bound=Node)

_BAD_INPUT = 2
_SIGNAL_POLL_S = 0.1
_WIND_DOWN_S = 3.0
_LINGER_S = 0.1  # An action sends its result in a later turn than the one that made it.


def run_node(create: Callable[[], _Node], wind_down: Callable[[_Node], bool] = lambda _: True) -> int:
    """Spin the node that `create` makes, on one thread, and return the program's exit status.

    After a signal the node spins on for a moment, until `wind_down` says that it owes no answer.
    An InputError from `create` is logged, and gives status 2.
    """
    # rclpy's own handlers would shut the context down at once, with requests unanswered.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # Such as a parameter file that cannot be parsed; its type is private.
        print(f"ROS could not start: {error}", file=sys.stderr)
        return _BAD_INPUT
    try:
        node = create()
    except InputError as error:
        get_logger("uav_route_planner").fatal(str(error))
        return _BAD_INPUT  # Without a shutdown, which would call destroy_node on the half-made node.
    logging.getLogger("uav_route_planner").addHandler(_ToRosLog(node))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        _spin_until(executor, node, lambda: bool(signals))
        give_up_s = time.monotonic() + _WIND_DOWN_S
        _spin_until(executor, node, lambda: wind_down(node) or time.monotonic() > give_up_s)
        sent_s = time.monotonic() + _LINGER_S
        _spin_until(executor, node, lambda: time.monotonic() > sent_s)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _spin_until(executor: SingleThreadedExecutor, node: Node, done: Callable[[], bool]) -> None:
    while rclpy.ok() and not done():
        try:
            executor.spin_once(timeout_sec=_SIGNAL_POLL_S)
        except Exception:  # The node runs unattended: one failed callback must not end it.
            node.get_logger().error(traceback.format_exc())


class _ToRosLog(logging.Handler):
    """Passes the library's warnings on to the node's log."""

    def __init__(self, node: Node) -> None:
        super().__init__(logging.WARNING)
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._logger.warning(self.format(record))
