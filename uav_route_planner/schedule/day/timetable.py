"""The search for layers and departures that keep every trip of a day apart and on time."""

import heapq
import math
import random
import time
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.schedule.day.leeway import NONE, Leeway
from uav_route_planner.schedule.day.options import WAITING_PRICE, Options, Slot
from uav_route_planner.schedule.day.traffic import GRAZE_S, GUARD_S, NO_BLOCKS, Blocks, Traffic
from uav_route_planner.schedule.day.trip import TOLERANCE_S
from uav_route_planner.schedule.slots import UNPLACED

_AMPLE_SLACK_S = 1800.0
"""Trips with more slack than this choose in the order in which they can leave."""
_MOST_TRIED = 200
"""How many taken slots a trip weighs against each other."""
_SQUEEZE_S = 60.0
"""To need the trip before back so much sooner counts as displacing one more."""
NO_DELAY_S = 0.1
_USUAL_DELAY_S = 120.0
_MOST_MOVED = 3
_IMMOVABLE = 1e9
_OLD_SLOT_WEIGHT = 3.0
"""To displace a trip from its old slot counts as displacing so many others."""
_OTHER_HEIGHT_S = 15.0
"""A trip that must leave at another time keeps its old height, unless it could land this much sooner."""

OldSlots = dict[int, tuple[int, float]]
"""The layer and the departure that some trips had before the day was planned again."""


class Patience(NamedTuple):
    """How often trips may take the slots of others."""

    each: int
    in_all: int


