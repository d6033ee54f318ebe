"""Turn the order rows into orders of whole grams."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from uav_route_planner.formats.parts.schemas import ORDERS
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.sources import Source, is_path
from uav_route_planner.model.scenario import Order


def read_orders(value: Any, source: Source, vertices: Mapping[str, object] | None) -> tuple[Order, ...]:
    """Return the orders. A row without an id is `order_<n>`, after its place in the table."""
    rows = source.rows(value, ORDERS, vertices)
    rows.check_vertices("vertex", vertices)
    if is_path(value) and not len(rows):
        source.problems.warn(rows.table.source, "there are no orders below the header")
    ids = rows.column("id")
    taken = set(ids)
    orders: dict[str, Order] = {}
    empty, rounded = [], []
    for index, name, vertex, demand_kg, priority, splittable in rows.each(
        "id", "vertex", "demand", "priority", "splittable"
    ):
        if index in rows.refused:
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
            orders[name] = Order(name, vertex, demand_g, priority or 0, splittable is not False)
    rows.warn(empty, lambda _: "left out this order of 0 kg")
    rows.warn(rounded, lambda index: f"rounded {rows.column('demand')[index]:.10g} kg to the gram")
    return tuple(orders.values())


def _unused(name: str, taken: set[str]) -> str:
    return (
        name if name not in taken else next(other for n in count(2) if (other := f"{name}_{n}") not in taken)
    )
