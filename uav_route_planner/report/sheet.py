"""The loading and delivery sheet: a row for each share of an order, and for each that is left."""

from collections.abc import Iterator

from uav_route_planner.formats.csv_writer import csv_text
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.report.table_data import loaded_kg

_COLUMNS = (
    "uav", "depot", "departure_s", "takeoff_kg", "stop", "arrival_s",
    "vertex", "order_id", "priority", "splittable", "demand_kg",
    "delivered_kg", "load_kg", "battery_left", "unserved_kg", "reason",
)  # fmt: skip
_BYTE_ORDER_MARK = "\ufeff"  # Without it, Excel reads UTF-8 in the local code page.

_Row = dict[str, object]


def delivery_sheet(scenario: Scenario, plan: Plan) -> str:
    """Return the sheet as CSV, UAV by UAV in the order of delivery."""
    orders = {order.id: order for order in scenario.orders}
    rows = [row for route in plan.routes for row in _route_rows(route, orders)]
    rows += [
        _about(orders.get(left.order_id))
        | {"vertex": left.vertex, "delivered_kg": 0, "unserved_kg": left.demand_kg, "reason": left.reason}
        for left in plan.unserved
    ]
    return _BYTE_ORDER_MARK + csv_text(_COLUMNS, ([row.get(column) for column in _COLUMNS] for row in rows))


def _route_rows(route: Route, orders: dict[str, Order]) -> Iterator[_Row]:
    aboard_kg = takeoff_kg = loaded_kg(route)
    for stop, waypoint in enumerate((each for each in route.waypoints if each.drops), start=1):
        for drop in waypoint.drops:
            aboard_kg = abs(round(aboard_kg - drop.delivered_kg, 3))
            yield _about(orders[drop.order_id]) | {
                "uav": route.uav,
                "depot": route.depot,
                "departure_s": round(route.departure_s),
                "takeoff_kg": takeoff_kg,
                "stop": stop,
                "arrival_s": round(waypoint.arrival_s),
                "vertex": waypoint.vertex,
                "delivered_kg": drop.delivered_kg,
                "load_kg": aboard_kg,
                "battery_left": round(waypoint.battery_left, 3),
            }


def _about(order: Order | None) -> _Row:
    if order is None:
        return {}
    return {
        "order_id": order.id,
        "priority": order.priority,
        "splittable": order.splittable,
        "demand_kg": order.demand_g / 1000,
    }
