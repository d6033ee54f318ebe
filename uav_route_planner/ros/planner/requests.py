"""What one request asks of the configured scenario. The service and the action share their fields."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from uav_route_planner import msg
from uav_route_planner.formats.amend import amend_scenario
from uav_route_planner.formats.problems import closest, shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_DAY_S
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.ros.conversion import ring_from_msg
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.next_plan import Amendment
from uav_route_planner.ros.planner.day.orders import counted_on


def requested_scenario(scenario: Scenario, request: Any, warn: Callable[[str], None]) -> Scenario:
    """Return the scenario with the request's orders and closures. Raises InputError."""
    if given := [name for name in ("cancelled_orders", "at_s") if getattr(request, name)]:
        raise InputError(f"request: {' and '.join(given)} without replan, which would begin a new day")
    return _amended(scenario, _order_rows(scenario, request.orders, warn), request, warn)


def requested_amendment(settings: Settings, request: Any, warn: Callable[[str], None]) -> Amendment:
    """Return what a request with `replan` asks for. Its rows are checked in its turn, against the day."""
    if not 0 <= request.at_s <= MAX_DAY_S:
        raise InputError(f"request: at_s is {request.at_s:g}; expected seconds from 0 to {MAX_DAY_S:g}")

    def read(day: Day) -> tuple[Scenario, Sequence[Order]]:
        rows = _order_rows(day.scenario, request.orders, warn)
        ids = counted_on(day, [order.id for order in request.orders])
        rows = [row | {"id": name} for row, name in zip(rows, ids, strict=True)]
        scenario = _amended(day.scenario, rows, request, warn)
        return scenario, scenario.orders if rows else ()

    return Amendment(
        settings=settings,
        read=read,
        cancelled=list(request.cancelled_orders),
        at_s=request.at_s,
        objective=request.objective,
        thorough=request.time_limit_s > 0,
    )


def requested_settings(settings: Settings, request: Any) -> Settings:
    """Return the settings with the request's own in place. Raises InputError."""
    return replace(
        settings,
        time_limit_s=request.time_limit_s or settings.time_limit_s,
        allow_partial=request.allow_partial or settings.allow_partial,
        objective=request.objective or settings.objective,
    )


def _amended(
    scenario: Scenario, orders: list[dict[str, Any]], request: Any, warn: Callable[[str], None]
) -> Scenario:
    return amend_scenario(
        scenario,
        orders=orders or None,
        closed_edges=[{"from": edge.from_vertex, "to": edge.to_vertex} for edge in request.closed_edges],
        no_fly_zones=[_zone_row(row, zone) for row, zone in enumerate(request.no_fly_zones, 1)],
        unavailable_uavs=list(request.unavailable_uavs),
        warn=warn,
    )


def _order_rows(
    scenario: Scenario, orders: Sequence[msg.Order], warn: Callable[[str], None]
) -> list[dict[str, Any]]:
    placed = {order.vertex for order in orders if _position(order)}
    rows = []
    for order in orders:
        row = {name: getattr(order, name) for name in ("vertex", "demand_kg", "id", "priority", "splittable")}
        row |= {
            name: getattr(order, name) or None for name in ("ready_s", "earliest_s", "latest_s", "service_s")
        }
        if cells.label(order.vertex) not in scenario.vertex_by_id:
            row |= _position(order)
            if order.vertex not in placed and _may_mean_the_origin(scenario, order.vertex):
                warn(f"request: the new vertex {shown(order.vertex)} has x_m and y_m 0, so is at the origin")
                row |= {"x_m": 0.0, "y_m": 0.0}
        rows.append(row)
    return rows


def _position(order: msg.Order) -> dict[str, float]:
    if order.lat or order.lon:
        return {"lat": order.lat, "lon": order.lon}
    return {"x_m": order.x_m, "y_m": order.y_m} if order.x_m or order.y_m else {}


def _may_mean_the_origin(scenario: Scenario, name: str) -> bool:
    """A position left unset is all zeros too, and a misspelt name must not be flown to there."""
    return (
        scenario.open_airspace
        and scenario.origin is None
        and all(vertex.x_m or vertex.y_m for vertex in scenario.vertices)
        and closest(name, scenario.vertex_by_id, cutoff=0.8) is None
    )


def _zone_row(row: int, zone: msg.NoFlyZone) -> dict[str, Any]:
    try:
        polygon, *holes = map(ring_from_msg, (zone.polygon, *zone.holes))
    except ValueError:
        raise InputError(f"request, no_fly_zones row {row}: x_m and y_m differ in length") from None
    return {"name": zone.name, "polygon": polygon} | ({"holes": holes} if holes else {})
