"""The orders that change a day: the operator's, and the planner's new plans."""

import logging
import math
from collections.abc import Iterable

from uav_route_planner.missions.mission import require_flyable
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Route
from uav_route_planner.model.wording import counted, listed, quoted
from uav_route_planner.px4.day import Day
from uav_route_planner.px4.day_plan import DayPlan, drops_of, goods_of, is_finite, plan_record
from uav_route_planner.px4.dispatcher import Dispatcher
from uav_route_planner.px4.journal import JournalError, Record
from uav_route_planner.px4.status import AbortMode, Answer, FlightError
from uav_route_planner.verify.zones import room_warnings, zone_faults

_log = logging.getLogger(__name__)

_NO_VEHICLE = "it is not among the bridge's vehicles"
_FLOWN = "it has flown this plan already; plan again"
_NO_DAY = "no day is being flown; call start_flight"


class Desk:
    """Called between the dispatcher's ticks, so no order races a departure. Each may raise JournalError."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher, self._drones = dispatcher, dispatcher.drones
        self.refused = ("", "")
        """The id of the last plan that continued the day and was not taken over, and why."""

    def start(self, plan: DayPlan) -> Answer:
        """Begin the plan's day, or go on with it, and count each UAV's first trip as loaded."""
        day, everyone = self._dispatcher.day, tuple(plan.days)
        if reason := _unflyable(plan):
            return Answer(False, reason, everyone)
        loaded, flying = (day.loaded, day.open_flight) if day else ((), lambda _: None)
        if busy := [
            uav for uav, drone in self._drones.items() if drone.is_up or uav in loaded or flying(uav)
        ]:
            reason = f"wait for {', '.join(busy)} to land, or abort: a timetable needs the sky to itself"
            return Answer(False, reason, everyone)
        if day and day.plan.day_id == plan.day_id and any(day.flights.values()):
            return self._go_on(day, plan)
        logged = {uav: self._dispatcher.logged_flights(plan, uav) for uav in plan.days}
        refusals = {
            uav: _FLOWN if logged[uav] else self._refusal(plan, trips[0]) for uav, trips in plan.days.items()
        }
        if all(refusals.values()):
            return _started(refusals)
        records = [record for uav in logged for record in logged[uav]] + self._absent(plan, ())
        records += [{"record": "loaded", "uav": uav} for uav, reason in refusals.items() if not reason]
        self._dispatcher.day = Day.begin(self._dispatcher.journal, plan, records)
        self._dispatcher.clock.start(math.nan)
        self.refused = ("", "")
        for drone in self._drones.values():
            self._dispatcher.apron.withdraw(drone)
        _warn_of_room(plan, (route for route in plan.routes if not refusals[route.uav]))
        return _started(refusals, _left_behind(day) if day and day.plan.day_id != plan.day_id else [])

    def _go_on(self, day: Day, plan: DayPlan) -> Answer:
        if plan.id != day.plan.id:
            if reason := day.objection(plan):
                return Answer(False, f"the plan cannot continue its day: {reason}", tuple(plan.days))
            self._adopt(day, plan)
        refusals, waiting = {}, []
        for uav, trips in day.plan.days.items():
            if not day.flights.get(uav):
                refusals[uav] = self._refusal(day.plan, trips[0])
            elif day.next_trip(uav):
                waiting.append(uav)
            else:
                refusals[uav] = _FLOWN
        notes = [f"the next trip of {listed(waiting)} waits for mark_loaded"] * bool(waiting)
        resumes = not day.is_running and (bool(waiting) or not all(refusals.values()))
        if resumes:
            day.record("resumed")
        for uav in (uav for uav, reason in refusals.items() if not reason):
            day.record("returned", uav=uav)
            day.record("loaded", uav=uav)
        answer = _started(refusals, ["the day goes on"] * resumes + notes)
        return Answer(answer.success or resumes, answer.message, answer.refused)

    def _refusal(self, plan: DayPlan, route: Route) -> str:
        """Return why a first trip cannot be started. The drone's state then tells it too."""
        if (drone := self._drones.get(route.uav)) is None:
            return _NO_VEHICLE
        if fault := self._dispatcher.apron.find_fault(plan, route):
            return fault
        sortie = self._dispatcher.new_sortie(plan, route)
        try:
            drone.require_link()
            sortie.require_fit_to_leave(drone.telemetry)
        except FlightError as failure:
            sortie.end(failure)
            drone.sortie = sortie
            return str(failure)
        return ""

    def _absent(self, plan: DayPlan, known: Iterable[str]) -> list[Record]:
        absent = sorted(set(plan.days) - set(self._drones) - set(known))
        return [{"record": "taken_out", "uav": uav, "failure": ("not_ready", _NO_VEHICLE)} for uav in absent]

    def offer(self, plan: DayPlan) -> bool:
        """Take over a plan if it continues the day that is running, and say whether it did."""
        day = self._dispatcher.day
        if day is None or not day.is_running or plan.day_id != day.plan.day_id or plan.id == day.plan.id:
            return False
        try:
            if not (reason := _unflyable(plan) or day.objection(plan)):
                self._adopt(day, plan)
        except JournalError as error:
            reason = str(error)
        if reason:
            self.refused = (plan.id, reason)
            _log.warning("plan %s is not taken over: %s", plan.id, reason)
        return not reason

    def _adopt(self, day: Day, plan: DayPlan) -> None:
        before, loaded = day.plan.trips, set(day.loaded)
        for record in self._absent(plan, day.out_of_service):
            day.record(record.pop("record"), **record)
        day.record("plan", plan=plan_record(plan, day.plan))
        self._dispatcher.enter_logged_flights(day)
        for uav in sorted(loaded - day.loaded):
            _log.warning("%s is loaded with goods that its next trip no longer carries", uav)
        flying = [flight.route for uav in day.flights if (flight := day.open_flight(uav))]
        for fault in zone_faults(plan.scenario, flying):
            _log.warning("a trip that has left goes on, unless it is aborted, although %s", fault)
        _warn_of_room(plan, (route for key, route in plan.trips.items() if key not in before))

    def stop(self, mode: AbortMode) -> list[str]:
        """End the day's departures, on disk or not, and return the UAVs that were waiting to leave."""
        if (day := self._dispatcher.day) is None:
            return []
        waiting = [uav for uav in self._drones if uav in day.loaded]
        try:
            day.record("stopped", mode=mode)
        except JournalError as error:
            day.apply({"record": "stopped", "mode": mode})
            _log.error("a restarted bridge will not know of the abort: %s", error)
        for uav in waiting:
            if sortie := self._drones[uav].active_sortie:
                sortie.end(FlightError("aborted", "aborted before take-off"))
        return waiting

    def mark_loaded(self, uav: str) -> Answer:
        """Free the UAV's next trip."""
        day = self._dispatcher.day
        if uav not in self._drones:
            return self._stranger(uav)
        if day is None or not day.is_running:
            return Answer(False, _NO_DAY)
        if flight := day.open_flight(uav):
            return Answer(False, f"{uav} has not ended trip {flight.route.trip}; mark it once it has")
        if failure := day.out_of_service.get(uav):
            return Answer(False, f"{uav} is out of service ({failure}); call return_to_service first")
        if (route := day.next_trip(uav)) is None:
            return Answer(False, f"{uav} has no further trip")
        if fault := self._dispatcher.apron.fault(day.plan, route):
            return Answer(False, f"trip {route.trip} of {uav} cannot be flown: {fault}")
        if uav not in day.loaded:
            day.record("loaded", uav=uav)
        goods = ", ".join(f"{kg:g} kg of '{name}'" for name, kg in goods_of(route))
        return Answer(
            True, f"{uav} is loaded for trip {route.trip} at {route.departure_s:.0f} s, with {goods}"
        )

    def return_to_service(self, uav: str) -> Answer:
        """Let a UAV that failed be loaded again."""
        day = self._dispatcher.day
        if (drone := self._drones.get(uav)) is None:
            return self._stranger(uav)
        if day is None or uav not in day.out_of_service:
            return Answer(False, f"{uav} is not out of service")
        if drone.is_up:
            return Answer(False, f"{uav} is still armed")
        day.record("returned", uav=uav)
        drone.sortie = None
        return Answer(True, f"{uav} is back in service; its next trip waits for mark_loaded")

    def _stranger(self, uav: str) -> Answer:
        return Answer(False, f"{uav!r} is not among the bridge's vehicles, {quoted(self._drones)}")

    def resolve_delivery(self, order_id: str, delivered: bool, uav: str = "", trip: int = 0) -> Answer:
        """Settle the unknown share of an order. The UAV and the trip are needed only among several."""
        day = self._dispatcher.day
        doubts = _doubts(day) if day else {}
        found = [key for key in doubts if key[0] == order_id and uav in ("", key[1]) and trip in (0, key[2])]
        if day is None or len(found) != 1:
            shares = listed(f"'{key[0]}' on trip {key[2]} of {key[1]}" for key in found or doubts)
            if found:
                return Answer(False, f"several shares are in doubt, so give uav and trip: {shares}")
            return Answer(
                False, f"no such delivery of {order_id!r} is in doubt; these are: {shares or 'none'}"
            )
        _, uav, trip = found[0]
        day.record("resolved", uav=uav, trip=trip, drops=doubts[found[0]], delivered=delivered)
        fate = "delivered" if delivered else "not delivered"
        return Answer(True, f"'{order_id}' on trip {trip} of {uav} counts as {fate}")


