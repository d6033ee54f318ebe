"""The search for layers and departure times that lose the least time."""

import math
import random
import time
from collections.abc import Iterable

import numpy as np

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.schedule.slots import UNPLACED, Slots

LAYER_PRICE_S = 120.0
"""A further layer is opened only where it saves the fleet more time than this."""

_WORK = 1200.0
"""The most placements that a schedule gets. Counting work, not time, keeps the result repeatable."""
_ENCOUNTERS_PER_PLACEMENT = 200
"""A route with this many encounters takes twice as long to place as one with hardly any."""
_MOST_MOVED = 3


class Timetable:
    """A layer and a departure for each placed route, free of conflicts after every step.

    `climbing_s[route, layer]` is how much longer the flight takes in that layer than in the lowest.
    """

    def __init__(self, slots: Slots, climbing_s: Floats, share: float = 1.0) -> None:
        """A timetable for a `share` of a plan's routes gets that share of the work."""
        self._most_work = share * _WORK
        self._settled = 0
        self._slots = slots
        self._climbing_s = climbing_s
        self._routes = np.arange(len(climbing_s))
        self._work = 0.0
        layers = np.arange(len(slots.heights_m))
        self._opening_prices_s = LAYER_PRICE_S * np.maximum(layers - layers[:, None], 0)
        self.layers = np.full(len(climbing_s), UNPLACED)
        self.departures_s = np.zeros(len(climbing_s))

    def settle(self, layers: Indices, departures_s: Floats) -> None:
        """Give the first routes these slots for good. They may have left before second 0."""
        self._settled = len(layers)
        self.layers[: len(layers)], self.departures_s[: len(layers)] = layers, departures_s

    def place(self, routes: Iterable[int]) -> None:
        """Give each route in turn the layer and the departure that lose it the least time."""
        for route in routes:
            self.layers[route] = UNPLACED
            earliest_s = self._slots.earliest_s(route, self.layers, self.departures_s)
            opening_s = self._opening_prices_s[max(self.layers.max(), 0)]
            layer = (earliest_s + self._climbing_s[route] + opening_s).argmin()
            self.layers[route], self.departures_s[route] = layer, earliest_s[layer]
            self._work += 1 + self._slots.encounter_counts[route] / _ENCOUNTERS_PER_PLACEMENT

    def improve(self, until_s: float = math.inf) -> None:
        """Again and again, let a delayed route choose before some of its neighbours, and keep what helps."""
        rng = random.Random(0)
        budget = min(self._most_work, 2.0 * int(np.count_nonzero(self._slots.encounter_counts)) ** 2)
        lost_s = self._lost_s()
        if self._work >= budget or time.monotonic() >= until_s:
            return
        while self._work < budget and lost_s.any() and time.monotonic() < until_s:
            (route,) = rng.choices(range(len(lost_s)), np.sqrt(lost_s).tolist())
            neighbours = [other for other in self._slots.neighbours(route).tolist() if other >= self._settled]
            moved = [route, *rng.sample(neighbours, min(len(neighbours), rng.randint(1, _MOST_MOVED)))]
            layers, departures_s, price_s = self.layers.copy(), self.departures_s.copy(), self._price_s()
            self.layers[moved] = UNPLACED
            self.place(moved)
            if self._price_s() > price_s:
                self.layers, self.departures_s = layers, departures_s
            lost_s = self._lost_s()
        # A route may still be waiting for one that has since moved.
        self.place(route for route in np.argsort(self.departures_s, kind="stable").tolist() if lost_s[route])

    def _lost_s(self) -> Floats:
        lost_s: Floats = self.departures_s + self._climbing_s[self._routes, self.layers]
        lost_s[: self._settled] = 0.0
        return lost_s

    def _price_s(self) -> float:
        return float(self._lost_s().sum() + LAYER_PRICE_S * self.layers.max())
