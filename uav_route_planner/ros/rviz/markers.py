"""A scenario and its plan as markers for RViz."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from visualization_msgs.msg import Marker, MarkerArray

from uav_route_planner.flight.pads import pad_positions
from uav_route_planner.flight.trajectory import trajectory
from uav_route_planner.model.airspace import closures
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Edge, Order, Scenario
from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.rviz.config import View
from uav_route_planner.ros.rviz.sketch import Place, Segment, Sketch, along, heading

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
_MOST_LABELS = 1_000
"""RViz draws each text on its own, and slows down with thousands."""
_ROOMY_ORDERS = 200
"""With more orders than this, lines and symbols get finer."""
_ARROW_SPACING_PX = 70
_MOST_ARROWS = 200


def plan_markers(scenario: Scenario, plan: Plan | None, frame_id: str) -> MarkerArray:
    """Return markers for the scenario and a scheduled plan, which replace all that were shown before."""
    view, standing = _standing_markers(replace(scenario, orders=(), unavailable_uavs=frozenset()), frame_id)
    sketch = Sketch(frame_id, view, 1.0 if len(scenario.orders) <= _ROOMY_ORDERS else 0.6)
    _draw_depots(sketch, scenario, plan)
    _draw_orders(sketch, scenario, plan)
    _draw_routes(sketch, scenario, plan.routes if plan else ())
    return sketch.replacing_all(standing)


@lru_cache(maxsize=1)
def _standing_markers(scenario: Scenario, frame_id: str) -> tuple[View, list[Marker]]:
    """Draw what seldom changes from one plan to the next, and takes the longest."""
    sketch = Sketch(frame_id, View.of(scenario))
    _draw_graph(sketch, scenario)
    _draw_zones(sketch, scenario)
    pads = pad_positions(scenario)
    places = [(*pads[uav.name], scenario.vertex_by_id[uav.depot].z_m) for uav in scenario.uavs]
    if scenario.flight.clearance_m > 5 * sketch.view.pixel_m:
        sketch.discs("pads", [sketch.lifted(place, 2) for place in places], _PAD, 8)
    return sketch.view, sketch.finish()


def _place(scenario: Scenario, vertex_id: str) -> Place:
    vertex = scenario.vertex_by_id[vertex_id]
    return vertex.x_m, vertex.y_m, vertex.z_m


def _draw_graph(sketch: Sketch, scenario: Scenario) -> None:
    def segments(edges: Iterable[Edge]) -> list[Segment]:
        return [(_place(scenario, edge.start), _place(scenario, edge.end)) for edge in edges]

    closed = closures(scenario)
    sketch.lines("closed edges", segments(list(closed)[:_MOST_EDGES]), _TROUBLE, 1.5)
    if len(scenario.edges) > _MOST_EDGES:
        note = f"{len(scenario.edges):,} edges: too many to draw"
        sketch.label("graph", sketch.view.centre_m, [note], _PAD, 370)
        return
    edges = [edge for edge in scenario.edges if edge not in closed]
    sketch.lines("graph", segments(edges), _GRAPH, 1.2)
    one_way = segments(edge for edge in edges if edge.one_way)
    sketch.arrowheads("graph", [(along(ends, 0.6), heading(ends)) for ends in one_way], _GRAPH, 9)


def _draw_zones(sketch: Sketch, scenario: Scenario) -> None:
    """Zones have no height, so they are drawn level with the middle of the ground."""
    z_m = sketch.view.centre_m[2]
    rings = [ring for zone in scenario.no_fly_zones for ring in (zone.polygon, *zone.holes)]
    sides = [((*one, z_m), (*two, z_m)) for ring in rings for one, two in pairwise([*ring, ring[0]])]
    sketch.lines("no-fly zones", sides[:_MOST_EDGES], _TROUBLE, 2.5)
    for zone in scenario.no_fly_zones[:_MOST_LABELS]:
        xs_m, ys_m = zip(*zone.polygon, strict=True)
        sketch.label("zone labels", ((min(xs_m) + max(xs_m)) / 2, max(ys_m), z_m), [zone.name], _TROUBLE, 3)


def _draw_depots(sketch: Sketch, scenario: Scenario, plan: Plan | None) -> None:
    fleets = Counter(uav.depot for uav in scenario.uavs)
    flying = Counter(route.depot for route in plan.routes) if plan else None
    sketch.discs("depots", [sketch.lifted(_place(scenario, depot), 4) for depot in fleets], _DEPOT, 18, 4)
    for depot, uavs in list(fleets.items())[:_MOST_LABELS]:
        count = _counted(uavs, "UAV") if flying is None else f"{flying[depot]} of {uavs} fly"
        sketch.label("depot labels", _place(scenario, depot), [f"{depot}: {count}"], _DEPOT, -11)


def _draw_orders(sketch: Sketch, scenario: Scenario, plan: Plan | None) -> None:
    orders: dict[str, list[Order]] = defaultdict(list)
    for order in scenario.orders:
        orders[order.vertex].append(order)
    unserved_kg: dict[str, float] = defaultdict(float)
    for row in plan.unserved if plan else ():
        unserved_kg[row.vertex] += row.demand_kg

    by_colour: dict[str, list[str]] = {_TROUBLE: [], _URGENT: [], _ORDER: []}
    for vertex, here in orders.items():
        is_urgent = any(order.priority > 0 for order in here)
        by_colour[_TROUBLE if vertex in unserved_kg else _URGENT if is_urgent else _ORDER].append(vertex)
    for colour, vertices in by_colour.items():
        sketch.discs("orders", [sketch.lifted(_place(scenario, v), 6) for v in vertices], colour, 9, 8)
    depots = {uav.depot for uav in scenario.uavs}
    labelled = [(vertex, colour) for colour, vertices in by_colour.items() for vertex in vertices]
    for vertex, colour in labelled[:_MOST_LABELS]:
        lines = _order_lines(vertex, orders[vertex], unserved_kg.get(vertex))
        sketch.label("order labels", _place(scenario, vertex), lines, colour, 11 if vertex in depots else -7)


def _order_lines(vertex: str, orders: list[Order], unserved_kg: float | None) -> list[str]:
    parcels = sum(not order.splittable for order in orders)
    priority = max(order.priority for order in orders)
    notes = [f"priority {priority}"] * bool(priority) + [_counted(parcels, "parcel")] * bool(parcels)
    lines = [f"{vertex}: {_kg(sum(order.demand_g for order in orders) / 1000)}", ", ".join(notes)]
    if unserved_kg is not None:
        lines.append(f"{_kg(unserved_kg)} unserved")
    return [line for line in lines if line]


def _draw_routes(sketch: Sketch, scenario: Scenario, routes: tuple[Route, ...]) -> None:
    labelled: Counter[frozenset[tuple[float, float]]] = Counter()
    for index, route in enumerate(routes):
        group, colour = f"route {route.uav}", route_colour(index)
        places = [point[1:] for point in trajectory(scenario, route)]
        segments = list(dict.fromkeys((one, two) for one, two in pairwise(places) if one != two))
        sketch.lines(group, segments, colour, 2.5)
        legs = [ends for ends in segments if heading(ends)]
        sketch.arrowheads(group, _arrows(legs, _ARROW_SPACING_PX * sketch.view.pixel_m), colour, 12)

        # Routes whose longest leg is the same have their labels one under another.
        longest = max(legs or segments, key=_length_m)
        ground = frozenset(end[:2] for end in longest)
        text = f"{route.uav}: {route.waypoints[-1].battery_left:.0%} left"
        sketch.label("route labels", along(longest, 0.5), [text], colour, -12 - 24 * labelled[ground])
        labelled[ground] += 1


def _arrows(legs: list[Segment], spacing_m: float) -> Iterator[tuple[Place, complex]]:
    """Yield evenly spaced places and headings: three at least, however short the route."""
    total_m = sum(map(_length_m, legs))
    spacing_m = total_m / min(max(round(total_m / spacing_m), 3), _MOST_ARROWS)
    ahead_m = spacing_m / 4  # Not a half, or the arrows out and back along one path would coincide.
    for leg in legs:
        while ahead_m < _length_m(leg):
            yield along(leg, ahead_m / _length_m(leg)), heading(leg)
            ahead_m += spacing_m
        ahead_m -= _length_m(leg)


def _length_m(segment: Segment) -> float:
    return math.dist(*segment)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _kg(mass_kg: float) -> str:
    return f"{round(mass_kg, 3):.10g} kg"
