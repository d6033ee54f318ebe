"""The paper's three tables as data, for the terminal and the HTML report alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.report.text import Column, Row, Table, clock, kilograms, percent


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
    )
    rows = tuple(
        Row(_depot_cells(depot, flown, available[depot]), vertex=depot) for depot, flown in routes.items()
    )
    return Table(columns, rows, _depot_cells("Total", list(plan.routes), available.total()))


def route_loads(route: Route) -> Table:
    """One route's load and battery at every vertex: the paper's table 2."""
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
                clock(waypoint.arrival_s),
                kilograms(waypoint.delivered_kg) if waypoint.delivered_kg else "",
                kilograms(waypoint.load_kg),
                percent(waypoint.battery_left),
            ),
            vertex=waypoint.vertex,
        )
        for waypoint in route.waypoints
    )
    title = (
        f"{route.uav} from {route.depot}: {kilograms(loaded_kg(route))} kg, "
        f"{route.distance_m / 1000:.2f} km, cost {route.cost:.2f}"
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
        Column("UAV"),
        Column("Depot"),
        Column("Delivered (kg)", numeric=True),
    )
    shares = shares_by_order(plan)
    rows = tuple(row for order in scenario.orders for row in _order_rows(order, shares.get(order.id, [])))
    ordered, delivered = kilograms(ordered_kg(scenario)), kilograms(delivered_kg(plan))
    table = Table(columns, rows, ("Total", "", "", "", ordered, "", "", delivered))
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


def shares_by_order(plan: Plan) -> dict[str, list[tuple[Route, float]]]:
    """Return for each order that is served the routes that bring it, with their kilograms."""
    shares = defaultdict(list)
    for route in plan.routes:
        carried_kg: dict[str, float] = defaultdict(float)
        for waypoint in route.waypoints:
            for drop in waypoint.drops:
                carried_kg[drop.order_id] += drop.delivered_kg
        for order_id, mass_kg in carried_kg.items():
            shares[order_id].append((route, mass_kg))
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
    return name, str(len(routes)), str(available), f"{distance_km:.2f}", f"{cost:.2f}"


def _order_rows(order: Order, shares: list[tuple[Route, float]]) -> list[Row]:
    """Name the order on its first row only, so that a split order reads as one."""
    goods = "loose" if order.splittable else "parcel"
    about = (order.id, order.vertex, str(order.priority), goods, kilograms(order.demand_g / 1000))
    carriers: list[tuple[str | None, tuple[str, ...]]] = [
        (route.uav, (route.uav, route.depot, kilograms(mass_kg))) for route, mass_kg in shares
    ]
    left_kg = round(order.demand_g / 1000 - sum(mass_kg for _, mass_kg in shares), 3)
    if left_kg > 0:
        carriers.append((None, (f"({kilograms(left_kg)} kg unserved)", "", "")))
    return [
        Row((about if index == 0 else ("",) * len(about)) + cells, uav, order.vertex)
        for index, (uav, cells) in enumerate(carriers)
    ]
