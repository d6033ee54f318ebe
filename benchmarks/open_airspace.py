"""Measure the whole command on large lists of places in open airspace, and on a complete graph.

    python -m benchmarks.open_airspace [--places 1000 10000] [--depots 1 8] [--zones 0 300]

Places, depots and zones lie at random in a square of 40 km. Orders weigh 0.5 to 5 kg, and the fleet is the
one that the command assumes. Half the zones are circles of 64 corners, and half are rectangles.
"""

import argparse
import json
import math
import os
import random
import sys
import tempfile
from itertools import combinations, pairwise, product
from pathlib import Path

import shapely

from benchmarks.compare import hold_to_cores
from benchmarks.scale import timed_command
from benchmarks.summary import markdown_table
from uav_route_planner import Plan, Planner, read_plan

_SIDE_M = 40_000
_CLEARANCE_M = 20
_DEPOT_ROOM_M = 1000
"""Zones keep this far from a depot, whose thousands of pads need the room."""
_GRAPH_CUSTOMERS = 1000
_HEADINGS = (
    "places",
    "depots",
    "zones",
    "whole command",
    "CPU time",
    "peak memory",
    "UAVs",
    "gap",
    "last landing",
    "plan",
)

Spots = dict[str, tuple[float, float]]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--places", type=int, nargs="*", default=[1000, 10_000], metavar="N")
    add("--depots", type=int, nargs="+", default=[1, 8], metavar="N")
    add("--zones", type=int, nargs="+", default=[0, 300], metavar="N")
    add("--no-graph", action="store_true", help="leave out the complete graph")
    add("--time-limit", type=float, default=5.0, metavar="S", help="default 5")
    add("--cores", type=int, default=2, metavar="N", help="default 2")
    add("--keep", type=Path, metavar="FOLDER", help="write the inputs, plans and reports here")
    options = parser.parse_args()
    hold_to_cores(parser, options.cores)
    with Planner() as planner:
        planner.start()  # Compiles the kernels, if need be, before anything is timed.
    cases = [(*case, False) for case in product(options.places, options.depots, options.zones)]
    cases += [] if options.no_graph else [(_GRAPH_CUSTOMERS, 1, 0, True)]
    with tempfile.TemporaryDirectory() as scratch:
        rows = [_measure(options.keep or Path(scratch), options.time_limit, *case) for case in cases]
    print(markdown_table(_HEADINGS, rows))
    return int(any(row[-1] != "valid" for row in rows))


def _measure(root: Path, limit_s: float, places: int, depots: int, zones: int, as_graph: bool) -> list[str]:
    folder = root / f"{places}_{depots}_{zones}{'_graph' * as_graph}"
    folder.mkdir(parents=True, exist_ok=True)
    spots, weights_kg, areas = _day(places, depots, zones)
    inputs = (
        _write_graph(folder, spots, weights_kg) if as_graph else _write_list(folder, spots, weights_kg, areas)
    )
    outputs = ["--output", str(folder / "plan.json"), "--report", str(folder / "day.html")]
    cpu_began_s = _children_cpu_s()
    status, seconds, peak_bytes = timed_command(["plan", *inputs, "--time-limit", str(limit_s), *outputs])
    cells = [f"{places:,}{', as a complete graph' * as_graph}", str(depots), str(zones)]
    cells += [f"{seconds:.1f} s", f"{_children_cpu_s() - cpu_began_s:.1f} s", f"{peak_bytes / 1e6:,.0f} MB"]
    if status:
        return [*cells, "", "", "", f"none: exit status {status}"]
    plan = read_plan(folder / "plan.json")
    cells += [f"{len(plan.routes):,}", "" if plan.gap is None else f"{100 * plan.gap:.1f}"]
    landing_h = max(route.landing_s for route in plan.routes) / 3600
    return [*cells, f"{landing_h:.1f} h", _verdict(plan, spots, weights_kg, areas)]


def _children_cpu_s() -> float:
    return os.times().children_user + os.times().children_system


