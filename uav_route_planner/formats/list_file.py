"""What turns a list of places into a scenario: where the UAVs start, and how many there are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uav_route_planner.formats.earlier_plan import with_earlier_uavs
from uav_route_planner.formats.parts import schemas
from uav_route_planner.formats.parts.closures import read_unavailable
from uav_route_planner.formats.parts.day_columns import with_clock
from uav_route_planner.formats.parts.document import Document, Layer
from uav_route_planner.formats.parts.place_list import depots_of, option, read_place_rows, settle_demands
from uav_route_planner.formats.parts.terrain import on_its_terrain
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

LIST_KEYS = ("depot", "uavs", "demand_kg")
"""Overrides that only a list takes, since a scenario file has its tables for them."""


@dataclass(frozen=True)
class PlaceList:
    """A list's rows, and the scenario's keys that go with them."""

    rows: Rows
    document: Document
    source: Source
    fleet_is_open: bool
    """Whether the document has one UAV at each depot, in place of as many as the day needs."""
    unavailable_uavs: Any

    def with_fleet(self, scenario: Scenario, after: Plan | None) -> Scenario:
        """Finish the scenario that was read from `document`."""
        if self.source.problems:
            return scenario
        if self.fleet_is_open:
            from uav_route_planner.formats.fleet_size import with_enough_uavs  # NumPy is slow to import.

            names = cells.as_list(self.unavailable_uavs) or [self.unavailable_uavs]
            scenario = with_enough_uavs(scenario, names)
            if after is not None:
                scenario = with_earlier_uavs(scenario, after)
            scenario = on_its_terrain(scenario, (), self.source.problems)  # More pads may need more ground.
        grounded = read_unavailable(self.unavailable_uavs, self.source, scenario.uav_by_name)
        return replace(scenario, unavailable_uavs=frozenset(grounded))


def read_list(path: Path, overrides: Mapping[str, Any], source: Source) -> PlaceList:
    """Read a list of places. `overrides` has a scenario's keys and `LIST_KEYS`, and comes from `source`."""
    keys = {key: value for key, value in overrides.items() if not cells.is_blank(value)}
    named = take_option(keys, "depot", _names, source) or ()
    uavs = take_option(keys, "uavs", schemas.UAV_COUNT, source)
    default_kg = take_option(keys, "demand_kg", schemas.ORDERS.column_by_key["demand_kg"].read, source)
    unavailable_uavs = keys.pop("unavailable_uavs", ())
    if isinstance(table := keys.get("depots"), Mapping) and set(table) == {"vertex"}:
        named += take_option(dict(keys.pop("depots")), "vertex", _names, source) or ()
    if "depots" in keys and (named or uavs is not None):
        raise InputError(f"{source.name}: the table depots takes the place of depot and uavs; keep one")
    if "vertices" in keys or (
        "open_airspace" in keys and not take_option(keys, "open_airspace", cells.flag, source)
    ):
        raise InputError(f"{source.name}: {path} is a list of places, which is flown in open airspace")
    own: dict[str, Any] = {"open_airspace": True}
    layers: list[Layer] = [(own, Source(str(path), source.problems)), (keys, source)]
    document = Document(layers)
    rows = read_place_rows(path, document.layers[0][1], named)
    if "depots" in keys:
        schema = schemas.with_positions(schemas.DEPOTS, open_airspace=True)
        depots = source.rows(keys["depots"], with_clock(schema, document.start_time))
        names = depots.column("vertex")
    else:
        names = [name for name in rows.column("vertex") if name][:1]  # To go on and find the other faults.
        with source.problems.part():
            names = depots_of(rows, named, source)
        own["depots"] = [{"vertex": name, "uavs": 1 if uavs is None else uavs} for name in names]
    if "orders" not in keys:
        settle_demands(rows, set(names), default_kg, source)
    return PlaceList(rows, document, source, uavs is None and "depots" not in keys, unavailable_uavs)


def refuse_list_keys(overrides: Mapping[str, Any], path: Path, source: Source) -> None:
    if given := [option(source, key, "").strip(": ") for key in LIST_KEYS if key in overrides]:
        raise InputError(
            f"{source.name}: only a list of places takes {' and '.join(given)}; "
            f"{path} has its own depots and orders"
        )


def take_option(keys: dict[str, Any], key: str, read: Any, source: Source) -> Any:
    """Take an option out of `keys`, and return its checked value or None."""
    try:
        return read(keys.pop(key)) if key in keys else None
    except cells.CellError as error:
        raise InputError(f"{source.name}: {option(source, key, '').strip(': ')}: {error}") from None


def _names(value: Any) -> tuple[str, ...]:
    """Return one name, which may hold commas, or a list of them."""
    items = cells.as_list(value)
    return tuple(map(cells.name, [value] if items is None else items))
