"""Add ten orders to a day of 300, and compare the quick answer with full solves of the same rest of the day.

    python -m benchmarks.replanning [SCENARIO.yaml ...] [--checker check_day.py] [--seeds 3] [--at SHARE ...]

Without a file each seed invents a town. From a file, ten orders that can still be on time are held back.
`--at` is the share of the old plan's trips that have left. The full cost is the better of two solves of
`--time-limit` each: one from the old plan, and one that knows only the trips that have left.
"""

import argparse
import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.sampled_separation import conflicts
from uav_route_planner import NoPlanError, Plan, Planner, Scenario, Settings, read_scenario, write_plan
from uav_route_planner.model.replanning import due_by, routes_of
from uav_route_planner.solver.day.old_plan import ABOUT_TO_LEAVE_S

_ORDERS, _ADDED, _CORES = 300, 10, 2
_DAY_S = 8 * 3600.0
_NOTICE_S = 1800.0
"""An added order's window closes at least so long after the time of day."""


def town(seed: int) -> dict[str, Any]:
    """Parcels round two depots: a third for any time, a third with a window, and a third packed late."""
    rng, orders = random.Random(seed), []
    for number in range(_ORDERS + _ADDED):
        opens_s = 900 * rng.randrange(26)
        times = [
            {},
            {"earliest_s": opens_s, "latest_s": opens_s + 3600},
            {"ready_s": opens_s, "latest_s": opens_s + 5400},
        ]
        place = {"x_m": round(rng.gauss(0, 1600)), "y_m": round(rng.gauss(0, 1000))}
        goods = {"demand_kg": rng.choice([0.3, 0.5, 1, 1.5, 2.5]), "splittable": False, "service_s": 15}
        orders.append({"id": f"o{number}", "vertex": f"home_{number}", **place, **goods, **rng.choice(times)})
    uav = {"capacity_kg": 5, "range_km": 25, "endurance_s": 2400, "reserve": 0.15, "fixed_cost": 20}
    return {
        "open_airspace": True,
        "uav": {**uav, "trips": 20, "turnaround_s": 180, "available_until_s": _DAY_S},
        "depots": [
            {"vertex": name, "x_m": x_m, "y_m": 0, "uavs": 8}
            for name, x_m in (("west", -1000), ("east", 1000))
        ],
        "orders": orders,
    }


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="SCENARIO.yaml")
    parser.add_argument("--checker", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--at", type=float, nargs="+", default=[0.1, 0.4, 0.7])
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args()
    times_s, excesses, failures = [], [], 0
    with Planner() as planner, tempfile.TemporaryDirectory() as scratch:
        planner.start()
        for given, seed in (
            (file, seed) for file in options.files or [None] for seed in range(options.seeds)
        ):
            file = given or Path(scratch, "town.yaml")
            if given is None:
                file.write_text(json.dumps(town(seed)))
            scenario = read_scenario(file, warn=lambda _: None)
            full = Settings(time_limit_s=options.time_limit, seed=seed, threads=_CORES)
            for share in options.at:
                old, at_s = morning(planner, scenario, share, full)
                began_s = time.monotonic()
                plan = planner.replan(scenario, old, at_s, Settings(seed=seed, threads=_CORES))
                times_s.append(time.monotonic() - began_s)
                best = min(
                    full_cost(planner, scenario, start, at_s, full) for start in (old, only_left(old, at_s))
                )
                excesses.append(100 * (plan.total_cost / best - 1))
                faults = faults_of(plan, scenario, file, options.checker, Path(scratch, "plan.json"))
                failures += bool(faults)
                words = f"{times_s[-1]:.2f} s, {plan.total_cost:.1f}, {excesses[-1]:+.2f} %; "
                words += changed(old, plan, at_s)
                print(
                    f"{file.stem}, seed {seed}, at {at_s:.0f} s: {words}",
                    *faults,
                    sep="\n  WRONG: ",
                    flush=True,
                )
    print(f"time: median {statistics.median(times_s):.2f} s, most {max(times_s):.2f} s")
    print(f"above a full solve: mean {statistics.mean(excesses):+.2f} %, most {max(excesses):+.2f} %")
    return int(failures > 0)


def morning(planner: Planner, scenario: Scenario, share: float, settings: Settings) -> tuple[Plan, float]:
    """Return a plan that lacks ten orders, and the time by which about this share of the day has left."""
    closes_s = sorted(order.latest_s for order in scenario.orders if order.latest_s is not None)
    by_s = closes_s[int(share * len(closes_s))] + _NOTICE_S if closes_s else math.inf
    open_late = [order for order in scenario.orders if order.latest_s is None or order.latest_s >= by_s]
    added = random.Random(settings.seed).sample(open_late, _ADDED)
    old = planner.plan(
        replace(scenario, orders=tuple(o for o in scenario.orders if o not in added)), settings
    )
    departures_s = sorted(route.departure_s for route in old.routes)
    return old, min(departures_s[int(share * len(departures_s))], by_s - _NOTICE_S)


def only_left(old: Plan, at_s: float) -> Plan:
    return replace(old, routes=tuple(routes_of(old, due_by(old, at_s))))


def full_cost(planner: Planner, scenario: Scenario, old: Plan, at_s: float, settings: Settings) -> float:
    try:
        return planner.replan(scenario, old, at_s, settings, thorough=True).total_cost
    except NoPlanError:
        return math.inf


def changed(old: Plan, plan: Plan, at_s: float) -> str:
    assert plan.replanning is not None
    waiting = [route for route in old.routes if route.departure_s > at_s]
    soon = [route for route in waiting if route.departure_s <= at_s + ABOUT_TO_LEAVE_S]
    later, first = (sum(route not in plan.routes for route in routes) for routes in (waiting, soon))
    return f"{later} of {len(waiting)} waiting trips changed, {first} of {len(soon)} about to leave"


def faults_of(plan: Plan, scenario: Scenario, file: Path, checker: Path | None, plan_file: Path) -> list[str]:
    faults = list(map(str, conflicts(scenario, plan))) if scenario.flight.timing == "px4" else []
    if checker:
        write_plan(plan, plan_file)
        checked = subprocess.run(
            [sys.executable, checker, file, plan_file], capture_output=True, text=True, check=False
        )
        faults += (checked.stdout + checked.stderr).splitlines() if checked.returncode else []
    return faults


if __name__ == "__main__":
    sys.exit(main())
