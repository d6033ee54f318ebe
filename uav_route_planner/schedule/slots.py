"""When a route may leave in each layer, given the layers and departures of the others."""

import math
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.performance import Column, Floats, Indices
from uav_route_planner.schedule.encounters import Encounters, Move, Pairs, find_encounters, mirrored
from uav_route_planner.schedule.tracks import Tracks

UNPLACED = -1
"""The layer of a route that has none yet, and is in nobody's way."""

_MOST_LAYERS = 16
_STEEPEST_SLOPE = 0.3
_ROUNDING_M = 1e-6
"""Layers that are exactly the clearance apart are clear of each other."""
_LAYER_PERIOD_S = 2.0**40
"""Longer than any timetable, so that the times of all layers can be sorted in one array."""


class Layers(NamedTuple):
    """The cruise heights of one plan, which all its waves share."""

    heights_m: Floats
    step_m: float

    @classmethod
    def of(cls, tracks: Tracks) -> "Layers":
        rules, step_m = tracks.rules, _layer_step_m(tracks)
        if tracks.bands_m is not None:
            return cls(_layers_over_terrain_m(tracks.bands_m, step_m), step_m)
        count = min(int((rules.ceiling_m - rules.floor_m) / step_m + 1e-9) + 1, _MOST_LAYERS)
        return cls(
            np.minimum(rules.floor_m + np.round(step_m * np.arange(count), 9), rules.ceiling_m), step_m
        )


class Passage(NamedTuple):
    """Phases, each flown in some layer, and the band of heights in which each is in another's way."""

    phase: Indices
    layer: Indices
    low_m: Floats
    high_m: Floats


