"""Flies a day, tick by tick: follows the trips that have left, readies the next, and launches those due.

It knows no MAVLink and no wall clock but the one that it is given, and is not safe between threads.
"""

import logging
import math
from collections.abc import Callable, Mapping

from uav_route_planner.px4.apron import Apron, NewSortie
from uav_route_planner.px4.clock import DayClock
from uav_route_planner.px4.day import Day
from uav_route_planner.px4.day_plan import DayPlan, drops_of
from uav_route_planner.px4.departures import Traffic, grace_s, slot
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.following import Following
from uav_route_planner.px4.journal import Journal, JournalError, Record
from uav_route_planner.px4.lead import Lead
from uav_route_planner.px4.logbook import Logbook
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.telemetry import Telemetry

_log = logging.getLogger(__name__)

_LOOK_AGAIN_S = 2.0
_CLOCK_SAVED_WALL_S = 10.0
LONGEST_OUTAGE_S = 600.0
"""A bridge that was down for longer, by the wall clock, launches nothing until it is loaded again."""


class Dispatcher:
    """Goes on with the day in the journal, if there is one. `Desk` gives it its orders."""

    def __init__(
        self,
        drones: Mapping[str, Drone],
        journal: Journal,
        logbook: Logbook,
        new_sortie: NewSortie,
        wall_s: float,
    ) -> None:
        self.drones, self.journal, self.logbook, self.new_sortie = drones, journal, logbook, new_sortie
        self.clock = DayClock()
        self.apron, self._following = Apron(self.clock, new_sortie), Following(self.clock, logbook)
        self.day: Day | None = None
        self.objection: Callable[[Drone, Sortie], str] = lambda *_: ""
        """A further reason why a trip may not leave now."""
        self.trouble = ""
        """Why the journal cannot be written, while it cannot."""
        self._lead = Lead()
        self._blocked: dict[str, tuple[float, str]] = {}
        records, is_damaged = journal.read()
        if records:
            self._go_on(Day.replay(journal, records), is_damaged, wall_s)

    def _go_on(self, day: Day, is_damaged: bool, wall_s: float) -> None:
        self.day = day
        if day.clock:
            self.clock.restore(day.clock)
        if is_damaged or any(self.logged_flights(day.plan, uav, day) for uav in day.plan.days):
            _log.error("the day is stopped, as part of its journal is lost; start_flight goes on with it")
            day.record("stopped", mode=None)
            self.enter_logged_flights(day)
        elif day.loaded and wall_s - day.saved_wall_s > LONGEST_OUTAGE_S:
            _log.warning(
                "the bridge was down for long: %s must be marked loaded again", ", ".join(day.loaded)
            )
            for uav in sorted(day.loaded):
                day.record("unloaded", uav=uav)
        for uav in day.flights:
            if (flight := day.open_flight(uav)) and uav in self.drones:
                self.drones[uav].sortie = sortie = self.new_sortie(flight.plan, flight.route)
                self._following.recall(day, flight, sortie)
            elif flight:
                record = _unseen(
                    uav, len(drops_of(flight.route)), "it is no longer among the bridge's vehicles"
                )
                day.record(record.pop("record"), **record)

    def enter_logged_flights(self, day: Day) -> None:
        """Make up from the logbook for what the journal has lost."""
        for uav in day.plan.days:
            for record in self.logged_flights(day.plan, uav, day):
                day.record(record.pop("record"), **record)

    def logged_flights(self, plan: DayPlan, uav: str, day: Day | None = None) -> list[Record]:
        """Return records for the UAV's trips that the logbook knows to have left, and the day does not."""
        records: list[Record] = []
        why = "the logbook has it as flown, but not how it went"
        for route in day.trips_to_fly(uav) if day else plan.days[uav]:
            if not any(self.logbook.has_flown(name, uav, route.trip) for name in (plan.day_id, plan.id)):
                break
            if not records and day and (flight := day.open_flight(uav)):
                records.append(_unseen(uav, len(drops_of(flight.route)), why))
            left = {
                "record": "left",
                "uav": uav,
                "left_s": math.nan,
                "slip_s": 0.0,
                "progress": {},
                "boots": 0,
            }
            records += [left, _unseen(uav, len(drops_of(route)), why)]
        return records

    def tick(self, wall_s: float) -> None:
        """Call it many times a second. `wall_s` is the time since the epoch."""
        self._read_clocks(wall_s)
        if (day := self.day) is None:
            return
        try:
            self._save_clock(day, wall_s)
            for uav, drone in self.drones.items():
                if flight := day.open_flight(uav):
                    self._following.follow(day, flight, drone, wall_s)
                else:
                    self.apron.tend(day, drone, wall_s)
            self._start_clock(day, wall_s)
            self._time_sorties()
            self._lead.tick(self.clock.now_s)
            self._launch(day)
        except JournalError as error:
            if str(error) != self.trouble:
                _log.error("no trip leaves while %s", error)
            self.trouble = str(error)
        else:
            self.trouble = ""

    def _read_clocks(self, wall_s: float) -> None:
        boots = self.clock.boots.copy()
        heard = {uav: now.since_boot_s for uav, drone in self.drones.items() if (now := drone.telemetry).fix}
        self.clock.tick(wall_s, heard, [uav for uav in heard if self.drones[uav].telemetry.armed])
        for uav in self.clock.boots - boots:
            self.drones[uav].order_stream_rates()
        self._time_sorties()

    def _time_sorties(self) -> None:
        for uav, drone in self.drones.items():
            telemetry, switched_on_s = drone.telemetry, self.clock.switched_on_s(uav)
            if (sortie := drone.active_sortie) and telemetry.fix and not math.isnan(switched_on_s):
                sortie.clock_zero_s = telemetry.clock_s - telemetry.since_boot_s - switched_on_s

    def _save_clock(self, day: Day, wall_s: float) -> None:
        is_busy = bool(day.loaded) or any(map(day.open_flight, day.flights))
        is_due = is_busy and not wall_s - day.saved_wall_s < _CLOCK_SAVED_WALL_S
        has_rebooted = day.clock.get("boots") != self.clock.boots
        has_started = self.clock.is_started and day.clock.get("zero_s") != self.clock.zero_s
        if is_due or has_rebooted or has_started:
            day.record("clock", clock=self.clock.saved(), wall_s=wall_s, sync=False)

    def _start_clock(self, day: Day, wall_s: float) -> None:
        """Make it the time of the first departure, once the uploads are done."""
        if self.clock.is_started:
            return
        bookings = [booking for uav, booking in self.apron.bookings.items() if uav in day.loaded]
        is_uploading = any(at.boots is not None and at.sortie.stage == "uploading" for at in bookings)
        if not is_uploading and any(booking.is_fit for booking in bookings):
            self.clock.start(
                min(booking.sortie.route.departure_s for booking in bookings) - self._lead.lead_s
            )
            self._save_clock(day, wall_s)

    def _launch(self, day: Day) -> None:
        bookings = [
            at for uav, at in self.apron.bookings.items() if uav in day.loaded and at.boots is not None
        ]
        for booking in sorted(bookings, key=lambda booking: booking.sortie.route.departure_s):
            sortie, leaves_s = booking.sortie, self.clock.now_s + self._lead.lead_s
            if leaves_s < sortie.route.departure_s - 1e-6:
                if booking.is_fit or (sortie.stage == "ready" and sortie.note.startswith("for ")):
                    sortie.note = f"for its departure at {sortie.route.departure_s:.0f} s"
            elif booking.is_fit and self.clock.is_started:
                self._launch_if_clear(day, self.drones[sortie.route.uav], sortie, leaves_s)

    def _launch_if_clear(self, day: Day, drone: Drone, sortie: Sortie, leaves_s: float) -> None:
        uav = drone.vehicle.uav
        looked_s, suspect = self._blocked.get(uav, (-math.inf, ""))
        if 0 <= self.clock.elapsed_s - looked_s < _LOOK_AGAIN_S:
            return
        slip_s, blocker, reason = 0.0, "", self._stray()
        if not reason:
            slip_s, blocker = slot(day, sortie.route, leaves_s, self._traffic(day), suspect)
            reason = f"it could come too near {blocker}" if blocker else self.objection(drone, sortie)
        if reason:
            self._blocked[uav], sortie.note = (self.clock.elapsed_s, blocker), f"held: {reason}"
            return
        self._following.leave(day, sortie, leaves_s, slip_s)
        del self.apron.bookings[uav]
        self._lead.ordered(sortie, self.clock.now_s)
        spare_s = grace_s(sortie.scenario.flight)
        drone.order_launch(sortie, max(sortie.route.departure_s + spare_s, leaves_s + spare_s / 2))

    def _stray(self) -> str:
        """Name a drone of which neither a timetable nor the look-ahead says where it is going."""
        for uav, drone in self.drones.items():
            sortie = drone.active_sortie
            if sortie is None or sortie.stage in ("uploading", "ready"):
                if drone.is_up and drone.telemetry.in_air:
                    return f"{uav} is on a flight that this bridge did not start"
            elif drone.is_linked and sortie.failure and not _is_foreseeable(drone.telemetry):
                return f"{uav} is not flying its route"
        return ""

    def _traffic(self, day: Day) -> list[Traffic]:
        traffic = []
        for uav, drone in self.drones.items():
            if (flight := day.open_flight(uav)) and (sortie := drone.sortie):
                unsure_s = self.clock.age_s(uav) + sortie.interrupted_s(drone.telemetry)
                if sortie.unconfirmed_s is not None or math.isinf(unsure_s):
                    unsure_s = self.clock.now_s - flight.left_s
                traffic.append(Traffic(flight.route, flight.slip_s, sortie.delay_s, max(unsure_s, 0.0)))
        return traffic


def _is_foreseeable(telemetry: Telemetry) -> bool:
    return not telemetry.armed or telemetry.mode in ("Hold", "Land", "Return")


def _unseen(uav: str, drop_count: int, why: str) -> Record:
    """Return the end of a flight of which nothing is known."""
    unknown = list(range(drop_count))
    return {
        "record": "ended",
        "uav": uav,
        "failure": ("incomplete", why),
        "unknown": unknown,
        "is_taken_out": True,
    }
