"""One list of names, positions and weights: a sheet, or the points of a GeoJSON or KML file."""

import shlex
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_route_planner.formats.gis.crs import system_of_network
from uav_route_planner.formats.gis.geojson import Layer
from uav_route_planner.formats.parts import schemas
from uav_route_planner.formats.parts.day_columns import with_clock
from uav_route_planner.formats.parts.geojson_network import table_of_points
from uav_route_planner.formats.parts.network import layer_of_file
from uav_route_planner.formats.parts.place_faults import (
    join_position_cells,
    refuse_together,
    take_xy_as_degrees,
)
from uav_route_planner.formats.parts.place_headings import ID_HEADINGS, NAME_HEADINGS, rematch_places
from uav_route_planner.formats.problems import closest, listed, refuse_above, shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import Column, Schema
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.formats.tables.table import Rows, Table, read_rows
from uav_route_planner.model import limits
from uav_route_planner.model.errors import InputError

COMMAND_LINE = "command line"
MAX_PLACES = 20_000
"""Of which at most `MAX_ORDERS` may have an order."""

_DEPOT_ROLES = (
    "depot",
    "dépôt",
    "hub",
    "warehouse",
    "distribution centre",
    "distribution center",
    "drone port",
)
_YES = ("yes", "y", "true", "1", "x", "depot")


def _text(value: Any) -> str:
    return str(value).strip().casefold()


def _name(value: Any) -> str:
    """A list's names are labels for people, so a line break in one is only a space."""
    return cells.name(" ".join(value.split()) if isinstance(value, str) else value)


def _places_schema() -> Schema:
    order = {column.name: column for column in schemas.ORDERS.columns}
    vertex, demand, order_id = (order.pop(name) for name in ("vertex", "demand", "id"))
    columns = (
        replace(vertex, read=_name, required=False, synonyms=(), last_resorts=NAME_HEADINGS),
        Column("place_id", _name, last_resorts=("id", *ID_HEADINGS), only_labels=True),
        replace(demand, required=False),
        replace(order_id, name="order_id"),
        *order.values(),
        *schemas.POSITION.columns,
        Column("role", _text, last_resorts=("type", "kind", "category", "facility type"), only_labels=True),
        Column("is_depot", _text, last_resorts=("depot", "hub"), only_labels=True),
    )
    return replace(
        schemas.ORDERS,
        name="places",
        columns=columns,
        max_rows=MAX_PLACES,
        rematch=rematch_places,
        one_of=("x", "lat", "position", "lon_lat"),
    )


PLACES = _places_schema()


def option(source: Source, key: str, value: str) -> str:
    """Return an option as it is typed where the source's values come from."""
    return f"--{key.replace('_', '-')} {value}" if source.name == COMMAND_LINE else f"{key}: {value}"


def read_place_rows(path: Path, source: Source, depots: Sequence[str]) -> Rows:
    """Return the list as rows of orders with their positions. A row may have no demand."""
    layer = layer_of_file(path, source, depots)
    schema = with_clock(PLACES, source.start_time)
    if layer is None:
        rows = source.rows(path, schema, depots)
    else:
        schema = replace(schema, chosen=source.order_columns)
        rows = read_rows(_table_of_layer(layer, schema, source, depots), schema, source.problems)
    join_position_cells(rows)
    take_xy_as_degrees(rows)
    found = listed([heading for heading in rows.table.headings if not cells.is_blank(heading)])
    if len(rows) and not rows.refused and not any(rows.column("vertex") + rows.column("place_id")):
        raise InputError(f"{rows.table.source}: no column of names among {found}; head it 'name'")
    if not ({"x", "y"} <= set(rows.values) or {"lat", "lon"} <= set(rows.values)):
        raise InputError(
            f"{rows.table.source}: no positions among {found}; a list of places needs the columns 'lat' and "
            "'lon', or 'x_m' and 'y_m'. Orders for a scenario file are given with --orders"
        )
    if not len(rows):
        raise InputError(f"{rows.table.source}: there are no places below the header")
    _settle_names(rows)
    if "order_id" in rows.values:
        rows.values["id"] = rows.values.pop("order_id")
    return rows


def depots_of(rows: Rows, named: Sequence[str], source: Source) -> list[str]:
    """Return the depots that the user names, or else those that the list marks. `source` has the options."""
    names = [name for name in dict.fromkeys(rows.column("vertex")) if name is not None]
    known = set(names)
    marked = [
        name
        for _, name, role, is_depot in rows.each("vertex", "role", "is_depot")
        if name is not None and (role in _DEPOT_ROLES or is_depot in _YES)
    ]
    by_id = dict(zip(rows.column("place_id"), rows.column("vertex"), strict=True))
    depots = [name if name in known else by_id.get(name) or name for name in named] or marked
    if depots and known.issuperset(depots):
        return list(dict.fromkeys(depots))
    missing = next((name for name in depots if name not in known), None)
    weightless = (name for _, name, demand in rows.each("vertex", "demand") if name and not demand)
    likely = (missing and closest(missing, names)) or next(weightless, None) or next(iter(names), "NAME")
    cause = "no depot is named" if missing is None else f"there is no place {shown(missing)} to be the depot"
    raise InputError(
        f"{str(rows.table.source).split(', row ')[0]}: {cause}; say where the UAVs start, such as with "
        f"{option(source, 'depot', shlex.quote(likely))}. The list has {listed(names, 20)}"
    )


