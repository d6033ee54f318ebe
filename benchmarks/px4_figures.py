"""A flown day's figures, from what its PX4s told a ground station and from the plans."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from benchmarks.flown import flown
from benchmarks.px4_radio import ARMED, IN_AIR, OWN, PLACE, WALL, X, Z, openings
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario

NEAR_M = 4.0
"""A waypoint is passed on coming this near, as flown and as planned. PX4 turns 2 m before it."""

_STEP_S = 0.1
_LONGEST_SILENCE_S = 2.0
_AT_A_CUSTOMER_M = 5.0


@dataclass(frozen=True, slots=True)
class Clock:
    """The day's time at moments of the wall clock."""

    wall_s: np.ndarray
    day_s: np.ndarray

    def __call__(self, wall_s: Any) -> Any:
        return np.interp(wall_s, self.wall_s, self.day_s)


class Passing(NamedTuple):
    """A waypoint of a trip. Its delay is NaN if the drone never came near."""

    uav: str
    trip: int
    vertex: str
    planned_s: float
    delay_s: float


def fleet_clock(tracks: dict[str, np.ndarray], told_s: Sequence[tuple[float, float]]) -> Clock:
    """Return the clock that runs as the median of the armed vehicles' clocks.

    `told_s` has pairs of the wall clock and the bridge's. It gives one number, the day's start: their median.

    Each SIH has a clock of its own, which a reboot sets back. While none is armed, all that are heard count.
    """
    begin_s = min(track[0, WALL] for track in tracks.values())
    walls_s = np.arange(begin_s, max(track[-1, WALL] for track in tracks.values()) + 1, 0.5)
    steps_s, armed = [], []
    for track in tracks.values():
        own_steps_s = np.diff(track[:, OWN])
        breaks = np.cumsum(np.r_[0, (own_steps_s < 0) | (own_steps_s > _LONGEST_SILENCE_S)])
        unbroken = np.diff(np.interp(walls_s, track[:, WALL], breaks, np.nan, np.nan)) == 0
        steps_s.append(np.where(unbroken, np.diff(np.interp(walls_s, track[:, WALL], track[:, OWN])), np.nan))
        armed.append(unbroken & (np.interp(walls_s[1:], track[:, WALL], track[:, ARMED]) > 0))
    counts = np.array(armed) | ~np.any(armed, axis=0)
    medians_s = np.ma.median(np.ma.masked_invalid(np.where(counts, steps_s, np.nan)), axis=0)
    days_s = np.r_[0, np.cumsum(medians_s.filled(np.ma.median(medians_s)))]
    wall_s, day_s = np.transpose(told_s)
    return Clock(walls_s, days_s + np.median(day_s - np.interp(wall_s, walls_s, days_s)))


def flights(track: np.ndarray) -> list[np.ndarray]:
    """Return the parts of a track from arming to disarming in which the drone left the ground."""
    reboots = np.diff(track[:, OWN]) < 0  # A swap of batteries can come before the disarming is heard.
    parts = np.split(track, np.flatnonzero((np.diff(track[:, ARMED]) != 0) | reboots) + 1)
    return [
        part for part in parts if part[0, ARMED] and part[:, IN_AIR].any() and np.ptp(part[:, Z]) > NEAR_M
    ]


def _finely(times_s: np.ndarray, places_m: np.ndarray) -> np.ndarray:
    fine_s = np.arange(times_s[0], times_s[-1], _STEP_S)
    return np.column_stack([fine_s, *(np.interp(fine_s, times_s, column) for column in places_m.T)])


def _times_near_s(rows: np.ndarray, points_m: list[tuple[float, float, float]]) -> Iterator[float]:
    """Yield when the rows come near each point, in order, so that one pass cannot answer for two."""
    for point_m in points_m:
        near = np.flatnonzero(np.linalg.norm(rows[:, 1:] - point_m, axis=1) < NEAR_M)
        rows = rows[near[0] :] if near.size else rows[:0]  # After a miss, the way out could pass for home.
        yield float(rows[0, 0]) if near.size else math.nan


def passings(scenario: Scenario, route: Route, flight: np.ndarray, clock: Clock) -> list[Passing]:
    """Return the delay at the top of the first climb, at every waypoint, and back over the pad."""
    grounds = [scenario.pad(route), *scenario.walk(route), scenario.pad(route)]
    points_m = [(at.x_m, at.y_m, at.z_m + route.cruise_height_m) for at in grounds]
    plan = flown(scenario, route)
    planned_s = _times_near_s(_finely(plan[:, 0], plan[:, 1:]), points_m)
    real_s = _times_near_s(_finely(clock(flight[:, WALL]), flight[:, PLACE]), points_m)
    return [
        Passing(route.uav, route.trip, at.id or "pad", due_s, came_s - due_s)
        for at, due_s, came_s in zip(grounds, planned_s, real_s, strict=True)
    ]


def gaps(tracks: dict[str, np.ndarray], clock: Clock) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return times, the least distance then between two armed drones, and the pair that came nearest."""
    times_s = np.arange(clock.day_s[0], clock.day_s[-1], _STEP_S)
    places_m = {}
    for uav, track in tracks.items():
        *place_m, armed = (np.interp(times_s, clock(track[:, WALL]), track[:, at]) for at in (1, 2, 3, ARMED))
        places_m[uav] = np.where(armed > 0, place_m, np.nan)
    least_m, nearest = np.full(len(times_s), np.inf), []
    for pair in combinations(places_m, 2):
        gaps_m = np.fmin(np.linalg.norm(places_m[pair[0]] - places_m[pair[1]], axis=0), np.inf)
        nearest = list(pair) if gaps_m.min() < least_m.min() else nearest
        least_m = np.minimum(least_m, gaps_m)
    return times_s, least_m, nearest


def handovers(orders: list[dict[str, Any]], tracks: dict[str, np.ndarray], clock: Clock) -> dict[str, Any]:
    """Count the openings of a gripper at each order's place. Each order needs a place of its own."""
    opened = np.concatenate([openings(track) for track in tracks.values()])
    never, repeated, outside, matched = [], [], {}, 0
    for order in orders:
        is_here = np.linalg.norm(opened[:, X:Z] - (order["x_m"], order["y_m"]), axis=1) < _AT_A_CUSTOMER_M
        times_s, matched = clock(opened[is_here, WALL]), matched + int(is_here.sum())
        if len(times_s) != 1:
            (repeated if len(times_s) else never).append(order["id"])
            continue
        inside_s = np.clip(
            times_s[0], order.get("earliest_s") or -math.inf, order.get("latest_s") or math.inf
        )
        if times_s[0] != inside_s:
            outside[order["id"]] = round(float(times_s[0] - inside_s), 1)
    return {
        "orders": len(orders),
        "once_within_the_window": len(orders) - len(never) - len(repeated) - len(outside),
        "outside_the_window_by_s": outside,
        "never": never,
        "more_than_once": repeated,
        "releases_elsewhere": len(opened) - matched,
    }


def clock_drift_s(flight: np.ndarray, clock: Clock) -> float:
    """Return how far a vehicle's own clock strayed from the fleet's in one flight."""
    return float(np.ptp(flight[:, OWN] - clock(flight[:, WALL])))
