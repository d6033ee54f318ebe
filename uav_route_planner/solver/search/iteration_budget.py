"""How the search's effort is measured out: by the clock, or by iterations where it must repeat."""

import time
from collections.abc import Iterator

from uav_route_planner.solver.budget import Budget

_SLICE_S = 0.03
_COUNTED_SLICE = 2000
_FIRST_ITERATIONS_PER_S = 50_000.0


class IterationBudget:
    """One thread's effort: up to the budget's deadline, or a number of iterations."""

    def __init__(self, budget: Budget, iteration_limit: int | None = None) -> None:
        self.budget = budget
        self._iteration_limit = iteration_limit
        self.iterations_done = 0
        self._started_s = time.monotonic()
        self._iterations_per_s = _FIRST_ITERATIONS_PER_S

    @property
    def iterations(self) -> int:
        """The whole effort: exact under an iteration limit, and otherwise a forecast."""
        return self._iteration_limit or 1 + int(
            (self.budget.deadline_s - self._started_s) * self._iterations_per_s
        )

    @property
    def iterations_left(self) -> int:
        if self.budget.spent:
            return 0
        if self._iteration_limit is not None:
            return max(0, self._iteration_limit - self.iterations_done)
        return 1 + int(self.budget.remaining_s * self._iterations_per_s)

    @property
    def progress(self) -> float:
        return max(0.0, 1 - self.iterations_left / self.iterations)

    def slices(self, iterations: int) -> Iterator[tuple[int, float, float]]:
        """Cut a run into slices: their iterations, and the run's progress before and after each.

        A run that would not fit is shortened, so that it still cools all the way.
        """
        progress = 0.0
        while progress < 1 and (left := self.iterations_left) > 0:
            left = min(left, max(1, round(iterations * (1 - progress))))
            timed = max(8, int(self._iterations_per_s * _SLICE_S))
            count = min(left, timed if self._iteration_limit is None else _COUNTED_SLICE)
            after = 1.0 if count == left else progress + (1 - progress) * count / left
            started_s = time.monotonic()
            yield count, progress, after
            self.spend(count, time.monotonic() - started_s)
            progress = after

    def spend(self, iterations: int, elapsed_s: float) -> None:
        self.iterations_done += iterations
        weight = min(0.5, elapsed_s / (4 * _SLICE_S))
        self._iterations_per_s += weight * (iterations / max(elapsed_s, 1e-6) - self._iterations_per_s)
