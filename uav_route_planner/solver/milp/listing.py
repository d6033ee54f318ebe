"""List every route that a best solution may need: a kind and an order of stops, without drops."""

from collections.abc import Generator, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from uav_route_planner.solver.instance import Instance, Ints
from uav_route_planner.solver.milp.legs import backward_legs_m, generous_range_m, least_drop_g

_TAILS_BETWEEN_YIELDS = 500
_TAILS_PER_ROUTE = 12


class Route(NamedTuple):
    kind: int
    jobs: tuple[int, ...]


class Sieve(Protocol):
    """Tells which routes are too dear. Stops are positions in `jobs`, and the depot follows them."""

    kind: int
    jobs: Ints

    def leg_cost(self, stop: int, earlier: int) -> float: ...

    def earlier_stops(self, stops: tuple[int, ...], cost: float) -> Iterable[int]:
        """Return what may come before these last stops, whose legs cost `cost`; the depot too."""


class OpenSieve:
    """Lets every route of a kind through."""

    def __init__(self, kind: int, jobs: Ints) -> None:
        self.kind, self.jobs = kind, jobs

    def leg_cost(self, stop: int, earlier: int) -> float:
        return 0.0

    def earlier_stops(self, stops: tuple[int, ...], cost: float) -> Iterable[int]:
        return range(len(self.jobs) + 1)


def list_routes(
    instance: Instance, sieves: Iterable[Sieve], most: int
) -> Generator[None, None, list[Route] | None]:
    """Return a route at least as good as each that passes, or None where there are over `most`."""
    routes: list[Route] = []
    tails_seen = 0
    for sieve in sieves:
        for route in _Lister(instance, sieve).walk():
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
    used_m: float
    load_g: int
    to_go_m: dict[int, float]
    """From each stop to the landing; kept only where the load drains the battery."""


class _Lister:
    def __init__(self, instance: Instance, sieve: Sieve) -> None:
        kind, jobs = sieve.kind, sieve.jobs
        self._sieve, self._jobs, self._depot = sieve, jobs.tolist(), len(jobs)
        self._leg_m = backward_legs_m(instance, kind, jobs)
        self._capacity_g = int(instance.kind_capacity_g[kind])
        self._range_m = float(generous_range_m(instance)[kind])
        self._drain_per_g = float(instance.kind_drain_per_g[kind])
        self._least_g = [*least_drop_g(instance)[jobs].tolist(), 0]
        self._most_g = np.minimum(instance.job_g[jobs], self._capacity_g).tolist()

    def walk(self) -> Generator[Route | None, None, None]:
        """Give the routes, the shortest lists of stops first, and None for each tail tried."""
        tails = [_Tail((), 0.0, 0.0, 0.0, 0, {})]
        while tails:
            longer: dict[tuple[frozenset[int], int], list[_Tail]] = {}
            for tail in tails:
                for stop in self._sieve.earlier_stops(tail.stops, tail.cost):
                    extended = None if stop in tail.stops else self._extend(tail, stop)
                    if extended is not None:
                        self._keep(longer.setdefault((frozenset(tail.stops), stop), []), extended)
                        yield None
            tails = []
            for (_, stop), unbeaten in longer.items():
                if stop == self._depot:
                    for tail in unbeaten:
                        yield Route(self._sieve.kind, tuple(self._jobs[stop] for stop in tail.stops[1:]))
                else:
                    tails += unbeaten

    def _extend(self, tail: _Tail, stop: int) -> _Tail | None:
        here = tail.stops[0] if tail.stops else self._depot
        leg_m = self._leg_m.item(here, stop)
        load_g = tail.load_g + self._least_g[stop]
        used_m = tail.used_m + leg_m * (1 + self._drain_per_g * tail.load_g)
        lead_in_m = 0.0 if stop == self._depot else self._leg_m.item(stop, self._depot)
        if load_g > self._capacity_g or used_m + lead_in_m * (1 + self._drain_per_g * load_g) > self._range_m:
            return None
        length_m = tail.length_m + leg_m
        if stop == self._depot:
            return _Tail((stop, *tail.stops), 0.0, length_m, used_m, load_g, tail.to_go_m)
        to_go_m = {**tail.to_go_m, stop: length_m} if self._drain_per_g else tail.to_go_m
        cost = tail.cost + self._sieve.leg_cost(here, stop)
        return _Tail((stop, *tail.stops), cost, length_m, used_m, load_g, to_go_m)

    def _keep(self, rivals: list[_Tail], tail: _Tail) -> None:
        if not any(self._beats(rival, tail) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not self._beats(tail, rival)), tail]

    def _beats(self, tail: _Tail, other: _Tail) -> bool:
        """Say whether, whatever the drops, it is no dearer and no more of a strain on the battery."""
        if tail.cost > other.cost or tail.length_m > other.length_m:
            return False
        longer_m = tail.length_m - other.length_m
        extra_haul_g_m = 0.0
        for stop, to_go_m in tail.to_go_m.items():
            later_m = longer_m - (to_go_m - other.to_go_m[stop])
            extra_haul_g_m += later_m * (self._most_g[stop] if later_m > 0 else self._least_g[stop])
        return longer_m + self._drain_per_g * extra_haul_g_m <= 0 or self._always_lasts(tail)

    def _always_lasts(self, tail: _Tail) -> bool:
        """Say whether the tail is a whole route that could be flown full all the way."""
        if tail.stops[0] != self._depot:
            return False
        most_g = min(self._capacity_g, sum(self._most_g[stop] for stop in tail.to_go_m))
        return bool(tail.length_m * (1 + self._drain_per_g * most_g) < self._range_m * (1 - 1e-9))
