"""Takes each request through the queue and the planner to exactly one answer."""

import contextlib
import queue
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.task import Future

from uav_route_planner import msg
from uav_route_planner.model.errors import NoPlanError, PlannerError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Progress, Settings
from uav_route_planner.planner import Planner
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.next_plan import Amendment
from uav_route_planner.ros.planner.days import Days
from uav_route_planner.ros.planner.error_codes import BusyError, CancelledError, NoScenarioError
from uav_route_planner.ros.planner.follower import Follower, replan_unless_cancelled
from uav_route_planner.ros.planner.job_queue import JobQueue
from uav_route_planner.ros.planner.parameters import Configuration
from uav_route_planner.ros.planner.requests import requested_amendment, requested_scenario, requested_settings

NO_SCENARIO = "the node has no scenario: set scenario_file, or the arrays of vertices, edges and depots"
_SHUTTING_DOWN = "the node is shutting down"
_OLD_PLAN_STAYS = "cancelled; the old plan stays in force"


@dataclass(eq=False)
class Job:
    """One admitted request. `outcome` comes to hold a Plan message or an exception."""

    configured: Scenario
    task: Scenario | Amendment
    """What to plan afresh, or what to change in the published day."""
    settings: Settings
    dry_run: bool
    on_progress: Callable[[Progress], None] | None
    cancel: threading.Event = field(default_factory=threading.Event)
    outcome: Future = field(default_factory=Future)


class Dispatcher:
    """Solves on a thread of its own. Its methods are for the executor's thread."""

    def __init__(self, node: Node, days: Days, settings: Callable[[], Settings]) -> None:
        self.start_failure = ""
        """Why the solver could not start, until a request tries again."""
        self._starting = "starting"
        self._node = node
        self._days = days
        self._planner = Planner()
        self._planner_in_use = threading.Lock()
        self._open: set[Job] = set()
        self._closing = False
        # rclpy's futures do not wake an executor from another thread; a guard condition does.
        self._finished: queue.SimpleQueue[tuple[Job, msg.Plan | Exception]] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._deliver_finished)
        self._queue = JobQueue(self._start_solver, self._run)
        log_error = node.get_logger().error
        self._follower = Follower(days.keeper, self._planner, self._planner_in_use, settings, log_error)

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
        task = (
            requested_amendment(settings, request, self._warn)
            if request.replan
            else requested_scenario(configuration.scenario, request, self._warn)
        )
        job = Job(configuration.scenario, task, settings, request.dry_run, on_progress)
        self._open.add(job)
        self._queue.add(job)
        return job

    def cancel(self, job: Job) -> None:
        """End a job now, with the best plan that it has, or if it plans again with none."""
        job.cancel.set()
        if self._queue.withdraw(job):
            self._finish(job, CancelledError(_SHUTTING_DOWN if self._closing else "cancelled in the queue"))

    def wind_down(self) -> bool:
        """Cancel every job, and say whether all have their outcome."""
        self._closing = True
        self._follower.stop()
        for job in self._open:
            self.cancel(job)
        return not self._open

    def close(self) -> None:
        self._closing = True
        self._follower.stop()
        self._planner.close()
        self._follower.close(timeout_s=2.0)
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
            with self._planner_in_use:
                day = self._solve(job)
            outcome = self._days.message(day)
        except PlannerError as error:
            outcome = error
            if self._closing or (job.cancel.is_set() and isinstance(error, NoPlanError)):
                cause = _OLD_PLAN_STAYS if isinstance(job.task, Amendment) else "cancelled before any plan"
                outcome = CancelledError(_SHUTTING_DOWN if self._closing else cause)
        except Exception as error:
            self._node.get_logger().error(traceback.format_exc())
            outcome = error
        self._finish(job, outcome)

    def _solve(self, job: Job) -> Day:
        self.start_failure = ""
        keeper = self._days.keeper
        if isinstance(job.task, Amendment):
            self._planner.start()  # Before the day's clock is read.
            solve = partial(replan_unless_cancelled, self._planner, job.cancel, on_progress=job.on_progress)
            return keeper.replan(job.task, solve, dry_run=job.dry_run)
        plan = self._planner.plan(job.task, job.settings, on_progress=job.on_progress, cancel=job.cancel)
        if self._closing:  # Nobody asked for this plan, cut short as it is, to be flown.
            raise CancelledError(_SHUTTING_DOWN)
        return keeper.begin(job.configured, job.task, job.settings, plan, dry_run=job.dry_run)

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
