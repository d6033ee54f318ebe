"""The slots among which one trip chooses."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.schedule.day.leeway import Leeway
from uav_route_planner.schedule.day.traffic import GRAZE_S, Blocks
from uav_route_planner.schedule.day.trip import TOLERANCE_S

WAITING_PRICE = 10.0
"""A second's needless wait at a stop counts as a landing that is so many seconds later."""


class Slot(NamedTuple):
    layer: int
    departure_s: float
    landing_s: float
    displaced: tuple[int, ...] = ()


class Options:
    """The departures that are worth trying for one trip: the ends of its leeway and of every block."""

    def __init__(
        self, leeway: Leeway, trip: int, first_s: Floats, blocks: Blocks, also_s: float | None = None
    ) -> None:
        self._leeway, self._trip = leeway, trip
        usable = np.flatnonzero(np.isfinite(first_s) & (first_s <= leeway.latest_s[trip] + TOLERANCE_S))
        last_s = np.full(len(first_s), -math.inf)
        last_s[usable] = np.maximum(leeway.latest_s[trip], first_s)[usable]
        self._wanted_s = np.minimum(np.maximum(leeway.unhurried_s[trip], first_s), last_s)
        layers, times_s = [usable] * 3, [self._wanted_s[usable], first_s[usable], last_s[usable]]
        if also_s is not None:
            layers.append(usable)
            times_s.append(np.full(len(usable), also_s))
        matter = (blocks.before_s > first_s[blocks.layer]) & (blocks.after_s < last_s[blocks.layer])
        blocks = Blocks._make(column[matter] for column in blocks)
        self._blocks = blocks._replace(after_s=blocks.after_s + GRAZE_S, before_s=blocks.before_s - GRAZE_S)
        layer = np.concatenate((*layers, blocks.layer, blocks.layer))
        departure_s = np.concatenate((*times_s, blocks.before_s, blocks.after_s))
        within = (first_s[layer] <= departure_s) & (departure_s <= last_s[layer]) & (departure_s < math.inf)
        self.layer, self.departure_s = layer[within], departure_s[within]

    def free(self) -> Indices:
        """Return the options that lie in no block."""
        layer, after_s, before_s, _ = self._blocks
        if not len(layer):
            return np.arange(len(self.layer))
        # The layers lie end to end on one axis.
        period_s = max(before_s.max(), self.departure_s.max()) + 2
        at_s = self.departure_s + period_s * self.layer
        opened = np.sort(np.maximum(after_s, -1.0) + period_s * layer).searchsorted(at_s)
        closed = np.sort(before_s + period_s * layer).searchsorted(at_s, side="right")
        return np.flatnonzero(opened == closed)

    def in_the_way(self, options: Indices) -> tuple[Indices, NDArray[np.bool_]]:
        """Return some trips, and for each of these options which of them rule it out."""
        layer, after_s, before_s, other = self._blocks
        at_s = self.departure_s[options, None]
        option, block = np.nonzero(
            (layer == self.layer[options, None]) & (after_s < at_s) & (at_s < before_s)
        )
        others, column = np.unique(other[block], return_inverse=True)
        hits = np.zeros((len(options), len(others)), bool)
        hits[option, column] = True
        return others, hits

    def prices_s(self) -> Floats:
        """Return each option's landing, and more for a needless wait. Of equals, the lower is cheaper."""
        early_s = np.maximum(self._wanted_s[self.layer] - self.departure_s, 0.0)
        return self._landings_s(slice(None)) + WAITING_PRICE * early_s + TOLERANCE_S * self.layer

    def slot(self, option: int) -> Slot:
        return Slot(int(self.layer[option]), float(self.departure_s[option]), float(self._landings_s(option)))

    def _landings_s(self, options: int | slice) -> Floats:
        slots = self._trip, self.layer[options]
        held_s = np.maximum(self.departure_s[options], self._leeway.unhurried_s[slots])
        landings_s: Floats = held_s + self._leeway.duration_s[slots]
        return landings_s
