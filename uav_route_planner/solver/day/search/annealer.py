"""One annealing state of the day search, seen from Python. Temperatures are in typical hops."""

import itertools
from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver.day.old_plan import OldPlan
from uav_route_planner.solver.day.search.anneal import anneal, load
from uav_route_planner.solver.day.search.state import LISTED_STOP, make_state
from uav_route_planner.solver.day.search.surroundings import Surroundings
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Instance, Records, Solution, Trip
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.trips import days

FROZEN = 1e-9
_LEAST_PRICE = 12.0
_SHUFFLE_ALLOWANCE = 0.5
_PRICE_RISE, _PRICE_DECAY = 1.003, 0.995


class Annealer:
    """A solution that is improved a slice at a time. It starts with as much of `start` as keeps every rule.

    With `by_rank` it delivers the most, rank by rank. Otherwise it aims to deliver all, and on the way leaves
    jobs at a price that rises while they are left. Its cost includes the price of changing an `old` plan.
    """

    def __init__(
        self,
        instance: Instance,
        timing: Timing,
        around: Surroundings,
        rng: np.random.Generator,
        start: Solution,
        *,
        by_rank: bool = False,
        most_uavs: int | None = None,
        old: OldPlan | None = None,
    ) -> None:
        self._problem = instance, timing, around
        state = make_state(instance, rng)
        self._state = state = old.within(state) if old else state
        run = state.run
        run["shuffle_allowance"] = _SHUFFLE_ALLOWANCE
        run["typical_cost"], run["by_rank"] = around.typical_cost, True
        run["least_price"] = _LEAST_PRICE * around.typical_cost
        run["price_rise"], run["price_decay"] = _PRICE_RISE, _PRICE_DECAY
        if most_uavs is not None:
            run["most_uavs"] = most_uavs
        load(instance, timing, state, self._listed_stops(start))
        self.advance(0, FROZEN, FROZEN)
        if not by_rank:
            run["by_rank"] = False
            state.job_price[:] = run["least_price"] + around.cost_per_g * instance.kind_capacity_g.mean()
            if most_uavs is None:  # Else jobs would be left to save a UAV, and come back only slowly.
                state.job_price[:] += instance.kind_fixed_cost.max()

    def advance(self, iterations: int, hot: float, cold: float, slack_g: float = 0.0) -> None:
        """Run iterations while cooling from `hot` to `cold`; with none, only insert all that is unserved."""
        anneal(*self._problem, self._state, iterations, float(hot), float(cold), float(slack_g))

    def cool(self, effort: IterationBudget, iterations: int, hot: float, cold: float) -> Iterator[None]:
        """Make a whole run, yielding after each slice."""
        for count, before, after in effort.slices(iterations):
            self.cool_by(count, hot, cold, before, after)
            yield

    def cool_by(self, iterations: int, hot: float, cold: float, before: float, after: float) -> None:
        """Make the slice of a run from `hot` to `cold` that lies between these shares of it."""
        slack_g = 0.1 * float(np.median(self._problem[0].job_g)) * max(0.0, 1 - 1.5 * before)
        self.advance(iterations, hot * (cold / hot) ** before, hot * (cold / hot) ** after, slack_g)

    @property
    def best(self) -> Solution:
        """The best solution so far. It may leave goods behind."""
        rows = self._state.best_stops[: self._state.run["best_stop_count"][0]].tolist()
        trips = []
        for (uav, _, kind), stops in itertools.groupby(rows, key=lambda stop: stop[:3]):
            *_, jobs, drops_g = zip(*stops, strict=True)
            trips.append(Trip(kind, jobs, drops_g, uav))
        return tuple(trips)

    @property
    def score(self) -> tuple[tuple[int, ...], float]:
        """What `best` leaves of each rank, and its cost: lower is better."""
        return tuple(self._state.best_rank_left_g.tolist()), float(self._state.run["best_cost"][0])

    @property
    def complete(self) -> bool:
        """`best` delivers everything."""
        return not self._state.best_rank_left_g.any()

    def _listed_stops(self, solution: Solution) -> Records:
        next_uav, rows = self._state.first_uav.tolist(), []
        for day in days(solution):
            kind = solution[day[0]].kind
            if next_uav[kind] < self._state.first_uav[kind + 1]:
                for index in day[: self._state.day.shape[1]]:
                    drops = zip(solution[index].jobs, solution[index].drops_g, strict=True)
                    rows += [(next_uav[kind], index, kind, job, drop_g) for job, drop_g in drops]
                next_uav[kind] += 1
        return np.array(rows, LISTED_STOP)
