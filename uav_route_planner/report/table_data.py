"""The paper's three tables as data, for the terminal and the HTML report alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.report.day import handovers, is_working_day, landing_battery, time_text, window_text
from uav_route_planner.report.text import Column, Row, Table, kilograms, percent
from uav_route_planner.report.trips import ShownTrip, has_further_trips, shown_trips

_HandoverTimes = defaultdict[tuple[str, str, int], list[str]]
"""As text, by order, UAV and trip."""


def depots(scenario: Scenario, plan: Plan) -> Table:
    """UAVs in service, distance and cost for each depot: the paper's tables 4 and 5."""
    available = Counter(uav.depot for uav in scenario.available_uavs)
    routes: dict[str, list[Route]] = {uav.depot: [] for uav in scenario.uavs}
    for route in plan.routes:
        routes[route.depot].append(route)
    columns = (
        Column("Depot"),
        Column("UAVs in service", numeric=True),
        Column("Available", numeric=True),
        Column("Distance (km)", numeric=True),
        Column("Cost", numeric=True),
        Column("Trips", numeric=True),
    )
    rows = tuple(
        Row(_depot_cells(depot, flown, available[depot]), vertex=depot) for depot, flown in routes.items()
    )
    table = Table(columns, rows, _depot_cells("Total", list(plan.routes), available.total()))
    return table if has_further_trips(plan) else table.without("Trips")


def route_loads(scenario: Scenario, trip: ShownTrip, *, is_day: bool) -> Table:
    """One trip's load and battery at every vertex: the paper's table 2."""
    route = trip.route
    columns = (
        Column("Vertex"),
        Column("Time", numeric=True),
        Column("Delivered (kg)", numeric=True),
        Column("Load (kg)", numeric=True),
        Column("Battery", numeric=True),
    )
    rows = tuple(
        Row(
            (
                waypoint.vertex,
                time_text(scenario, waypoint.arrival_s),
                kilograms(waypoint.delivered_kg) if waypoint.delivered_kg else "",
                kilograms(waypoint.load_kg),
                percent(waypoint.battery_left),
            ),
            vertex=waypoint.vertex,
        )
        for waypoint in route.waypoints
    )
    title = (
        f"{trip.name} from {route.depot}: {kilograms(loaded_kg(route))} kg, "
        f"{route.distance_m / 1000:.2f} km, cost {route.cost:.2f}"
    )
    if is_day:
        title += (
            f"; leaves at {time_text(scenario, route.departure_s)}, "
            f"lands at {time_text(scenario, route.landing_s)} with {percent(landing_battery(route))}"
        )
    table = Table(columns, rows, title=title)
    return table if route.landing_s else table.without("Time")


def allocation(scenario: Scenario, plan: Plan) -> Table:
    """Who delivers how much of which order: the paper's table 3, with one row for each share."""
    columns = (
        Column("Order"),
        Column("Customer"),
        Column("Priority", numeric=True),
        Column("Goods"),
        Column("Ordered (kg)", numeric=True),
        Column("Ready", numeric=True),
        Column("Window", numeric=True),
        Column("Handover", numeric=True),
        Column("UAV"),
        Column("Depot"),
        Column("Delivered (kg)", numeric=True),
    )
    shares = shares_by_order(plan)
    times: _HandoverTimes = defaultdict(list)
    for route in plan.routes if is_working_day(scenario, plan) else ():
        for handover in handovers(scenario, route):
            times[handover.order.id, route.uav, route.trip].append(time_text(scenario, handover.time_s))
    rows = tuple(
        row
        for order in scenario.orders
        for row in _order_rows(scenario, order, shares.get(order.id, []), times)
    )
    ordered, delivered = kilograms(ordered_kg(scenario)), kilograms(delivered_kg(plan))
    table = Table(columns, rows, ("Total", "", "", "", ordered, "", "", "", "", "", delivered))
    table = table.without_empty("Ready", "Window", "Handover")
    if not any(order.priority for order in scenario.orders):
        table = table.without("Priority")
    if all(order.splittable for order in scenario.orders):
        table = table.without("Goods")
    return table


def unserved(plan: Plan) -> Table:
    """What a partial plan leaves behind, and why."""
    columns = (Column("Order"), Column("Customer"), Column("Left (kg)", numeric=True), Column("Reason"))
    rows = tuple(
        Row((left.order_id, left.vertex, kilograms(left.demand_kg), left.reason), vertex=left.vertex)
        for left in plan.unserved
    )
    return Table(columns, rows)


def shares_by_order(plan: Plan) -> dict[str, list[tuple[ShownTrip, float]]]:
    """Return for each order that is served the trips that bring it, with their kilograms."""
    shares = defaultdict(list)
    for trip in shown_trips(plan):
        carried_kg: dict[str, float] = defaultdict(float)
        for waypoint in trip.route.waypoints:
            for drop in waypoint.drops:
                carried_kg[drop.order_id] += drop.delivered_kg
        for order_id, mass_kg in carried_kg.items():
            shares[order_id].append((trip, mass_kg))
    return dict(shares)


def split_order_count(plan: Plan) -> int:
    return sum(len(shares) > 1 for shares in shares_by_order(plan).values())


def loaded_kg(route: Route) -> float:
    """Return all that the UAV takes aboard, goods for its own depot included."""
    return _sum_kg(waypoint.delivered_kg for waypoint in route.waypoints)


def delivered_kg(plan: Plan) -> float:
    return _sum_kg(map(loaded_kg, plan.routes))


def ordered_kg(scenario: Scenario) -> float:
    return sum(order.demand_g for order in scenario.orders) / 1000


def _sum_kg(masses_kg: Iterable[float]) -> float:
    return round(sum(masses_kg), 3)


def _depot_cells(name: str, routes: list[Route], available: int) -> tuple[str, ...]:
    distance_km = sum(route.distance_m for route in routes) / 1000
    cost = sum(route.cost for route in routes)
    uavs = len({route.uav for route in routes})
    return name, str(uavs), str(available), f"{distance_km:.2f}", f"{cost:.2f}", str(len(routes))


def _order_rows(
    scenario: Scenario, order: Order, shares: list[tuple[ShownTrip, float]], times: _HandoverTimes
) -> list[Row]:
    """Name the order on its first row only, so that a split order reads as one."""
    goods = "loose" if order.splittable else "parcel"
    when = time_text(scenario, order.ready_s) if order.ready_s else "", window_text(scenario, order)
    about = (order.id, order.vertex, str(order.priority), goods, kilograms(order.demand_g / 1000), *when)
    carriers: list[tuple[tuple[str, int] | None, tuple[str, ...]]] = [
        (
            (route.uav, route.trip),
            (", ".join(times[order.id, route.uav, route.trip]), name, route.depot, kilograms(mass_kg)),
        )
        for (route, name, _), mass_kg in shares
    ]
    left_kg = round(order.demand_g / 1000 - sum(mass_kg for _, mass_kg in shares), 3)
    if left_kg > 0:
        carriers.append((None, ("", f"({kilograms(left_kg)} kg unserved)", "", "")))
    return [
        Row((about if index == 0 else ("",) * len(about)) + cells, trip, order.vertex)
        for index, (trip, cells) in enumerate(carriers)
    ]
