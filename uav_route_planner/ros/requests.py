"""What one request asks of the configured scenario. The service and the action share their fields."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uav_route_planner import msg
from uav_route_planner.formats.amend import amend_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.ros.conversion import ring_from_msg


def requested_scenario(scenario: Scenario, request: Any, warn: Callable[[str], None]) -> Scenario:
    """Return the scenario with the request's orders and closures. Raises InputError."""
    return amend_scenario(
        scenario,
        orders=[_order_row(order) for order in request.orders] or None,
        closed_edges=[{"from": edge.from_vertex, "to": edge.to_vertex} for edge in request.closed_edges],
        no_fly_zones=[_zone_row(row, zone) for row, zone in enumerate(request.no_fly_zones, 1)],
        unavailable_uavs=list(request.unavailable_uavs),
        warn=warn,
    )


def requested_settings(settings: Settings, request: Any) -> Settings:
    """Return the settings with the request's own in place. Raises InputError."""
    return replace(
        settings,
        time_limit_s=request.time_limit_s or settings.time_limit_s,
        allow_partial=request.allow_partial or settings.allow_partial,
    )


def _order_row(order: msg.Order) -> dict[str, Any]:
    return {name: getattr(order, name) for name in order.get_fields_and_field_types()}


def _zone_row(row: int, zone: msg.NoFlyZone) -> dict[str, Any]:
    try:
        polygon, *holes = map(ring_from_msg, (zone.polygon, *zone.holes))
    except ValueError:
        raise InputError(f"request, no_fly_zones row {row}: x_m and y_m differ in length") from None
    return {"name": zone.name, "polygon": polygon} | ({"holes": holes} if holes else {})
