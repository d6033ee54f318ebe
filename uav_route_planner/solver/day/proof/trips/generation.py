"""Generate trips until their prices bound the day, for each number of UAVs that it might use."""

import math
from collections.abc import Callable, Generator

import numpy as np

from uav_route_planner.solver.bound.simple import dearest_cost
from uav_route_planner.solver.day.proof.hopeful import DirectTrips, HopefulDay
from uav_route_planner.solver.day.proof.trips import guesses
from uav_route_planner.solver.day.proof.trips.kind_trips import KindTrips, Priced
from uav_route_planner.solver.day.proof.trips.labelling import Space
from uav_route_planner.solver.day.proof.trips.master import Fleet, Master
from uav_route_planner.solver.day.proof.trips.sizes import drop_sizes
from uav_route_planner.solver.instance import Floats, Ints, Solution
from uav_route_planner.solver.milp.reachability import cost_unit

_EFFORTS = ((8, 3_000_000), (24, 6_000_000), (None, 200_000_000))
"""The legs that pricing tries into each job, and the most work that it does for one kind."""
_EXACT = len(_EFFORTS) - 1
_SLOW_GAINS = (0.3, 0.05, 0.15)
"""Of the best new trip, in mean costs of a job."""
_ROUNDS_PER_CHANGE = 5
_MANY_STOPS = 14
"""Trips so long are slow to settle, so the program is changed only once they have."""
_CAP_GROWTH = 1.5
_CUT_ROUNDS, _CHANGING_UNTIL, _GUESSING_UNTIL = 8, 0.45, 0.9
_SEEMS_ENOUGH, _NEARLY_SETTLED, _SETTLED_PER_JOB = 1.05, 5e-3, 5e-6
_LEAST_NEW_TRIPS, _KEPT_TRIPS_PER_JOB, _MORE_KEPT_TRIPS = 5, 6, 300
_DEAR_UAV = 0.03
"""Of the bound. For a cheaper one, a whole number of UAVs adds too little."""
_ROUNDING_MARGIN = 1e-9


