"""Ceilings on the master's prices, which start near a good guess and rise where they bind.

With few routes the master's prices are wild: pricing is then slow, and its routes are useless.
"""

import numpy as np

from uav_route_planner.solver.instance import Flags, Floats

_FIRST_ROW_STEP = 5.0
_FIRST_GROWTH, _MOST_GROWTH = 1.15, 4.0
_LIFTED, _LIFTED_IF_MANY_PIECES, _MANY_PIECES = 1000.0, 4.0, 1500
_HIGHEST = 1e8


class Ceilings:
    """One for each piece, and a last for the rows. A typical trip costs 100."""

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

    def loosen(self, binding: Flags) -> bool:
        """Raise the ceilings that bind, ever faster, or say that none can go higher."""
        binding = binding & (self.values < _HIGHEST)
        self.values[binding] += self._steps[binding]
        self._steps[binding] *= self._growth
        self._growth = min(1.01 * self._growth, _MOST_GROWTH)
        return bool(binding.any())
