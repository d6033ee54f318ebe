"""Which sites and turning points see each other: the graph that holds every taut path."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_route_planner.jit import inlined, kernel, leaf, unsigned
from uav_route_planner.network.obstacles import Floats, Indices, Obstacles, Turns, ranges

MARGIN_M = 0.001
"""Edges keep this much more than the clearance, so that rounding their ends cannot break it."""

_MAX_CELLS_ACROSS = 2048
_WALLS_PER_CELL = 6
_TANGENT_TOLERANCE_M = 3 * MARGIN_M
_ANGLE_TOLERANCE_RAD = 1e-4


class _WallGrid(NamedTuple):
    """For each square cell, the walls that may come within the clearance of it."""

    west_m: float
    south_m: float
    cell_m: float
    rows: int
    first_wall: Indices
    walls: Floats
    """The ends of each wall, and 1 if it starts at a corner that has turns."""


class Survey(NamedTuple):
    """All that decides which lines are clear. The points are the sites, then the turning points."""

    sites: int
    points: Floats
    normals: Floats
    keep_m: Floats
    partners: Indices
    grid: _WallGrid


def survey(sites: Floats, obstacles: Obstacles, clearance_m: float, step_rad: float) -> Survey:
    """Place the turning points, at most `step_rad` apart round each corner."""
    kept_m = clearance_m + MARGIN_M
    turns = obstacles.turns(sites, kept_m + MARGIN_M, step_rad)
    free = np.flatnonzero(~obstacles.too_close(shapely.points(turns.points), kept_m))
    turns = Turns(*(array[free[np.argsort(turns.first_rad[free] % math.pi)]] for array in turns))
    points = np.concatenate([sites, turns.points])
    grid = _wall_grid(obstacles, points, kept_m + 2 * MARGIN_M)

    # A site may stand at the very clearance, inside the margin; its edges keep as much as it does.
    keep_m = np.full(len(points), kept_m)
    keep_m[: len(sites)][obstacles.too_close(shapely.points(sites), kept_m)] = max(clearance_m - 1e-7, 1e-9)
    normals = np.zeros((len(points), 4))
    normals[len(sites) :] = np.column_stack(
        [function(angle) for angle in (turns.first_rad, turns.last_rad) for function in (np.cos, np.sin)]
    )
    return Survey(len(sites), points, normals, keep_m, _partner_counts(turns), grid)


def _partner_counts(turns: Turns) -> Indices:
    """Count the turns after each, cyclically, that share a tangent direction with it.

    The turns are sorted by direction, so this spares testing most pairs.
    """
    first_rad = turns.first_rad % math.pi
    last_rad = first_rad + (turns.last_rad - turns.first_rad) + _ANGLE_TOLERANCE_RAD
    beyond = np.searchsorted(np.concatenate([first_rad, first_rad + math.pi]), last_rad, side="right")
    counts: Indices = np.minimum(beyond - np.arange(len(first_rad)), len(first_rad)) - 1
    return counts


def _wall_grid(obstacles: Obstacles, points: Floats, clearance_m: float) -> _WallGrid:
    """Halve the cells until few walls share one: towns far apart need finer cells than their mean."""
    walls = obstacles.walls
    everything = np.concatenate([points, walls.reshape(-1, 2)])
    south_west = everything.min(axis=0) - clearance_m - 1
    extent_m = float(np.max(everything.max(axis=0) + clearance_m + 1 - south_west))
    smallest_m = max(extent_m / _MAX_CELLS_ACROSS, 2 * clearance_m)
    cell_m = max(extent_m / math.sqrt(len(walls) + 1), smallest_m)
    while True:
        rows = int(extent_m / cell_m) + 3
        cell, wall = _cells_of_walls((walls - np.tile(south_west, 2)) / cell_m, clearance_m / cell_m, rows)
        counts = np.bincount(cell, minlength=rows * rows)
        if len(cell) <= _WALLS_PER_CELL * np.count_nonzero(counts) or cell_m / 2 < smallest_m:
            first_wall = np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)
            west_m, south_m = map(float, south_west)
            listed = np.column_stack([walls, obstacles.starts_at_corner])[wall]
            return _WallGrid(west_m, south_m, cell_m, rows, first_wall, listed)
        cell_m /= 2


def _cells_of_walls(walls: Floats, clearance: float, rows: int) -> tuple[Indices, Indices]:
    """Return (cell, wall) pairs, sorted by cell. Lengths are in cells."""
    along = walls[:, 2:] - walls[:, :2]
    pieces = np.hypot(*along.T).astype(np.intp) + 1
    wall, piece = ranges(pieces)
    step = (along / pieces[:, None])[wall]
    start = walls[wall, :2] + step * piece[:, None]
    low = (np.minimum(start, start + step) - clearance).astype(np.intp)
    size = (np.maximum(start, start + step) + clearance).astype(np.intp) - low + 1
    box, index = ranges(size[:, 0] * size[:, 1])
    cell = (low[box, 0] + index // size[box, 1]) * rows + low[box, 1] + index % size[box, 1]
    return np.divmod(np.unique(cell * len(walls) + wall[box]), max(len(walls), 1))


@kernel
def clear_lines(seen: Survey, starts: Indices, join_sites: bool, reach_m: float) -> tuple[Indices, Indices]:
    """Return the clear lines from these points, up to `reach_m` long, that are tangent at any turn."""
    found: list[int] = [0][:0]
    count = len(seen.points)
    ends = np.empty(count, np.intp)
    for start in starts:
        for index in range(_seen_from(seen, start, join_sites, reach_m, ends)):
            found.append(start * count + ends[index])
    keys = np.empty(len(found), np.intp)
    for index in range(len(found)):
        keys[index] = found[index]
    return keys // count, keys % count


@leaf
def _seen_from(seen: Survey, start: int, join_sites: bool, reach_m: float, ends: Indices) -> int:
    """Test a site against all later points, and a turn against its partners. Count the `ends` written."""
    sites, points, normals, _, partners, _ = seen
    count, found = len(points), 0
    x0, y0 = points[start, 0], points[start, 1]
    first = 1 if join_sites or start >= sites else sites - start
    for step in range(first, count - start if start < sites else partners[start - sites] + 1):
        end = unsigned(start + step if start + step < count else start + step - count + sites)
        dx, dy = points[end, 0] - x0, points[end, 1] - y0
        if not (_is_tangent(normals, end, dx, dy) and _is_tangent(normals, start, dx, dy)):
            continue
        if dx * dx + dy * dy <= reach_m**2 and sees(seen, start, end):
            ends[found] = end
            found += 1
    return found


@inlined
def _is_tangent(normals: Floats, point: Any, dx: float, dy: float) -> bool:
    """Say whether a line only grazes the outline at this point. A site has no normals, so any line does."""
    first = normals[point, 0] * dx + normals[point, 1] * dy
    last = normals[point, 2] * dx + normals[point, 3] * dy
    return bool((min(first, last) <= _TANGENT_TOLERANCE_M) & (max(first, last) >= -_TANGENT_TOLERANCE_M))


@inlined
def sees(seen: Survey, start: int, end: Any) -> bool:
    """Walk the cells along the line between two points, and stop at the first wall that is too close.

    The line's own ends are known to be clear, and each wall's end is another's start.
    """
    west_m, south_m, cell_m, rows, first_wall, walls = seen.grid
    x, y = seen.points[start, 0], seen.points[start, 1]
    dx, dy = seen.points[end, 0] - x, seen.points[end, 1] - y
    clearance_m = min(seen.keep_m[start], seen.keep_m[end])
    column, row = (x - west_m) / cell_m, (y - south_m) / cell_m
    length_m = math.sqrt(dx * dx + dy * dy)
    east, north = dx / length_m, dy / length_m
    cell = int(column) * rows + int(row)
    across_x, across_y = cell_m / max(abs(dx), 1e-12), cell_m / max(abs(dy), 1e-12)
    leave_x = (1 - column % 1 if dx >= 0 else column % 1) * across_x
    leave_y = (1 - row % 1 if dy >= 0 else row % 1) * across_y
    while True:
        for wall in range(unsigned(first_wall[unsigned(cell)]), unsigned(first_wall[unsigned(cell + 1)])):
            ax, ay = walls[wall, 0] - x, walls[wall, 1] - y
            if _crosses(dx, dy, ax, ay, walls[wall, 2] - x, walls[wall, 3] - y):
                return False
            along_m, aside_m = ax * east + ay * north, abs(ax * north - ay * east)
            if _is_beside(along_m, aside_m, length_m, clearance_m, walls[wall, 4] > 0):
                return False
        if min(leave_x, leave_y) >= 1:
            return True
        if leave_x < leave_y:
            cell += rows if dx >= 0 else -rows
            leave_x += across_x
        else:
            cell += 1 if dy >= 0 else -1
            leave_y += across_y


@inlined
def _crosses(dx: float, dy: float, ax: float, ay: float, bx: float, by: float) -> bool:
    """Say whether the wall a-b crosses the line from (0, 0) to (dx, dy)."""
    side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
    return side_a * side_b < 0 and 0 <= (ax * by - ay * bx) / (side_b - side_a) <= 1


@inlined
def _is_beside(along_m: float, aside_m: float, length_m: float, clearance_m: float, has_turns: bool) -> bool:
    """Say whether a wall's start is within the clearance of a line.

    A line that grazes the outline on its way is refused too. The turns there split it into shorter
    lines, and a straight street would otherwise join every corner along it to every other.
    """
    outline_m = clearance_m + MARGIN_M + 1e-6
    return aside_m < outline_m and (
        (aside_m < clearance_m and 0 < along_m < length_m)
        or (has_turns and outline_m < along_m < length_m - outline_m)
    )
