"""Time a plan for many places in open airspace over invented hills, with a gap in the data and a mesa.

python -m benchmarks.terrain [--places N] [--time-limit S]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import rasterio

from uav_route_planner import Planner, Progress, Scenario, Settings, scenario_from_mapping

HALF_M, CELL_M = 9000, 30
FRAME = "+proj=aeqd +datum=WGS84 +lat_0=46.8 +lon_0=9.3"
GAP, MESA = (2000 + 0j, 900), (-3000 + 2000j, 600)
"""Each one's middle, as x + iy, and its radius, in metres."""


def write_ground(path: Path, rng: np.random.Generator) -> None:
    centres_m = np.arange(-HALF_M, HALF_M, CELL_M) + CELL_M / 2
    at = centres_m - 1j * centres_m[:, None]
    ground_m = 500.0 + 200 * (abs(at - MESA[0]) < MESA[1])
    for x_m, y_m, height_m, width_m in rng.uniform((-8e3, -8e3, -80, 220), (8e3, 8e3, 220, 500), (300, 4)):
        ground_m += height_m * np.exp(-(abs(at - complex(x_m, y_m)) ** 2) / (2 * width_m**2))
    ground_m[abs(at - GAP[0]) < GAP[1]] = np.nan
    corner = rasterio.Affine(CELL_M, 0, -HALF_M, 0, -CELL_M, HALF_M)
    with rasterio.open(path, "w", "GTiff", *at.shape, 1, FRAME, corner, "float32") as file:
        file.write(ground_m, 1)


def scenario_of(count: int, path: Path, rng: np.random.Generator) -> Scenario:
    spots = [complex(*spot) for spot in rng.uniform(-7000, 7000, (2 * count, 2))]
    spots = [at for at in spots if all(abs(at - middle) > radius + 100 for middle, radius in (GAP, MESA))]
    orders = [
        {"vertex": f"place_{number}", "x_m": at.real, "y_m": at.imag, "demand_kg": 1}
        for number, at in enumerate(spots[:count])
    ]
    depots = [{"vertex": "store", "x_m": 0, "y_m": 0, "uavs": count // 12 + 1}]
    where = {"open_airspace": True, "origin": {"lat": 46.8, "lon": 9.3}, "terrain": path}
    return scenario_from_mapping({**where, "depots": depots, "orders": orders})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--places", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=5.0)
    options, rng = parser.parse_args(), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder, Planner() as planner:
        planner.start()
        write_ground(Path(folder, "ground.tif"), rng)
        (worker,) = psutil.Process().children()
        began_s, began_cpu_s, firsts = time.monotonic(), sum(worker.cpu_times()[:2]), []

        def note_first(progress: Progress) -> None:
            if progress.best_cost is not None and not firsts:
                firsts.append((progress.elapsed_s, sum(worker.cpu_times()[:2]) - began_cpu_s))

        scenario = scenario_of(options.places, Path(folder, "ground.tif"), rng)
        plan = planner.plan(scenario, Settings(time_limit_s=options.time_limit), on_progress=note_first)
        whole_s = time.monotonic() - began_s
    ((first_s, first_cpu_s),) = firsts
    added = sum(at.vertex not in scenario.vertex_by_id for route in plan.routes for at in route.waypoints)
    print(
        f"{options.places} places: first plan after {first_s:.1f} s ({first_cpu_s:.1f} s of CPU), "
        f"read and planned in {whole_s:.1f} s; "
        f"{len(plan.routes)} routes, {sum(route.distance_m for route in plan.routes) / 1000:.0f} km, "
        f"{added} added waypoints"
    )


if __name__ == "__main__":
    main()
