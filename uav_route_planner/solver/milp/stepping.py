"""Run HiGHS's branch and bound a little at a time. It cannot resume, so it waits in its callback."""

import threading
import time
from collections import deque
from collections.abc import Generator
from typing import Any

import highspy

from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.highs import run

_STEP_S = 0.05
_CALLBACKS_PER_REPEATABLE_STEP = 20


class SteppedRun:
    """HiGHS works on a thread of its own, but only while the caller's thread waits for it."""

    def __init__(self, highs: highspy.Highs, budget: Budget) -> None:
        self.solutions: deque[list[float]] = deque(maxlen=1)
        """The newest solution, for the caller to take."""
        self._highs, self._budget = highs, budget
        self._go, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._abandoned = self._finished = False
        self._callbacks, self._step_end_s = 0, 0.0
        highs.cbMipInterrupt += self._on_interrupt
        highs.cbMipImprovingSolution += self._on_solution

    def steps(self) -> Generator[None, None, None]:
        """Yield until HiGHS has finished. Closing the generator interrupts it."""
        self._highs.setOptionValue("time_limit", self._budget.remaining_s)
        thread = threading.Thread(target=self._work, name="highs", daemon=True)
        thread.start()
        try:
            while True:
                # HiGHS makes no callback in its presolve and sub-MIPs, so a step may have to end without one.
                paused = self._paused.acquire(timeout=None if self._budget.repeatable else 2 * _STEP_S)
                if self._finished:
                    thread.join()
                    return
                yield
                if paused:
                    self._go.release()
        finally:
            self._abandoned = True
            self._go.release()

    def _work(self) -> None:
        try:
            self._step_end_s = time.monotonic() + _STEP_S
            run(self._highs)
        finally:
            self._highs.clearCallbacks()
            self._finished = True
            self._paused.release()

    def _on_solution(self, event: Any) -> None:
        self.solutions.append(list(event.data_out.mip_solution))

    def _on_interrupt(self, event: Any) -> None:
        if self._step_is_over() and not self._must_end():
            self._paused.release()
            while not (self._go.acquire(timeout=2 * _STEP_S) or self._must_end()):
                pass
            self._step_end_s = time.monotonic() + _STEP_S
        if self._must_end():
            event.interrupt()

    def _step_is_over(self) -> bool:
        self._callbacks += 1
        if self._budget.repeatable:
            return self._callbacks % _CALLBACKS_PER_REPEATABLE_STEP == 0
        return time.monotonic() > self._step_end_s

    def _must_end(self) -> bool:
        return self._abandoned or self._budget.spent
