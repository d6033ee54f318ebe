"""Schedule some of a solve's plans as they come, in the background.

A large plan takes longer to schedule than an answer may wait. This learns how long, and has a
recent plan ready for when the last one cannot be.
"""

import math
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import replace

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

_FIRST_AFTER_S = 0.1
_LAST_BEFORE_S = 0.5
_POLL_S = 0.05
_REST_FACTOR = 10
"""The search needs the cores more: rest this many times as long as scheduling kept one busy."""


class Timetables:
    """The scheduling of one solve's plans."""

    def __init__(self, scenario: Scenario) -> None:
        self.duration_s = 0.0
        self._scenario = scenario
        self._started_s = time.monotonic()
        self._next_s = self._rested_s = self._started_s + _FIRST_AFTER_S
        self._latest: tuple[Plan, Future[Plan]] | None = None
        self._scheduled: Plan | None = None

    def keep_up(self, plan: Plan, stop_s: float) -> None:
        """Schedule `plan` if it is time to: ever more rarely, and once more just before the solver stops."""
        now_s = time.monotonic()
        if now_s < self._rested_s or self._running():
            return
        last_chance_s = stop_s - 2 * self.duration_s - _LAST_BEFORE_S
        if now_s >= min(self._next_s, last_chance_s) and self._next_s < math.inf:
            self._next_s = math.inf if now_s >= last_chance_s else 2 * now_s - self._started_s
            self._begin(plan)

    def hurry(self, plan: Plan) -> None:
        """Begin on `plan` now, as there may be no time for the one that the solver ends with."""
        if not self._running():
            self._begin(plan)

    def finish(self, plan: Plan, due_s: float) -> Plan:
        """Return `plan` scheduled or, if that is not done when due, the last one that was."""
        # Two at once would share the interpreter, and might both be late.
        wait(self._running(), timeout=max(0.0, due_s - time.monotonic()))
        future = self._begin(plan)
        wait([future], timeout=max(0.0, due_s - time.monotonic()))
        while not future.done() and self._scheduled is None:  # Late is better than nothing.
            wait([future], timeout=_POLL_S)
        if future.done():
            return replace(future.result(), lower_bound=plan.lower_bound)
        assert self._scheduled is not None
        if self._scheduled.unserved or plan.lower_bound is None:
            return self._scheduled  # A bound on partial service holds only for what it delivers.
        return replace(self._scheduled, lower_bound=plan.lower_bound)

    def _running(self) -> "list[Future[Plan]]":
        return [self._latest[1]] if self._latest and not self._latest[1].done() else []

    def _begin(self, plan: Plan) -> "Future[Plan]":
        if self._latest is None or replace(self._latest[0], lower_bound=plan.lower_bound) != plan:
            self._latest = plan, Future()
            # Not a daemon: one that is inside C++ when Python exits aborts the process.
            threading.Thread(target=self._schedule, args=self._latest, name="schedule", daemon=False).start()
        return self._latest[1]

    def _schedule(self, plan: Plan, future: "Future[Plan]") -> None:
        from uav_route_planner.flight.schedule import schedule

        began_s = time.monotonic()
        try:
            self._scheduled = scheduled = schedule(self._scenario, plan)
        except Exception as error:
            future.set_exception(error)
            return
        self.duration_s = time.monotonic() - began_s
        self._rested_s = time.monotonic() + _REST_FACTOR * time.thread_time()
        future.set_result(scheduled)
