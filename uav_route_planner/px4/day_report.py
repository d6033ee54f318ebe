"""The day and its drones, as the bridge tells of them."""

import math
from dataclasses import replace

from uav_route_planner.model.plan import Route
from uav_route_planner.px4.day import Day, Flight
from uav_route_planner.px4.day_plan import drops_of
from uav_route_planner.px4.dispatcher import Dispatcher
from uav_route_planner.px4.status import DayStatus, Downed, DroneStatus, TripStatus


def drone_status(dispatcher: Dispatcher, uav: str) -> DroneStatus:
    """Return a drone's own status, with what the day knows of it."""
    day, drone = dispatcher.day, dispatcher.drones[uav]
    status = drone.status()
    if day is None:
        return status
    failure = day.out_of_service.get(uav)
    if failure and drone.sortie is None and not drone.is_up:  # It failed before a restart.
        status = replace(status, state="failed", failure=failure.kind, detail=str(failure))
    elif not status.detail and not drone.active_sortie and day.is_running and (route := day.next_trip(uav)):
        status = replace(status, detail=f"trip {route.trip} waits for mark_loaded")
    return replace(status, trips=len(day.plan.days.get(uav, ())), out_of_service=failure is not None)


def day_status(dispatcher: Dispatcher, refused: tuple[str, str], downed: tuple[Downed, ...]) -> DayStatus:
    """Return every trip of the plan in force, as the journal has it."""
    if (day := dispatcher.day) is None:
        return DayStatus(clock_rate=dispatcher.clock.rate)
    trips: list[TripStatus] = []
    for uav in day.plan.days:
        trips += (_flown(dispatcher, flight) for flight in day.flights.get(uav, ()))
        trips += (_to_fly(dispatcher, day, route) for route in day.trips_to_fly(uav))
    return DayStatus(
        day_id=day.plan.day_id,
        plan_id=day.plan.id,
        running=day.is_running,
        plan_time_s=dispatcher.clock.now_s,
        clock_rate=dispatcher.clock.rate,
        refused_plan_id=refused[0],
        refusal=refused[1],
        trips=tuple(trips),
        out_of_service=tuple(day.out_of_service),
        downed=downed,
    )


def _flown(dispatcher: Dispatcher, flight: Flight) -> TripStatus:
    drops, departed_s = drops_of(flight.route), flight.progress.get("departed_s")
    status = TripStatus(
        uav=flight.route.uav,
        trip=flight.route.trip,
        state="failed" if flight.failure else "done",
        detail=str(flight.failure or ""),
        departure_s=flight.left_s if departed_s is None else departed_s,
        landing_s=flight.landing_s,
        delay_s=flight.delay_s,
        delivered=tuple(replace(drops[drop], time_s=time_s) for drop, time_s in flight.delivered_s.items()),
        undelivered=tuple(drops[drop] for drop in flight.undelivered),
        unknown=tuple(drops[drop] for drop in sorted(flight.unknown)),
    )
    if flight.has_ended:
        return status
    drone = dispatcher.drones[flight.route.uav].status()
    return replace(status, state="left", detail=drone.detail, delay_s=drone.delay_s)


def _to_fly(dispatcher: Dispatcher, day: Day, route: Route) -> TripStatus:
    uav = route.uav
    is_next = route is day.next_trip(uav) and not day.open_flight(uav)
    is_loaded = is_next and uav in day.loaded
    if failure := day.out_of_service.get(uav):
        detail = f"{uav} is out of service: {failure}"
    elif not day.is_running:
        detail = "the day is stopped"
    elif not is_next:
        detail = f"after trip {route.trip - 1}"
    elif fault := dispatcher.apron.fault(day.plan, route):
        detail = f"it cannot be flown: {fault}"
    else:
        detail = (
            dispatcher.trouble or dispatcher.drones[uav].status().detail if is_loaded else "for mark_loaded"
        )
    overdue_s = dispatcher.clock.now_s - route.departure_s
    delay_s = overdue_s if math.isnan(overdue_s) else max(overdue_s, 0.0)
    state = "loaded" if is_loaded else "planned"
    return TripStatus(uav=uav, trip=route.trip, state=state, detail=detail, delay_s=delay_s)  # type: ignore[arg-type]
