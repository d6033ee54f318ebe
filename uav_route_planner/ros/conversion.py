"""Plans to and from their ROS messages, which use the same names."""

import math
import uuid
from collections import Counter
from dataclasses import fields
from datetime import datetime
from typing import Any, TypeVar

from std_msgs.msg import Header

from uav_route_planner import msg
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Plan, Replanning, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import NoFlyZone, Order, Origin, Ring, Scenario, Uav, Vertex

_Model = TypeVar("_Model")


def nan_if_none(value: float | None) -> float:
    """A message has no null, so NaN stands for "none"."""
    return math.nan if value is None else float(value)


def plan_to_msg(scenario: Scenario, plan: Plan, header: Header) -> msg.Plan:
    """Return the plan as the first of a new day, with as much of the scenario as it takes to fly it."""
    plan_id, replanning = uuid.uuid4().hex, plan.replanning or Replanning(at_s=0.0)
    origin = scenario.origin or Origin(math.nan, math.nan, math.nan)
    return msg.Plan(
        header=header,
        id=plan_id,
        day_id=plan_id,
        status=plan.status,
        total_cost=float(plan.total_cost),
        lower_bound=nan_if_none(plan.lower_bound),
        routes=[_route_to_msg(scenario, route) for route in plan.routes],
        unserved=[_to_msg(msg.Unserved, row) for row in plan.unserved],
        flight=_to_msg(msg.FlightRules, scenario.flight),
        no_fly_zones=[_zone_to_msg(zone) for zone in scenario.no_fly_zones],
        origin_lat=float(origin.lat),
        origin_lon=float(origin.lon),
        origin_alt_m=float(origin.alt_m),
        zone_clearance_m=float(scenario.zone_clearance_m),
        start_time=scenario.start_time.isoformat() if scenario.start_time else "",
        at_s=float(replanning.at_s),
        changes=[_to_msg(msg.Change, change) for change in replanning.changes],
    )


def plan_from_msg(message: msg.Plan) -> Plan:
    """Return the plan that a message holds."""
    return Plan(
        total_cost=message.total_cost,
        lower_bound=None if math.isnan(message.lower_bound) else message.lower_bound,
        routes=tuple(_route_from_msg(route) for route in message.routes),
        unserved=tuple(_from_msg(Unserved, row) for row in message.unserved),
    )


def airspace_from_msg(message: msg.Plan) -> Scenario:
    """Return what a message tells of its scenario: enough to fly the plan, but no edges.

    The vertices are those flown over, the UAVs those that fly, and the orders what they carry,
    each with only what flying needs.
    """
    places = {point.vertex: point for route in message.routes for point in route.waypoints}
    origin = Origin(message.origin_lat, message.origin_lon, message.origin_alt_m)
    return Scenario(
        vertices=tuple(Vertex(name, at.x_m, at.y_m, at.z_m) for name, at in places.items()),
        edges=(),
        uavs=_uavs_from_msg(message),
        orders=_orders_from_msg(message),
        origin=None if math.isnan(origin.lat) else origin,
        no_fly_zones=tuple(_zone_from_msg(zone) for zone in message.no_fly_zones),
        flight=_from_msg(FlightRules, message.flight, timing=message.flight.timing or "px4"),
        zone_clearance_m=message.zone_clearance_m,
        start_time=datetime.fromisoformat(message.start_time) if message.start_time else None,
    )


def ring_from_msg(message: msg.Ring) -> Ring:
    """Return a ring's corners. Raises ValueError if its two arrays differ in length."""
    return tuple(zip(message.x_m, message.y_m, strict=True))


def drop_to_msg(drop: Drop, order: Order | None = None) -> msg.Drop:
    """Return the drop, with its order's window where the order is known."""
    earliest_s, latest_s = (order.earliest_s, order.latest_s or 0.0) if order else (0.0, 0.0)
    return _to_msg(msg.Drop, drop, earliest_s=earliest_s, latest_s=latest_s)


