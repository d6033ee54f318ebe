"""For a handful of jobs, list the routes outright: that is quicker than any column generation."""

from collections.abc import Generator

import numpy as np

from uav_route_planner.solver.instance import Instance, Trip
from uav_route_planner.solver.milp.legs import round_trip_costs
from uav_route_planner.solver.milp.listing import OpenSieve, Route, list_routes
from uav_route_planner.solver.trips import length_and_haul, trip_cost


def all_routes(instance: Instance, most: int) -> Generator[None, None, list[Route] | None]:
    """Return routes among which is a best solution, or None where there are over `most`."""
    serves = np.isfinite(round_trip_costs(instance))
    sieves = (OpenSieve(kind, np.flatnonzero(row)) for kind, row in enumerate(serves) if row.any())
    return (yield from list_routes(instance, sieves, most))


def shortlist(instance: Instance, routes: list[Route], cutoff: float) -> list[Route]:
    """Drop the routes that a solution below `cutoff` could always hand to an idle UAV at no more cost."""
    cheapest = round_trip_costs(instance).min()
    most_trips = cutoff * (1 + 1e-9) / cheapest // 1 if cheapest > 0 and cutoff < np.inf else np.inf
    payloads_g: dict[frozenset[int], dict[int, int]] = {}
    kept = []
    for route in sorted(routes, key=lambda route: trip_cost(instance, _unloaded(route))):
        cheaper = payloads_g.setdefault(frozenset(route.jobs), {})
        most_g = min(int(instance.kind_capacity_g[route.kind]), sum(map(instance.job_g.item, route.jobs)))
        if (
            sum(instance.kind_count[kind] for kind, load_g in cheaper.items() if load_g >= most_g)
            < most_trips
        ):
            kept.append(route)
            if _lasts_fully_loaded(instance, route, most_g):
                cheaper[route.kind] = most_g
    return kept


def _unloaded(route: Route) -> Trip:
    return Trip(route.kind, route.jobs, (0,) * len(route.jobs))


def _lasts_fully_loaded(instance: Instance, route: Route, load_g: int) -> bool:
    """Say whether the battery lasts even if all of the load goes to the last stop."""
    trip = Trip(route.kind, route.jobs, (*(0,) * (len(route.jobs) - 1), load_g))
    length_m, haul_g_m = length_and_haul(instance, trip)
    return bool(
        length_m + instance.kind_drain_per_g[route.kind] * haul_g_m <= instance.kind_range_m[route.kind]
    )
