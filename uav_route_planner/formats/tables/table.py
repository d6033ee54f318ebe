"""The one validator: every source becomes a Table, and `read_rows` checks it against a Schema."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

from uav_route_planner.formats.problems import Problems, listed, refuse_above, shown, unknown_key
from uav_route_planner.formats.syntax.yaml_file import NullWord, place_of
from uav_route_planner.formats.tables import doubts
from uav_route_planner.formats.tables.cells import CellError, as_list, is_blank, unknown_name
from uav_route_planner.formats.tables.columns import Column, Match, Schema, squeezed
from uav_route_planner.formats.tables.quantities import Notation, Quantity
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_COLUMNS


@dataclass(frozen=True)
class Table:
    """Unchecked values, column by column, and where each came from."""

    source: str
    headings: Sequence[object]
    cells: Sequence[Sequence[Any]]
    """One sequence for each heading, all of one length."""
    length: int
    place: Callable[[int, object], str]
    """Names a row, given its index and perhaps a heading."""
    from_sheet: bool = False
    """A sheet's headings are free text and it may have extra columns; a mapping's keys are exact."""
    usual_decimal_mark: str = "."


@dataclass
class Rows:
    """Checked values, by column name. None stands for a value that is absent or was refused."""

    table: Table
    problems: Problems
    values: dict[str, list[Any]] = field(default_factory=dict)
    refused: set[int] = field(default_factory=set)
    unit_assumed: set[str] = field(default_factory=set)
    unplaced: set[int] = field(default_factory=set)
    """The rows whose unknown vertex has been explained by what is wrong with their position."""

    def __len__(self) -> int:
        return self.table.length

    def column(self, name: str) -> list[Any]:
        return self.values.get(name) or [None] * len(self)

    def each(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """Yield each row's index and its values in these columns."""
        return zip(range(len(self)), *map(self.column, names), strict=True)

    def given(self, index: int) -> dict[str, Any]:
        return {name: values[index] for name, values in self.values.items() if values[index] is not None}

    def place(self, index: int) -> str:
        return self.table.place(index, None)

    def refuse(self, index: int, cause: str, heading: object = None) -> None:
        self.refused.add(index)
        self.problems.add(self.table.place(index, heading), cause)

    def warn(self, indices: Sequence[int], cause: Callable[[int], str]) -> None:
        """Give one warning for all these rows, if there are any."""
        if indices:
            self.problems.warn(self.place(indices[0]), cause(indices[0]), others=len(indices) - 1)

    def check_vertices(self, name: str, known: Mapping[str, object] | None) -> None:
        """Refuse the rows that name an unknown vertex. `known` is None if the vertices could not be read."""
        for index, vertex in self.each(name):
            if (
                vertex is not None
                and known is not None
                and vertex not in known
                and index not in self.unplaced
            ):
                self.refuse(index, unknown_name("vertex", vertex, known))


def table_of_section(section: Any, name: str, place: str, source: str) -> Table:
    """Return a mapping, such as `uav`, as a table of one row."""
    if not isinstance(section, Mapping):
        raise InputError(f"{place}: {name}: expected a mapping of keys to values, found {shown(section)}")
    cells = [[value] for value in section.values()]
    label = f", {name}" if name else ""
    return Table(source, list(section), cells, 1, lambda _, key: place_of(section, source, key) + label)


def table_of_mappings(rows: Sequence[Any], schema: Schema, source: str) -> Table:
    def place(index: int, key: object) -> str:
        return f"{place_of(rows[index], source, key)}, {schema.name} row {index + 1}"

    refuse_above(schema.max_rows, len(rows), schema.name, source)
    for index, row in enumerate(rows):
        if not isinstance(row, dict | Mapping):
            keys = ", ".join(column.key for column in schema.columns if column.required)
            raise InputError(f"{place(index, None)}: expected a mapping with {keys}, found {shown(row)}")
    headings = list(dict.fromkeys(chain.from_iterable(rows)))
    refuse_above(MAX_COLUMNS, len(headings), "different keys", f"{source}, {schema.name}")
    cells = [
        # An unknown key is refused even when it has no value, so only its presence is kept.
        [row.get(key) for row in rows] if key in schema.column_by_key else _Presence(rows, key)
        for key in headings
    ]
    return Table(f"{source}, {schema.name}", headings, cells, len(rows), place)


