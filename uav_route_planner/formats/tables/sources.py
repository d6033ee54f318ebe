"""Turn whatever stands for a table (a file, a list of rows, an array for each column) into checked rows."""

import os
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from uav_route_planner.formats.problems import Problems, shown
from uav_route_planner.formats.syntax.json_file import read_json
from uav_route_planner.formats.syntax.text_file import PathLike, decode, read_bytes
from uav_route_planner.formats.syntax.yaml_file import read_yaml
from uav_route_planner.formats.tables.cells import as_list, is_blank
from uav_route_planner.formats.tables.columns import Schema
from uav_route_planner.formats.tables.csv_reader import table_of_csv
from uav_route_planner.formats.tables.table import Rows, Table, read_rows, table_of_arrays, table_of_mappings
from uav_route_planner.formats.tables.xlsx_reader import table_of_xlsx
from uav_route_planner.model.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_WITH_SHEET = re.compile(r"(.*\.xls[xm])#(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """Where values come from: a scenario file, the command line, parameters or a request."""

    name: str
    problems: Problems
    folder: Path = Path()
    """Paths are relative to it."""
    encoding: str | None = None
    """The code page of files that are not Unicode."""
    order_columns: tuple[tuple[str, str], ...] = ()
    """Keys of the orders, each with the heading that the user has chosen for it in a sheet."""
    start_time: datetime | None = None
    """The plan's second 0, without which clock times are not read."""

    def path(self, value: PathLike) -> Path:
        text = os.fspath(value)
        if "\\" in text and not os.path.exists(self.folder / text):
            text = text.replace("\\", "/")  # Written on Windows.
        return self.folder / (os.path.expanduser(text) if text.startswith("~/") else text)

    def rows(self, value: Any, schema: Schema, names: Container[str] | None = None) -> Rows:
        """Read a table. `names` are ids that it is likely to hold, by which its code page can be told."""
        if self.order_columns and schema.has("demand"):
            schema = replace(schema, chosen=self.order_columns)
        return read_rows(self._table(value, schema, names or ()), schema, self.problems, names or ())

    def _table(self, value: Any, schema: Schema, names: Container[str]) -> Table:
        if is_path(value):
            return self._file(self.path(value), schema, names)
        return self._inline(value, schema)

    def _inline(self, value: Any, schema: Schema) -> Table:
        if isinstance(value, Mapping):
            return table_of_arrays(value, schema, self.name)
        rows = () if is_blank(value) else as_list(value)
        if rows is None:
            raise InputError(
                f"{self.name}: {schema.name}: expected a list of rows or a file's path, found {shown(value)}"
            )
        return table_of_mappings(rows, schema, self.name)

    def _file(self, path: Path, schema: Schema, names: Container[str]) -> Table:
        suffix = path.suffix.lower()
        if suffix in (".yaml", ".yml", ".json"):
            document = (read_json if suffix == ".json" else read_yaml)(path, self.problems)
            if isinstance(document, Mapping) and schema.name in document:
                document = document[schema.name]
            return replace(self, name=str(path))._inline(document, schema)
        sheet = None
        if chosen := _WITH_SHEET.fullmatch(str(path)):
            path, sheet = Path(chosen[1]), chosen[2]
        content = read_bytes(path)
        if content.startswith(_OLD_OFFICE):
            raise InputError(
                f"{path}: is an old .xls or a password-protected workbook; save it as .xlsx or CSV"
            )
        if content.startswith(_ZIP):
            return table_of_xlsx(content, sheet, schema, str(path), self.problems, names)
        text = decode(content, str(path), self.problems, self.encoding, names)
        return table_of_csv(text, schema, str(path), self.problems, names)


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and not is_blank(value)


def is_geojson_path(value: Any) -> bool:
    return is_path(value) and os.fspath(value).lower().endswith((".geojson", ".json"))
