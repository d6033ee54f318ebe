"""Seeded, feasible scenarios of any size: towns and countryside, joined by corridors."""

import csv
import io
import math
import os
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from uav_route_planner.formats.output import write_folder_whole
from uav_route_planner.model import limits
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Uav

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]

_UAV = Uav("", "")
"""The paper's aircraft."""
_HEAVIEST_ORDER_KG = 10
_AREA_PER_DEPOT_M2 = 30_000.0**2
_SHARE_IN_TOWNS = 0.45
_SAMPLES_PER_VERTEX = 6


@dataclass(frozen=True, kw_only=True)
class Size:
    """The defaults are the size of the paper's case study."""

    vertices: int = 511
    depots: int = 15
    uavs_per_depot: int = 5
    orders: int = 75

    def __post_init__(self) -> None:
        most = {
            "vertices": limits.MAX_VERTICES,
            "depots": limits.MAX_UAVS,
            "uavs_per_depot": limits.MAX_UAVS // max(self.depots, 1),
            "orders": limits.MAX_ORDERS,
        }
        for field in fields(self):
            if not 1 <= (count := getattr(self, field.name)) <= most[field.name]:
                raise InputError(f"{field.name} is {count}; expected 1 to {most[field.name]}")
        if self.vertices < (least := max(4, self.depots + self.orders)):
            raise InputError(f"vertices is {self.vertices}; these depots and orders need at least {least}")


def generate_tables(size: Size, seed: int) -> dict[str, dict[str, list[Any]]]:
    """Return the vertices, edges, depots and orders of a scenario, each as columns."""
    rng = np.random.default_rng(seed)
    points_m = _settlements(rng, size)
    ends = _corridors(points_m)
    depots = _central_vertices(rng, points_m, size.depots)
    customers, demands_kg = _orders(rng, points_m, ends, depots, size)
    ids = np.array([f"v{number:0{len(str(size.vertices))}}" for number in range(size.vertices)], dtype=object)
    for prefix, vertices in (("depot", depots), ("customer", customers)):
        ids[vertices] = [f"{prefix}_{number}" for number in range(1, len(vertices) + 1)]
    x_m, y_m = points_m.astype(np.int64).T.tolist()
    return {
        "vertices": {"id": ids.tolist(), "x_m": x_m, "y_m": y_m},
        "edges": {"from": ids[ends[:, 0]].tolist(), "to": ids[ends[:, 1]].tolist()},
        "depots": {"vertex": ids[depots].tolist(), "uavs": [size.uavs_per_depot] * size.depots},
        "orders": {"vertex": ids[customers].tolist(), "demand_kg": demands_kg},
    }


def write_scenario(folder: str | os.PathLike[str], size: Size, seed: int) -> None:
    """Write `scenario.yaml` and its four CSV tables."""
    files = {f"{name}.csv": _csv_text(columns) for name, columns in generate_tables(size, seed).items()}
    write_folder_whole(folder, {"scenario.yaml": _yaml_text(size, seed), **files})


def _settlements(rng: np.random.Generator, size: Size) -> _Floats:
    """Draw where people live, then space the vertices evenly over them, from north to south."""
    count = size.vertices * _SAMPLES_PER_VERTEX
    radius_m = math.sqrt(size.depots * _AREA_PER_DEPOT_M2 / math.pi)
    people = _in_region(rng, count, radius_m)
    towns = _in_region(rng, math.ceil(size.depots / 2), 0.7 * radius_m)
    town_width_m = rng.uniform(3_000, 8_000, len(towns))
    home = rng.integers(len(towns), size=round(count * _SHARE_IN_TOWNS))
    people[: len(home)] = towns[home] + rng.normal(size=(len(home), 2)) * town_width_m[home, None]
    points_m = np.round(_spread_over(rng, people, size.vertices, rounds=4))
    return points_m[np.lexsort((points_m[:, 0], -points_m[:, 1]))]


def _in_region(rng: np.random.Generator, count: int, radius_m: float) -> _Floats:
    angle = rng.uniform(0, 2 * np.pi, count)
    border = 1 + 0.10 * np.sin(3 * angle + 1) + 0.06 * np.sin(5 * angle)
    reach_m = radius_m * border * np.sqrt(rng.random(count))
    return np.column_stack([1.2 * reach_m * np.cos(angle), reach_m * np.sin(angle) / 1.2])


