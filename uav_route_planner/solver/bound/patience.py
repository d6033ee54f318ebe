"""Decide when the search would make better use of the core than the bound does."""

import time

from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.simple import fewest_uavs
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Instance


class Patience:
    def __init__(self, instance: Instance, budget: Budget, started_s: float) -> None:
        self._instance, self._budget, self._started_s = instance, budget, started_s
        self._total_s = budget.deadline_s - started_s

    def worth_starting(self, pieces: Pieces) -> bool:
        return len(self._instance.job_g) <= 150 and len(self._instance.job_g) <= 40 + 6 * fewest_uavs(
            self._instance
        )

    def worth_going_on(self, bound: float, cutoff: float, attained: bool) -> bool:
        if self._budget.repeatable or len(self._instance.job_g) <= 25:
            return True
        return time.monotonic() - self._started_s < 0.6 * self._total_s
