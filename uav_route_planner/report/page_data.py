"""All that the HTML report shows, as JSON data. Vertices and routes are referred to by their index."""

from collections import Counter, defaultdict
from typing import Any

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Edge, Scenario
from uav_route_planner.report import table_data
from uav_route_planner.report.closed_edges import shown_closures
from uav_route_planner.report.day import (
    handovers,
    is_working_day,
    landing_battery,
    start_of_day_s,
    window_text,
)
from uav_route_planner.report.heights import height_profile
from uav_route_planner.report.text import Table, printable
from uav_route_planner.report.trips import ShownTrip, shown_trips
from uav_route_planner.schedule.trajectory import trajectory

_Json = dict[str, Any]


def page_data(scenario: Scenario, plan: Plan) -> _Json:
    return PageData(scenario, plan).everything()


class PageData:
    def __init__(self, scenario: Scenario, plan: Plan, *, is_day: bool = False) -> None:
        self._scenario, self._plan = scenario, plan
        flown = {at.id: at for route in plan.routes for at in scenario.walk(route)}
        self._points = list((scenario.vertex_by_id | flown).values())
        """The scenario's vertices, and then the plan's generated waypoints."""
        self._vertex_index = {vertex.id: index for index, vertex in enumerate(self._points)}
        self._trips = shown_trips(plan)
        self._routes = [trip.route for trip in self._trips]
        self._route_index = {(route.uav, route.trip): index for index, route in enumerate(self._routes)}
        self._tracks = [trajectory(scenario, route) for route in self._routes]
        self._handovers = [handovers(scenario, route) for route in self._routes]
        self._is_day = is_day or is_working_day(scenario, plan)

    def everything(self) -> _Json:
        scenario, plan = self._scenario, self._plan
        return {
            "summary": self._summary(),
            "day": self._day() if self._is_day else None,
            "graph": self._graph(),
            "sites": self._sites(),
            "routes": [self._route(index, trip) for index, trip in enumerate(self._trips)],
            "depotTable": self.table(table_data.depots(scenario, plan)),
            "allocationTable": self.table(table_data.allocation(scenario, plan)),
            "unservedTable": self.table(table_data.unserved(plan)),
        }

    def _summary(self) -> _Json:
        scenario, plan = self._scenario, self._plan
        return {
            "status": plan.status,
            "ideal": scenario.flight.timing == "ideal",
            "cost": plan.total_cost,
            "fixedCost": sum(scenario.uav_by_name[uav].fixed_cost for uav in plan.days),
            "lowerBound": plan.lower_bound,
            "gap": plan.gap,
            "availableUavs": len(scenario.available_uavs),
            "unavailableUavs": sorted(map(printable, scenario.unavailable_uavs)),
            "orders": len(scenario.orders),
            "splitOrders": table_data.split_order_count(plan),
            "orderedKg": table_data.ordered_kg(scenario),
            "deliveredKg": table_data.delivered_kg(plan),
        }

    def _day(self) -> _Json:
        scenario, days, start = self._scenario, self._plan.days, self._scenario.start_time
        return {
            "start": start
            and {"date": start.strftime("%Y-%m-%d %Z").strip(), "second": start_of_day_s(start)},
            "idle": [printable(uav.name) for uav in scenario.available_uavs if uav.name not in days],
            "uavs": [
                {
                    "name": printable(uav.name),
                    "trips": [self._route_index[uav.name, route.trip] for route in days[uav.name]],
                    "turnaround": uav.turnaround_s,
                    "from": uav.available_from_s,
                    "until": uav.available_until_s,
                }
                for uav in map(scenario.uav_by_name.__getitem__, days)
            ],
        }

    def _graph(self) -> _Json:
        scenario = self._scenario
        closed = shown_closures(scenario)
        edges = [edge for edge in scenario.edges if edge not in closed] if closed else scenario.edges
        if scenario.direct_legs:  # They join every pair of places, and would hide the routes.
            edges = []
        return {
            "names": [printable(vertex.id) for vertex in self._points],
            "x": [round(vertex.x_m, 2) for vertex in self._points],
            "y": [round(vertex.y_m, 2) for vertex in self._points],
            "vertices": len(scenario.vertices),
            "open": scenario.open_airspace or scenario.direct_legs,
            "clearance": scenario.zone_clearance_m,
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
            about["window"] = window_text(self._scenario, order)
            orders[order.vertex].append(about | {"priority": order.priority, "parcel": not order.splittable})
        for index, route in enumerate(self._routes):
            begins_s = {each.waypoint: each.time_s for each in reversed(self._handovers[index])}
            for place, stop in enumerate(route.waypoints):
                if not stop.delivered_kg:
                    continue
                at_s = round(begins_s.get(place, stop.arrival_s), 1)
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

    def _route(self, index: int, trip: ShownTrip) -> _Json:
        route = trip.route
        uav = self._scenario.uav_by_name[route.uav]
        return {
            "uav": printable(route.uav),
            "name": printable(trip.name),
            "depot": printable(route.depot),
            "colour": trip.colour,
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
            "landingBattery": round(landing_battery(route), 4),
            "handovers": self._route_handovers(index) if self._is_day else [],
            "track": [[round(value, 2) for value in point] for point in self._tracks[index]],
            "heights": height_profile(self._scenario, route),
            "table": self.table(table_data.route_loads(self._scenario, trip, is_day=self._is_day)),
        }

    def _route_handovers(self, index: int) -> list[_Json]:
        return [
            {
                "order": printable(each.order.id),
                "vertex": self._vertex_index[each.order.vertex],
                "kg": each.delivered_kg,
                "possible": round(each.possible_s, 1),
                "time": round(each.time_s, 1),
                "end": round(each.end_s, 1),
                "ready": each.order.ready_s,
                "earliest": each.order.earliest_s,
                "latest": each.order.latest_s,
                "window": window_text(self._scenario, each.order),
            }
            for each in self._handovers[index]
        ]

    def table(self, table: Table) -> _Json:
        """Each row is its route's index or null, its vertex's index or null, then its cells."""
        return {
            "title": printable(table.title),
            "columns": [{"heading": column.heading, "numeric": column.numeric} for column in table.columns],
            "rows": [
                [self._route_index[row.trip] if row.trip else None, self._vertex_index.get(row.vertex or "")]
                + [printable(cell) for cell in row.cells]
                for row in table.rows
            ],
            "total": table.total,
        }
