"""The one way to HiGHS: for the master, the MILP, set partitioning and the paper's model."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from uav_route_planner.solver.instance import Floats, Ints

Status = highspy.HighsModelStatus
BASIC = highspy.HighsBasisStatus.kBasic


def new_highs(**options: float | str) -> highspy.Highs:
    """Return a silent solver on one thread. Options that this HiGHS does not know are ignored."""
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, **options}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def run(highs: highspy.Highs) -> Status:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # HiGHS refuses to run on one thread where an earlier solve has set up several.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus()


def add_columns(
    highs: highspy.Highs,
    costs: Floats,
    columns: Ints,
    rows: Ints,
    values: ArrayLike,
    upper: ArrayLike = np.inf,
) -> None:
    """Add columns from 0 to `upper`. Cells are counted from the first new column, and add up."""
    count = len(costs)
    cells = _compressed(count, columns, rows, values)
    highs.addCols(count, costs, np.zeros(count), np.full(count, upper, np.float64), *cells)


def add_rows(
    highs: highspy.Highs, lower: ArrayLike, upper: ArrayLike, rows: Ints, columns: Ints, values: ArrayLike
) -> None:
    """Add rows. Cells are counted from the first new row, and add up."""
    lower, upper = (np.array(side, np.float64) for side in np.broadcast_arrays(lower, upper))
    highs.addRows(len(lower), lower, upper, *_compressed(len(lower), rows, columns, values))


def _compressed(count: int, outer: Ints, inner: Ints, values: ArrayLike) -> tuple[int, Ints, Ints, Floats]:
    cells, cell_of = np.unique(outer.astype(np.int64) << 32 | inner, return_inverse=True)
    sums = np.bincount(cell_of, np.broadcast_to(values, outer.shape), len(cells)).astype(np.float64)
    starts = np.searchsorted(cells >> 32, np.arange(count))
    return len(cells), starts.astype(np.int32), (cells & 0xFFFFFFFF).astype(np.int32), sums