def drop_from_msg(message: msg.Drop) -> Drop:
    """Return the drop that a message holds. Its window belongs to its order."""
    return _from_msg(Drop, message)


def _uavs_from_msg(message: msg.Plan) -> tuple[Uav, ...]:
    trips = Counter(route.uav for route in message.routes)
    return tuple(
        Uav(
            route.uav,
            route.depot,
            reserve=route.reserve,
            trips=trips[route.uav],
            turnaround_s=route.turnaround_s,
            cruise_speed_m_s=route.cruise_speed_m_s or None,
            endurance_s=route.endurance_s or None,
        )
        for route in {route.uav: route for route in message.routes}.values()
    )


def _orders_from_msg(message: msg.Plan) -> tuple[Order, ...]:
    orders: dict[str, Order] = {}
    for point in (point for route in message.routes for point in route.waypoints):
        for drop in point.drops:
            if not math.isfinite(drop.delivered_kg):
                raise ValueError(f"order '{drop.order_id}' has a drop of {drop.delivered_kg} kg")
            other_shares_g = orders[drop.order_id].demand_g if drop.order_id in orders else 0
            orders[drop.order_id] = Order(
                drop.order_id,
                point.vertex,
                other_shares_g + round(drop.delivered_kg * 1000),
                earliest_s=drop.earliest_s,
                latest_s=drop.latest_s or None,
                service_s=drop.service_s,
            )
    return tuple(order for order in orders.values() if order.id)


def _route_to_msg(scenario: Scenario, route: Route) -> msg.Route:
    walk = zip(route.waypoints, scenario.walk(route), strict=True)
    uav = scenario.uav_by_name.get(route.uav) or Uav(route.uav, route.depot)
    return _to_msg(
        msg.Route,
        route,
        waypoints=[_waypoint_to_msg(scenario, point, ground) for point, ground in walk],
        reserve=uav.reserve,
        cruise_speed_m_s=uav.cruise_speed_m_s or 0.0,
        turnaround_s=uav.turnaround_s,
        endurance_s=uav.endurance_s or 0.0,
    )


def _route_from_msg(message: msg.Route) -> Route:
    waypoints = tuple(
        _from_msg(Waypoint, point, drops=tuple(map(drop_from_msg, point.drops)))
        for point in message.waypoints
    )
    return _from_msg(Route, message, waypoints=waypoints, trip=message.trip or 1)  # 0 is not set.


def _waypoint_to_msg(scenario: Scenario, point: Waypoint, ground: Vertex) -> msg.Waypoint:
    drops = [drop_to_msg(drop, scenario.order_by_id.get(drop.order_id)) for drop in point.drops]
    return _to_msg(msg.Waypoint, point, drops=drops, x_m=ground.x_m, y_m=ground.y_m, z_m=ground.z_m)


def _zone_to_msg(zone: NoFlyZone) -> msg.NoFlyZone:
    polygon, *holes = (
        msg.Ring(x_m=[float(x_m) for x_m, _ in ring], y_m=[float(y_m) for _, y_m in ring])
        for ring in (zone.polygon, *zone.holes)
    )
    return msg.NoFlyZone(name=zone.name, polygon=polygon, holes=holes)


def _zone_from_msg(message: msg.NoFlyZone) -> NoFlyZone:
    return NoFlyZone(message.name, ring_from_msg(message.polygon), tuple(map(ring_from_msg, message.holes)))


def _to_msg(kind: Any, model: Any, **given: Any) -> Any:
    """Copy the fields of the same name. The C layer aborts on an int in a float field."""
    values = {}
    for name, ros_type in kind.get_fields_and_field_types().items():
        value = given[name] if name in given else getattr(model, name)
        values[name] = float(value) if ros_type == "double" else value
    return kind(**values)


def _from_msg(kind: type[_Model], message: Any, **given: Any) -> _Model:
    names = (field.name for field in fields(kind))  # type: ignore[arg-type]
    return kind(**{name: getattr(message, name) for name in names} | given)
