"""The best day of a tiny scenario, by trying every trip in every order. It shares no code with the solver.

Under `px4` it takes each flight's time from the model, on the shortest and on the quickest way, in an
empty sky. Real plans can be no better than that, on those ways.
"""

import math
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Column, leg_times_s

TOLERANCE = 1e-7


class Best(NamedTuple):
    left_g: tuple
    """By priority, the highest first."""
    last_s: float
    cost: float


def best_day(scenario, *, allow_partial=False, soonest=False, pads=None):
    """Return the best that a plan can do, or None. Shares are whole multiples of the masses' common unit."""
    orders = scenario.orders
    unit_g = math.gcd(*(o.demand_g for o in orders), *(uav.capacity_g for uav in scenario.uavs))
    if any(uav.range_loaded_m for uav in scenario.uavs):
        unit_g = 1
    nothing = (0,) * len(orders)
    fleet = {nothing: [(0.0, 0.0)]}
    for uav in scenario.available_uavs:
        own, joined = _days(scenario, uav, unit_g, soonest, (pads or {}).get(uav.name)), {}
        for (before, so_far), (brought, days) in product(fleet.items(), own.items()):
            if total := _added(scenario, before, brought):
                for (last_s, cost), (own_last_s, own_cost) in product(so_far, days):
                    _keep(joined.setdefault(total, []), (max(last_s, own_last_s), cost + own_cost))
        fleet = joined
    outcomes = [
        Best(left_by_priority_g(scenario, brought, allow_partial), round(last_s, 5), cost)
        for brought, days in fleet.items()
        for last_s, cost in days
    ]
    best = min(outcomes)
    return best if allow_partial or not any(best.left_g) else None


def left_by_priority_g(scenario, brought_g, allow_partial):
    left_g = {}
    for order, order_g in zip(scenario.orders, brought_g, strict=True):
        priority = order.priority if allow_partial else 0
        left_g[priority] = left_g.get(priority, 0) + order.demand_g - order_g
    return tuple(left_g[priority] for priority in sorted(left_g, reverse=True))


def _added(scenario, before, more):
    total = tuple(a + b for a, b in zip(before, more, strict=True))
    if any(total_g > order.demand_g for order, total_g in zip(scenario.orders, total, strict=True)):
        return None
    if not scenario.split_deliveries:
        served = [{o.vertex for o, g in zip(scenario.orders, of, strict=True) if g} for of in (before, more)]
        if served[0] & served[1]:
            return None
    return total


def _keep(front, new):
    def beats(a, b):
        return all(x <= y for x, y in zip(a, b, strict=True))

    if not any(beats(old, new) for old in front):
        front[:] = [*(old for old in front if not beats(new, old)), new]


def _days(scenario, uav, unit_g, soonest, pad):
    """Return the (last handover, cost) of the UAV's days, by what they bring of each order."""
    nothing, trips = (0,) * len(scenario.orders), _trips(scenario, uav, unit_g, pad)
    days, states = {nothing: [(0.0, 0.0)]}, {nothing: [(uav.available_from_s, 0.0, uav.fixed_cost)]}
    for _ in range(uav.trips):
        later = {}
        for (before, starts), (brought, ways) in product(states.items(), trips.items()):
            if total := _added(scenario, before, brought):
                for (free_s, _, cost), (drops, legs) in product(starts, ways):
                    if flown := _fly(scenario.flight, uav, drops, legs, free_s):
                        end = flown[1] * soonest, cost + uav.cost_per_km * sum(leg[0] for leg in legs) / 1000
                        _keep(later.setdefault(total, []), (flown[0] + uav.turnaround_s, *end))
                        _keep(days.setdefault(total, []), end)
        states = later
    return days


def _trips(scenario, uav, unit_g, pad):
    """Return the drops and legs of every trip that could be flown first, by what it brings."""
    orders, trips = scenario.orders, {}
    ways = _legs(scenario, uav, pad)
    shares = [range(0, o.demand_g + 1, unit_g if o.splittable else o.demand_g) for o in orders]
    for brought in product(*shares):
        if not 0 < sum(brought) <= uav.capacity_g:
            continue
        for drops in permutations([drop for drop in zip(orders, brought, strict=True) if drop[1]]):
            places = [None, *(order.vertex for order, _ in drops), None]
            if sum(a != b for a, b in pairwise(places)) - 1 > (uav.max_stops or math.inf):
                continue
            for legs in product(*(ways[leg] for leg in pairwise(places))):
                if _fly(scenario.flight, uav, drops, legs, uav.available_from_s):
                    trips.setdefault(brought, []).append((drops, legs))
    return trips


