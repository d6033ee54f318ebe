"""Every table and section of a scenario, with its columns."""

from collections.abc import Iterator
from functools import partial
from typing import Any, get_args, get_type_hints

from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import Column, Schema
from uav_route_planner.formats.tables.quantities import DEGREES, KILOGRAMS, METRES, SHARE, Quantity
from uav_route_planner.model import limits
from uav_route_planner.model.flight_rules import FlightRules

_M, _M_OR_KM = ("m",), ("m", "km")
_COORDINATE = Quantity(-limits.MAX_COORDINATE_M, limits.MAX_COORDINATE_M, METRES)
_RANGE = Quantity(0, limits.MAX_LENGTH_M, METRES, above_low=True)
_COST = Quantity(0, limits.MAX_COST)
_COUNT = Quantity(0, limits.MAX_UAVS, whole=True)
_VERTEX_SYNONYMS = ("vertex id", "node", "node id")

LATITUDE = Quantity(-90, 90, DEGREES, hemispheres="NS")
LONGITUDE = Quantity(-180, 180, DEGREES, hemispheres="EW")

_ALTITUDE = Column("alt", Quantity(-12_000, 100_000, METRES), _M, synonyms=("altitude", "elevation", "ele"))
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
)


def _count_or_names(value: Any) -> float | tuple[str, ...]:
    return _COUNT(value) if cells.as_list(value) is None else cells.names(value)


def _as_given(value: Any) -> Any:
    return value


def _flight_columns() -> Iterator[Column]:
    """FlightRules checks its own ranges, so only the types are checked here."""
    for name, kind in get_type_hints(FlightRules).items():
        if options := get_args(kind):
            yield Column(name, partial(cells.choice, options))
        else:
            yield Column(name, cells.flag if kind is bool else Quantity(-1e12, 1e12, whole=kind is int))


VERTICES = Schema(
    "vertices",
    (
        Column(
            "id", cells.name, required=True, synonyms=("vertex", *_VERTEX_SYNONYMS, "site id", "site", "name")
        ),
        Column("x", _COORDINATE, _M, synonyms=("east", "easting")),
        Column("y", _COORDINATE, _M, synonyms=("north", "northing")),
        Column("z", _COORDINATE, _M, synonyms=("up",)),
        Column("lat", LATITUDE, synonyms=("latitude",)),
        Column("lon", LONGITUDE, synonyms=("longitude", "lng", "long")),
        _ALTITUDE,
    ),
    limits.MAX_VERTICES,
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
            "one_way", cells.flag, synonyms=("directed",), opposites=("two way", "both ways", "bidirectional")
        ),
    ),
    limits.MAX_EDGES,
)
DEPOTS = Schema(
    "depots",
    (
        Column(
            "vertex", cells.name, required=True, synonyms=(*_VERTEX_SYNONYMS, "depot", "depot id", "site")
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
        ),
        Column(
            "demand",
            Quantity(0, limits.MAX_MASS_KG, KILOGRAMS),
            ("kg",),
            required=True,
            synonyms=("weight", "mass"),
            synonyms_with_unit=("quantity", "qty", "amount", "payload", "load"),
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
