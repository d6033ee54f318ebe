"""How much each kind of UAV can bring to each customer, and in words why it is no more."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from uav_route_planner.model.airspace import closures
from uav_route_planner.model.performance import drain_per_g, range_to_reserve_m
from uav_route_planner.model.scenario import Order, Uav
from uav_route_planner.model.wording import kg, km, listed
from uav_route_planner.solver.closure import Closure, Job, usable_range_m
from uav_route_planner.solver.evaluator import most_load_g
from uav_route_planner.solver.instance import Ints

# Naming a closure takes two path searches, each of which may settle every vertex.
_MOST_SETTLED_VERTICES = 4_000_000


class Need(NamedTuple):
    """Goods for a vertex, of which a UAV takes at least `least_g` or nothing."""

    vertex: str
    least_g: int

    @classmethod
    def of(cls, order: Order) -> "Need":
        return cls(order.vertex, 1 if order.splittable else order.demand_g)

    @classmethod
    def of_job(cls, job: Job) -> "Need":
        return cls(job.vertex, job.demand_g if job.whole else 1)


class Reach:
    """What one trip can do for one customer. Other stops on it could only lessen it."""

    def __init__(self, closure: Closure) -> None:
        self.scenario, self.kinds, self.airways = closure.scenario, closure.kinds, closure.airways
        self._detours, self._continuation = closure.detours, closure.continuation
        self.uav_counts = np.array([len(kind) for kind in self.kinds], np.int64)
        self.trip_counts = np.array([len(kind) * kind[0].trips for kind in self.kinds], np.int64)
        sites = list(dict.fromkeys(order.vertex for order in self.scenario.orders))
        self._column = {vertex: column for column, vertex in enumerate(sites)}
        uavs = [kind[0] for kind in self.kinds]
        ways_from = {
            depot: np.array([closure.out_and_back_m(depot, site) for site in sites])
            for depot in closure.depots
        }
        ways_m = np.array([ways_from[uav.depot] for uav in uavs]).reshape(len(uavs), len(sites), 2)
        self.out_m, self.back_m = ways_m[:, :, 0], ways_m[:, :, 1]
        self.range_m = np.array([usable_range_m(uav) for uav in uavs])
        capacities_g = np.array([uav.capacity_g for uav in uavs], np.int64)
        drains = np.array([drain_per_g(uav) for uav in uavs])
        self._most_g = most_load_g(capacities_g, self.range_m, drains, self.out_m, self.back_m)
        self._barriers: dict[tuple[str, str], list[str]] = {}

    def columns(self, needs: Sequence[Need]) -> list[int]:
        """Return where `out_m` and `back_m` have these needs' vertices."""
        return [self._column[need.vertex] for need in needs]

    def brings_g(self, needs: Sequence[Need]) -> Ints:
        """Return the most that one trip of each kind (row) brings for each need; 0 if too little."""
        most_g = self._most_g[:, self.columns(needs)]
        return most_g * (most_g >= np.array([need.least_g for need in needs], np.int64))

    def uavs_for(self, needs: Sequence[Need]) -> list[Uav]:
        """Return the UAVs that can serve at least one of the needs."""
        return [uav for kind in np.flatnonzero(self.brings_g(needs).any(axis=1)) for uav in self.kinds[kind]]

    def why_none_serves(self, need: Need) -> str:
        """Say what keeps every available UAV from this need."""
        return "; ".join([self._obstacle(need), *self.causes([need])])

    def causes(self, needs: Sequence[Need]) -> list[str]:
        """Name the closures and the unavailable UAVs without which more could be brought."""
        return [cause for cause in (self._closure_cause(needs), self._fleet_cause(needs)) if cause]

    def _obstacle(self, need: Need) -> str:
        if not self.kinds:
            return "no UAV is available"
        if self._detours and (intrusion := self._detours.intrusion(need.vertex)):
            return f"'{need.vertex}' is {intrusion}"
        column = self._column[need.vertex]
        out_m, back_m, most_g = self.out_m[:, column], self.back_m[:, column], self._most_g[:, column]
        if np.isinf(out_m).all():
            return f"there is no way to '{need.vertex}' from the depot of any available UAV"
        if np.isinf(out_m + back_m).all():
            depot = self.kinds[out_m.argmin()][0].depot
            return f"there is a way to '{need.vertex}' from depot '{depot}', but none back"
        if most_g.any():
            uav = self.kinds[most_g.argmax()][0]
            limit = "capacity" if most_g.max() == uav.capacity_g else "battery"
            return (
                f"{kg(need.least_g)} must travel on one UAV, but the most that any can bring to "
                f"'{need.vertex}' is {kg(most_g.max())} (the {limit} of {uav.name} at depot '{uav.depot}')"
            )
        kind = int((out_m + back_m - self.range_m).argmin())
        return _out_of_range(need.vertex, self.kinds[kind][0], out_m[kind] + back_m[kind])

    def _fleet_cause(self, needs: Sequence[Need]) -> str:
        if not self.scenario.unavailable_uavs:
            return ""
        names = [uav.name for uav in self._of_unavailable.uavs_for(needs)]
        if not names:
            return ""
        return f"{listed(names)} could help, but {'is' if len(names) == 1 else 'are'} unavailable"

    def _closure_cause(self, needs: Sequence[Need]) -> str:
        if not (self.kinds and (self.scenario.closed_edges or self.scenario.no_fly_zones or self._detours)):
            return ""
        if self._detours and len(needs) == 1 and self._detours.intrusion(needs[0].vertex):
            return ""  # That is the obstacle itself.
        free = self._without_closures
        gains = free.brings_g(needs) > self.brings_g(needs).max(axis=1, keepdims=True)
        if not gains.any():
            return ""
        columns = self.columns(needs)
        direct_m = np.where(gains, free.out_m[:, columns] + free.back_m[:, columns], np.inf)
        kind, index = divmod(int(direct_m.argmin()), len(needs))
        depot, vertex = self.kinds[kind][0].depot, needs[index].vertex
        detour_m = self.out_m[kind, columns[index]] + self.back_m[kind, columns[index]]
        for role, place in (("depot ", depot), ("", vertex)):
            if self._detours and (intrusion := self._detours.intrusion(place)):
                return f"{role}'{place}' is {intrusion}"
        barriers = listed(self._barriers_between(depot, vertex)) or "closed airspace"
        if np.isinf(detour_m):
            return f"'{vertex}' is cut off from depot '{depot}' by {barriers}"
        return (
            f"the round trip from depot '{depot}' to '{vertex}' is lengthened "
            f"from {km(direct_m[kind, index])} to {km(detour_m)} by {barriers}"
        )

    def _barriers_between(self, depot: str, vertex: str) -> list[str]:
        """Return what closes edges of the round trip that would otherwise be the shortest."""
        if self._detours:
            return self._detours.barriers(depot, vertex)
        if len(self._all_barriers) == 1:
            return self._all_barriers
        searched = 2 * len(self._barriers) * len(self.scenario.vertices)
        if (depot, vertex) not in self._barriers and searched < _MOST_SETTLED_VERTICES:
            airways = self._without_closures.airways
            walk = [depot, *airways.path(depot, vertex)[0], *airways.path(vertex, depot)[0]]
            self._barriers[depot, vertex] = [
                self._closed[leg] for leg in pairwise(walk) if leg in self._closed
            ]
        return self._barriers.get((depot, vertex), [])

    @cached_property
    def _closed(self) -> dict[tuple[str, str], str]:
        return {
            leg: barrier
            for edge, barrier in closures(self.scenario).items()
            for leg in ((edge.start, edge.end), (edge.end, edge.start))
        }

    @cached_property
    def _all_barriers(self) -> list[str]:
        return list(dict.fromkeys(self._closed.values()))

    @cached_property
    def _without_closures(self) -> "Reach":
        """It has the same kinds."""
        unbarred = replace(self.scenario, closed_edges=(), no_fly_zones=())
        return Reach(Closure(unbarred, continuation=self._continuation))

    @cached_property
    def _of_unavailable(self) -> "Reach":
        uavs = tuple(uav for uav in self.scenario.uavs if uav.name in self.scenario.unavailable_uavs)
        return Reach(
            Closure(replace(self.scenario, uavs=uavs, unavailable_uavs=frozenset()), detours=self._detours)
        )


_REACHES: WeakKeyDictionary[Closure, Reach] = WeakKeyDictionary()


def reach_of(closure: Closure) -> Reach:
    """Return the closure's reach, which is worked out once for all the plans of a solve."""
    if closure not in _REACHES:
        _REACHES[closure] = Reach(closure)
    return _REACHES[closure]


def _out_of_range(vertex: str, uav: Uav, round_trip_m: float) -> str:
    range_m = range_to_reserve_m(uav)
    reserve = f" with its {100 * uav.reserve:g} % reserve kept" if uav.reserve else ""
    margin = f"{km(round_trip_m - range_m)} short" if round_trip_m > range_m else "but not so far with a load"
    return (
        f"'{vertex}' is out of every available UAV's range: the round trip from depot '{uav.depot}' is "
        f"{km(round_trip_m)}, and {uav.name}, which comes closest, flies {km(range_m)}{reserve}, {margin}"
    )
