"""Fleet limits, cuts and branches all have one form, which the completion bounds see as prices on legs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.bound.columns import Columns
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints


@dataclass(frozen=True)
class Row:
    """Routes must enter the set of jobs `members` at least `least` times, each weighted by its kind.

    A route enters the set of all jobs once, so that set counts trips. Negative weights say "at most".
    """

    weights: Floats = field(compare=False)
    members: Flags = field(compare=False)
    least: float
    last_units: int = 0
    """In a load cut a route counts instead as the share of these that it drops in the set, up to 1."""
    _key: bytes = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_key", self.weights.tobytes() + np.packbits(self.members).tobytes())


class RowTable(NamedTuple):
    weights: Floats
    members: Flags
    least: Floats
    last_units: Ints

    @classmethod
    def of_entries(cls, weights: Floats, members: Flags, least: Floats) -> "RowTable":
        return cls(weights, members, least, np.zeros(len(least), np.int64))

    def row(self, index: int) -> Row:
        return Row(self.weights[index], self.members[index], self.least[index], int(self.last_units[index]))

    def take(self, chosen: Flags) -> "RowTable":
        return RowTable._make(column[chosen] for column in self)

    def followed_by(self, other: "RowTable") -> "RowTable":
        return RowTable._make(map(np.concatenate, zip(self, other, strict=True)))

    def cells(self, columns: Columns) -> Floats:
        """Return the coefficients by column and row."""
        return columns.entries(self.members, self.last_units) * self.weights.T[columns.kind]


def tabulate(rows: Sequence[Row], instance: Instance) -> RowTable:
    return RowTable(
        np.array([row.weights for row in rows], np.float64).reshape(len(rows), len(instance.kind_uavs)),
        np.array([row.members for row in rows], np.bool_).reshape(len(rows), len(instance.job_g)),
        np.array([row.least for row in rows], np.float64),
        np.array([row.last_units for row in rows], np.int64),
    )


def fleet_rows(instance: Instance) -> list[Row]:
    """Allow no more routes of a kind than its UAVs may fly trips."""
    everyone = np.ones(len(instance.job_g), np.bool_)
    only = -np.eye(len(instance.kind_uavs))
    return [Row(only[kind], everyone, -float(count)) for kind, count in enumerate(instance.kind_trips)]