class _Presence(Sequence[Any]):
    def __init__(self, rows: Sequence[Any], key: object) -> None:
        self._rows, self._key = rows, key

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return True if self._key in self._rows[index] else None


def table_of_arrays(arrays: Mapping[Any, Any], schema: Schema, source: str) -> Table:
    """Return a table given as one array for each column, as ROS parameters give it."""
    label = f"{source}, {schema.name}"
    columns = {}
    for key, value in arrays.items():
        items = as_list(value)
        if items is None and not is_blank(value):
            raise InputError(
                f"{place_of(arrays, source, key)}, {schema.name}: {shown(key)} is {shown(value)}; "
                "expected a list of rows, or a list for each column"
            )
        if items:
            columns[key] = items
    lengths = {len(items) for items in columns.values()}
    if len(lengths) > 1:
        counts = ", ".join(f"{key} has {len(items)}" for key, items in columns.items())
        raise InputError(f"{label}: the columns differ in length: {counts}")
    length = max(lengths, default=0)
    refuse_above(schema.max_rows, length, schema.name, source)
    return Table(label, list(columns), list(columns.values()), length, lambda at, _: f"{label} row {at + 1}")


def read_rows(table: Table, schema: Schema, problems: Problems, names: Container[str] = ()) -> Rows:
    """Check every cell, adding each fault to `problems`. `names` are the vertices, where those are known."""
    rows = Rows(table, problems)
    if table.from_sheet:
        matches = schema.match_headings(table.headings)
        _refuse_rivals(table, schema, matches, names)
        _check_headings(table, schema, matches, problems)
    else:
        matches = schema.match_keys(table.headings)
        _check_keys(rows, schema, matches)
    numbers = (table.cells[match.position] for match in matches if isinstance(match.column.read, Quantity))
    notation = Notation(chain.from_iterable(numbers), table.usual_decimal_mark)
    excused = set(rows.refused)
    for column in schema.columns:
        own = [match for match in matches if match.column is column]
        for match in own:
            _keep(rows, match, _read_column(rows, match, notation))
        if column.required and not column.may_be_blank:
            _check_present(rows, column, own, excused)
    if schema.settle:
        schema.settle(rows)
    return rows


def _known(table: Table, schema: Schema, matches: Sequence[Match], problems: Problems) -> set[int]:
    """Return the positions of the columns that are read, and of those that count only in other scenarios."""
    known = {match.position for match in matches}
    for unread in schema.unread:
        match = unread.match_headings if table.from_sheet else unread.match_keys
        if positions := [found.position for found in match(table.headings) if found.position not in known]:
            headings = listed([table.headings[position] for position in positions])
            problems.warn(
                table.source, f"ignored the column{'s' * (len(positions) > 1)} {headings}; {unread.advice}"
            )
            known.update(positions)
    return known


def _check_keys(rows: Rows, schema: Schema, matches: Sequence[Match]) -> None:
    matched = _known(rows.table, schema, matches, rows.problems)
    for position, key in enumerate(rows.table.headings):
        if position not in matched:
            using = [index for index, cell in enumerate(rows.table.cells[position]) if cell is not None] or [
                0
            ]
            rows.refused.update(using)
            rows.refuse(using[0], unknown_key(key, list(schema.column_by_key)), key)


def _refuse_rivals(table: Table, schema: Schema, matches: Sequence[Match], names: Container[str]) -> None:
    """Refuse a sheet in which two columns could be meant, and they disagree."""
    faults = [
        f"{table.source}: no column {shown(heading)}, chosen for {key}, among {listed(table.headings)}"
        for key, heading in schema.chosen
        if squeezed(heading) not in map(squeezed, table.headings)
    ]
    for read, rival in [] if faults else doubts.rivals(schema, table.headings, matches):
        own, other = table.cells[read.position], table.cells[rival.position]
        if len(other) != len(own):
            continue
        row = doubts.disagreement(read, rival, own, other, names, table.usual_decimal_mark)
        if row is not None:
            both = " and ".join(shown(table.headings[match.position]) for match in (read, rival))
            faults.append(
                f"{table.place(row, None)}: the columns {both} could both be {read.column.key}, and they "
                f"disagree: {shown(own[row])} and {shown(other[row])}; "
                f"{doubts.how_to_choose(schema, read.column.key)}"
            )
    if faults:
        raise InputError(*faults)


