"""Where the steps of one solve, on any thread, post what they have found and proven."""

import math
import threading

from uav_route_planner.model.plan import proves_optimal
from uav_route_planner.solver import trips
from uav_route_planner.solver.instance import Instance, Solution


class Board:
    """The best solution and the best bound."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.best: Solution | None = None
        self.cost = math.inf
        self.left_by_rank_g: tuple[int, ...] | None = None
        """What `best` leaves undelivered."""
        self._bound = -math.inf
        self._bound_left_g: tuple[int, ...] | None = None
        self.infeasible = False
        self._lock = threading.Lock()

    @property
    def lower_bound(self) -> float | None:
        """Holds for every solution that delivers the most that can be delivered, as `best` then does."""
        with self._lock:
            applies = self._bound_left_g in (None, self.left_by_rank_g)
            return self._bound if applies and self._bound > -math.inf else None

    @property
    def closed(self) -> bool:
        """Nothing is left to find or to prove."""
        lower_bound = self.lower_bound  # Before the cost, which may rise as more is delivered.
        return self.infeasible or (self.best is not None and proves_optimal(self.cost, lower_bound))

    @property
    def complete(self) -> bool:
        """`best` delivers everything."""
        return self.left_by_rank_g is not None and not any(self.left_by_rank_g)

    def offer(self, solution: Solution) -> bool:
        """Keep a valid solution that delivers more, else costs less, else has fewer stops."""
        if not trips.is_valid(self.instance, solution):
            return False
        cost = trips.solution_cost(self.instance, solution)
        left = trips.left_by_rank_g(self.instance, solution)
        with self._lock:
            if not self._beats_best(solution, cost, left):
                return False
            self.best, self.cost, self.left_by_rank_g = solution, cost, left
            return True

    def raise_bound(self, lower_bound: float, left_by_rank_g: tuple[int, ...] | None = None) -> None:
        """Post a proven bound.

        With partial service also give the least that can be left. The bound counts once `best` leaves that.
        """
        with self._lock:
            self._bound, self._bound_left_g = max(self._bound, lower_bound), left_by_rank_g

    def _beats_best(self, solution: Solution, cost: float, left: tuple[int, ...]) -> bool:
        if self.best is None or self.left_by_rank_g is None:
            return True
        if left != self.left_by_rank_g:
            return left < self.left_by_rank_g
        if not math.isclose(cost, self.cost, rel_tol=1e-11, abs_tol=1e-11):
            return cost < self.cost
        return _stop_count(solution) < _stop_count(self.best)


def _stop_count(solution: Solution) -> int:
    return sum(len(trip.jobs) for trip in solution)
