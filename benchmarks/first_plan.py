"""How long a warm planner takes to stream its first plan.

scripts/env python -m benchmarks.first_plan [SCENARIO ...]
"""

import argparse
import statistics
import threading
from pathlib import Path

from uav_route_planner import Planner, Progress, Scenario, Settings, read_scenario

PAPER_SIZE = Path(__file__).resolve().parents[1] / "config/paper_size/scenario.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenarios", nargs="*", type=Path, default=[PAPER_SIZE])
    parser.add_argument("--seeds", type=int, default=9)
    options = parser.parse_args()
    with Planner() as planner:
        planner.start()
        for path in options.scenarios:
            scenario = read_scenario(path, warn=lambda _: None)
            times_s = [first_plan_s(planner, scenario, seed) for seed in range(options.seeds)]
            print(f"{path.name}: median {statistics.median(times_s):.3f} s, least {min(times_s):.3f} s")


def first_plan_s(planner: Planner, scenario: Scenario, seed: int) -> float:
    cancel, times_s = threading.Event(), []

    def on_progress(progress: Progress) -> None:
        if progress.best_cost is not None:
            times_s.append(progress.elapsed_s)
            cancel.set()

    planner.plan(scenario, Settings(time_limit_s=60, seed=seed), on_progress=on_progress, cancel=cancel)
    planner.start()
    return times_s[0]


if __name__ == "__main__":
    main()
