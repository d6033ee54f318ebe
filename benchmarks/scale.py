"""Measure time and peak memory on large scenarios, and the search on tight fleets.

    python -m benchmarks.scale [SCENARIO ...] [--cases ten_times huge tight]

`ten_times` and `huge` are generated: 5,110 vertices with 750 orders, and 100,000 with 2,000. Each
large case runs the real command; its memory is the sum of the peaks of all its processes.
"""

import argparse
import contextlib
import re
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import get_args

import psutil

from benchmarks.checking import check, walks_of
from benchmarks.compare import hold_to_cores
from benchmarks.instances import load_problem
from benchmarks.planted import Tightness, planted_problem
from benchmarks.runs import OURS, pending_run, perform
from benchmarks.summary import markdown_table
from uav_route_planner import Planner, read_plan
from uav_route_planner.generate import Size, write_scenario

GENERATED = {
    "ten_times": (Size(vertices=5_110, depots=150, orders=750), 30.0),
    "huge": (Size(vertices=100_000, depots=200, uavs_per_depot=8, orders=2_000), 60.0),
}
"""Each case's size and time limit."""
_FILE_LIMIT_S = 30.0
_TIGHT_LIMIT_S = 3.0
_HEADINGS = (
    *("scenario", "vertices", "orders", "limit", "whole command", "peak memory"),
    *("cost", "above the best known", "lower bound", "plan"),
)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, cases = parser.add_argument, [*GENERATED, "tight"]
    add("scenarios", nargs="*", type=Path, metavar="SCENARIO", help="more large cases, given 30 s each")
    add("--cases", nargs="*", default=cases, choices=cases, help="default: all")
    add("--time-limit", type=float, metavar="S", help="instead of each case's own")
    add("--seeds", type=int, default=3, metavar="N", help="tight fleets of each kind (default 3)")
    add("--cores", type=int, default=2, metavar="N", help="default 2")
    options = parser.parse_args()
    hold_to_cores(parser, options.cores)
    with Planner() as planner, tempfile.TemporaryDirectory() as scratch:
        planner.start()  # Compiles the kernels, if need be, before anything is timed.
        large = [(path.stem, path, _FILE_LIMIT_S) for path in options.scenarios]
        for name, (size, limit_s) in GENERATED.items():
            if name in options.cases:
                write_scenario(Path(scratch, name), size, seed=0)
                large.append((name, Path(scratch, name, "scenario.yaml"), limit_s))
        output = Path(scratch, "plan.json")
        rows = [
            [name, *_measure(path, options.time_limit or limit_s, output)] for name, path, limit_s in large
        ]
        if rows:
            print(markdown_table(_HEADINGS, rows), end="\n\n", flush=True)
        tight_found = "tight" not in options.cases or _tight_fleets(planner, options)
    return int(not tight_found or any(row[-1] != "valid" for row in rows))


def timed_command(command: list[str]) -> tuple[int, float, int]:
    """Run the command. Return its exit status, its wall time, and the sum of its processes' peak memory."""
    began_s = time.monotonic()
    process = psutil.Popen([sys.executable, "-m", "uav_route_planner", *command], stdout=subprocess.DEVNULL)
    peak_bytes: dict[int, int] = {}
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, OSError):
            for member in [process, *process.children(recursive=True)]:
                peak_bytes[member.pid] = max(peak_bytes.get(member.pid, 0), _peak_bytes(member))
        time.sleep(0.1)
    return process.returncode, time.monotonic() - began_s, sum(peak_bytes.values())


def _measure(path: Path, time_limit_s: float, output: Path) -> list[str]:
    command = ["plan", str(path), "--time-limit", str(time_limit_s), "--output", str(output)]
    status, seconds, peak_bytes = timed_command(command)
    problem = load_problem(path)
    cells = [
        f"{len(problem.scenario.vertices):,}",
        f"{len(problem.scenario.orders):,}",
        f"{time_limit_s:g} s",
    ]
    cells += [f"{seconds:.1f} s", f"{peak_bytes / 1e6:,.0f} MB"]
    if status:
        return [*cells, "", "", "", f"none: exit status {status}"]
    plan = read_plan(output)
    verdict = check(problem.scenario, walks_of(plan))
    return [
        *cells,
        f"{verdict.cost:.2f}",
        f"{100 * (verdict.cost / problem.best_known - 1):+.2f} %" if problem.best_known else "",
        "" if plan.lower_bound is None else f"{plan.lower_bound:.2f}",
        f"WRONG: {verdict.faults[0]}" if verdict.faults else "valid",
    ]


def _peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the true peak; elsewhere the samples must do."""
    status = Path(f"/proc/{process.pid}/status")
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return 1024 * int(peak[1]) if peak else process.memory_info().rss


def _tight_fleets(planner: Planner, options: argparse.Namespace) -> bool:
    """Print how the search does where every UAV is needed, and say whether it always found a plan."""
    rows, all_found = [], True
    for tight, split, unit_g in product(get_args(Tightness), (True, False), (1000, 1)):
        # Whole orders that fill every UAV to the gram, or both limits met exactly, make a puzzle.
        slack = 0.02 if tight == "both" else 0.01 if unit_g == 1 and not split else 0.0
        first_s, excesses, failures = [], [], set()
        for seed in range(options.seeds):
            problem = planted_problem(split=split, tight=tight, seed=seed, slack=slack, unit_g=unit_g)
            pending = pending_run(problem, OURS, seed, options.time_limit or _TIGHT_LIMIT_S, options.cores)
            run = perform(pending, problem, planner)
            if run.cost and run.best_known:
                first_s.append(run.trace[0][0])
                excesses.append(100 * (run.cost / run.best_known - 1))
            else:
                failures.add(run.outcome)
        all_found &= not failures
        found = ", ".join([f"{len(excesses)} of {options.seeds}", *sorted(failures)])
        worst = [f"{max(first_s):.2f} s", f"{max(excesses):+.2f} %"] if excesses else ["", ""]
        rows.append([tight, "yes" if split else "no", f"{unit_g} g", f"{100 * slack:g} %", found, *worst])
    headings = (
        "tight in",
        "splits",
        "unit",
        "slack",
        "found",
        "slowest first plan",
        "worst against the planted",
    )
    print(markdown_table(headings, rows))
    return all_found


if __name__ == "__main__":
    sys.exit(main())