class TripBound:
    """Bounds the cost of the hopeful days that deliver all of `jobs`."""

    def __init__(self, day: HopefulDay, direct: DirectTrips, jobs: Ints, fewest: int, flying: float) -> None:
        """It is known that they use at least `fewest` UAVs, and pay at least `flying` for their legs."""
        self._day, self._direct, self._jobs, self._fewest = day, direct, jobs, fewest
        instance, kinds = day.instance, np.flatnonzero(direct.useful_trips > 0)
        self._flown_kinds = kinds
        self._fleet = Fleet(
            instance.kind_fixed_cost[kinds], instance.kind_uavs[kinds], direct.useful_trips[kinds]
        )
        fixed_costs = np.sort(np.repeat(self._fleet.fixed_cost, self._fleet.uavs))
        self._by_uavs = flying + np.append(0.0, fixed_costs.cumsum())
        """The bound on the days that use so many."""
        self._by_uavs[:fewest] = np.inf
        self._sizes, self._unit = drop_sizes(instance, jobs), cost_unit(instance)
        self._beyond_any_cost = 1.01 * dearest_cost(instance) + self._unit
        self._kinds: list[KindTrips] = []
        self._cut_rounds, self._has_long_trips = 0, False

    @property
    def bound(self) -> float:
        """It holds at every step, and is infinite if there is no such day."""
        least = float(self._by_uavs.min())
        return least if least < self._beyond_any_cost else math.inf

    def work(self, known: Solution, progress: Callable[[], float]) -> Generator[None, None, None]:
        """Raise the bound, so that it is good when `progress()` reaches 1. A known day makes that quicker."""
        day, limits = self._day, guesses.limits(self._day, known)
        self._has_long_trips = 0 < _MANY_STOPS * len(known) <= len(self._jobs)
        for kind in self._flown_kinds.tolist():
            self._kinds.append(KindTrips(day, self._direct, self._sizes, kind, limits))
            yield
        self._space = Space.for_nodes(max(len(kind.jobs) for kind in self._kinds) + 1)
        caps = guesses.job_prices(day, self._direct, known) + 1e-3 * self._unit
        self._master = master = Master(self._kinds, self._sizes, self._fleet, caps, self._unit)
        for at, kind in enumerate(self._flown_kinds.tolist()):
            master.add_trips(at, self._kinds[at].rows_of([trip for trip in known if trip.kind == kind]))
        most = len(self._by_uavs) - 1
        if not (yield from self._converge(self._fewest, most, self._beyond_any_cost, progress)):
            return
        below, above = math.floor(master.uavs + 1e-6), math.ceil(master.uavs - 1e-6)
        may_branch = below < above and self._fleet.fixed_cost.max() > _DEAR_UAV * self.bound
        if may_branch and (yield from self._converge(above, most, self._beyond_any_cost, progress)):
            yield from self._converge(self._fewest, below, self._by_uavs[above:].min(), progress)

    def _converge(
        self, fewest: int, most: int, enough: float, progress: Callable[[], float]
    ) -> Generator[None, None, bool]:
        """Bound the days of so many UAVs. Return False if pricing or HiGHS gives up before that is done."""
        master, effort, rounds = self._master, 0, 0
        master.limit_uavs(fewest, most)
        while (prices := master.solve()) is not None:
            master.drop_idle_trips(_KEPT_TRIPS_PER_JOB * len(self._jobs) + _MORE_KEPT_TRIPS)
            priced = yield from self._price(prices, effort)
            gain = max(of.gain for of in priced) * len(self._jobs) / max(master.cost, self._unit)
            bound, bought = self._by_uavs[fewest : most + 1].min(), master.purchased.sum()
            is_slow, seems_enough = gain < _SLOW_GAINS[effort], master.cost > _SEEMS_ENOUGH * enough
            is_complete = all(of.is_complete for of in priced)
            is_solved = (is_complete and not gain) or bound >= master.cost * (
                1 - _SETTLED_PER_JOB * len(self._jobs)
            )
            if bound >= enough or (effort == _EXACT and is_slow and not is_complete):
                return bool(bound >= enough)
            if progress() > _GUESSING_UNTIL and bound >= master.cost * (1 - _NEARLY_SETTLED):
                return False  # The search needs the core more.
            rounds += 1
            is_due = is_slow or (rounds % _ROUNDS_PER_CHANGE == 0 and not self._has_long_trips)
            is_changed = False
            if is_solved or (is_due and effort == 0 and progress() < _CHANGING_UNTIL and not seems_enough):
                is_early = progress() < _CHANGING_UNTIL and self._cut_rounds < _CUT_ROUNDS
                if is_early and (is_solved or not self._has_long_trips):
                    is_changed = master.add_broken_rows() > 0
                    self._cut_rounds += is_changed
                if is_solved and not is_changed and bought < 1e-6:
                    return True
                if is_slow or is_solved or bought < 0.2 * len(self._jobs):
                    master.raise_caps(_CAP_GROWTH)
                is_changed |= bought > 1
            for kind, of in enumerate(priced):
                master.add_trips(kind, of.trips[: max(_LEAST_NEW_TRIPS, 2 * len(self._jobs) // len(priced))])
            if is_changed:
                effort = 0
            elif effort == _EXACT:
                effort -= not is_slow
            elif is_slow or progress() > _GUESSING_UNTIL:
                effort += 1
        return False

    def _price(self, prices: Floats, effort: int) -> Generator[None, None, list[Priced]]:
        master, priced = self._master, []
        for kind, trips in enumerate(self._kinds):
            yield
            cutoff = -master.trip_price(prices, kind) - 1e-6 * self._unit
            leg, drop = master.priced(prices, kind)
            priced.append((yield from trips.price(self._space, leg, drop, cutoff, *_EFFORTS[effort])))
        self._raise_bounds(prices, priced)
        yield
        return priced

    def _raise_bounds(self, prices: Floats, priced: list[Priced]) -> None:
        """A day costs at least what the rows earn, plus the reduced costs of its UAVs and its trips.

        This is worked out from the prices alone, so HiGHS's tolerances cannot make it wrong.
        """
        master, fleet, kinds = self._master, self._fleet, range(len(priced))
        uav_cost = np.array([master.uav_cost(prices, kind) for kind in kinds])
        ways = [(np.array([of.least_by_job.min() for of in priced]), 0.0)]
        if self._day.instance.job_whole[self._jobs].all():  # Then no two trips begin at one job.
            trip_price = np.array([master.trip_price(prices, kind) for kind in kinds])
            least = np.zeros(len(self._day.instance.job_g))
            for kind, of in enumerate(priced):
                np.minimum.at(least, self._kinds[kind].jobs, of.least_by_job + trip_price[kind])
            ways.append((-trip_price, least.sum()))
        for trip_cost, more in ways:
            each = np.sort(np.repeat(uav_cost + fleet.trips_per_uav * trip_cost, fleet.uavs))
            bounds = master.worth(prices) * (1 - _ROUNDING_MARGIN) + more + np.append(0.0, each.cumsum())
            np.fmax(self._by_uavs, bounds, out=self._by_uavs)
