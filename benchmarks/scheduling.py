"""Measure layers, waiting, time and conflicts of the schedule on a folder of scenarios.

    python -m benchmarks.scheduling FOLDER [--time-limit 2] [--plans FOLDER]

Each plan is also scheduled in two simple ways, first come first served in the fleet's order: all on
the floor, and each UAV of a depot in a layer of its own.
"""

import argparse
import sys
import time
import timeit
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.sampled_separation import conflicts
from benchmarks.summary import markdown_table
from uav_route_planner import Plan, Planner, Scenario, Settings, read_plan, read_scenario, write_plan
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.schedule.slots import UNPLACED, Layers, Slots
from uav_route_planner.schedule.tracks import Tracks
from uav_route_planner.verify.verifier import Verifier

HEADINGS = (
    "scenario",
    "routes",
    "layers",
    "mean wait s",
    "longest wait s",
    "mean lost s",
    "one layer: lost s",
    "own layer: lost s (layers)",
    "CPU s",
    "verifier CPU ms",
    "conflicts",
)


def first_come(slots: Slots, wanted_layers: Sequence[int], climbing_s: np.ndarray) -> float:
    """Return the mean time lost when each route in turn leaves as soon as its given layer allows."""
    layers, departures_s = np.full(len(wanted_layers), UNPLACED), np.zeros(len(wanted_layers))
    for route, layer in enumerate(wanted_layers):
        departures_s[route] = slots.earliest_s(route, layers, departures_s)[layer]
        layers[route] = layer
    return float(np.mean(departures_s + climbing_s[np.arange(len(layers)), layers]))


def own_layers(plan: Plan, layers: int) -> list[int]:
    flown: Counter[str] = Counter()
    wanted = []
    for route in plan.routes:
        wanted.append(flown[route.depot] % layers)
        flown[route.depot] += 1
    return wanted


def measure(name: str, scenario: Scenario, plan: Plan) -> list[str]:
    started_s = time.process_time()
    plan = schedule(scenario, plan)
    cpu_s = time.process_time() - started_s
    check = partial(Verifier(scenario).timetable_faults, plan)
    check_s = min(timeit.repeat(check, timer=time.process_time, repeat=5, number=1))

    tracks = Tracks.of(scenario, plan.routes, pad_positions(scenario))
    slots = Slots(tracks, Layers.of(tracks))
    climbing_s = tracks.climbing_s(slots.heights_m)
    quickest_s = tracks.durations_s(np.full(len(plan.routes), slots.heights_m[0]))
    waits_s = [route.departure_s for route in plan.routes]
    own = own_layers(plan, len(slots.heights_m))
    return [
        name,
        str(len(plan.routes)),
        str(len({route.cruise_height_m for route in plan.routes})),
        f"{np.mean(waits_s):.0f}",
        f"{max(waits_s):.0f}",
        f"{np.mean([route.landing_s for route in plan.routes] - quickest_s):.0f}",
        f"{first_come(slots, [0] * len(plan.routes), climbing_s):.0f}",
        f"{first_come(slots, own, climbing_s):.0f} ({len(set(own))})",
        f"{cpu_s:.3f}",
        f"{1000 * check_s:.1f}",
        str(len(conflicts(scenario, plan)) + len(check())),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=2.0, help="seconds for each solve")
    parser.add_argument("--plans", type=Path, help="a folder that keeps the plans, to skip solving next time")
    options = parser.parse_args()

    rows = []
    with Planner() as planner:
        for path in sorted(options.folder.glob("*.yaml")):
            scenario = read_scenario(path)
            kept = options.plans and options.plans / f"{path.stem}.json"
            if kept and kept.exists():
                plan = read_plan(kept)
            else:
                plan = planner.plan(scenario, Settings(time_limit_s=options.time_limit))
                if kept:
                    kept.parent.mkdir(parents=True, exist_ok=True)
                    write_plan(plan, kept)
            if plan.routes:
                rows.append(measure(path.stem, scenario, plan))
    print(markdown_table(HEADINGS, rows))
    return int(any(row[-1] != "0" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
