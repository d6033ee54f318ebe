"""The drones on the ground: each gets its next trip uploaded, and again after a reboot or a new plan."""

from collections.abc import Callable
from dataclasses import dataclass

from uav_route_planner.missions.mission import Mission
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Route
from uav_route_planner.px4.clock import DayClock
from uav_route_planner.px4.day import Day
from uav_route_planner.px4.day_plan import DayPlan, is_same_flight, shifted
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import FlightError
from uav_route_planner.schedule.trajectory import require_schedule
from uav_route_planner.verify.zones import track_faults

NewSortie = Callable[[DayPlan, Route], Sortie]

PATIENCE_S = 60.0
"""How long a drone that is loaded and due may be unfit to leave. An autopilot takes that to reboot."""
_SILENT_WALL_S = 30.0
"""And for one that is silent, since a simulated one reboots no sooner for a faster simulation."""
_FINAL_CHECKS_S = 20.0
_MOST_DRIFT_M = 1.0
"""Of the altitude that a waiting drone measures, before its mission is uploaded anew."""
_FRESH_S = 2.0
"""A drone whose position is older may have just been switched off."""


@dataclass(slots=True)
class Booking:
    """A UAV's next trip, and how far its drone has got with it."""

    sortie: Sortie
    boots: int | None = None
    """How often the vehicle had rebooted when the upload was ordered; None until it is."""
    was_loaded: bool = False
    unfit_since: tuple[float, float] | None = None
    """By the day's clock and the wall's."""
    is_fit: bool = False
    """Loaded, uploaded and checked: only its time and the traffic keep it."""


