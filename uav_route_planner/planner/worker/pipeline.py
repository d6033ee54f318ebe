"""The one way of a plan through the worker: solve, schedule, verify, stream."""

import gc
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from uav_route_planner import jit
from uav_route_planner.model.airspace import Detours
from uav_route_planner.model.errors import SolverError, UnschedulableError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.network import detours
from uav_route_planner.planner import over_ground
from uav_route_planner.planner.worker.messages import ANSWER_AFTER_CANCEL_S, ANSWER_AFTER_LIMIT_S, Notice
from uav_route_planner.schedule.following import Follower
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.schedule.scheduler import Draft, Scheduler
from uav_route_planner.solver import engine
from uav_route_planner.verify.verifier import Verifier

_SPARE_S = 0.2
"""The last plan should be on its way this long before the parent stops waiting."""
_CAUTION = 1.25
"""The last plan may take this many times as long as the one before."""
_LEAST_SOLVE_S = 0.05
_MOST_FAULTS_SHOWN = 5


def warm_up(on_compile: Callable[[], None]) -> None:
    """Load the kernels, calling `on_compile` first if one has to be compiled."""
    with jit.announcing(on_compile):
        engine.warm_up(lambda: None)
        detours.warm_up()
        over_ground.warm_up()
    # What is loaded stays for good, and a collection that walks it all stalls a request.
    gc.collect()
    gc.freeze()


class Pipeline:
    """One request. Plans that are found on the way get a draft schedule, and the last a full one."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        send: Callable[[Plan | Notice], None],
        cancel: threading.Event,
    ) -> None:
        self._scenario, self._settings, self._send, self._cancel = scenario, settings, send, cancel
        self._scheduler, self._verifier = Scheduler(scenario), Verifier(scenario)
        self._followed = Follower(scenario).followed if scenario.terrain else lambda plan: plan
        self._due_s = time.monotonic() + settings.time_limit_s + ANSWER_AFTER_LIMIT_S - _SPARE_S
        self._routed: Plan | None = None
        self._streamed: Plan | None = None
        # How long the last streamed plan took, or would take, to schedule; and to verify and send.
        self._draft_s = self._full_s = self._handover_s = 0.0

    def run(self) -> Plan:
        """Return the answer, scheduled and verified like each plan that was streamed before it."""
        began_s, settings = time.monotonic(), self._settings
        may_overrun = engine.may_overrun(self._scenario, settings)
        if may_overrun:
            self._send(Notice.SURVEYING)
        scenario, ways = over_ground.for_the_solver(self._scenario)
        if scenario is not self._scenario:  # Its edges have been surveyed.
            left_s = round(settings.time_limit_s - (time.monotonic() - began_s), 2)
            settings = replace(settings, time_limit_s=max(left_s, _LEAST_SOLVE_S))

        def on_start(has_routes: bool) -> None:
            if may_overrun:
                self._send(Notice.ROUTED if has_routes else Notice.SEARCHING)

        routed = self._solve(scenario, settings, ways, on_start)
        if self._cancel.is_set():
            self._due_s = min(self._due_s, time.monotonic() + ANSWER_AFTER_CANCEL_S - _SPARE_S)
        if self._streamed is None:
            self._send(Notice.ROUTED)
        elif not self._has_time_for_a_full_schedule():
            return self._in_haste(routed, self._streamed)
        routed = self._followed(routed)
        return self._verified(self._scheduler.schedule(routed, until_s=self._due_s - self._handover_s))

    def _solve(
        self, scenario: Scenario, settings: Settings, ways: Detours | None, on_start: Callable[[bool], None]
    ) -> Plan:
        pads = partial(pad_positions, self._scenario)
        return engine.solve(
            scenario, settings, self._stream, self._cancel, self._lead_s, ways, on_start, pads
        )

    def _stream(self, routed: Plan) -> None:
        if self._streamed is None:
            self._send(Notice.ROUTED)
        elif self._is_streamed(routed):
            self._streamed = replace(self._streamed, lower_bound=routed.lower_bound)
            self._send(self._streamed)
            return
        began_s = time.monotonic()
        draft = self._draft(self._followed(routed))
        drafted_s = time.monotonic()
        self._routed, self._streamed = routed, self._verified(draft.plan)
        verified_s = time.monotonic()
        self._send(self._streamed)
        self._draft_s, self._full_s = drafted_s - began_s, draft.full_s
        # The parent takes about as long to unpack a plan as the worker does to pack it.
        self._handover_s = verified_s - drafted_s + 2 * (time.monotonic() - verified_s)

    def _draft(self, routed: Plan) -> Draft:
        """A tight day may be the only one there is, so until there is a plan each gets a full try too."""
        try:
            return self._scheduler.draft(routed)
        except UnschedulableError:
            if self._streamed is not None:
                raise
        # The infinite estimate keeps the answer from being scheduled once more.
        return Draft(self._scheduler.schedule(routed, until_s=self._due_s), math.inf)

    def _in_haste(self, routed: Plan, streamed: Plan) -> Plan:
        """Answer on time where a full schedule would be late."""
        if self._is_streamed(routed):
            return replace(streamed, lower_bound=routed.lower_bound)
        if self._has_time_for(self._draft_s):
            return self._verified(self._scheduler.draft(self._followed(routed)).plan)
        self._send(Notice.UNSCHEDULED)
        if streamed.unserved or routed.lower_bound is None:
            return streamed  # A bound on partial service holds only for what it delivers.
        return replace(streamed, lower_bound=routed.lower_bound)

    def _verified(self, plan: Plan) -> Plan:
        faults = self._verifier.faults(plan, allow_partial=self._settings.allow_partial)
        self._refuse_faults(faults or self._verifier.timetable_faults(plan))
        return plan

    @staticmethod
    def _refuse_faults(faults: list[str]) -> None:
        if faults:
            raise SolverError("The plan failed verification: " + "; ".join(faults[:_MOST_FAULTS_SHOWN]))

    def _is_streamed(self, routed: Plan) -> bool:
        return self._routed is not None and routed.routes is self._routed.routes

    def _has_time_for_a_full_schedule(self) -> bool:
        return self._has_time_for(self._full_s)

    def _has_time_for(self, scheduling_s: float) -> bool:
        return time.monotonic() + scheduling_s + self._handover_s <= self._due_s

    def _lead_s(self) -> float:
        """Return how long before the time limit the solver must end, for the answer to be on time."""
        scheduling_s = self._full_s if self._has_time_for(self._full_s) else self._draft_s
        return _CAUTION * (scheduling_s + self._handover_s) - (ANSWER_AFTER_LIMIT_S - _SPARE_S)
