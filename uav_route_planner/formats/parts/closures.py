"""Read what is out of use: closed edges, no-fly zones and unavailable UAVs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from uav_route_planner.formats.gis.crs import Ground
from uav_route_planner.formats.parts.document import Layer
from uav_route_planner.formats.parts.junctions import BEND_PREFIX
from uav_route_planner.formats.parts.schemas import CLOSED_EDGES, NO_FLY_ZONES
from uav_route_planner.formats.polygons import inline_ring, valid_zones
from uav_route_planner.formats.problems import listed, shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.sources import Source, is_path
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.formats.zones.closing import with_permits, with_volumes
from uav_route_planner.formats.zones.files import Volume, is_zone_path, read_volumes
from uav_route_planner.formats.zones.terms import Terms
from uav_route_planner.model.scenario import Edge, NoFlyZone, Scenario, Vertex


def read_closed_edges(
    value: Any, source: Source, vertices: Mapping[str, Vertex], edges: Sequence[Edge]
) -> list[tuple[str, str]]:
    """Return the closed pairs. Closing a line with bends, by its two ends, closes each of its pieces."""
    edges_are_sound = not source.problems
    rows = source.rows(value, CLOSED_EDGES, vertices)
    if not len(rows):
        return []
    rows.check_vertices("from", vertices)
    rows.check_vertices("to", vertices)
    neighbours: dict[str, dict[str, None]] = defaultdict(dict)
    for edge in edges:
        neighbours[edge.start][edge.end] = neighbours[edge.end][edge.start] = None
    closed = []
    for index, start, end in rows.each("from", "to"):
        if index in rows.refused:
            continue
        pieces = [piece for line in _lines_from(start, end, neighbours) for piece in pairwise(line)]
        closed += pieces
        if not pieces and edges_are_sound:
            others = listed(list(neighbours[start])) or "nothing"
            rows.refuse(
                index, f"no edge joins {shown(start)} and {shown(end)}; {shown(start)} is joined to {others}"
            )
    return closed


def _lines_from(start: str, end: str, neighbours: Mapping[str, Mapping[str, None]]) -> Iterator[list[str]]:
    for first in neighbours[start]:
        line = [start, first]
        while (
            line[-1] not in (start, end)
            and line[-1].startswith(BEND_PREFIX)
            and len(neighbours[line[-1]]) == 2
        ):
            line.append(next(name for name in neighbours[line[-1]] if name != line[-2]))
        if line[-1] == end:
            yield line


def with_zones(scenario: Scenario, ground: Ground, layers: Sequence[Layer]) -> Scenario:
    """Add each layer's `no_fly_zones`, but for those that any layer's `permitted_zones` names."""
    tables = [
        (mapping.get(key, ""), source)
        for mapping, source in layers
        for key in ("network", "vertices", "edges")
    ]
    ground = replace(
        ground, files=tuple(source.path(table) for table, source in tables if is_zone_path(table))
    )
    volumes: list[Volume] = []
    for mapping, source in layers:
        with source.problems.part():
            before = len(scenario.no_fly_zones) + sum(len(volume.zones) for volume in volumes)
            volumes += _read_zones(mapping.get("no_fly_zones"), source, ground, before)
    for mapping, source in layers:
        volumes = with_permits(volumes, mapping.get("permitted_zones"), source)
    return with_volumes(scenario, volumes, ground, layers[0][1].problems) if volumes else scenario


def _read_zones(value: Any, source: Source, ground: Ground, zones_before: int) -> list[Volume]:
    """Read a zone file, a table of polygons, or a list that mixes rows and files."""
    items = cells.as_list(value)
    if items is None:
        files, table = ([value], ()) if is_zone_path(value) else ([], value)
    else:
        files = [item for item in items if is_path(item)]
        table = [item for item in items if not is_path(item) and not cells.is_blank(item)]
    volumes = []
    rows = source.rows(table, NO_FLY_ZONES)
    for index, name, polygon in rows.each("name", "polygon"):
        if is_zone_path(polygon):
            found = read_volumes(source.path(polygon), ground, source.problems, source.encoding)
            volumes += [volume.named(name) if name else volume for volume in found]
        elif polygon is not None:
            try:
                zones = _inline_zones(rows, index, name or f"zone_{zones_before + index + 1}", ground)
                volumes.append(Volume(rows.place(index), Terms((zones[0].name,)), tuple(zones)))
            except cells.CellError as error:
                rows.refuse(index, f"polygon: {error}")
    for file in files:
        with source.problems.part():
            volumes += read_volumes(source.path(file), ground, source.problems, source.encoding)
    return volumes


def _inline_zones(rows: Rows, index: int, name: str, ground: Ground) -> list[NoFlyZone]:
    row = rows.given(index)
    holes = cells.as_list(row.get("holes", ()))
    if holes is None:
        raise cells.wrong(row["holes"], "its holes as a list of polygons")
    shell, in_metres = inline_ring(row["polygon"], ground)
    zones = valid_zones(name, [shell, *(inline_ring(hole, ground)[0] for hole in holes)])
    if not zones:
        raise cells.CellError("the corners enclose no area")
    if in_metres and not ground.origin_is_stated:
        cause = "with no origin stated, these metres count from the middle of the network"
        rows.problems.warn(rows.place(index), cause)
    return zones


def read_unavailable(value: Any, source: Source, fleet: Mapping[str, object]) -> set[str]:
    place = f"{source.name}, unavailable_uavs"
    if cells.is_blank(value):
        return set()
    try:
        names = cells.names(value)
    except cells.CellError as error:
        source.problems.add(place, str(error))
        return set()
    for name in names:
        if name not in fleet and (fleet or not source.problems):  # The depots may have been refused.
            source.problems.add(place, cells.unknown_name("UAV", name, fleet))
    return set(names)
