"""A stand-in for PX4 on a loopback UDP port. It flies as `Multicopter`, with these habits of the real one:

- It takes an invalid mission, arms, and accepts the start, but stays in Hold.
- An upload that fails leaves the mission before it in place. During one it ignores a jump.
- After a battery landing it calls the mission complete.
- Its gripper acknowledges nothing.
- It stores 64 fence items, and has no valid mission while it loads them, or if a polygon follows a circle.
- A reboot keeps its mission, fences and parameters, but not its clock or its stream rates.
- As PX4 1.15's source says, it rejects a mission that begins over 900 m away.
"""

import math
import select
import socket
import struct
import threading
import time

import shapely
from pymavlink.dialects.v20 import common as mav
from support.multicopter import (
    ALT_M,
    DEFAULTS,
    HOLD,
    LAND,
    LAT,
    LON,
    M_PER_LAT,
    M_PER_LON,
    MISSION,
    POSITIONAL,
    RETURN,
    STEP_S,
    Multicopter,
    place_of,
)

__all__ = ["ALT_M", "DEFAULTS", "HOLD", "LAND", "LAT", "LON", "MISSION", "M_PER_LAT", "M_PER_LON", "RETURN"]
__all__ += ["STEP_S", "Sky", "StandIn", "free_port", "place_of"]

_NOT_STARTED, _NO_MISSION, _COMPLETE = 2, 1, 5
_CIRCLES = (mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION)


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Sky:
    """Runs its vehicles on one clock, many times faster than real time. Use it as a context manager."""

    def __init__(self, speed=40):
        self.vehicles = []
        self.now_s = 100.0
        self.speed = speed
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        for vehicle in self.vehicles:
            vehicle.socket.close()

    def add(self, port, system_id, place_m, **habits):
        self.vehicles = [*self.vehicles, StandIn(self, port, system_id, place_m, **habits)]
        return self.vehicles[-1]

    def _run(self):
        while not self._closed.is_set():
            vehicles, until_s = self.vehicles, time.monotonic() + STEP_S / self.speed
            self.now_s += STEP_S
            for vehicle in vehicles:
                vehicle.step(self.now_s)
            while True:
                left_s = max(until_s - time.monotonic(), 0)
                for vehicle in select.select(vehicles, [], [], left_s)[0]:
                    vehicle.receive()
                if not left_s:
                    break


