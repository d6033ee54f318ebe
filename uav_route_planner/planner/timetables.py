"""Schedule some of a solve's plans as they come, in the background.

A large plan takes longer to schedule than an answer may wait. This learns how long, and has a
recent plan ready for when the last one cannot be.
"""

import threading
import time
from concurrent.futures import Future, wait
from dataclasses import replace

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

_FIRST_AFTER_S = 0.1
_QUICK_S = 0.1
"""Plans that are scheduled as fast as this can wait until the end."""
_REST_FACTOR = 10
"""The search needs the cores more: rest this many times as long as scheduling took."""


class Timetables:
    """The scheduling of one solve's plans."""

    def __init__(self, scenario: Scenario) -> None:
        self.duration_s = 0.0
        self._scenario = scenario
        self._next_s = time.monotonic() + _FIRST_AFTER_S
        self._latest: tuple[Plan, Future[Plan]] | None = None
        self._scheduled: Plan | None = None

    def keep_up(self, plan: Plan) -> None:
        quick = self._scheduled is not None and self.duration_s < _QUICK_S
        if not quick and time.monotonic() >= self._next_s and (not self._latest or self._latest[1].done()):
            self._begin(plan)

    def finish(self, plan: Plan, due_s: float) -> Plan:
        """Return `plan` scheduled or, if that is not done when due, the last one that was."""
        future = self._begin(plan)
        wait([future], timeout=max(0.0, due_s - time.monotonic()))
        while not future.done() and self._scheduled is None:  # Late is better than nothing.
            wait([future], timeout=_QUICK_S)
        if future.done():
            return replace(future.result(), lower_bound=plan.lower_bound)
        assert self._scheduled is not None
        if self._scheduled.unserved or plan.lower_bound is None:
            return self._scheduled  # A bound on partial service holds only for what it delivers.
        return replace(self._scheduled, lower_bound=plan.lower_bound)

    def _begin(self, plan: Plan) -> "Future[Plan]":
        if self._latest is None or replace(self._latest[0], lower_bound=plan.lower_bound) != plan:
            self._latest = plan, Future()
            threading.Thread(target=self._schedule, args=self._latest, name="schedule", daemon=True).start()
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
        self._next_s = time.monotonic() + _REST_FACTOR * self.duration_s
        future.set_result(scheduled)
