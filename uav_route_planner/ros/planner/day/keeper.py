"""Plans the day again: when a request asks for it, and when the bridge's news calls for it."""

import threading
import uuid
from collections.abc import Callable, Hashable
from dataclasses import replace
from weakref import WeakValueDictionary

from uav_route_planner.model.errors import InputError, NoPlanError, PlannerError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.model.wording import listed, quoted
from uav_route_planner.ros.planner.day import feedback, next_plan, setting
from uav_route_planner.ros.planner.day.bridge_state import BridgeState
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.memory import Log, Memory
from uav_route_planner.ros.planner.day.next_plan import Amendment, Solve

MOST_TRIES = 4
"""Plans for one request; and plans that the node makes by itself while nothing happens to the fleet."""
_FIRST_PAUSE_S = 1.0
_TAKEOVER_S = 10.0
"""A bridge that speaks this long without taking or refusing a plan has missed it."""
_DISCOVERY_S = 10.0
_LEAST_ANSWER_S = 2.0
_CAUTION = 1.5


class Keeper:
    """Any thread may call it. Those that plan the same day again take turns."""

    def __init__(
        self, memory: Memory, log: Log, now_s: Callable[[], float], stamp_ns: Callable[[], int]
    ) -> None:
        self.trouble = ""
        """What the operator should know of the flown day, as of the last `review`."""
        self._memory, self._log, self._now_s, self._stamp_ns = memory, log, now_s, stamp_ns
        self._turns: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._began_s = now_s()
        self._answer_s = _LEAST_ANSWER_S
        self._events: Hashable = None
        self._tries = 0
        self._next_try_s = 0.0
        self._failure = ""
        self._offered: tuple[str, float] = ("", 0.0)
        """The plan that the bridge has yet to take, and since when it could have."""

    def begin(
        self,
        configured: Scenario,
        scenario: Scenario,
        settings: Settings,
        plan: Plan,
        *,
        dry_run: bool = False,
    ) -> Day:
        """Publish an ordinary request's plan, as the first of a new day."""
        day_id, bridge = uuid.uuid4().hex, self._memory.bridge
        day = Day(
            id=day_id,
            configured=configured,
            scenario=scenario,
            objective=settings.objective,
            plan=plan,
            plan_id=day_id,
            stamp_ns=self._stamp_ns(),
            follows=bridge.day_id if bridge and bridge.is_at_rest else "",
        )
        if not dry_run:
            self._memory.publish(day)
            if bridge and not bridge.is_at_rest and not bridge.is_silent(self._now_s()):
                self._log.warning(
                    "The published plan is no longer that of the day being flown, which goes on. "
                    "Call restore_flown_day before adding orders to it with replan"
                )
        return day

    def replan(self, amendment: Amendment, solve: Solve, *, dry_run: bool = False) -> Day:
        """Plan the published day again. Raises PlannerError, and then changes nothing."""
        memory = self._memory
        with self._turn(before := self._day_to_replan()):
            before = memory.latest(before)
            try:
                day = setting.reconfigured(before, memory.configured or before.configured)
            except InputError as error:
                raise InputError(f"replan: the day cannot go on with these parameters: {error}") from None
            day = self._plan_again(before, next_plan.amended(day, amendment), amendment, solve, dry_run)
        if not dry_run and memory.bridge_of(day):
            self._events = None  # Should the bridge refuse this plan, it gets tries of its own.
        if gone := sorted((day.cancelled - before.cancelled) & day.planned_scenario.order_by_id.keys()):
            self._log.warning(f"Too late to cancel what has left of {quoted(gone)}")
        return day

    def restore_flown_day(self) -> Day:
        """Publish the plan of the flown day again, in place of another day's. Raises InputError."""
        with self._memory.lock:
            if (day := self._memory.flown) is None:
                bridge = self._memory.bridge
                raise InputError(self._memory.why_not_followed if bridge else "no day is being flown")
            self._memory.publish(day)
            return day

    def review(self) -> list[str]:
        """Return the reasons for which `catch_up` is due now. One thread calls both, again and again."""
        memory, now_s = self._memory, self._now_s()
        memory.refresh()
        bridge, day = memory.bridge, memory.flown
        reasons: list[str] = []
        troubles: list[str] = []
        if bridge is None or memory.is_set_aside(bridge.day_id):
            pass
        elif bridge.is_silent(now_s):
            self._offered = ("", 0.0)
            if day is not None and not bridge.is_at_rest and now_s > self._began_s + _DISCOVERY_S:
                troubles.append("the bridge is silent")
        elif day is None or day.plan_of(bridge.plan_id) is None:
            why = f"the node has no record of the plan {bridge.plan_id}" if day else memory.why_not_followed
            troubles += [f"nothing is planned again: {why}"] * (not bridge.is_at_rest)
        else:
            reasons = self._reasons(day, bridge, now_s) if bridge.running else []
            troubles += self._troubles(day, bridge, reasons)
        if (trouble := "; ".join(troubles)) != self.trouble and trouble:
            self._log.warning(f"In the flown day {trouble}")
        self.trouble = trouble
        return reasons if self._tries < MOST_TRIES and now_s >= self._next_try_s else []

    def catch_up(self, settings: Settings, solve: Solve) -> None:
        """Plan the flown day again, if that is due. What cannot be served is named, and the rest goes on."""
        if (before := self._memory.flown) is None:
            return
        with self._turn(before):
            reasons = self.review()
            day = before = self._memory.latest(before)
            if not reasons or self._memory.bridge_of(day) is None:
                return
            try:
                day = setting.reconfigured(before, self._memory.configured or before.configured)
            except InputError as error:  # They may be those of the next day.
                self._log.warning(f"The flown day goes on without the parameters and their closures: {error}")
            amendment = Amendment(settings=replace(settings, method="auto", allow_partial=True))
            self._tries += 1
            try:
                day = self._plan_again(before, day, amendment, solve, dry_run=False)
            except PlannerError as error:
                self._failure = str(error)
                self._log.warning(f"Could not plan again, though {listed(reasons)}: {error}")
            else:
                self._failure = ""
                self._log.info(f"Planned again, since {listed(reasons)}")
            finally:
                self._next_try_s = self._now_s() + _FIRST_PAUSE_S * 2 ** (self._tries - 1)

    def _turn(self, day: Day) -> threading.Lock:
        with self._memory.lock:
            return self._turns.setdefault(day.id, threading.Lock())

    def _day_to_replan(self) -> Day:
        """After a restart, a day with nothing left to fly is not published, but still takes orders."""
        memory = self._memory
        memory.refresh()
        if memory.published:
            return memory.published
        bridge, why = memory.bridge, "no plan is published; make one without replan first"
        if bridge and bridge.running and not memory.is_set_aside(bridge.day_id):
            if memory.flown and not bridge.is_gone(self._now_s()):
                return memory.flown
            if not memory.flown and not bridge.is_at_rest:
                why = memory.why_not_followed
        raise InputError(f"replan: {why}")

    def _plan_again(self, before: Day, day: Day, amendment: Amendment, solve: Solve, dry_run: bool) -> Day:
        memory = self._memory
        for attempt in range(MOST_TRIES):
            began_s = self._now_s()
            bridge = memory.bridge_of(day)
            new = next_plan.next_plan(before, day, amendment, solve, bridge, began_s, self._answer_s)
            new = replace(new, stamp_ns=max(self._stamp_ns(), day.stamp_ns + 1000))
            if bridge is not None:
                self._answer_s = max(_CAUTION * (self._now_s() - began_s), _LEAST_ANSWER_S)
            if dry_run:
                return new
            if (
                attempt == 0
                and bridge
                and feedback.is_belated(new.plan, day.plan, bridge.clock_s(self._now_s()))
            ):
                continue  # Now it is known how long an answer takes.
            with memory.lock:
                was_flown, bridge = bridge is not None, memory.bridge_of(day)
                if was_flown and bridge is None:
                    raise NoPlanError("the bridge has begun another day in the meantime")
                if not bridge or feedback.keeps_what_has_left(
                    new.plan, next_plan.flown_plan(day, bridge), bridge
                ):
                    memory.publish(new)
                    return new
        raise NoPlanError(f"{MOST_TRIES} times a trip left while the new plan was changing it; try again")

    def _reasons(self, day: Day, bridge: BridgeState, now_s: float) -> list[str]:
        if bridge.events != self._events:
            self._events, self._tries, self._next_try_s = bridge.events, 0, 0.0
        reasons = feedback.reasons_to_plan_again(day, bridge, bridge.clock_s(now_s))
        if day.plan_id in (bridge.plan_id, bridge.refused_plan_id):
            return reasons
        if self._offered[0] != day.plan_id:
            self._offered = day.plan_id, now_s
        is_missed = bridge.heard_at_s > self._offered[1] + _TAKEOVER_S
        return ["the bridge has not taken over the last plan", *reasons] if is_missed else []

    def _troubles(self, day: Day, bridge: BridgeState, reasons: list[str]) -> list[str]:
        troubles = []
        if reasons and self._tries >= MOST_TRIES:
            cause = self._failure or ("the bridge does not fly it" if day.plan_id != bridge.plan_id else "")
            troubles.append(
                f"the plan is out of date after {MOST_TRIES} tries{f' ({cause})' if cause else ''}, "
                "and waits for news from the fleet or a request with replan"
            )
        if unknown := feedback.unknown_deliveries(bridge):
            troubles.append(f"nobody saw the delivery of {listed(unknown)}: call resolve_delivery")
        if day.plan.replanning and day.plan.unserved:
            troubles.append(f"the plan leaves {quoted(row.order_id for row in day.plan.unserved)} unserved")
        return troubles
