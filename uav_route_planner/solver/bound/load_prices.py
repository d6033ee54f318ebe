"""What the load cuts pay a route, in the form that labelling needs.

A cut pays for each unit dropped in its set, up to `last_units`. The completion bounds have no memory, so they
pay too much: in full at each entry where that takes few units, and otherwise at each drop as if it were the
first. A label takes back what it has not earned.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.bound.rows import RowTable
from uav_route_planner.solver.instance import Flags, Floats, Ints

_MOST_UNITS_PAID_ON_ENTRY = 2


class LoadPrices(NamedTuple):
    """The load cuts that have a price and a job of one network."""

    last_units: Ints
    per_unit: Floats
    entry_per_unit: Floats
    """The same where it is paid ahead, on entering the set, and otherwise 0."""
    inside: Flags
    """By job, or the depot, and cut."""
    first_of_job: Ints
    of_job: Ints
    """The cuts that hold each job, one job after another."""


def load_prices(network: Network, table: RowTable, row_prices: Floats) -> LoadPrices:
    rows = np.flatnonzero((table.last_units > 0) & (row_prices > 0))
    members = table.members[rows][:, network.jobs]
    rows, members = rows[members.any(axis=1)], members[members.any(axis=1)]
    inside = np.zeros((len(network.jobs) + 1, len(rows)), np.bool_)
    inside[:-1] = members.T
    jobs, cuts = np.nonzero(inside)
    first_of_job = np.searchsorted(jobs, np.arange(len(inside) + 1))
    last_units = table.last_units[rows]
    per_unit = row_prices[rows] / last_units
    return LoadPrices(
        last_units, per_unit, per_unit * is_paid_on_entry(last_units), inside, first_of_job, cuts.copy()
    )


def is_paid_on_entry(last_units: Ints) -> Flags:
    """Say which rows the legs' reduced costs pay. The others are paid drop by drop."""
    return last_units <= _MOST_UNITS_PAID_ON_ENTRY


def drop_pay(table: RowTable, row_prices: Floats, capacity: int) -> Floats:
    """Return what the other rows pay a first drop, by job and size."""
    rows = np.flatnonzero(~is_paid_on_entry(table.last_units) & (row_prices > 0))
    shares = np.minimum(1.0, np.arange(capacity + 1) / table.last_units[rows, None])
    pay: Floats = (table.members[rows].T * row_prices[rows]) @ shares
    return pay
