"""A plan as RFC 7946 GeoJSON, for GIS tools and web maps."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import shapely
from shapely import affinity
from shapely.geometry import mapping
from shapely.geometry.polygon import orient

from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import NoFlyZone, Scenario
from uav_route_planner.report import table_data
from uav_route_planner.report.closed_edges import shown_closures
from uav_route_planner.report.day import handovers, is_working_day, landing_battery
from uav_route_planner.report.trips import has_further_trips, shown_trips, uavs_in_service

_DECIMALS = 7  # About a centimetre.
_LONGEST_PIECE_M = 10_000  # Readers join positions by lines that are straight in degrees.

_Json = dict[str, Any]
_Point = tuple[float, float]


def geojson_text(scenario: Scenario, plan: Plan, warn: Callable[[str], None]) -> str:
    """Return the zones, closed edges, routes, depots and orders, each a feature with its `kind`."""
    frame = flying_frame(scenario)
    if scenario.origin is None:
        warn(
            "the scenario has no origin, so the GeoJSON is placed at PX4's default home "
            f"(lat {frame.origin.lat}, lon {frame.origin.lon}); set `origin` to put it where it belongs"
        )
    makers = (_airspace, _routes, _depots, _orders)
    features = [
        {"type": "Feature", "geometry": geometry, "properties": properties}
        for make in makers
        for geometry, properties in make(scenario, plan, frame)
    ]
    about: _Json = {
        "status": plan.status,
        "total_cost": plan.total_cost,
        "lower_bound": plan.lower_bound,
        "origin_assumed": scenario.origin is None,
    }
    if scenario.start_time is not None:
        about["start_time"] = scenario.start_time.isoformat()
    collection = {"type": "FeatureCollection", "plan": about, "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def _airspace(scenario: Scenario, _: Plan, frame: LocalFrame) -> Iterator[tuple[_Json, _Json]]:
    for zone in scenario.no_fly_zones:
        yield _area(frame, zone), {"kind": "no_fly_zone", "name": zone.name, "fill": "#d92d20"}
    for edge, reason in shown_closures(scenario).items():
        about = {"kind": "closed_edge", "from": edge.start, "to": edge.end, "reason": reason}
        yield _line(frame, _places(scenario, [edge.start, edge.end])), about | {"stroke": "#d92d20"}


def _routes(scenario: Scenario, plan: Plan, frame: LocalFrame) -> Iterator[tuple[_Json, _Json]]:
    is_numbered, is_day = has_further_trips(plan), is_working_day(scenario, plan)
    for route, _, colour in shown_trips(plan):
        track = [(vertex.x_m, vertex.y_m) for vertex in scenario.walk(route)]
        about = {
            "kind": "route",
            "uav": route.uav,
            "depot": route.depot,
            "distance_m": round(route.distance_m, 2),
            "cost": round(route.cost, 4),
            "takeoff_kg": table_data.loaded_kg(route),
            "battery_left": round(route.waypoints[-1].battery_left, 4),
            "cruise_height_m": route.cruise_height_m,
            "departure_s": round(route.departure_s, 1),
            "landing_s": round(route.landing_s, 1),
            "vertices": [waypoint.vertex for waypoint in route.waypoints],
            "stroke": colour,
        } | _trip_number(route, is_numbered)
        if is_day:
            about["battery_at_landing"] = round(landing_battery(route), 4)
        yield _line(frame, track if len(track) > 1 else track * 2), about


def _trip_number(route: Route, is_numbered: bool) -> _Json:
    return {"trip": route.trip} if is_numbered else {}


def _depots(scenario: Scenario, plan: Plan, frame: LocalFrame) -> Iterator[tuple[_Json, _Json]]:
    flying = uavs_in_service(plan)
    for depot, count in Counter(uav.depot for uav in scenario.uavs).items():
        about = {"kind": "depot", "vertex": depot, "uavs": count, "uavs_in_service": flying[depot]}
        yield _point(frame, *_places(scenario, [depot])), about


def _orders(scenario: Scenario, plan: Plan, frame: LocalFrame) -> Iterator[tuple[_Json, _Json]]:
    shares, is_numbered = table_data.shares_by_order(plan), has_further_trips(plan)
    reasons = {left.order_id: left.reason for left in plan.unserved}
    times = _order_times(scenario, plan) if is_working_day(scenario, plan) else {}
    for order in scenario.orders:
        carried_kg = [(trip.route, round(mass_kg, 3)) for trip, mass_kg in shares.get(order.id, [])]
        about = {
            "kind": "order",
            "order_id": order.id,
            "vertex": order.vertex,
            "priority": order.priority,
            "splittable": order.splittable,
            "demand_kg": order.demand_g / 1000,
            "delivered_kg": round(sum(mass_kg for _, mass_kg in carried_kg), 3),
            "delivered_by": [
                {"uav": route.uav, "delivered_kg": mass_kg} | _trip_number(route, is_numbered)
                for route, mass_kg in carried_kg
            ],
            "reason": reasons.get(order.id),
        }
        yield _point(frame, *_places(scenario, [order.vertex])), about | times.get(order.id, {})


def _order_times(scenario: Scenario, plan: Plan) -> dict[str, _Json]:
    made = defaultdict(list)
    for route, _, _ in shown_trips(plan):
        for each in handovers(scenario, route):
            made[each.order.id].append(
                {"uav": route.uav, "trip": route.trip, "time_s": round(each.time_s, 1)}
            )
    return {
        order.id: {
            "ready_s": order.ready_s,
            "earliest_s": order.earliest_s,
            "latest_s": order.latest_s,
            "handovers": made[order.id],
        }
        for order in scenario.orders
    }


def _places(scenario: Scenario, ids: Sequence[str]) -> list[_Point]:
    return [(vertex.x_m, vertex.y_m) for vertex in map(scenario.vertex_by_id.__getitem__, ids)]


def _point(frame: LocalFrame, place: _Point) -> _Json:
    lat, lon, _ = frame.to_wgs84(*place)
    return {"type": "Point", "coordinates": _rounded((lon, lat))}


def _line(frame: LocalFrame, places: Sequence[_Point]) -> _Json:
    """Return a LineString, or a MultiLineString in the order flown if it crosses the date line."""
    parts: list[list[_Point]] = []
    last_lap = None
    for start, end in pairwise(_cut_at_date_line(_unbroken_degrees(frame, places))):
        lap = round((start[0] + end[0]) / 720)
        if lap != last_lap:
            parts.append([_rounded((start[0] - 360 * lap, start[1]))])
        parts[-1].append(_rounded((end[0] - 360 * lap, end[1])))
        last_lap = lap
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_date_line(positions: list[_Point]) -> Iterator[_Point]:
    yield positions[0]
    for (lon, lat), (next_lon, next_lat) in pairwise(positions):
        meridian = 360 * math.floor((max(lon, next_lon) - 180) / 360) + 180
        if min(lon, next_lon) < meridian < max(lon, next_lon):
            yield meridian, lat + (next_lat - lat) * (meridian - lon) / (next_lon - lon)
        yield next_lon, next_lat


def _area(frame: LocalFrame, zone: NoFlyZone) -> _Json:
    """Return a Polygon whose outline runs anticlockwise, or a MultiPolygon if the date line cuts it."""
    shell, *holes = (_unbroken_degrees(frame, (*ring, ring[0])) for ring in (zone.polygon, *zone.holes))
    area = shapely.make_valid(shapely.Polygon(shell, holes))
    pieces = [
        affinity.translate(piece, -shift)
        for shift in (-360, 0, 360)
        for piece in shapely.get_parts(area.intersection(shapely.box(shift - 180, -90, shift + 180, 90)))
        if piece.area > 0
    ]
    pieces = [orient(shapely.transform(piece, lambda points: points.round(_DECIMALS))) for piece in pieces]
    return dict(mapping(pieces[0] if len(pieces) == 1 else shapely.MultiPolygon(pieces)))


def _unbroken_degrees(frame: LocalFrame, places: Sequence[_Point]) -> list[_Point]:
    """Return (lon, lat) along a line, the longitude running on past 180 degrees instead of jumping."""
    points = [places[0]]
    for (x_m, y_m), (next_x_m, next_y_m) in pairwise(places):
        pieces = max(math.ceil(math.hypot(next_x_m - x_m, next_y_m - y_m) / _LONGEST_PIECE_M), 1)
        shares = (piece / pieces for piece in range(1, pieces + 1))
        points += [(x_m + share * (next_x_m - x_m), y_m + share * (next_y_m - y_m)) for share in shares]
    positions, last_lon = [], frame.origin.lon
    for point in points:
        lat, lon, _ = frame.to_wgs84(*point)
        last_lon += math.remainder(lon - last_lon, 360)
        positions.append((last_lon, lat))
    return positions


def _rounded(position: _Point) -> _Point:
    return round(position[0], _DECIMALS), round(position[1], _DECIMALS)
