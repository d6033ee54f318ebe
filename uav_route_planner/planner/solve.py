"""Follow one request from the parent's side, and answer when the answer is due."""

import logging
import queue
import threading
import time
from collections.abc import Callable

from uav_route_planner.model.errors import NoPlanError, PlannerError, SolverError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Progress
from uav_route_planner.planner.timetables import Timetables
from uav_route_planner.solver.worker.supervisor import Worker

_log = logging.getLogger(__name__)

POLL_S = 0.02
CANCELLED = "cancelled before a plan was found"
_PROGRESS_EVERY_S = 0.2
# After the time limit, and after a cancellation: how long the solver gets to end by itself, and
# when the answer is due, scheduling included.
_LIMIT_GRACE_S, _LIMIT_ANSWER_S = 0.5, 0.85
_CANCEL_GRACE_S, _CANCEL_ANSWER_S = 0.15, 0.4
_SPARE_S = 0.25
_OVERRUN = "no plan was found within the time limit: the solver did not answer, and was stopped"


class LostBeforeRequestError(SolverError):
    """The worker died before it saw the request, which is therefore not to blame."""


class _OverrunError(NoPlanError, SolverError):
    """From outside, a solver that is slow cannot be told from one that hangs."""


class Solve:
    """One request that a worker is busy with."""

    def __init__(self, worker: Worker, scenario: Scenario, started_s: float, deadline_s: float) -> None:
        self._worker = worker
        self._timetables = Timetables(scenario)
        self._started_s = started_s
        self._deadline_s = deadline_s
        self._due_s = deadline_s + _LIMIT_ANSWER_S
        self._transfer_s = 0.0
        self._best: Plan | None = None
        self._error: PlannerError | None = None
        self._ended = False

    @property
    def worker_is_sound(self) -> bool:
        return self._ended and not isinstance(self._error, SolverError)

    def follow(self, on_progress: Callable[[Progress], None] | None, cancel: threading.Event) -> None:
        """Collect plans until the solver ends, or can be waited for no longer."""
        give_up_s = self._deadline_s + _LIMIT_GRACE_S
        cancelled = stopping = False
        reported_s = self._started_s
        while not self._ended:
            # A slow callback must not fall behind: of several waiting plans it sees the last.
            improved = self._receive() and (self._ended or self._worker.answers.empty())
            now_s = time.monotonic()
            if cancel.is_set() and not cancelled:
                cancelled = True
                give_up_s = min(give_up_s, now_s + _CANCEL_GRACE_S)
                self._due_s = min(self._due_s, now_s + _CANCEL_ANSWER_S)
                if self._best is not None:
                    self._timetables.hurry(self._best)
            if not stopping and (cancelled or now_s >= self._stop_s()):
                stopping = True
                self._worker.stop_solve()
            if on_progress and (improved or now_s - reported_s >= _PROGRESS_EVERY_S):
                on_progress(self._progress(now_s))
                reported_s = time.monotonic()
            if now_s >= give_up_s and not self._ended and self._worker.answers.empty():
                self._worker.kill()
                self._error = _OverrunError(_OVERRUN)
                break
            if self._best is not None and self._worker.answers.empty() and not (stopping or self._ended):
                self._timetables.keep_up(self._best, self._stop_s())
        if cancelled and isinstance(self._error, NoPlanError):
            self._error = NoPlanError(CANCELLED)

    def answer(self) -> Plan:
        if self._error is not None:
            if self._best is None:
                raise self._error
            if not isinstance(self._error, NoPlanError):
                _log.warning("%s; returning the best plan so far", self._error)
        assert self._best is not None
        plan = self._timetables.finish(self._best, self._due_s)
        if plan.total_cost != self._best.total_cost:
            _log.warning(
                "the last plan found (cost %.2f) could not be scheduled in time; returning an earlier one",
                self._best.total_cost,
            )
        return plan

    def _receive(self) -> bool:
        """Take the worker's next message, and say whether it was a plan."""
        try:
            message = self._worker.answers.get(timeout=POLL_S)
        except queue.Empty:
            return False
        if isinstance(message, PlannerError):
            lost_early = message is self._worker.failure and not self._worker.accepted
            self._error = LostBeforeRequestError(str(message)) if lost_early else message
            self._ended = True
            return False
        self._best, self._ended = message.plan, message.final
        self._transfer_s = time.monotonic() - message.found_s
        return True

    def _stop_s(self) -> float:
        """When to stop the solver: early, where a plan takes long to fetch and to schedule."""
        finishing_s = 1.25 * (self._transfer_s + self._timetables.duration_s)
        return min(self._deadline_s + _LIMIT_GRACE_S / 2, self._due_s - _SPARE_S - finishing_s)

    def _progress(self, now_s: float) -> Progress:
        cost, bound = (self._best.total_cost, self._best.lower_bound) if self._best else (None, None)
        return Progress(now_s - self._started_s, cost, bound)
