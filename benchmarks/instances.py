"""Read scenarios, and DIMACS split-delivery, Cordeau multi-depot and VRPLIB instances, as problems.

In the public sets one unit of length becomes a kilometre that costs 1, and one of demand a kilogram.
"""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Literal

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex

Family = Literal["scenarios", "sdvrp", "cordeau", "uchoa"]


@dataclass(frozen=True)
class Problem:
    family: Family
    name: str
    scenario: Scenario
    best_known: float | None


def instance_files(path: Path, names: Sequence[str] = ()) -> list[Path]:
    """List a folder's instances, or those whose names match one of the glob patterns."""
    if path.is_file():
        return [path]
    files = sorted(file for suffix in ("yaml", "yml", "txt", "vrp") for file in path.glob(f"*.{suffix}"))
    return [file for file in files if not names or any(Path(file.stem).match(name) for name in names)]


def load_problem(path: Path) -> Problem:
    """Read any of these kinds of file, with its best known cost if a `best_known.csv` is near."""
    family: Family
    if path.suffix in (".yaml", ".yml"):
        family, scenario = "scenarios", read_scenario(path, warn=lambda _: None)
    elif path.suffix == ".vrp":
        family, scenario = "uchoa", read_scenario(path, warn=lambda _: None)
    else:
        try:
            rows = [[float(word) for word in line.split()] for line in path.read_text().splitlines()]
            rows = [row for row in rows if row]
            family, scenario = ("sdvrp", _dimacs(rows)) if len(rows[0]) == 2 else ("cordeau", _cordeau(rows))
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{path}: is not a DIMACS or a Cordeau instance that we can read: {error}"
            ) from None
    return Problem(family, path.stem, scenario, _best_known(path.resolve(), family))


def _dimacs(rows: list[list[float]]) -> Scenario:
    """Customers and capacity, the demands, then coordinates with the depot first."""
    count, capacity, *numbers = (number for row in rows for number in row)
    demands, coordinates = numbers[: int(count)], numbers[int(count) :]
    if len(coordinates) != 2 * (count + 1):
        raise ValueError(f"expected {count:g} demands and {count + 1:g} points")
    vertices = _vertices(list(zip(coordinates[::2], coordinates[1::2], strict=True)))
    edges = _complete_graph(vertices, rounded=True)
    # The fleet is unlimited. Two routes that are at most half full can be joined, so this many do.
    fleet = 2 * math.ceil(sum(demands) / capacity)
    uavs = _fleet({"0": (_unlimited_m(vertices, edges), capacity)}, fleet)
    return Scenario(vertices=vertices, edges=edges, uavs=uavs, orders=_orders(demands, first_vertex=1))


def _cordeau(rows: list[list[float]]) -> Scenario:
    """Type, vehicles a depot, customers and depots; each depot's limits; the customers; the depots."""
    kind, fleet, customers, depots = map(int, rows[0])
    limits, places = rows[1 : 1 + depots], rows[1 + depots :]
    if kind != 2 or len(places) != customers + depots:
        raise ValueError(f"expected type 2, with {customers} customers and {depots} depots")
    if any(row[3] for row in places) and any(row[0] for row in limits):
        raise ValueError("its route limit counts service times, which the planner does not model")
    vertices = _vertices([(row[1], row[2]) for row in places])
    edges = _complete_graph(vertices, rounded=False)
    limits_by_depot = {
        vertex.id: (1000 * length or _unlimited_m(vertices, edges), capacity)
        for vertex, (length, capacity) in zip(vertices[customers:], limits, strict=True)
    }
    return Scenario(
        vertices=vertices,
        edges=edges,
        uavs=_fleet(limits_by_depot, fleet),
        orders=_orders([row[4] for row in places[:customers]], first_vertex=0),
        split_deliveries=False,
    )


def _vertices(points_km: list[tuple[float, float]]) -> tuple[Vertex, ...]:
    return tuple(Vertex(str(index), 1000 * x, 1000 * y) for index, (x, y) in enumerate(points_km))


def _complete_graph(vertices: tuple[Vertex, ...], *, rounded: bool) -> tuple[Edge, ...]:
    def length_m(a: Vertex, b: Vertex) -> float:
        exact_m = math.hypot(a.x_m - b.x_m, a.y_m - b.y_m)
        return 1000.0 * math.floor(exact_m / 1000 + 0.5) if rounded else exact_m

    return tuple(Edge(a.id, b.id, length_m(a, b)) for a, b in combinations(vertices, 2))


def _unlimited_m(vertices: tuple[Vertex, ...], edges: tuple[Edge, ...]) -> float:
    return len(vertices) * max(edge.length_m for edge in edges)


def _fleet(limits_by_depot: dict[str, tuple[float, float]], each: int) -> tuple[Uav, ...]:
    rows = [row for row in limits_by_depot.items() for _ in range(each)]
    return tuple(
        Uav(f"uav_{number}", depot, round(1000 * capacity_kg), range_m, fixed_cost=0.0)
        for number, (depot, (range_m, capacity_kg)) in enumerate(rows, 1)
    )


def _orders(demands_kg: list[float], first_vertex: int) -> tuple[Order, ...]:
    return tuple(
        Order(f"order_{vertex}", str(vertex), round(1000 * demand_kg))
        for vertex, demand_kg in enumerate(demands_kg, first_vertex)
        if demand_kg > 0
    )


def _best_known(path: Path, family: Family) -> float | None:
    for folder in (path.parent, path.parent.parent, path.parent.parent / "benchmarks"):
        if (table := folder / "best_known.csv").is_file():
            for row in csv.DictReader(table.read_text().splitlines()):
                if (row["set"], row["instance"]) == (family, path.stem):
                    return float(row["best_known"])
    return None
