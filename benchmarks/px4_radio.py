"""What simulated PX4s tell a ground station, and the landings and releases that it shows."""

import math
import socket
import struct
import threading
from collections import defaultdict
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mav

from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.performance import Column
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario

GRIPPER_OUTPUT = {
    "sih": {"PX4_PARAM_PWM_MAIN_FUNC6": "430"},
    "gazebo": {
        f"PX4_PARAM_SIM_GZ_EC_{name}6": value
        for name, value in (("FUNC", "430"), ("MIN", "0"), ("MAX", "1000"))
    },
}
"""Wires the gripper to the sixth output, which no simulator uses."""
WALL, X, Y, Z, IN_AIR, OWN, DOWN, SERVO, ARMED = range(9)
"""The columns of a track: the wall clock, the place, the vehicle's clock, its speed down, and so on."""
PLACE = slice(X, Z + 1)

_GROUND_STATION_PORT = 14550
_SO_TIMESTAMP = 29
_WANTED = (
    mav.MAVLINK_MSG_ID_HEARTBEAT,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
    mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW,
)
_UNWANTED = (24, 30, 31, 32, 74, 83, 85, 87, 141, 290, 291)
"""The busiest other streams, which cost a large fleet processor time."""
_SERVO_INTERVAL_US = 200_000
_SERVO_STEP_US = 500
_DISARMING_ROWS = 10
_LAST_METRES = 1.5
_SINKING_M_S = 0.25
_BEGUN_M = 1.0

Samples = dict[int, list[tuple[float, ...]]]
"""By system id, rows with a track's columns, but with latitude, longitude and altitude as the place."""


