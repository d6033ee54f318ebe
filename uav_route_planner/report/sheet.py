"""The loading and delivery sheet: a row for each share of an order, and for each that is left."""

from collections.abc import Iterator

from uav_route_planner.formats.csv_writer import csv_text
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.report.day import (
    dated_text,
    handovers,
    is_working_day,
    landing_battery,
    loading_times_s,
)
from uav_route_planner.report.table_data import loaded_kg
from uav_route_planner.report.trips import shown_trips

_COLUMNS = (
    "uav", "depot", "departure_s", "takeoff_kg", "stop", "arrival_s",
    "vertex", "order_id", "priority", "splittable", "demand_kg",
    "delivered_kg", "load_kg", "battery_left", "unserved_kg", "reason",
)  # fmt: skip
_DAY_COLUMNS = (
    "trip", "load_from_s", "landing_s", "battery_at_landing",
    "handover_s", "ready_s", "earliest_s", "latest_s",
)  # fmt: skip
_CLOCK_COLUMNS = ("load_from", "departure", "landing", "handover", "ready", "earliest", "latest")
_BYTE_ORDER_MARK = "\ufeff"  # Without it, Excel reads UTF-8 in the local code page.

_Row = dict[str, object]


def delivery_sheet(scenario: Scenario, plan: Plan) -> str:
    """Return the sheet as CSV, UAV by UAV and trip by trip, in the order of delivery."""
    orders, loading_s = scenario.order_by_id, loading_times_s(scenario, plan)
    rows = [
        row | {"load_from_s": round(loading_s[route.uav, route.trip])}
        for route, _, _ in shown_trips(plan)
        for row in _route_rows(scenario, route)
    ]
    rows += [
        _about(orders.get(left.order_id))
        | {"vertex": left.vertex, "delivered_kg": 0, "unserved_kg": left.demand_kg, "reason": left.reason}
        for left in plan.unserved
    ]
    columns = [*_COLUMNS, *(_DAY_COLUMNS if is_working_day(scenario, plan) else ())]
    if scenario.start_time is not None:
        columns += _CLOCK_COLUMNS
        for row in rows:
            for column in _CLOCK_COLUMNS:
                if isinstance(time_s := row.get(f"{column}_s"), int):
                    row[column] = dated_text(scenario.start_time, time_s)
    return _BYTE_ORDER_MARK + csv_text(columns, ([row.get(column) for column in columns] for row in rows))


def _route_rows(scenario: Scenario, route: Route) -> Iterator[_Row]:
    made = iter(handovers(scenario, route))
    aboard_kg = takeoff_kg = loaded_kg(route)
    for stop, waypoint in enumerate((each for each in route.waypoints if each.drops), start=1):
        for drop in waypoint.drops:
            aboard_kg = abs(round(aboard_kg - drop.delivered_kg, 3))
            handover = next(made)
            yield _about(handover.order) | {
                "uav": route.uav,
                "trip": route.trip,
                "depot": route.depot,
                "departure_s": round(route.departure_s),
                "takeoff_kg": takeoff_kg,
                "stop": stop,
                "arrival_s": round(waypoint.arrival_s),
                "vertex": waypoint.vertex,
                "delivered_kg": drop.delivered_kg,
                "load_kg": aboard_kg,
                "battery_left": round(waypoint.battery_left, 3),
                "landing_s": round(route.landing_s),
                "battery_at_landing": round(landing_battery(route), 3),
                "handover_s": round(handover.time_s),
            }


def _about(order: Order | None) -> _Row:
    if order is None:
        return {}
    return {
        "order_id": order.id,
        "priority": order.priority,
        "splittable": order.splittable,
        "demand_kg": order.demand_g / 1000,
        "ready_s": round(order.ready_s) if order.ready_s else None,
        "earliest_s": round(order.earliest_s) if order.earliest_s else None,
        "latest_s": None if order.latest_s is None else round(order.latest_s),
    }
