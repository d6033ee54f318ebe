"""Three faults, each brought about once in a flying day: from a ground station, or by a kill."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from pymavlink.dialects.v20 import common as mav

from benchmarks.flown import flown
from benchmarks.px4_radio import Radio
from uav_route_planner import msg
from uav_route_planner.model.plan import Route
from uav_route_planner.ros.conversion import airspace_from_msg, plan_from_msg
from uav_route_planner.simulation.restarts import request_restart

PAUSE_S = 60.0

_HOLD, _MISSION = ((1, 4, auto_mode) for auto_mode in (3, 4))  # A custom mode, of PX4's Auto.
_STEP_S = 0.5
_FOLLOWING_S = (15.0, PAUSE_S - 5)
_SLOW_M_S, _MEETING_M = 4.0, 3.0
_BRAKING_S = 1.0
_BRIDGE_OFF_S = 20.0
_BATTERY_AFTER_S, _KILL_AFTER_S = 150.0, 260.0


class Flight(Protocol):
    """What a fault needs of the day that is being flown."""

    radio: Radio
    plans: list[msg.Plan]
    day: msg.DayState
    folder: Path

    def now_s(self) -> float: ...
    def system_of(self, uav: str) -> int: ...
    def note(self, what: str, **details: Any) -> None: ...


def pause_at_a_crossing(flight: Flight) -> Iterator[None]:
    """Put a drone in Hold mode for a minute, where another's timetable leads through it meanwhile."""
    plan, crossing = None, None
    while crossing is None or flight.now_s() < crossing[0] - _BRAKING_S:
        if plan is not flight.plans[-1] and (
            plan is None or crossing is None or flight.now_s() < crossing[0] - 20
        ):
            plan = flight.plans[-1]
            crossing = _first_crossing(plan, flight.now_s() + 5)
        yield
    _, uav, other = crossing
    flight.radio.command(flight.system_of(uav), mav.MAV_CMD_DO_SET_MODE, *_HOLD)
    flight.note("paused", uav=uav, in_the_way_of=other, plan=flight.plans.index(plan))
    yield from _until(flight, flight.now_s() + PAUSE_S)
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


def kill_the_bridge(flight: Flight) -> Iterator[None]:
    """Kill the bridge while drones are up, and start it again 20 s of the day later."""
    yield from _until(flight, _KILL_AFTER_S)
    while not (up := _flying(flight)):
        yield
    request_restart(flight.folder, "px4_bridge", _BRIDGE_OFF_S / flight.day.clock_rate)
    flight.note("bridge killed", drones_up=len(up))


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
    scenario, trips = airspace_from_msg(plan), []
    for route in plan_from_msg(plan).routes:
        rows = flown(scenario, route)
        times_s = np.arange(rows[0, 0], rows[-1, 0], _STEP_S)
        trips.append((route, np.column_stack([np.interp(times_s, rows[:, 0], column) for column in rows.T])))
    return trips


def _first_crossing(plan: msg.Plan, after_s: float) -> tuple[float, str, str] | None:
    """Return when and which UAV cruises where another, by then on its own way, passes within the pause."""
    crossings, trips = [], sampled(plan)
    for one, here in trips:
        # A drone that is slow at a place stops there.
        is_slow = np.linalg.norm(np.diff(here[:, 1:], axis=0), axis=1) < _SLOW_M_S * _STEP_S
        places = here[:-1][is_slow & (here[:-1, 3] >= one.cruise_height_m) & (here[:-1, 0] > after_s)]
        for other, there in trips:
            both_up = places[(places[:, 0] > other.departure_s) & (places[:, 0] < other.landing_s)]
            if one.uav == other.uav or not len(both_up):
                continue
            lags_s = there[None, :, 0] - both_up[:, None, 0]
            gaps_m = np.linalg.norm(there[None, :, 1:] - both_up[:, None, 1:], axis=2)
            meets = (gaps_m < _MEETING_M) & (lags_s > _FOLLOWING_S[0]) & (lags_s < _FOLLOWING_S[1])
            crossings += [(float(time_s), one.uav, other.uav) for time_s in both_up[meets.any(axis=1), 0]]
    return min(crossings, default=None)
