"""When the gripper opens and closes at a stop, so that each handover happens at its planned time."""

from itertools import pairwise
from typing import NamedTuple

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Column
from uav_route_planner.model.plan import Drop, Waypoint

GRIPPER_S = 1.0
"""PX4's time for a gripper to move. A grab that comes sooner cancels the release."""
_ROUNDING_S = 0.2
"""A plan's times may have been rounded in a file, which makes no wait."""


class Release(NamedTuple):
    """One opening of the gripper, after it has been held closed for a time."""

    held_s: float
    open_s: float
    drops: tuple[Drop, ...]


def releases(rules: FlightRules, stop: Waypoint, height_m: float) -> list[Release]:
    """Return a stop's releases. Handovers too close for the gripper to open and close between share one."""
    column = Column.at_customer(rules)
    down_s = free_s = stop.arrival_s + float(column.descent_s(height_m)) + column.settle_s
    begins_s: list[float] = []
    ends_s: list[float] = []
    groups: list[tuple[Drop, ...]] = []
    for drop in stop.drops:
        begin_s = drop.time_s if drop.time_s > free_s + _ROUNDING_S else free_s
        free_s = begin_s + drop.service_s
        if groups and begin_s < begins_s[-1] + 2 * GRIPPER_S:
            groups[-1], ends_s[-1] = (*groups[-1], drop), free_s
        else:
            begins_s.append(begin_s)
            ends_s.append(free_s)
            groups.append((drop,))
    if not groups:
        return [Release(0.0, rules.delivery_time_s, ())]
    closings_s = [
        min(max(end_s, begin_s + GRIPPER_S), next_s - GRIPPER_S)
        for (begin_s, next_s), end_s in zip(pairwise(begins_s), ends_s, strict=False)
    ]
    closings_s.append(free_s + rules.delivery_time_s)
    times_s = zip([down_s, *closings_s], begins_s, closings_s, groups, strict=False)
    return [
        Release(round(begin_s - closed_s, 3), round(closing_s - begin_s, 3), drops)
        for closed_s, begin_s, closing_s, drops in times_s
    ]
