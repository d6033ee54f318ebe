"""What happens at the stops: when each handover begins, and whether its order allows that."""

from collections.abc import Iterator
from typing import NamedTuple

from uav_route_planner.model.plan import Drop, Route, Waypoint
from uav_route_planner.model.scenario import Order, Scenario

LIMIT_S = 1.001e-3
"""Times are written to the millisecond, which must not break a limit that is met exactly."""


class Handover(NamedTuple):
    """One drop, as it is really flown."""

    point: int
    """The point of the `Motion` at which it happens."""
    waypoint: Waypoint
    drop: Drop
    order: Order
    possible_s: float
    """When the UAV is down, and done with the drop before."""
    begin_s: float


def handover_faults(route: Route, handover: Handover, reported_s: float, *, is_fixed: bool) -> Iterator[str]:
    """A `time_s` of 0 is not stated, and stands for the first possible moment."""
    _, waypoint, drop, order, possible_s, begin_s = handover
    stated_s = drop.time_s or begin_s
    if route.departure_s < order.ready_s - LIMIT_S and not is_fixed:
        yield (
            f"departs at {seconds(route.departure_s)}, "
            f"but order '{order.id}' is not ready before {seconds(order.ready_s)}"
        )
    if not abs(drop.service_s - order.service_s) <= LIMIT_S:
        yield (
            f"allows {seconds(drop.service_s)} for the handover of order '{order.id}', "
            f"which takes {seconds(order.service_s)}"
        )
    if not abs(stated_s - begin_s) <= reported_s:
        but = f"it cannot begin before {seconds(possible_s)}"
    elif is_fixed:
        return
    elif stated_s < order.earliest_s - LIMIT_S:
        but = f"its window opens at {seconds(order.earliest_s)}"
    elif order.latest_s is not None and stated_s > order.latest_s + LIMIT_S:
        but = f"its window closes at {seconds(order.latest_s)}"
    else:
        return
    yield f"hands over order '{order.id}' at '{waypoint.vertex}' at {seconds(stated_s)}, but {but}"


def unnamed_faults(scenario: Scenario, route: Route) -> Iterator[str]:
    """A delivery that names no orders shows nothing about their times."""
    unnamed = {at.vertex for at in route.waypoints if at.delivered_kg and not at.drops}
    for order in scenario.orders if unnamed else ():
        is_timed = order.ready_s or order.earliest_s or order.service_s or order.latest_s is not None
        if is_timed and order.vertex in unnamed:
            yield f"does not say which orders it leaves at '{order.vertex}', where '{order.id}' has times"
            return


def seconds(time_s: float) -> str:
    """Show the milliseconds only where there are any, so that a narrow miss can be seen."""
    return f"{round(time_s, 3):.12g} s"
