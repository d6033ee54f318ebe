"""Plans to and from their ROS messages, which use the same names."""

import math
import uuid
from dataclasses import fields
from typing import Any, TypeVar

from std_msgs.msg import Header

from uav_route_planner import msg
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import NoFlyZone, Origin, Ring, Scenario, Uav, Vertex

_Model = TypeVar("_Model")


def nan_if_none(value: float | None) -> float:
    """A message has no null, so NaN stands for "none"."""
    return math.nan if value is None else float(value)


def plan_to_msg(scenario: Scenario, plan: Plan, header: Header) -> msg.Plan:
    """Return the plan under a new id, with as much of the scenario as it takes to fly it."""
    origin = scenario.origin or Origin(math.nan, math.nan, math.nan)
    return msg.Plan(
        header=header,
        id=uuid.uuid4().hex,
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
    """Return what a message tells of its scenario: enough to fly the plan, but no edges or orders.

    The vertices are those that are flown over, and the UAVs those that fly, by name and depot only.
    """
    places = {point.vertex: point for route in message.routes for point in route.waypoints}
    origin = Origin(message.origin_lat, message.origin_lon, message.origin_alt_m)
    return Scenario(
        vertices=tuple(Vertex(name, at.x_m, at.y_m, at.z_m) for name, at in places.items()),
        edges=(),
        uavs=tuple(Uav(route.uav, route.depot) for route in message.routes),
        orders=(),
        origin=None if math.isnan(origin.lat) else origin,
        no_fly_zones=tuple(_zone_from_msg(zone) for zone in message.no_fly_zones),
        flight=_from_msg(FlightRules, message.flight),
    )


def ring_from_msg(message: msg.Ring) -> Ring:
    """Return a ring's corners. Raises ValueError if its two arrays differ in length."""
    return tuple(zip(message.x_m, message.y_m, strict=True))


def _route_to_msg(scenario: Scenario, route: Route) -> msg.Route:
    waypoints = [_waypoint_to_msg(point, scenario.vertex_by_id[point.vertex]) for point in route.waypoints]
    return _to_msg(msg.Route, route, waypoints=waypoints)


def _route_from_msg(message: msg.Route) -> Route:
    waypoints = tuple(
        _from_msg(Waypoint, point, drops=tuple(_from_msg(Drop, drop) for drop in point.drops))
        for point in message.waypoints
    )
    return _from_msg(Route, message, waypoints=waypoints)


def _waypoint_to_msg(point: Waypoint, ground: Vertex) -> msg.Waypoint:
    drops = [_to_msg(msg.Drop, drop) for drop in point.drops]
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
