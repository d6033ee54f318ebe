"""Keep what an earlier plan rests on, where a scenario leaves it to follow from the orders."""

import math
import re
from dataclasses import replace

from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.limits import MAX_UAVS
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Origin, Scenario

_SAME_M = 1e-3
_FARTHEST_M = 1e6
_STEPS = 20
_NUMBERED = re.compile(r"uav_([1-9][0-9]{0,4})")


def earlier_origin(scenario: Scenario, plan: Plan) -> Origin | None:
    """Return the origin that puts the plan's first depot where the plan has it, if it has moved."""
    if scenario.origin is None or not plan.routes:
        return None
    then = plan.routes[0].waypoints[0]
    if (now := scenario.vertex_by_id.get(then.vertex)) is None:
        return None
    if not _SAME_M < math.dist((now.x_m, now.y_m, now.z_m), (then.x_m, then.y_m, then.z_m)) < _FARTHEST_M:
        return None
    origin = scenario.origin
    lat, lon, alt_m = LocalFrame(origin).to_wgs84(now.x_m, now.y_m, now.z_m)
    for _ in range(_STEPS):
        x_m, y_m, _z_m = LocalFrame(origin).to_local(lat, lon)
        origin = Origin(*LocalFrame(origin).to_wgs84(x_m - then.x_m, y_m - then.y_m))
    # An origin that follows from the places is rounded so, which makes this one exact.
    return Origin(round(origin.lat, 6), round(origin.lon, 6), round(alt_m - then.z_m, 6))


def with_earlier_uavs(scenario: Scenario, plan: Plan) -> Scenario:
    """Return a fleet of open size with the plan's UAVs besides, under their names and at their depots."""
    kind_at = {uav.depot: uav for uav in scenario.uavs}
    earlier = {
        int(name[1]): kind_at[route.depot]
        for route in plan.routes
        if (name := _NUMBERED.fullmatch(route.uav)) and route.depot in kind_at
    }
    spare = iter(scenario.uavs)
    count = min(max([len(earlier) + len(scenario.uavs), *earlier]), MAX_UAVS)
    kinds = (earlier.get(number) or next(spare, scenario.uavs[0]) for number in range(1, count + 1))
    return replace(scenario, uavs=tuple(replace(uav, name=f"uav_{n}") for n, uav in enumerate(kinds, 1)))
