"""One annealing state, seen from Python. Temperatures are in typical hops between neighbours."""

import itertools
from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver.instance import Records, Solution, Trip
from uav_route_planner.solver.search.anneal import anneal, load
from uav_route_planner.solver.search.clusters import Clusters, make_clusters
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.neighbourhood import SearchSpace
from uav_route_planner.solver.search.state import LISTED_STOP, make_state

FROZEN = 1e-9
_COLD = 0.02
_STRICT_PENALTY_FACTOR = 1e6
_STOP_PRICE = 1e-7
_PRICE_RISE_OF_A_RUN = 300.0


class Annealer:
    """A solution that is improved a slice at a time.

    `penalty_factor` is the first price of breaking a limit, as a multiple of the fair one. With None no
    limit is ever broken, and what does not fit is left behind.
    """

    def __init__(
        self,
        space: SearchSpace,
        rng: np.random.Generator,
        start: Solution,
        penalty_factor: float | None,
        clusters: Clusters | None = None,
    ) -> None:
        self._space = space
        self._clusters = clusters or make_clusters(space.instance, remember=False)
        self._state = make_state(space.instance, rng)
        run = self._state.run
        run["strict"], run["price_step"] = penalty_factor is None, 1.0
        run["step_cost"], run["price_per_stop"] = space.step_cost, _STOP_PRICE * space.step_cost
        run["fair_price_per_g"], run["fair_price_per_m"] = space.price_per_g, space.price_per_m
        run["price_per_g"] = (penalty_factor or _STRICT_PENALTY_FACTOR) * space.price_per_g
        run["price_per_m"] = (penalty_factor or _STRICT_PENALTY_FACTOR) * space.price_per_m
        load(space.instance, self._state, _listed_stops(start))

    def advance(self, iterations: int, hot: float, cold: float, slack_g: float = 0.0) -> None:
        """Insert what is unserved, and run iterations while cooling from `hot` to `cold`."""
        instance, neighbours = self._space.instance, self._space.neighbours
        anneal(
            instance,
            neighbours,
            self._state,
            self._clusters,
            iterations,
            float(hot),
            float(cold),
            float(slack_g),
        )

    def cool(self, effort: IterationBudget, iterations: int, hot: float) -> Iterator[None]:
        """Make a whole run, yielding after each slice."""
        typical_job_g = float(np.median(self._space.instance.job_g))
        for count, before, after in effort.slices(iterations):
            self._state.run["price_step"] = _PRICE_RISE_OF_A_RUN ** ((after - before) / count)
            slack_g = 0.1 * typical_job_g * max(0.0, 1 - 1.5 * before)
            self.advance(count, _temperature(hot, before), _temperature(hot, after), slack_g)
            yield

    @property
    def best(self) -> Solution:
        """The best solution within all limits so far. It may leave goods behind."""
        return solution_of(self._state.best_stops[: self._state.run["best_stop_count"][0]])

    @property
    def score(self) -> tuple[tuple[int, ...], float]:
        """What `best` leaves of each rank, and its cost: lower is better."""
        return tuple(self._state.best_rank_left_g.tolist()), float(self._state.run["best_cost"][0])

    @property
    def complete(self) -> bool:
        """`best` delivers everything."""
        return not self._state.best_rank_left_g.any()


def _temperature(hot: float, progress: float) -> float:
    """Return the temperature of a run that cools geometrically."""
    return float(hot * (_COLD / hot) ** progress)


def solution_of(stops: Records) -> Solution:
    trips = []
    for (_, kind), rows in itertools.groupby(stops.tolist(), key=lambda stop: stop[:2]):
        _, _, jobs, drops_g = zip(*rows, strict=True)
        trips.append(Trip(kind, jobs, drops_g))
    return tuple(trips)


def _listed_stops(solution: Solution) -> Records:
    rows = [
        (route, trip.kind, job, drop_g)
        for route, trip in enumerate(solution)
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True)
    ]
    return np.array(rows, LISTED_STOP)
