"""Check and cost any solver's answer, with none of the planner's solver code."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from uav_route_planner.model.airspace import open_edges
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario, Uav

Walk = list[tuple[str, int]]
"""Every vertex flown over, with the grams left there."""
Walks = list[tuple[str, Walk]]
"""Each flying UAV's name and walk."""
Arcs = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Verdict:
    cost: float
    stops_only_cost: float
    """With a direct edge from each delivery to the next; infinite where the graph has none."""
    faults: list[str]


def arcs_m(scenario: Scenario) -> Arcs:
    arcs: Arcs = {}
    for edge in open_edges(scenario):
        for arc in [(edge.start, edge.end), (edge.end, edge.start)][: 1 if edge.one_way else 2]:
            arcs[arc] = min(edge.length_m, arcs.get(arc, math.inf))
    return arcs


def walks_of(plan: Plan) -> Walks:
    return [
        (route.uav, [(waypoint.vertex, round(1000 * waypoint.delivered_kg)) for waypoint in route.waypoints])
        for route in plan.routes
    ]


def check(scenario: Scenario, walks: Walks) -> Verdict:
    """Check the walks against the graph, the fleet and what each vertex ordered."""
    arcs = arcs_m(scenario)
    idle = {uav.name: uav for uav in scenario.available_uavs}
    owed_g: Counter[str] = Counter()
    for order in scenario.orders:
        owed_g[order.vertex] += order.demand_g
    visits: Counter[str] = Counter()
    cost = stops_only_cost = 0.0
    faults = []
    for name, walk in walks:
        if (uav := idle.pop(name, None)) is None:
            faults.append(f"{name} is not available")
            continue
        faults += [f"{name} {fault}" for fault in _walk_faults(uav, walk, arcs)]
        stops = [vertex for vertex, drop_g in walk if drop_g]
        cost += _cost(uav, [vertex for vertex, _ in walk], arcs)
        stops_only_cost += _cost(uav, [uav.depot, *stops, uav.depot], arcs)
        visits.update(set(stops))
        for vertex, drop_g in walk:
            owed_g[vertex] -= drop_g
    faults += [f"{vertex} is owed {grams} g" for vertex, grams in owed_g.items() if grams]
    if not scenario.split_deliveries:
        faults += [f"{vertex} is split" for vertex, count in visits.items() if count > 1]
    return Verdict(cost, stops_only_cost, faults)


def _walk_faults(uav: Uav, walk: Walk, arcs: Arcs) -> list[str]:
    load_g = aboard_g = sum(drop_g for _, drop_g in walk)
    battery = 0.0
    for (here, drop_g), (there, _) in pairwise(walk):
        aboard_g -= drop_g
        if (here, there) not in arcs:
            return [f"has no edge from {here} to {there}"]
        battery += uav.battery_used(arcs[here, there], aboard_g)
    broken = {
        "makes no round trip": not walk[0][0] == walk[-1][0] == uav.depot,
        "picks goods up": any(drop_g < 0 for _, drop_g in walk),
        "is overloaded": load_g > uav.capacity_g,
        "is out of range": battery > 1 - uav.reserve + 1e-3 / uav.range_m,
    }
    return [fault for fault, found in broken.items() if found]


def _cost(uav: Uav, vertices: list[str], arcs: Arcs) -> float:
    length_m = sum(arcs.get((a, b), math.inf) for a, b in pairwise(vertices) if a != b)
    return uav.fixed_cost + uav.cost_per_km * length_m / 1000