class Slots:
    """Each route's encounters with the others."""

    def __init__(
        self, tracks: Tracks, layers: Layers, settled: int = 0, may_meet: Pairs | None = None
    ) -> None:
        """The first `settled` routes keep their slots, so their encounters with each other are left out."""
        rules, self.heights_m = tracks.rules, layers.heights_m
        self._margin_s = rules.margin_s
        self._reach_m = rules.clearance_m - _ROUNDING_M
        self._phases, found = find_encounters(tracks, self._reach_m, layers.step_m, settled, may_meet)

        both = Encounters._make(map(np.concatenate, zip(found, mirrored(found), strict=True)))
        route = self._phases.route[both.one]
        order = np.argsort(route, kind="stable")
        self._encounters = Encounters._make(column[order] for column in both)
        self._other = self._phases.route[self._encounters.two]
        self.encounter_counts = np.bincount(route, minlength=len(tracks.first))
        self._bounds = [0, *np.cumsum(self.encounter_counts).tolist()]
        self._tabulate_moves(Column.at_pad(rules), Column.at_customer(rules))
        self._layer_starts_s = _LAYER_PERIOD_S * np.arange(len(self.heights_m))

    def _tabulate_moves(self, pad: Column, customer: Column) -> None:
        """Prepare `_window_s`: a move passes a height at its phase's base time plus its profile's time."""
        heights_m, (_, move, deliveries_before) = self.heights_m, self._phases
        lowest_m = np.zeros((len(Move), len(heights_m)))
        lowest_m[Move.LEG] = heights_m
        lowest_m[[Move.DESCEND, Move.CLIMB]] = customer.bottom_m
        self._lowest_m = lowest_m[move]

        base_s = np.tile(pad.climb_s(heights_m), (len(Move), 1))
        base_s[Move.TAKE_OFF] = 0.0
        base_s[Move.DESCEND] += customer.descent_s(heights_m)
        base_s[Move.CLIMB] = base_s[Move.DESCEND] + customer.stay_s
        base_s[Move.LAND] += pad.descent_s(heights_m)
        self._base_s = base_s[move] + deliveries_before[:, None] * customer.visit_s(heights_m)

        # The profiles lie side by side on one axis. Time spent at the bottom counts as just below it.
        top_m = heights_m[-1] + max(pad.slow_height_m, customer.slow_height_m)
        knots_m, times_s = [-1.0, top_m], [0.0, 0.0]
        for offset, column in enumerate((pad, customer, customer, pad), start=Move.TAKE_OFF):
            up_m = np.array([column.bottom_m, column.slow_height_m, top_m])
            climbs = offset in (Move.TAKE_OFF, Move.CLIMB)
            knots_m += [offset * (top_m + 2) + knot_m for knot_m in (up_m[0] - _ROUNDING_M, *up_m)]
            times_s += [0.0, *column.climb_s(up_m)] if climbs else [column.stay_s, *-column.descent_s(up_m)]
        self._profiles = np.array(knots_m), np.array(times_s)
        self._profile_offset_m = move * (top_m + 2)

    def neighbours(self, route: int) -> Indices:
        """Return the routes that this one encounters."""
        return np.unique(self._other[self._bounds[route] : self._bounds[route + 1]])

    def earliest_s(self, route: int, layers: Indices, departures_s: Floats) -> Floats:
        """Return, for each layer, the first whole second at which the route can leave."""
        if (meetings := self._meetings(route, layers)) is None:
            return np.zeros(len(self.heights_m))
        found, (rows, mine, theirs) = self._encounters, meetings
        i_enter_s, i_leave_s = self._window_s(*mine)
        they_enter_s, they_leave_s = self._window_s(*theirs)
        their_departure_s = departures_s[self._other[rows]]
        return self._first_free_s(
            mine.layer,
            np.floor(their_departure_s + they_enter_s - i_leave_s - found.most_lag_s[rows] - self._margin_s),
            np.ceil(their_departure_s + they_leave_s - i_enter_s - found.least_lag_s[rows] + self._margin_s),
        )

    def _meetings(self, route: int, layers: Indices) -> tuple[Indices, Passage, Passage] | None:
        """Return the encounters with placed routes, once for each layer in which heights do not part them."""
        first = self._bounds[route]
        rows = first + np.flatnonzero(layers[self._other[first : self._bounds[route + 1]]] != UNPLACED)
        if not len(rows):
            return None
        found = self._encounters
        mine, theirs, their_layer = found.one[rows], found.two[rows], layers[self._other[rows]]

        # They are too close where my height less theirs, each above its own ground, is between these.
        below_m, above_m = -self._reach_m - found.most_rise_m[rows], self._reach_m - found.least_rise_m[rows]
        bottom_m = self._lowest_m[theirs, their_layer] + below_m
        top_m = self.heights_m[their_layer] + above_m
        hit, layer = np.nonzero(
            (self.heights_m > bottom_m[:, None]) & (self._lowest_m[mine] < top_m[:, None])
        )
        mine = mine[hit]
        their_band_m = self._lowest_m[mine, layer] - above_m[hit], self.heights_m[layer] - below_m[hit]
        return (
            rows[hit],
            Passage(mine, layer, bottom_m[hit], top_m[hit]),
            Passage(theirs[hit], their_layer[hit], *their_band_m),
        )

    def _window_s(
        self, phase: Indices, layer: Indices, low_m: Floats, high_m: Floats
    ) -> tuple[Floats, Floats]:
        """Return when a phase enters and leaves a band of heights, leaving out `Tracks.cruised_s`."""
        offset_m, base_s = self._profile_offset_m[phase], self._base_s[phase, layer]
        low_m = np.maximum(low_m, self._lowest_m[phase, layer] - _ROUNDING_M)
        low_s = np.interp(offset_m + low_m, *self._profiles)
        high_s = np.interp(offset_m + np.minimum(high_m, self.heights_m[layer]), *self._profiles)
        return base_s + np.minimum(low_s, high_s), base_s + np.maximum(low_s, high_s)

    def _first_free_s(self, layer: Indices, after_s: Floats, before_s: Floats) -> Floats:
        """Return each layer's first time from 0 on that is in none of its open intervals."""
        starts_s = self._layer_starts_s
        shift_s = starts_s[layer]
        opens_s = np.concatenate((after_s + shift_s, starts_s - _LAYER_PERIOD_S / 2, [math.inf]))
        closes_s = np.concatenate((before_s + shift_s, starts_s))
        opens_s.sort()
        closes_s.sort()
        free_s = closes_s[closes_s <= opens_s[1:]]
        return free_s[free_s.searchsorted(starts_s)] - starts_s


def _layers_over_terrain_m(bands_m: Floats, step_m: float) -> Floats:
    """Return layers round the lowest height that every route may fly, so that each has at least one."""
    shared_m = bands_m[:, 0].max()
    below = min(int((shared_m - bands_m.min()) / step_m), _MOST_LAYERS // 2)
    heights_m: Floats = shared_m + np.round(step_m * np.arange(-below, _MOST_LAYERS - below), 9)
    return heights_m[heights_m <= bands_m.max()]


def _layer_step_m(tracks: Tracks) -> float:
    """Return the clearance, widened where legs slope, since that brings parallel layers closer."""
    steps_m = np.diff(tracks.places_m[tracks.place], axis=0)[tracks.route[:-1] == tracks.route[1:]]
    slope = np.max(np.abs(steps_m[:, 2]) / np.maximum(np.hypot(steps_m[:, 0], steps_m[:, 1]), 1e-9))
    if slope == 0:
        return tracks.rules.clearance_m
    return math.ceil(10 * tracks.rules.clearance_m * (1 + 1.5 * min(slope, _STEEPEST_SLOPE))) / 10