def _spread_over(rng: np.random.Generator, points_m: _Floats, count: int, rounds: int) -> _Floats:
    """Return centres that share the points among them, by Lloyd's algorithm."""
    centres_m = points_m[rng.choice(len(points_m), count, replace=False)]
    for _ in range(rounds):
        nearest = KDTree(centres_m).query(points_m)[1]
        members = np.bincount(nearest, minlength=count)[:, None]
        sums_m = np.column_stack([np.bincount(nearest, axis, count) for axis in points_m.T])
        centres_m = np.where(members > 0, sums_m / np.maximum(members, 1), centres_m)
    return centres_m


def _corridors(points_m: _Floats) -> _Ints:
    """Return the Gabriel graph, which is connected and has no crossings."""
    triangles = Delaunay(points_m, qhull_options="QJ").simplices.astype(np.int64)
    corners = np.concatenate([np.roll(triangles, turn, axis=1) for turn in range(3)])
    start, end, opposite = (points_m[corner] for corner in corners.T)
    blocked = ((start - opposite) * (end - opposite)).sum(axis=1) < 0
    sides = corners[:, :2].min(axis=1) * len(points_m) + corners[:, :2].max(axis=1)
    return np.column_stack(np.divmod(np.setdiff1d(sides, sides[blocked]), len(points_m)))


def _central_vertices(rng: np.random.Generator, points_m: _Floats, count: int) -> _Ints:
    taken: set[int] = set()
    tree = KDTree(points_m)
    for centre_m in _spread_over(rng, points_m, count, rounds=10):
        neighbours = 1
        while (vertex := int(tree.query(centre_m, [neighbours])[1][0])) in taken:
            neighbours += 1
        taken.add(vertex)
    return np.array(sorted(taken))


def _orders(
    rng: np.random.Generator, points_m: _Floats, ends: _Ints, depots: _Ints, size: Size
) -> tuple[list[int], list[int]]:
    """Draw only orders for which a UAV of the nearest depot still has room and range."""
    lengths_m = np.linalg.norm(points_m[ends[:, 0]] - points_m[ends[:, 1]], axis=1)
    graph = coo_array((lengths_m, tuple(ends.T.astype(np.int32))), shape=(size.vertices, size.vertices))
    away_m, _, nearest = dijkstra(graph, False, depots, return_predecessors=True, min_only=True)
    spare = {depot: np.tile([_UAV.capacity_g, _UAV.range_m], (size.uavs_per_depot, 1)) for depot in depots}
    demands_kg: dict[int, int] = {}
    for vertex in rng.permutation(np.setdiff1d(np.arange(size.vertices), depots)).tolist():
        demand_kg = int(rng.integers(1, _HEAVIEST_ORDER_KG + 1))
        needed = [1000 * demand_kg, 2 * away_m[vertex]]
        able = np.flatnonzero((spare[nearest[vertex]] >= needed).all(axis=1))
        if len(able):
            spare[nearest[vertex]][able[0]] -= needed
            demands_kg[vertex] = demand_kg
        if len(demands_kg) == size.orders:
            return sorted(demands_kg), [demands_kg[customer] for customer in sorted(demands_kg)]
    raise InputError(
        f"the fleet is sure to serve only {len(demands_kg)} of the {size.orders} orders: add UAVs or vertices"
    )


def _csv_text(columns: dict[str, list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _yaml_text(size: Size, seed: int) -> str:
    flags = " ".join(
        f"--{field.name.replace('_', '-')} {getattr(size, field.name)}" for field in fields(size)
    )
    return f"""\
# An invented region, written by
#   uav-route-planner generate {flags} --seed {seed} --output FOLDER
format: 1

# Each table is a CSV file beside this one; a list of rows written here would do as well.
vertices: vertices.csv  # id, then metres east and north of the origin
edges: edges.csv        # corridors, open both ways and as long as their straight line
depots: depots.csv      # how many UAVs wait at which vertex
orders: orders.csv      # kilograms for each customer

# Every UAV is the paper's. A depot's row may override any of these keys.
uav:
  capacity_kg: {_UAV.capacity_g / 1000:g}
  range_km: {_UAV.range_m / 1000:g}
  fixed_cost: {_UAV.fixed_cost:g}  # paid for each UAV that flies
  cost_per_km: {_UAV.cost_per_km:g}

# Several UAVs may share one order.
split_deliveries: true

# Where x = y = 0 lies on Earth, for missions and maps.
origin: {{lat: 40.44, lon: -80.0, alt_m: 300}}
"""
