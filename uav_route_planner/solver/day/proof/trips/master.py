"""The linear program over the trips found so far, and the prices that it puts on legs and drops."""

from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.day.proof.trips.cuts import broken_cuts
from uav_route_planner.solver.day.proof.trips.kind_trips import KindTrips
from uav_route_planner.solver.day.proof.trips.sizes import Sizes
from uav_route_planner.solver.evaluator import Numbers
from uav_route_planner.solver.highs import Status, add_columns, add_rows, new_highs, run
from uav_route_planner.solver.instance import Flags, Floats, Ints

_NONE = np.empty(0, np.int64)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_INSTANTS = 20
_LEAST_VIOLATION, _SHARES_PER_ROUND = 0.02, 8


class Fleet(NamedTuple):
    """By kind."""

    fixed_cost: Floats
    uavs: Ints
    trips_per_uav: Ints


class _Span(NamedTuple):
    row: int
    leg_share: Floats
    """[to, from]: the share of the span that a leg takes."""


class _KindRows:
    """One kind's trips, and the rows that hold them to the number of its UAVs."""

    def __init__(self) -> None:
        self.trips, self.columns = np.empty((0, 1), np.int64), _NONE
        self.spans: list[_Span] = []
        self.share_row: dict[int, int] = {}
        """By node: a kind with no UAV brings nothing of a job."""


