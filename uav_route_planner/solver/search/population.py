"""A few good and different solutions, and children made of a region of one and the rest of another."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from uav_route_planner.solver import trips
from uav_route_planner.solver.evaluator import evaluate
from uav_route_planner.solver.instance import Instance, Solution, Trip

_SIZE = 10
_LEAST_DIFFERENCE = 0.2
_MOST_GRAFTED_SHARE = 0.5


@dataclass(frozen=True)
class _Member:
    score: tuple[tuple[int, ...], float]
    solution: Solution
    links: frozenset[frozenset[int]]
    """The pairs of nodes that are flown one after the other."""


class Population:
    """Not thread-safe: its owner holds a lock."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._members: list[_Member] = []

    def add(self, solution: Solution) -> None:
        """Let a solution compete with the member most like it, so that the members stay different."""
        instance = self._instance
        score = trips.left_by_rank_g(instance, solution), trips.solution_cost(instance, solution)
        new = _Member(score, solution, _links(instance, solution))
        rival = min(self._members, key=lambda member: len(member.links ^ new.links), default=None)
        if rival is None or len(rival.links ^ new.links) > _LEAST_DIFFERENCE * len(new.links):
            self._members.append(new)
        elif new.score < rival.score:
            self._members[self._members.index(rival)] = new
        self._members.sort(key=lambda member: member.score)
        del self._members[_SIZE:]

    def child(self, rng: np.random.Generator, progress: float) -> Solution | None:
        """Return a child, which may leave jobs unserved; or None while there is room for restarts.

        As the search progresses, only the better members get to be parents.
        """
        eligible = max(2, math.ceil(_SIZE * (1 - progress)))
        if len(self._members) < eligible:
            return None
        donor, host = (self._members[index].solution for index in rng.choice(eligible, 2, replace=False))
        return _cross(self._instance, donor, host, rng)


def _links(instance: Instance, solution: Solution) -> frozenset[frozenset[int]]:
    links: list[frozenset[int]] = []
    for trip in solution:
        depot = instance.kind_node.item(trip.kind)
        links += map(frozenset, zip((depot, *trip.jobs), (*trip.jobs, depot), strict=True))
    return frozenset(links)


def _cross(instance: Instance, donor: Solution, host: Solution, rng: np.random.Generator) -> Solution:
    """Graft the donor's trips around a random job onto the host, in place of those most like them."""
    away_m = instance.distance_m[rng.integers(len(instance.job_g))]
    count = 1 + int(rng.random() * _MOST_GRAFTED_SHARE * len(donor))
    child = sorted(donor, key=lambda trip: away_m[list(trip.jobs)].mean())[:count]
    left_g = trips.left_g(instance, tuple(child))
    if instance.one_uav_per_site:
        served = np.isin(instance.job_site, [instance.job_site[job] for trip in child for job in trip.jobs])
        left_g = np.where(served, 0, left_g).tolist()

    def still_needed(trip: Trip) -> float:
        return sum(map(min, trip.drops_g, map(left_g.__getitem__, trip.jobs))) / sum(trip.drops_g)

    flying = Counter(trip.kind for trip in child)
    for trip in sorted(host, key=still_needed, reverse=True)[: max(0, len(host) - count)]:
        drops_g = {
            job: min(drop_g, left_g[job])
            for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True)
            if left_g[job]
        }
        rest = Trip(trip.kind, tuple(drops_g), tuple(drops_g.values()))
        idle = flying[trip.kind] < instance.kind_uavs[trip.kind]
        if drops_g and idle and (rest == trip or evaluate(instance, [rest]).trips["feasible"][0]):
            child.append(rest)
            flying[trip.kind] += 1
            for job, drop_g in drops_g.items():
                left_g[job] -= drop_g
    return tuple(child)
