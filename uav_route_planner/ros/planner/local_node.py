"""The real node in a process of its own, with a client: for the demo, the benchmarks and the tests."""

import contextlib
import json
import shutil
import signal
import subprocess
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.client import Client
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.task import Future

from uav_route_planner.ros.planner.day.store import state_folder
from uav_route_planner.srv import PlanDeliveries

_Value = TypeVar("_Value")

_POLL_S = 0.002
_START_LIMIT_S = 1800.0  # The first start may have to compile the solver.


class LocalPlanner:
    """Starts `planner_node` with these ROS arguments, in a new namespace. Use it as a context manager.

    `node` is a client node in that namespace, which spins in the background.
    """

    def __init__(
        self,
        *ros_arguments: object,
        parameters: Mapping[str, object] | None = None,
        prefix: Sequence[str] = (),
        **popen_options: Any,
    ) -> None:
        self.namespace = f"/planner_{uuid.uuid4().hex[:8]}"
        self.status: dict[str, Any] = {}
        """The node's latest diagnostics: its values, `level` and `message`."""
        program = Path(get_package_prefix("uav_route_planner"), "lib", "uav_route_planner", "planner_node")
        command = [*prefix, program, "--ros-args", "-r", f"__ns:={self.namespace}", *ros_arguments]
        for name, value in (parameters or {}).items():
            command += ["-p", f"{name}:={json.dumps(value, default=str, ensure_ascii=False)}"]
        self._start = partial(subprocess.Popen, list(map(str, command)), **popen_options)
        self.process = self._start()
        self._context = Context()
        self._context.init(args=[])
        self.node = rclpy.create_node("client", namespace=self.namespace, context=self._context)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note_status, 100)
        self.client: Client = self.node.create_client(
            PlanDeliveries, "plan_deliveries", qos_profile=QoSProfile(depth=1000)
        )
        self._closed = threading.Event()
        self._spinner = threading.Thread(target=self._spin, name="client", daemon=True)
        self._spinner.start()

    def __enter__(self) -> "LocalPlanner":
        try:
            self.wait_for(self._is_ready, "the node to be ready", _START_LIMIT_S)
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, timeout_s: float = 120.0, **fields: Any) -> PlanDeliveries.Response:
        """Call the service with a request of these fields."""
        return self.result(self.call_async(**fields), timeout_s)

    def call_async(self, **fields: Any) -> Future:
        return self.client.call_async(PlanDeliveries.Request(**fields))

    def result(self, future: Future, timeout_s: float = 120.0) -> Any:
        self.wait_for(future.done, "an answer", timeout_s)
        return future.result()

    def wait_for(self, condition: Callable[[], _Value | None], what: str, timeout_s: float = 120.0) -> _Value:
        """Return the condition's first true value. Raises TimeoutError, sooner if the node has ended."""
        give_up_s = time.monotonic() + timeout_s
        while not (value := condition()):
            if self.process.poll() is not None:  # Its last words may still be on their way.
                give_up_s = min(give_up_s, time.monotonic() + 2.0)
            if time.monotonic() > give_up_s:
                status = self.process.returncode
                fate = "" if status is None else f": the node ended with status {status}"
                raise TimeoutError(f"waited in vain for {what}{fate}")
            time.sleep(_POLL_S)
        return value

    def kill(self) -> None:
        """End the node without warning, as a power cut would."""
        self.process.kill()
        self.process.wait()

    def restart(self) -> None:
        """Kill the node, start it again with the same arguments, and wait until it is ready."""
        self.kill()
        old_worker = self.status.get("worker_pid")
        self.process = self._start()
        self.wait_for(
            lambda: self.status["worker_pid"] != old_worker and self._is_ready(),
            "the new node",
            _START_LIMIT_S,
        )

    def close(self) -> None:
        self.process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(20.0)
        self.kill()
        shutil.rmtree(state_folder(self.namespace), ignore_errors=True)  # No node will have this name again.
        self._closed.set()
        self._spinner.join()
        self.node.destroy_node()
        self._context.try_shutdown()

    def _is_ready(self) -> bool:
        return self.status.get("state") == "idle" and self.client.service_is_ready()

    def _note_status(self, report: DiagnosticArray) -> None:
        for status in report.status:
            if f"/{status.name}" == f"{self.namespace}/route_planner: planner":
                values = {pair.key: pair.value for pair in status.values}
                self.status = values | {"level": status.level, "message": status.message}

    def _spin(self) -> None:
        executor = SingleThreadedExecutor(context=self._context)
        executor.add_node(self.node)
        while not self._closed.is_set():
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
