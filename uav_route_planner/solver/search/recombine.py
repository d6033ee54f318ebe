"""Tile the jobs with the cheapest clusters of many solutions: set partitioning on HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from uav_route_planner.solver.instance import Floats, Instance, Ints, Solution
from uav_route_planner.solver.search.annealer import solution_of
from uav_route_planner.solver.search.clusters import Clusters
from uav_route_planner.solver.search.state import TUNE, Records

_MOST_NODES = 50
_MOST_KEPT = 10_000


@dataclass(frozen=True)
class Tiles:
    """Clusters as `CLUSTER` records, each of a different key, and the stops that they point to."""

    entries: Records
    stops: Records

    @classmethod
    def of(cls, clusters: Clusters) -> "Tiles":
        return cls(clusters.table, clusters.stops).take(np.flatnonzero(clusters.table["key"]))

    def take(self, chosen: Ints) -> "Tiles":
        entries = self.entries[chosen]
        firsts = np.cumsum(entries["stops"]) - entries["stops"]
        sources = np.repeat(entries["first_stop"] - firsts, entries["stops"])
        entries["first_stop"] = firsts
        return Tiles(entries, self.stops[sources + np.arange(len(sources))])

    def merge(self, other: "Tiles") -> "Tiles":
        """Return the clusters of both, keeping the cheaper of two with one key."""
        entries = np.concatenate((self.entries, other.entries), dtype=self.entries.dtype)
        entries["first_stop"][len(self.entries) :] += len(self.stops)
        order = np.argsort(entries["cost"], kind="stable")
        _, firsts = np.unique(entries["key"][order], return_index=True)
        return Tiles(entries, np.concatenate((self.stops, other.stops), dtype=self.stops.dtype)).take(
            order[firsts]
        )


def recombine(
    instance: Instance, tiles: Tiles, cost_to_beat: float, should_stop: Callable[[], bool]
) -> tuple[Solution | None, Tiles]:
    """Return a cheaper solution if one is found, and the tiles that are worth keeping."""
    relaxed = _solve_relaxation(instance, tiles, should_stop)
    if relaxed is None:
        return None, tiles
    value, reduced_costs = relaxed
    order = np.argsort(reduced_costs, kind="stable")
    kept = tiles.take(order[:_MOST_KEPT])
    if value >= cost_to_beat * (1 - 1e-7):
        return None, kept
    useful = tiles.take(order[: min(int(TUNE[14]), np.count_nonzero(reduced_costs <= cost_to_beat - value))])
    highs = _model(instance, useful, should_stop, integer=True)
    highs.setOptionValue("objective_bound", cost_to_beat * (1 - 1e-7))
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None, kept
    chosen = useful.take(np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5))
    parts = np.split(chosen.stops, chosen.entries["first_stop"][1:])
    return tuple(trip for stops in parts for trip in solution_of(stops)), kept


def _solve_relaxation(
    instance: Instance, tiles: Tiles, should_stop: Callable[[], bool]
) -> tuple[float, Floats] | None:
    """Return the LP's value and reduced costs."""
    highs = _model(instance, tiles, should_stop, integer=False)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return highs.getInfo().objective_function_value, np.array(highs.getSolution().col_dual)


def _model(
    instance: Instance, tiles: Tiles, should_stop: Callable[[], bool], *, integer: bool
) -> highspy.Highs:
    """One column for each tile. Each job is in one tile, and no kind has more trips than UAVs."""
    job_count, count, stops = len(instance.job_g), len(tiles.entries), tiles.stops
    row_count = job_count + len(instance.kind_count)
    columns = np.repeat(np.arange(count), tiles.entries["stops"])
    starts_trip = (np.diff(stops["route"], prepend=-1) != 0) | (np.diff(columns, prepend=-1) != 0)
    cells = np.concatenate(
        (columns * row_count + stops["job"], (columns * row_count + job_count + stops["kind"])[starts_trip])
    )
    cells, repeats = np.unique(cells, return_counts=True)
    rows = cells % row_count

    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    lower = np.concatenate((np.ones(job_count), np.zeros(len(instance.kind_count))))
    upper = np.concatenate((np.ones(job_count), instance.kind_count))
    nothing = np.zeros(0, np.int32)
    highs.addRows(row_count, lower, upper, 0, nothing, nothing, np.zeros(0))
    firsts = np.searchsorted(cells, np.arange(count) * row_count).astype(np.int32)
    values = np.where(rows < job_count, 1.0, repeats)
    costs = np.ascontiguousarray(tiles.entries["cost"])
    highs.addCols(
        count, costs, np.zeros(count), np.ones(count), len(cells), firsts, rows.astype(np.int32), values
    )
    if integer:
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    return highs


_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "mip_max_nodes": _MOST_NODES,
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
}