def _check_headings(table: Table, schema: Schema, matches: Sequence[Match], problems: Problems) -> None:
    present = {match.column.name for match in matches}
    absent = [column for column in schema.columns if column.name not in present]
    matched = _known(table, schema, matches, problems)
    unmatched = {
        at: text for at, text in enumerate(table.headings) if at not in matched and not is_blank(text)
    }
    faults = [doubt for heading in unmatched.values() if (doubt := schema.doubt_about(heading, absent))]
    first: dict[object, Match] = {}
    for match in matches:
        if (twin := first.setdefault((match.column.name, match.factor), match)) is not match:
            both = listed([table.headings[twin.position], table.headings[match.position]])
            faults.append(f"the column {shown(match.column.key)} is repeated: {both}")
    if not faults:
        found = listed([heading for heading in table.headings if not is_blank(heading)])
        faults = [f"no column {shown(column.key)} among {found}" for column in absent if column.required]
    if faults:
        raise InputError(*(f"{table.source}: {fault}" for fault in faults))
    others = []
    for position, heading in unmatched.items():
        if advice := doubts.advice_on(schema, table.headings, matches, position):
            problems.warn(table.source, f"ignored the column {shown(heading)}: {advice}")
        else:
            others.append(heading)
    if others:
        problems.warn(table.source, f"ignored the column{'s' * (len(others) > 1)} {listed(others)}")


def _read_column(rows: Rows, match: Match, notation: Notation) -> list[Any]:
    column, heading = match.column, rows.table.headings[match.position]
    cells = rows.table.cells[match.position]
    read: Callable[[Any], Any] = match.read
    if isinstance(read, Quantity):
        read = partial(read, factor=_factor(rows, match), notation=notation)
    values = []
    for index, cell in enumerate(cells):
        value = None
        if not is_blank(cell) or (column.required and isinstance(cell, NullWord)):
            try:
                value = read(cell)
            except CellError as error:
                rows.refuse(index, f"{' '.join(str(heading).split())}: {error}", heading)
        values.append(value)
    return values


def _factor(rows: Rows, match: Match) -> float | None:
    column = match.column
    if match.factor is not None or column.unit_is_needed:
        return match.factor
    cells = rows.table.cells[match.position]
    if any(not is_blank(cell) and not str(cell).strip()[-1].isalpha() for cell in cells):
        rows.unit_assumed.add(column.name)
        heading, unit = rows.table.headings[match.position], column.key_units[0]
        if any(squeezed(other).endswith(("unit", "units", "uom")) for other in rows.table.headings):
            raise InputError(
                f"{rows.table.source}: a column of units is not read; put the unit in the heading "
                f"{shown(heading)}, or after each number"
            )
        rows.problems.warn(
            rows.table.source, f"the column {shown(heading)} names no unit, so is read as {unit}"
        )
    return column.keys[column.key]


def _keep(rows: Rows, match: Match, values: list[Any]) -> None:
    """Store a column. One that is given in two units must agree with itself."""
    kept = rows.values.setdefault(match.column.name, values)
    if kept is values:
        return
    for index, value in enumerate(values):
        if kept[index] is None:
            kept[index] = value
        elif value is not None and not math.isclose(value, kept[index], rel_tol=1e-3):
            rows.refuse(index, f"{match.column.name} is given twice, in different units, and they disagree")


def _check_present(rows: Rows, column: Column, matches: Sequence[Match], excused: set[int]) -> None:
    """Refuse the rows without a value, but not those whose misspelt key has been reported."""
    for index, value in rows.each(column.name):
        if value is None and index not in excused:
            cells = [rows.table.cells[match.position][index] for match in matches]
            if all(is_blank(cell) and not isinstance(cell, NullWord) for cell in cells):
                rows.refuse(index, f"{column.key} is missing")
