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

from uav_route_planner.flight.fences import Fence
from uav_route_planner.flight.mission import MissionItem
from uav_route_planner.flight.px4.telemetry import MESSAGES, Telemetry

_AUTOPILOT = 1  # MAV_COMP_ID_AUTOPILOT1; a camera or companion computer shares the system id.
_SET_MESSAGE_INTERVAL = 511
_MISSION, _FENCE = 0, 1  # MAV_MISSION_TYPE
_EXCLUSION_CORNER = 5002  # MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
_GLOBAL_FRAME = 0

_RATES_HZ = {
    33: 10,  # GLOBAL_POSITION_INT
    245: 5,  # EXTENDED_SYS_STATE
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
        self._has_our_fences = False
        self._system_id = system.get_system_id()
        self._action, self._mission, self._direct = Action(system), MissionRaw(system), MavlinkDirect(system)
        self._geofence = Geofence(system)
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
            fields = {"command": _SET_MESSAGE_INTERVAL, "param1": message_id, "param2": 1e6 / rate_hz}
            self._direct.send_message(
                MavlinkMessage("COMMAND_LONG", 0, 0, self._system_id, _AUTOPILOT, json.dumps(fields))
            )

    def upload_mission(self, items: Sequence[MissionItem]) -> None:
        with _answered():
            self._mission.upload_mission([_raw_item(index, item) for index, item in enumerate(items)])

    def upload_fences(self, fences: Sequence[Fence]) -> None:
        """Replace the vehicle's exclusion polygons, and keep the operator's other fences."""
        if not fences and not self._has_our_fences:
            return
        with _answered():
            items = [item for item in self._mission.download_geofence() if item.command != _EXCLUSION_CORNER]
            items += [_raw_corner(len(fence), *corner) for fence in fences for corner in fence]
            for index, item in enumerate(items):
                item.seq, item.mission_type = index, _FENCE
            if items:
                self._mission.upload_geofence(items)
            else:
                self._geofence.clear_geofence()
        self._has_our_fences = bool(fences)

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
