"""A published plan as the bridge needs it: how it is stored, and how its trips compare with another's."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Route, Waypoint
from uav_route_planner.model.scenario import NoFlyZone, Order, Origin, Ring, Scenario, Uav, Vertex
from uav_route_planner.px4.journal import Record

_ROUNDING = 0.1
"""In seconds and metres. A plan may have been through a file."""


@dataclass(frozen=True, kw_only=True)
class DayPlan:
    """One plan of a day. `made_ns` is when it was made, by the planner's clock."""

    id: str
    day_id: str
    scenario: Scenario
    routes: tuple[Route, ...]
    replaces: str = ""
    made_ns: int = 0

    @cached_property
    def trips(self) -> dict[tuple[str, int], Route]:
        return {(route.uav, route.trip): route for route in self.routes}

    @cached_property
    def days(self) -> dict[str, list[Route]]:
        """The trips of each UAV, in the order flown."""
        days: dict[str, list[Route]] = {route.uav: [] for route in self.routes}
        for route in sorted(self.routes, key=lambda route: route.trip):
            days[route.uav].append(route)
        return days


def plan_record(plan: DayPlan, before: DayPlan | None) -> Record:
    """Return the plan as JSON values. Trips and zones that are as in the plan before are only referred to."""
    scenario, known = plan.scenario, before.trips if before else {}
    has_same_zones = before is not None and before.scenario.no_fly_zones == scenario.no_fly_zones
    visited = {at.vertex for route in plan.routes for at in route.waypoints}
    return {
        "id": plan.id,
        "day_id": plan.day_id,
        "replaces": plan.replaces,
        "made_ns": plan.made_ns,
        "routes": [key if known.get(key) == route else asdict(route) for key, route in plan.trips.items()],
        "vertices": [(at.id, at.x_m, at.y_m, at.z_m) for at in scenario.vertices if at.id in visited],
        "uavs": [asdict(uav) for uav in scenario.uavs],
        "orders": [asdict(order) for order in scenario.orders],
        "zones": None if has_same_zones else [(z.name, z.polygon, z.holes) for z in scenario.no_fly_zones],
        "origin": scenario.origin and asdict(scenario.origin),
        "flight": asdict(scenario.flight),
        "clearances_m": (scenario.zone_clearance_m, scenario.network_clearance_m),
        "start_time": scenario.start_time and scenario.start_time.isoformat(),
    }


def plan_from_record(record: Record, before: DayPlan | None) -> DayPlan:
    """Return what `plan_record` stored."""
    known, zones = (before.trips, before.scenario.no_fly_zones) if before else ({}, ())
    if record["zones"] is not None:
        zones = tuple(
            NoFlyZone(name, _ring(ring), tuple(map(_ring, holes))) for name, ring, holes in record["zones"]
        )
    scenario = Scenario(
        vertices=tuple(Vertex(*vertex) for vertex in record["vertices"]),
        edges=(),
        uavs=tuple(Uav(**uav) for uav in record["uavs"]),
        orders=tuple(Order(**order) for order in record["orders"]),
        origin=record["origin"] and Origin(**record["origin"]),
        no_fly_zones=zones,
        flight=FlightRules(**record["flight"]),
        zone_clearance_m=record["clearances_m"][0],
        network_clearance_m=record["clearances_m"][1],
        start_time=record["start_time"] and datetime.fromisoformat(record["start_time"]),
    )
    routes = tuple(
        _route(one) if isinstance(one, dict) else known[one[0], one[1]] for one in record["routes"]
    )
    names = {name: record[name] for name in ("id", "day_id", "replaces", "made_ns")}
    return DayPlan(scenario=scenario, routes=routes, **names)


def _ring(corners: list[list[float]]) -> Ring:
    return tuple((x_m, y_m) for x_m, y_m in corners)


def _route(fields: Record) -> Route:
    waypoints = tuple(
        Waypoint(**at | {"drops": tuple(Drop(**drop) for drop in at["drops"])}) for at in fields["waypoints"]
    )
    return replace(Route(**fields), waypoints=waypoints)


def drops_of(route: Route) -> list[Drop]:
    """Return a trip's drops in their order. The journal knows each by its place in this list."""
    return [drop for waypoint in route.waypoints for drop in waypoint.drops]


def goods_of(route: Route) -> list[tuple[str, float]]:
    """Return what is loaded for a trip, in the order in which it is released."""
    goods = [(drop.order_id, drop.delivered_kg) for drop in drops_of(route)]
    unnamed = [(at.vertex, at.delivered_kg) for at in route.waypoints if at.delivered_kg > 0]
    return [(name, round(kg, 3)) for name, kg in goods or unnamed]


def shifted(route: Route, by_s: float) -> Route:
    """Return the same flight, this much later."""
    waypoints = tuple(
        replace(
            at,
            arrival_s=at.arrival_s + by_s,
            drops=tuple(replace(drop, time_s=drop.time_s + by_s) for drop in at.drops),
        )
        for at in route.waypoints
    )
    times_s = {"departure_s": route.departure_s + by_s, "landing_s": route.landing_s + by_s}
    return replace(route, waypoints=waypoints, **times_s)  # type: ignore[arg-type]


def is_same_flight(one: Scenario, first: Route, other: Scenario, second: Route) -> bool:
    """Say whether two trips take the same goods along the same track at the same times."""
    figures = list(_figures(one, first)), list(_figures(other, second))
    return (
        goods_of(first) == goods_of(second)
        and len(figures[0]) == len(figures[1])
        and all(math.isclose(*pair, abs_tol=_ROUNDING) for pair in zip(*figures, strict=True))
    )


def is_finite(scenario: Scenario, route: Route) -> bool:
    """Say whether a trip has waypoints, and numbers for all its times and places."""
    return bool(route.waypoints) and all(map(math.isfinite, _figures(scenario, route)))


def _figures(scenario: Scenario, route: Route) -> Iterator[float]:
    yield from (route.departure_s, route.landing_s, route.cruise_height_m, route.pad_x_m, route.pad_y_m)
    for waypoint, ground in zip(route.waypoints, scenario.walk(route), strict=True):
        yield from (waypoint.arrival_s, ground.x_m, ground.y_m, ground.z_m)
        yield from (drop.time_s for drop in waypoint.drops)
