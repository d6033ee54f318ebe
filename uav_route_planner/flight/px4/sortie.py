"""One drone's flight of one route, judged from its telemetry alone.

PX4 calls a mission finished even after a failsafe landing, and its gripper sends no acknowledgement.
So nothing counts here that the drone was not seen to do.
"""

import math
from typing import Literal

from uav_route_planner.flight.mission import flying_frame, mission
from uav_route_planner.flight.px4.status import AbortMode, FlightError, State
from uav_route_planner.flight.px4.telemetry import Fix, Telemetry
from uav_route_planner.model.plan import Route, Waypoint
from uav_route_planner.model.scenario import Scenario

Stage = Literal["uploading", "ready", "launching", "airborne"]

_STOP_RADIUS_M = 5.0
_STOP_HEIGHT_M = 3.0
_NEWS_S = 5.0
"""Messages about one event come in any order, within this time."""


class Sortie:
    """Fed by `observe` on the link's thread; the other threads read it, and move it on until take-off."""

    def __init__(self, plan_id: str, scenario: Scenario, route: Route, pad_tolerance_m: float) -> None:
        self.plan_id, self.scenario, self.route = plan_id, scenario, route
        self.mission = mission(scenario, route)
        self.stage: Stage = "uploading"
        self.is_over = False
        self.note = "uploading the mission"
        self.failure: FlightError | None = None
        self.abort_mode: AbortMode | None = None
        self.is_diverted = False
        """The vehicle no longer holds `mission`, so its item numbers mean nothing here."""
        self.mission_id: int | None = None
        """PX4's checksum of the mission, if it has told it."""
        self.clock_zero_s = math.nan
        """The vehicle's clock at the start of the timetable."""
        self.origin_alt_m = math.nan
        """The altitude that this vehicle reports at z = 0."""
        self.item = 0
        self.delay_s = 0.0
        self.deliveries: tuple[Waypoint, ...] = ()
        self._frame = flying_frame(scenario)
        self._pad_tolerance_m = pad_tolerance_m
        self._releases = self._items_for("release")
        """The waypoint of each gripper item that is still to be made, by the item's number."""
        self._passes = self._items_for("pass")
        self._seen_at: set[int] = set()
        self._trouble_since_s = self._disarmed_since_s = math.inf
        self._judged_s = self._followed_s = -math.inf

    def _items_for(self, role: str) -> dict[int, Waypoint]:
        return {
            number: self.route.waypoints[item.waypoint]
            for number, item in enumerate(self.mission.items)
            if item.role == role and item.waypoint is not None
        }

    @property
    def state(self) -> State:
        if self.failure:
            return "failed"
        if self.is_over:
            return "done"
        if self.stage != "airborne":
            return "waiting"
        item = self.mission.items[self.item]
        at_stop = item.role in ("descend", "release", "wait") and not self.abort_mode
        return "delivering" if at_stop else "flying"

    def plan_time_s(self, telemetry: Telemetry) -> float:
        return telemetry.clock_s - self.clock_zero_s

    def end(self, failure: FlightError | None) -> None:
        """Settle the outcome, unless it is settled."""
        if not self.is_over:
            self.failure, self.note, self.is_over = failure, "", True

    def require_on_pad(self, telemetry: Telemetry) -> None:
        """Raise FlightError unless the drone stands disarmed on its pad, and note the pad's altitude."""
        if telemetry.fix is None:
            raise FlightError("not_ready", "it has no position yet")
        if telemetry.armed or telemetry.in_air:
            raise FlightError("not_ready", "it is already armed")
        if (away_m := self._from_pad_m(telemetry.fix)) > self._pad_tolerance_m:
            lat, lon, _ = self.mission.home
            raise FlightError(
                "not_at_depot",
                f"it is {away_m:.0f} m from its pad at depot '{self.route.depot}' ({lat:.6f}, {lon:.6f})",
            )
        self.origin_alt_m = telemetry.fix.alt_m - self.scenario.vertex_by_id[self.route.depot].z_m

    def observe(self, telemetry: Telemetry) -> None:
        """Take in the next telemetry."""
        if self.stage == "launching" and telemetry.armed and telemetry.in_air:
            self.stage, self.note = "airborne", ""
        if self.is_over or self.stage != "airborne" or telemetry.fix is None:
            return
        if telemetry.armed:
            self._note_trouble(telemetry)
        # Only a position, which carries the clock, shows whether the link has been silent.
        if telemetry.clock_s == self._judged_s:
            return
        self._judged_s = telemetry.clock_s
        if not self.is_diverted and not self.is_replaced(telemetry):
            self._follow(telemetry, telemetry.fix)
        if not telemetry.armed:
            self._disarmed_since_s = min(self._disarmed_since_s, telemetry.clock_s)
            has_settled = telemetry.on_ground and not telemetry.is_catching_up
            if has_settled or telemetry.clock_s > self._disarmed_since_s + _NEWS_S:
                self.end(self._outcome(telemetry, telemetry.fix))

    def is_replaced(self, telemetry: Telemetry) -> bool:
        """Say whether the vehicle now holds a mission other than the one uploaded."""
        return self.mission_id not in (None, telemetry.mission_id)

    def _note_trouble(self, telemetry: Telemetry) -> None:
        """A failure in the air lasts only while its cause does: PX4 or a pilot may resume the mission."""
        is_landing = telemetry.mission_item >= len(self.mission.items) - 1 and not telemetry.battery_spent
        on_course = (telemetry.on_mission or is_landing) and not self.is_replaced(telemetry)
        if not telemetry.failsafe and (on_course or self.abort_mode):
            self.failure, self._trouble_since_s = None, math.inf
            return
        self._trouble_since_s = min(self._trouble_since_s, telemetry.clock_s)
        is_news = telemetry.clock_s <= self._trouble_since_s + _NEWS_S or telemetry.failsafe
        if self.failure is None or (is_news and self.failure.kind != "battery"):
            self.failure = _trouble(telemetry, self._trouble_since_s - _NEWS_S)

    def _follow(self, telemetry: Telemetry, fix: Fix) -> None:
        self._look_for_stops(telemetry, fix)
        item = min(telemetry.mission_item, len(self.mission.items) - 1)
        if self.failure or telemetry.is_catching_up:
            return
        if not telemetry.armed and self._from_pad_m(fix) > self._pad_tolerance_m:
            return
        was_silent = telemetry.silence_ended_s > self._followed_s > -math.inf
        for number in [number for number in self._releases if number < item]:
            # A radio is often out of reach on the ground. PX4 goes on only from an item that it has done.
            if number in self._seen_at or (was_silent and self.item <= number):
                self.deliveries += (self._releases.pop(number),)
        self._keep_time(item, self.plan_time_s(telemetry), was_silent)
        self.item, self._followed_s = item, telemetry.clock_s

    def _look_for_stops(self, telemetry: Telemetry, fix: Fix) -> None:
        x_m, y_m, _ = self._frame.to_local(fix.lat, fix.lon)
        for number, waypoint in self._releases.items():
            vertex = self.scenario.vertex_by_id[waypoint.vertex]
            descent = self.mission.items[number - 1]
            is_down = telemetry.on_ground or fix.above_home_m <= descent.alt_m + _STOP_HEIGHT_M
            if is_down and math.hypot(x_m - vertex.x_m, y_m - vertex.y_m) <= _STOP_RADIUS_M:
                self._seen_at.add(number)

    def _keep_time(self, item: int, now_s: float, was_silent: bool) -> None:
        while self._passes and (number := next(iter(self._passes))) < item:
            waypoint = self._passes.pop(number)
            if not was_silent:
                self.delay_s = now_s - waypoint.arrival_s
        due_s = next((waypoint.arrival_s for waypoint in self._passes.values()), self.route.landing_s)
        self.delay_s = max(self.delay_s, now_s - due_s)

    def _outcome(self, telemetry: Telemetry, fix: Fix) -> FlightError | None:
        away_m = self._from_pad_m(fix)
        is_home = away_m <= self._pad_tolerance_m and telemetry.on_ground
        where = "landed on its pad" if is_home else f"came down {away_m:.0f} m from its pad"
        if self.failure:
            return FlightError(self.failure.kind, f"{self.failure}; {where}")
        if is_home and not self._releases and not self._passes:
            return None
        if self.abort_mode:
            return FlightError("aborted", f"aborted; {where}")
        if telemetry.battery_spent:
            return FlightError("battery", f"{_trouble(telemetry, math.inf)}; {where}")
        missed = ", ".join(f"'{waypoint.vertex}'" for waypoint in self._releases.values())
        return FlightError("incomplete", f"{where}; not seen to deliver at {missed}" if missed else where)

    def _from_pad_m(self, fix: Fix) -> float:
        x_m, y_m, _ = self._frame.to_local(fix.lat, fix.lon)
        return math.hypot(x_m - self.route.pad_x_m, y_m - self.route.pad_y_m)


def _trouble(telemetry: Telemetry, since_s: float) -> FlightError:
    """Say why a drone has left its mission."""
    said = telemetry.warning_since(since_s)
    if telemetry.battery_spent:
        left = "" if math.isnan(telemetry.battery_left) else f" with {telemetry.battery_left:.0%} left"
        return FlightError("battery", f"battery failsafe{left}")
    if telemetry.failsafe:
        return FlightError("failsafe", f"PX4 failsafe, in {telemetry.mode} mode{said}")
    if telemetry.on_mission:
        return FlightError("interrupted", "something other than the bridge replaced its mission")
    return FlightError("interrupted", f"it was switched to {telemetry.mode} mode{said}")
