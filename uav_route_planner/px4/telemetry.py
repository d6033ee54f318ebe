"""What a vehicle last said of itself, decoded from MAVLink."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

Fields = Mapping[str, Any]

MISSION_MODE = "Mission"
REBOOT_S = 2.0
"""An uptime that falls by more than this is a reboot, and not a message out of order."""
_AUTO = 4
_MAIN_MODES = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: "Offboard", 7: "Stabilized"}
_AUTO_MODES = {2: "Takeoff", 3: "Hold", 4: MISSION_MODE, 5: "Return", 6: "Land", 9: "Precision Land"}

_ARMED_FLAG = 128  # MAV_MODE_FLAG_SAFETY_ARMED
_PREARM_CHECK = 1 << 28  # MAV_SYS_STATUS_PREARM_CHECK
_REMOTE_CONTROL = 1 << 16  # MAV_SYS_STATUS_SENSOR_RC_RECEIVER
_FAILSAFE_STATES = (5, 6, 8)  # MAV_STATE_CRITICAL, _EMERGENCY, _FLIGHT_TERMINATION
_ON_GROUND = 1  # MAV_LANDED_STATE_ON_GROUND
_NO_VALID_MISSION = 1  # MISSION_STATE_NO_MISSION
_SPENT_CHARGE_STATES = (3, 4, 5, 6)  # MAV_BATTERY_CHARGE_STATE_CRITICAL, _EMERGENCY, _FAILED, _UNHEALTHY
_CRITICAL_BATTERY_LEFT = 0.07  # PX4's default BAT_CRIT_THR
_DOWNWARDS = 25  # MAV_SENSOR_ROTATION_PITCH_270
_SILENCE_S = 3.0
_WARNING = 4  # MAV_SEVERITY_WARNING; lower is worse


@dataclass(frozen=True, slots=True, kw_only=True)
class Fix:
    """A position in WGS 84 degrees, and metres above sea level and above home."""

    lat: float
    lon: float
    alt_m: float
    above_home_m: float
    velocity_m_s: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """East, north and up."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Telemetry:
    """One moment of one vehicle."""

    clock_s: float = 0.0
    """The vehicle's own time, which a simulator may run at any speed. It never goes back."""
    since_boot_s: float = 0.0
    fix: Fix | None = None
    roll_pitch_yaw: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Radians, of a forward-left-up body in the east-north-up frame."""
    armed: bool = False
    on_ground: bool = True
    mode: str = ""
    failsafe: bool = False
    passes_checks: bool = False
    battery_left: float = math.nan
    battery_alarm: bool = False
    mission_item: int = 0
    """The item that it is working on."""
    mission_id: int = 0
    mission_invalid: bool = False
    mission_heard_s: float = -math.inf
    """When, by `clock_s`, the mission fields were last sent."""
    mode_heard_s: float = -math.inf
    silence_ended_s: float = -math.inf
    warning: str = ""
    warning_heard_s: float = -math.inf
    has_remote_control: bool = False
    has_rangefinder: bool = False
    version: tuple[int, int] | None = None
    """PX4's major and minor version, once it has told them."""

    @property
    def is_before_1_17(self) -> bool:
        return self.version is not None and self.version < (1, 17)

    @property
    def may_move_home(self) -> bool:
        """Whether a take-off from a customer may make that place its home."""
        return self.version is None or self.is_before_1_17

    @property
    def in_air(self) -> bool:
        return not self.on_ground

    @property
    def is_in_mission_mode(self) -> bool:
        return self.mode == MISSION_MODE

    @property
    def on_mission(self) -> bool:
        return self.armed and self.is_in_mission_mode

    @property
    def battery_spent(self) -> bool:
        return self.battery_alarm or self.battery_left <= _CRITICAL_BATTERY_LEFT

    @property
    def is_catching_up(self) -> bool:
        """Whether the link has been silent, and the mode or the mission item may still be from before."""
        return min(self.mode_heard_s, self.mission_heard_s) < self.silence_ended_s

    def warning_since(self, clock_s: float) -> str:
        """Return PX4's last warning as the end of a sentence, or nothing if it is older."""
        return f' (PX4: "{self.warning.strip()}")' if self.warning_heard_s >= clock_s else ""

    def after(self, message_name: str, fields: Fields) -> "Telemetry":
        """Return the telemetry once a message of a kind in `MESSAGES` has come."""
        return replace(self, **MESSAGES[message_name](self, fields))


