"""The days that the node has: the published one, the flown one, and those on disk from before a restart."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.planner.day import feedback
from uav_route_planner.ros.planner.day.bridge_state import BridgeState
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.store import Store

_STALE_S = 24 * 3600.0
_SAVE_CLOCK_EVERY_S = 30.0


class Log(Protocol):
    def info(self, message: str, /) -> object: ...

    def warning(self, message: str, /) -> object: ...


class Memory:
    """Any thread may call it. A day is on disk before it is published."""

    def __init__(
        self, store: Store, publish: Callable[[Day], None], log: Log, now_s: Callable[[], float]
    ) -> None:
        self.configured: Scenario | None = None
        self.published: Day | None = None
        self.bridge = self._saved_bridge = store.load_bridge()
        self.disk_fault = ""
        self.lock = threading.RLock()
        """Held while a plan is published."""
        self._store, self._publish, self._log, self._now_s = store, publish, log, now_s
        self._days: dict[str, Day] = {}
        self._on_disk = {saved.id: saved for saved in store.load_days()}
        self._last_id = next(reversed(self._on_disk), "")
        self._last_but_one_id = ""
        self._unfit: dict[str, tuple[Scenario | None, str]] = {}
        """Why a saved day cannot go on, and with which scenario that was found."""

    @property
    def flown(self) -> Day | None:
        """The day that the bridge has begun, if the node has it."""
        bridge = self.bridge
        return self._days.get(bridge.day_id) if bridge else None

    @property
    def why_not_followed(self) -> str:
        """Why the bridge's day is not `flown`."""
        day_id = self.bridge.day_id if self.bridge else ""
        unknown = f"the bridge is flying the day {day_id}, which {self._store.folder} has no record of"
        return self._unfit[day_id][1] if day_id in self._unfit else unknown

    def hear(self, bridge: BridgeState) -> None:
        """Note the bridge's news, without waiting for anything."""
        if bridge.day_id:
            self.bridge = bridge
        elif self.bridge and self.bridge.running:  # Another bridge, or one that has lost its journal.
            self.bridge = replace(self.bridge, running=False)

    def latest(self, day: Day) -> Day:
        """Return this day as it is now."""
        return self._days.get(day.id, day)

    def bridge_of(self, day: Day) -> BridgeState | None:
        bridge = self.bridge
        return bridge if bridge and bridge.day_id == day.id else None

    def is_set_aside(self, day_id: str) -> bool:
        """Say whether this day was over, and another has been planned since."""
        last = self._days.get(self._last_id) or self._on_disk.get(self._last_id)
        return last is not None and last.follows == day_id

    def publish(self, day: Day) -> None:
        with self.lock:
            self._save(lambda: self._store.save_day(day, self._now_s()))
            if day.id != self._last_id:
                self._last_id, self._last_but_one_id = day.id, self._last_id
            if self.bridge and self._now_s() - self.bridge.heard_at_s > _STALE_S:
                self.bridge = None
            # The bridge may have started the last but one a moment ago, and not yet said so.
            kept = {day.id, self._last_but_one_id, self.bridge.day_id if self.bridge else ""}
            self._days = {one.id: one for one in (*self._days.values(), day) if one.id in kept}
            self._on_disk = {name: one for name, one in self._on_disk.items() if name in kept - {day.id}}
            self._show(day)
            self._store.keep_only(kept)

    def refresh(self) -> None:
        """Save the bridge's news, and take up from disk the day that is to go on."""
        with self.lock:
            bridge, now_s = self.bridge, self._now_s()
            if bridge and _is_worth_saving(bridge, self._saved_bridge):
                self._saved_bridge = bridge
                self._save(lambda: self._store.save_bridge(bridge))
            if bridge and bridge.day_id in self._on_disk:
                self._take_up(bridge.day_id, bridge.heard_at_s, is_wanted=not bridge.is_at_rest)
            last = self._on_disk.get(self._last_id)
            if last and last.was_planned_again and not (bridge and bridge.day_id == last.id):
                self._take_up(last.id, last.saved_at_s, is_wanted=True)
            if self.published is None and (day := self._day_to_resume(now_s)):
                self._log.info(f"Going on with the day {day.id}, from {self._store.folder}")
                if day.id == self._last_id:
                    self._show(day)
                else:
                    self.publish(day)

    def _show(self, day: Day) -> None:
        self._publish(day)
        self.published = day

    def _day_to_resume(self, now_s: float) -> Day | None:
        """A plan that was neither flown nor planned again is gone with a restart, as is a finished day."""
        last, flown, bridge = self._days.get(self._last_id), self.flown, self.bridge
        if last is not None and last is not flown:
            return last if last.replaces else None
        if flown is None or bridge is None or self.is_set_aside(flown.id):
            return None
        if last is None and bridge.is_silent(now_s):  # Another day has been planned since.
            return None
        is_open = (
            bridge.plan_id != flown.plan_id
            or feedback.unknown_deliveries(bridge)
            or feedback.reasons_to_plan_again(flown, bridge, bridge.clock_s(now_s))
        )
        return flown if not bridge.is_at_rest or (bridge.running and is_open) else None

    def _take_up(self, day_id: str, alive_at_s: float, *, is_wanted: bool) -> None:
        saved, configured = self._on_disk[day_id], self.configured
        tried_with, told = self._unfit.get(day_id, (None, ""))
        if configured is not None and configured is tried_with:
            return
        try:
            if self._now_s() - max(alive_at_s, saved.saved_at_s) > _STALE_S:
                configured = None  # Try again, as the bridge may yet speak of it.
                raise InputError("nothing has been heard of it for over 24 hours")
            if configured is None:
                raise InputError("the node has no scenario yet")
            self._days = self._days | {day_id: saved.restored(configured)}
        except InputError as error:
            why = f"the day in {saved.path} cannot go on: {error}"
            self._unfit[day_id] = configured, why
            if is_wanted and why != told:
                self._log.warning(f"For now {why}")
        else:
            del self._on_disk[day_id]
            self._unfit.pop(day_id, None)
            if is_wanted and self._days[day_id].configured is not configured:
                self._log.warning("The day's plan does not know the parameters' new closures; call replan")

    def _save(self, write: Callable[[], None]) -> None:
        """A full disk must not stop the day, though a restart then would."""
        try:
            write()
        except InputError as error:
            if not self.disk_fault:
                self._log.warning(f"{error}. The day would not survive a restart")
            self.disk_fault = str(error)
        else:
            self.disk_fault = ""


def _is_worth_saving(bridge: BridgeState, saved: BridgeState | None) -> bool:
    return (
        saved is None
        or (bridge.events, bridge.plan_id) != (saved.events, saved.plan_id)
        or abs(bridge.heard_at_s - saved.heard_at_s) > _SAVE_CLOCK_EVERY_S
    )
