"""One drone's flight of one trip, judged from its telemetry alone.

PX4 calls a mission finished even after a failsafe landing, and its gripper sends no acknowledgement.
So nothing counts here that the drone was not seen to do.
"""

import math
from collections.abc import Collection
from typing import Any, Literal

from uav_route_planner.missions.holds import with_holds
from uav_route_planner.missions.mission import Mission, flying_frame, mission
from uav_route_planner.model.plan import Route, Waypoint
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.px4.day_plan import shifted
from uav_route_planner.px4.outcome import outcome, trouble
from uav_route_planner.px4.preflight import require_charge
from uav_route_planner.px4.status import AbortMode, FlightError, State
from uav_route_planner.px4.steered import Steered
from uav_route_planner.px4.tally import Tally
from uav_route_planner.px4.telemetry import REBOOT_S, Fix, Telemetry

Stage = Literal["uploading", "ready", "launching", "airborne"]

_LEAST_START_TOLERANCE_M = 1.0
"""No drone knows its place better than this, whatever the scenario hopes."""
_STOP_RADIUS_M = 5.0
_STOP_HEIGHT_M = 3.0
_NEWS_S = 5.0
"""Messages about one event come in any order, within this time."""


class Sortie:
    """Fed by `observe` on the link's thread; the other threads read it, and move it on until take-off."""

    def __init__(
        self,
        plan_id: str,
        scenario: Scenario,
        route: Route,
        pad_tolerance_m: float,
        accepted: Collection[str] = (),
    ) -> None:
        self.plan_id, self.scenario, self.route = plan_id, scenario, route
        self.accepted = accepted
        """The names of the differences from the plan that the operator accepts."""
        self.slows_early = self.lands_sooner = False
        self.take(self.build())
        self.stage: Stage = "uploading"
        self.is_over = False
        self.is_withdrawn = False
        """Another has taken its place before it left, so its uploads may stop."""
        self.unconfirmed_s: float | None = None
        """Since when, by the vehicle's clock, nobody knows whether it is up. It is not judged meanwhile."""
        self.note = "uploading the mission"
        self.hold = ""
        """Why the bridge holds it in the air, while it does."""
        self.steered = Steered()
        self.memo: dict[str, Any] = {}
        """JSON values that outlast a restart of the bridge."""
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
        self.uploaded_pad_alt_m = math.nan
        self.item = 0
        self.slip_s = 0.0
        """How much later `route` is than the plan's, for a trip that left late."""
        self.live_delay_s: float | None = None
        self.departed_s: float | None = None
        self.landed_s = math.nan
        self.is_home = False
        """It has ended on its pad."""
        self._passed_delay_s = 0.0
        self._frame = flying_frame(scenario)
        self._pad_tolerance_m = pad_tolerance_m
        self._trouble_since_s = self._disarmed_since_s = math.inf
        self._judged_s = self._followed_s = self._uptime_s = -math.inf
        self._confirmed_s = self._took_off_s = -math.inf
        self._was_unwatched = self._has_rebooted = self._was_in_air = False

    def build(self, **options: Any) -> Mission:
        """Return the mission for this vehicle. A restarted bridge gets the same items again."""
        options |= {"slows_early": self.slows_early, "lands_sooner": self.lands_sooner}
        return with_holds(mission(self.scenario, self.route, **options))

    def take(self, flight: Mission) -> None:
        """Make this the mission, before the take-off. Its altitudes are relative to the pad."""
        self.mission, self.tally = flight, Tally(flight, self.route)
        self._passes = {
            number: self.route.waypoints[item.waypoint]
            for number, item in enumerate(flight.items)
            if item.role == "pass" and item.waypoint is not None
        }

    def slip(self, slip_s: float) -> None:
        """Fly the timetable this much later."""
        self.slip_s, self.route = slip_s, shifted(self.route, slip_s)
        self.take(self.mission)

    def pass_by(self, waypoint: int, why: str) -> None:
        """Take in that the bridge has told it to leave a stop out."""
        items = [at.item for at in self.tally.pending if self.mission.items[at.item].waypoint == waypoint]
        self.memo |= {"passing_by": items, "why_passed_by": why}

    def confirm(self, telemetry: Telemetry, *, has_rebooted: bool) -> None:
        """Go on judging it, as a flight that has left the ground and was not watched for a time."""
        self._was_unwatched, self._has_rebooted, self._confirmed_s = True, has_rebooted, telemetry.clock_s
        self.stage, self.note, self.unconfirmed_s = "airborne", "", None

    @property
    def is_grounded(self) -> bool:
        """Whether it is known not to have taken off."""
        return self.stage != "airborne" and self.unconfirmed_s is None

    @property
    def is_catching_up(self) -> bool:
        """Whether nothing has been judged since a restart."""
        return self._judged_s == -math.inf

    @property
    def deliveries(self) -> tuple[Waypoint, ...]:
        return tuple(release.share for release, _ in self.tally.made)

    @property
    def delay_s(self) -> float:
        """How far it is behind `route`."""
        return self._passed_delay_s if self.live_delay_s is None else self.live_delay_s

    @property
    def next_stop(self) -> str:
        if self.is_over or self.stage not in ("launching", "airborne"):
            return ""
        ahead = (release.share.vertex for release in self.tally.pending if release.item >= self.item)
        return self.route.depot if self.abort_mode else next(ahead, self.route.depot)

    @property
    def state(self) -> State:
        if self.failure:
            return "failed"
        if self.is_over:
            return "done"
        if self.stage != "airborne":
            return "waiting"
        item = self.mission.items[self.mission.aim(self.item)]
        at_stop = item.waypoint is not None and item.role not in ("pass", "climb")
        return "delivering" if at_stop and not self.abort_mode else "flying"

    @property
    def pad_alt_m(self) -> float:
        """The altitude that this vehicle last measured on its pad."""
        return self.origin_alt_m + self.scenario.pad(self.route).z_m

    def plan_time_s(self, telemetry: Telemetry) -> float:
        return telemetry.clock_s - self.clock_zero_s

    def interrupted_s(self, telemetry: Telemetry) -> float:
        """Return for how long it has been off its mission."""
        return max(telemetry.clock_s - self._trouble_since_s, 0.0)

    def end(self, failure: FlightError | None) -> None:
        """Settle the outcome, unless it is settled."""
        if not self.is_over:
            self.failure, self.note, self.is_over = failure, "", True

    def require_fit_to_leave(self, telemetry: Telemetry) -> None:
        """Raise FlightError unless the drone stands disarmed and charged on its pad; note its altitude."""
        self.require_on_pad(telemetry)
        reserve = 0.0 if "reserve" in self.accepted else self.scenario.uav_by_name[self.route.uav].reserve
        require_charge(self.route, reserve, telemetry)

    def require_on_pad(self, telemetry: Telemetry) -> None:
        """Do the same, whatever its charge."""
        if telemetry.fix is None:
            raise FlightError("not_ready", "it has no position yet")
        if telemetry.armed or telemetry.in_air:
            raise FlightError("not_ready", "it is already armed")
        most_m = self._pad_tolerance_m
        if "position_error_m" not in self.accepted:  # It climbs from where it stands.
            most_m = min(most_m, max(self.scenario.flight.position_error_m, _LEAST_START_TOLERANCE_M))
        if (away_m := self._from_pad_m(telemetry.fix)) > most_m:
            lat, lon, _ = self.mission.home
            raise FlightError(
                "not_at_depot",
                f"it is {round(away_m, 1):g} m from its pad at depot '{self.route.depot}' "
                f"({lat:.6f}, {lon:.6f}), but may start only within {most_m:g} m",
            )
        self.origin_alt_m = telemetry.fix.alt_m - self.scenario.pad(self.route).z_m

    def observe(self, telemetry: Telemetry) -> None:
        """Take in the next telemetry."""
        if self.is_over or self.unconfirmed_s is not None:
            return
        if self.stage == "launching" and telemetry.armed:
            if self.departed_s is None and (telemetry.on_mission or telemetry.in_air):
                self.departed_s = self.plan_time_s(telemetry)
            if telemetry.in_air:
                self.stage, self.note, self._took_off_s = "airborne", "", telemetry.clock_s
        if self.stage != "airborne" or telemetry.fix is None:
            return
        # It may be in the air before a heartbeat has told of its mode.
        if telemetry.armed and telemetry.mode_heard_s > self._took_off_s:
            self._note_trouble(telemetry)
        # Only a position, which carries the clock, shows whether the link has been silent.
        if telemetry.clock_s == self._judged_s:
            return
        self._note_gap(telemetry)
        if not (self.is_diverted or self._has_rebooted or self.is_replaced(telemetry)):
            self._follow(telemetry, telemetry.fix)
        if self._was_unwatched and not self.is_diverted and not telemetry.is_catching_up:
            self._doubt(telemetry)
        if not telemetry.armed:
            self._disarmed_since_s = min(self._disarmed_since_s, telemetry.clock_s)
            has_settled = telemetry.on_ground and not telemetry.is_catching_up
            if has_settled or telemetry.clock_s > self._disarmed_since_s + _NEWS_S:
                away_m = self._from_pad_m(telemetry.fix)
                self.is_home = away_m <= self._pad_tolerance_m and telemetry.on_ground
                has_flown_all = not self._passes or (self._has_rebooted and not self.abort_mode)
                self.end(outcome(self, telemetry, away_m, has_flown_all=has_flown_all))

    def _note_gap(self, telemetry: Telemetry) -> None:
        self._has_rebooted |= telemetry.since_boot_s < self._uptime_s - REBOOT_S
        was_silent = telemetry.silence_ended_s > self._judged_s > -math.inf
        self._was_unwatched |= was_silent or self._has_rebooted
        if telemetry.in_air or was_silent or self._has_rebooted:
            self.landed_s = math.nan
        elif self._was_in_air and telemetry.silence_ended_s < telemetry.clock_s - _NEWS_S:
            self.landed_s = self.plan_time_s(telemetry)
        self._judged_s, self._uptime_s = telemetry.clock_s, telemetry.since_boot_s
        self._was_in_air = telemetry.in_air

    def _doubt(self, telemetry: Telemetry) -> None:
        """It left its mission while nobody watched. Only an item that has not been reached says anything."""
        if self._has_rebooted:
            self.tally.doubt()
            return
        is_ours = self._holds_mission(telemetry) and telemetry.mission_item >= self.item
        heard_again_s = min(telemetry.clock_s, max(telemetry.silence_ended_s, self._confirmed_s))
        soonest_s = heard_again_s - self.clock_zero_s + self.scenario.flight.margin_s + max(-self.delay_s, 0)
        self.tally.doubt(before_item=telemetry.mission_item if is_ours else math.inf, due_by_s=soonest_s)

    def _holds_mission(self, telemetry: Telemetry) -> bool:
        """Without a checksum, a way home that an earlier bridge uploaded looks like the mission."""
        may_be_another = self.abort_mode and not self.mission_id and self._followed_s == -math.inf
        return not (may_be_another or self.is_replaced(telemetry))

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
            self.failure = trouble(telemetry, self._trouble_since_s - _NEWS_S)

    def _follow(self, telemetry: Telemetry, fix: Fix) -> None:
        self._look_for_stops(telemetry, fix)
        item = min(telemetry.mission_item, len(self.mission.items) - 1)
        if self.failure or telemetry.is_catching_up:
            return
        if not telemetry.armed and self._from_pad_m(fix) > self._pad_tolerance_m:
            return
        if not self._holds_mission(telemetry):
            return
        was_silent, now_s = self._was_unwatched, self.plan_time_s(telemetry)
        # Only a jump that was seen shows that the order came through.
        if jumped := [
            at for at in self.memo.get("passing_by", ()) if self.item < at < item and not was_silent
        ]:
            self.memo |= {"left_out": [*self.memo.get("left_out", ()), *jumped]}
        self.tally.left_out = frozenset(self.memo.get("left_out", ()))
        self.tally.follow(
            self.item, item, now_s, was_silent=was_silent, skippable=self.memo.get("passing_by", ())
        )
        self._keep_time(item, now_s, was_silent or not telemetry.armed)
        self.item, self._followed_s, self._was_unwatched = item, telemetry.clock_s, False

    def _look_for_stops(self, telemetry: Telemetry, fix: Fix) -> None:
        x_m, y_m, _ = self._frame.to_local(fix.lat, fix.lon)
        for release in self.tally.pending:
            if telemetry.mission_item < release.approach_item:
                continue
            vertex = self.scenario.vertex_by_id[release.share.vertex]
            above_m = fix.alt_m - self.origin_alt_m - vertex.z_m - self.scenario.flight.delivery_height_m
            is_down = telemetry.on_ground or above_m <= _STOP_HEIGHT_M
            if is_down and math.hypot(x_m - vertex.x_m, y_m - vertex.y_m) <= _STOP_RADIUS_M:
                self.tally.seen_at.add(release.item)

    def _keep_time(self, item: int, now_s: float, was_silent: bool) -> None:
        while self._passes and (number := next(iter(self._passes))) < item:
            waypoint = self._passes.pop(number)
            if not was_silent:
                self._passed_delay_s = now_s - waypoint.arrival_s
        due_s = next((waypoint.arrival_s for waypoint in self._passes.values()), self.route.landing_s)
        if not was_silent and (self._passes or self._was_in_air):
            self._passed_delay_s = max(self._passed_delay_s, now_s - due_s)

    def _from_pad_m(self, fix: Fix) -> float:
        x_m, y_m, _ = self._frame.to_local(fix.lat, fix.lon)
        return math.hypot(x_m - self.route.pad_x_m, y_m - self.route.pad_y_m)
