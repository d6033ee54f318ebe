"""No two UAVs may come within the separation, even if they stray and run late as far as the rules allow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Indices
from uav_route_planner.model.plan import Route
from uav_route_planner.verify.approach import Moves
from uav_route_planner.verify.motion import Motion
from uav_route_planner.verify.refinement import Flights, approaches
from uav_route_planner.verify.sweep import candidate_pairs

_ROUNDING_M = 1e-3
"""Tracks that are exactly the clearance apart are clear of each other."""
_MOST_PAIRS = 100
"""The search may stop at this many faults: a bad plan can have one for every two UAVs."""


class _Miss(NamedTuple):
    """Two moves at their closest, and how long each has then lasted."""

    distance_m: float
    moves: tuple[int, int]
    elapsed_s: tuple[float, float]


def pad_faults(rules: FlightRules, routes: Sequence[Route]) -> Iterator[str]:
    """Yield the UAVs that share a pad, or whose pads are within the clearance on the map."""
    pads = list({(route.uav, route.pad_x_m, route.pad_y_m): None for route in routes})
    # Each pad is noted in the cells that its square touches, so two near pads meet in one of them.
    cells: dict[tuple[float, float], list[int]] = {}
    half_m, cell_m, found = rules.clearance_m / 2, 2 * rules.clearance_m, 0
    for number, (uav, x_m, y_m) in enumerate(pads):
        neighbours: set[int] = set()
        for column in {(x_m - half_m) // cell_m, (x_m + half_m) // cell_m}:
            for row in {(y_m - half_m) // cell_m, (y_m + half_m) // cell_m}:
                neighbours.update(cell := cells.setdefault((column, row), []))
                cell.append(number)
        for other, *place_m in map(pads.__getitem__, sorted(neighbours)):
            apart_m = math.dist((x_m, y_m), place_m)
            if other == uav or apart_m >= rules.clearance_m - _ROUNDING_M:
                continue
            place = f"at x = {x_m:.1f} m, y = {y_m:.1f} m"
            if apart_m <= _ROUNDING_M:
                yield f"{other} and {uav}: share a pad {place}"
            else:
                yield f"{other} and {uav}: their pads {place} are {apart_m:.3f} m apart, {_need(rules)}"
            if (found := found + 1) == _MOST_PAIRS:
                return


def separation_faults(
    rules: FlightRules, routes: Sequence[Route], motion: Motion, *, only_of: str | None = None
) -> Iterator[str]:
    """Yield the closest approach of each two UAVs that can lose their separation, the closest first.

    `only_of` a UAV, it is that one's closest approach to any other.
    """
    numbers: dict[str | bool, int] = {}
    parties = (route.uav if only_of is None else route.uav == only_of for route in routes)
    uavs = np.array([numbers.setdefault(party, len(numbers)) for party in parties])
    if len(numbers) < 2:
        return
    pieces = motion.pieces()
    flights = Flights(pieces.start_s, pieces.start_m, pieces.end_m - pieces.start_m, motion.pace(pieces))
    route = motion.route[pieces.point]

    def whereabouts(move: int, elapsed_s: float) -> str:
        place_m = flights.place_m(np.array([move]), np.array([elapsed_s]))[:, 0]
        x_m, y_m, z_m = place_m.round(1) + 0.0  # Not "-0.0".
        return (
            f"{routes[route[move]].uav} is {motion.doing(pieces.point[move], pieces.phase[move])} "
            f"at {pieces.start_s[move] + elapsed_s:.1f} s (x = {x_m:.1f} m, y = {y_m:.1f} m, z = {z_m:.1f} m)"
        )

    for miss in _misses(rules, flights, uavs[route]):
        one, two = (routes[route[move]].uav for move in miss.moves)
        yield (
            f"{one} and {two}: their tracks come within {miss.distance_m:.3f} m, {_need(rules)}: "
            f"{' and '.join(map(whereabouts, miss.moves, miss.elapsed_s))}, "
            f"and either may be {rules.margin_s:g} s late"
        )


def _misses(rules: FlightRules, flights: Flights, uav: Indices) -> list[_Miss]:
    reach_m, duration_s = rules.clearance_m - _ROUNDING_M, flights.pace.duration_s
    velocity_m_s = flights.step_m / np.where(duration_s > 0, duration_s, np.inf)
    moves = Moves(flights.start_s, duration_s, flights.start_m, velocity_m_s)
    uneven_s = flights.pace.unevenness_s(0.0, duration_s, 1.0)
    closest: dict[tuple[int, int], _Miss] = {}
    for left, right in candidate_pairs(moves, uneven_s, uav, reach_m, rules.margin_s):
        pairs = np.where(uav[left] < uav[right], (left, right), (right, left))
        _, group = np.unique(uav[pairs[0]] * len(uav) + uav[pairs[1]], return_inverse=True)
        found = approaches(flights, pairs, group, reach_m, rules.margin_s)
        for distance_m, (one, two), (one_s, two_s) in zip(*(column.T for column in found), strict=True):
            miss, uavs = _Miss(distance_m, (one, two), (one_s, two_s)), (uav[one], uav[two])
            closest[uavs] = min(miss, closest.get(uavs, miss))
        if len(closest) >= _MOST_PAIRS:
            break
    return sorted(closest.values())[:_MOST_PAIRS]


def _need(rules: FlightRules) -> str:
    return (
        f"but need {rules.clearance_m:g} m "
        f"({rules.separation_m:g} m of separation, and {rules.position_error_m:g} m for each to stray)"
    )
