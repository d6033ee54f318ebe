"""The fewest points on the ground through which a straight leg can follow it.

A leg is cut at evenly spaced stations. Lines between some of them may *dip* below the highest ground
beside them, and *rise* above the lowest. A flight then keeps its floor from `floor_m` + dip upwards,
and its ceiling up to `ceiling_m` - rise. The fewest lines are a shortest path (Imai and Iri, 1988).
"""

import math
from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import kernel, leaf
from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.schedule.relief import FOLLOWED, NO_DATA, TOO_STEEP, Relief, cell_at, span_m, surface_m

ROUNDING_M = 0.001
_USUAL_SHARE = 1 / 3
"""Of the band, for the dip and for the rise. The middle third is left for layers."""
_MOST_SHARE = 1 / 2
"""Only where nothing less will do. Any legs can still be joined, and flown in the middle of the band."""
_MOST_STARTS = 128
"""A long leg is first tried with only so many of its stations as points."""


class Profiles(NamedTuple):
    """One entry for each leg."""

    trouble: Indices
    """`FOLLOWED`, or why not."""
    length_m: Floats
    """Through its points; infinite where there is trouble."""
    dip_m: Floats
    rise_m: Floats
    first: Indices
    """Where its rows of `points_m` begin; with one entry more, for the end of the last."""
    points_m: Floats
    """x, y and z of the points between its ends, or of the place of its trouble."""


class _Stations(NamedTuple):
    z_m: Floats
    low_m: Floats
    """The lowest ground within reach of the leg, from the station before to the one after."""
    high_m: Floats


def profiles(relief: Relief, starts_m: Floats, ends_m: Floats, *, straight: bool = False) -> Profiles:
    """Follow the ground from each row of x, y and z to its end. A `straight` leg may have no points."""
    count = len(starts_m)
    trouble, first = np.zeros(count, np.intp), np.zeros(count + 1, np.intp)
    length_m, dip_m, rise_m = np.zeros((3, count))
    found = Profiles(trouble, length_m, dip_m, rise_m, first, np.zeros((0, 3)))
    legs_m = np.hstack((starts_m, ends_m), dtype=np.float64).reshape(-1, 6)
    return found._replace(points_m=_follow_all(relief, np.ascontiguousarray(legs_m), straight, found))


@kernel
def _follow_all(relief: Relief, legs_m: Floats, straight: bool, found: Profiles) -> Floats:
    points_m, used = np.empty((64, 3)), 0
    for leg in range(len(legs_m)):
        # Both directions must get the same points.
        turned = (legs_m[leg, 0], legs_m[leg, 1]) > (legs_m[leg, 3], legs_m[leg, 4])
        start_m, end_m = (legs_m[leg, 3:], legs_m[leg, :3]) if turned else (legs_m[leg, :3], legs_m[leg, 3:])
        level_m = math.hypot(end_m[0] - start_m[0], end_m[1] - start_m[1])
        steps = max(1, math.ceil(level_m / relief.step_m))
        stations = _Stations(np.empty(steps + 1), np.empty(steps + 1), np.empty(steps + 1))
        before = np.zeros(steps + 1, np.intp)
        trouble, at = _survey(relief, start_m, end_m, stations)
        if trouble == FOLLOWED and not _fit(stations, relief.band_m, straight, before):
            trouble = TOO_STEEP
        found.trouble[leg], found.length_m[leg] = trouble, math.inf
        if used + steps + 1 > len(points_m):
            points_m = np.concatenate((points_m, np.empty((used + steps + 1, 3))))
        count = 1
        if trouble == FOLLOWED:
            found.length_m[leg], found.dip_m[leg], found.rise_m[leg], count = _measure(
                stations, before, level_m / steps
            )
            at = before[steps]
        for number in range(count):
            row = used + (number if turned else count - 1 - number)
            for axis in range(2):
                points_m[row, axis] = start_m[axis] + (end_m[axis] - start_m[axis]) * at / steps
            points_m[row, 2] = stations.z_m[at]
            at = before[at]
        used += count
        found.first[leg + 1] = used
    return points_m[:used]


