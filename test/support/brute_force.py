"""The exact optimum of a tiny scenario, by trying everything. It shares no code with the solver.

Every whole-gram load of every UAV is tried, in every order of its stops. Between stops the
shortest open path is best, for the cost and for the battery alike.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import shapely


class Optimum(NamedTuple):
    left_g: tuple[int, ...]
    """What is not delivered of each priority, the highest first."""
    cost: float


def optimum(scenario, allow_partial=False):
    """Return the best that any plan does, or None if there is no plan."""
    wanted = tuple(order.demand_g for order in scenario.orders)
    costs = cheapest_deliveries(scenario)
    if not allow_partial:
        costs = {wanted: costs[wanted]} if wanted in costs else {}
    return min((Optimum(_left_g(scenario, amounts), cost) for amounts, cost in costs.items()), default=None)


def outcome(scenario, plan):
    """Return what a plan does, to compare with `optimum`."""
    left = Counter()
    for row in plan.unserved:
        left[row.order_id] += round(row.demand_kg * 1000)
    delivered = [order.demand_g - left[order.id] for order in scenario.orders]
    return Optimum(_left_g(scenario, delivered), plan.total_cost)


def cheapest_deliveries(scenario):
    """Return {grams delivered of each order: least cost} for all that the fleet can do."""
    orders, distances = scenario.orders, shortest_distances_m(scenario)
    costs = {(0,) * len(orders): 0.0}
    for uav in scenario.uavs:
        if uav.name in scenario.unavailable_uavs:
            continue
        loads = cheapest_loads(scenario, uav, distances)
        for before, cost_before in list(costs.items()):
            served = {order.vertex for order, amount in zip(orders, before, strict=True) if amount}
            rooms = [
                order.demand_g - amount if scenario.split_deliveries or order.vertex not in served else 0
                for order, amount in zip(orders, before, strict=True)
            ]
            for load, cost in loads.items():
                if all(map(int.__le__, load, rooms)):
                    after = tuple(map(int.__add__, before, load))
                    costs[after] = min(costs.get(after, math.inf), cost_before + cost)
    return costs


def cheapest_loads(scenario, uav, distances):
    """Return {grams of each order: least cost} for every load that this UAV can fly."""
    choices = [range(o.demand_g + 1) if o.splittable else (0, o.demand_g) for o in scenario.orders]
    loads = {}
    for load in itertools.product(*choices):
        if not 0 < sum(load) <= uav.capacity_g:
            continue
        drops = Counter()
        for order, amount in zip(scenario.orders, load, strict=True):
            if amount:
                drops[order.vertex] += amount
        if len(drops) > (uav.max_stops or math.inf):
            continue
        length_m = min(_flown_m(uav, stops, distances) for stops in itertools.permutations(drops.items()))
        if length_m < math.inf:
            loads[load] = uav.fixed_cost + uav.cost_per_km * length_m / 1000
    return loads


def shortest_distances_m(scenario):
    """Return {(from, to): metres} over the open edges, by Floyd and Warshall."""
    ids = [vertex.id for vertex in scenario.vertices]
    distances = {(a, b): 0.0 if a == b else math.inf for a in ids for b in ids}
    for edge in scenario.edges:
        if _is_open(scenario, edge):
            for arc in [(edge.start, edge.end), (edge.end, edge.start)][: 1 if edge.one_way else 2]:
                distances[arc] = min(distances[arc], edge.length_m)
    for via, a, b in itertools.product(ids, repeat=3):
        distances[a, b] = min(distances[a, b], distances[a, via] + distances[via, b])
    return distances


def _is_open(scenario, edge):
    if {(edge.start, edge.end), (edge.end, edge.start)} & set(scenario.closed_edges):
        return False
    ends = [scenario.vertex_by_id[edge.start], scenario.vertex_by_id[edge.end]]
    return not any(
        shapely.LineString([(end.x_m, end.y_m) for end in ends]).intersects(
            shapely.Polygon(zone.polygon, zone.holes)
        )
        for zone in scenario.no_fly_zones
    )


def _flown_m(uav, stops, distances):
    """Return the length of the round trip, or infinity if the battery does not last."""
    here, aboard_g = uav.depot, sum(amount for _, amount in stops)
    length_m = battery = 0.0
    for vertex, amount in [*stops, (uav.depot, 0)]:
        leg_m, share = distances[here, vertex], aboard_g / uav.capacity_g
        if leg_m == math.inf:
            return math.inf
        length_m += leg_m
        battery += leg_m * ((1 - share) / uav.range_m + share / (uav.range_loaded_m or uav.range_m))
        here, aboard_g = vertex, aboard_g - amount
    return length_m if battery <= 1 - uav.reserve + 1e-10 else math.inf


def _left_g(scenario, delivered):
    left = Counter()
    for order, amount in zip(scenario.orders, delivered, strict=True):
        left[order.priority] += order.demand_g - amount
    return tuple(left[priority] for priority in sorted(left, reverse=True))
