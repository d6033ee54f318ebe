"""Every table and section of a scenario, with its columns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, get_args, get_type_hints

from uav_route_planner.formats.parts import day_columns, place_headings
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import Column, Schema
from uav_route_planner.formats.tables.quantities import KILOGRAMS, METRES, SHARE, Quantity
from uav_route_planner.model import limits
from uav_route_planner.model.flight_rules import FlightRules

_M, _M_OR_KM = ("m",), ("m", "km")
_COORDINATE = Quantity(-limits.MAX_COORDINATE_M, limits.MAX_COORDINATE_M, METRES)
_RANGE = Quantity(0, limits.MAX_LENGTH_M, METRES, above_low=True)
_COST = Quantity(0, limits.MAX_COST)
_COUNT = Quantity(0, limits.MAX_UAVS, whole=True)
_VERTEX_SYNONYMS = ("vertex id", "node", "node id")
_NAME_HEADINGS = (*(text for text in place_headings.NAME_HEADINGS if "name" in text), "place", "facility")

CLEARANCE = Quantity(0, 100_000, METRES)
LATITUDE, LONGITUDE = place_headings.LATITUDE, place_headings.LONGITUDE
UAV_COUNT = Quantity(1, limits.MAX_UAVS, whole=True)

_ALTITUDE = Column("alt", Quantity(-12_000, 100_000, METRES), _M, synonyms=("altitude", "elevation", "ele"))
AGAINST = -1
"""As `one_way`: from an edge's end to its start."""

_ENDS = (
    Column(
        "from",
        cells.name,
        required=True,
        synonyms=("from id", "from vertex", "from node", "source", "start", "origin"),
    ),
    Column(
        "to",
        cells.name,
        required=True,
        synonyms=("to id", "to vertex", "to node", "target", "end", "destination"),
    ),
)
_UAV_COLUMNS = (
    Column(
        "capacity",
        Quantity(0.001, limits.MAX_MASS_KG, KILOGRAMS),
        ("kg",),
        synonyms=("payload", "max payload"),
    ),
    Column("range", _RANGE, ("km", "m"), synonyms=("max range",), unit_is_needed=True),
    Column("range_loaded", _RANGE, ("km", "m"), synonyms=("loaded range",), unit_is_needed=True),
    Column("reserve", Quantity(0, 1, SHARE, below_high=True), synonyms=("battery reserve",)),
    Column("fixed_cost", _COST),
    Column("cost_per_km", _COST, synonyms=("cost/km",)),
    Column("max_stops", Quantity(0, limits.MAX_ORDERS, whole=True)),
    *day_columns.OF_A_UAV,
)


def _count_or_names(value: Any) -> float | tuple[str, ...]:
    return _COUNT(value) if cells.as_list(value) is None else cells.names(value)


def _direction(value: Any) -> int:
    """Read a yes or no, or one of OpenStreetMap's further values of `oneway`."""
    word = str(value).strip().lower() if isinstance(value, str | int | float) else ""
    if word in ("-1", "-1.0", "reverse"):
        return AGAINST
    return word not in ("reversible", "alternating") and cells.flag(value)


def _as_given(value: Any) -> Any:
    return value


def _flight_columns() -> Iterator[Column]:
    """FlightRules checks its own ranges, so only the types are checked here."""
    for name, kind in get_type_hints(FlightRules).items():
        if options := get_args(kind):
            yield Column(name, partial(cells.choice, options))
        else:
            yield Column(name, cells.flag if kind is bool else Quantity(-1e12, 1e12, whole=kind is int))


def with_positions(schema: Schema, *, open_airspace: bool) -> Schema:
    """Return the depots' or the orders' columns with a position, which is read only in open airspace."""
    if open_airspace:
        return replace(
            schema, columns=(*schema.columns, *POSITION.columns), rematch=place_headings.rematch_places
        )
    advice = "a row's own position counts only with open_airspace: true"
    return replace(schema, unread=(*schema.unread, replace(POSITION, advice=advice)))


