"""Route enumeration: every route that a best solution may need: a kind and its stops, without drops."""

from collections.abc import Generator, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from uav_route_planner.solver.evaluator import drop_drain_m, leg_drain_m
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Instance, Ints
from uav_route_planner.solver.milp.reachability import backward_legs, generous_range_m, least_drop_g

_TAILS_BETWEEN_YIELDS = 500
_TAILS_PER_ROUTE = 12


class Route(NamedTuple):
    kind: int
    jobs: tuple[int, ...]


class RouteFilter(Protocol):
    """Tells which routes are too dear. Stops are positions in `jobs`, and the depot follows them."""

    kind: int
    jobs: Ints

    def leg_cost(self, stop: int, earlier: int) -> float: ...

    def earlier_stops(self, stops: tuple[int, ...], cost: float) -> Iterable[int]:
        """Return what may come before these last stops, whose legs cost `cost`; the depot too."""


class NoFilter:
    """Lets every route of a kind through."""

    def __init__(self, kind: int, jobs: Ints) -> None:
        self.kind, self.jobs = kind, jobs

    def leg_cost(self, stop: int, earlier: int) -> float:
        return 0.0

    def earlier_stops(self, stops: tuple[int, ...], cost: float) -> Iterable[int]:
        return range(len(self.jobs) + 1)


def enumerate_routes(
    instance: Instance, filters: Iterable[RouteFilter], most: int
) -> Generator[None, None, list[Route] | None]:
    """Return a route at least as good as each that passes, or None where there are over `most`."""
    routes: list[Route] = []
    tails_seen = 0
    for route_filter in filters:
        for route in _Enumerator(instance, route_filter).walk():
            if route is None:
                tails_seen += 1
                if tails_seen % _TAILS_BETWEEN_YIELDS == 0:
                    yield
            else:
                routes.append(route)
            if len(routes) > most or tails_seen > _TAILS_PER_ROUTE * most:
                return None
    return routes


class _Tail(NamedTuple):
    """The last stops of a route, measured from the first of them, with the least drops aboard."""

    stops: tuple[int, ...]
    cost: float
    length_m: float
    energy_m: float
    used_m: float
    load_g: int
    calls: int
    to_go_m: dict[int, float]
    """The `energy_m` from each stop to the landing; kept only where the load drains the battery."""


class _Enumerator:
    def __init__(self, instance: Instance, route_filter: RouteFilter) -> None:
        kind, jobs = route_filter.kind, route_filter.jobs
        self._filter, self._jobs, self._depot = route_filter, jobs.tolist(), len(jobs)
        self._legs = backward_legs(instance, kind, jobs)
        self._prunes = instance.proofs & Proof.ROUTE_DOMINANCE
        self._capacity_g = int(instance.kind_capacity_g[kind])
        self._max_stops = int(instance.kind_max_stops[kind])
        self._range_m = float(generous_range_m(instance)[kind])
        self._drain_per_g = float(instance.kind_drain_per_g[kind])
        self._least_g = [*least_drop_g(instance)[jobs].tolist(), 0]
        self._most_g = np.minimum(instance.job_g[jobs], self._capacity_g).tolist()

    def walk(self) -> Generator[Route | None, None, None]:
        """Give the routes, the shortest lists of stops first, and None for each tail tried."""
        tails = [_Tail((), 0.0, 0.0, 0.0, 0.0, 0, 0, {})]
        while tails:
            longer: dict[tuple[frozenset[int], int], list[_Tail]] = {}
            for tail in tails:
                for stop in self._filter.earlier_stops(tail.stops, tail.cost):
                    extended = None if stop in tail.stops else self._extend(tail, stop)
                    if extended is not None:
                        self._keep(longer.setdefault((frozenset(tail.stops), stop), []), extended)
                        yield None
            tails = []
            for (_, stop), undominated in longer.items():
                if stop == self._depot:
                    for tail in undominated:
                        yield Route(self._filter.kind, tuple(self._jobs[stop] for stop in tail.stops[1:]))
                else:
                    tails += undominated

    def _extend(self, tail: _Tail, stop: int) -> _Tail | None:
        here = tail.stops[0] if tail.stops else self._depot
        calls = tail.calls + self._legs.is_call.item(here, stop)
        if calls > self._max_stops:
            return None
        leg_energy_m = self._legs.energy_m.item(here, stop)
        load_g = tail.load_g + self._least_g[stop]
        used_m = tail.used_m + leg_drain_m(self._drain_per_g, leg_energy_m, tail.load_g)
        lead_in_m = 0.0 if stop == self._depot else self._legs.energy_m.item(stop, self._depot)
        if (
            load_g > self._capacity_g
            or used_m + leg_drain_m(self._drain_per_g, lead_in_m, load_g) > self._range_m
        ):
            return None
        length_m, energy_m = (
            tail.length_m + self._legs.length_m.item(here, stop),
            tail.energy_m + leg_energy_m,
        )
        cost, to_go_m = 0.0, tail.to_go_m
        if stop != self._depot:
            cost = tail.cost + self._filter.leg_cost(here, stop)
            to_go_m = {**to_go_m, stop: energy_m} if self._drain_per_g else to_go_m
        return _Tail((stop, *tail.stops), cost, length_m, energy_m, used_m, load_g, calls, to_go_m)

    def _keep(self, rivals: list[_Tail], tail: _Tail) -> None:
        if not self._prunes:
            rivals.append(tail)
        elif not any(self._dominates(rival, tail) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not self._dominates(tail, rival)), tail]

    def _dominates(self, tail: _Tail, other: _Tail) -> bool:
        """Say whether, whatever the drops, it is no dearer and no more of a strain on the battery."""
        if tail.cost > other.cost or tail.length_m > other.length_m or tail.calls > other.calls:
            return False
        extra_m = longer_m = tail.energy_m - other.energy_m
        for stop, to_go_m in tail.to_go_m.items():
            later_m = longer_m - (to_go_m - other.to_go_m[stop])
            drop_g = self._most_g[stop] if later_m > 0 else self._least_g[stop]
            extra_m += drop_drain_m(self._drain_per_g, later_m, drop_g)
        return extra_m <= 0 or self._always_lasts(tail)

    def _always_lasts(self, tail: _Tail) -> bool:
        """Say whether the tail is a whole route that could be flown full all the way."""
        if tail.stops[0] != self._depot:
            return False
        most_g = min(self._capacity_g, sum(self._most_g[stop] for stop in tail.to_go_m))
        return bool(leg_drain_m(self._drain_per_g, tail.energy_m, most_g) < self._range_m * (1 - 1e-9))
