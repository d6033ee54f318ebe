"""The verifier's book-keeping: every gram ordered is delivered or listed as unserved, once."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from uav_route_planner.model.plan import FixedTrip, Plan, Route, Waypoint
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.model.wording import kg

REPORTED_KG = 1e-6
"""How far a stated mass may be from its whole grams."""


def delivery_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """Yield each way in which the plan fails to account for exactly what was ordered."""
    orders = {order.id: order for order in scenario.orders}
    ledger = _Ledger(plan.fixed)
    for route in plan.routes:
        for waypoint in route.waypoints:
            if waypoint.delivered_kg or waypoint.drops:
                yield from (f"{route.uav}: {fault}" for fault in _drop_faults(orders, waypoint))
                ledger.add_stop(route, waypoint)
    for left in plan.unserved:
        faults_of_row = _share_faults(orders, left.vertex, left.order_id or None, left.demand_kg)
        yield from (f"unserved: {fault}" for fault in faults_of_row)
        ledger.add_share(left.vertex, left.order_id, left.demand_kg)
    yield from ledger.faults(scenario)


def _drop_faults(orders: dict[str, Order], waypoint: Waypoint) -> Iterator[str]:
    if not waypoint.drops:
        yield from _share_faults(orders, waypoint.vertex, None, waypoint.delivered_kg)
        return
    for drop in waypoint.drops:
        yield from _share_faults(orders, waypoint.vertex, drop.order_id, drop.delivered_kg)
    dropped_g = sum(grams(drop.delivered_kg) for drop in waypoint.drops)
    if not _weighs(waypoint.delivered_kg, dropped_g):
        yield (
            f"delivers {waypoint.delivered_kg:.10g} kg at '{waypoint.vertex}', "
            f"but its drops there add up to {kg(dropped_g)}"
        )


def _share_faults(
    orders: dict[str, Order], vertex: str, order_id: str | None, amount_kg: float
) -> Iterator[str]:
    """Check one amount that is delivered or left behind."""
    if grams(amount_kg) <= 0 or not _weighs(amount_kg, grams(amount_kg)):
        yield f"{amount_kg:.10g} kg at '{vertex}' is not a positive whole number of grams"
    if order_id is None:
        return
    order = orders.get(order_id)
    if order is None:
        yield f"order '{order_id}' is not in the scenario"
    elif order.vertex != vertex:
        yield f"order '{order_id}' is for '{order.vertex}', not '{vertex}'"
    elif not order.splittable and grams(amount_kg) != order.demand_g:
        yield f"{amount_kg:.10g} kg is not the whole of parcel '{order_id}', {kg(order.demand_g)}"


class _Ledger:
    """What a plan delivers or lists as unserved, by vertex and by order."""

    def __init__(self, fixed: dict[tuple[str, int], FixedTrip]) -> None:
        self._fixed = fixed
        self._failed_at: dict[str, set[tuple[str, int]]] = defaultdict(set)
        self._by_vertex_g: Counter[str] = Counter()
        self._by_order_g: Counter[str] = Counter()
        self._unnamed_g: dict[str, list[int]] = defaultdict(list)
        self._trips_at: dict[str, dict[tuple[str, int], None]] = defaultdict(dict)

    def add_stop(self, route: Route, waypoint: Waypoint) -> None:
        self._trips_at[waypoint.vertex][route.uav, route.trip] = None
        fixed = self._fixed.get((route.uav, route.trip))
        for drop in waypoint.drops:
            self.add_share(waypoint.vertex, drop.order_id, drop.delivered_kg)
            if fixed and drop.order_id in fixed.undelivered:
                self._failed_at[waypoint.vertex].add((route.uav, route.trip))
        if not waypoint.drops:
            self.add_share(waypoint.vertex, "", waypoint.delivered_kg)

    def add_share(self, vertex: str, order_id: str, amount_kg: float) -> None:
        self._by_vertex_g[vertex] += grams(amount_kg)
        if order_id:
            self._by_order_g[order_id] += grams(amount_kg)
        else:
            self._unnamed_g[vertex].append(grams(amount_kg))

    def faults(self, scenario: Scenario) -> Iterator[str]:
        ordered_g: Counter[str] = Counter()
        for order in scenario.orders:
            ordered_g[order.vertex] += order.demand_g
        unbalanced = set()
        for vertex in {**ordered_g, **self._by_vertex_g}:
            if ordered_g[vertex] != self._by_vertex_g[vertex]:
                unbalanced.add(vertex)
                yield _imbalance(f"vertex '{vertex}'", ordered_g[vertex], self._by_vertex_g[vertex])
        yield from self._order_faults(scenario, unbalanced)
        if not scenario.split_deliveries:
            for vertex, called in self._trips_at.items():
                trips = [trip for trip in called if trip not in self._failed_at[vertex]]
                if len(trips) > 1 and not all(trip in self._fixed for trip in trips):
                    names = (uav if trip == 1 else f"trip {trip} of {uav}" for uav, trip in trips)
                    yield f"vertex '{vertex}': served by {', '.join(names)}, but split deliveries are off"

    def _order_faults(self, scenario: Scenario, unbalanced: set[str]) -> Iterator[str]:
        unplaced_g: dict[str, list[int]] = defaultdict(list)
        for order in scenario.orders:
            if order.vertex in unbalanced:
                continue
            named_g = self._by_order_g[order.id]
            if named_g > order.demand_g or (named_g < order.demand_g and order.vertex not in self._unnamed_g):
                yield _imbalance(f"order '{order.id}'", order.demand_g, named_g)
            elif named_g == 0 and not order.splittable:
                unplaced_g[order.vertex].append(order.demand_g)
        for vertex, parcels_g in unplaced_g.items():
            if pack(parcels_g, self._unnamed_g[vertex]) is None:
                yield f"vertex '{vertex}': the plan does not show how its parcels travel whole"


def pack(parcels_g: list[int], rooms_g: list[int], most_tries: int = 100_000) -> list[int] | None:
    """Return for each parcel the room that holds it, or None if no packing was found."""
    heaviest_first = sorted(range(len(parcels_g)), key=lambda parcel: -parcels_g[parcel])
    free_g = list(rooms_g)
    placed: list[int] = []
    first_room = 0
    for _ in range(most_tries + len(parcels_g)):
        if len(placed) == len(parcels_g):
            return [room for _, room in sorted(zip(heaviest_first, placed, strict=True))]
        weight_g = parcels_g[heaviest_first[len(placed)]]
        fitting = (room for room in range(first_room, len(free_g)) if free_g[room] >= weight_g)
        room = next((room for room in fitting if free_g.index(free_g[room]) == room), None)
        if room is not None:
            free_g[room] -= weight_g
            placed.append(room)
            first_room = 0
        elif placed:
            room = placed.pop()
            free_g[room] += parcels_g[heaviest_first[len(placed)]]
            first_room = room + 1
        else:
            break
    return None


def grams(amount_kg: float) -> int:
    """Round to grams. What is no number counts as none, and is a fault of its own."""
    return round(amount_kg * 1000) if math.isfinite(amount_kg * 1000) else 0


def _imbalance(subject: str, ordered_g: int, accounted_g: int) -> str:
    return f"{subject}: {kg(ordered_g)} ordered, but {kg(accounted_g)} delivered or listed as unserved"


def _weighs(amount_kg: float, amount_g: int) -> bool:
    return math.isclose(amount_kg, amount_g / 1000, rel_tol=1e-12, abs_tol=REPORTED_KG)
