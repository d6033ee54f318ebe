"""The MAVSDK side of one vehicle: telemetry in, uploads and commands out."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mavsdk
from mavsdk.plugins.action import Action
from mavsdk.plugins.geofence import Geofence
from mavsdk.plugins.mavlink_direct import MavlinkDirect, MavlinkMessage
from mavsdk.plugins.mission_raw import MissionItem as RawItem
from mavsdk.plugins.mission_raw import MissionRaw
from mavsdk.plugins.param import Param

from uav_route_planner.missions.fences import Fence
from uav_route_planner.missions.mission import Command, MissionItem
from uav_route_planner.px4.telemetry import MESSAGES, Telemetry

_AUTOPILOT = 1  # MAV_COMP_ID_AUTOPILOT1; a camera or companion computer shares the system id.
_SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE = 511, 512
_AUTOPILOT_VERSION = 148
_FIRST_GRIPPER, _GRAB = 1, 1
_GROUND_SPEED = 1
_MISSION, _FENCE = 0, 1  # MAV_MISSION_TYPE
_EXCLUSION_CORNER = 5002  # MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
_CIRCLES = (5003, 5004)  # MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, _EXCLUSION
_GLOBAL_FRAME = 0

_RATES_HZ = {
    33: 10,  # GLOBAL_POSITION_INT
    245: 5,  # EXTENDED_SYS_STATE
    132: 1,  # DISTANCE_SENSOR
    30: 5,  # ATTITUDE
    31: 5,  # ATTITUDE_QUATERNION, which a ground station on the same link may rely on
    # The bridge needs none of the rest, of which a companion link sends 10 to 50 a second. In a fast
    # simulation that flood makes uploads fail.
    **dict.fromkeys((24, 32, 36, 62, 74, 83, 85, 87, 105, 111, 141, 331), 1),
}


class LinkError(Exception):
    """The vehicle refused an order, or did not answer. The text is MAVSDK's name for the result."""


class Link:
    """One system on a connection. Orders block until they are answered, and raise LinkError."""

    def __init__(self, system: mavsdk.System, on_telemetry: Callable[[Telemetry], None]) -> None:
        self.telemetry = Telemetry()
        self.heard_at_s = time.monotonic()
        """By `time.monotonic`."""
        self._on_telemetry = on_telemetry
        self.has_our_fences = False
        self._system_id = system.get_system_id()
        self._action, self._mission, self._direct = Action(system), MissionRaw(system), MavlinkDirect(system)
        self._geofence, self._param = Geofence(system), Param(system)
        # MAVSDK's Telemetry plugin hides the failsafe flag, the mission's validity and the vehicle's clock.
        for name in MESSAGES:
            self._direct.subscribe_message(name, self._receive)

    def _receive(self, message: MavlinkMessage, _: object) -> None:
        if message.component_id == _AUTOPILOT:
            self.telemetry = self.telemetry.after(message.message_name, json.loads(message.fields_json))
            self.heard_at_s = time.monotonic()
            self._on_telemetry(self.telemetry)

    def set_stream_rates(self) -> None:
        """Ask for what the bridge needs and slow the rest. The answers would drown in a flood: await none."""
        for message_id, rate_hz in _RATES_HZ.items():
            self._send(_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz)
        self._send(_REQUEST_MESSAGE, _AUTOPILOT_VERSION, 0)

    def close_gripper(self) -> None:
        """Await no answer: a vehicle without a gripper gives none."""
        self._send(Command.DO_GRIPPER, _FIRST_GRIPPER, _GRAB)

    def set_speed(self, speed_m_s: float) -> None:
        """Set the speed over the ground, until the mission's next speed item. Await no answer."""
        self._send(Command.DO_CHANGE_SPEED, _GROUND_SPEED, speed_m_s)

    def jump_to(self, item: int) -> None:
        """Make this the mission's present item. It is sent once: repeated late, it would be a jump back."""
        self._send_message("MISSION_SET_CURRENT", seq=item)

    def _send(self, command: int, param1: float, param2: float) -> None:
        self._send_message("COMMAND_LONG", command=command, param1=param1, param2=param2)

    def _send_message(self, name: str, **fields: float) -> None:
        self._direct.send_message(MavlinkMessage(name, 0, 0, self._system_id, _AUTOPILOT, json.dumps(fields)))

    def read_parameter(self, name: str, kind: type) -> float:
        with _answered():
            return float(
                self._param.get_param_int(name) if kind is int else self._param.get_param_float(name)
            )

    def upload_mission(self, items: Sequence[MissionItem]) -> None:
        with _answered():
            self._mission.upload_mission([_raw_item(index, item) for index, item in enumerate(items)])

    def download_kept_fences(self) -> list[RawItem]:
        """Return the items of the operator's fences: all but the exclusion polygons."""
        with _answered():
            return [item for item in self._mission.download_geofence() if item.command != _EXCLUSION_CORNER]

    def upload_fences(self, fences: Sequence[Fence], kept: Sequence[RawItem]) -> None:
        """Make these exclusion polygons and the kept items the vehicle's fences."""
        items = [*kept, *(_raw_corner(len(fence), *corner) for fence in fences for corner in fence)]
        items.sort(key=lambda item: item.command in _CIRCLES)  # PX4 reads all after a circle as circles.
        for index, item in enumerate(items):
            item.seq, item.mission_type, item.current = index, _FENCE, int(index == 0)
        with _answered():
            if items:
                self._mission.upload_geofence(items)
            else:
                self._geofence.clear_geofence()
        self.has_our_fences = bool(fences)

    def arm(self) -> None:
        with _answered():
            self._action.arm()

    def disarm(self) -> None:
        with _answered():
            self._action.disarm()

    def start_mission(self) -> None:
        with _answered():
            self._mission.start_mission()

    def hold(self) -> None:
        with _answered():
            self._action.hold()

    def land(self) -> None:
        with _answered():
            self._action.land()


@contextmanager
def _answered() -> Iterator[None]:
    try:
        yield
    except mavsdk.MavsdkError as error:
        result: Any = getattr(error, "result", None)
        raise LinkError(result.name if result is not None else str(error)) from error


def _raw_item(index: int, item: MissionItem) -> RawItem:
    position = (round(item.lat * 1e7), round(item.lon * 1e7), item.alt_m)
    return RawItem(index, item.frame, item.command, int(index == 0), 1, *item.params, *position, _MISSION)


def _raw_corner(corner_count: int, lat: float, lon: float) -> RawItem:
    x, y = round(lat * 1e7), round(lon * 1e7)
    return RawItem(frame=_GLOBAL_FRAME, command=_EXCLUSION_CORNER, param1=float(corner_count), x=x, y=y)
