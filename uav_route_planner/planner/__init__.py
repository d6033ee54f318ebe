"""From a scenario to a verified, scheduled plan, on time whatever the solver does."""

import contextlib
import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from uav_route_planner.model.errors import InfeasibleError, NoPlanError, SolverError
from uav_route_planner.model.plan import FixedTrip, Plan
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Progress, Settings
from uav_route_planner.planner.grounding import Grounding
from uav_route_planner.planner.replanning.cautions import cautions
from uav_route_planner.planner.replanning.request import checked_fixed
from uav_route_planner.planner.replanning.standing import Standing
from uav_route_planner.planner.solve import CANCELLED, POLL_S, LostBeforeRequestError, Solve
from uav_route_planner.planner.time_aloft import time_aloft_warnings
from uav_route_planner.planner.worker.supervisor import Supervisor, Worker

_log = logging.getLogger(__name__)

_START_LIMIT_S = 120.0
_COMPILE_LIMIT_S = 1800.0
_LEAST_TIME_AFTER_RESTART_S = 0.5


class Planner:
    """Plans in a worker process that stays warm between calls. Use it as a context manager.

    Threads may share one planner: their calls take turns.
    """

    def __init__(self) -> None:
        self._supervisor = Supervisor()
        self._turn = threading.Lock()
        self._started = False
        self._close = weakref.finalize(self, self._supervisor.close)

    def __enter__(self) -> "Planner":
        self._supervisor.worker()  # It loads while the caller reads its scenario.
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def worker_pid(self) -> int | None:
        """The id of the worker process, or None while there is none."""
        return self._supervisor.pid

    def start(self, on_compile: Callable[[], None] | None = None) -> None:
        """Wait until the solver is loaded, which `plan` otherwise does on its first call.

        `on_compile` is called if the kernels must be compiled first, as after installing.
        """
        self._ready_worker(on_compile, threading.Event())

    def plan(
        self,
        scenario: Scenario,
        settings: Settings = Settings(),  # noqa: B008 (it is frozen)
        *,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Plan:
        """Return the best plan found by the time limit, or by the time `cancel` is set.

        `on_progress` is called on the calling thread, with each better plan and five times a second.
        UAVs without room for a pad stay on the ground, with a warning in the log.
        Raises InfeasibleError, NoPlanError, InputError or SolverError where there is no plan.
        """
        return self._answer(scenario, settings, lambda: (Grounding(scenario), None), on_progress, cancel)

    def replan(
        self,
        scenario: Scenario,
        after: Plan,
        at_s: float,
        settings: Settings = Settings(),  # noqa: B008 (it is frozen)
        *,
        fixed: Iterable[FixedTrip] | None = None,
        thorough: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Plan:
        """Plan the day of `after` again at `at_s`. The scenario has all the day's orders, old and new.

        The `fixed` trips, by default those that leave by `at_s`, stay as they are; no other leaves before.
        The search ends after about a second if it has a plan by then, or if `thorough` at the time limit.
        Otherwise as `plan`. The answer's `replanning` says what changed.
        """
        trips = checked_fixed(scenario, after, at_s, fixed, settings)
        is_quick = not thorough and settings.iteration_limit is None

        def prepare() -> tuple[Grounding, Continuation]:
            standing = Standing(scenario, after, trips)
            pads = standing.pads.positions
            return standing, Continuation(
                after=after, at_s=float(at_s), fixed=trips, pads=pads, is_quick=is_quick
            )

        return self._answer(scenario, settings, prepare, on_progress, cancel)

    def close(self) -> None:
        """End the worker for good. A running `plan` returns the best plan that it has."""
        self._close()

    def _answer(
        self,
        scenario: Scenario,
        settings: Settings,
        prepare: Callable[[], tuple[Grounding, Continuation | None]],
        on_progress: Callable[[Progress], None] | None,
        cancel: threading.Event | None,
    ) -> Plan:
        cancel = cancel or threading.Event()
        with self._take_turn(cancel):
            asked_s = time.monotonic()
            grounding, so_far = prepare()
            attempt = partial(
                self._attempt, grounding.scenario, settings, so_far, on_progress, cancel, asked_s
            )
            try:
                try:
                    plan = attempt()
                except LostBeforeRequestError:
                    plan = attempt()
            except (InfeasibleError, NoPlanError) as error:
                error.args = ("\n".join([str(error), *grounding.no_room(grounding.grounded)]),)
                raise
        for warning in (
            *cautions(scenario, plan),
            *grounding.warnings(plan),
            *time_aloft_warnings(scenario, plan),
        ):
            _log.warning("%s", warning)
        return plan

    @contextlib.contextmanager
    def _take_turn(self, cancel: threading.Event) -> Iterator[None]:
        while not self._turn.acquire(timeout=POLL_S):
            _give_up_if_set(cancel)
        try:
            _give_up_if_set(cancel)
            yield
        finally:
            self._turn.release()

    def _attempt(
        self,
        scenario: Scenario,
        settings: Settings,
        so_far: Continuation | None,
        on_progress: Callable[[Progress], None] | None,
        cancel: threading.Event,
        asked_s: float,
    ) -> Plan:
        first_start = not self._started
        worker = self._ready_worker(None, cancel)
        # The first start is outside the limit. Waiting for a replacement is inside, but must not
        # cost this request its answer.
        now_s, limit_s = time.monotonic(), settings.time_limit_s
        started_s = now_s if first_start else asked_s
        deadline_s = max(started_s + limit_s, now_s + min(limit_s, _LEAST_TIME_AFTER_RESTART_S))
        solve = Solve(worker, started_s, deadline_s)
        try:
            worker.solve(scenario, settings, deadline_s, so_far)
            solve.follow(on_progress, cancel)
            return solve.answer()
        finally:
            if not solve.worker_is_sound:
                self._supervisor.replace(worker)

    def _ready_worker(self, on_compile: Callable[[], None] | None, cancel: threading.Event) -> Worker:
        worker = self._supervisor.worker()
        began_s, announced, retried = time.monotonic(), False, False
        while True:
            if worker.settled.wait(POLL_S):
                if worker.failure is None:
                    self._started = True
                    return worker
                if retried:
                    raise worker.failure
                worker, retried = self._supervisor.worker(), True
            _give_up_if_set(cancel)
            if worker.compiling and not announced:
                announced = True
                (on_compile or _announce_compilation)()
            limit_s = _COMPILE_LIMIT_S if worker.compiling else _START_LIMIT_S
            if time.monotonic() - began_s > limit_s:
                self._supervisor.replace(worker)
                raise SolverError(f"the solver did not start within {limit_s:.0f} s")


def _announce_compilation() -> None:
    _log.warning("Compiling the solver. This happens once, and is outside the time limit.")


def _give_up_if_set(cancel: threading.Event) -> None:
    if cancel.is_set():
        raise NoPlanError(CANCELLED)