def _heartbeat(before: Telemetry, fields: Fields) -> dict[str, Any]:
    main_mode, auto_mode = fields["custom_mode"] >> 16 & 0xFF, fields["custom_mode"] >> 24 & 0xFF
    mode = _AUTO_MODES.get(auto_mode) if main_mode == _AUTO else _MAIN_MODES.get(main_mode)
    return {
        "armed": bool(fields["base_mode"] & _ARMED_FLAG),
        "mode": mode or "another",
        "mode_heard_s": before.clock_s,
        "failsafe": fields["system_status"] in _FAILSAFE_STATES,
    }


def _position(before: Telemetry, fields: Fields) -> dict[str, Any]:
    since_boot_s = fields["time_boot_ms"] / 1000
    fix = Fix(
        lat=fields["lat"] / 1e7,
        lon=fields["lon"] / 1e7,
        alt_m=fields["alt"] / 1000,
        above_home_m=fields["relative_alt"] / 1000,
        velocity_m_s=(fields.get("vy", 0) / 100, fields.get("vx", 0) / 100, -fields.get("vz", 0) / 100),
    )
    step_s = max(since_boot_s - before.since_boot_s, 0.0)  # A reboot starts it anew.
    clock_s = before.clock_s + step_s
    return {
        "fix": fix,
        "since_boot_s": since_boot_s,
        "clock_s": clock_s,
        "silence_ended_s": clock_s if step_s > _SILENCE_S else before.silence_ended_s,
    }


def _attitude(_: Telemetry, fields: Fields) -> dict[str, Any]:
    # MAVLink has a forward-right-down body in the north-east-down frame. NaN comes as None.
    roll, pitch, yaw = (fields[angle] or 0.0 for angle in ("roll", "pitch", "yaw"))
    return {"roll_pitch_yaw": (roll, -pitch, math.pi / 2 - yaw)}


def _landed_state(_: Telemetry, fields: Fields) -> dict[str, Any]:
    return {"on_ground": fields["landed_state"] == _ON_GROUND} if fields["landed_state"] else {}


def _system_status(_: Telemetry, fields: Fields) -> dict[str, Any]:
    percent = fields["battery_remaining"]
    return {
        "passes_checks": bool(fields["onboard_control_sensors_health"] & _PREARM_CHECK),
        "has_remote_control": bool(fields["onboard_control_sensors_present"] & _REMOTE_CONTROL),
        "battery_left": percent / 100 if percent >= 0 else math.nan,
    }


def _battery_status(_: Telemetry, fields: Fields) -> dict[str, Any]:
    return {"battery_alarm": fields.get("charge_state") in _SPENT_CHARGE_STATES}


def _mission_current(before: Telemetry, fields: Fields) -> dict[str, Any]:
    return {
        "mission_item": fields["seq"],
        "mission_id": fields.get("mission_id", 0),
        "mission_invalid": fields.get("mission_state") == _NO_VALID_MISSION,
        "mission_heard_s": before.clock_s,
    }


def _status_text(before: Telemetry, fields: Fields) -> dict[str, Any]:
    if fields["severity"] > _WARNING:
        return {}
    if fields.get("chunk_seq"):
        return {"warning": before.warning + fields["text"]}
    return {"warning": fields["text"], "warning_heard_s": before.clock_s}


def _distance_sensor(_: Telemetry, fields: Fields) -> dict[str, Any]:
    return {"has_rangefinder": True} if fields["orientation"] == _DOWNWARDS else {}


def _autopilot_version(_: Telemetry, fields: Fields) -> dict[str, Any]:
    return {"version": (fields["flight_sw_version"] >> 24, fields["flight_sw_version"] >> 16 & 0xFF)}


MESSAGES: dict[str, Callable[[Telemetry, Fields], dict[str, Any]]] = {
    "HEARTBEAT": _heartbeat,
    "GLOBAL_POSITION_INT": _position,
    "ATTITUDE": _attitude,
    "EXTENDED_SYS_STATE": _landed_state,
    "SYS_STATUS": _system_status,
    "BATTERY_STATUS": _battery_status,
    "MISSION_CURRENT": _mission_current,
    "STATUSTEXT": _status_text,
    "DISTANCE_SENSOR": _distance_sensor,
    "AUTOPILOT_VERSION": _autopilot_version,
}
