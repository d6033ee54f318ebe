"""Plan working days and public instances with time windows, beside PyVRP, and check each plan.

    python -m benchmarks.days FILE_OR_FOLDER... --checker check_day.py [--time-limit 10] [--seeds 1]

A file is a scenario, or a Solomon or multi-trip instance in VRPLIB's form. The checker is a program that
takes a scenario and a plan, and shares no code with the planner.
"""

import argparse
import csv
import importlib.util
import json
import math
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.sampled_separation import conflicts
from uav_route_planner import Plan, Planner, Progress, Settings, read_scenario, write_plan

_SOLOMON_VEHICLES = 25
_ANY_TRIPS = 100
_CORES = 2


class Public(NamedTuple):
    """A VRPLIB file's header, and each section's rows without their numbers. The depot comes first."""

    header: dict[str, str]
    sections: dict[str, list[list[float]]]

    @classmethod
    def read(cls, path: Path) -> "Public":
        public, rows = cls({}, {}), []
        for line in map(str.strip, path.read_text().splitlines()):
            if line.endswith("_SECTION"):
                rows = public.sections[line.removesuffix("_SECTION")] = []
            elif ":" in line:
                key, _, value = line.partition(":")
                public.header[key.strip()] = value.strip()
            elif line and line != "EOF":
                rows.append([float(word) for word in line.split()[1:]])
        return public

    @property
    def has_trips(self) -> bool:
        return "VEHICLES_RELOAD_DEPOT" in self.sections

    @property
    def vehicles(self) -> int:
        return int(self.header["VEHICLES"]) if self.has_trips else _SOLOMON_VEHICLES

    @property
    def releases(self) -> list[float]:
        return [row[0] for row in self.sections.get("RELEASE_TIME", [[0.0]] * len(self.sections["DEMAND"]))]

    def tenths(self, one: int, two: int) -> int:
        """Return a length as the published costs take it: cut off after one decimal."""
        return math.floor(10 * math.dist(self.sections["NODE_COORD"][one], self.sections["NODE_COORD"][two]))

    def document(self) -> dict[str, Any]:
        """A unit is a kilometre that costs 1, flown in a second."""
        points, windows = self.sections["NODE_COORD"], self.sections["TIME_WINDOW"]
        nodes, service_s = range(len(points)), float(self.header["SERVICE_TIME"])
        return {
            "vertices": [
                {"id": f"n{n}", "x_m": 1000 * x, "y_m": 1000 * y} for n, (x, y) in enumerate(points)
            ],
            "edges": [
                {"from": f"n{a}", "to": f"n{b}", "length_km": self.tenths(a, b) / 10}
                for a, b in combinations(nodes, 2)
            ],
            "uav": {
                "capacity_kg": float(self.header["CAPACITY"]),
                "range_km": 1_000_000,
                "fixed_cost": 0,
                "trips": _ANY_TRIPS if self.has_trips else 1,
                "available_until_s": windows[0][1],
            },
            "depots": [{"vertex": "n0", "uavs": self.vehicles}],
            "orders": [
                {
                    "id": f"o{n}",
                    "vertex": f"n{n}",
                    "demand_kg": self.sections["DEMAND"][n][0],
                    "splittable": False,
                }
                | {
                    "ready_s": ready_s,
                    "earliest_s": windows[n][0],
                    "latest_s": windows[n][1],
                    "service_s": service_s,
                }
                for n, ready_s in enumerate(self.releases)
                if n
            ],
            "flight": {"timing": "ideal", "cruise_speed_m_s": 1000, "delivery_time_s": 0},
        }


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="+", type=Path, metavar="FILE_OR_FOLDER")
    parser.add_argument("--checker", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--no-peer", action="store_true", help="leave PyVRP out")
    options = parser.parse_args()
    with_peer = not options.no_peer and importlib.util.find_spec("pyvrp") is not None
    failures = 0
    with Planner() as planner:
        planner.start()
        for path in options.paths:
            files = [path] if path.is_file() else sorted([*path.glob("*.vrp"), *path.glob("*.yaml")])
            excesses = []
            for file, seed in ((file, seed) for file in files for seed in range(options.seeds)):
                plan, words, faults = plan_day(planner, file, options.checker, options.time_limit, seed)
                failures += bool(faults)
                if best := best_known(file):
                    peer = pyvrp_cost(file, options.time_limit, seed) if with_peer else math.nan
                    excesses.append((100 * (plan.total_cost / best - 1), 100 * (peer / best - 1)))
                    words += "; above the best known {:+.2f} %, PyVRP {:+.2f} %".format(*excesses[-1])
                print(f"{file.stem}: {words}", *faults, sep="\n  WRONG: ", flush=True)
            if excesses:
                means = map(statistics.mean, zip(*excesses, strict=True))
                print(f"{path.name}: mean {{:+.2f}} %, PyVRP {{:+.2f}} %".format(*means))
    return int(failures > 0)


def plan_day(
    planner: Planner, file: Path, checker: Path, limit_s: float, seed: int
) -> tuple[Plan, str, list[str]]:
    """Return the plan, a line about it, and its faults."""
    found_s: list[float] = []

    def on_progress(progress: Progress) -> None:
        if progress.best_cost is not None:
            found_s.append(progress.elapsed_s)

    with tempfile.TemporaryDirectory() as scratch:
        scenario_file, plan_file = file, Path(scratch, "plan.json")
        if file.suffix == ".vrp":
            scenario_file = Path(scratch, "scenario.yaml")
            scenario_file.write_text(json.dumps(Public.read(file).document()))
        # On cut-off lengths a way over a third node can be shorter, which the published costs do not allow.
        scenario = replace(
            read_scenario(scenario_file, warn=lambda _: None), direct_legs=file.suffix == ".vrp"
        )
        plan = planner.plan(
            scenario, Settings(time_limit_s=limit_s, seed=seed, threads=_CORES), on_progress=on_progress
        )
        write_plan(plan, plan_file)
        command = [sys.executable, checker, scenario_file, plan_file]
        checked = subprocess.run(command, capture_output=True, text=True, check=False)
    faults = (checked.stdout + checked.stderr).splitlines() if checked.returncode else []
    if scenario.flight.timing == "px4":
        faults += map(str, conflicts(scenario, plan))
    gap = "no bound" if plan.gap is None else f"gap {plan.gap:.1%}"
    words = f"{plan.total_cost:.1f}, {len(plan.days)} UAVs, {len(plan.routes)} trips, {gap}"
    return plan, f"{words}, first plan in {found_s[0]:.2f} s", faults


def best_known(file: Path) -> float | None:
    table = file.resolve().parents[1] / "best_known.csv"
    rows = csv.reader(table.read_text().splitlines()) if table.exists() else ()
    return next((float(row[2]) for row in rows if row[:2] == [file.parent.name, file.stem]), None)


def pyvrp_cost(file: Path, limit_s: float, seed: int) -> float:
    """PyVRP uses one core, so each core gets a process and a seed, and the better plan counts."""
    with ProcessPoolExecutor(_CORES, multiprocessing.get_context("spawn")) as pool:
        seeds = range(seed * _CORES + 1, (seed + 1) * _CORES + 1)
        return min(pool.map(_pyvrp_run, [file] * _CORES, [limit_s] * _CORES, seeds))


def _pyvrp_run(file: Path, limit_s: float, seed: int) -> float:
    """Its own reader takes the file, with the lengths and the fleet put as they are meant."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    public = Public.read(file)
    changed = {"EDGE_WEIGHT_TYPE": "EUC_2D", "VEHICLES": public.vehicles}
    lines = (
        f"{key}: {changed[key]}" if (key := line.partition(":")[0].strip()) in changed else line
        for line in file.read_text().splitlines()
    )
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, file.name)
        copy.write_text("\n".join(lines))
        data = pyvrp.read(copy, round_func="dimacs")
    result = pyvrp.solve(data, MaxRuntime(limit_s), seed=seed, collect_stats=False, display=False)
    return float(result.cost()) / 10


if __name__ == "__main__":
    sys.exit(main())
