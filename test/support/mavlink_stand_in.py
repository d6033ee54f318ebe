"""A stand-in for PX4 on a loopback UDP port, with the habits that were seen in the real one.

- It takes an invalid mission, arms, and accepts the start, but stays in Hold.
- An upload that fails leaves the mission before it in place.
- After a landing it flies straight at the next waypoint, as a ramp.
- After a battery landing it calls the mission complete. Its last item begins well before touchdown.
- Its gripper acknowledges nothing, and its home moves to wherever it disarms.
"""

import math
import select
import socket
import threading
import time

import shapely
from pymavlink.dialects.v20 import common as mav

LAT, LON, ALT_M = 47.397971, 8.546164, 488.0
# The length of a degree at that latitude, from the WGS 84 radii of curvature.
M_PER_LAT, M_PER_LON = 111_178.6, 75_489.4

HOLD, MISSION, RETURN, LAND = 3, 4, 5, 6
STEP_S = 0.25
_POSITIONAL = (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LOITER_TIME, mav.MAV_CMD_NAV_TAKEOFF)
_NOT_STARTED, _NO_MISSION, _COMPLETE = 2, 1, 5


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def place_of(item):
    """Return an item's (x_m, y_m)."""
    return (item.y / 1e7 - LON) * M_PER_LON, (item.x / 1e7 - LAT) * M_PER_LAT


class Sky:
    """Runs its vehicles on one clock, many times faster than real time. Use it as a context manager."""

    def __init__(self, speed=40):
        self.vehicles = []
        self.now_s = 100.0
        self._speed = speed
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
            vehicles, until_s = self.vehicles, time.monotonic() + STEP_S / self._speed
            self.now_s += STEP_S
            for vehicle in vehicles:
                vehicle.step()
            while True:
                left_s = max(until_s - time.monotonic(), 0)
                for vehicle in select.select(vehicles, [], [], left_s)[0]:
                    vehicle.receive()
                if not left_s:
                    break


