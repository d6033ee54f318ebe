"""For a handful of jobs, enumerate the undominated routes: quicker than any column generation."""

from collections.abc import Generator

import numpy as np

from uav_route_planner.solver.evaluator import evaluate
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Instance, Trip
from uav_route_planner.solver.milp.enumeration import NoFilter, Route, enumerate_routes
from uav_route_planner.solver.milp.reachability import round_trip_costs


def all_routes(instance: Instance, most: int) -> Generator[None, None, list[Route] | None]:
    """Return routes among which is a best solution, or None where there are over `most`."""
    serves = np.isfinite(round_trip_costs(instance))
    filters = (NoFilter(kind, np.flatnonzero(row)) for kind, row in enumerate(serves) if row.any())
    return (yield from enumerate_routes(instance, filters, most))


def undominated_routes(instance: Instance, routes: list[Route], cutoff: float) -> list[Route]:
    """Drop the routes that a solution below `cutoff` could always hand to an idle UAV at no more cost."""
    if not instance.proofs & Proof.IDLE_UAV_DOMINANCE:
        return routes
    cheapest = round_trip_costs(instance).min()
    most_trips = cutoff * (1 + 1e-9) / cheapest // 1 if cheapest > 0 and cutoff < np.inf else np.inf
    payloads_g: dict[frozenset[int], dict[int, int]] = {}
    kept = []
    loaded = evaluate(instance, [_at_its_hardest(instance, route) for route in routes]).trips
    for index in np.argsort(loaded["cost"], kind="stable").tolist():
        route, most_g = routes[index], int(loaded["load_g"][index])
        cheaper = payloads_g.setdefault(frozenset(route.jobs), {})
        if sum(instance.kind_uavs[kind] for kind, load_g in cheaper.items() if load_g >= most_g) < most_trips:
            kept.append(route)
            if loaded["feasible"][index]:
                cheaper[route.kind] = most_g
    return kept


def _at_its_hardest(instance: Instance, route: Route) -> Trip:
    """Return the trip that takes the most that the route could carry, all to its last stop."""
    most_g = min(int(instance.kind_capacity_g[route.kind]), sum(map(instance.job_g.item, route.jobs)))
    return Trip(route.kind, route.jobs, (*(0,) * (len(route.jobs) - 1), most_g))
