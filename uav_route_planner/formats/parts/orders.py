"""Turn the order rows into orders of whole grams."""

import math
from collections.abc import Container, Mapping
from itertools import count
from typing import Any

from uav_route_planner.formats.parts.day_columns import OF_AN_ORDER, with_clock
from uav_route_planner.formats.parts.schemas import ORDERS, POSITION, with_positions
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.sources import Source, is_path
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.scenario import Order


def order_rows(value: Any, source: Source, names: Container[str] | None, *, open_airspace: bool) -> Rows:
    """Read the table of orders, whose rows may bring their own positions in open airspace."""
    schema = with_clock(with_positions(ORDERS, open_airspace=open_airspace), source.start_time)
    rows = source.rows(value, schema, names)
    if is_path(value) and not len(rows):
        source.problems.warn(rows.table.source, "there are no orders below the header")
    return rows


def read_orders(
    rows: Rows, vertices: Mapping[str, object] | None, depots: Container[str]
) -> tuple[Order, ...]:
    """Return the orders. A row without an id is `order_<n>`, after its place in the table.

    In a list of places, which has positions, a depot's row may have no demand.
    """
    depots = depots if "lat" in rows.values or POSITION.match_headings(rows.table.headings) else ()
    for index, vertex, demand_kg in rows.each("vertex", "demand"):
        if demand_kg is None and index not in rows.refused and vertex not in depots:
            rows.refuse(index, "demand_kg is missing")
    rows.check_vertices("vertex", vertices)
    ids = rows.column("id")
    taken = set(ids)
    orders: dict[str, Order] = {}
    empty, rounded = [], []
    for index, name, vertex, demand_kg, priority, splittable in rows.each(
        "id", "vertex", "demand", "priority", "splittable"
    ):
        if index in rows.refused or (vertex in depots and demand_kg is None):
            continue
        demand_g = round(demand_kg * 1000)
        if name in orders:
            first = rows.place(ids.index(name))
            rows.refuse(index, f"the order id {shown(name)} is repeated; it is first used in {first}")
        elif demand_kg == 0:
            empty.append(index)
        elif demand_g == 0:
            rows.refuse(index, f"the demand is {demand_kg:g} kg; expected at least a gram, 0.001 kg")
        else:
            if abs(demand_g - demand_kg * 1000) > 1e-3:
                rounded.append(index)
            name = name or _unused(f"order_{index + 1}", taken)
            orders[name] = Order(
                name, vertex, demand_g, priority or 0, splittable is not False, **_times(rows, index)
            )
    rows.warn(empty, lambda _: "left out this order of 0 kg")
    rows.warn(rounded, lambda index: f"rounded {rows.column('demand')[index]:.10g} kg to the gram")
    return tuple(orders.values())


def _times(rows: Rows, index: int) -> dict[str, Any]:
    """Return an order's times. One that is ready too late is no bad input: the solver names it."""
    row = rows.given(index)
    times = {
        key: row[key] for key in (column.name for column in OF_AN_ORDER) if row.get(key, math.inf) < math.inf
    }
    if times.get("earliest_s", 0) > times.get("latest_s", math.inf):
        rows.refuse(
            index,
            f"the window closes before it opens: latest_s is {times['latest_s']:g}, "
            f"and earliest_s is {times['earliest_s']:g}",
        )
    return times


def _unused(name: str, taken: set[str]) -> str:
    return (
        name if name not in taken else next(other for n in count(2) if (other := f"{name}_{n}") not in taken)
    )
