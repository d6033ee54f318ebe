"""A scenario and its plan as markers for RViz."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from visualization_msgs.msg import MarkerArray

from uav_route_planner.model.airspace import closures
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.replanning import carried_g, routes_of
from uav_route_planner.model.scenario import Edge, Order, Scenario
from uav_route_planner.report.trips import uavs_in_service
from uav_route_planner.ros.rviz.labels import Label, height_among_px
from uav_route_planner.ros.rviz.routes import draw_routes
from uav_route_planner.ros.rviz.sketch import Place, Segment, Sketch, along, heading
from uav_route_planner.ros.rviz.view import View
from uav_route_planner.ros.rviz.zones import draw_zones
from uav_route_planner.schedule.pads import pad_positions

_GRAPH, _PAD, _DEPOT, _ORDER, _URGENT, _TROUBLE = (
    "#566070",
    "#8c96a5",
    "#ffffff",
    "#c9d1dc",
    "#ffd54a",
    "#ff5a52",
)
_MOST_EDGES = 20_000
"""A larger graph would take seconds to draw, and be a grey blur."""
_MOST_LABELS = 300
"""Of one kind. More have no room, and RViz draws each text on its own."""
_MOST_VITAL_LABELS = 40
_MOST_ORDERS = 20_000
_ROOMY_ORDERS = 200
"""With more orders than this, lines and symbols get finer."""


def plan_markers(scenario: Scenario, plan: Plan | None, frame_id: str) -> MarkerArray:
    """Return markers for the scenario and a scheduled plan, which replace all that were shown before."""
    graph, pads = _standing(replace(scenario, orders=(), unavailable_uavs=frozenset()), frame_id)
    places = len({order.vertex for order in scenario.orders})
    sketch = Sketch(frame_id, graph.view, min(max(_ROOMY_ORDERS / max(places, 1), 0.04), 1.0) ** 0.35)
    sketch.add_faint(graph)
    sketch.discs("pads", [sketch.lifted(place, 2) for place in pads], _PAD, 8)
    _draw_depots(sketch, scenario, plan)
    _draw_orders(sketch, scenario, plan)
    draw_zones(sketch, scenario, _TROUBLE)
    if plan:
        draw_routes(sketch, scenario, plan)
    return sketch.replacing_all()


@lru_cache(maxsize=1)
def _standing(scenario: Scenario, frame_id: str) -> tuple[Sketch, list[Place]]:
    """Return what seldom changes from one plan to the next, and takes the longest: the graph and the pads."""
    sketch = Sketch(frame_id, View.of(scenario))
    _draw_graph(sketch, scenario)
    if scenario.flight.timing == "ideal" or scenario.flight.clearance_m <= 5 * sketch.view.pixel_m:
        return sketch, []
    pads = pad_positions(scenario)
    return sketch, [
        (*pads[uav.name], scenario.ground_beside_m(uav.depot, *pads[uav.name])) for uav in scenario.uavs
    ]


def _place(scenario: Scenario, vertex_id: str) -> Place:
    vertex = scenario.vertex_by_id[vertex_id]
    return vertex.x_m, vertex.y_m, vertex.z_m


def _symbol_place(sketch: Sketch, scenario: Scenario, vertex_id: str, level: int) -> Place:
    """On a flat map, where height does not show, symbols lie over the routes."""
    x_m, y_m, z_m = _place(scenario, vertex_id)
    return sketch.lifted((x_m, y_m, z_m + scenario.flight.ceiling_m * sketch.view.is_flat), level)


def _draw_graph(sketch: Sketch, scenario: Scenario) -> None:
    def segments(edges: Iterable[Edge]) -> list[Segment]:
        return [(_place(scenario, edge.start), _place(scenario, edge.end)) for edge in edges]

    closed = closures(scenario)
    sketch.lines("closed edges", segments(list(closed)[:_MOST_EDGES]), _TROUBLE, 1.5, faint=True)
    if len(scenario.edges) > _MOST_EDGES:
        sketch.note("graph", f"{len(scenario.edges):,} edges: too many to draw")
        return
    edges = [edge for edge in scenario.edges if edge not in closed]
    sketch.lines("graph", segments(edges), _GRAPH, 1.2, faint=True)
    one_way = segments(edge for edge in edges if edge.one_way)
    arrows = [(along(ends, 0.6), heading(ends)) for ends in one_way]
    sketch.arrowheads("graph", arrows, _GRAPH, 9, faint=True)


def _draw_depots(sketch: Sketch, scenario: Scenario, plan: Plan | None) -> None:
    fleets = Counter(uav.depot for uav in scenario.uavs)
    flying = uavs_in_service(plan) if plan else None
    size_px = 18 / sketch.symbol_scale**0.6  # Among many orders, depots must still stand out.
    squares = [_symbol_place(sketch, scenario, depot, 4) for depot in fleets]
    sketch.discs("depots", squares, _DEPOT, size_px, 4)
    height_px, is_vital = height_among_px(len(fleets)), len(fleets) <= _MOST_VITAL_LABELS
    for depot, uavs in list(fleets.items())[:_MOST_LABELS]:
        count = _counted(uavs, "UAV") if flying is None else f"{flying[depot]} of {uavs} fly"
        anchors, lines = [_place(scenario, depot)], [f"{depot}: {count}"]
        sketch.label(Label("depot labels", anchors, lines, _DEPOT, size_px / 2, height_px, is_vital))


def _draw_orders(sketch: Sketch, scenario: Scenario, plan: Plan | None) -> None:
    orders: dict[str, list[Order]] = defaultdict(list)
    returned_g = _returned_g(plan)
    for order in scenario.orders:  # What came back is wanted only as its retry.
        if (demand_g := order.demand_g - returned_g[order.id]) > 0:
            orders[order.vertex].append(replace(order, demand_g=demand_g) if returned_g[order.id] else order)
    unserved_kg: dict[str, float] = defaultdict(float)
    for row in plan.unserved if plan else ():
        unserved_kg[row.vertex] += row.demand_kg

    by_colour: dict[str, list[str]] = {_TROUBLE: [], _URGENT: [], _ORDER: []}
    for vertex, here in orders.items():
        is_urgent = any(order.priority > 0 for order in here)
        by_colour[_TROUBLE if vertex in unserved_kg else _URGENT if is_urgent else _ORDER].append(vertex)
    is_roomy = len(orders) <= _ROOMY_ORDERS
    for colour, vertices in by_colour.items():
        places = [_symbol_place(sketch, scenario, vertex, 6) for vertex in vertices[:_MOST_ORDERS]]
        sketch.discs("orders", places, colour, 9, 8 if is_roomy else 4)
    if any(len(vertices) > _MOST_ORDERS for vertices in by_colour.values()):
        sketch.note("orders", f"{len(orders):,} places: too many to draw them all")

    depots = {uav.depot for uav in scenario.uavs}
    labelled = [(vertex, colour) for colour, vertices in by_colour.items() for vertex in vertices]
    if len(labelled) > _MOST_LABELS:  # The ordinary ones would be too small to read, and hide the routes.
        labelled = [row for row in labelled if row[1] != _ORDER][:_MOST_LABELS]
    few_unserved = len(unserved_kg) <= _MOST_VITAL_LABELS
    for vertex, colour in labelled:
        lines = _order_lines(vertex, orders[vertex], unserved_kg.get(vertex))
        is_vital = few_unserved and colour == _TROUBLE
        height_px = height_among_px(len(unserved_kg) if is_vital else len(orders))
        rim_px = 9 if vertex in depots else 5
        anchors = [_place(scenario, vertex)]
        sketch.label(Label("order labels", anchors, lines, colour, rim_px, height_px, is_vital))


def _returned_g(plan: Plan | None) -> Counter[str]:
    """Return how much of each order the trips that have left did not deliver."""
    returned_g: Counter[str] = Counter()
    for trip in plan.replanning.fixed if plan and plan.replanning else ():
        if plan and trip.undelivered:
            aboard_g = carried_g(routes_of(plan, [trip]))
            returned_g.update({order_id: aboard_g[order_id] for order_id in trip.undelivered})
    return returned_g


def _order_lines(vertex: str, orders: list[Order], unserved_kg: float | None) -> list[str]:
    parcels = sum(not order.splittable for order in orders)
    priority = max(order.priority for order in orders)
    notes = [f"priority {priority}"] * bool(priority) + [_counted(parcels, "parcel")] * bool(parcels)
    lines = [f"{vertex}: {_kg(sum(order.demand_g for order in orders) / 1000)}", ", ".join(notes)]
    if unserved_kg is not None:
        lines.append(f"{_kg(unserved_kg)} unserved")
    return [line for line in lines if line]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _kg(mass_kg: float) -> str:
    return f"{round(mass_kg, 3):.10g} kg"
