"""Turn runs into Markdown tables, and a plot of cost and bound against time."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import TypeVar

import numpy as np

from benchmarks.runs import OURS, SOLVERS, Run
from uav_route_planner.model.plan import proves_optimal

_Key = TypeVar("_Key", bound=Hashable)
_COLOURS = dict(zip(SOLVERS, ("#0072b2", "#e69f00", "#d55e00", "#009e73"), strict=True))
_ROUNDING_NOTE = (
    "Rounded lengths break the triangle inequality, so overflying a third point can be shorter than the "
    "direct edge. Every solver may do so above; the published costs may not allow it. These are the same "
    "plans, with each delivery flown directly after the one before:"
)


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [headings, ["---"] * len(headings), *rows])


def tables(runs: list[Run]) -> str:
    """Return a table for each set, time limit and number of cores."""
    sections = []
    for (family, limit_s, cores), group in _grouped(runs, _experiment).items():
        seeds = len({run.seed for run in group})
        sections += [
            f"## {family}: {limit_s:g} s, cores: {cores}, seeds: {seeds}",
            "Mean cost over the seeds, and how far that is above the best known.",
            _table(group, lambda run: run.cost, with_bound=True),
        ]
        if family == "sdvrp":
            sections += [_ROUNDING_NOTE, _table(group, lambda run: run.stops_only_cost, with_bound=False)]
    return "\n\n".join(sections) + "\n"


def plot(runs: list[Run], path: Path) -> None:
    """Draw each instance's mean cost and bound against time, relative to the best known cost."""
    from matplotlib.figure import Figure

    panels = _grouped((run for run in runs if run.cost), lambda run: (*_experiment(run), run.instance))
    if not panels:
        return
    columns = min(4, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(7, 3.8 * columns), 2.9 * rows + 0.9), layout="constrained")
    legend = {}
    for number, ((_, limit_s, _, instance), group) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, number, title=instance, xscale="log")
        reference = group[0].best_known or min(run.cost for run in group if run.cost)
        times_s = np.geomspace(limit_s / 200, max(limit_s, *(run.seconds or 0 for run in group)), 300)
        finals = [0.0]
        for solver, own in _grouped(group, lambda run: run.solver).items():
            for column, label, style in ((1, solver, "-"), (2, "our lower bound", "--")):
                percent = 100 * (np.mean([_at(run, column, times_s) for run in own], axis=0) / reference - 1)
                if not np.isnan(percent[-1]):
                    [legend[label]] = axes.plot(times_s, percent, style, color=_COLOURS[solver])
                    finals.append(percent[-1])
        margin = 0.3 + 0.35 * (max(finals) - min(finals))
        axes.set(xlim=times_s[[0, -1]], ylim=(min(finals) - margin / 2, max(finals) + margin))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.axhline(0, color="0.5", linewidth=0.8, zorder=1)
        axes.grid(alpha=0.25)
    figure.supxlabel("seconds", fontsize="medium")
    figure.supylabel("% above the best known cost", fontsize="medium")
    figure.legend(list(legend.values()), list(legend), loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=110)


def _experiment(run: Run) -> tuple[str, float, int]:
    return run.family, run.time_limit_s, run.cores


def _grouped(runs: Iterable[Run], key: Callable[[Run], _Key]) -> dict[_Key, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def _table(runs: list[Run], cost_of: Callable[[Run], float | None], *, with_bound: bool) -> str:
    able = {run.solver for run in runs if run.outcome != "cannot"}
    solvers = [solver for solver in SOLVERS if solver in able]
    with_bound = with_bound and OURS in able
    instances = _grouped(runs, lambda run: run.instance)
    excesses: dict[str, list[float]] = defaultdict(list)
    rows = []
    for instance, group in instances.items():
        best_known, by_solver = group[0].best_known, _grouped(group, lambda run: run.solver)
        row = [instance, f"{best_known:.2f}" if best_known else ""]
        for solver in solvers:
            costs = [cost for run in by_solver[solver] if (cost := cost_of(run)) is not None]
            failures = Counter(run.outcome for run in by_solver[solver] if run.cost is None)
            cell = f"{fmean(costs):.2f}" if costs else ""
            if costs and best_known:
                excess = fmean(costs) / best_known - 1
                excesses[solver] += [] if failures else [excess]
                cell += f" ({_percent(excess, '+')})"
            notes = [f"{count} x {outcome}" if costs else outcome for outcome, count in failures.items()]
            row.append(", ".join(filter(None, [cell, *notes])))
        if with_bound:
            row += _bound_cells(by_solver[OURS])
        rows.append(row)
    headings = ["instance", "best known", *solvers]
    means = ["**mean**", "", *(_mean_cell(excesses[solver], len(instances), "+") for solver in solvers)]
    if with_bound:
        ours = [run for run in runs if run.solver == OURS]
        headings += ["our bound", "our gap", "proven optimal", "our longest run"]
        means += ["", _mean_cell(_gaps(ours), len(ours), ""), "", ""]
    return markdown_table(headings, [*rows, means])


def _bound_cells(runs: list[Run]) -> list[str]:
    bounds = [run.lower_bound for run in runs if run.lower_bound is not None]
    proven = sum(run.cost is not None and proves_optimal(run.cost, run.lower_bound) for run in runs)
    return [
        f"{fmean(bounds):.2f}" if bounds else "",
        _mean_cell(_gaps(runs), len(runs), ""),
        f"{proven} of {len(runs)}",
        f"{max((run.seconds or 0 for run in runs), default=0):.1f} s",
    ]


def _gaps(runs: list[Run]) -> list[float]:
    return [1 - run.lower_bound / run.cost for run in runs if run.cost and run.lower_bound is not None]


def _mean_cell(shares: list[float], expected: int, sign: str) -> str:
    if not shares:
        return ""
    return _percent(fmean(shares), sign) + (
        "" if len(shares) == expected else f" on {len(shares)} of {expected}"
    )


def _percent(share: float, sign: str) -> str:
    return f"{round(100 * share, 2) + 0.0:{sign}.2f} %"


def _at(run: Run, column: int, times_s: np.ndarray) -> np.ndarray:
    """Return the cost or the bound that the run had reached by each time; NaN before the first."""
    trace = np.array([(0.0, None, None), *run.trace], dtype=float)
    return trace[np.searchsorted(trace[:, 0], times_s + 1e-3, side="right") - 1, column]