class Radio:
    """Listens and commands where a ground station would, so the tracks owe nothing to the bridge."""

    def __init__(self) -> None:
        self.samples: Samples = defaultdict(list)
        self._addresses: dict[int, tuple[str, int]] = {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)  # True even if this process lags.
        self._socket.bind(("127.0.0.1", _GROUND_STATION_PORT))
        threading.Thread(target=self._listen, daemon=True).start()

    def command(self, system: int, command: int, *params: float) -> None:
        sender = mav.MAVLink(None, srcSystem=255, srcComponent=mav.MAV_COMP_ID_MISSIONPLANNER)
        said = sender.command_long_encode(system, 1, command, 0, *params, *[0] * (7 - len(params)))
        self._socket.sendto(said.pack(sender), self._addresses[system])

    def _listen(self) -> None:
        parser = mav.MAVLink(None)
        in_air, armed, servo_us = defaultdict(bool), defaultdict(bool), defaultdict(int)
        while True:
            packet, ((_, _, stamp),), _, address = self._socket.recvmsg(2048, 64)
            kind, system = int.from_bytes(packet[7:10], "little"), packet[5]
            self._addresses[system] = address
            if kind == mav.MAVLINK_MSG_ID_VFR_HUD:  # So it has booted since it was last told.
                self._set_rates(system)
            if kind not in _WANTED:  # Decoding the rest is slow.
                continue
            said = parser.decode(bytearray(packet))
            if kind == mav.MAVLINK_MSG_ID_HEARTBEAT:
                armed[system] = bool(said.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            elif kind == mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
                in_air[system] = said.landed_state != mav.MAV_LANDED_STATE_ON_GROUND
            elif kind == mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW:
                servo_us[system] = servo_us[system] if said.port else said.servo6_raw
            else:
                seconds, microseconds = struct.unpack("ll", stamp)
                place = (said.lat / 1e7, said.lon / 1e7, said.alt / 1e3)
                state = (in_air[system], said.time_boot_ms / 1e3, said.vz / 100, servo_us[system])
                self.samples[system].append((seconds + microseconds / 1e6, *place, *state, armed[system]))

    def _set_rates(self, system: int) -> None:
        intervals_us = {mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW: _SERVO_INTERVAL_US} | dict.fromkeys(
            _UNWANTED, -1
        )
        for stream, interval_us in intervals_us.items():
            self.command(system, mav.MAV_CMD_SET_MESSAGE_INTERVAL, stream, interval_us)


def tracks_of(samples: Samples, scenario: Scenario) -> dict[str, np.ndarray]:
    """Return each UAV's track, in the scenario's metres."""
    frame, systems = flying_frame(scenario), zip(scenario.uavs, sorted(samples), strict=True)
    return {uav.name: track_of(samples[system], frame) for uav, system in systems}


def track_of(rows: list[tuple[float, ...]], frame: LocalFrame) -> np.ndarray:
    track = np.array(list(rows), dtype=float)
    track[:, X:Z] = frame.project(track[:, X:Z].tolist())
    track[:, Z] -= frame.origin.alt_m
    return track


def planned_stays_s(scenario: Scenario, route: Route) -> list[float]:
    """Return the time at each stop from the ground until a metre up, waits and handovers included."""
    column, stays_s = Column.at_customer(scenario.rules_of(route.uav)), []
    for stop in (at for at in route.waypoints if at.delivered_kg > 0):
        down_s = stop.arrival_s + float(column.descent_s(route.cruise_height_m))
        free_s = max([down_s + column.settle_s, *(drop.time_s + drop.service_s for drop in stop.drops)])
        stays_s.append(free_s + scenario.flight.delivery_time_s + float(column.climb_s(_BEGUN_M)) - down_s)
    return stays_s


def landings(track: np.ndarray, scenario: Scenario, route: Route) -> list[dict[str, Any]]:
    """Return each landing's greatest speed in its last 1.5 m, and its times as flown and as planned.

    A descent is timed from a metre below the cruise height, and a stay from the touch to the lift.
    """
    z_m, in_air, own_s, down_m_s = track.T[[Z, IN_AIR, OWN, DOWN]]
    cruise_height_m, found, lifted = route.cruise_height_m, [], 0
    stays_s = iter(planned_stays_s(scenario, route) if scenario.flight.delivery == "land" else ())
    for landed in np.flatnonzero(np.diff(in_air) < 0):
        touch = np.flatnonzero(down_m_s[:landed] > _SINKING_M_S)[-1]
        above_m = z_m[:touch] - z_m[touch]
        if not len(high := lifted + np.flatnonzero(above_m[lifted:] > _LAST_METRES)):
            continue
        begun = np.flatnonzero(above_m > min(cruise_height_m - _BEGUN_M, above_m[lifted:].max() - _BEGUN_M))[
            -1
        ]
        lifted = touch + np.argmax(z_m[touch:] > z_m[touch] + _BEGUN_M)
        found.append(
            {
                "ground_z_m": round(z_m[touch], 1),
                "touchdown_m_s": down_m_s[high[-1] : landed].max(),
                "descent_s": round(own_s[touch] - own_s[begun], 1),
                "planned_descent_s": round(
                    float(Column.at_pad(scenario.flight).descent_s(cruise_height_m - _BEGUN_M)), 1
                ),
                "stay_s": round(own_s[lifted] - own_s[touch], 1) if lifted > touch else None,
                "planned_stay_s": round(next(stays_s, math.nan), 1) if lifted > touch else None,
            }
        )
    return found


def openings(track: np.ndarray) -> np.ndarray:
    """Return the rows at which the gripper's servo has gone from closed to open, while armed."""
    opened = np.flatnonzero(np.diff(track[:, SERVO]) < -_SERVO_STEP_US) + 1
    # Disarming lets every servo go, and is told a little later.
    later = np.minimum(opened + _DISARMING_ROWS, len(track) - 1)
    return track[opened[(track[opened, ARMED] > 0) & (track[later, ARMED] > 0)]]


def releases(track: np.ndarray, scenario: Scenario) -> list[str]:
    """Return the vertex nearest to each opening of the gripper."""
    return [
        min(scenario.vertices, key=lambda vertex: math.dist((vertex.x_m, vertex.y_m), row[X:Z])).id
        for row in openings(track)
    ]
