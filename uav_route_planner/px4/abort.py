"""Ending a flight early. All but `order` runs on the drone's own thread, after whatever it was doing."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import networkx as nx

from uav_route_planner.missions.holds import hold_before, stopping_item
from uav_route_planner.missions.landing import is_uneven
from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.performance import ACCEPTANCE_RADIUS_M
from uav_route_planner.px4.day_plan import DayPlan
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.homing import height_apart_m, homing_heights_m, open_legs, way_home
from uav_route_planner.px4.keeping.course import Course
from uav_route_planner.px4.keeping.flight import LAST_CHARGE
from uav_route_planner.px4.keeping.movers import STILL_M_S
from uav_route_planner.px4.keeping.path import Point
from uav_route_planner.px4.link import LinkError
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import AbortMode, FlightError
from uav_route_planner.px4.telemetry import Telemetry
from uav_route_planner.verify.zones import track_faults

_log = logging.getLogger(__name__)

_ATTEMPTS = 5
_CONFIRM_S, _BRAKING_S = 3.0, 12.0
_LONGEST_ABOVE_S = 120.0
"""For a drone that does not tell its charge."""
_MOVED_M = 5.0


def order(drones: Sequence[Drone], mode: AbortMode, plan: DayPlan | None) -> None:
    """Have the drones land, or fly home along the legs of the plan."""
    if mode == "land":
        for drone in drones:
            if sortie := drone.active_sortie:
                sortie.abort_mode = "land"
            drone.order(sortie, partial(land, drone, sortie))
        return
    sorties = {drone: s for drone in drones if (s := drone.active_sortie) and _may_turn_home(s)}
    if not sorties or plan is None:
        return
    scenario, routes = plan.scenario, plan.routes
    legs = open_legs(scenario, (route for route in routes if not track_faults(scenario, route)))
    heights_m = homing_heights_m(scenario.flight, [sortie.route for sortie in sorties.values()])
    for drone, sortie in sorties.items():
        height_m, steered = heights_m[drone.vehicle.uav], sortie.steered
        if steered.avoid_heights_m:
            height_m = height_apart_m(scenario.flight, sortie.route, steered.avoid_heights_m)
        sortie.abort_mode, steered.is_diverting = "home", True
        drone.order(sortie, partial(bring_home, drone, sortie, legs, height_m))


def _may_turn_home(sortie: Sortie) -> bool:
    """One that is on its way home already goes on, unless that way is blocked."""
    steered = sortie.steered
    is_on_its_way = steered.is_diverting or (steered.way_home is not None and not steered.avoid_heights_m)
    return not sortie.failure and sortie.abort_mode != "land" and not is_on_its_way


def problem(drone: Drone, mode: AbortMode) -> str:
    """Say what keeps the order from reaching a drone, if anything does."""
    sortie = drone.active_sortie
    if mode == "home" and sortie is None:
        return "this bridge did not start its flight, so it can only be told to land"
    if mode == "home" and sortie and (sortie.failure or sortie.abort_mode == "land"):
        return f"it has left its route, and is not sent home ({sortie.failure or sortie.note})"
    if drone.is_up and not drone.is_linked:
        return "its link is lost; it gets the order when it is heard again"
    return ""


def land(drone: Drone, sortie: Sortie | None) -> None:
    """Land where it is, once no drone is under it. One out of reach gets the order when it is heard again."""
    _end_if_grounded(sortie)
    for _ in range(_ATTEMPTS):
        link = drone.await_link()
        with suppress(LinkError, FlightError):
            if sortie:
                _clear_the_drone_below(drone, sortie)
            if not drone.telemetry.armed:
                return
            link.land()
            if drone.wait(lambda now: now.mode == "Land" or not now.armed, _CONFIRM_S):
                return
    raise FlightError("interrupted", "it does not take the order to land")


def _clear_the_drone_below(drone: Drone, sortie: Sortie) -> None:
    """It flies its mission on meanwhile, and is held as any other."""
    if above := sortie.steered.above:
        sortie.note = f"aborted: landing once it is no longer over {above}"
        patience_s = _LONGEST_ABOVE_S if math.isnan(drone.telemetry.battery_left) else math.inf
        drone.wait(lambda now: not sortie.steered.above or now.battery_left <= LAST_CHARGE, patience_s)
    if above := sortie.steered.above:
        _log.warning("%s can wait no longer, and lands although %s is under it", drone.vehicle.uav, above)
    sortie.note = "aborted: landing where it is"


def bring_home(drone: Drone, sortie: Sortie, legs: nx.DiGraph, height_m: float) -> None:
    """Send it to its pad along the legs; or land it, if that crosses a zone or it refuses the mission."""
    try:
        _end_if_grounded(sortie)
        drone.await_link()
        with suppress(FlightError):
            drone.wait(lambda now: not now.is_catching_up, _CONFIRM_S)
        if sortie.is_over or sortie.failure or sortie.abort_mode != "home":
            return  # PX4's failsafe or a pilot has it, and knows better.
        sortie.note = "aborted: flying home"
        if _is_nearly_home(drone, sortie) or _divert(drone, sortie, legs, height_m):
            return
    finally:
        sortie.steered.is_diverting, sortie.steered.avoid_heights_m = False, ()
    land(drone, sortie)


def _is_nearly_home(drone: Drone, sortie: Sortie) -> bool:
    if sortie.is_diverted:
        pad_m, is_landing = (sortie.route.pad_x_m, sortie.route.pad_y_m), drone.telemetry.on_mission
        return is_landing and math.dist(_place_m(drone, sortie)[:2], pad_m) <= ACCEPTANCE_RADIUS_M
    item = sortie.mission.items[sortie.mission.aim(sortie.item)]
    last_roles = ("approach", "land") if sortie.steered.avoid_heights_m else ("over_pad", "approach", "land")
    return item.waypoint is None and item.role in last_roles


def _end_if_grounded(sortie: Sortie | None) -> None:
    if sortie and sortie.stage != "airborne":
        raise FlightError("aborted", "aborted before take-off")


def _divert(drone: Drone, sortie: Sortie, legs: nx.DiGraph, height_m: float) -> bool:
    """Say whether it has taken the way home, which begins where it stands."""
    scenario, steered = sortie.scenario, sortie.steered
    try:
        for _ in range(_ATTEMPTS):
            _stop(drone, sortie)
            place_m = _place_m(drone, sortie)
            route, flight = way_home(
                scenario,
                sortie.route,
                legs,
                height_m,
                place_m,
                flight=None if sortie.is_diverted else sortie.mission,
                item=sortie.item,
                slows_early=sortie.slows_early or is_uneven(scenario, sortie.route),
                keeps_low=not steered.avoid_heights_m,
            )
            drone.upload(flight, sortie)
            steered.way_home = Course.of_way_home(scenario, route, flight, place_m)
            has_moved = math.dist(place_m[:2], _place_m(drone, sortie)[:2]) > _MOVED_M
            if not has_moved or drone.telemetry.mission_item >= flight.aim(0):
                break  # Or else the upload has outlasted the hold, and the way begins elsewhere.
        if sortie.abort_mode == "home" and drone.telemetry.armed and not drone.telemetry.is_in_mission_mode:
            drone.require_link().start_mission()
            if not drone.wait(lambda now: now.is_in_mission_mode, _CONFIRM_S):
                raise FlightError("mission_rejected", "PX4 did not start the mission")
    except (LinkError, FlightError) as error:
        _log.warning("%s cannot be sent home, and is to land: %s", drone.vehicle.uav, error)
        return False
    return True


def _stop(drone: Drone, sortie: Sortie) -> None:
    """Stop it in a way that ends by itself, or else in Hold mode, which on the ground would disarm it."""
    link, course = drone.require_link(), sortie.steered.way_home
    flight = course.mission if course else None if sortie.is_diverted else sortie.mission
    pause = stopping_item(flight, drone.telemetry.mission_item) if flight else None

    def is_stopped(now: Telemetry) -> bool:
        if flight is None or pause is None:
            return False
        return pause <= now.mission_item < hold_before(flight, flight.aim(pause)).resume

    if pause is not None:
        link.jump_to(pause)
    if not drone.wait(is_stopped, _CONFIRM_S * (pause is not None)) and drone.telemetry.in_air:
        link.hold()
        drone.wait(lambda now: not now.is_in_mission_mode, _CONFIRM_S)
    drone.wait(lambda now: now.fix is None or math.hypot(*now.fix.velocity_m_s) <= STILL_M_S, _BRAKING_S)
    if pause is not None and is_stopped(drone.telemetry):
        link.jump_to(pause)  # For the whole of its time again.


def _place_m(drone: Drone, sortie: Sortie) -> Point:
    fix = drone.telemetry.fix
    assert fix is not None  # It had one before it took off.
    return drone.place_m(fix, flying_frame(sortie.scenario))