class Master:
    """Every row reads "at least". The first are each job's shares, its visits, each kind's trips, the UAVs.

    The first columns are each kind's UAVs, and for each job a purchase, whose cost caps the job's price.
    """

    def __init__(self, kinds: list[KindTrips], sizes: Sizes, fleet: Fleet, caps: Floats, unit: float) -> None:
        self._kinds, self._sizes, self._fleet, self._unit = kinds, sizes, fleet, unit
        self._own = [_KindRows() for _ in kinds]
        jobs, self._share_row = np.unique(sizes.job, return_inverse=True)
        loose = np.unique(self._share_row[sizes.visit != sizes.share])
        visit_row = np.full(len(jobs), -1)
        visit_row[loose] = len(jobs) + np.arange(len(loose))
        self._visit_row, self._demands = visit_row[self._share_row], len(jobs) + len(loose)
        each, self._count_row = np.arange(len(kinds)), self._demands + len(kinds)
        self._highs = new_highs(presolve="off")
        add_rows(self._highs, np.arange(self._count_row + 1) < self._demands, np.inf, _NONE, _NONE, 0.0)
        rows = np.append(self._demands + each, np.full(len(each), self._count_row))
        values = np.append(fleet.trips_per_uav, np.ones(len(each)))
        add_columns(self._highs, fleet.fixed_cost / unit, np.tile(each, 2), rows, values, fleet.uavs)
        self.caps = caps[jobs]
        self._purchases = (len(kinds) + np.arange(len(jobs))).astype(np.int32)
        add_columns(
            self._highs,
            self.caps / unit,
            np.append(np.arange(len(jobs)), loose),
            np.arange(self._demands),
            1.0,
        )
        self._cut_rows, self._cut_entries = _NONE, _NONE
        self._cuts = np.zeros((0, len(sizes.least_g) + 1), np.bool_)
        """The members of each capacity cut. The last column is the depots', which are in none."""
        self._jobs, self._values = jobs, np.empty(0)
        self._has_new_rows = False
        self.cost = np.inf

    @property
    def uavs(self) -> float:
        return float(self._values[: len(self._kinds)].sum())

    @property
    def purchased(self) -> Floats:
        return self._values[self._purchases]

    def limit_uavs(self, fewest: int, most: int) -> None:
        self._highs.changeRowBounds(self._count_row, fewest, most)
        self._has_new_rows = True

    def raise_caps(self, factor: float) -> None:
        """Raise the caps that bind."""
        self.caps[self.purchased > 1e-6] *= factor
        self._highs.changeColsCost(len(self.caps), self._purchases, self.caps / self._unit)

    def solve(self) -> Floats | None:
        """Return each row's price, or None if HiGHS fails."""
        self._highs.setOptionValue(
            "simplex_strategy", _DUAL_SIMPLEX if self._has_new_rows else _PRIMAL_SIMPLEX
        )
        self._has_new_rows = False
        if run(self._highs) != Status.kOptimal:
            return None
        solution = self._highs.getSolution()
        self._values, self.cost = np.array(solution.col_value), self._unit * self._highs.getObjectiveValue()
        return self._unit * np.maximum(np.array(solution.row_dual), 0.0)

    def worth(self, prices: Floats) -> float:
        """Return what all the jobs earn."""
        return float(prices[: self._demands].sum() + prices[self._cut_rows] @ self._cut_entries)

    def trip_price(self, prices: Floats, kind: int) -> float:
        return float(prices[self._demands + kind])

    def uav_cost(self, prices: Floats, kind: int) -> float:
        """Return a UAV's fixed cost, less what its time and its shares earn."""
        own = self._own[kind]
        rows = [*(span.row for span in own.spans), *own.share_row.values()]
        return float(self._fleet.fixed_cost[kind] - prices[rows].sum())

    def priced(self, prices: Floats, kind: int) -> tuple[Floats, Floats]:
        """Return what each of the kind's legs costs, and what each of its drops earns."""
        trips, own, sizes = self._kinds[kind], self._own[kind], self._sizes
        leg = trips.leg_cost
        for span in own.spans:
            if prices[span.row] > 0:
                leg = leg + prices[span.row] * span.leg_share
        if (binds := prices[self._cut_rows] > 0).any():
            members = self._members(kind)[binds]
            members = members[touched := members.any(axis=1)]
            earned = members * prices[self._cut_rows[binds][touched], None]
            leg = leg - earned.sum(axis=0)[:, None] + earned.T @ members
        drops, prices = trips.drops, np.append(prices, 0.0)
        per_share = prices[self._share_row[drops]] - prices[self._own_share_rows(kind)]
        return leg, per_share * sizes.share[drops] + prices[self._visit_row[drops]] * sizes.visit[drops]

    def add_trips(self, kind: int, new: Ints) -> None:
        if not len(new):
            return
        trips, own, sizes = self._kinds[kind], self._own[kind], self._sizes
        each, (trip, ends, starts) = np.arange(len(new)), trips.legs_of(new)
        owner, place = np.nonzero(new >= 0)
        drops = trips.drops[new[owner, place]]
        members = self._members(kind)
        cut, entering = np.nonzero(members[:, ends] & ~members[:, starts])
        cells = [
            (trip[entering], self._cut_rows[cut], np.ones(len(cut))),
            (owner, self._share_row[drops], sizes.share[drops]),
            (owner, self._visit_row[drops], sizes.visit[drops]),
            (owner, self._own_share_rows(kind)[new[owner, place]], -sizes.share[drops]),
            (each, np.full(len(each), self._demands + kind), -np.ones(len(each))),
            *((trip, np.full(len(trip), span.row), -span.leg_share[ends, starts]) for span in own.spans),
        ]
        columns, rows, values = map(np.concatenate, zip(*cells, strict=True))
        kept = (rows >= 0) & (values != 0)
        own.columns = np.append(own.columns, self._highs.getNumCol() + each)
        costs = np.bincount(trip, trips.leg_cost[ends, starts], len(new)) / self._unit
        add_columns(self._highs, costs, columns[kept], rows[kept], values[kept])
        both = np.full((len(own.columns), max(own.trips.shape[1], new.shape[1])), -1)
        both[: len(own.trips), : own.trips.shape[1]], both[len(own.trips) :, : new.shape[1]] = own.trips, new
        own.trips = both

    def drop_idle_trips(self, most: int) -> None:
        """If there are more, keep the half of least reduced cost. Call it right after `solve`."""
        first = len(self._kinds) + len(self.caps)
        if len(self._values) - first <= most:
            return
        reduced = np.array(self._highs.getSolution().col_dual)
        reduced[:first] = -np.inf
        kept = reduced <= max(1e-6, np.partition(reduced[first:], most // 2)[most // 2])
        self._highs.deleteCols(int((~kept).sum()), np.flatnonzero(~kept).astype(np.int32))
        self._values, moved = self._values[kept], kept.cumsum() - 1
        for own in self._own:
            own.trips, own.columns = own.trips[kept[own.columns]], moved[own.columns[kept[own.columns]]]

    def add_broken_rows(self) -> int:
        """Add rows that the last solution breaks, and return how many."""
        before = self._highs.getNumRow()
        flows = np.zeros((self._cuts.shape[1],) * 2)
        for kind, own in enumerate(self._own):
            flown = self._values[own.columns]
            if (used := flown > 1e-9).any():
                trip, ends, starts = self._kinds[kind].legs_of(own.trips[used])
                jobs = np.append(self._kinds[kind].jobs, -1)
                np.add.at(flows, (jobs[ends], jobs[starts]), flown[used][trip])
                self._add_shares(kind, flown)
                if self._fleet.trips_per_uav[kind] > 1:
                    self._add_span(kind, own.trips[used], flown[used])
        flows[self._jobs, -1] += self.purchased
        self._add_cuts(flows)
        self._has_new_rows = self._highs.getNumRow() > before
        return int(self._highs.getNumRow() - before)

    def _add_cuts(self, flows: Floats) -> None:
        """A purchase counts as all the entries that a cut could ask for its job."""
        sets, entries = broken_cuts(flows, self._sizes.least_g, int(self._sizes.kind_capacity_g.max()))
        known = {members.tobytes() for members in self._cuts[:, :-1]}
        is_new = np.array([members.tobytes() not in known for members in sets], np.bool_)
        sets, entries, first = sets[is_new], entries[is_new], len(self._cuts)
        self._cuts = np.vstack((self._cuts, np.pad(sets, ((0, 0), (0, 1)))))
        self._cut_rows = np.append(self._cut_rows, self._highs.getNumRow() + np.arange(len(sets)))
        self._cut_entries = np.append(self._cut_entries, entries)
        cut, job = np.nonzero(sets[:, self._jobs])
        filled = 1 + self._sizes.least_g[self._jobs] // self._sizes.kind_capacity_g.max()
        cells: list[tuple[Ints, Ints, Numbers]] = [(cut, self._purchases[job].astype(np.int64), filled[job])]
        for kind, own in enumerate(self._own):
            members, (trip, ends, starts) = self._members(kind)[first:], self._kinds[kind].legs_of(own.trips)
            cut, entering = np.nonzero(members[:, ends] & ~members[:, starts])
            cells.append((cut, own.columns[trip[entering]], np.ones(len(cut))))
        add_rows(self._highs, entries, np.inf, *map(np.concatenate, zip(*cells, strict=True)))

    def _members(self, kind: int) -> Flags:
        """Return which of the kind's nodes are in each cut."""
        return self._cuts[:, np.append(self._kinds[kind].jobs, -1)]

    def _add_shares(self, kind: int, flown: Floats) -> None:
        trips, own = self._kinds[kind], self._own[kind]
        if self._values[kind] >= 1:
            return
        owner, place = np.nonzero(own.trips >= 0)
        drops = own.trips[owner, place]
        nodes, shares = trips.node_of_drop[drops], self._sizes.share[trips.drops[drops]]
        excess = np.bincount(nodes, shares * flown[owner]) - self._values[kind]
        for node in np.argsort(-excess, kind="stable")[:_SHARES_PER_ROUND].tolist():
            if excess[node] > _LEAST_VIOLATION and node not in own.share_row:
                own.share_row[node] = self._add_row(kind, owner[nodes == node], shares[nodes == node])

    def _add_span(self, kind: int, used: Ints, flown: Floats) -> None:
        """In any span of time, a kind's legs take no longer than the span for each of its UAVs."""
        trips, own = self._kinds[kind], self._own[kind]
        trip, ends, starts = trips.legs_of(used)
        jobs = ends[ends >= 0]
        from_s, until_s = np.meshgrid(_instants(trips.begins_s[jobs]), _instants(trips.ends_s[jobs]))
        from_s, until_s = from_s[until_s > from_s + 1], until_s[until_s > from_s + 1]
        if not len(from_s):
            return
        busy = (
            trips.busy_s(ends, starts, from_s[:, None], until_s[:, None]) @ flown[trip] / (until_s - from_s)
        )
        if busy[worst := busy.argmax()] > self._values[kind] + _LEAST_VIOLATION:
            nodes = np.arange(len(trips.leg_cost))
            leg_s = trips.busy_s(nodes[:, None], nodes, from_s[worst], until_s[worst])
            leg_share = leg_s / (until_s[worst] - from_s[worst])
            trip, ends, starts = trips.legs_of(own.trips)
            own.spans.append(_Span(self._add_row(kind, trip, leg_share[ends, starts]), leg_share))

    def _add_row(self, kind: int, trips: Ints, values: Floats) -> int:
        """Add a row in which these trips of the kind take at most 1 for each UAV."""
        columns = np.append(self._own[kind].columns[trips], kind)
        add_rows(self._highs, [0.0], np.inf, np.zeros_like(columns), columns, np.append(-values, 1.0))
        return int(self._highs.getNumRow() - 1)

    def _own_share_rows(self, kind: int) -> Ints:
        """Return the row of each of the kind's drops, or -1."""
        trips, share_row = self._kinds[kind], self._own[kind].share_row
        rows = np.full(len(trips.jobs), -1)
        rows[list(share_row)] = list(share_row.values())
        return rows[trips.node_of_drop[:-1]]


def _instants(times_s: Floats) -> Floats:
    distinct_s = np.unique(times_s[np.isfinite(times_s)])
    return distinct_s[np.linspace(0, len(distinct_s) - 1, min(len(distinct_s), _INSTANTS)).astype(int)]
