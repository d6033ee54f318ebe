"""Change a scenario for one request."""

from dataclasses import replace
from typing import Any

from uav_route_planner.formats.scenario_file import _orders, _zones
from uav_route_planner.model.scenario import Scenario


def amend_scenario(
    scenario: Scenario,
    *,
    orders: Any = None,
    closed_edges: Any = (),
    no_fly_zones: Any = (),
    unavailable_uavs: Any = (),
    source: str = "request",
) -> Scenario:
    return replace(
        scenario,
        orders=scenario.orders if orders is None else _orders(orders, scenario.vertex_by_id, source),
        closed_edges=scenario.closed_edges + tuple((e["from"], e["to"]) for e in closed_edges),
        no_fly_zones=scenario.no_fly_zones + _zones(no_fly_zones),
        unavailable_uavs=scenario.unavailable_uavs | frozenset(unavailable_uavs),
    )
