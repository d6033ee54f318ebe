"""What to expect of a drone: on its mission, paused, unheard, under a failsafe or a pilot, or down."""

import math
from itertools import pairwise

import numpy as np

from uav_route_planner.missions.holds import PAUSES_S
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.px4.keeping.conflicts import Mover
from uav_route_planner.px4.keeping.flight import Flight
from uav_route_planner.px4.keeping.path import Path, Point, Rest, line_m, shares
from uav_route_planner.px4.keeping.snapshot import Snapshot

STILL_M_S = 0.5
_LEAST_PAUSE_S = 30.0
"""A pause is expected to last as long again, and at least so long."""
_AHEAD_S = 15.0
_RETURN_SPEED_M_S = 5.0
"""PX4's default `MPC_XY_CRUISE`."""
_RETURN_CLIMB_M = 30.0
_FAILSAFE_HOLD_S = 5.0
"""PX4's default `COM_FAIL_ACT_T`, for which it holds before it acts."""
_UNKNOWN_DEPTH_M = 120.0


def braking_m(seen: Snapshot, rules: FlightRules) -> float:
    return seen.speed_m_s**2 / (2 * rules.acceleration_m_s2) if seen.speed_m_s > STILL_M_S else 0.0


def stop_m(seen: Snapshot, rules: FlightRules, after_s: float = 0.0) -> Point:
    """Return where it would stand if it began to brake after this time."""
    takes_s = after_s + seen.speed_m_s / (2 * rules.acceleration_m_s2)
    x_m, y_m, z_m = (at + v * takes_s for at, v in zip(seen.place_m, seen.velocity_m_s, strict=True))
    return x_m, y_m, z_m


def on_mission(flight: Flight, now_s: float, reaction_s: float) -> Mover:
    """Return a drone that is heard, and flies its mission or is paused on it."""
    seen, course, at_s = flight.seen, flight.course, flight.progress_s
    is_paused = seen.mode == "Hold" or seen.is_diverting
    is_standing = (is_paused or flight.is_pausing or not seen.in_air) and seen.speed_m_s <= STILL_M_S
    halt_s = course.after_s(at_s, braking_m(seen, course.rules))
    if not is_standing and not is_paused and not flight.is_pausing:
        halt_s += now_s - seen.heard_s + reaction_s / 2
    stall_s = max(now_s - flight.paused_since_s, _LEAST_PAUSE_S) if is_paused else 0.0
    if course.is_timed and at_s <= course.route.departure_s:
        stall_s = max(at_s - now_s, stall_s)
    return Mover(
        uav=seen.uav,
        path=course,
        at_s=at_s,
        passed_s=at_s,
        halt_s=halt_s,
        stall_s=stall_s,
        spare_s=flight.spare_s,
    )


def unheard(flight: Flight, now_s: float) -> Mover:
    """Return a drone that flies on unheard, less and less surely up to the timetable's margin."""
    silent_s, margin_s = now_s - flight.seen.heard_s, max(flight.course.rules.margin_s, 10.0)
    lost_s = min(silent_s / 2, margin_s) + sum(PAUSES_S) * (
        flight.is_pausing or flight.held_since_s < math.inf
    )
    if flight.seen.mode == "Hold":
        lost_s = math.inf
    at_s = flight.progress_s + silent_s + min(silent_s / 4, margin_s / 2)
    passed_s = flight.progress_s + max(silent_s - lost_s, 0.0)
    return Mover(
        uav=flight.seen.uav, path=flight.course, at_s=at_s, passed_s=passed_s, halt_s=at_s, obeys=False
    )


def off_mission(seen: Snapshot, rules: FlightRules) -> Mover:
    """Return a drone that the bridge does not steer, with the path that its mode and its motion promise."""
    here_m, stands_m = seen.place_m, stop_m(seen, rules)
    ground_m = seen.course.ground_m(stands_m) if seen.course else here_m[2] - _UNKNOWN_DEPTH_M
    level_m_s, stall_s = max(math.hypot(*seen.velocity_m_s[:2]), STILL_M_S), 0.0
    rest: Rest = "ground"
    if not seen.in_air:
        corners_m = [here_m, here_m]
    elif seen.mode == "Land" or (seen.failsafe and seen.mode == "Hold"):
        corners_m = [here_m, stands_m, (*stands_m[:2], min(ground_m, stands_m[2]))]
        level_m_s, stall_s = level_m_s / 2, _FAILSAFE_HOLD_S * (seen.mode == "Hold")
    elif (
        seen.mode == "Return" and seen.course and _heads_for(seen, pad_m := seen.course.places_m[-1].tolist())
    ):
        top_m = stands_m[2] + _RETURN_CLIMB_M * (seen.velocity_m_s[2] > STILL_M_S)
        corners_m = [
            here_m,
            (*here_m[:2], top_m),
            (pad_m[0], pad_m[1], top_m),
            (pad_m[0], pad_m[1], pad_m[2]),
        ]
        level_m_s, rest = max(level_m_s, _RETURN_SPEED_M_S), "pad"
    else:
        corners_m, rest = [here_m, stop_m(seen, rules, _AHEAD_S * (seen.mode != "Hold"))], "air"
    path = _path(corners_m, level_m_s, rules, rest)
    return Mover(uav=seen.uav, path=path, at_s=0.0, passed_s=0.0, halt_s=0.0, obeys=False, stall_s=stall_s)


def _heads_for(seen: Snapshot, pad_m: list[float]) -> bool:
    """Its home may be elsewhere, and it may still be braking."""
    way_m, level_m_s = np.subtract(pad_m[:2], seen.place_m[:2]), math.hypot(*seen.velocity_m_s[:2])
    return level_m_s < 2 or bool(way_m @ seen.velocity_m_s[:2] > 0.95 * np.linalg.norm(way_m) * level_m_s)


def _path(corners_m: list[Point], level_m_s: float, rules: FlightRules, rest: Rest) -> Path:
    times_s, places_m = [np.zeros(1)], [np.array([corners_m[0]], dtype=float)]
    for start_m, end_m in pairwise(corners_m):
        rise_m, at_shares = end_m[2] - start_m[2], shares(start_m, end_m)[1:]
        level_s = math.dist(start_m[:2], end_m[:2]) / level_m_s
        takes_s = max(level_s, rise_m / rules.climb_speed_m_s, -rise_m / rules.descent_speed_m_s)
        times_s.append(times_s[-1][-1] + at_shares * takes_s)
        places_m.append(line_m(start_m, end_m, at_shares))
    all_s = np.concatenate(times_s)
    return Path(all_s, np.concatenate(places_m), np.full(len(all_s), rest == "ground"), rest)


def drone_below(seen: Snapshot, others: list[Snapshot], rules: FlightRules) -> str:
    """Return the drone on which this one would come down if it were told to land now, if there is one."""
    own_m = [stop_m(seen, rules, after_s)[:2] for after_s in (0.0, 1.0)]
    reach_m = (
        rules.clearance_m + 2 * rules.cruise_speed_m_s + rules.cruise_speed_m_s**2 / rules.acceleration_m_s2
    )
    for other in others:
        if (
            other.place_m[2] < seen.place_m[2]
            and math.dist(other.place_m[:2], seen.place_m[:2]) < 2 * reach_m
        ):
            theirs_m = [stop_m(other, rules, after_s)[:2] for after_s in (0.0, 1.0)]
            least_m = rules.separation_m + rules.position_error_m * other.in_air
            if any(math.dist(one_m, two_m) < least_m for one_m in own_m for two_m in theirs_m):
                return other.uav
    return ""
