"""The trips that have left: what is seen of each goes into the journal, and a restart picks each up."""

import math
from typing import Any

from uav_route_planner.px4.clock import DayClock
from uav_route_planner.px4.day import Day, Flight
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.logbook import Logbook
from uav_route_planner.px4.outcome import has_only_obeyed
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import FlightError

OVERDUE_S = 300.0
"""A drone that is still silent this long after its landing was due is given up."""
_SILENT_WALL_S = 60.0
_DISARMING_S = 3.0
_EARLY_S = 10.0
"""No drone is this much sooner over its first stop than the timetable has it."""
_REMEMBERED = (
    *("stage", "item", "mission_id", "origin_alt_m", "uploaded_pad_alt_m", "slows_early", "lands_sooner"),
    *("abort_mode", "is_diverted", "departed_s"),
)


class Following:
    """Each record follows from how a sortie differs from the day, so a failed one is tried again."""

    def __init__(self, clock: DayClock, logbook: Logbook) -> None:
        self._clock, self._logbook = clock, logbook
        self._silent_since_wall_s: dict[str, float] = {}

    def leave(self, day: Day, sortie: Sortie, left_s: float, slip_s: float) -> None:
        """Put on disk that a trip has left, before anything is armed. Raises JournalError."""
        uav = sortie.route.uav
        progress = _progress(sortie) | {"stage": "launching"}
        day.record(
            "left", uav=uav, left_s=left_s, slip_s=slip_s, progress=progress, boots=self._clock.boots[uav]
        )
        self._logbook.record(day.plan.day_id, uav, sortie.route.trip, flown=True)
        sortie.slip(slip_s)
        sortie.stage, sortie.note = "launching", "taking off"

    def recall(self, day: Day, flight: Flight, sortie: Sortie) -> None:
        """Make a new sortie the flight that an earlier bridge began, unconfirmed until it is heard."""
        self._logbook.record(day.plan.day_id, flight.route.uav, flight.route.trip, flown=True)
        for name in _REMEMBERED:
            setattr(sortie, name, flight.progress[name])
        sortie.memo, sortie.mission = dict(flight.progress["memo"]), sortie.build()
        sortie.steered.last_seen = flight.progress.get("last_seen")
        sortie.slip(flight.slip_s)
        for item, time_s in flight.releases_s.items():
            sortie.tally.count(item, time_s)
        sortie.tally.doubted = frozenset(flight.progress["doubted"])
        sortie.tally.left_out = frozenset(sortie.memo.get("left_out", ()))
        sortie.unconfirmed_s, sortie.note = -math.inf, "not heard since the bridge restarted"
        if day.abort_mode and sortie.abort_mode != "land":
            sortie.abort_mode = day.abort_mode

    def follow(self, day: Day, flight: Flight, drone: Drone, wall_s: float) -> None:
        sortie, uav = drone.sortie, drone.vehicle.uav
        assert sortie is not None
        if not (drone.is_linked and self._clock.is_heard(uav)):
            self._give_up_in_time(drone, sortie, wall_s)
        else:
            self._silent_since_wall_s.pop(uav, None)
            if sortie.unconfirmed_s is not None and not sortie.is_over:
                self._settle(flight, drone, sortie, sortie.unconfirmed_s)
        # The link's thread moves the sortie on, so what comes last is read first.
        is_over, progress = sortie.is_over, _progress(sortie)
        for release, time_s in sortie.tally.made:
            if release.item not in flight.releases_s:
                day.record("delivered", uav=uav, item=release.item, drops=list(release.drops), time_s=time_s)
        if progress != flight.progress:
            is_grave = any(
                progress[key] != flight.progress[key] for key in ("abort_mode", "is_diverted", "memo")
            )
            day.record("progressed", uav=uav, progress=progress, sync=is_grave)
        if is_over and sortie.stage == "airborne":
            _end(day, sortie)
        elif is_over:
            self._stay(day, drone, sortie)

    def _stay(self, day: Day, drone: Drone, sortie: Sortie) -> None:
        failure, uav = sortie.failure, sortie.route.uav
        is_at_fault = failure is not None and failure.kind not in ("aborted", "link_lost")
        self._logbook.record(day.plan.day_id, uav, sortie.route.trip, flown=False)
        day.record("stayed", uav=uav, failure=failure.stored if failure and is_at_fault else None)
        if sortie.abort_mode and day.is_running:  # It alone was called back, so it does not simply try again.
            day.record("unloaded", uav=uav)
        elif failure and failure.kind == "link_lost":
            drone.sortie = None

    def _settle(self, flight: Flight, drone: Drone, sortie: Sortie, since_s: float) -> None:
        """Find out whether a drone that was told to leave has done so."""
        telemetry, uav = drone.telemetry, drone.vehicle.uav
        heard_s = min(telemetry.mode_heard_s, telemetry.mission_heard_s)
        if heard_s <= max(since_s, telemetry.silence_ended_s) or math.isnan(sortie.clock_zero_s):
            return
        has_rebooted = self._clock.boots[uav] != flight.boots
        is_unmoved = telemetry.on_ground and telemetry.mission_item == 0 and not sortie.is_replaced(telemetry)
        # PX4 may have gone back to its first item since, so it must also have lacked the time to deliver.
        first_stop_s = min((at.share.arrival_s for at in sortie.tally.pending), default=math.inf)
        had_time = (
            self._clock.switched_on_s(uav) if has_rebooted else self._clock.now_s
        ) > first_stop_s - _EARLY_S
        if sortie.stage == "airborne" or not (is_unmoved or (has_rebooted and not telemetry.armed)):
            sortie.confirm(telemetry, has_rebooted=has_rebooted)
        elif telemetry.armed:  # It takes off, or it is disarmed.
            if not telemetry.is_in_mission_mode:
                drone.order_disarming()
                sortie.unconfirmed_s = telemetry.clock_s + _DISARMING_S
        elif had_time:
            sortie.confirm(telemetry, has_rebooted=True)
        else:
            sortie.end(FlightError("link_lost", "its take-off was cut short"))

    def _give_up_in_time(self, drone: Drone, sortie: Sortie, wall_s: float) -> None:
        since_wall_s = self._silent_since_wall_s.setdefault(drone.vehicle.uav, wall_s)
        due_s = sortie.route.landing_s + max(sortie.delay_s, 0) + OVERDUE_S
        if self._clock.now_s > due_s and wall_s > since_wall_s + _SILENT_WALL_S and not sortie.is_over:
            if not sortie.is_diverted:
                sortie.tally.doubt()
            sortie.stage, drone.is_given_up = "airborne", True
            sortie.end(
                FlightError("link_lost", f"not heard again, {OVERDUE_S:g} s after its landing was due")
            )


def _progress(sortie: Sortie) -> dict[str, Any]:
    values = {name: getattr(sortie, name) for name in _REMEMBERED} | {"last_seen": sortie.steered.last_seen}
    return values | {"memo": dict(sortie.memo), "doubted": sorted(sortie.tally.doubted)}


def _end(day: Day, sortie: Sortie) -> None:
    failure = sortie.failure
    day.record(
        "ended",
        uav=sortie.route.uav,
        failure=failure.stored if failure else None,
        unknown=sortie.tally.unknown_drops,
        is_taken_out=not has_only_obeyed(sortie, is_day_stopped=not day.is_running),
        landing_s=sortie.landed_s,
        delay_s=sortie.slip_s + sortie.delay_s,
    )
