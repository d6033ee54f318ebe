"""How a PX4 multicopter flies a mission, without MAVLink. It shares no code or constant with the timetable.

- After a landing it flies at the next waypoint as a ramp. Its last item begins well before touchdown.
- Its gripper ignores a release while it is open.
- A commanded speed lasts until the next speed item or change of mode, and leaves climbs and descents alone.
- `DO_JUMP` is followed on the way to the next item. A jump to the present item does nothing, and after one
  to a `NAV_DELAY` it brakes and stays where that ends, unless a gate has aimed it at a waypoint since.
- Hold mode never ends by itself.
- As in PX4 1.15, each take-off moves its home. A landing slows by the height above home.
"""

import math
import random

import numpy as np
import pytest

mav = pytest.importorskip("pymavlink.dialects.v20.common")  # `colcon test` may run without it.

LAT, LON, ALT_M = 47.397971, 8.546164, 488.0
# The length of a degree at that latitude, from the WGS 84 radii of curvature.
M_PER_LAT, M_PER_LON = 111_178.6, 75_489.4

HOLD, MISSION, RETURN, LAND = 3, 4, 5, 6
STEP_S = 0.25
GATE = 4501  # MAV_CMD_CONDITION_GATE
POSITIONAL = (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LOITER_TIME, mav.MAV_CMD_NAV_TAKEOFF)
DEFAULTS = {
    "MPC_XY_VEL_MAX": 12.0,
    "MPC_ACC_HOR": 3.0,
    "NAV_MC_ALT_RAD": 0.8,
    "MPC_Z_V_AUTO_UP": 3.0,
    "MPC_Z_VEL_MAX_UP": 3.0,
    "MPC_Z_V_AUTO_DN": 1.5,
    "MPC_Z_VEL_MAX_DN": 1.5,
    "MPC_LAND_SPEED": 0.7,
    "MPC_LAND_ALT1": 10.0,
    "MPC_LAND_ALT2": 5.0,
    "PD_GRIPPER_EN": 0,
    "NAV_DLL_ACT": 0,
    "COM_DLL_EXCEPT": 0,
    "NAV_RCL_ACT": 2,
    "COM_RCL_EXCEPT": 0,
    "COM_RC_IN_MODE": 3,
    "GF_ACTION": 2,
    "GF_MAX_HOR_DIST": 0.0,
    "GF_MAX_VER_DIST": 0.0,
    "COM_FLT_TIME_MAX": -1,
    "COM_LOW_BAT_ACT": 0,
    "BAT_CRIT_THR": 0.07,
}
"""PX4's, on hardware."""

_ACCELERATION_M_S2 = 2.0
_SPOOL_ON_PAD_S, _SPOOL_AT_STOP_S, _DETECTION_S = 7.0, 3.0, 2.0
_RETURN_HEIGHT_M = 30.0


def place_of(item):
    """Return an item's (x_m, y_m)."""
    return (item.y / 1e7 - LON) * M_PER_LON, (item.x / 1e7 - LAT) * M_PER_LAT


