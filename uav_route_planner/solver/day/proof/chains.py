"""A UAV's day as a path through the instants at which it may be free again, each rounded down.

Rounding down admits every day that can be flown, and some that cannot. The true times of such a day
become instants of their own, after which it is no longer admitted.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.day.proof.hopeful import GRACE_S, DirectTrips, HopefulDay
from uav_route_planner.solver.day.proof.routes import Routes
from uav_route_planner.solver.instance import Floats, Ints

END = -1
_FIRST_INSTANTS = 10


class Network(NamedTuple):
    """Nodes are a kind, the trips flown so far, and an instant. An arc is a route, from node to node."""

    nodes: int
    sources: Ints
    """Each kind's first node."""
    waits: Ints
    """The nodes from which a UAV can wait for the next."""
    route: Ints
    tail: Ints
    head: Ints
    """`END` where no trip can follow."""


class Chains:
    def __init__(self, day: HopefulDay, routes: Routes) -> None:
        self._routes, self._timing = routes, day.timing
        self.trips = DirectTrips(day).useful_trips
        self._own = [np.flatnonzero(routes.kind == kind) for kind in range(len(self.trips))]
        is_timed = np.array([np.isfinite(routes.last_start_s[own]).any() for own in self._own])
        self.paths_per_uav = np.where(is_timed, 1, self.trips)
        """Where time does not matter, each trip is a path of its own."""
        self._instants_s = [
            self._first_instants_s(kind, trips)
            for kind, trips in enumerate(np.where(is_timed, self.trips, 1))
        ]
        self.network = self._network()

    def days(self, flows: Ints) -> list[list[int]] | None:
        """Return each UAV's routes in a flow on the arcs. If some are late, refine the network instead."""
        network, paths = self.network, []
        waits = set(network.waits.tolist())
        free: dict[int, list[list[int]]] = {}
        used = np.repeat(np.arange(len(flows)), flows)
        for arc in used[np.argsort(network.tail[used], kind="stable")].tolist():
            node = tail = network.tail.item(arc)
            while not free.get(node) and node - 1 in waits:
                node -= 1
            if tail in network.sources:
                path: list[int] = []
                paths.append(path)
            else:
                path = free[node].pop()
            path.append(network.route.item(arc))
            free.setdefault(network.head.item(arc), []).append(path)
        on_time = [self._is_on_time(path) for path in paths]
        if not all(on_time):
            self.network = self._network()
            return None
        days = []
        for kind, count in enumerate(np.maximum(self.paths_per_uav, 1).tolist()):
            own = [path for path in paths if self._routes.kind[path[0]] == kind]
            days += [[r for path in own[at : at + count] for r in path] for at in range(0, len(own), count)]
        return days

    def _is_on_time(self, path: list[int]) -> bool:
        kind = self._routes.kind.item(path[0])
        times_s = [self._timing.kind_from_s[kind : kind + 1]]
        for route in path[:-1]:
            times_s.append(self._free_s(kind, np.array([route]), times_s[-1])[0])
        if (np.concatenate(times_s) <= self._routes.last_start_s[path] + GRACE_S).all():
            return True
        for flown, time_s in enumerate(times_s):
            self._instants_s[kind][flown] = np.union1d(self._instants_s[kind][flown], time_s)
        return False

    def _free_s(self, kind: int, routes: Ints, starts_s: Floats) -> Floats:
        """Return, by route and start, when the UAV can leave again; infinite for a start that is too late."""
        own = self._routes
        landing_s = np.maximum(starts_s + own.duration_s[routes, None], own.first_landing_s[routes, None])
        on_time = starts_s <= own.last_start_s[routes, None] + GRACE_S
        return np.where(on_time, landing_s + self._timing.kind_turnaround_s[kind], np.inf)

    def _first_instants_s(self, kind: int, trips: int) -> list[Floats]:
        own, layers = self._own[kind], [self._timing.kind_from_s[kind : kind + 1]]
        last_s = self._routes.last_start_s[own].max(initial=-np.inf) + GRACE_S
        while len(layers) < trips:
            free_s = np.unique(self._free_s(kind, own, layers[-1]))
            if not len(free_s := free_s[np.isfinite(free_s) & (free_s <= last_s)]):
                break
            layers.append(np.unique(free_s[len(free_s) * np.arange(_FIRST_INSTANTS) // _FIRST_INSTANTS]))
        return layers

    def _network(self) -> Network:
        nodes, sources, arcs = 0, [], []
        waits: list[int] = []
        for kind, (own, layers) in enumerate(zip(self._own, self._instants_s, strict=True)):
            sources.append(nodes)
            last_s = self._routes.last_start_s[own].max(initial=-np.inf) + GRACE_S
            for starts_s, next_s in zip(layers, [*layers[1:], None], strict=True):
                free_s = self._free_s(kind, own, starts_s)
                heads = np.full(free_s.shape, END)
                if next_s is not None:
                    heads = nodes + len(starts_s) + next_s.searchsorted(free_s, "right") - 1
                    heads[free_s > last_s] = END
                on_time = np.isfinite(free_s)
                on_time[:, :-1] &= ~on_time[:, 1:] | (heads[:, :-1] != heads[:, 1:])  # Else it can wait.
                rows, starts = np.nonzero(on_time)
                arcs.append((own[rows], nodes + starts, heads[rows, starts]))
                waits += range(nodes, nodes + len(starts_s) - 1)
                nodes += len(starts_s)
        route, tail, head = map(np.concatenate, zip(*arcs, strict=True))
        return Network(nodes, np.array(sources), np.array(waits, np.int64), route, tail, head)
