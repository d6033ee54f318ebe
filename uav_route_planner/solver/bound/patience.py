"""Decide when the search would make better use of the core than the bound does."""

import time

import numpy as np

from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.simple import fewest_uavs
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.legs import round_trips_m

_FEW_JOBS = 25
"""The search soon has the best plan for so few, so only the proof is left to work on."""
_MANY_JOBS = 300
_MANY_STOPS = 8
_MOST_LEGS = 20_000_000
_SHARE, _SHARE_IF_ROUNDED, _SHARE_IF_LARGE, _SHARE_IF_HOPELESS = 0.5, 0.35, 0.25, 0.08
_NEARLY_CLOSED_GAP = 0.002
_STALL_SHARE, _LEAST_GAIN = 0.2, 0.02
"""In this share of the time, the bound must close this share of its gap."""
_REPEATABLE_TOTAL_S, _REPEATABLE_PAUSE_S = 4.0, 0.012


class Patience:
    """A repeatable solve counts pauses instead of seconds."""

    def __init__(self, instance: Instance, pieces: Pieces, budget: Budget) -> None:
        self._repeatable, self._started_s, self._pauses = budget.repeatable, time.monotonic(), 0
        self._total_s = _REPEATABLE_TOTAL_S if budget.repeatable else budget.remaining_s
        self._few_jobs = len(instance.job_g) <= _FEW_JOBS
        self._allowed_s = _share(instance, pieces) * self._total_s
        legs = int((np.isfinite(round_trips_m(instance)).sum(axis=1) ** 2).sum())
        first_bound_s = 0.25 * (len(pieces.job) / 1000) ** 2 + 2e-8 * legs * pieces.kind_capacity.max()
        self.worth_starting = legs <= _MOST_LEGS and (self._few_jobs or first_bound_s < self._allowed_s)
        self._last_gain_s, self._last_bound = 0.0, 0.0

    def worth_going_on(self, bound: float, cost: float) -> bool:
        """`cost` is that of the best plan that the bound speaks of, infinite where there is none."""
        self._pauses += 1
        if self._few_jobs or bound > (1 - _NEARLY_CLOSED_GAP) * cost:
            return True
        spent_s = (
            self._pauses * _REPEATABLE_PAUSE_S if self._repeatable else time.monotonic() - self._started_s
        )
        if bound - self._last_bound > _LEAST_GAIN * (min(cost, 1.1 * bound) - bound):
            self._last_gain_s, self._last_bound = spent_s, bound
        return spent_s < self._allowed_s and spent_s - self._last_gain_s < max(
            1.0, _STALL_SHARE * self._total_s
        )


def _share(instance: Instance, pieces: Pieces) -> float:
    """Return the share of the time that the bound may take. Pricing is slow where routes are long."""
    if len(instance.job_g) > _MANY_STOPS * fewest_uavs(instance):
        return _SHARE_IF_HOPELESS
    if len(instance.job_g) > _MANY_JOBS:
        return _SHARE_IF_LARGE
    return _SHARE_IF_ROUNDED if pieces.rounded else _SHARE