def settle_demands(rows: Rows, depots: Container[str], default_kg: float | None, source: Source) -> None:
    """Give `default_kg` to the customers that have no weight. Without it they get no order."""
    demands = rows.column("demand")
    blank = [
        index
        for index, name, demand_kg in rows.each("vertex", "demand")
        if demand_kg is None and name not in depots and index not in rows.refused
    ]
    advice = f"{option(source, 'demand_kg', '2')} for 2 kg to each"
    if default_kg is None and blank and all(demand_kg is None for demand_kg in demands):
        rows.problems.add(
            rows.table.source,
            f"no place has a weight; add a column 'Weight (kg)', or give {advice}, "
            f"or the day's orders with {option(source, 'orders', 'FILE')}",
        )
    elif default_kg is None and blank:
        names = listed([rows.column("vertex")[index] for index in blank])
        cause = f"nothing is delivered where no weight is given: {names} ({len(blank):,} in all)"
        rows.problems.warn(rows.place(blank[0]), f"{cause}; fill it in, or give {advice}")
    for index in blank:
        demands[index] = default_kg or None
    rows.values["demand"] = demands
    refuse_above(limits.MAX_ORDERS, sum(map(bool, demands)), "orders", rows.table.source)
    first: dict[object, int] = {}
    twins = [
        index
        for index, *order in rows.each(
            "vertex", "demand", "id", "lat", "lon", "x", "y", "ready_s", "earliest_s", "latest_s"
        )
        if order[1] and first.setdefault(tuple(order), index) != index
    ]
    rows.warn(
        twins, lambda at: f"repeats an earlier row for {shown(rows.column('vertex')[at])}; both are delivered"
    )


def _table_of_layer(layer: Layer, schema: Schema, source: Source, names: Container[str]) -> Table:
    """Return the points' properties as a sheet, with the geometry in place of any that give a position."""
    points = layer.points
    refuse_above(MAX_PLACES, len(points), "places", layer.source)
    if others := sorted(layer.lines + layer.polygons, key=lambda shape: shape.feature):
        cause = (
            "left out, as only a point is a place; polygons count as no-fly zones, and lines as a network, "
            "only where the file is named as such"
        )
        source.problems.warn(layer.place(others[0]), cause, others=len(others) - 1)
    geometry = table_of_points(layer, system_of_network(replace(layer, lines=[]), source.problems), names)
    columns = dict(zip(geometry.headings[1:], geometry.cells[1:], strict=True))
    heights = columns.popitem()
    if any(heights[1]):  # Tools write 0 for a point on the ground.
        columns.update([heights])
    keys = list(dict.fromkeys(key for point in points for key in point.properties))
    refuse_above(limits.MAX_COLUMNS, len(keys), "different properties", layer.source)
    refuse_above(limits.MAX_CELLS, len(keys) * len(points), "cells", layer.source)
    placing = {column.name for column in schemas.POSITION.columns} - (set() if any(heights[1]) else {"alt"})
    by_position = {
        match.position: match.column.name for match in schema.match_headings([*keys, "lat", "lon"])
    }
    for position, key in enumerate(keys):
        if by_position.get(position) not in placing:
            columns[key] = [point.properties.get(key) for point in points]
    if "place_id" not in by_position.values() and any(point.feature_id is not None for point in points):
        columns["place_id"] = [point.feature_id for point in points]
    return replace(geometry, headings=list(columns), cells=list(columns.values()), from_sheet=True)


def _settle_names(rows: Rows) -> None:
    """Let a place's id stand in for a missing name, and tell apart places of one name by their ids."""
    names, ids = rows.column("vertex"), rows.column("place_id")
    spots: dict[str, dict[str, object]] = defaultdict(dict)
    for _, name, place_id, *position in rows.each("vertex", "place_id", "lat", "lon", "x", "y"):
        if place_id is not None and any(position):
            spots[name].setdefault(place_id, tuple(position))
    shared = {name for name, by_id in spots.items() if name is not None and len(set(by_id.values())) > 1}
    renamed = [index for index, name in enumerate(names) if name in shared and ids[index] is not None]
    for index in renamed:
        names[index] = f"{names[index][: limits.MAX_NAME_LENGTH // 2]} ({ids[index][:90]})"
    rows.warn(renamed, lambda at: f"its name is repeated, so this place is called {shown(names[at])}")
    rows.values["vertex"] = [name or place_id for name, place_id in zip(names, ids, strict=True)]
    nameless = {
        index: "the place has no name; give it one, or delete it"
        for index, name in rows.each("vertex")
        if name is None and index not in rows.refused
    }
    refuse_together(rows, nameless, "vertex", "no name")