class Apron:
    """A trip is uploaded before it is loaded, to lose no time. Until then nothing counts as a failure."""

    def __init__(self, clock: DayClock, new_sortie: NewSortie) -> None:
        self._clock, self._new_sortie = clock, new_sortie
        self.bookings: dict[str, Booking] = {}
        self._faults: dict[str, tuple[str, int, str]] = {}

    def withdraw(self, drone: Drone) -> None:
        """Forget the drone's next trip. It keeps the mission, which nothing starts."""
        if booking := self.bookings.pop(drone.vehicle.uav, None):
            booking.sortie.is_withdrawn = True
            if drone.sortie is booking.sortie and not booking.sortie.is_over:
                drone.sortie = None

    def fault(self, plan: DayPlan, route: Route) -> str:
        """Say why no drone could fly a trip, if none could."""
        if self._faults.get(route.uav, ("", 0))[:2] != (plan.id, route.trip):
            self._faults[route.uav] = (plan.id, route.trip, self.find_fault(plan, route))
        return self._faults[route.uav][2]

    def find_fault(self, plan: DayPlan, route: Route) -> str:
        try:
            require_schedule(route)
        except InputError as error:
            return str(error)
        return next(iter(track_faults(plan.scenario, route)), "").removeprefix(f"{route.uav}: ")

    def tend(self, day: Day, drone: Drone, wall_s: float) -> None:
        """Bring a drone that is on no trip nearer to its next."""
        uav = drone.vehicle.uav
        route = day.next_trip(uav) if day.is_running and uav not in day.out_of_service else None
        if route is None or self.fault(day.plan, route):
            return self.withdraw(drone)
        booking, is_loaded = self._book(day, drone, route), uav in day.loaded
        sortie, booking.is_fit = booking.sortie, False
        if is_loaded:
            drone.sortie = sortie
        elif drone.sortie is sortie:
            drone.sortie = None
        if sortie.failure:
            is_final = is_loaded and not self._is_spoilt(booking, drone, is_loaded)  # It may just have come.
            return self._take_out(day, drone, sortie.failure) if is_final else None
        until_s = route.departure_s - self._clock.now_s if self._clock.is_started else 0.0
        if booking.boots is not None and not (is_loaded and until_s < _FINAL_CHECKS_S):
            booking.unfit_since = None
            return None
        try:
            self._advance(booking, drone, is_loaded)
        except FlightError as hindrance:
            sortie.note = str(hindrance)
            if is_loaded and until_s <= 0 and self._has_waited(booking, drone, wall_s):
                if hindrance.kind == "no_take_off":
                    booking.is_fit = True  # PX4 says what is wrong only when it is asked to arm.
                else:
                    self._take_out(day, drone, hindrance)
        else:
            booking.unfit_since = None
        return None

    def _book(self, day: Day, drone: Drone, route: Route) -> Booking:
        uav, plan = route.uav, day.plan
        booking = self.bookings.get(uav)
        if booking and not self._is_spoilt(booking, drone, uav in day.loaded):
            sortie = booking.sortie
            is_this = (sortie.plan_id, sortie.route.trip) == (plan.id, route.trip)
            if is_this or (not sortie.is_over and self._rebook(sortie, plan, route)):
                return booking
        if booking:
            booking.sortie.is_withdrawn = True
        fresh = Booking(self._new_sortie(plan, route), unfit_since=booking.unfit_since if booking else None)
        if booking and drone.sortie is booking.sortie:
            drone.sortie = fresh.sortie
        self.bookings[uav] = fresh
        return fresh

    def _rebook(self, sortie: Sortie, plan: DayPlan, route: Route) -> bool:
        """Make a sortie another plan's trip, if the mission that it uploads flies that as well."""
        old, new, is_ready = sortie.scenario, plan.scenario, sortie.stage == "ready"
        moved = shifted(sortie.route, route.departure_s - sortie.route.departure_s)
        if (
            new.no_fly_zones != old.no_fly_zones
            or new.rules_of(route.uav) != old.rules_of(route.uav)
            or not is_same_flight(old, moved, new, route)
        ):
            return False
        if route != sortie.route:  # A restarted bridge must number its items alike.
            other = self._new_sortie(plan, route)
            other.slows_early, other.lands_sooner = sortie.slows_early, sortie.lands_sooner
            if not is_ready or _roles(other.build()) != _roles(sortie.mission):
                return False
        sortie.plan_id, sortie.scenario, sortie.route = plan.id, new, route
        if is_ready:
            sortie.take(sortie.mission)
        return True

    def _is_spoilt(self, booking: Booking, drone: Drone, is_loaded: bool) -> bool:
        """Say whether what was checked and uploaded may no longer hold, or deserves another try."""
        if booking.boots is None:
            return False
        if booking.boots != self._clock.boots[drone.vehicle.uav] or not self._is_heard(drone):
            return True
        failure = booking.sortie.failure
        return bool(failure and (failure.kind == "link_lost" or (is_loaded and not booking.was_loaded)))

    def _is_heard(self, drone: Drone) -> bool:
        return drone.is_linked and self._clock.is_heard(drone.vehicle.uav)

    def _advance(self, booking: Booking, drone: Drone, is_loaded: bool) -> None:
        """Raises FlightError for what may pass by itself."""
        sortie, uav = booking.sortie, drone.vehicle.uav
        drone.require_link()
        telemetry = drone.telemetry
        if not self._clock.is_heard(uav, _FRESH_S):
            raise FlightError("not_ready", "it does not tell its position")
        if booking.boots is not None and sortie.stage == "uploading":
            return
        (sortie.require_fit_to_leave if is_loaded else sortie.require_on_pad)(telemetry)
        if booking.boots is None:
            booking.boots, booking.was_loaded = self._clock.boots[uav], is_loaded
            sortie.note = "uploading the mission"
            drone.order_preparation(sortie)
        elif sortie.is_replaced(telemetry):
            sortie.end(FlightError("interrupted", "something other than the bridge replaced its mission"))
        elif abs(sortie.pad_alt_m - sortie.uploaded_pad_alt_m) > _MOST_DRIFT_M:
            sortie.stage, sortie.note = "uploading", "uploading the mission again: its altitude has drifted"
            drone.order_upload(sortie)
        elif not telemetry.passes_checks:
            raise FlightError("no_take_off", "PX4's own checks fail")
        else:
            booking.is_fit = True

    def _has_waited(self, booking: Booking, drone: Drone, wall_s: float) -> bool:
        since_s, since_wall_s = booking.unfit_since = booking.unfit_since or (self._clock.elapsed_s, wall_s)
        is_talking = drone.is_linked and self._clock.is_heard(drone.vehicle.uav, _FRESH_S)
        has_lasted = is_talking or wall_s - since_wall_s > _SILENT_WALL_S
        return has_lasted and self._clock.elapsed_s - since_s > PATIENCE_S

    def _take_out(self, day: Day, drone: Drone, failure: FlightError) -> None:
        day.record("taken_out", uav=drone.vehicle.uav, failure=failure.stored)
        self.bookings[drone.vehicle.uav].sortie.end(failure)
        self.withdraw(drone)


def _roles(flight: Mission) -> list[tuple[str, int | None]]:
    return [(item.role, item.waypoint) for item in flight.items]
