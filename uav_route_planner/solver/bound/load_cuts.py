"""Load cuts: a route counts towards a set's capacity cut only once, and only as far as it drops goods there.

If a set's units fill k UAVs and the last would carry r, the routes' min(1, units dropped in the set / r) add
up to k or more. This is the mixed-integer rounding of the set's demand, divided by the capacity.
"""

import numpy as np
from scipy.sparse import csr_matrix, triu

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.bound.cuts import Support, distinct_sets, uavs_filled
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.rows import Row, RowTable
from uav_route_planner.solver.bound.simple import stops_per_uav
from uav_route_planner.solver.instance import Flags, Floats, Instance, Ints
from uav_route_planner.solver.milp.reachability import round_trips_m

_MOST_STOPS = 5
_MOST_JOBS_IN_A_SET = 30
_LEAST_VIOLATION = 0.03
_PRICE_OF_A_JOB = 0.005
"""In violation: a small set touches fewer labels."""
_MOST_SHARED = 0.7
"""Of two sets' jobs, for both to be cut in one round."""


def worth_cutting(instance: Instance, pieces: Pieces) -> bool:
    """They hold only in exact units, and on long routes they leave too many labels."""
    return not pieces.rounded and stops_per_uav(instance) <= _MOST_STOPS


class LoadCuts:
    def __init__(self, instance: Instance, pieces: Pieces) -> None:
        self._instance, self._pieces = instance, pieces
        serves = np.isfinite(round_trips_m(instance))
        self._largest = (serves * pieces.kind_capacity[:, None]).max(axis=0)

    def violated(self, support: Support, seeds: Flags, most: int) -> list[Row]:
        """Return the most violated cuts that a local search from these sets finds."""
        table = self._rows(self._improved(support, seeds))
        violation = table.least - support.usage @ table.cells(support.columns)
        sizes, chosen = table.members.sum(axis=1), list[int]()
        for row in np.argsort(_PRICE_OF_A_JOB * sizes - violation, kind="stable"):
            if violation[row] > _LEAST_VIOLATION and len(chosen) < most:
                shared = (table.members[chosen] & table.members[row]).sum(axis=1)
                if (shared <= _MOST_SHARED * (sizes[chosen] + sizes[row] - shared)).all():
                    chosen.append(row)
        return [table.row(row) for row in chosen]

    def _improved(self, support: Support, seeds: Flags) -> Flags:
        stops, count = support.columns.stops, len(self._largest)
        route, stop = np.nonzero(stops >= 0)
        by_job = np.argsort(stops[route, stop], kind="stable")
        route, stop = route[by_job], stop[by_job]
        visited = np.zeros((len(stops), count), np.bool_)
        visited[route, stops[route, stop]] = True
        on_route = csr_matrix(visited)
        first, second = triu(on_route @ on_route.T).nonzero()  # Each route, and each two that share a job.
        sets = np.vstack([seeds, visited[first] | visited[second]])
        sets = distinct_sets(sets[sets.sum(axis=1) <= _MOST_JOBS_IN_A_SET])
        _improve_sets(
            sets,
            self._pieces.job_most,
            self._largest,
            support.usage,
            np.searchsorted(stops[route, stop], np.arange(count + 1)),
            route,
            support.columns.sizes[route, stop],
            np.empty(len(stops), np.int64),
            np.empty(int(self._largest.max()) + 1),
        )
        return distinct_sets(sets)

    def _rows(self, members: Flags) -> RowTable:
        pieces, ranks = self._pieces, self._instance.job_rank
        needed, last_units = uavs_filled(
            members, pieces.job_most, ranks, pieces.left_g // pieces.unit_g, self._largest
        )
        weights = np.ones((len(members), len(self._instance.kind_uavs)))
        return RowTable(weights, members, needed, last_units)


@leaf
def _improve_sets(
    sets: Flags,
    job_units: Ints,
    largest: Ints,
    usage: Floats,
    first_drop: Ints,
    drop_route: Ints,
    drop_size: Ints,
    dropped: Ints,
    usage_by_dropped: Floats,
) -> None:
    """Put in or take out the job that most raises each set's violation, for as long as one does."""
    for members in sets:
        dropped[:] = 0
        usage_by_dropped[:] = 0.0
        units, size, capacity = 0, 0, 1
        for job in range(len(members)):
            if members[job]:
                _move(job, 1, usage, first_drop, drop_route, drop_size, dropped, usage_by_dropped)
                units, size, capacity = units + job_units[job], size + 1, max(capacity, largest[job])
        score = _violation(units, capacity, usage_by_dropped)
        while True:
            best, best_score = -1, score + 1e-6
            for job in range(len(members)):
                sign = -1 if members[job] else 1
                if not 0 < size + sign <= _MOST_JOBS_IN_A_SET or not _is_linked(
                    job, first_drop, drop_route, dropped
                ):
                    continue
                _move(job, sign, usage, first_drop, drop_route, drop_size, dropped, usage_by_dropped)
                violation = _violation(units + sign * job_units[job], capacity, usage_by_dropped)
                _move(job, -sign, usage, first_drop, drop_route, drop_size, dropped, usage_by_dropped)
                if violation - sign * _PRICE_OF_A_JOB > best_score:
                    best, best_score = job, violation - sign * _PRICE_OF_A_JOB
            if best < 0:
                break
            sign = -1 if members[best] else 1
            _move(best, sign, usage, first_drop, drop_route, drop_size, dropped, usage_by_dropped)
            members[best], units, size = sign > 0, units + sign * job_units[best], size + sign
            score = best_score + sign * _PRICE_OF_A_JOB


@inlined
def _is_linked(job: int, first_drop: Ints, drop_route: Ints, dropped: Ints) -> bool:
    for drop in range(first_drop[job], first_drop[job + 1]):  # noqa: SIM110 (no generators in a kernel)
        if dropped[drop_route[drop]] > 0:
            return True
    return False


@inlined
def _move(
    job: int,
    sign: int,
    usage: Floats,
    first_drop: Ints,
    drop_route: Ints,
    drop_size: Ints,
    dropped: Ints,
    usage_by_dropped: Floats,
) -> None:
    for drop in range(first_drop[job], first_drop[job + 1]):
        route = drop_route[drop]
        usage_by_dropped[dropped[route]] -= usage[route]
        dropped[route] += sign * drop_size[drop]
        usage_by_dropped[dropped[route]] += usage[route]


@inlined
def _violation(units: int, capacity: int, usage_by_dropped: Floats) -> float:
    needed = (units + capacity - 1) // capacity
    last_units, counted = units - (needed - 1) * capacity, 0.0
    for dropped in range(1, len(usage_by_dropped)):
        counted += usage_by_dropped[dropped] * min(dropped, last_units)
    return needed - counted / last_units
