"""A recorded `Plan` message as a plan, and as much of its scenario as it tells."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from uav_route_planner.formats.plan_file import plan_from_mapping
from uav_route_planner.formats.typed_json import read_as
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import NoFlyZone, Order, Ring, Scenario, Uav, Vertex


@dataclass(frozen=True)
class _Drop:
    order_id: str
    delivered_kg: float
    earliest_s: float = 0.0
    latest_s: float = 0.0


@dataclass(frozen=True)
class _Waypoint:
    vertex: str
    x_m: float
    y_m: float
    z_m: float
    drops: tuple[_Drop, ...] = ()


@dataclass(frozen=True)
class _Route:
    uav: str
    depot: str
    waypoints: tuple[_Waypoint, ...]
    reserve: float = 0.0
    cruise_speed_m_s: float = 0.0
    turnaround_s: float = 0.0


@dataclass(frozen=True)
class _Ring:
    x_m: tuple[float, ...]
    y_m: tuple[float, ...]

    @property
    def corners(self) -> Ring:
        return tuple(zip(self.x_m, self.y_m, strict=True))


@dataclass(frozen=True)
class _Zone:
    name: str
    polygon: _Ring
    holes: tuple[_Ring, ...] = ()


@dataclass(frozen=True)
class _Message:
    routes: tuple[_Route, ...]
    flight: FlightRules
    no_fly_zones: tuple[_Zone, ...] = ()
    zone_clearance_m: float = 0.0
    start_time: str = ""


def read_flown_plan(data: Mapping[str, Any], place: str) -> tuple[Scenario, Plan]:
    """Raises InputError. A UAV's capacity is not told, so its heaviest load stands for it."""
    plan = plan_from_mapping(data, source=place)
    try:
        return _scenario(read_as(_Message, data), plan), plan
    except (ValueError, InputError) as error:
        raise InputError(f"{place}: the plan is damaged: {error}") from None


def _scenario(message: _Message, plan: Plan) -> Scenario:
    for route in message.routes:
        if route.waypoints[0].vertex != route.depot:
            raise ValueError(f"a route of {route.uav!r} does not begin at its depot")
    sites = {
        at.vertex: Vertex(at.vertex, at.x_m, at.y_m, at.z_m)
        for route in message.routes
        for at in route.waypoints
        if at.drops or at.vertex == route.depot
    }
    return Scenario(
        vertices=tuple(sites.values()),
        edges=(),
        uavs=tuple(_uavs(message, plan)),
        orders=tuple(_orders(message)),
        no_fly_zones=tuple(
            NoFlyZone(zone.name, zone.polygon.corners, tuple(hole.corners for hole in zone.holes))
            for zone in message.no_fly_zones
        ),
        flight=message.flight,
        zone_clearance_m=message.zone_clearance_m,
        start_time=datetime.fromisoformat(message.start_time) if message.start_time else None,
    )


def _uavs(message: _Message, plan: Plan) -> Iterator[Uav]:
    days = plan.days
    for name, route in {route.uav: route for route in message.routes}.items():
        heaviest_kg = max(sum(at.delivered_kg for at in trip.waypoints) for trip in days[name])
        yield Uav(
            name,
            route.depot,
            capacity_g=max(math.ceil(heaviest_kg), 1) * 1000,
            reserve=route.reserve,
            trips=len(days[name]),
            turnaround_s=route.turnaround_s,
            cruise_speed_m_s=route.cruise_speed_m_s if route.cruise_speed_m_s > 0 else None,
        )


def _orders(message: _Message) -> Iterator[Order]:
    drops = [(at.vertex, drop) for route in message.routes for at in route.waypoints for drop in at.drops]
    carried_g: Counter[str] = Counter()
    for _, drop in drops:
        carried_g[drop.order_id] += round(1000 * drop.delivered_kg)
    for name, (vertex, drop) in {drop.order_id: (vertex, drop) for vertex, drop in drops}.items():
        yield Order(name, vertex, carried_g[name], earliest_s=drop.earliest_s, latest_s=drop.latest_s or None)
