"""The thread that plans the flown day again when the bridge's news calls for it."""

import contextlib
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from uav_route_planner.model.errors import NoPlanError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.settings import Settings
from uav_route_planner.planner import Planner
from uav_route_planner.ros.planner.day.keeper import Keeper

_REVIEW_EVERY_S = 0.2
_WAIT_FOR_REQUEST_S = 3.0
_PAUSE_AFTER_FAULT_S = 5.0


def replan_unless_cancelled(planner: Planner, cancel: threading.Event, *args: Any, **options: Any) -> Plan:
    """A day's plan in force is better than one that was cut short."""
    plan = planner.replan(*args, cancel=cancel, **options)
    if cancel.is_set():
        raise NoPlanError("cancelled")
    return plan


class Follower:
    """It borrows the requests' planner. While a long request holds that, it starts one of its own."""

    def __init__(
        self,
        keeper: Keeper,
        planner: Planner,
        planner_in_use: threading.Lock,
        settings: Callable[[], Settings],
        log_error: Callable[[str], object],
    ) -> None:
        self._keeper, self._settings, self._log_error = keeper, settings, log_error
        self._shared, self._shared_in_use = planner, planner_in_use
        self._own = Planner()  # It has no process until it is used.
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="follow", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Publish nothing more."""
        self._stopped.set()

    def close(self, timeout_s: float) -> None:
        self.stop()
        self._own.close()
        self._thread.join(timeout_s)

    def _follow(self) -> None:
        while not self._stopped.wait(_REVIEW_EVERY_S):
            try:
                if self._keeper.review():
                    with self._planner() as planner:
                        planner.start()  # Before the day's clock is read.
                        solve = partial(replan_unless_cancelled, planner, self._stopped)
                        self._keeper.catch_up(self._settings(), solve)
            except Exception:  # The day goes on, and the next news may be of use.
                if not self._stopped.is_set():
                    self._log_error(traceback.format_exc())
                self._stopped.wait(_PAUSE_AFTER_FAULT_S)

    @contextlib.contextmanager
    def _planner(self) -> Iterator[Planner]:
        if self._shared_in_use.acquire(timeout=0 if self._own.worker_pid else _WAIT_FOR_REQUEST_S):
            try:
                yield self._shared
            finally:
                self._shared_in_use.release()
        else:
            yield self._own
