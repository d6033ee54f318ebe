"""Three faults, each brought about once in a flying day: from a ground station, or by a kill."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from pymavlink.dialects.v20 import common as mav

from benchmarks.flown import flown
from benchmarks.px4_radio import IN_AIR, OWN, PLACE, Radio, track_of
from uav_route_planner import msg
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.conversion import airspace_from_msg, plan_from_msg
from uav_route_planner.simulation.restarts import request_restart

PAUSE_S = 60.0

_HOLD, _MISSION = ((1, 4, auto_mode) for auto_mode in (3, 4))  # A custom mode, of PX4's Auto.
_STEP_S = 0.5
_FOLLOWING_S = (12.0, PAUSE_S - 5)
_MEETING_M = 4.0
_BRAKING_M_S2, _BRAKING_DELAY_S = 3.0, 0.8
"""PX4's `MPC_ACC_HOR`; and what it allows for its jerk, with the time that a command takes."""
_KILL_IN_THE_PAUSE_S, _BRIDGE_OFF_S = 15.0, 20.0
_BATTERY_AFTER_S = 150.0


class Flight(Protocol):
    """What a fault needs of the day that is being flown."""

    radio: Radio
    frame: LocalFrame
    plans: list[msg.Plan]
    day: msg.DayState
    folder: Path

    def now_s(self) -> float: ...
    def system_of(self, uav: str) -> int: ...
    def note(self, what: str, **details: Any) -> None: ...


def pause_and_kill(flight: Flight) -> Iterator[None]:
    """Put a drone in Hold mode for a minute in the way of another that is up. Kill the bridge meanwhile."""
    tracks: dict[tuple[str, int], np.ndarray] = {}
    while not (crossing := _crossing(flight, tracks)):
        yield
    uav, other = crossing
    flight.radio.command(flight.system_of(uav), mav.MAV_CMD_DO_SET_MODE, *_HOLD)
    flight.note("paused", uav=uav, in_the_way_of=other, plan=len(flight.plans) - 1)
    paused_s = flight.now_s()
    yield from _until(flight, paused_s + _KILL_IN_THE_PAUSE_S)
    request_restart(flight.folder, "px4_bridge", _BRIDGE_OFF_S / flight.day.clock_rate)
    flight.note("bridge killed", drones_up=sum(trip.state == trip.LEFT for trip in flight.day.trips))
    yield from _until(flight, paused_s + PAUSE_S)
    flight.radio.command(flight.system_of(uav), mav.MAV_CMD_DO_SET_MODE, *_MISSION)
    flight.note("resumed", uav=uav)


def empty_a_battery(flight: Flight) -> Iterator[None]:
    """Make PX4 read an empty battery in a drone that is on its way out with its parcel."""
    yield from _until(flight, _BATTERY_AFTER_S)
    while not (outbound := [uav for uav, route in _flying(flight) if _is_outbound(route, flight.now_s())]):
        yield
    failure = (mav.FAILURE_UNIT_SYSTEM_BATTERY, mav.FAILURE_TYPE_OFF)
    flight.radio.command(flight.system_of(outbound[0]), mav.MAV_CMD_INJECT_FAILURE, *failure)
    flight.note("battery emptied", uav=outbound[0])


def _until(flight: Flight, time_s: float) -> Iterator[None]:
    while flight.now_s() < time_s:
        yield


def _flying(flight: Flight) -> list[tuple[str, msg.Route]]:
    on_time = {(one.uav, one.trip) for one in flight.day.trips if one.state == one.LEFT and one.delay_s < 5}
    return [(route.uav, route) for route in flight.plans[-1].routes if (route.uav, route.trip) in on_time]


def _is_outbound(route: msg.Route, now_s: float) -> bool:
    return route.waypoints[0].arrival_s + 4 < now_s < route.waypoints[1].arrival_s - 4


def sampled(plan: msg.Plan) -> list[tuple[Route, np.ndarray]]:
    """Return each trip with its planned (t, x, y, z), twice a second."""
    scenario = airspace_from_msg(plan)
    return [(route, _rows(scenario, route)) for route in plan_from_msg(plan).routes]


def _rows(scenario: Scenario, route: Route) -> np.ndarray:
    rows = flown(scenario, route)
    times_s = np.arange(rows[0, 0], rows[-1, 0], _STEP_S)
    return np.column_stack([np.interp(times_s, rows[:, 0], column) for column in rows.T])


def _crossing(flight: Flight, tracks: dict[tuple[str, int], np.ndarray]) -> tuple[str, str] | None:
    """Return a UAV that would now brake to a stand on another's way, and that other, which cannot land."""
    now_s, plan, stands_m, ahead = flight.now_s(), flight.plans[-1], {}, {}
    for uav, route in _flying(flight):
        before, last = track_of(flight.radio.samples[flight.system_of(uav)][-2:], flight.frame)
        if not last[IN_AIR] or last[OWN] <= before[OWN]:
            continue
        velocity_m_s = (last[PLACE] - before[PLACE]) / (last[OWN] - before[OWN])
        if abs(velocity_m_s[2]) < 0.5 and last[PLACE][2] > route.cruise_height_m - 1:
            braking_s = np.linalg.norm(velocity_m_s) / (2 * _BRAKING_M_S2) + _BRAKING_DELAY_S
            stands_m[uav] = last[PLACE] + velocity_m_s * braking_s
        if (key := (uav, route.trip)) not in tracks:
            trips = {(one.uav, one.trip): one for one in plan_from_msg(plan).routes}
            tracks[key] = _rows(airspace_from_msg(plan), trips[key])
        drops_s = [drop.time_s for at in route.waypoints for drop in at.drops if drop.time_s > now_s]
        times_s, until_s = tracks[key][:, 0], min([now_s + _FOLLOWING_S[1], *drops_s])
        ahead[uav] = tracks[key][(times_s > now_s + _FOLLOWING_S[0]) & (times_s < until_s), 1:]
    for uav, stand_m in stands_m.items():
        for other, way_m in ahead.items():
            if other != uav and (np.linalg.norm(way_m - stand_m, axis=1) < _MEETING_M).any():
                return uav, other
    return None
