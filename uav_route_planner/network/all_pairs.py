"""The lengths of the ways between all sites: exact where that is quick, and else only for near pairs."""

import math

import numpy as np

from uav_route_planner.jit import leaf
from uav_route_planner.model.airspace import Spread
from uav_route_planner.network.obstacles import Floats, Indices
from uav_route_planner.network.tangents import StrayError, Tangents, lengths_from

# Work is counted in lines looked at, each about two nanoseconds, so that the choice is repeatable.
_MOST_EXACT_WORK = 1.5e9
_WORK_PER_TURN = 50
_WORK_PER_PAIR = 100
_NEAREST_SITES = 100
_NEAR_STRETCH = 1.5
_HUBS = 64
_HUB_SURCHARGE = 1.02
"""A way is not quite the shortest, so one over a hub might otherwise come out shorter."""
_ROWS_AT_ONCE = 16


def rows_m(graph: Tangents, sources: Indices, targets: Indices, spread: Spread) -> Floats:
    """Return the exact lengths from each source to the targets."""
    return np.array(spread(lambda source: _row_m(graph, source, targets), sources.tolist()))


def fill(matrix_m: Floats, graph: Tangents, sites: Indices, spread: Spread) -> bool:
    """Write the lengths between distinct sites, and say whether all are exact. None is too low."""
    exact = len(sites) <= 2 * _NEAREST_SITES or _exact_work(graph, len(sites)) <= _MOST_EXACT_WORK
    if exact:
        _fill_exactly(matrix_m, graph, sites, spread)
    else:
        _fill_over_hubs(matrix_m, graph, sites, spread)
        _correct_nearest(matrix_m, graph, sites, spread)
    return exact


def warm_up() -> None:
    _over_hubs(np.zeros(1), 0, np.zeros((1, 1)), np.zeros(1, np.intp), np.zeros(1))


def _exact_work(graph: Tangents, count: int) -> float:
    sites, site_lines = graph.seen.sites, int(graph.first[graph.seen.sites])
    search = _WORK_PER_TURN * (len(graph.seen.points) - sites) + len(graph.head) - site_lines
    return count * search + count**2 / 2 * (_WORK_PER_PAIR + site_lines / sites)


def _fill_exactly(matrix_m: Floats, graph: Tangents, sites: Indices, spread: Spread) -> None:
    def fill_rows(rows: range) -> None:
        for row in rows:
            matrix_m[row, row:] = matrix_m[row:, row] = _row_m(graph, int(sites[row]), sites[row:])

    spread(fill_rows, _batches(len(sites)))


def _fill_over_hubs(matrix_m: Floats, graph: Tangents, sites: Indices, spread: Spread) -> None:
    """Take the way over the hub nearest to either end. Each hub is the site farthest from those before."""
    hubs_m, to_hub_m = np.empty((_HUBS, len(sites))), np.full(len(sites), np.inf)
    for hub in range(_HUBS):
        hubs_m[hub] = rows_m(graph, sites[[to_hub_m.argmax()]], sites, spread)[0]
        np.minimum(to_hub_m, hubs_m[hub], out=to_hub_m)
    hub_of = hubs_m.argmin(axis=0)

    def fill_rows(rows: range) -> None:
        for row in rows:
            _over_hubs(matrix_m[row], row, hubs_m, hub_of, to_hub_m)
            matrix_m[row, row] = 0.0

    spread(fill_rows, _batches(len(sites)))


def _correct_nearest(matrix_m: Floats, graph: Tangents, sites: Indices, spread: Spread) -> None:
    from scipy.spatial import KDTree  # Slow to import.

    points = graph.seen.points[sites]
    nearest = np.ascontiguousarray(KDTree(points).query(points, _NEAREST_SITES + 1)[1], np.intp)

    def search(rows: range) -> list[Floats]:
        return [_row_m(graph, int(sites[row]), sites[nearest[row]], _NEAR_STRETCH) for row in rows]

    near_m = np.concatenate(spread(search, _batches(len(sites))))
    rows = np.arange(len(sites))[:, None]
    for cells in ((rows, nearest), (nearest, rows)):
        matrix_m[cells] = np.minimum(matrix_m[cells], near_m)


@leaf
def _over_hubs(row_m: Floats, site: int, hubs_m: Floats, hub_of: Indices, to_hub_m: Floats) -> None:
    for other in range(len(row_m)):
        row_m[other] = _HUB_SURCHARGE * min(
            to_hub_m[site] + hubs_m[hub_of[site], other], to_hub_m[other] + hubs_m[hub_of[other], site]
        )


def _row_m(graph: Tangents, source: int, targets: Indices, stretch: float = math.inf) -> Floats:
    row_m, strays = lengths_from(graph, source, targets, stretch)
    if strays:
        raise StrayError
    return row_m


def _batches(count: int) -> list[range]:
    return [range(first, min(count, first + _ROWS_AT_ONCE)) for first in range(0, count, _ROWS_AT_ONCE)]