class DayTimetable:
    """A layer and a departure for each placed trip, free of conflicts and within its leeway after every step.

    A trip that finds no free slot takes one from others, which then choose again: iterative forward
    search (Müller, 2005). Without `traffic` the trips are in nobody's way.
    """

    def __init__(self, leeway: Leeway, traffic: Traffic | None, old: OldSlots, seed: int = 0) -> None:
        self._leeway, self._traffic, self._old = leeway, traffic, old
        count = len(leeway.trips)
        self.layers: Indices = np.full(count, UNPLACED)
        self.departures_s, self._landings_s = np.zeros((2, count))
        self._rng = random.Random(seed)
        self._weights = np.ones(count)
        """Rises whenever a trip is displaced, so that the same few do not displace each other for ever."""
        self.left_over: dict[int, tuple[int, ...]] = {}
        """The trips that found no slot, each with those in its way."""
        self._passed_on, self._turn = _passed_on(leeway), _turns(leeway)
        self._waiting: list[tuple[float, int]] = []
        self._weights[list(old)] = _OLD_SLOT_WEIGHT
        self._fixed: set[int] = set(np.flatnonzero(leeway.is_fixed).tolist())
        for trip in self._fixed:
            self.layers[trip] = layer = leeway.earliest_s[trip].argmin()
            self.departures_s[trip] = leeway.earliest_s[trip, layer]
            self._landings_s[trip], self._weights[trip] = leeway.soonest_landing_s[trip], _IMMOVABLE

    def place(self, patience: Patience, until_s: float = math.inf, swaps: int = 0) -> bool:
        """Place every trip, the most urgent first, unless the monotonic clock passes `until_s`.

        After each, `swaps` times let a delayed trip choose before some in its way, and keep what helps.
        That is cheap now, while their UAVs' later trips need not move with them.
        """
        for trip in sorted(self._old, key=lambda trip: self._old[trip][1]):
            if slot := self._old_slot(trip):
                self._take(trip, slot)
        self._waiting = sorted(
            (turn, trip) for trip, turn in enumerate(self._turn) if self.layers[trip] == UNPLACED
        )
        forced, seen = [0] * len(self._turn), set()
        while self._waiting:
            if time.monotonic() >= until_s:
                return False
            _, trip = heapq.heappop(self._waiting)
            if (slot := self._old_slot(trip) or self._free_slot(trip)) is None:
                slot = self._taken_slot(trip)
                tired = forced[trip] >= patience.each or sum(forced) >= patience.in_all
                if tired or not self._fixed.isdisjoint(slot.displaced):
                    self.left_over[trip] = slot.displaced
                    continue
                forced[trip] += 1
            self._take(trip, slot)
            if trip not in seen:
                seen.add(trip)
                self._swap_from(trip, swaps)
        return not self.left_over

    def close_up(self, until_s: float) -> None:
        """Move up the trips that still wait for one that has since moved."""
        for trip in np.argsort(self.departures_s, kind="stable").tolist():
            if not self._stays(trip) and time.monotonic() < until_s and self._delay_s(trip) > NO_DELAY_S:
                self._choose_again([trip])

    @property
    def moved(self) -> int:
        """How many trips have lost their old slots."""
        return sum(not self._stays(trip) for trip in self._old)

    @property
    def lost_s(self) -> float:
        """How much later the trips land than if each UAV were alone, and the price of needless waits."""
        return float(self._prices_s(np.arange(len(self.layers))).sum() - self._leeway.soonest_landing_s.sum())

    @property
    def last_delivery_s(self) -> float:
        trips = self._leeway.trips
        return max(
            trips[last].handovers_s(self.layers[last], self.departures_s[last]).max(initial=0.0)
            for *_, last in self._leeway.days
        )

    def _stays(self, trip: int) -> bool:
        """Say whether a trip is where it was before, and so does not move merely to save time."""
        return trip in self._fixed or self._old.get(trip) == (self.layers[trip], self.departures_s[trip])

    def _swap_from(self, trip: int, swaps: int) -> None:
        recent = [trip]
        for _ in range(0 if self._stays(trip) else swaps):
            delays_s = [self._delay_s(trip) for trip in recent]
            if max(delays_s) < NO_DELAY_S:
                return
            (trip,) = self._rng.choices(recent, delays_s)
            in_the_way = self._in_the_way(trip)
            moved = [
                trip,
                *self._rng.sample(in_the_way, min(len(in_the_way), self._rng.randint(1, _MOST_MOVED))),
            ]
            if self._choose_again(moved):
                recent += (other for other in moved if other not in recent)

    def _delay_s(self, trip: int) -> float:
        """Return how much time the trip loses to other UAVs, with its own UAV's day so far as it is."""
        soonest_s = self._leeway.landings_s(trip, self._first_s(trip)).min()
        return max(float(self._prices_s(trip) - soonest_s), 0.0)

    def _in_the_way(self, trip: int) -> list[int]:
        """Return the trips that rule out a sooner landing, and may move."""
        leeway, (layer, after_s, before_s, other) = self._leeway, self._blocks(trip)
        first_s = np.maximum(leeway.wanted_s[trip], self._free_s(trip))[layer]
        last_s = (self._landings_s[trip] - leeway.duration_s[trip])[layer]
        matter = (first_s <= last_s + TOLERANCE_S) & (after_s <= last_s) & (before_s > first_s)
        return [other for other in np.unique(other[matter]).tolist() if not self._stays(other)]

    def _choose_again(self, trips: list[int]) -> bool:
        """Place the trips anew in this order, and say whether that was no worse. Otherwise undo it."""
        moved = np.array(trips)
        kept = self.layers[moved], self.departures_s[moved], self._landings_s[moved]
        price_s = self._prices_s(moved) @ self._passed_on[moved]
        self.layers[moved] = UNPLACED
        for trip in trips:
            if (slot := self._free_slot(trip)) is None:
                break
            self.layers[trip], self.departures_s[trip], self._landings_s[trip], _ = slot
        else:
            after = [self._leeway.after[trip] for trip in trips]
            fits = not any(map(self._is_too_soon, after + trips))
            if fits and self._prices_s(moved) @ self._passed_on[moved] <= price_s:
                return True
        self.layers[moved], self.departures_s[moved], self._landings_s[moved] = kept
        return False

    def _prices_s(self, trips: Indices | int) -> Floats:
        wanted_s = self._leeway.wanted_s[trips, self.layers[trips]]
        return self._landings_s[trips] + WAITING_PRICE * np.maximum(wanted_s - self.departures_s[trips], 0.0)

    def _is_too_soon(self, trip: int) -> bool:
        """Say whether a placed trip leaves before its UAV is ready."""
        placed = trip != NONE and self.layers[trip] != UNPLACED
        return bool(placed and self.departures_s[trip] < self._free_s(trip) - TOLERANCE_S)

    def _queue(self, trip: int) -> None:
        if self.layers[trip] != UNPLACED:
            self.layers[trip] = UNPLACED
            heapq.heappush(self._waiting, (self._turn[trip], trip))

    def _take(self, trip: int, slot: Slot) -> None:
        """Give the trip its slot. Those that it displaces, and its UAV's next if too soon, choose again."""
        self.layers[trip], self.departures_s[trip], self._landings_s[trip], displaced = slot
        for other in displaced:
            self._weights[other] += 1
            self._queue(other)
        if self._is_too_soon(after := self._leeway.after[trip]):
            self._queue(after)

    def _free_s(self, trip: int) -> float:
        """Return when the trip's UAV is ready for it, as far as that is settled."""
        before = self._leeway.before[trip]
        if before == NONE or self.layers[before] == UNPLACED:
            return 0.0
        return float(self._landings_s[before] + self._leeway.trips[trip].uav.turnaround_s)

    def _first_s(self, trip: int) -> Floats:
        first_s: Floats = np.maximum(self._leeway.earliest_s[trip], self._free_s(trip))
        return first_s

    def _old_slot(self, trip: int) -> Slot | None:
        """Return the slot that the trip had, if that is still possible and free."""
        if trip not in self._old:
            return None
        leeway, (layer, at_s) = self._leeway, self._old[trip]
        if not self._first_s(trip)[layer] - TOLERANCE_S <= at_s <= leeway.latest_s[trip, layer] + TOLERANCE_S:
            return None
        landing_s = float(leeway.landings_s(trip, np.array(at_s))[layer])
        if self._traffic:
            self._traffic.covers(trip, landing_s)
        # Its times have been rounded already, so they need no guard.
        blocks, spare_s = self._blocks(trip), GUARD_S + GRAZE_S
        is_blocked = (
            (blocks.layer == layer) & (blocks.after_s + spare_s < at_s) & (at_s < blocks.before_s - spare_s)
        )
        return None if is_blocked.any() else Slot(layer, at_s, landing_s)

    def _free_slot(self, trip: int) -> Slot | None:
        """Return the free slot that lands soonest, and waits at no stop where that can be helped."""
        while True:
            options = Options(self._leeway, trip, self._first_s(trip), self._blocks(trip))
            free = options.free()
            if not len(free):
                return None
            prices_s = options.prices_s()
            if trip in self._old:
                prices_s += _OTHER_HEIGHT_S * (options.layer != self._old[trip][0])
            slot = options.slot(free[prices_s[free].argmin()])
            if self._traffic is None or self._traffic.covers(trip, slot.landing_s):
                return slot

    def _taken_slot(self, trip: int) -> Slot:
        """Return the slot that displaces the least, be it the UAV's own trip before."""
        leeway, free_s, before = self._leeway, self._free_s(trip), self._leeway.before[trip]
        while True:
            options = Options(leeway, trip, leeway.earliest_s[trip], self._blocks(trip), also_s=free_s)
            count = len(options.layer)
            tried = np.array(self._rng.sample(range(count), min(count, _MOST_TRIED)))
            others, hits = options.in_the_way(tried)
            squeeze_s = np.maximum(free_s - options.departure_s[tried], 0.0)
            prices = hits @ self._weights[others] + 1e-6 * options.prices_s()[tried]
            prices += self._weights[before] * ((squeeze_s > 0) + squeeze_s / _SQUEEZE_S)
            best = prices.argmin()
            displaced = others[hits[best]].tolist() + [before] * bool(squeeze_s[best])
            slot = options.slot(tried[best])._replace(displaced=tuple(displaced))
            if self._traffic is None or self._traffic.covers(trip, slot.landing_s):
                return slot

    def _blocks(self, trip: int) -> Blocks:
        return self._traffic.blocks(trip, self.layers, self.departures_s) if self._traffic else NO_BLOCKS


def _turns(leeway: Leeway) -> list[float]:
    """Return when each trip chooses: by its latest departure, and never before its UAV's earlier trips."""
    latest_s = np.where(np.isfinite(leeway.earliest_s), leeway.latest_s, -math.inf).max(axis=1)
    turns: list[float] = np.minimum(latest_s, leeway.wanted_s.min(axis=1) + _AMPLE_SLACK_S).tolist()
    for trip in (trip for day in leeway.days for trip in day[1:]):
        turns[trip] = max(turns[trip], turns[leeway.before[trip]] + TOLERANCE_S)
    return turns


def _passed_on(leeway: Leeway) -> Floats:
    """Return how many trips each trip's delay is likely to hold up, itself included."""
    passed_on, leaves_s = np.ones(len(leeway.trips)), leeway.wanted_s.min(axis=1)
    for trip in (trip for day in leeway.days for trip in reversed(day[:-1])):
        after, free_s = (
            leeway.after[trip],
            leeway.soonest_landing_s[trip] + leeway.trips[trip].uav.turnaround_s,
        )
        passed_on[trip] += passed_on[after] * math.exp(min(free_s - leaves_s[after], 0.0) / _USUAL_DELAY_S)
    return passed_on