def _unflyable(plan: DayPlan) -> str:
    try:
        require_flyable(plan.scenario.flight)
    except InputError as error:
        return str(error)
    for uav, trips in plan.days.items():
        if (numbers := [route.trip for route in trips]) != list(range(1, len(trips) + 1)):
            return f"the trips of {uav} are numbered {numbers}; expected them to count up from 1"
    for route in plan.routes:
        if route.depot not in plan.scenario.vertex_by_id or not is_finite(plan.scenario, route):
            return f"trip {route.trip} of {route.uav} lacks its depot, a time or a place"
    return ""


def _doubts(day: Day) -> dict[tuple[str, str, int], list[int]]:
    """Return the unknown drops by their order, UAV and trip."""
    doubts: dict[tuple[str, str, int], list[int]] = {}
    for uav, flights in day.flights.items():
        for flight in flights:
            for drop in sorted(flight.unknown):
                key = (drops_of(flight.route)[drop].order_id, uav, flight.route.trip)
                doubts.setdefault(key, []).append(drop)
    return doubts


def _left_behind(day: Day) -> list[str]:
    """Say what the day before leaves open."""
    notes = []
    if trips := sum(len(day.trips_to_fly(uav)) for uav in day.plan.days):
        notes.append(f"the day before ends with {counted(trips, 'trip')} not flown")
    if doubts := _doubts(day):
        notes.append(f"it stays unknown whether the day before delivered {quoted(key[0] for key in doubts)}")
    for note in notes:
        _log.warning("%s", note)
    return notes


def _started(refusals: dict[str, str], notes: Iterable[str] = ()) -> Answer:
    started = [uav for uav, reason in refusals.items() if not reason]
    refused = {uav: reason for uav, reason in refusals.items() if reason}
    lines = [f"starting {', '.join(started)}"] if started else []
    lines += [f"{uav} refused: {reason}" for uav, reason in refused.items()]
    return Answer(bool(started), "; ".join([*lines, *notes]) or "the plan has no routes", tuple(refused))


def _warn_of_room(plan: DayPlan, routes: Iterable[Route]) -> None:
    for warning in room_warnings(plan.scenario, list(routes)):
        _log.warning("%s", warning)