def _day(places: int, depots: int, zones: int) -> tuple[Spots, dict[str, float], list[shapely.Polygon]]:
    rng = random.Random(0)

    def spot(share: float = 1.0) -> tuple[float, float]:
        return round(share * _SIDE_M * (rng.random() - 0.5), 1), round(
            share * _SIDE_M * (rng.random() - 0.5), 1
        )

    spots = {f"depot {n}": spot(0.7) for n in range(depots)}
    hubs, areas = shapely.MultiPoint(list(spots.values())), list[shapely.Polygon]()
    while len(areas) < zones:
        size_m, angle = rng.uniform(100, 600), rng.uniform(0, math.pi)
        x_m, y_m = spot()
        axis = shapely.LineString(
            [(x_m, y_m), (x_m + 3 * size_m * math.cos(angle), y_m + 3 * size_m * math.sin(angle))]
        )
        area = (
            axis.buffer(size_m / 2, cap_style="flat")
            if len(areas) % 2
            else shapely.Point(x_m, y_m).buffer(size_m)
        )
        if area.distance(hubs) > _DEPOT_ROOM_M:
            areas.append(area)
    parts = shapely.get_parts(shapely.unary_union(shapely.buffer(areas, 1.1 * _CLEARANCE_M))) if areas else []
    closed = shapely.STRtree([shapely.Polygon(part.exterior) for part in parts])
    weights_kg: dict[str, float] = {}
    while len(weights_kg) < places:
        if not closed.query(shapely.Point(at := spot()), "intersects").size:
            name = f"place {len(weights_kg)}"
            spots[name], weights_kg[name] = at, round(rng.uniform(0.5, 5), 1)
    return spots, weights_kg, areas


def _write_list(
    folder: Path, spots: Spots, weights_kg: dict[str, float], areas: list[shapely.Polygon]
) -> list[str]:
    rows = [f"{name},{x_m},{y_m},{weights_kg.get(name, '')}\n" for name, (x_m, y_m) in spots.items()]
    (folder / "places.csv").write_text("name,x_m,y_m,demand_kg\n" + "".join(rows))
    arguments = [str(folder / "places.csv"), *(f"--depot={name}" for name in spots if name not in weights_kg)]
    if areas:
        features = [
            {"type": "Feature", "properties": {"name": f"zone {n}"}, "geometry": area.__geo_interface__}
            for n, area in enumerate(areas)
        ]
        (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        arguments += ["--no-fly-zones", str(folder / "zones.geojson")]
    return arguments


def _write_graph(folder: Path, spots: Spots, weights_kg: dict[str, float]) -> list[str]:
    tables = {
        "vertices": ["id,x_m,y_m", *(f"{name},{x_m},{y_m}" for name, (x_m, y_m) in spots.items())],
        "edges": ["from,to", *map(",".join, combinations(spots, 2))],
        "orders": ["vertex,demand_kg", *(f"{name},{kg}" for name, kg in weights_kg.items())],
        "depots": ["vertex,uavs", f"depot 0,{len(weights_kg) // 4}"],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "scenario.yaml").write_text("".join(f"{name}: {name}.csv\n" for name in tables))
    return [str(folder / "scenario.yaml")]


def _verdict(plan: Plan, spots: Spots, weights_kg: dict[str, float], areas: list[shapely.Polygon]) -> str:
    """Check the kilograms, the lengths and the clearance, with none of the planner's code."""
    owed_kg, legs = dict(weights_kg), []
    for route in plan.routes:
        track = [spots.get(at.vertex, (at.x_m, at.y_m)) for at in route.waypoints]
        legs += pairwise(track)
        if abs(shapely.LineString(track).length - route.distance_m) > 0.01 or route.distance_m > 150_000.001:
            return f"WRONG: the length of {route.uav}'s route"
        if sum(at.delivered_kg for at in route.waypoints) > 15.000001:
            return f"WRONG: {route.uav} is overloaded"
        for at in route.waypoints:
            owed_kg[at.vertex] = owed_kg.get(at.vertex, 0) - at.delivered_kg
    if any(abs(kg) > 1e-6 for kg in owed_kg.values()):
        return "WRONG: the kilograms"
    near = areas and shapely.STRtree(shapely.linestrings(legs)).query(areas, "dwithin", _CLEARANCE_M).size
    return "WRONG: within the clearance" if near else "valid"


if __name__ == "__main__":
    sys.exit(main())
