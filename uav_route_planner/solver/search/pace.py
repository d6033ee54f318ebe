"""How the search's effort is measured out: by the clock, or by iterations where it must repeat."""

import time
from collections.abc import Iterator

from uav_route_planner.solver.budget import Budget

_SLICE_S = 0.03
_REPEATABLE_SLICE = 2000
_FIRST_ITERATIONS_PER_S = 20_000.0


class Pace:
    """One thread's share of a budget."""

    def __init__(self, budget: Budget, iteration_limit: int | None) -> None:
        self.budget = budget
        self._iterations_left = iteration_limit
        self._iterations_per_s = _FIRST_ITERATIONS_PER_S

    @property
    def iterations_left(self) -> int:
        """Exact under an iteration limit, and otherwise a forecast."""
        if self.budget.spent:
            return 0
        if self._iterations_left is not None:
            return self._iterations_left
        return 1 + int(self.budget.remaining_s * self._iterations_per_s)

    def slices(self, iterations: int | None, size: int | None = None) -> Iterator[tuple[int, float, float]]:
        """Cut a run into slices: their iterations, and the run's progress before and after each.

        A run of no given length takes all that is left, and any run ends early enough to fit.
        """
        progress = 0.0
        while progress < 1 and (left := self.iterations_left) > 0:
            if iterations is not None:
                left = min(left, max(1, round(iterations * (1 - progress))))
            timed = max(8, int(self._iterations_per_s * _SLICE_S))
            count = min(left, size or (timed if self._iterations_left is None else _REPEATABLE_SLICE))
            after = 1.0 if count == left else progress + (1 - progress) * count / left
            started_s = time.monotonic()
            yield count, progress, after
            self._spend(count, time.monotonic() - started_s)
            progress = after

    def _spend(self, iterations: int, elapsed_s: float) -> None:
        if self._iterations_left is not None:
            self._iterations_left -= iterations
        weight = min(0.5, elapsed_s / (4 * _SLICE_S))
        self._iterations_per_s += weight * (iterations / max(elapsed_s, 1e-6) - self._iterations_per_s)
