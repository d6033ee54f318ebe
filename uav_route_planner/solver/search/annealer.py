"""One annealing state, seen from Python."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from uav_route_planner.solver.instance import Instance, Solution, Trip
from uav_route_planner.solver.search.anneal import anneal, load
from uav_route_planner.solver.search.clusters import Clusters, make_clusters
from uav_route_planner.solver.search.state import (
    LISTED_STOP,
    Nearby,
    Records,
    make_nearby,
    make_state,
    round_trips_m,
)

_STRICT_PRICE = 1e6
_STOP_PRICE = 1e-7


@dataclass(frozen=True)
class Landscape:
    """An instance, with what is near what and the sizes that temperatures and prices scale with."""

    instance: Instance
    nearby: Nearby
    step_cost: float
    """The cost of a typical hop between neighbours."""
    price_per_g: float
    price_per_m: float

    @classmethod
    def of(cls, instance: Instance) -> "Landscape":
        nearby = make_nearby(instance)
        trip_m = _finite_mean(round_trips_m(instance).min(axis=1))
        jobs = np.arange(len(instance.job_g))[:, None]
        hops_m = instance.distance_m[jobs, nearby.jobs[:, 1:6]]
        hop_m = _finite_mean(hops_m[hops_m > 0]) or trip_m
        cost_per_m = float(np.average(instance.kind_cost_per_m, weights=instance.kind_count))
        fixed_cost = float(np.average(instance.kind_fixed_cost, weights=instance.kind_count))
        trip_cost = fixed_cost + cost_per_m * trip_m or 1.0
        return cls(
            instance,
            nearby,
            step_cost=max(cost_per_m * hop_m, 1e-3 * trip_cost),
            price_per_g=trip_cost / min(float(instance.kind_capacity_g.mean()), float(instance.job_g.sum())),
            price_per_m=cost_per_m + trip_cost / float(instance.kind_range_m.mean()),
        )

    def within(self, part: Instance) -> "Landscape":
        """Return the landscape of a part of the instance, on the same scales."""
        return replace(self, instance=part, nearby=make_nearby(part))


class Annealer:
    """A solution that is improved a slice at a time."""

    def __init__(
        self,
        landscape: Landscape,
        seed: int,
        *,
        strict: bool,
        start: Solution = (),
        clusters: Clusters | None = None,
    ) -> None:
        self._clusters = clusters or make_clusters(landscape.instance, 0)
        self.landscape = landscape
        self.state = make_state(landscape.instance, seed)
        run = self.state.run
        run["strict"] = strict
        run["step_cost"], run["price_per_stop"] = landscape.step_cost, _STOP_PRICE * landscape.step_cost
        run["fair_price_per_g"], run["fair_price_per_m"] = landscape.price_per_g, landscape.price_per_m
        self.scale_prices(_STRICT_PRICE if strict else 10.0)
        load(landscape.instance, self.state, _records(start))

    def scale_prices(self, factor: float) -> None:
        run = self.state.run
        run["price_per_g"], run["price_per_m"] = (
            factor * run["fair_price_per_g"],
            factor * run["fair_price_per_m"],
        )

    def raise_prices(self, factor: float) -> None:
        self.state.run["price_per_g"] *= factor
        self.state.run["price_per_m"] *= factor

    def advance(self, iterations: int, hot: float, cold: float, slack_g: float = 0.0) -> None:
        """Run iterations, cooling between temperatures given in typical hops."""
        instance, nearby = self.landscape.instance, self.landscape.nearby
        anneal(
            instance, nearby, self.state, self._clusters, iterations, float(hot), float(cold), float(slack_g)
        )

    def forget_best(self) -> None:
        """Let the next solution within all limits become the best, whatever it costs."""
        self.state.run["best_cost"] = np.inf

    @property
    def score(self) -> tuple[tuple[int, ...], float, int]:
        """What `best` leaves, costs and how often it stops: lower is better."""
        run = self.state.run[0]
        return (
            tuple(self.state.best_rank_left_g.tolist()),
            float(run["best_cost"]),
            int(run["best_stop_count"]),
        )

    @property
    def complete(self) -> bool:
        """`best` delivers everything."""
        return not self.state.best_rank_left_g.any()

    @property
    def best(self) -> Solution:
        """The best solution within all limits so far. It may leave goods behind."""
        return solution_of(self.state.best_stops[: self.state.run["best_stop_count"][0]])


def solution_of(stops: Records) -> Solution:
    trips = []
    for (_, kind), rows in itertools.groupby(stops.tolist(), key=lambda stop: stop[:2]):
        _, _, jobs, drops_g = zip(*rows, strict=True)
        trips.append(Trip(kind, jobs, drops_g))
    return tuple(trips)


def _records(solution: Solution) -> Records:
    rows = [
        (route, trip.kind, job, drop_g)
        for route, trip in enumerate(solution)
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True)
    ]
    return np.array(rows, LISTED_STOP)


def _finite_mean(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else 0.0