POSITION = Schema(
    "position",
    (
        Column("x", _COORDINATE, _M, synonyms=("east", "easting")),
        Column("y", _COORDINATE, _M, synonyms=("north", "northing")),
        Column("z", _COORDINATE, _M, synonyms=("up",)),
        Column("lat", place_headings.PLACE_LATITUDE, synonyms=("latitude",)),
        Column("lon", place_headings.PLACE_LONGITUDE, synonyms=("longitude", "lng", "long")),
        _ALTITUDE,
        Column("position", place_headings.position_in_cell, only_labels=True),
        Column("lon_lat", place_headings.position_lon_first, only_labels=True),
    ),
)
VERTICES = Schema(
    "vertices",
    (
        Column(
            "id",
            cells.name,
            required=True,
            synonyms=("vertex", *_VERTEX_SYNONYMS, "site id", "site", "name"),
            last_resorts=(*place_headings.NAME_HEADINGS, *place_headings.ID_HEADINGS),
        ),
        *POSITION.columns,
    ),
    limits.MAX_VERTICES,
    rematch=place_headings.rematch_places,
)
EDGES = Schema(
    "edges",
    (
        *_ENDS,
        Column(
            "length",
            Quantity(0, limits.MAX_LENGTH_M, METRES),
            _M_OR_KM,
            synonyms=("distance",),
            synonyms_with_unit=("len", "dist"),
            unit_is_needed=True,
        ),
        Column(
            "one_way", _direction, synonyms=("directed",), opposites=("two way", "both ways", "bidirectional")
        ),
        Column("obstacle_clearance", CLEARANCE, _M, unit_is_needed=True),
    ),
    limits.MAX_EDGES,
)
DEPOTS = Schema(
    "depots",
    (
        Column(
            "vertex",
            cells.name,
            required=True,
            synonyms=(*_VERTEX_SYNONYMS, "depot", "depot id", "site"),
            last_resorts=_NAME_HEADINGS,
        ),
        Column("uavs", _count_or_names, synonyms=("drones", "uav count", "number of uavs", "count")),
        Column("names", cells.names, synonyms=("uav names",), only_labels=True),
        *_UAV_COLUMNS,
    ),
    limits.MAX_UAVS,
)
ORDERS = Schema(
    "orders",
    (
        Column(
            "vertex",
            cells.name,
            required=True,
            synonyms=(*_VERTEX_SYNONYMS, "destination", "site", "location", "customer id", "customer"),
            last_resorts=_NAME_HEADINGS,
        ),
        Column(
            "demand",
            Quantity(0, limits.MAX_MASS_KG, KILOGRAMS),
            ("kg",),
            required=True,
            synonyms=("weight", "mass"),
            synonyms_with_unit=("quantity", "qty", "amount", "payload", "load"),
            may_be_blank=True,
        ),
        Column("id", cells.name, synonyms=("order id", "order no", "order number"), only_labels=True),
        Column(
            "priority",
            Quantity(-limits.MAX_PRIORITY, limits.MAX_PRIORITY, whole=True),
            synonyms=("prio", "priority level"),
        ),
        Column(
            "splittable",
            cells.flag,
            synonyms=("can split",),
            opposites=("unsplittable", "indivisible"),
        ),
        *day_columns.OF_AN_ORDER,
    ),
    limits.MAX_ORDERS,
)
CLOSED_EDGES = Schema("closed_edges", _ENDS, limits.MAX_EDGES)
NO_FLY_ZONES = Schema(
    "no_fly_zones",
    (Column("name", cells.label), Column("polygon", _as_given, required=True), Column("holes", _as_given)),
    limits.MAX_POLYGONS,
)
UAV = Schema("uav", _UAV_COLUMNS)
ORIGIN = Schema(
    "origin", (Column("lat", LATITUDE, required=True), Column("lon", LONGITUDE, required=True), _ALTITUDE)
)
FLIGHT = Schema("flight", tuple(_flight_columns()))
