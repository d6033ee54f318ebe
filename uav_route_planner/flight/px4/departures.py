"""Starting each drone at its time, and only while the timetable still keeps the fleet apart.

The timetable allows any UAV to be late by the margin. Starting one drone later than that would put it
among flights that it was never checked against. So when it cannot be trusted, all who have not left wait
until nobody is in the air, and then leave with the same gaps between them as before.
"""

import math
from collections.abc import Sequence
from functools import partial

from uav_route_planner.flight.px4.drone import Drone
from uav_route_planner.flight.px4.sortie import Sortie
from uav_route_planner.flight.px4.status import FlightError

_LEAST_MARGIN_S = 6.0
"""No real flight keeps time better than this, whatever the scenario hopes."""


def dispatch(drones: Sequence[Drone]) -> None:
    """Launch the drones that are due. Call it many times a second."""
    waiting = _waiting(drones)
    if not waiting or any(sortie.stage == "uploading" for sortie in waiting.values()):
        return None
    margin_s = max(next(iter(waiting.values())).scenario.flight.margin_s, _LEAST_MARGIN_S)
    grace_s = margin_s / 2  # The other half is left for the flight.
    up = [drone for drone in drones if drone.is_up]
    if not all(_overdue_s(*pair) <= grace_s for pair in waiting.items()):  # NaN before the first start.
        if up:
            return _tell(waiting, f"held until {', '.join(drone.vehicle.uav for drone in up)} is down")
        _start_clocks(waiting)
    if doubt := _doubt(up, margin_s):
        return _tell(waiting, f"held: {doubt}")
    for drone, sortie in waiting.items():
        if _overdue_s(drone, sortie) >= 0:
            sortie.stage, sortie.note = "launching", "taking off"
            drone.order(sortie, partial(drone.launch, sortie, sortie.route.departure_s + grace_s))
        else:
            sortie.note = f"for its departure at {sortie.route.departure_s:.0f} s"
    return None


def _waiting(drones: Sequence[Drone]) -> dict[Drone, Sortie]:
    waiting = {}
    for drone in drones:
        sortie = drone.active_sortie
        if sortie and sortie.stage in ("uploading", "ready") and not sortie.abort_mode:
            try:
                drone.require_link()
                waiting[drone] = sortie
            except FlightError as failure:
                sortie.end(failure)
    return waiting


def _overdue_s(drone: Drone, sortie: Sortie) -> float:
    return sortie.plan_time_s(drone.telemetry) - sortie.route.departure_s


def _start_clocks(waiting: dict[Drone, Sortie]) -> None:
    """Make it now the time of the first departure."""
    first_s = min(sortie.route.departure_s for sortie in waiting.values())
    for drone, sortie in waiting.items():
        sortie.clock_zero_s = drone.telemetry.clock_s - first_s


def _doubt(up: Sequence[Drone], margin_s: float) -> str:
    """Say why the timetable cannot be trusted now, if it cannot."""
    delays_s = {"": 0.0}  # Of the drone that is to leave.
    for drone in up:
        sortie, uav = drone.active_sortie, drone.vehicle.uav
        if not drone.is_linked:
            return f"the link to {uav} is lost"
        if sortie is None or sortie.failure or sortie.abort_mode:
            return f"{uav} is not flying its route"
        delays_s[uav] = sortie.delay_s
    if max(delays_s.values()) - min(delays_s.values()) <= margin_s:
        return ""
    uav, delay_s = max(delays_s.items(), key=lambda pair: math.fabs(pair[1]))
    return f"{uav} is too far {'behind' if delay_s > 0 else 'ahead of'} the timetable"


def _tell(waiting: dict[Drone, Sortie], note: str) -> None:
    for sortie in waiting.values():
        sortie.note = note
