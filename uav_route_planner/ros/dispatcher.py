"""Takes each request through the queue and the planner to exactly one answer."""

import contextlib
import queue
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header

from uav_route_planner import msg
from uav_route_planner.model.errors import NoPlanError, PlannerError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Progress, Settings
from uav_route_planner.planner import Planner
from uav_route_planner.ros.conversion import plan_to_msg
from uav_route_planner.ros.error_codes import BusyError, CancelledError, NoScenarioError
from uav_route_planner.ros.job_queue import JobQueue
from uav_route_planner.ros.parameters import Configuration
from uav_route_planner.ros.publisher import PlanPublisher
from uav_route_planner.ros.requests import requested_scenario, requested_settings
from uav_route_planner.ros.topics import FRAME

NO_SCENARIO = "the node has no scenario: set scenario_file, or the arrays of vertices, edges and depots"
_SHUTTING_DOWN = "the node is shutting down"


@dataclass(eq=False)
class Job:
    """One admitted request. `outcome` comes to hold a Plan message or an exception."""

    scenario: Scenario
    settings: Settings
    dry_run: bool
    on_progress: Callable[[Progress], None] | None
    cancel: threading.Event = field(default_factory=threading.Event)
    outcome: Future = field(default_factory=Future)


class Dispatcher:
    """Solves on a thread of its own. Its methods are for the executor's thread."""

    def __init__(self, node: Node, publisher: PlanPublisher) -> None:
        self.start_failure = ""
        """Why the solver could not start, until a request tries again."""
        self._starting = "starting"
        self._node = node
        self._publisher = publisher
        self._planner = Planner()
        self._open: set[Job] = set()
        self._closing = False
        # rclpy's futures do not wake an executor from another thread; a guard condition does.
        self._finished: queue.SimpleQueue[tuple[Job, msg.Plan | Exception]] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._deliver_finished)
        self._queue = JobQueue(self._start_solver, self._run)

    @property
    def state(self) -> str:
        """One of starting, compiling, idle and solving."""
        return self._starting or ("solving" if self._open else "idle")

    @property
    def waiting(self) -> int:
        return self._queue.waiting

    @property
    def worker_pid(self) -> int | None:
        return self._planner.worker_pid

    def submit(
        self, request: Any, configuration: Configuration, on_progress: Callable[[Progress], None] | None
    ) -> Job:
        """Queue a request, or raise the PlannerError that answers it at once."""
        if self._closing:
            raise CancelledError(_SHUTTING_DOWN)
        if configuration.scenario is None:
            raise NoScenarioError(NO_SCENARIO)
        if len(self._open) > configuration.queue_length:
            raise BusyError(
                f"busy: one request is being solved and {len(self._open) - 1} waiting, "
                f"with queue_length {configuration.queue_length}"
            )
        settings = requested_settings(configuration.settings, request)
        scenario = requested_scenario(configuration.scenario, request, self._warn)
        job = Job(scenario, settings, request.dry_run, on_progress)
        self._open.add(job)
        self._queue.add(job)
        return job

    def cancel(self, job: Job) -> None:
        """End a job now, with the best plan that it has."""
        job.cancel.set()
        if self._queue.withdraw(job):
            self._finish(job, CancelledError(_SHUTTING_DOWN if self._closing else "cancelled in the queue"))

    def wind_down(self) -> bool:
        """Cancel every job, and say whether all have their outcome."""
        self._closing = True
        for job in self._open:
            self.cancel(job)
        return not self._open

    def close(self) -> None:
        self._closing = True
        self._planner.close()
        self._queue.close(timeout_s=2.0)

    def _start_solver(self) -> None:
        began_s = time.monotonic()
        try:
            self._planner.start(self._announce_compilation)
            self._node.get_logger().info(f"Ready; the solver loaded in {time.monotonic() - began_s:.1f} s")
        except Exception as error:
            self.start_failure = str(error)
            if not self._closing:
                self._node.get_logger().error(f"{error}; it will be tried again with the next request")
        self._starting = ""

    def _announce_compilation(self) -> None:
        self._starting = "compiling"
        self._node.get_logger().info("Compiling the solver. This happens once; requests wait for it.")

    def _run(self, job: Job) -> None:
        outcome: msg.Plan | Exception
        try:
            outcome = self._solve(job)
        except PlannerError as error:
            outcome = error
            if self._closing or (job.cancel.is_set() and isinstance(error, NoPlanError)):
                outcome = CancelledError(_SHUTTING_DOWN if self._closing else "cancelled before any plan")
        except Exception as error:
            self._node.get_logger().error(traceback.format_exc())
            outcome = error
        self._finish(job, outcome)

    def _solve(self, job: Job) -> msg.Plan:
        self.start_failure = ""
        plan = self._planner.plan(job.scenario, job.settings, on_progress=job.on_progress, cancel=job.cancel)
        if self._closing:  # Nobody asked for this plan, cut short as it is, to be flown.
            raise CancelledError(_SHUTTING_DOWN)
        header = Header(frame_id=FRAME, stamp=self._node.get_clock().now().to_msg())
        message = plan_to_msg(job.scenario, plan, header)
        if not job.dry_run:
            self._publisher.publish(job.scenario, plan, message)
        return message

    def _finish(self, job: Job, outcome: msg.Plan | Exception) -> None:
        self._finished.put((job, outcome))
        self._wake.trigger()

    def _deliver_finished(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                job, outcome = self._finished.get_nowait()
                self._open.discard(job)
                job.outcome.set_result(outcome)

    def _warn(self, message: str) -> None:
        self._node.get_logger().warning(message)
