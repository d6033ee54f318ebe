"""Prove what can be proven about a working day, a small step at a time."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from uav_route_planner.solver import trips
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.evaluator import day_times
from uav_route_planner.solver.day.incumbent import DayIncumbent
from uav_route_planner.solver.day.leg_times import Pads
from uav_route_planner.solver.day.proof.day_bound import DayBound
from uav_route_planner.solver.day.proof.exact import ExactSolve
from uav_route_planner.solver.day.proof.hopeful import DirectTrips, HopefulDay, hopeful_day
from uav_route_planner.solver.day.proof.routes import Routes, list_routes
from uav_route_planner.solver.day.proof.trips.generation import TripBound
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Solution
from uav_route_planner.solver.milp.program import Goal

_MOST_JOBS_TO_LIST = 20
_MANY_JOBS, _MOST_JOBS = 100, 5000
_SHARE, _SHARE_IF_MANY = 0.3, 0.1
_FIRST_SHARE, _SHARE_OF_TRIPS, _OVERTIME = 0.04, 0.25, 1.6
_PAUSES_PER_REPEATABLE_STEP = 25
_MOST_JOBS_AT_ANY_LIMIT = 300
"""Beyond these, the bound of a wave is told how little time it has, and may not start."""
_REPEATABLE_STEPS = 60
_SOONER_S, _AS_SOON_S = 1e-3, 1e-4
_IDLE_S = 0.005


def prove(
    closure: Closure, pads: Pads, sure: Timing, incumbent: DayIncumbent, budget: Budget
) -> Iterator[None]:
    """Post bounds, solutions and infeasibility on the incumbent, until no more is worth doing."""
    jobs = len(closure.jobs)
    if Proof.HOPEFUL_TIMES not in closure.proofs or jobs > _MOST_JOBS:
        return
    day = yield from hopeful_day(closure, pads)
    bound = DayBound(day, incumbent) if Proof.DAY_BOUND in closure.proofs else None
    if bound:
        yield from bound.at_once()
    if incumbent.closed:
        return
    if Proof.DAY_MILP in closure.proofs and jobs <= _MOST_JOBS_TO_LIST and day.instance.exact_distances:
        is_ideal = closure.scenario.flight.timing == "ideal"
        yield from _SmallDay(day, sure, is_ideal, incumbent, budget).work()
    if bound and not incumbent.closed:
        yield from _for_a_share(bound, jobs, incumbent, budget)


def warm_up(closure: Closure) -> None:
    """Load or compile the kernels of the proofs, on a tiny day."""

    def steps() -> Iterator[None]:
        day = yield from hopeful_day(closure, {})
        day_times(day.instance, day.timing, ())
        bound = TripBound(day, DirectTrips(day), np.arange(len(closure.jobs)), 1, 0.0)
        yield from bound.work((), lambda: 0.0)

    for _ in steps():
        pass


def _for_a_share(bound: DayBound, jobs: int, incumbent: DayIncumbent, budget: Budget) -> Iterator[None]:
    """The wave goes first for a moment: trips are generated much sooner from a day that has been improved."""
    share = _SHARE if jobs < _MANY_JOBS else _SHARE_IF_MANY
    whole, of_wave = _Effort(budget), budget
    if jobs > _MOST_JOBS_AT_ANY_LIMIT and not budget.repeatable:
        of_wave = replace(budget, deadline_s=time.monotonic() + 3 * share * budget.remaining_s)
    with closing(bound.by_routes(of_wave)) as wave:
        yield from whole.spend(wave, _FIRST_SHARE)
        first = whole.spent()

        def progress() -> float:  # Its best bounds come last, so it aims to end before it must.
            return (whole.spent() - first) / _SHARE_OF_TRIPS

        if not incumbent.closed:
            trips_until = first + _OVERTIME * _SHARE_OF_TRIPS
            allowed_s = math.inf if budget.repeatable else _OVERTIME * _SHARE_OF_TRIPS * budget.remaining_s
            yield from whole.spend(
                bound.by_trips(progress, allowed_s), trips_until, _PAUSES_PER_REPEATABLE_STEP
            )
        if not incumbent.closed:
            yield from whole.spend(wave, share)


class _Effort:
    """The share of the budget that has been used since now: by the clock, or by steps if it must repeat."""

    def __init__(self, budget: Budget) -> None:
        self._repeatable, self._began_s, self._total_s = (
            budget.repeatable,
            time.monotonic(),
            budget.remaining_s,
        )
        self._steps = 0.0

    def spent(self) -> float:
        if self._repeatable:
            return self._steps / _REPEATABLE_STEPS
        return (time.monotonic() - self._began_s) / self._total_s if self._total_s else math.inf

    def spend(self, work: Iterator[None], until: float, pauses_per_step: int = 1) -> Iterator[None]:
        pauses = 0
        while self.spent() <= until and next(work, False) is None:
            pauses, self._steps = pauses + 1, self._steps + 1 / pauses_per_step
            if not self._repeatable or pauses % pauses_per_step == 0:
                yield


class _SmallDay:
    """Proves one aim after another: the grams of each rank, the last handover, and the cost."""

    def __init__(
        self, day: HopefulDay, sure: Timing, is_ideal: bool, incumbent: DayIncumbent, budget: Budget
    ) -> None:
        self._day, self._sure, self._is_ideal = day, sure, is_ideal
        self._incumbent, self._budget = incumbent, budget
        self._exact_loads = False
        self._listed: tuple[HopefulDay, bool, Routes | None] | None = None
        self._witness: Solution | None = None
        """A hopeful day that meets every aim so far. The scheduler may not take it."""

    def work(self) -> Generator[None, None, None]:
        left_g = yield from self._least_left_g()
        if left_g is None:
            return
        day: HopefulDay | None = self._day
        if self._incumbent.soonest:
            day = yield from self._soonest(left_g)
        if day is None:
            return

        def cutoff() -> float:
            known = self._incumbent.scheduled
            if known and known.left_by_rank_g == left_g:
                return known.cost
            return math.inf if self._witness is None else trips.solution_cost(day.instance, self._witness)

        def post(bound: float) -> None:
            self._incumbent.raise_bound(bound, left_g if day.instance.allow_partial else None)

        yield from self._minimise(day, Goal(left_g), cutoff, post)

    def _least_left_g(self) -> Generator[None, None, tuple[int, ...] | None]:
        instance, incumbent = self._day.instance, self._incumbent
        left_g: tuple[int, ...] = ()
        for rank in range(int(instance.job_rank.max()) + 1):

            def cutoff(rank: int = rank, before_g: tuple[int, ...] = left_g) -> float:
                known = (
                    incumbent.left_by_rank_g,
                    self._witness and trips.left_by_rank_g(instance, self._witness),
                )
                most_g = instance.job_g[instance.job_rank == rank].sum() if instance.allow_partial else 1
                return float(min([most_g, *(of[rank] for of in known if of and of[:rank] == before_g)]))

            least_g = yield from self._least_g(self._day, left_g, cutoff)
            if least_g is None:
                return None
            if least_g and not instance.allow_partial:
                incumbent.infeasible = True
                return None
            left_g += (least_g,)
        return left_g

    def _soonest(self, left_g: tuple[int, ...]) -> Generator[None, None, HopefulDay | None]:
        """Return the day that ends as soon as the best, once it is proven that none ends sooner."""
        incumbent = self._incumbent
        has_traffic = incumbent.old is not None and incumbent.old.has_traffic
        while True:
            yield from self._until_judged()
            best = incumbent.scheduled
            # In a shared sky a day may end later than its routes say.
            if (
                not best
                or best.left_by_rank_g != left_g
                or (not self._is_ideal and (has_traffic or len(trips.days(best.solution)) > 1))
            ):
                return None
            if not best.solution:
                return self._day
            if best.last_handover_s <= incumbent.soon_enough_s:
                return self._day.ending_by(best.last_handover_s + _AS_SOON_S)
            sooner = self._day.ending_by(best.last_handover_s - _SOONER_S)
            least_g = yield from self._least_g(sooner, left_g[:-1], lambda: left_g[-1] + 1.0)
            if least_g is not None and least_g > left_g[-1]:
                return self._day.ending_by(best.last_handover_s + _AS_SOON_S)
            yield from self._until_judged()
            if incumbent.scheduled is best:
                return None

    def _until_judged(self) -> Generator[None, None, None]:
        while self._incumbent.pending:
            if not self._budget.repeatable:
                time.sleep(_IDLE_S)
            yield

    def _least_g(
        self, day: HopefulDay, before_g: tuple[int, ...], cutoff: Callable[[], float]
    ) -> Generator[None, None, int | None]:
        """Return the least that the next rank can leave, up to the cutoff; None if that is not proven."""
        if cutoff() == 0:
            return 0
        solve = yield from self._minimise(day, Goal(before_g, cheapest=False), cutoff, lambda _: None)
        if solve is None:
            return None
        found_g = math.inf
        if solve.solution is not None:
            self._witness = solve.solution
            found_g = trips.left_by_rank_g(day.instance, solve.solution)[len(before_g)]
        least_g = min(found_g, cutoff())
        return int(least_g) if solve.bound > least_g - 0.95 else None

    def _minimise(
        self, day: HopefulDay, goal: Goal, cutoff: Callable[[], float], post: Callable[[float], None]
    ) -> Generator[None, None, ExactSolve | None]:
        while True:
            if not (self._listed and self._listed[0] is day and self._listed[1] == self._exact_loads):
                self._listed = (
                    day,
                    self._exact_loads,
                    (yield from list_routes(day, exact_loads=self._exact_loads)),
                )
            if (routes := self._listed[2]) is None:
                return None
            solve = ExactSolve(day, routes, goal, cutoff, self._offer, self._budget)
            with closing(solve.work()) as steps:
                for _ in steps:
                    post(solve.bound)
                    yield
            if math.isfinite(solve.bound):
                post(solve.bound)
            if solve.is_tight or self._exact_loads or not day.instance.kind_drain_per_g.any():
                return solve
            self._exact_loads = True

    def _offer(self, solution: Solution) -> None:
        """Under `px4` only the scheduler can tell whether a day that is hopeful can be flown."""
        timing = self._sure if self._is_ideal else self._day.timing
        if day_times(self._incumbent.instance, timing, solution).feasible:
            self._incumbent.offer(solution)
