"""PyVRP and Alkaid on our problems.

Both get the shortest paths between depots and customers for free, outside their time.
"""

import math
import os
import re
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from benchmarks.checking import Walks
from benchmarks.instances import Problem
from benchmarks.sites import Sites
from uav_route_planner.model.scenario import Scenario, Uav

Trace = list[tuple[float, float, float | None]]
"""Seconds, the best cost by then, and the bound if there is one."""


class CannotError(Exception):
    """The peer has no way to state this problem."""


@dataclass(frozen=True)
class Answer:
    walks: Walks | None
    seconds: float
    trace: Trace
    lower_bound: float | None = None


def pyvrp_whole(problem: Problem, time_limit_s: float, seed: int) -> Answer:
    scenario = problem.scenario
    return _pyvrp(scenario, _loads(scenario, chunked=False), time_limit_s, seed)


def pyvrp_chunks(problem: Problem, time_limit_s: float, seed: int) -> Answer:
    """PyVRP cannot split an order, but it can share out chunks of 1, 2, 4 ... kg."""
    scenario = problem.scenario
    if not scenario.split_deliveries:
        raise CannotError("orders may not be split")
    return _pyvrp(scenario, _loads(scenario, chunked=True), time_limit_s, seed)


def alkaid(problem: Problem, time_limit_s: float, seed: int) -> Answer:
    """Alkaid knows one depot, an unlimited fleet, no range and no fixed cost: the DIMACS problem."""
    if problem.family != "sdvrp":
        raise CannotError("not a single-depot split-delivery instance")
    import sdvrp_py

    scenario, sites = problem.scenario, Sites(problem.scenario)
    with tempfile.TemporaryFile("w+") as log:
        os.dup2(log.fileno(), 1)  # It prints its progress. The process is this run's alone.
        began_s = time.monotonic()
        routes = sdvrp_py.solve_sdvrp(
            capacity=scenario.uavs[0].capacity_g // 1000,
            demands=[order.demand_g // 1000 for order in scenario.orders],
            distance_matrix=np.rint(sites.distance_m / 1000).astype(int).tolist(),
            random_seed=seed,
            time_limit=time_limit_s,
        )
        seconds = time.monotonic() - began_s
        log.seek(0)
        updates = re.findall(r"Update at (\S+)s: (\d+)", log.read())
    walks = [
        (uav.name, sites.walk(uav.depot, [(site, 1000 * drop_kg) for site, drop_kg in route]))
        for uav, route in zip(scenario.uavs, routes, strict=False)
    ]
    return Answer(walks, seconds, [(float(at_s), float(cost), None) for at_s, cost in updates])


def _loads(scenario: Scenario, *, chunked: bool) -> list[tuple[str, int]]:
    """Return what PyVRP is to deliver in one piece: a vertex and grams."""
    loads: list[tuple[str, int]] = []
    merged_g: Counter[str] = Counter()
    for order in scenario.orders:
        if order.splittable or not scenario.split_deliveries:
            merged_g[order.vertex] += order.demand_g
        else:
            loads.append((order.vertex, order.demand_g))
    capacities_g = [uav.capacity_g for uav in scenario.available_uavs]
    smallest_g = max(1000, math.gcd(*merged_g.values(), *capacities_g))
    for vertex, left_g in merged_g.items():
        chunk_g = smallest_g if chunked else left_g
        while left_g:
            loads.append((vertex, min(chunk_g, left_g)))
            left_g -= loads[-1][1]
            chunk_g = 2 * chunk_g if 2 * chunk_g <= max(capacities_g) else smallest_g
    if any(grams > max(capacities_g) for _, grams in loads):
        raise CannotError("an order is heavier than any UAV can carry")
    return loads


def _pyvrp(scenario: Scenario, loads: list[tuple[str, int]], time_limit_s: float, seed: int) -> Answer:
    import pyvrp

    class PenaltiesPerKilogram(pyvrp.PenaltyParams):
        """Its first penalty, taken for each gram, would keep it from ever overloading a route on the way."""

        def midpoint_penalties(self, data: pyvrp.ProblemData) -> tuple[list[float], float, float]:
            load, duration, distance = super().midpoint_penalties(data)
            return [penalty / 1000 for penalty in load], duration, distance

    kinds: dict[Uav, list[str]] = defaultdict(list)
    for uav in scenario.available_uavs:
        if uav.range_loaded_m not in (None, uav.range_m):
            raise CannotError("the range depends on the load")
        kinds[replace(uav, name="")].append(uav.name)
    # PyVRP counts in whole numbers: metres, grams, and costs so small that each rate is whole.
    scale = 1000 * math.lcm(
        *(Fraction(kind.cost_per_km).limit_denominator(100).denominator for kind in kinds)
    )
    sites = Sites(scenario)
    data = _pyvrp_data(scenario, sites, loads, kinds, scale)
    params = pyvrp.SolveParams(penalty=PenaltiesPerKilogram())
    began_s = time.monotonic()
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(time_limit_s), seed=seed, params=params)
    seconds = time.monotonic() - began_s
    if not result.is_feasible():
        return Answer(None, seconds, [])
    walks, fleet = [], list(kinds.items())
    for route in result.best.routes():
        kind, names = fleet[route.vehicle_type()]
        visited = [loads[activity.idx] for activity in route if activity.is_client()]
        walks.append((names.pop(), sites.walk(kind.depot, [(sites.index[v], grams) for v, grams in visited])))
    trace: Trace = []
    set_up_s = seconds - sum(result.stats.runtimes)
    for at_s, datum in zip(accumulate(result.stats.runtimes), result.stats, strict=True):
        if datum.best_feas and (not trace or datum.best_cost / scale < trace[-1][1]):
            trace.append((set_up_s + at_s, datum.best_cost / scale, None))
    return Answer(walks, seconds, trace)


def _pyvrp_data(
    scenario: Scenario, sites: Sites, loads: list[tuple[str, int]], kinds: dict[Uav, list[str]], scale: int
) -> Any:
    import pyvrp

    distance_m = np.ceil(sites.distance_m - 1e-6).astype(np.int64)
    places = [scenario.vertex_by_id[vertex] for vertex in sites.ids]
    return pyvrp.ProblemData(
        [pyvrp.Location(place.x_m, place.y_m) for place in places],
        [pyvrp.Client(sites.index[vertex], delivery=[grams]) for vertex, grams in loads],
        [pyvrp.Depot(site) for site in range(len(sites.depots))],
        [
            pyvrp.VehicleType(
                len(names),
                [kind.capacity_g],
                start_depot=sites.index[kind.depot],
                end_depot=sites.index[kind.depot],
                fixed_cost=round(scale * kind.fixed_cost),
                max_distance=int(kind.range_m * (1 - kind.reserve)),
                unit_distance_cost=round(scale * kind.cost_per_km / 1000),
            )
            for kind, names in kinds.items()
        ],
        [distance_m],
        [np.zeros_like(distance_m)],
    )


PEERS = {"pyvrp": pyvrp_whole, "pyvrp-chunks": pyvrp_chunks, "alkaid": alkaid}
