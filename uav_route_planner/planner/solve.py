"""Follow one request from the parent's side, and answer when the answer is due."""

import logging
import queue
import threading
import time
from collections.abc import Callable

from uav_route_planner.model.errors import NoPlanError, PlannerError, SolverError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.settings import Progress
from uav_route_planner.planner.worker.messages import ANSWER_AFTER_CANCEL_S, ANSWER_AFTER_LIMIT_S, Notice
from uav_route_planner.planner.worker.supervisor import Worker

_log = logging.getLogger(__name__)

POLL_S = 0.02
CANCELLED = "cancelled before a plan was found"
_PROGRESS_EVERY_S = 0.2
_FIRST_SCHEDULE_LIMIT_S = 120.0
"""Late is better than nothing: routes that are found get this much longer to become the first plan."""
_LATE_ENOUGH_TO_TELL_S = 3.0
_OVERRUN = "no plan was found within the time limit: the solver did not answer, and was stopped"


class LostBeforeRequestError(SolverError):
    """The worker died before it saw the request, which is therefore not to blame."""


class _OverrunError(NoPlanError, SolverError):
    """From outside, a solver that is slow cannot be told from one that hangs."""


class Solve:
    """One request that a worker is busy with. Every plan that it holds is scheduled and verified."""

    def __init__(self, worker: Worker, started_s: float, deadline_s: float) -> None:
        self._worker = worker
        self._started_s = started_s
        self._due_s = deadline_s + ANSWER_AFTER_LIMIT_S
        self._deadline_s, self._latest_s = deadline_s, self._due_s + _FIRST_SCHEDULE_LIMIT_S
        self._best: Plan | None = None
        self._error: PlannerError | None = None
        self._ended = False

    @property
    def worker_is_sound(self) -> bool:
        return self._ended and not isinstance(self._error, SolverError)

    def follow(self, on_progress: Callable[[Progress], None] | None, cancel: threading.Event) -> None:
        """Collect plans until the worker ends, or can be waited for no longer."""
        cancelled = False
        reported_s = self._started_s
        while not self._ended:
            # A slow callback must not fall behind: of several waiting plans it sees the last.
            improved = self._receive() and (self._ended or self._worker.answers.empty())
            now_s = time.monotonic()
            if cancel.is_set() and not cancelled:
                cancelled = True
                self._due_s = min(self._due_s, now_s + ANSWER_AFTER_CANCEL_S)
                self._worker.stop_solve()
            if on_progress and (improved or now_s - reported_s >= _PROGRESS_EVERY_S):
                on_progress(self._progress(now_s))
                reported_s = time.monotonic()
            if self._is_surveying() and not cancelled:
                self._due_s = max(self._due_s, min(now_s + ANSWER_AFTER_LIMIT_S, self._latest_s))
            if now_s >= self._give_up_s() and not self._ended and self._worker.answers.empty():
                self._worker.kill()
                self._error = _OverrunError(_OVERRUN)
                break
        if cancelled and isinstance(self._error, NoPlanError):
            self._error = NoPlanError(CANCELLED)

    def answer(self) -> Plan:
        if self._error is not None:
            if self._best is None:
                raise self._error
            if not isinstance(self._error, NoPlanError):
                _log.warning("%s; returning the best plan so far", self._error)
        if Notice.UNSCHEDULED in self._worker.notices:
            _log.warning("the last routes found could not be scheduled in time; returning an earlier plan")
        late_s = time.monotonic() - self._deadline_s
        if Notice.SURVEYING in self._worker.notices and late_s > _LATE_ENOUGH_TO_TELL_S:
            _log.warning(
                "the first plan came %.0f s after the time limit; a longer limit may give a cheaper one",
                late_s,
            )
        assert self._best is not None
        return self._best

    def _receive(self) -> bool:
        """Take the worker's next message, and say whether it was a plan."""
        try:
            message = self._worker.answers.get(timeout=POLL_S)
        except queue.Empty:
            return False
        if isinstance(message, PlannerError):
            lost_early = message is self._worker.failure and Notice.ACCEPTED not in self._worker.notices
            self._error = LostBeforeRequestError(str(message)) if lost_early else message
            self._ended = True
            return False
        self._best, self._ended = message.plan, message.final
        return True

    def _is_surveying(self) -> bool:
        notices = self._worker.notices
        return (
            Notice.SURVEYING in notices and Notice.ROUTED not in notices and Notice.SEARCHING not in notices
        )

    def _give_up_s(self) -> float:
        first_is_coming = self._best is None and Notice.ROUTED in self._worker.notices
        return self._due_s + (_FIRST_SCHEDULE_LIMIT_S if first_is_coming else 0.0)

    def _progress(self, now_s: float) -> Progress:
        cost, bound = (self._best.total_cost, self._best.lower_bound) if self._best else (None, None)
        return Progress(now_s - self._started_s, cost, bound)
