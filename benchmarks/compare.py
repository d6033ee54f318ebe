"""Run the planner beside PyVRP and Alkaid, for the same wall time on the same cores.

    python -m benchmarks.compare FOLDER [FOLDER ...]

A folder holds scenarios (.yaml), DIMACS or Cordeau instances (.txt), or Uchoa's (.vrp). Our time
covers the whole request: shortest paths, search, bound, verification and scheduling. A peer's covers
its search alone, with one independent seed on each core and the best plan kept.
"""

import argparse
import importlib.util
import os
import sys
import time
from itertools import product
from pathlib import Path

from benchmarks import summary
from benchmarks.instances import instance_files, load_problem
from benchmarks.runs import SOLVERS, append_run, pending_run, perform, read_runs
from uav_route_planner import Planner, PlannerError

_MODULE_BY_SOLVER = {"pyvrp": "pyvrp", "pyvrp-chunks": "pyvrp", "alkaid": "sdvrp_py"}


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    files = [file for path in options.folders for file in instance_files(path, options.instances)]
    if not files:
        parser.error("found no instance")
    needed = {"matplotlib", *(_MODULE_BY_SOLVER.get(solver, "matplotlib") for solver in options.solvers)}
    if missing := sorted(module for module in needed if importlib.util.find_spec(module) is None):
        parser.error(f"{', '.join(missing)} missing: pip install '.[benchmarks]'")
    hold_to_cores(parser, options.cores)
    options.output.mkdir(parents=True, exist_ok=True)
    try:
        _run_all(files, options)
    except KeyboardInterrupt:
        print(f"Interrupted. To go on, add --output {options.output}", file=sys.stderr)
    except PlannerError as error:
        parser.exit(2, f"{error}\n")
    runs = read_runs(options.output / "runs.csv")
    tables = summary.tables(runs)
    (options.output / "table.md").write_text(tables)
    summary.plot(runs, options.output / "cost.png")
    print(tables)
    print(f"Wrote runs.csv, table.md and cost.png in {options.output}", file=sys.stderr)
    return int(any(run.wrong for run in runs))


def hold_to_cores(parser: argparse.ArgumentParser, cores: int) -> None:
    """Keep this process and all that it starts on that many cores, where the system can."""
    if hasattr(os, "sched_setaffinity"):
        allowed = sorted(os.sched_getaffinity(0))
        if not 1 <= cores <= len(allowed):
            parser.error(f"--cores must be from 1 to {len(allowed)} on this machine")
        os.sched_setaffinity(0, allowed[:cores])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER", help="a folder of instances, or one instance")
    add("--instances", nargs="+", default=(), metavar="NAME", help="only these, such as 'paper_*'")
    add("--solvers", nargs="+", default=SOLVERS, choices=SOLVERS, help="default: all")
    add("--seeds", type=int, default=3, metavar="N", help="how many seeds (default 3)")
    add("--time-limit", type=float, default=10.0, metavar="S", help="for each run (default 10)")
    add("--cores", type=int, default=2, metavar="N", help="for each run (default 2)")
    add(
        "--output",
        type=Path,
        default=Path("out", time.strftime("benchmark-%Y%m%d-%H%M%S")),
        metavar="FOLDER",
        help="runs already recorded there are kept and not repeated (default: a new folder in out/)",
    )
    return parser


def _run_all(files: list[Path], options: argparse.Namespace) -> None:
    record = options.output / "runs.csv"
    done = {run.key for run in read_runs(record)}
    with Planner() as planner:
        planner.start()  # Or it would load, or even compile, on a peer's time.
        for file in files:
            problem = load_problem(file)
            for seed, solver in product(range(options.seeds), options.solvers):
                run = pending_run(problem, solver, seed, options.time_limit, options.cores)
                if run.key not in done:
                    run = perform(run, problem, planner)
                    append_run(record, run)
                    result = run.outcome if run.cost is None else f"{run.cost:.2f} in {run.seconds:.1f} s"
                    print(f"{problem.name}, seed {seed}, {solver}: {result}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
