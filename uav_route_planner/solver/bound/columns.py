"""Routes with their drops, many at a time: the master's columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import leaf
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.evaluator import evaluate
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints, Trip
from uav_route_planner.solver.milp.enumeration import Route

MOST_STOPS = 64
"""Longer routes count in the bound, but do not enter the master."""


class Columns(NamedTuple):
    kind: Ints
    cost: Floats
    stops: Ints
    """Jobs in flying order, and then -1."""
    sizes: Ints

    def take(self, chosen: Ints | Flags) -> "Columns":
        return Columns(self.kind[chosen], self.cost[chosen], self.stops[chosen], self.sizes[chosen])

    def entries(self, members: Flags, last_units: Ints) -> Floats:
        """Return how often each route enters each of these sets of jobs, or its share of a load cut."""
        counts = np.zeros((len(self.kind), len(members)))
        _count_entries(self.stops, self.sizes, members, last_units, counts)
        return counts

    def pieces(self, pieces: Pieces) -> tuple[Ints, Ints]:
        """Return the column and the piece of each drop that the master has a row for."""
        column, stop = np.nonzero(self.stops >= 0)
        piece = pieces.piece_of[self.stops[column, stop], self.sizes[column, stop]]
        return column[piece >= 0], piece[piece >= 0]

    def routes(self) -> list[Route]:
        """Return the routes without their drops, and without any second stop at a job."""
        return [
            Route(kind, tuple(dict.fromkeys(stops[stops >= 0].tolist())))
            for kind, stops in zip(self.kind.tolist(), self.stops, strict=True)
        ]


def blank_columns(count: int) -> Columns:
    stops = np.full((count, MOST_STOPS), -1)
    return Columns(np.zeros(count, np.int64), np.zeros(count), stops, np.zeros_like(stops))


def join(parts: Sequence[Columns]) -> Columns:
    return Columns(*map(np.concatenate, zip(blank_columns(0), *parts, strict=True)))


def columns_of(trips: Sequence[Trip], instance: Instance, pieces: Pieces, cost_unit: float) -> Columns:
    """Return the trips in whole units. Where that rounds, in all the ways that blend into them."""
    trips = [trip for trip in trips if len(trip.jobs) <= MOST_STOPS]
    columns = blank_columns(len(trips))
    for column, trip in enumerate(trips):
        columns.kind[column] = trip.kind
        columns.stops[column, : len(trip.jobs)] = trip.jobs
        columns.sizes[column, : len(trip.jobs)] = trip.drops_g
    columns.cost[:] = evaluate(instance, trips).trips["cost"] / cost_unit
    dropped_g = np.cumsum(columns.sizes, axis=1)
    shifts_g = np.pad(-dropped_g % pieces.unit_g * pieces.rounded, ((0, 0), (1, 0)))
    of_trip, shift_g = np.unique([np.indices(shifts_g.shape)[0].ravel(), shifts_g.ravel()], axis=1)
    sizes = np.diff((dropped_g[of_trip] + shift_g[:, None]) // pieces.unit_g, axis=1, prepend=0)
    columns = columns.take(of_trip)._replace(sizes=sizes)
    too_small = (columns.stops >= 0) & (columns.sizes < pieces.job_least[columns.stops])
    return columns.take(np.flatnonzero(~too_small.any(axis=1)))


@leaf
def _count_entries(stops: Ints, sizes: Ints, members: Flags, last_units: Ints, counts: Floats) -> None:
    for row in range(len(members)):
        for column in range(len(stops)):
            inside, entries, dropped = False, 0, 0
            for stop in range(stops.shape[1]):
                if stops[column, stop] < 0:
                    break
                was_inside, inside = inside, members[row, stops[column, stop]]
                entries += inside and not was_inside
                dropped += inside * sizes[column, stop]
            counts[column, row] = min(1.0, dropped / last_units[row]) if last_units[row] else entries
