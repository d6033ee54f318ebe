"""A capacitated routing instance from a VRPLIB file, at the costs that are published for it.

A unit of length becomes a kilometre that costs 1, and a unit of demand a kilogram.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

from uav_route_planner.formats import vrplib_day
from uav_route_planner.formats.problems import Problems, listed, refuse_above, shown
from uav_route_planner.formats.syntax.text_file import decode, read_bytes
from uav_route_planner.formats.syntax.vrplib_file import Entries, Entry, parse_vrplib
from uav_route_planner.model import limits
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Edge

MAX_VRPLIB_BYTES = 32_000_000
MAX_NODES = 1_400
"""Every pair of nodes becomes an edge, or two."""

_Point = tuple[float, float]
_Matrix = list[list[float]]

_TYPES = (
    "CVRP",
    "ACVRP",
    "DCVRP",
    "MDVRP",
    "VRP",
    "CVRPTW",
    "VRPTW",
    "MDVRPTW",
    "MTVRP",
    "MTVRPTW",
    "MTVRPTWR",
)
_LACKING = {
    "DURATION": "limits of duration",
    "BACKHAUL": "pickups",
    "PICKUP": "pickups",
    "PRIZE": "prizes",
    "VEHICLES_": "vehicles that differ",
    "CAPACITY_": "vehicles that differ",
}
_ROUNDINGS: dict[str, Callable[[float], float]] = {
    "EUC_2D": lambda length: math.floor(length + 0.5),
    "CEIL_2D": math.ceil,
    "FLOOR_2D": math.floor,
    "EXACT_2D": float,
}
_WINDOWS_SETS = re.compile(r"(C|R|RC)[12](\d\d|_\d+_\d+)(R[\d.]+)?$")
"""The names of Solomon's instances, of Gehring and Homberger's, and of both with release times."""
_UNROUNDED_SETS = re.compile(r"(CMT|GOLDEN_|LI_|TAI)\d")
# Each triangle, read by columns, is the other one read by rows.
_ROW_RANGES: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda _, size: range(size),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda row, _: range(row)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), lambda row, _: range(row + 1)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda row, size: range(row + 1, size)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), lambda row, size: range(row, size)),
}
_READ_LATER = (
    *("DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "VEHICLES_MAX_DISTANCE", "SCALE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION"),
    *("DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"),
    *vrplib_day.ENTRIES,
)


@dataclass(frozen=True)
class Instance:
    """A scenario's keys, and apart from them its edges, which are too many to check row by row."""

    mapping: dict[str, Any]
    edges: tuple[Edge, ...]


def read_vrplib(path: Path, uavs: int | None, problems: Problems) -> Instance:
    """Read a file. `uavs`, for each depot, takes the place of its VEHICLES. Raises InputError."""
    source = str(path)
    entries = parse_vrplib(
        decode(read_bytes(path, MAX_VRPLIB_BYTES), source, Problems(lambda _: None)), source
    )
    name = entries.word("NAME")
    _refuse_other_features(entries)
    size = int(entries.number("DIMENSION", 1, math.inf) or entries.need("DIMENSION").text)
    refuse_above(MAX_NODES, size, "nodes in a VRPLIB file", source)
    capacity = entries.number("CAPACITY", 0.001, limits.MAX_MASS_KG) or float(entries.need("CAPACITY").text)
    ids, demands = entries.need("DEMAND_SECTION").by_node(size, 1)
    depots = _depots(entries.take("DEPOT_SECTION"), ids)
    points, lengths = _geometry(entries, ids, name, problems)
    orders = {node: demand for node, (demand,) in zip(ids, demands, strict=True) if node not in depots}
    if odd := [node for node, demand in orders.items() if not 0 < demand <= capacity]:
        raise InputError(
            f"{source}: DEMAND_SECTION: node {odd[0]} has {orders[odd[0]]:g}; expected above 0, since no UAV "
            f"stops without a delivery, and at most the CAPACITY, {capacity:g}"
        )
    longest = entries.number("DISTANCE", 0, 1e9) or entries.number("VEHICLES_MAX_DISTANCE", 0, 1e9)
    stated = entries.number("VEHICLES", 1, limits.MAX_UAVS)
    if stated and len(depots) > 1 and uavs is None:
        raise InputError(f"{source}: VEHICLES is shared by its depots; give each its own number with --uavs")
    day = vrplib_day.read_day(entries, ids, depots, int(stated or 0))
    if longest and any(keys.get("service_s") for keys in day.by_node.values()):
        raise InputError(
            f"{source}: DISTANCE is not read with service times, since only some sets count them in it"
        )
    # Two routes that are at most half full can be joined, so twice the fewest are as good as any number.
    enough = (
        len(orders)
        if longest or day.is_timed
        else min(len(orders), 2 * math.ceil(sum(orders.values()) / capacity))
    )
    mapping = {
        "vertices": {"id": ids, "x_m": [1000 * x for x, _ in points], "y_m": [1000 * y for _, y in points]},
        "edges": [],
        "uav": {
            "capacity_kg": capacity,
            "range_km": longest or min(1e9, 1 + sum(map(max, lengths))),
            "fixed_cost": 0,
            **day.uav,
        },
        "depots": [
            {"vertex": depot, "uavs": uavs or stated or max(1, enough), **day.by_node[depot]}
            for depot in depots
        ],
        "orders": [
            {"id": node, "vertex": node, "demand_kg": demand, **day.by_node[node]}
            for node, demand in orders.items()
        ],
        "split_deliveries": False,
        "flight": vrplib_day.FLIGHT if day.is_timed else None,
    }
    return Instance(mapping, tuple(_edges(ids, lengths)))


