"""Decide when the search would make better use of the core than the bound does."""

import math
import time

import numpy as np

from uav_route_planner.solver.bound.load_cuts import worth_cutting
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.simple import stops_per_uav
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.reachability import round_trips_m

_FEW_JOBS = 25
"""The search soon has the best plan for so few, so only the proof is left to work on."""
_MANY_JOBS = 300
_MANY_STOPS = 8
_MOST_LEGS = 20_000_000
_EASY_JOBS, _EASY_STOPS, _EASY_SEARCH_S = 150, 4, 5.0
"""Within these, one core is enough for the search."""
_SHARE, _SHARE_IF_LARGE = 0.5, 0.35
_SHARE_WITHOUT_A_PLAN = 0.15
_NEARLY_CLOSED_GAP = 0.002
_STALL_SHARE, _LEAST_GAIN = 0.3, 0.01
"""In this share of the time, the bound must close this share of its gap."""
_STALL_SHARE_IF_LONG_ROUTES, _LEAST_GAIN_IF_LONG_ROUTES = 0.15, 0.1
_PRICINGS_TO_GAIN_IF_LONG_ROUTES = 6
_REPEATABLE_TOTAL_S, _REPEATABLE_PAUSE_S = 4.0, 0.012


class StoppingRule:
    """Watches the bound rise from `floor`. A repeatable solve counts pauses instead of seconds."""

    def __init__(self, instance: Instance, pieces: Pieces, budget: Budget, floor: float) -> None:
        self._repeatable, self._started_s, self._pauses = budget.repeatable, time.monotonic(), 0
        self._total_s = _REPEATABLE_TOTAL_S if budget.repeatable else budget.remaining_s
        self._few_jobs, self._partial = len(instance.job_g) <= _FEW_JOBS, instance.allow_partial
        self._allowed_s = _share(instance, pieces, self._total_s) * self._total_s
        legs = int((np.isfinite(round_trips_m(instance)).sum(axis=1) ** 2).sum())
        first_bound_s = 0.25 * (len(pieces.job) / 1000) ** 2 + 2e-8 * legs * pieces.kind_capacity.max()
        self._patience_s, self._least_gain = max(1.0, _STALL_SHARE * self._total_s), _LEAST_GAIN
        self._last_gain_s, self._last_bound = math.inf, floor
        if (
            stops_per_uav(instance) > _MANY_STOPS
        ):  # Branching gains little there, and the search needs the core.
            self._patience_s, self._least_gain = (
                _STALL_SHARE_IF_LONG_ROUTES * self._total_s,
                _LEAST_GAIN_IF_LONG_ROUTES,
            )
            self._last_gain_s = 0.0
            first_bound_s *= _PRICINGS_TO_GAIN_IF_LONG_ROUTES
        self.worth_starting = legs <= _MOST_LEGS and (self._few_jobs or first_bound_s < self._allowed_s)

    def worth_going_on(self, bound: float, cost: float) -> bool:
        """`cost` is that of the best plan that the bound speaks of, infinite where there is none."""
        self._pauses += 1
        # With partial service, a bound that speaks of no plan must make way for one that does.
        if (self._few_jobs and not (self._partial and math.isinf(cost))) or bound > (
            1 - _NEARLY_CLOSED_GAP
        ) * cost:
            return True
        spent_s = (
            self._pauses * _REPEATABLE_PAUSE_S if self._repeatable else time.monotonic() - self._started_s
        )
        if math.isinf(cost) and spent_s > _SHARE_WITHOUT_A_PLAN * self._total_s:
            return False
        if bound - self._last_bound > self._least_gain * max(0.0, min(cost, 1.1 * bound) - bound):
            self._last_gain_s, self._last_bound = spent_s, bound
        return spent_s < self._allowed_s and spent_s - self._last_gain_s < self._patience_s


def _share(instance: Instance, pieces: Pieces, total_s: float) -> float:
    """Return the share of the time that the bound may take."""
    job_count, stops = len(instance.job_g), stops_per_uav(instance)
    if job_count > _MANY_JOBS and not worth_cutting(instance, pieces):
        return _SHARE_IF_LARGE
    easy = job_count <= _EASY_JOBS and stops <= _EASY_STOPS and total_s >= _EASY_SEARCH_S
    return 1.0 if easy and not pieces.rounded else _SHARE
