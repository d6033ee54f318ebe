"""Time the draft and the full schedule of working days, and say how much time their trips lose.

    python -m benchmarks.day_scheduling [SCENARIO ...]

A drawn day of 1,000 parcels is always among them.
"""

import argparse
import random
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.summary import markdown_table
from uav_route_planner import Planner, Settings, read_scenario, scenario_from_mapping
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.scheduler import Scheduler
from uav_route_planner.verify.verifier import Verifier

HEADINGS = ("day", "trips", "UAVs", "draft: lost s", "draft: CPU s", "full: lost s", "full: CPU s", "faults")


def drawn_day(parcels: int) -> Scenario:
    """Return ten hours of parcels, each due within an hour, round four depots 2 km apart."""
    rng = random.Random(0)
    spots = {f"depot_{n}": (1000 + 2000 * (n % 2), 1000 + 2000 * (n // 2)) for n in range(4)}
    depots = [{"vertex": name, "uavs": 10} for name in spots]
    orders = []
    for number in range(parcels):
        spots[f"home_{number}"] = rng.randrange(4000), rng.randrange(4000)
        ready_s = rng.randrange(36_000)
        orders.append(
            {"vertex": f"home_{number}", "demand_kg": 1, "ready_s": ready_s, "latest_s": ready_s + 3600}
        )
    return scenario_from_mapping(
        {
            "open_airspace": True,
            "vertices": [{"id": name, "x_m": x_m, "y_m": y_m} for name, (x_m, y_m) in spots.items()],
            "uav": {"capacity_kg": 3, "range_km": 10, "endurance_s": 900, "trips": 40, "turnaround_s": 180},
            "depots": depots,
            "orders": orders,
        }
    )


def measure(name: str, scenario: Scenario, plan: Plan) -> list[str]:
    scheduler, verifier = Scheduler(scenario), Verifier(scenario)
    alone = [scheduler.schedule(replace(plan, routes=trips)) for trips in plan.days.values()]
    soonest_s = np.mean([route.landing_s for day in alone for route in day.routes])
    row, faults = [name, str(len(plan.routes)), str(len(alone))], 0
    ways: tuple[Callable[[Plan], Plan], ...] = lambda plan: scheduler.draft(plan).plan, scheduler.schedule
    for way in ways:
        started_s = time.process_time()
        timed = way(plan)
        cpu_s = time.process_time() - started_s
        row += [f"{np.mean([route.landing_s for route in timed.routes]) - soonest_s:.0f}", f"{cpu_s:.2f}"]
        faults += len(verifier.timetable_faults(timed))
    return [*row, str(faults)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", type=Path, nargs="*")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solve")
    options = parser.parse_args()

    days = {path.stem: read_scenario(path) for path in options.scenarios} | {"drawn": drawn_day(1000)}
    with Planner() as planner:
        settings = Settings(time_limit_s=options.time_limit)
        rows = [measure(name, day, planner.plan(day, settings)) for name, day in days.items()]
    print(markdown_table(HEADINGS, rows))
    return int(any(row[-1] != "0" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
