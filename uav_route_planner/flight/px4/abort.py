"""Ending a flight early. These run on the drone's own thread, after whatever it was doing."""

import logging
from contextlib import suppress

import networkx as nx

from uav_route_planner.flight.mission import flying_frame
from uav_route_planner.flight.px4.drone import Drone
from uav_route_planner.flight.px4.homing import homing_items, way_home
from uav_route_planner.flight.px4.link import LinkError
from uav_route_planner.flight.px4.sortie import Sortie
from uav_route_planner.flight.px4.status import FlightError

_log = logging.getLogger(__name__)

_ATTEMPTS = 5
_CONFIRM_S = 3.0
_LOWEST_HOP_M = 3.0


def land(drone: Drone, sortie: Sortie | None) -> None:
    """Land where it is. An order to a drone that is out of reach is given when it is heard again."""
    _end_if_grounded(sortie)
    if sortie:
        sortie.note = "aborted: landing where it is"
    for _ in range(_ATTEMPTS):
        link = drone.await_link()
        with suppress(LinkError, FlightError):
            if not drone.telemetry.armed:
                return
            link.land()
            if drone.wait(lambda now: now.mode == "Land" or not now.armed, _CONFIRM_S):
                return
    raise FlightError("interrupted", "it does not take the order to land")


def bring_home(drone: Drone, sortie: Sortie, legs: nx.DiGraph, height_m: float) -> None:
    """Send it to its pad along the legs; or land it, if it does not take that mission."""
    _end_if_grounded(sortie)
    drone.await_link()
    with suppress(FlightError):
        drone.wait(lambda now: not now.is_catching_up, _CONFIRM_S)
    if sortie.is_over or sortie.failure or sortie.abort_mode != "home":
        return  # PX4's failsafe or a pilot has it, and knows better.
    sortie.note = "aborted: flying home"
    if sortie.mission.items[sortie.item].role in ("over_pad", "land"):
        return
    try:
        _divert(drone, sortie, legs, height_m)
    except (LinkError, FlightError) as error:
        _log.warning("%s cannot be sent home, and is to land: %s", drone.vehicle.uav, error)
        land(drone, sortie)


def _end_if_grounded(sortie: Sortie | None) -> None:
    if sortie and sortie.stage != "airborne":
        raise FlightError("aborted", "aborted before take-off")


def _divert(drone: Drone, sortie: Sortie, legs: nx.DiGraph, height_m: float) -> None:
    link = drone.require_link()
    # Stop it, so that it passes no corner during the upload. On the ground, Hold would disarm it.
    if drone.telemetry.in_air:
        link.hold()
        drone.wait(lambda now: not now.is_in_mission_mode, _CONFIRM_S)
    fix, scenario = drone.telemetry.fix, sortie.scenario
    assert fix is not None  # It had one before it took off.
    x_m, y_m, _ = flying_frame(scenario).to_local(fix.lat, fix.lon)
    way = way_home(scenario, sortie.route, legs, sortie.mission.items[sortie.item], (x_m, y_m))
    height_m = height_m if way else max(fix.above_home_m, _LOWEST_HOP_M)
    drone.upload(homing_items(scenario, sortie.route, way, height_m), sortie)
    if sortie.abort_mode == "home" and drone.telemetry.armed:
        link.start_mission()
        if not drone.wait(lambda now: now.is_in_mission_mode, _CONFIRM_S):
            raise FlightError("mission_rejected", "PX4 did not start the mission")
