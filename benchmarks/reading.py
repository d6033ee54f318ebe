"""Measure the time and memory that reading a scenario takes, in each form and at three sizes.

python -m benchmarks.reading [--sizes paper,10x,large] [--forms csv,xlsx,...]
"""

import argparse
import json
import math
import multiprocessing
import random
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from uav_route_planner.formats.csv_writer import csv_text
from uav_route_planner.formats.scenario_file import read_scenario

SIZES = {"paper": (511, 75, 15), "10x": (5_110, 750, 150), "large": (100_000, 2_000, 200)}
"""Vertices, orders, and depots of five UAVs."""

Tables = dict[str, list[dict[str, Any]]]


def grid_tables(vertices: int, orders: int, depots: int) -> Tables:
    """Return a jittered grid with about two edges a vertex."""
    rng, side = random.Random(0), math.isqrt(vertices)
    return {
        "vertices": [
            {"id": f"v{n}", "x_m": n % side * 500 + rng.randrange(99), "y_m": n // side * 500 + rng.random()}
            for n in range(vertices)
        ],
        "edges": [
            {"from": f"v{n}", "to": f"v{n + step}"}
            for n in range(vertices)
            for step in (1, side)
            if n + step < vertices and (step == side or (n + 1) % side)
        ],
        "depots": [{"vertex": f"v{rng.randrange(vertices)}", "uavs": 5} for _ in range(depots)],
        "orders": [
            {"vertex": f"v{rng.randrange(vertices)}", "demand_kg": rng.randrange(1, 90) / 10}
            for _ in range(orders)
        ],
    }


def _in_degrees(vertex: dict[str, Any]) -> dict[str, Any]:
    return {"id": vertex["id"], "lat": 47 + vertex["y_m"] / 111_000, "lon": 8 + vertex["x_m"] / 76_000}


def as_csv(tables: Tables, folder: Path) -> dict[str, Any]:
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(csv_text(list(rows[0]), (list(row.values()) for row in rows)))
    return {name: f"{name}.csv" for name in tables}


def as_csv_in_degrees(tables: Tables, folder: Path) -> dict[str, Any]:
    return as_csv({**tables, "vertices": list(map(_in_degrees, tables["vertices"]))}, folder)


def as_csv_with_decimal_commas(tables: Tables, folder: Path) -> dict[str, Any]:
    document = as_csv(tables, folder)
    for path in map(folder.joinpath, document.values()):
        path.write_text(path.read_text().replace(",", ";").replace(".", ","), encoding="utf-16")
    return document


def as_xlsx(tables: Tables, folder: Path) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for cells in [rows[0], *(row.values() for row in rows)]:
            sheet.append(list(cells))
    book.save(folder / "book.xlsx")
    return dict.fromkeys(tables, "book.xlsx")


def as_geojson(tables: Tables, folder: Path) -> dict[str, Any]:
    places = {row["id"]: [row["lon"], row["lat"]] for row in map(_in_degrees, tables["vertices"])}
    shapes = [({"id": name}, "Point", place) for name, place in places.items()]
    shapes += [({}, "LineString", [places[row["from"]], places[row["to"]]]) for row in tables["edges"]]
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for properties, kind, coordinates in shapes
    ]
    (folder / "network.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {"network": "network.geojson", "depots": tables["depots"], "orders": tables["orders"]}


FORMS: dict[str, Callable[[Tables, Path], dict[str, Any]]] = {
    "csv": as_csv,
    "csv-degrees": as_csv_in_degrees,
    "csv-decimal-commas": as_csv_with_decimal_commas,
    "yaml": lambda tables, _: tables,
    "geojson": as_geojson,
    "xlsx": as_xlsx,
}


def _peak_mb() -> float:
    # ru_maxrss would start at the parent's peak.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def _measure(path: Path) -> tuple[int, int, float, float]:
    before_mb, start_s = _peak_mb(), time.process_time()
    scenario = read_scenario(path)
    return len(scenario.vertices), len(scenario.edges), time.process_time() - start_s, _peak_mb() - before_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", default=",".join(SIZES))
    parser.add_argument("--forms", default=",".join(FORMS))
    options = parser.parse_args()
    print("| form | vertices | edges | CPU time (s) | added memory (MB) |\n| --- | --- | --- | --- | --- |")
    for form in options.forms.split(","):
        for size in options.sizes.split(","):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "scenario.yaml")
                path.write_text(json.dumps(FORMS[form](grid_tables(*SIZES[size]), Path(folder)), indent=0))
                # A fresh process each time, so that its peak memory and its imports belong to this reading.
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    vertices, edges, time_s, memory_mb = pool.submit(_measure, path).result()
            print(f"| {form} | {vertices:,} | {edges:,} | {time_s:.2f} | {memory_mb:.0f} |", flush=True)


if __name__ == "__main__":
    main()