def _legs(scenario, uav, pad):
    """Return the (metres, seconds, seconds aloft off the level) of the ways between stops and the pad."""
    rules, at = scenario.rules_of(uav.name), {v.id: (v.x_m, v.y_m, v.z_m) for v in scenario.vertices}
    arcs = {(a, b): math.dist(at[a], at[b]) for a, b in permutations(at, 2) if scenario.open_airspace}
    for edge in scenario.edges:
        arcs[edge.start, edge.end] = edge.length_m
        if not edge.one_way:
            arcs[edge.end, edge.start] = edge.length_m
    legs = {}
    for start, end in product([None, *{order.vertex for order in scenario.orders}], repeat=2):
        a, b = start or uav.depot, end or uav.depot
        others = [vertex for vertex in at if vertex not in (a, b) and not scenario.direct_legs]
        paths = [(a, *via, b) for count in range(len(others) + 1) for via in permutations(others, count)]
        paths = [(a,)] if a == b else [path for path in paths if arcs.keys() >= set(pairwise(path))]
        measures = [
            (
                sum(map(arcs.get, pairwise(path))),
                sum(math.dist(at[p], at[q]) for p, q in pairwise(path)),
                path,
            )
            for path in paths
        ]
        chosen = {min(measures)} if measures else set()
        if measures and rules.timing == "px4":
            chosen.add(min(measures, key=lambda measure: measure[1]))
        legs[start, end] = [(0.0, 0.0, 0.0)] * (start == end) or [
            (length_m, *_times_s(rules, length_m, straight_m, [at[v] for v in path], start, end, pad))
            for length_m, straight_m, path in sorted(chosen)
        ]
    return legs


def _times_s(rules, length_m, straight_m, points, start, end, pad):
    hovers = rules.delivery == "hover"
    after_s = rules.delivery_time_s if start else 0.0
    if rules.timing == "ideal":
        return after_s + length_m / rules.cruise_speed_m_s, after_s * hovers
    if pad and pad != points[0 if start is None else -1][:2]:
        points = [(*pad, points[0][2])] * (not start) + points + [(*pad, points[-1][2])] * (not end)
    halts = np.zeros(len(points), bool)
    time_s = after_s + (leg_times_s(rules, np.array(points), halts).sum() if len(points) > 1 else 0.0)
    up, down = (Column.at_customer(rules) if stop else Column.at_pad(rules) for stop in (start, end))
    settle_s = down.settle_s if end else 0.0
    time_s += up.climb_s(rules.floor_m) + down.descent_s(rules.floor_m) + settle_s
    landed_s = (0.0 if start else up.start_s) if hovers else after_s + up.start_s + settle_s
    return float(time_s), float(time_s - landed_s - straight_m / rules.cruise_speed_m_s)


def _fly(rules, uav, drops, legs, free_s):
    """Return the landing and the last handover of a trip that leaves as early as is of any use; or None."""
    clock_s = departure_s = max(free_s, *(order.ready_s for order, _ in drops))
    waited_s, most_delay_s = 0.0, math.inf
    for (order, _), (_, time_s, _) in zip(drops, legs, strict=False):
        waited_s += max(0.0, order.earliest_s - clock_s - time_s)
        last_s = max(clock_s + time_s, order.earliest_s)
        if order.latest_s is not None:
            if last_s > order.latest_s + TOLERANCE:
                return None
            most_delay_s = min(most_delay_s, waited_s + order.latest_s - last_s)
        clock_s = last_s + order.service_s
    landing_s = clock_s + legs[-1][1]
    if uav.available_until_s is not None and landing_s > uav.available_until_s + TOLERANCE:
        return None
    used = _battery_used(rules, uav, drops, legs, departure_s + min(waited_s, most_delay_s))
    return (landing_s, last_s) if used <= 1 - uav.reserve + 1e-9 else None


def _battery_used(rules, uav, drops, legs, clock_s):
    load_g, used = sum(drop_g for _, drop_g in drops), 0.0
    per_s, hovers = 1 / (uav.endurance_s or math.inf), rules.delivery == "hover"

    def weight():
        return 1 + (uav.range_m / (uav.range_loaded_m or uav.range_m) - 1) * load_g / uav.capacity_g

    for (order, drop_g), (length_m, time_s, aloft_s) in zip([*drops, (None, 0)], legs, strict=True):
        used += weight() * (length_m / uav.range_m + aloft_s * per_s)
        if order:
            wait_s = max(0.0, order.earliest_s - clock_s - time_s)
            used += weight() * wait_s * per_s * hovers
            load_g -= drop_g
            used += weight() * order.service_s * per_s * hovers
            clock_s += time_s + wait_s + order.service_s
    return used
