"""A route flown on paper in small steps, with none of the scheduler's or the verifier's kinematics."""

import math
from collections.abc import Iterator

import numpy as np

from uav_route_planner.model.performance import Column, Floats, speed_limits
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario

_STEP_S = 0.03


def flown(scenario: Scenario, route: Route) -> Floats:
    """Return rows of (t, x, y, z) from departure to touchdown, close enough to join with straight lines."""
    rules, height_m = scenario.rules_of(route.uav), route.cruise_height_m
    pad_m = (route.pad_x_m, route.pad_y_m, scenario.pad(route).z_m)
    ground_m = np.array([pad_m, *((at.x_m, at.y_m, at.z_m) for at in scenario.walk(route)), pad_m], float)
    stops = np.array([False, *(waypoint.delivered_kg > 0 for waypoint in route.waypoints), False])
    lengths_m, tops_m_s, limits_m_s = (column.tolist() for column in speed_limits(rules, ground_m, stops))
    for point in reversed(range(len(lengths_m))):  # Slow enough to brake for all that lies ahead.
        room_m_s = math.sqrt(limits_m_s[point + 1] ** 2 + 2 * rules.acceleration_m_s2 * lengths_m[point])
        limits_m_s[point] = min(limits_m_s[point], room_m_s)

    rows = [np.array([[route.departure_s, *pad_m]])]

    def go(after_s: Floats, places_m: Floats) -> None:
        rows.append(np.column_stack([rows[-1][-1, 0] + after_s, places_m]))

    def climb(column: Column, point: int) -> None:
        heights_m = np.array([column.bottom_m, height_m])
        go(column.stay_s + column.climb_s(heights_m), ground_m[point] + np.outer(heights_m, (0, 0, 1)))

    def descend(column: Column, point: int) -> None:
        heights_m = np.array([min(column.slow_height_m, height_m), column.bottom_m])
        after_s = column.descent_s(height_m) - column.descent_s(heights_m)
        go(after_s, ground_m[point] + np.outer(heights_m, (0, 0, 1)))

    def hand_over(column: Column, point: int) -> None:
        for drop in route.waypoints[point - 1].drops:
            # Settling is flown with the climb, so until then the clock is behind by that much.
            wait_s = max(drop.time_s - column.settle_s - rows[-1][-1, 0], 0.0)
            if wait_s + drop.service_s > 0:
                go(np.array([wait_s + drop.service_s]), rows[-1][-1:, 1:])

    climb(Column.at_pad(rules), 0)
    speed_m_s = 0.0
    for leg, length_m in enumerate(lengths_m):
        along_m = 0.0
        stages = _stages(rules.acceleration_m_s2, length_m, speed_m_s, tops_m_s[leg], limits_m_s[leg + 1])
        for duration_s, rate_m_s2 in stages:
            steps = math.ceil(duration_s / _STEP_S) if rate_m_s2 else 1
            steps_s = np.full(steps, duration_s / steps)
            speeds_m_s = speed_m_s + np.cumsum(rate_m_s2 * steps_s)
            alongs_m = along_m + np.cumsum((speeds_m_s - rate_m_s2 * steps_s / 2) * steps_s)
            moved_m = np.outer(alongs_m / length_m, ground_m[leg + 1] - ground_m[leg])
            go(np.cumsum(steps_s), ground_m[leg] + (0, 0, height_m) + moved_m)
            speed_m_s, along_m = max(speeds_m_s[-1], 0.0), alongs_m[-1]
        if stops[leg + 1]:
            descend(Column.at_customer(rules), leg + 1)
            hand_over(Column.at_customer(rules), leg + 1)
            climb(Column.at_customer(rules), leg + 1)
    descend(Column.at_pad(rules), -1)
    return np.concatenate(rows)


def _stages(
    rate_m_s2: float, left_m: float, speed_m_s: float, top_m_s: float, limit_m_s: float
) -> Iterator[tuple[float, float]]:
    """Yield how long a pilot holds each acceleration, to end a leg soonest and within the limit there."""
    spare_m = left_m - (speed_m_s**2 - limit_m_s**2) / (2 * rate_m_s2)
    # A metre of speeding up uses two spare ones, since it takes another to brake again.
    run_m = max(min(spare_m / 2, left_m, (top_m_s**2 - speed_m_s**2) / (2 * rate_m_s2)), 0.0)
    fastest_m_s = math.sqrt(speed_m_s**2 + 2 * rate_m_s2 * run_m)
    braking_m = max(fastest_m_s**2 - limit_m_s**2, 0.0) / (2 * rate_m_s2)
    if left_m > 0 and fastest_m_s > 0:
        stages = (
            ((fastest_m_s - speed_m_s) / rate_m_s2, rate_m_s2),
            ((left_m - run_m - braking_m) / fastest_m_s, 0.0),
            ((fastest_m_s - limit_m_s) / rate_m_s2, -rate_m_s2),
        )
        yield from (stage for stage in stages if stage[0] > 1e-9)