class StandIn(Multicopter):
    """One vehicle. A test may change its habits while it flies."""

    def __init__(self, sky, port, system_id, place_m, **habits):
        self.failing_uploads, self.fence = 0, []
        self.rejects_missions = self.hides_validity = self.refuses_to_arm = self.is_silent = False
        self.has_remote_control = self.hides_parameters = False
        super().__init__(place_m, sky.now_s, **habits)

        self.armed_at_s, self.intervals_us, self.reboots = [], {}, 0
        self._sky, self._port, self._booted_s, self._told_item = sky, port, 0.0, 0
        self._incoming, self._expected = [], 0
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self._mav = mav.MAVLink(self, system_id, mav.MAV_COMP_ID_AUTOPILOT1)
        self._mav.robust_parsing = True

    def fileno(self):
        return self.socket.fileno()

    @property
    def _is_deaf(self):
        return self.is_silent or self.now_s < self._booted_s

    def write(self, packet):
        if not self._is_deaf:
            self.socket.sendto(packet, ("127.0.0.1", self._port))

    def reboot(self, off_s=10.0, battery_percent=100):
        """Have its battery swapped: it is silent for so long, and then its clock starts from 0."""
        assert not self.armed
        self._booted_s = math.ceil(self.now_s + off_s)
        self.battery_percent, self.mode, self.is_finished, self.speed_m_s = battery_percent, HOLD, False, 5.0
        self.intervals_us, self._expected, self.reboots = {}, 0, self.reboots + 1

    def lose_link(self, duration_s):
        self.is_silent = True
        self.after(duration_s, lambda: setattr(self, "is_silent", False))

    def enter_failsafe(self, text=None, mode=LAND):
        super().enter_failsafe(mode)
        self._send_heartbeat()
        if text:
            self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, text.encode())

    def step(self, now_s):
        super().step(now_s)
        if not self._is_deaf:
            self._send_telemetry()

    def _mission_is_valid(self):
        takeoffs = [item for item in self.mission if item.command == mav.MAV_CMD_NAV_TAKEOFF]
        places = [shapely.Point(place_of(item)) for item in self.mission if item.command in POSITIONAL]
        is_circle = [item.command in _CIRCLES for item in self.fence]
        return (
            bool(self.mission)
            and is_circle == sorted(is_circle)
            and all(first.distance(shapely.Point(self.place_m[:2])) < 900 for first in places[:1])
            and not self.rejects_missions
            and len(takeoffs) <= 1
            and all(self.height_m(item) > self.home_m[2] for item in takeoffs)
            and all(item.command != mav.MAV_CMD_CONDITION_DELAY for item in self.mission)
            and not any(area.contains(place) for area in self.exclusions() for place in places)
        )

    def exclusions(self):
        corners = [c for c in self.fence if c.command == mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION]
        while corners:
            count = int(corners[0].param1)
            yield shapely.Polygon(map(place_of, corners[:count]))
            corners = corners[count:]

    # Talking

    def _send_heartbeat(self):
        base_mode = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | self.armed * mav.MAV_MODE_FLAG_SAFETY_ARMED
        state = mav.MAV_STATE_CRITICAL if self.failsafe else mav.MAV_STATE_ACTIVE
        state = state if self.armed else mav.MAV_STATE_STANDBY
        custom_mode = 4 << 16 | self.mode << 24
        self._mav.heartbeat_send(mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_PX4, base_mode, custom_mode, state)

    def _send_telemetry(self):
        x_m, y_m, z_m = self.place_m
        boot_ms = round((self.now_s - self._booted_s) * 1000)
        lat, lon = round((LAT + y_m / M_PER_LAT) * 1e7), round((LON + x_m / M_PER_LON) * 1e7)
        alt_mm = round((ALT_M + self.altitude_error_m + z_m) * 1000)
        above_home_mm = round((z_m - self.home_m[2]) * 1000)
        east, north, up = (round(100 * part_m_s) for part_m_s in self.velocity_m_s)
        self._mav.global_position_int_send(boot_ms, lat, lon, alt_mm, above_home_mm, north, east, -up, 0)
        if self.item != self._told_item and boot_ms % 1000:
            self._send_mission_current()
        if boot_ms % 1000:
            return
        self._send_heartbeat()
        landed = mav.MAV_LANDED_STATE_IN_AIR if self.in_air else mav.MAV_LANDED_STATE_ON_GROUND
        self._mav.extended_sys_state_send(0, landed)
        self._mav.attitude_send(boot_ms, 0, 0, self.heading, 0, 0, 0)
        if self.has_rangefinder:
            self._mav.distance_sensor_send(boot_ms, 0, 1000, 0, 0, 0, mav.MAV_SENSOR_ROTATION_PITCH_270, 0)
        health = 0 if self.refuses_to_arm else mav.MAV_SYS_STATUS_PREARM_CHECK
        present = self.has_remote_control * mav.MAV_SYS_STATUS_SENSOR_RC_RECEIVER
        percent = max(round(self.battery_percent), -(self.battery_percent == -1))  # -1 is "not known".
        self._mav.sys_status_send(present, 0, health, 0, 16000, -1, percent, 0, 0, 0, 0, 0, 0)
        self._send_mission_current()

    def _send_mission_current(self):
        self._told_item = self.item
        is_valid = self._is_valid and self._sky.now_s >= self._fence_loaded_s
        state = _COMPLETE if self.is_finished else _NOT_STARTED if is_valid else _NO_MISSION
        self._mav.mission_current_send(self.item, len(self.mission), 0 if self.hides_validity else state, 0)

    _is_valid, _fence_loaded_s = False, 0.0

    def receive(self):
        packet = self.socket.recv(4096)
        for message in () if self._is_deaf else self._mav.parse_buffer(packet) or ():
            if getattr(message, "target_system", None) == self._mav.srcSystem:
                getattr(self, f"_on_{message.get_type().lower()}", lambda _: None)(message)

    def _on_command_long(self, command):
        accepted = True
        if command.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            accepted = self._arm() if command.param1 else self._disarm()
        elif command.command == mav.MAV_CMD_DO_SET_MODE:
            self._is_valid = self._mission_is_valid()
            self.mode = int(command.param3) if command.param3 != MISSION or self._is_valid else HOLD
        elif command.command == mav.MAV_CMD_NAV_LAND:
            self.mode = LAND
        elif command.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            self.speed_m_s = command.param2 if command.param2 > 0 else 5.0
        elif command.command == mav.MAV_CMD_DO_GRIPPER:
            self.grip(command.param2)
        elif (command.command, command.param1) == (
            mav.MAV_CMD_REQUEST_MESSAGE,
            mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION,
        ):
            version, blank = self.version[0] << 24 | self.version[1] << 16, [0] * 8
            abilities = mav.MAV_PROTOCOL_CAPABILITY_MISSION_INT
            self._mav.autopilot_version_send(abilities, version, 0, 0, 0, blank, blank, blank, 0, 0, 0)
        elif command.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.intervals_us[int(command.param1)] = command.param2
        else:
            return self._mav.command_ack_send(command.command, mav.MAV_RESULT_UNSUPPORTED)
        self._mav.command_ack_send(
            command.command, mav.MAV_RESULT_ACCEPTED if accepted else mav.MAV_RESULT_DENIED
        )
        return self._send_heartbeat()

    def _on_param_request_read(self, request):
        value = (DEFAULTS | self.parameters).get(request.param_id)
        if value is None or self.hides_parameters:
            return
        kind = mav.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):  # PX4 sends an integer's bytes as a float's.
            kind, (value,) = mav.MAV_PARAM_TYPE_INT32, struct.unpack("<f", struct.pack("<i", value))
        self._mav.param_value_send(request.param_id.encode(), value, kind, len(DEFAULTS), 0)

    def _arm(self):
        if self.refuses_to_arm:
            self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, b"Preflight Fail: compass\t")
        elif not self.armed:
            self.armed = True
            self.armed_at_s.append(self._sky.now_s)
        return self.armed

    def _disarm(self):
        self.armed &= self.in_air
        return not self.armed

    def _on_mission_count(self, count):
        if count.count > (64 if count.mission_type == mav.MAV_MISSION_TYPE_FENCE else 500):
            return self._acknowledge(count, mav.MAV_MISSION_NO_SPACE)
        self._incoming, self._expected = [], count.count
        return self._go_on_uploading(count)

    def _on_mission_item_int(self, item):
        if item.seq != len(self._incoming) or not self._expected:
            return
        fails = (
            item.mission_type == mav.MAV_MISSION_TYPE_MISSION and self.failing_uploads > 0 and item.seq == 2
        )
        if fails or item.command == mav.MAV_CMD_NAV_PAYLOAD_PLACE:
            self.failing_uploads -= fails
            self._expected = 0
            self._acknowledge(item, mav.MAV_MISSION_ERROR)
        else:
            self._incoming.append(item)
            self._go_on_uploading(item)

    def _go_on_uploading(self, message):
        sender = (message.get_srcSystem(), message.get_srcComponent())
        if len(self._incoming) < self._expected:
            return self._mav.mission_request_int_send(*sender, len(self._incoming), message.mission_type)
        if message.mission_type == mav.MAV_MISSION_TYPE_FENCE:
            self.fence, self._fence_loaded_s = self._incoming, self._sky.now_s + len(self._incoming) / 4
        else:
            self.take_mission(self._incoming)
            self._is_valid = self._mission_is_valid()
            if not self._is_valid:
                self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, b"Mission rejected: too far\t")
        self._expected = 0
        return self._acknowledge(message, mav.MAV_MISSION_ACCEPTED)

    def _on_mission_set_current(self, message):
        if not self._expected:
            self.jump_to(message.seq)

    def _on_mission_clear_all(self, message):
        if message.mission_type == mav.MAV_MISSION_TYPE_FENCE:
            self.fence = []
        self._acknowledge(message, mav.MAV_MISSION_ACCEPTED)

    def _on_mission_request_list(self, request):
        sender = (request.get_srcSystem(), request.get_srcComponent())
        self._mav.mission_count_send(*sender, len(self.fence), request.mission_type)

    def _on_mission_request_int(self, request):
        item = self.fence[request.seq]
        item.target_system, item.target_component = request.get_srcSystem(), request.get_srcComponent()
        item.seq = request.seq
        self._mav.send(item)

    def _acknowledge(self, message, result):
        sender = (message.get_srcSystem(), message.get_srcComponent())
        self._mav.mission_ack_send(*sender, result, message.mission_type)
