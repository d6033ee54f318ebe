"""Measure ways between places over the terrain: straight, round the zones, or round rough ground too."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from uav_route_planner.model.airspace import Detours, Spread
from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.network.detours import ZoneDetours, detours_of
from uav_route_planner.network.rough_ground import RoughGround
from uav_route_planner.schedule.following import trouble_in_words
from uav_route_planner.schedule.profiles import Profiles, profiles
from uav_route_planner.schedule.relief import FOLLOWED, relief_of

Turns = Sequence[tuple[float, float]]

_PAIRS_AT_ONCE, _PAIRS_FOR_A_THREAD = 2000, 250
_MOST_ROUNDS = 6
"""Of going round the rough ground that has been met so far, and perhaps meeting more."""
_MOST_CORNERS = 20_000


class Ways(NamedTuple):
    """For each pair of places."""

    lengths_m: Floats
    """As flown; infinite where there is no way."""
    turns: list[Turns]
    barred_m: Floats
    """The legs that cannot follow the ground: x and y of the start, of the end, and of the trouble."""


class GroundSurvey:
    """The terrain between some places, which are known by their numbers."""

    def __init__(self, scenario: Scenario, places: Sequence[str]) -> None:
        assert scenario.terrain is not None
        self._scenario, self._terrain, self._places = scenario, scenario.terrain, places
        self.relief = relief_of(scenario.terrain, scenario.flight)
        self._vertices = [scenario.vertex_by_id[place] for place in places]
        self.places_m = np.array([(at.x_m, at.y_m, at.z_m) for at in self._vertices], dtype=float).reshape(
            -1, 3
        )

    @cached_property
    def round_zones(self) -> Detours | None:
        return detours_of(self._scenario)

    def ways(self, pairs: Indices, spread: Spread) -> Ways:
        """Return the way of each row of two places, round whatever rough ground lies between them."""
        lengths_m, turns, barred_m = self.plain_ways(pairs, spread)
        scenario, patches = self._scenario, set[int]()
        for _ in range(_MOST_ROUNDS):
            if not len(barred_m):
                break
            met = self._rough.patches_under(barred_m[:, :2], barred_m[:, 2:4])
            met |= self._rough.patches_at(barred_m[:, 4:])
            zones = self._rough.zones(patches | met)
            if met <= patches or sum(len(zone.polygon) for zone in zones) > _MOST_CORNERS:
                break
            patches |= met
            detours = ZoneDetours(self._vertices, scenario.no_fly_zones + zones, scenario.zone_clearance_m)
            wanting = np.flatnonzero(np.isinf(lengths_m))
            lengths_m[wanting], new_turns, barred_m = self._measure(pairs[wanting], detours, spread)
            for pair, its_turns in zip(wanting, new_turns, strict=True):
                turns[pair] = its_turns
        return Ways(lengths_m, turns, barred_m)

    def plain_ways(self, pairs: Indices, spread: Spread) -> Ways:
        """Return the ways that go round nothing but the zones."""
        return self._measure(pairs, self.round_zones, spread)

    def trouble(self, start: int, end: int) -> str:
        """Name the ground that bars the plain way, if any does."""
        pair = np.array([[start, end]])
        _, _, found = self._follow(pair, self.plain_ways(pair, in_turn).turns)
        barred = np.flatnonzero(found.trouble != FOLLOWED)
        return trouble_in_words(self._scenario, found, int(barred[0])) if len(barred) else ""

    @cached_property
    def _rough(self) -> RoughGround:
        return RoughGround(self._scenario, self.relief, self.places_m[:, :2].tolist())

    def _measure(self, pairs: Indices, detours: Detours | None, spread: Spread) -> Ways:
        lengths_m, barred_m = np.full(len(pairs), np.inf), [np.zeros((0, 6))]
        turns: list[Turns] = [()] * len(pairs)

        def measure(some: list[int]) -> Floats:
            of_pair, legs_m, found = self._follow(pairs[some], [turns[pair] for pair in some])
            lengths_m[some] = np.bincount(of_pair, found.length_m)
            barred = np.flatnonzero(found.trouble != FOLLOWED)
            return np.hstack((legs_m[barred], found.points_m[found.first[barred], :2]))

        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            possible = []
            for pair, (start, end) in enumerate(pairs[first : first + _PAIRS_AT_ONCE].tolist(), first):
                with suppress(ValueError):  # The zones leave no way.
                    turns[pair] = detours.turns(self._places[start], self._places[end]) if detours else ()
                    possible.append(pair)
            starts = range(0, len(possible), _PAIRS_FOR_A_THREAD)
            barred_m += spread(measure, [possible[at : at + _PAIRS_FOR_A_THREAD] for at in starts])
        return Ways(lengths_m, turns, np.concatenate(barred_m))

    def _follow(self, pairs: Indices, turns: list[Turns]) -> tuple[Indices, Floats, Profiles]:
        """Return, for each leg of these ways, the number of its pair, its ends, and its profile."""
        of_pair = np.repeat(np.arange(len(pairs)), [len(its) + 1 for its in turns])
        starts_m, ends_m = self.places_m[pairs[of_pair, 0]], self.places_m[pairs[of_pair, 1]]
        if len(of_pair) > len(pairs):
            turns_m = np.array([turn for its in turns for turn in its])
            turns_m = np.column_stack((turns_m, self._terrain.z_m(*turns_m.T).round(3)))
            onward = np.flatnonzero(of_pair[:-1] == of_pair[1:])
            ends_m[onward] = starts_m[onward + 1] = turns_m
        return of_pair, np.hstack((starts_m[:, :2], ends_m[:, :2])), profiles(self.relief, starts_m, ends_m)


def in_turn(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """A `Spread` over one thread, without a time limit."""
    return list(map(work, items))