class StandIn:
    """One multicopter over flat ground. A test may change its habits while it flies."""

    def __init__(self, sky, port, system_id, place_m, **habits):
        self.failing_uploads = 0
        self.rejects_missions = self.hides_validity = self.refuses_to_arm = self.is_silent = False
        self.stalls_at = None
        """An item at which it stops making way."""
        self.on_item = {}
        """What to do to it when it comes to an item, by the item's number."""
        self.altitude_error_m = 0.0
        self.mission, self.fence = [], []
        assert habits.keys() <= vars(self).keys()
        vars(self).update(habits)

        self.place_m = (*place_m, 0.0)
        self.mode, self.armed, self.failsafe, self.battery_percent = HOLD, False, False, 90
        self.item, self.armed_at_s, self.releases, self.track, self.intervals_us = 0, [], [], [], {}
        self._sky, self._port, self._heading = sky, port, 0.0
        self._speed_m_s, self._waited_s, self._has_flown, self._finished = 5.0, 0.0, False, False
        self._incoming, self._expected, self._mission_id = [], 0, 0
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self._mav = mav.MAVLink(self, system_id, mav.MAV_COMP_ID_AUTOPILOT1)
        self._mav.robust_parsing = True

    def fileno(self):
        return self.socket.fileno()

    def write(self, packet):
        if not self.is_silent:
            self.socket.sendto(packet, ("127.0.0.1", self._port))

    def run_battery_flat(self):
        self.battery_percent = 4
        self.enter_failsafe()

    def enter_failsafe(self, text=None):
        self.mode, self.failsafe, self._finished, self.item = LAND, True, True, len(self.mission) - 1
        self._send_heartbeat()
        if text:
            self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, text.encode())

    # Flying

    def step(self):
        if self.armed:
            self._fly()
            self.track.append((self._sky.now_s, *self.place_m))
        self._send_telemetry()

    def _fly(self):
        x_m, y_m, z_m = self.place_m
        self._has_flown |= z_m > 0
        if self.mode == LAND:
            self._move_to((x_m, y_m, 0.0))
        elif self.mode == MISSION and not self._finished and self.item != self.stalls_at:
            self._fly_mission()
        if self.place_m[2] == 0 and self._has_flown and (self._finished or self.mode != MISSION):
            self.armed = self.failsafe = self._has_flown = False

    def _fly_mission(self):
        while not self._finished and self.item != self.stalls_at and self._do(self.mission[self.item]):
            self._finished = self.item == len(self.mission) - 1
            self.item += not self._finished
            self._waited_s = 0.0
            self.on_item.pop(self.item, lambda _: None)(self)
            if self.mode != MISSION or self.mission[self.item - 1].command in _POSITIONAL:
                return

    def _do(self, item):
        """Work on an item for a step, and say whether it is done."""
        if item.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            self._speed_m_s = item.param2
        elif item.command == mav.MAV_CMD_DO_GRIPPER:
            self.releases.append(self.place_m)
        elif item.command == mav.MAV_CMD_NAV_LAND:
            return self._move_to((*place_of(item), 0.0))
        elif item.command in _POSITIONAL and not self._move_to((*place_of(item), item.z)):
            return False
        if item.command in (mav.MAV_CMD_NAV_DELAY, mav.MAV_CMD_NAV_LOITER_TIME):
            self._waited_s += STEP_S
            return self._waited_s >= item.param1
        return True

    def _move_to(self, goal_m):
        east_m, north_m, up_m = way_m = [goal - at for goal, at in zip(goal_m, self.place_m, strict=True)]
        takes_s = max(math.hypot(east_m, north_m) / self._speed_m_s, up_m / 3, -up_m / 1.5)
        if math.hypot(east_m, north_m) > 1:
            self._heading = math.atan2(east_m, north_m)
        if takes_s <= STEP_S:
            self.place_m = goal_m
            return True
        self.place_m = tuple(
            at + part * STEP_S / takes_s for at, part in zip(self.place_m, way_m, strict=True)
        )
        return False

    def _mission_is_valid(self):
        takeoffs = [item for item in self.mission if item.command == mav.MAV_CMD_NAV_TAKEOFF]
        places = [shapely.Point(place_of(item)) for item in self.mission if item.command in _POSITIONAL]
        return (
            bool(self.mission)
            and not self.rejects_missions
            and len(takeoffs) <= 1
            and all(item.z > 0 for item in takeoffs)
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
        boot_ms = round(self._sky.now_s * 1000)
        lat, lon = round((LAT + y_m / M_PER_LAT) * 1e7), round((LON + x_m / M_PER_LON) * 1e7)
        alt_mm = round((ALT_M + self.altitude_error_m + z_m) * 1000)
        self._mav.global_position_int_send(boot_ms, lat, lon, alt_mm, round(z_m * 1000), 0, 0, 0, 0)
        if boot_ms % 1000:
            return
        self._send_heartbeat()
        landed = mav.MAV_LANDED_STATE_IN_AIR if z_m > 0 else mav.MAV_LANDED_STATE_ON_GROUND
        self._mav.extended_sys_state_send(0, landed)
        self._mav.attitude_send(boot_ms, 0, 0, self._heading, 0, 0, 0)
        health = 0 if self.refuses_to_arm else mav.MAV_SYS_STATUS_PREARM_CHECK
        self._mav.sys_status_send(0, 0, health, 0, 16000, -1, self.battery_percent, 0, 0, 0, 0, 0, 0)
        state = _COMPLETE if self._finished else _NOT_STARTED if self._is_valid else _NO_MISSION
        self._mav.mission_current_send(self.item, len(self.mission), 0 if self.hides_validity else state, 0)

    _is_valid = False

    def receive(self):
        packet = self.socket.recv(4096)
        for message in () if self.is_silent else self._mav.parse_buffer(packet) or ():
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
        elif command.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.intervals_us[int(command.param1)] = command.param2
        else:
            return self._mav.command_ack_send(command.command, mav.MAV_RESULT_UNSUPPORTED)
        self._mav.command_ack_send(
            command.command, mav.MAV_RESULT_ACCEPTED if accepted else mav.MAV_RESULT_DENIED
        )
        return self._send_heartbeat()

    def _arm(self):
        if self.refuses_to_arm:
            self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, b"Preflight Fail: compass\t")
        elif not self.armed:
            self.armed = True
            self.armed_at_s.append(self._sky.now_s)
        return self.armed

    def _disarm(self):
        self.armed &= self.place_m[2] > 0
        return not self.armed

    def _on_mission_count(self, count):
        self._incoming, self._expected = [], count.count
        self._go_on_uploading(count)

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
            self.fence = self._incoming
        else:
            self.mission, self.item, self._finished, self.stalls_at = self._incoming, 0, False, self._stall()
            self._is_valid = self._mission_is_valid()
            if not self._is_valid:
                self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, b"Mission rejected: too far\t")
        self._expected = 0
        return self._acknowledge(message, mav.MAV_MISSION_ACCEPTED)

    def _stall(self):
        """A stall belongs to the mission with which it took off."""
        return None if self.armed else self.stalls_at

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