class Multicopter:
    """A test may change its habits while it flies."""

    def __init__(self, place_m, now_s=0.0, **habits):
        self.stalls_at = None
        """An item at which it stops making way, and obeys no jump."""
        self.on_item = {}
        """What to do to it when it comes to an item, by the item's number."""
        self.altitude_error_m = 0.0
        self.mission = []
        self.parameters = {}
        """Those that differ from the defaults."""
        self.ground_m = lambda x_m, y_m: 0.0
        self.version, self.battery_percent = (1, 15), 90
        self.endurance_s = math.inf
        """How long a full battery keeps it in the air."""
        self.has_rangefinder = self.gripper_is_open = False
        self.seed = None
        """With one, each leg is up to 3 % slower or faster, and each landing takes up to 7 s more or less."""
        assert habits.keys() <= vars(self).keys()
        vars(self).update(habits)

        self.now_s, self.place_m = now_s, (*place_m, self.ground_m(*place_m))
        self.velocity_m_s = (0.0, 0.0, 0.0)
        self.mode, self.armed, self.failsafe = HOLD, False, False
        self.item, self.releases, self.released_at_s, self.track, self.touchdowns_m_s = 0, [], [], [], []
        self.speed_m_s, self.heading, self.home_m, self.is_finished = 5.0, 0.0, self.place_m, False
        self._waited_s = self._spooled_s = self._down_s = 0.0
        self._has_flown, self._agenda, self._flown_mode, self._aim_m = False, [], HOLD, None
        self._rng = random.Random(self.seed)
        self._draw_luck()

    @property
    def in_air(self):
        return self.place_m[2] > self.ground_m(*self.place_m[:2])

    def after(self, duration_s, action):
        """Call the action, with no arguments, when this much of its time has passed."""
        self._agenda.append((self.now_s + duration_s, action))

    def when(self, condition, action):
        """Call the action at the first step at which the condition holds."""
        self.after(STEP_S, lambda: action() if condition() else self.when(condition, action))

    def pause(self, duration_s):
        """Be held by a pilot, who then resumes the mission. On the ground that would disarm it: wait."""
        if self.armed and self.mode == MISSION and not self.in_air:
            self.after(1.0, lambda: self.pause(duration_s))
        elif self.armed and self.mode == MISSION:
            self.mode = HOLD
            self.after(duration_s, self._resume)

    def _resume(self):
        if self.mode == HOLD and self.armed:
            self.mode = MISSION

    def run_battery_flat(self):
        self.battery_percent = 4
        self.enter_failsafe()

    def enter_failsafe(self, mode=LAND):
        self.mode, self.failsafe, self.is_finished, self.item = mode, True, True, len(self.mission) - 1

    def take_mission(self, items):
        self.mission, self.item, self.is_finished, self._waited_s = items, 0, False, 0.0
        self._aim_m = None
        if self.armed:  # A stall belongs to the mission with which it took off.
            self.stalls_at = None

    def jump_to(self, number):
        if self.item not in (number, self.stalls_at) and number < len(self.mission):
            self._aim_m = None
            self._begin(number)

    def grip(self, action):
        if action == mav.GRIPPER_ACTION_RELEASE and not self.gripper_is_open:
            self.releases.append(self.place_m)
            self.released_at_s.append(self.now_s)
        self.gripper_is_open = action == mav.GRIPPER_ACTION_RELEASE

    def height_m(self, item):
        if item.frame == mav.MAV_FRAME_GLOBAL_RELATIVE_ALT:
            return self.home_m[2] + item.z
        return item.z - ALT_M - self.altitude_error_m

    def step(self, now_s):
        self.now_s = now_s
        for entry in [entry for entry in self._agenda if entry[0] <= now_s]:
            self._agenda.remove(entry)
            entry[1]()
        before_m = self.place_m
        self._before_m_s, self.velocity_m_s = self.velocity_m_s, (0.0, 0.0, 0.0)
        if self.armed:
            self._fly()
            self.track.append((now_s, *self.place_m))
            if self.endurance_s < math.inf and self.place_m[2] > self.ground_m(*before_m[:2]):
                self.battery_percent -= 100 * STEP_S / self.endurance_s

    def _value(self, name):
        return self.parameters.get(name, DEFAULTS[name])

    def _draw_luck(self):
        self._pace = 1.0 if self.seed is None else self._rng.uniform(0.97, 1.03)
        creep_s = 7.0 * self.has_rangefinder
        self._detection_s = _DETECTION_S + (creep_s if self.seed is None else self._rng.uniform(0, 7))

    def _fly(self):
        self._has_flown |= self.in_air
        if not self.in_air and (self.version < (1, 17) or not self._has_flown):
            self.home_m = self.place_m
        if self.mode != self._flown_mode:
            speeds = [
                at.param2 for at in self.mission[: self.item] if at.command == mav.MAV_CMD_DO_CHANGE_SPEED
            ]
            self.speed_m_s = speeds[-1] if speeds and self.mode == MISSION else 5.0
            self._flown_mode, self._waited_s = self.mode, 0.0
        if self.mode == RETURN:
            self._return()
        elif self.mode == LAND:
            self._brake() or self._land_at(*self.place_m[:2])
        elif self.mode != MISSION or self.is_finished:
            self._brake()
        elif self.item != self.stalls_at:
            self._fly_mission()
        is_over = self.mode == LAND or (self._has_flown and (self.is_finished or self.mode != MISSION))
        if is_over and not self.in_air:
            self.armed = self.failsafe = self._has_flown = False

    def _return(self):
        x_m, y_m, z_m = self.place_m
        if math.dist((x_m, y_m), self.home_m[:2]) < 0.01:
            self._land_at(x_m, y_m)
        elif z_m < self.home_m[2] + _RETURN_HEIGHT_M:
            self._brake() or self._move_to((x_m, y_m, self.home_m[2] + _RETURN_HEIGHT_M))
        else:
            self._move_to((*self.home_m[:2], z_m))

    def _fly_mission(self):
        while (
            not self.is_finished and self.item != self.stalls_at and self._do(done := self.mission[self.item])
        ):
            self.is_finished = self.item == len(self.mission) - 1
            self._begin(self.item if self.is_finished else self._following(self.item))
            if self.mode != MISSION or done.command in (*POSITIONAL, mav.MAV_CMD_NAV_DELAY):
                return

    def _following(self, number):
        number += 1
        while number < len(self.mission) and self.mission[number].command == mav.MAV_CMD_DO_JUMP:
            number = int(self.mission[number].param1)
        return number

    def _begin(self, number):
        self.item, self._waited_s = number, 0.0
        self._draw_luck()
        self.on_item.pop(number, lambda _: None)(self)

    def _do(self, item):
        """Work on an item for a step, and say whether it is done."""
        if item.command in POSITIONAL:
            self._aim_m = None
        if item.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            self.speed_m_s = item.param2
        elif item.command == mav.MAV_CMD_DO_GRIPPER:
            self.grip(item.param2)
        elif item.command == mav.MAV_CMD_NAV_LAND:
            return self._land_at(*place_of(item))
        elif item.command == GATE:
            return self._pass_gate(item)
        elif item.command == mav.MAV_CMD_NAV_DELAY and self._aim_m:
            self._move_to(self._aim_m)
        elif item.command == mav.MAV_CMD_NAV_DELAY:
            self._brake()
        elif item.command in POSITIONAL and not self._move_to(
            goal_m := (*place_of(item), self.height_m(item)), passing_m_s=self._corner_m_s(goal_m)
        ):
            return False
        if item.command in (mav.MAV_CMD_NAV_DELAY, mav.MAV_CMD_NAV_LOITER_TIME):
            self._waited_s += STEP_S
            return self._waited_s >= item.param1
        return True

    def _pass_gate(self, gate):
        waypoint = next(at for at in self.mission[self.item :] if at.command in POSITIONAL)
        self._aim_m, gate_m = (*place_of(waypoint), self.height_m(waypoint)), np.array(place_of(gate))
        return (self.place_m[:2] - gate_m) @ (self._aim_m[:2] - gate_m) >= 0

    def _corner_m_s(self, goal_m):
        """Return the speed on an arc from 2 m before the goal towards the next place."""
        number = self._following(self.item)
        while number < len(self.mission) and not self.mission[number].x:
            number = self._following(number)
        if (
            number == len(self.mission)
            or math.dist(after_m := place_of(self.mission[number]), goal_m[:2]) < 2
        ):
            return 0.0
        into = math.atan2(goal_m[1] - self.place_m[1], goal_m[0] - self.place_m[0])
        turn = abs(
            math.remainder(math.atan2(after_m[1] - goal_m[1], after_m[0] - goal_m[0]) - into, math.tau)
        )
        return math.sqrt(1.5 * 2 / max(math.tan(turn / 2), 1e-6))

    def _brake(self):
        """Say whether it still moves."""
        speed_m_s = math.hypot(*self._before_m_s)
        if speed_m_s <= _ACCELERATION_M_S2 * STEP_S or not self.in_air:
            return False
        self.velocity_m_s = tuple(v * (1 - _ACCELERATION_M_S2 * STEP_S / speed_m_s) for v in self._before_m_s)
        x_m, y_m, z_m = (at + v * STEP_S for at, v in zip(self.place_m, self.velocity_m_s, strict=True))
        self.place_m = (x_m, y_m, max(z_m, self.ground_m(x_m, y_m)))
        return True

    def _land_at(self, x_m, y_m):
        slow_m = self._value("MPC_LAND_ALT2")
        heights_m = (slow_m, max(self._value("MPC_LAND_ALT1"), slow_m + 0.01))
        above_m = self.place_m[2] - self.home_m[2]
        speed_m_s = float(np.interp(above_m, heights_m, (self._value("MPC_LAND_SPEED"), 1.5)))
        if self.in_air:
            self._down_s = 0.0
            if self._move_to((x_m, y_m, self.ground_m(x_m, y_m)), speed_m_s):
                self.touchdowns_m_s.append(speed_m_s)
            return False
        self._down_s, self._spooled_s = self._down_s + STEP_S, 0.0
        return self._down_s >= self._detection_s

    def _move_to(self, goal_m, descent_m_s=1.5, passing_m_s=0.0):
        east_m, north_m, up_m = way_m = [goal - at for goal, at in zip(goal_m, self.place_m, strict=True)]
        if up_m > 0 and not self.in_air:
            self._spooled_s += STEP_S
            if self._spooled_s < (_SPOOL_AT_STOP_S if self._has_flown else _SPOOL_ON_PAD_S):
                return False
        self._spooled_s = 0.0
        level_m, gain_m_s = math.hypot(east_m, north_m), _ACCELERATION_M_S2 * STEP_S
        before_m_s = math.hypot(*self._before_m_s[:2])
        wanted_m_s = self._pace * min(self.speed_m_s, self._value("MPC_XY_VEL_MAX"))
        level_m_s = min(
            min(max(wanted_m_s, before_m_s - gain_m_s), before_m_s + gain_m_s),
            math.sqrt(passing_m_s**2 + 2 * _ACCELERATION_M_S2 * level_m) + 1e-9,
        )
        takes_s = max(level_m / level_m_s, up_m / 3, -up_m / descent_m_s, 1e-9)
        if level_m > 1:
            self.heading = math.atan2(east_m, north_m)
        self.velocity_m_s = tuple(part / takes_s for part in way_m)
        if takes_s <= STEP_S:
            self.place_m = goal_m
            if not passing_m_s:
                self.velocity_m_s = (0.0, 0.0, 0.0)
            return True
        self.place_m = tuple(at + v * STEP_S for at, v in zip(self.place_m, self.velocity_m_s, strict=True))
        return False
