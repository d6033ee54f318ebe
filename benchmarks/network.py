"""Time the network builder on generated towns, and check the clearance of every edge.

python -m benchmarks.network [LAYOUT ...] [--buildings 2000] [--sites 200] [--plot FOLDER]
"""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from numpy.random import Generator
from shapely import affinity

from uav_route_planner.model.scenario import NoFlyZone, Vertex
from uav_route_planner.network.corridors import build_corridors

CLEARANCE_M = 5.0


def scattered(
    random: Generator, count: int, spacing_m: float = 90, turned: bool = False
) -> list[shapely.Polygon]:
    """Rectangles of 10 to 40 m a side, placed at random, so that some overlap."""
    buildings = []
    for x_m, y_m in random.uniform(0, spacing_m * math.sqrt(count), (count, 2)):
        width_m, depth_m = random.uniform(10, 40, 2)
        building = shapely.box(x_m, y_m, x_m + width_m, y_m + depth_m)
        buildings.append(affinity.rotate(building, random.uniform(0, 90)) if turned else building)
    return buildings


def blocks(_: Generator, count: int) -> list[shapely.Polygon]:
    """A grid of 60 by 40 m blocks between straight streets 20 m wide."""
    places = (divmod(index, math.ceil(math.sqrt(count))) for index in range(count))
    return [shapely.box(80 * column, 60 * row, 80 * column + 60, 60 * row + 40) for column, row in places]


def detailed(random: Generator, count: int) -> list[shapely.Polygon]:
    """Buildings with two wings, and one in ten a round tower of 32 corners."""
    return [
        building.centroid.buffer(15, quad_segs=8)
        if index % 10 == 0
        else building.union(affinity.rotate(affinity.scale(building, 1.3, 0.5), 70)).convex_hull.difference(
            affinity.translate(affinity.scale(building, 0.5, 0.5), 14, 0)
        )
        for index, building in enumerate(scattered(random, count, turned=True))
    ]


LAYOUTS: dict[str, Callable[[Generator, int], list[shapely.Polygon]]] = {
    "scattered": scattered,
    "rotated": lambda random, count: scattered(random, count, turned=True),
    "dense": lambda random, count: scattered(random, count, spacing_m=55, turned=True),
    "rural": lambda random, count: scattered(random, count, spacing_m=400, turned=True),
    "blocks": blocks,
    "detailed": detailed,
}


def free_sites(random: Generator, buildings: list[shapely.Polygon], count: int) -> list[Vertex]:
    """Draw sites from the largest piece of open ground."""
    covered = shapely.unary_union(shapely.buffer(buildings, CLEARANCE_M * 1.02))
    ground = max(shapely.get_parts(covered.envelope.buffer(1).difference(covered)), key=shapely.area)
    points = random.uniform(covered.bounds[:2], covered.bounds[2:], (50 * count, 2))
    free = points[shapely.contains_xy(ground, *points.T)][:count]
    return [Vertex(f"site_{index}", x_m, y_m) for index, (x_m, y_m) in enumerate(free.tolist())]


def plot(path: Path, buildings: list[shapely.Polygon], sites: list[Vertex], lines: np.ndarray) -> None:
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 12), layout="tight")
    axes = figure.subplots()
    axes.add_collection(PolyCollection([each.exterior.coords for each in buildings], color="0.75", lw=0))
    axes.add_collection(LineCollection(list(lines), linewidths=0.5))
    axes.plot(*lines.reshape(-1, 2).T, "k.", markersize=1.5)
    axes.plot([site.x_m for site in sites], [site.y_m for site in sites], "ro", markersize=4)
    axes.set_aspect("equal")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def measure(layout: str, options: argparse.Namespace) -> str:
    random = np.random.default_rng(options.seed)
    buildings = list(shapely.get_parts(LAYOUTS[layout](random, options.buildings)))
    sites = free_sites(random, buildings, options.sites)
    obstacles = [NoFlyZone(str(index), each.exterior.coords[:-1]) for index, each in enumerate(buildings)]
    started_s = time.process_time()
    vertices, edges = build_corridors(sites, obstacles, CLEARANCE_M)
    cpu_s = time.process_time() - started_s
    places = {vertex.id: (vertex.x_m, vertex.y_m) for vertex in vertices}
    lines = np.array([(places[edge.start], places[edge.end]) for edge in edges])
    _, gaps_m = shapely.STRtree(buildings).query_nearest(shapely.linestrings(lines), return_distance=True)
    if options.plot:
        plot(options.plot / f"{layout}.png", buildings, sites, lines)
    corners = int(np.sum(shapely.get_num_coordinates(buildings) - 1))
    return f"| {layout} | {corners} | {cpu_s:.1f} | {len(vertices)} | {len(edges)} | {gaps_m.min():.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("layouts", nargs="*", metavar="LAYOUT", help=f"any of {', '.join(LAYOUTS)}")
    parser.add_argument("--buildings", type=int, default=2000)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, metavar="FOLDER", help="draw each network (needs Matplotlib)")
    options = parser.parse_args()
    if unknown := set(options.layouts) - set(LAYOUTS):
        parser.error(f"unknown layout: {', '.join(sorted(unknown))}")
    started_s = time.process_time()
    build_corridors([Vertex("a", 0, 0), Vertex("b", 9, 9)], [], CLEARANCE_M)
    print(f"Compiling or loading the kernels took {time.process_time() - started_s:.1f} s.\n")
    print("| layout | corners | CPU (s) | vertices | edges | least clearance (m) |")
    print("| --- " * 6 + "|")
    for layout in options.layouts or LAYOUTS:
        print(measure(layout, options), flush=True)


if __name__ == "__main__":
    main()