def _refuse_other_features(entries: Entries) -> None:
    """To drop a rule would give a cost that passes for the instance's, so each unknown entry is refused."""
    kind = entries.word("TYPE", "CVRP")
    for remark in ("COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"):
        entries.take(remark)
    faults = []
    for name, entry in entries.left.items():
        feature = next((words for part, words in _LACKING.items() if part in name), None)
        if name in _READ_LATER:
            continue
        faults.append(
            f"{entry.place}: "
            + (f"the planner reads no {feature} from VRPLIB" if feature else "is not known")
        )
    if kind not in _TYPES:
        faults.insert(0, f"{entries.source}: TYPE is {shown(kind)}; expected one of {listed(_TYPES)}")
    if faults:
        raise InputError(*faults[:10])


def _depots(section: Entry | None, ids: list[str]) -> list[str]:
    if section is None:
        return ids[:1]
    depots = list(dict.fromkeys(f"{node:g}" for node in section.numbers() if node != -1))
    if not depots or not set(depots) <= set(ids):
        raise InputError(
            f"{section.place}: expected the numbers of nodes, found {shown(section.text.strip())}"
        )
    return depots


def _geometry(
    entries: Entries, ids: list[str], name: str, problems: Problems
) -> tuple[list[_Point], _Matrix]:
    """Return where the nodes are drawn, and the length from each to each."""
    kind, layout = entries.word("EDGE_WEIGHT_TYPE"), entries.word("EDGE_WEIGHT_FORMAT")
    scale = entries.number("SCALE", 1, 1e9) or 1
    if kind == "EXPLICIT":
        if scale != 1:
            raise InputError(f"{entries.source}: SCALE is not read with EXPLICIT lengths")
        lengths = _matrix(entries.need("EDGE_WEIGHT_SECTION"), layout, len(ids))
        section = entries.take("NODE_COORD_SECTION") or entries.take("DISPLAY_DATA_SECTION")
        return _points(section, ids) if section else _circle(lengths), lengths
    if kind not in _ROUNDINGS or "EDGE_WEIGHT_SECTION" in entries.left:
        raise InputError(
            f"{entries.source}: EDGE_WEIGHT_TYPE is {shown(kind)}; expected 'EXPLICIT' with an "
            f"EDGE_WEIGHT_SECTION, or else one of {listed(list(_ROUNDINGS))}"
        )
    if kind == "EUC_2D" and _UNROUNDED_SETS.match(name):
        kind = "EXACT_2D"
        problems.warn(entries.source, "read as EXACT_2D: the published costs of this set round no lengths")
    if (
        kind == "EUC_2D"
        and scale == 1
        and "TIME_WINDOW_SECTION" in entries.left
        and _WINDOWS_SETS.match(name)
    ):
        kind, scale = "FLOOR_2D", 10
        problems.warn(
            entries.source, "lengths are cut off after one decimal, as in this set's published costs"
        )
    points, rounded = _points(entries.need("NODE_COORD_SECTION"), ids), _ROUNDINGS[kind]
    return points, [[rounded(scale * math.dist(a, b)) / scale for b in points] for a in points]


def _points(section: Entry, ids: list[str]) -> list[_Point]:
    rows = section.of_nodes(ids, 2)
    if max(abs(value) for row in rows for value in row) > limits.MAX_COORDINATE_M / 1000:
        raise InputError(
            f"{section.place}: a coordinate is over the limit of {limits.MAX_COORDINATE_M / 1000:,.0f}"
        )
    return [(x, y) for x, y in rows]


def _circle(lengths: _Matrix) -> list[_Point]:
    """Give nodes that have no coordinates somewhere to be drawn."""
    radius = min(max(1.0, *lengths[0]), limits.MAX_COORDINATE_M / 1000)
    angles = (math.tau * node / max(1, len(lengths) - 1) for node in range(len(lengths) - 1))
    return [(0.0, 0.0), *((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles)]


def _matrix(section: Entry, layout: str, size: int) -> _Matrix:
    if layout not in _ROW_RANGES:
        raise InputError(
            f"{section.place}: EDGE_WEIGHT_FORMAT is {shown(layout)}; expected {listed(list(_ROW_RANGES))}"
        )
    columns = [_ROW_RANGES[layout](row, size) for row in range(size)]
    numbers = section.numbers()
    if len(numbers) != (count := sum(map(len, columns))):
        raise InputError(f"{section.place}: expected {count:,} numbers for {layout}, found {len(numbers):,}")
    lengths, given = [[0.0] * size for _ in range(size)], iter(numbers)
    for row in range(size):
        for column, length in zip(columns[row], given, strict=False):
            if row != column:  # The diagonal often holds a huge number.
                lengths[row][column] = length
                if layout != "FULL_MATRIX":
                    lengths[column][row] = length
    if not all(0 <= min(row) <= max(row) <= limits.MAX_LENGTH_M / 1000 for row in lengths):
        raise InputError(f"{section.place}: expected lengths from 0 to {limits.MAX_LENGTH_M / 1000:,.0f}")
    return lengths


def _edges(ids: list[str], lengths: _Matrix) -> Iterator[Edge]:
    one_way = lengths != [list(column) for column in zip(*lengths, strict=True)]
    nodes = range(len(ids))
    for start, end in product(nodes, nodes) if one_way else combinations(nodes, 2):
        if start != end:
            yield Edge(ids[start], ids[end], 1000.0 * lengths[start][end], one_way)
