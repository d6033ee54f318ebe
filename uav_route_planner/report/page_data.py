"""All that the HTML report shows, as JSON data. Vertices and routes are referred to by their index."""

from bisect import bisect_left
from collections import Counter, defaultdict
from typing import Any

from uav_route_planner.flight.trajectory import TrackPoint, trajectory
from uav_route_planner.model.airspace import closures
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Edge, Scenario
from uav_route_planner.report import table_data
from uav_route_planner.report.palette import route_colour
from uav_route_planner.report.text import Table, printable

_Json = dict[str, Any]


def page_data(scenario: Scenario, plan: Plan) -> _Json:
    return _PageData(scenario, plan).everything()


class _PageData:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._plan = scenario, plan
        self._vertex_index = {vertex.id: index for index, vertex in enumerate(scenario.vertices)}
        self._route_index = {route.uav: index for index, route in enumerate(plan.routes)}
        self._tracks = [trajectory(scenario, route) for route in plan.routes]

    def everything(self) -> _Json:
        scenario, plan = self._scenario, self._plan
        return {
            "summary": self._summary(),
            "graph": self._graph(),
            "sites": self._sites(),
            "routes": [self._route(index, route) for index, route in enumerate(plan.routes)],
            "depotTable": self._table(table_data.depots(scenario, plan)),
            "allocationTable": self._table(table_data.allocation(scenario, plan)),
            "unservedTable": self._table(table_data.unserved(plan)),
        }

    def _summary(self) -> _Json:
        scenario, plan = self._scenario, self._plan
        return {
            "status": plan.status,
            "cost": plan.total_cost,
            "fixedCost": sum(scenario.uav_by_name[route.uav].fixed_cost for route in plan.routes),
            "lowerBound": plan.lower_bound,
            "gap": plan.gap,
            "availableUavs": len(scenario.available_uavs),
            "unavailableUavs": sorted(map(printable, scenario.unavailable_uavs)),
            "orders": len(scenario.orders),
            "splitOrders": table_data.split_order_count(plan),
            "orderedKg": table_data.ordered_kg(scenario),
            "deliveredKg": table_data.delivered_kg(plan),
        }

    def _graph(self) -> _Json:
        scenario = self._scenario
        closed = closures(scenario)
        edges = [edge for edge in scenario.edges if edge not in closed] if closed else scenario.edges
        return {
            "names": [printable(vertex.id) for vertex in scenario.vertices],
            "x": [round(vertex.x_m, 2) for vertex in scenario.vertices],
            "y": [round(vertex.y_m, 2) for vertex in scenario.vertices],
            "edges": [end for edge in edges for end in self._ends(edge)],
            "oneWay": [self._ends(edge) for edge in edges if edge.one_way],
            "closed": [{"ends": self._ends(edge), "reason": printable(why)} for edge, why in closed.items()],
            "zones": [
                {
                    "name": printable(zone.name),
                    "rings": [
                        [(round(x_m, 2), round(y_m, 2)) for x_m, y_m in ring]
                        for ring in (zone.polygon, *zone.holes)
                    ],
                }
                for zone in scenario.no_fly_zones
            ],
        }

    def _ends(self, edge: Edge) -> tuple[int, int]:
        return self._vertex_index[edge.start], self._vertex_index[edge.end]

    def _sites(self) -> list[_Json]:
        """List each depot and customer once, with its orders and the deliveries to it."""
        fleets = Counter(uav.depot for uav in self._scenario.uavs)
        orders, deliveries = defaultdict(list), defaultdict(list)
        for order in self._scenario.orders:
            about = {"id": printable(order.id), "kg": order.demand_g / 1000}
            orders[order.vertex].append(about | {"priority": order.priority, "parcel": not order.splittable})
        for index, route in enumerate(self._plan.routes):
            for stop in (waypoint for waypoint in route.waypoints if waypoint.delivered_kg):
                at_s = round(_lowest_after(self._tracks[index], stop.arrival_s), 1)
                deliveries[stop.vertex].append({"route": index, "kg": stop.delivered_kg, "time": at_s})
        return [
            {
                "vertex": self._vertex_index[vertex],
                "uavs": fleets[vertex],
                "orders": orders[vertex],
                "deliveries": deliveries[vertex],
            }
            for vertex in dict.fromkeys([*fleets, *orders])
        ]

    def _route(self, index: int, route: Route) -> _Json:
        uav = self._scenario.uav_by_name[route.uav]
        return {
            "uav": printable(route.uav),
            "depot": printable(route.depot),
            "colour": route_colour(index),
            "distance": route.distance_m,
            "loadedKg": table_data.loaded_kg(route),
            "capacityKg": uav.capacity_g / 1000,
            "reserve": uav.reserve,
            "height": route.cruise_height_m,
            "departure": route.departure_s,
            "landing": route.landing_s,
            "walk": [self._vertex_index[waypoint.vertex] for waypoint in route.waypoints],
            "arrivals": [round(waypoint.arrival_s, 1) for waypoint in route.waypoints],
            "loadsKg": [waypoint.load_kg for waypoint in route.waypoints],
            "batteries": [round(waypoint.battery_left, 4) for waypoint in route.waypoints],
            "track": [[round(value, 2) for value in point] for point in self._tracks[index]],
            "table": self._table(table_data.route_loads(route)),
        }

    def _table(self, table: Table) -> _Json:
        """Each row is its route's index or null, its vertex's index or null, then its cells."""
        return {
            "title": printable(table.title),
            "columns": [{"heading": column.heading, "numeric": column.numeric} for column in table.columns],
            "rows": [
                [self._route_index.get(row.uav or ""), self._vertex_index.get(row.vertex or "")]
                + [printable(cell) for cell in row.cells]
                for row in table.rows
            ],
            "total": table.total,
        }


def _lowest_after(track: list[TrackPoint], arrival_s: float) -> float:
    """Return when the descent that begins at this time ends."""
    index = min(bisect_left(track, arrival_s - 0.1, key=lambda point: point.t_s), len(track) - 1)
    while index + 1 < len(track) and track[index + 1].z_m < track[index].z_m:
        index += 1
    return track[index].t_s
