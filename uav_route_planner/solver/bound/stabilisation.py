"""Dual stabilisation: a box on the master's prices that grows where it binds, and smoothing.

With few routes the master's prices are wild: pricing is then slow, and its routes are useless.
"""

from collections.abc import Iterator

import numpy as np

from uav_route_planner.solver.bound.master import Master
from uav_route_planner.solver.bound.rows import Row
from uav_route_planner.solver.instance import Flags, Floats

_FIRST_ROW_STEP = 5.0
_FIRST_GROWTH, _MOST_GROWTH = 1.15, 4.0
_LIFTED, _LIFTED_IF_MANY_PIECES, _MANY_PIECES = 1000.0, 4.0, 1500
_HIGHEST = 1e8


class DualBox:
    """An upper bound on the price of each piece, and a last for the rows. A typical trip costs 100."""

    def __init__(self, piece_prices: Floats) -> None:
        self._steps = np.append(1 + piece_prices / 100, _FIRST_ROW_STEP)
        self._growth = _FIRST_GROWTH
        self.values = np.append(piece_prices, 0.0) + self._steps

    def lift(self, piece_prices: Floats) -> None:
        """Start again above these prices: far above, if the master is small enough to recover quickly."""
        step = _LIFTED_IF_MANY_PIECES if len(piece_prices) > _MANY_PIECES else _LIFTED
        self._steps = np.append(np.full(len(piece_prices), step), _LIFTED * len(piece_prices))
        self._growth = _MOST_GROWTH
        self.values = np.append(piece_prices, 0.0) + self._steps

    def make_room_for_rows(self, price_sum: float) -> None:
        self._steps[-1] += price_sum / 10
        self.values[-1] += price_sum

    def loosen(self, binding: Flags) -> bool:
        """Raise the bounds that bind, ever faster, or say that none can go higher."""
        binding = binding & (self.values < _HIGHEST)
        self.values[binding] += self._steps[binding]
        self._steps[binding] *= self._growth
        self._growth = min(1.01 * self._growth, _MOST_GROWTH)
        return bool(binding.any())


class Smoothing:
    """Wentges's smoothing: price between the master's prices and the best so far, which are the centre."""

    def __init__(self, master: Master) -> None:
        self._master = master
        self._of_demands = np.zeros(len(master.pieces.demand))
        self._of_rows: dict[Row, float] = {}
        self.estimate = -np.inf
        """Of the bound at the centre."""

    @property
    def centre(self) -> Floats:
        """For the master's rows as they are now."""
        of_rows = np.array([self._of_rows.get(row, 0.0) for row in self._master.rows])
        return np.append(self._of_demands, np.where(np.isinf(self._master.table.least), 0.0, of_rows))

    def move_to(self, prices: Floats, estimate: float) -> None:
        first_row = len(self._of_demands)
        self._of_demands, self.estimate = prices[:first_row], estimate
        self._of_rows = dict(zip(self._master.rows, prices[first_row:].tolist(), strict=True))

    def forget(self) -> None:
        self.estimate = -np.inf

    def blends(self, prices: Floats, weight: float) -> Iterator[Floats]:
        """Give prices that start with this weight on the centre, and end at the master's own."""
        step = 1 - weight
        while weight > 1e-9 and np.isfinite(self.estimate):
            yield weight * self.centre + (1 - weight) * prices
            weight -= step
            step *= 2
        yield prices