@leaf
def _survey(relief: Relief, start_m: Floats, end_m: Floats, stations: _Stations) -> tuple[int, int]:
    """Fill in the stations. Return `NO_DATA` and where; or `FOLLOWED` and the steepest station."""
    z_m, low_m, high_m = stations
    steps, steepest = len(z_m) - 1, 0
    column, row = cell_at(relief, start_m[0], start_m[1])
    z_m[0], low_m[0], high_m[0] = start_m[2], math.inf, -math.inf
    for at in range(1, steps + 1):
        x_m, y_m = (
            start_m[0] + (end_m[0] - start_m[0]) * at / steps,
            start_m[1] + (end_m[1] - start_m[1]) * at / steps,
        )
        next_column, next_row = cell_at(relief, x_m, y_m)
        across, down = (next_column - column) / 2, (next_row - row) / 2
        low_m[at], high_m[at] = span_m(relief, column + across, row + down, abs(across), abs(down))
        if math.isnan(low_m[at] + z_m[0] + end_m[2]):
            return NO_DATA, at
        low_m[at - 1], high_m[at - 1] = min(low_m[at - 1], low_m[at]), max(high_m[at - 1], high_m[at])
        column, row = next_column, next_row
        z_m[at] = np.rint(1000 * surface_m(relief, column, row)) / 1000
        if high_m[at] - low_m[at] > high_m[steepest] - low_m[steepest]:
            steepest = at
    z_m[steps] = end_m[2]
    return FOLLOWED, steepest


@kernel
def _fit(stations: _Stations, band_m: float, straight: bool, before: Indices) -> bool:
    """Say whether the leg can be followed, and note in `before` the point before each of its points."""
    steps = len(before) - 1
    lines, misfit_m2 = np.empty(steps + 1, np.intp), np.empty(steps + 1)
    for share in (_USUAL_SHARE, _MOST_SHARE):
        for stride in (steps, math.ceil(steps / _MOST_STARTS), 1):
            if stride == steps or not straight:
                _sweep(stations, share * band_m + ROUNDING_M, stride, before, lines, misfit_m2)
                if lines[steps] <= steps:
                    return True
    return False


@leaf
def _sweep(
    stations: _Stations, slack_m: float, stride: int, before: Indices, lines: Indices, misfit_m2: Floats
) -> None:
    """Find the fewest lines to each station, and among those the ones that lie closest to the ground."""
    z_m, low_m, high_m = stations
    steps = len(z_m) - 1
    for at in range(steps + 1):
        lines[at] = steps + 1
    lines[0], misfit_m2[0] = 0, 0.0
    for start in range(0, steps, stride):
        if (
            lines[start] >= lines[steps]
            or not high_m[start] - slack_m <= z_m[start] <= low_m[start] + slack_m
        ):
            continue
        least, most = -math.inf, math.inf  # The slopes that every station so far allows.
        run_run = run_up = up_up = 0.0
        for end in range(start + 1, steps + 1):
            run, up_m = float(end - start), z_m[end] - z_m[start]
            per_run = 1 / run
            least = max(least, (high_m[end] - slack_m - z_m[start]) * per_run)
            most = min(most, (low_m[end] + slack_m - z_m[start]) * per_run)
            if least > most:
                break
            run_run, run_up, up_up = run_run + run * run, run_up + run * up_m, up_up + up_m * up_m
            slope = up_m * per_run
            if least <= slope <= most and lines[start] < lines[end]:
                total_m2 = misfit_m2[start] + slope * (slope * run_run - 2 * run_up) + up_up
                if lines[start] + 1 < lines[end] or total_m2 < misfit_m2[end]:
                    lines[end], misfit_m2[end], before[end] = lines[start] + 1, total_m2, start


@leaf
def _measure(stations: _Stations, before: Indices, step_m: float) -> tuple[float, float, float, int]:
    """Return the lines' length, dip and rise, and the number of points between them."""
    z_m, low_m, high_m = stations
    length_m = dip_m = rise_m = 0.0
    end, lines = len(z_m) - 1, 0
    while end > 0:
        start = before[end]
        length_m += math.hypot((end - start) * step_m, z_m[end] - z_m[start])
        for at in range(start, end + 1):
            line_m = z_m[start] + (z_m[end] - z_m[start]) * (at - start) / (end - start)
            dip_m, rise_m = max(dip_m, high_m[at] - line_m), max(rise_m, line_m - low_m[at])
        end, lines = start, lines + 1
    return length_m, dip_m, rise_m, lines - 1
