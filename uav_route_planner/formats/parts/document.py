"""The top level of a scenario: its keys, and the layers that may override one another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from uav_route_planner.formats.parts import day_times
from uav_route_planner.formats.problems import shown, unknown_key
from uav_route_planner.formats.syntax.text_file import code_page
from uav_route_planner.formats.syntax.yaml_file import place_of
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import Column, Schema
from uav_route_planner.formats.tables.quantities import Quantity
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.formats.tables.table import read_rows, table_of_section
from uav_route_planner.model.errors import InputError

FORMAT = 1
"""Of scenario files and of plans."""

KEYS = (
    *("format", "network", "vertices", "edges", "origin", "uav", "depots", "orders", "split_deliveries"),
    *(
        "closed_edges",
        "no_fly_zones",
        "unavailable_uavs",
        "flight",
        "encoding",
        "order_columns",
        "open_airspace",
        "terrain",
        "zone_clearance_m",
        "move_up_to_m",
    ),
    "permitted_zones",
    "start_time",
)

_ORDER_COLUMNS = Schema("order_columns", (Column("vertex", cells.label), Column("demand_kg", cells.label)))
"""The heading that stands for each, in a sheet where two could."""

Layer = tuple[Mapping[str, Any], Source]


def check_format(document: Mapping[str, Any], source: str) -> None:
    """Refuse a newer format before anything else, since its keys may mean other things."""
    value, place = document.get("format"), place_of(document, source, "format")
    if cells.is_blank(value):
        return
    try:
        version = Quantity(FORMAT, 1e9)(value)
    except cells.CellError:
        raise InputError(f"{place}: format: {cells.wrong(value, str(FORMAT))}") from None
    if version > FORMAT:
        raise InputError(
            f"{place}: format {version:g} is newer than {FORMAT}, which this version reads; update it"
        )


class Document:
    """A scenario's keys. A later layer, such as the command line, overrides an earlier one."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        for mapping, source in layers:
            _check_keys(mapping, source)
        self.layers = list(layers)
        if encoding := self.scalar("encoding", _encoding):
            self.layers = [(mapping, replace(source, encoding=encoding)) for mapping, source in layers]
        if chosen := tuple(self.section(_ORDER_COLUMNS).items()):
            self.layers = [
                (mapping, replace(source, order_columns=chosen)) for mapping, source in self.layers
            ]
        self.start_time: datetime | None = self.scalar("start_time", day_times.start_time)
        self.layers = [(keys, replace(source, start_time=self.start_time)) for keys, source in self.layers]

    def get(self, key: str) -> tuple[Any, Source]:
        """Return a key's last value and its source, or None and the first source."""
        mapping, source = self._last_with(key)
        return None if cells.is_blank(mapping.get(key)) else mapping[key], source

    def scalar(self, key: str, read: Callable[[Any], Any]) -> Any:
        """Return a key's last value, or None if it is absent or refused."""
        mapping, source = self._last_with(key)
        try:
            return None if cells.is_blank(mapping.get(key)) else cells.read_key(mapping, key, read)
        except cells.CellError as error:
            source.problems.add(place_of(mapping, source.name, key), str(error))
            return None

    def section(self, schema: Schema, *, merged: bool = True) -> dict[str, Any]:
        """Return a section's checked values by column name, from all layers or the last that has it."""
        values: dict[str, Any] = {}
        for mapping, source in self.layers if merged else [self._last_with(schema.name)]:
            section = mapping.get(schema.name)
            if not cells.is_blank(section) and not (isinstance(section, Mapping) and not section):
                with source.problems.part():
                    place = place_of(mapping, source.name, schema.name)
                    table = table_of_section(section, schema.name, place, source.name)
                    values.update(read_rows(table, schema, source.problems).given(0))
        return values

    def _last_with(self, key: str) -> Layer:
        return next(
            (layer for layer in self.layers[::-1] if not cells.is_blank(layer[0].get(key))), self.layers[0]
        )


def _check_keys(mapping: Any, source: Source) -> None:
    if not isinstance(mapping, Mapping):
        raise InputError(
            f"{source.name}: not a scenario: expected keys such as vertices, edges and depots, "
            f"found {shown(mapping)}"
        )
    if any(isinstance(value, Mapping) and "ros__parameters" in value for value in mapping.values()):
        raise InputError(
            f"{source.name}: is a ROS parameter file, not a scenario; load it with --params-file"
        )
    if "features" in mapping:
        raise InputError(f"{source.name}: is GeoJSON, not a scenario; name it in a scenario's `network` key")
    if "routes" in mapping and "total_cost" in mapping:
        raise InputError(f"{source.name}: is a plan, not a scenario")
    check_format(mapping, source.name)
    for key in mapping:
        if key not in KEYS:
            source.problems.add(place_of(mapping, source.name, key), unknown_key(key, KEYS))


def _encoding(value: Any) -> str:
    if not (name := code_page(cells.name(value))):
        raise cells.wrong(value, "a code page such as cp1252")
    return name
