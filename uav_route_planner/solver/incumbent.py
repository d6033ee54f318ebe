"""The best solution and bound of one solve, which its steps share between threads."""

import math
import threading

from uav_route_planner.model.plan import OPTIMALITY_GAP, proves_optimal
from uav_route_planner.solver import trips
from uav_route_planner.solver.evaluator import evaluate
from uav_route_planner.solver.instance import Instance, Solution

_MOST_DETOURS = 1e-3
"""The share of the cost of flying that a closed gap may hide. Fixed costs can dwarf all of it."""


class Incumbent:
    """The best solution and the best bound."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.best: Solution | None = None
        self.cost = math.inf
        self.left_by_rank_g: tuple[int, ...] | None = None
        """What `best` leaves undelivered."""
        self._bound = -math.inf
        self._bound_left_g: tuple[int, ...] | None = None
        self._bound_of_any_delivery = -math.inf
        self.infeasible = False
        self._lock = threading.Lock()

    @property
    def lower_bound(self) -> float | None:
        """Holds for every solution that delivers as much as `best`, or more."""
        return self.standing[2]

    @property
    def standing(self) -> tuple[Solution | None, float, float | None]:
        """The best solution, its cost and the lower bound, all of one moment."""
        with self._lock:
            bound = self._bound if self._bound_left_g in (None, self.left_by_rank_g) else -math.inf
            # While more may be deliverable, the bound stays too low to make the plan `optimal`.
            short_of_proof = (1 - 2 * OPTIMALITY_GAP) * self.cost - 1e-8
            if self._bound_of_any_delivery >= 0 and short_of_proof > 0:
                bound = max(bound, min(self._bound_of_any_delivery, short_of_proof))
            return self.best, self.cost, bound if bound > -math.inf else None

    @property
    def proven(self) -> bool:
        """`best` is `optimal`."""
        best, cost, lower_bound = self.standing
        return best is not None and proves_optimal(cost, lower_bound)

    @property
    def closed(self) -> bool:
        """Nothing is left to find or to prove."""
        best, cost, lower_bound = self.standing
        if best is None or lower_bound is None or not proves_optimal(cost, lower_bound):
            return self.infeasible
        flying = _flying_cost(self.instance, best)
        return flying == 0 or cost - lower_bound <= _MOST_DETOURS * flying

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
            known_g = self._bound_left_g
            if known_g is None or left_by_rank_g is None or left_by_rank_g == known_g:
                self._bound, self._bound_left_g = max(self._bound, lower_bound), left_by_rank_g
            elif left_by_rank_g > known_g:  # The earlier bound spoke of solutions that do not exist.
                self._bound, self._bound_left_g = lower_bound, left_by_rank_g

    def raise_bound_of_any_delivery(self, lower_bound: float) -> None:
        """Post a bound for all that deliver as much as `best` does now, which need not be the most."""
        with self._lock:
            self._bound_of_any_delivery = max(self._bound_of_any_delivery, lower_bound)

    def _beats_best(self, solution: Solution, cost: float, left: tuple[int, ...]) -> bool:
        if self.best is None or self.left_by_rank_g is None:
            return True
        if left != self.left_by_rank_g:
            return left < self.left_by_rank_g
        if not math.isclose(cost, self.cost, rel_tol=1e-13, abs_tol=1e-11):
            return cost < self.cost
        return _stop_count(solution) < _stop_count(self.best)


def _flying_cost(instance: Instance, solution: Solution) -> float:
    flown = evaluate(instance, solution).trips
    return float(instance.kind_cost_per_m[flown["kind"]] @ flown["length_m"])


def _stop_count(solution: Solution) -> int:
    return sum(len(trip.jobs) for trip in solution)
