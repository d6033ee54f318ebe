"""Find the table in a grid of cells: below any title, and without empty rows or a row of totals."""

import math
import re
from collections.abc import Container, Iterable, Sequence
from itertools import islice
from typing import Any

from uav_route_planner.formats.problems import Problems, refuse_above
from uav_route_planner.formats.tables.cells import CellError, is_blank
from uav_route_planner.formats.tables.columns import Schema
from uav_route_planner.formats.tables.quantities import Notation, Quantity
from uav_route_planner.formats.tables.table import Table
from uav_route_planner.model.limits import MAX_COLUMNS

Line = tuple[int, Sequence[Any]]
"""A row that is not empty, with the number that a spreadsheet shows for it."""

HEADER_WITHIN_ROWS = 50
_TOTAL = re.compile(
    r"\s*(grand |sub)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b.{0,20}", re.IGNORECASE
)


def find_header(lines: Sequence[Line], schema: Schema) -> tuple[int, tuple[bool, int]]:
    """Return the index of the likeliest header, and its merit: whether it is complete, and its matches."""
    required = {column.name for column in schema.columns if column.required}
    best, best_merit = 0, (False, 0)
    for index, (_, cells) in enumerate(lines[:HEADER_WITHIN_ROWS]):
        found = {match.column.name for match in schema.match_headings(cells[:MAX_COLUMNS])}
        merit = (required <= found and len(found) > 1, len(found))
        if merit[0]:
            return index, merit
        if merit > best_merit:
            best, best_merit = index, merit
    return best, best_merit


def body_of(lines: Iterable[Line], schema: Schema, source: str) -> list[Line]:
    """Take the rows below a header, stopping as soon as they are too many."""
    body = list(islice(lines, schema.max_rows + 2))
    refuse_above(schema.max_rows, len(body) - 1, schema.name, source)  # The last may be a row of totals.
    return body


def table_of_sheet(
    header: Line,
    body: list[Line],
    schema: Schema,
    source: str,
    problems: Problems,
    names: Container[str],
    usual_decimal_mark: str = ".",
) -> Table:
    """Make a table. `names` are ids, which are never the label of a total."""
    headings = header[1]
    refuse_above(MAX_COLUMNS, len(headings), "columns", source)
    if _ends_in_totals(headings, body, schema, names, usual_decimal_mark):
        problems.warn(f"{source}, row {body.pop()[0]}", "left out this row of totals")
    refuse_above(schema.max_rows, len(body), schema.name, source)
    used = {match.position for match in schema.match_headings(headings)}
    cells = [_column(body, position) if position in used else () for position in range(len(headings))]
    numbers = [number for number, _ in body]
    return Table(
        f"{source}, row {header[0]}",
        headings,
        cells,
        len(body),
        lambda index, _: f"{source}, row {numbers[index]}",
        from_sheet=True,
        usual_decimal_mark=usual_decimal_mark,
    )


def _column(body: Sequence[Line], position: int) -> list[Any]:
    return [cells[position] if position < len(cells) else None for _, cells in body]


def _ends_in_totals(
    headings: Sequence[Any], body: Sequence[Line], schema: Schema, names: Container[str], decimal_mark: str
) -> bool:
    """Say whether the last row is labelled as a total, names nothing known, and adds up a column."""
    if len(body) < 2:
        return False
    texts = [cell.strip() for cell in body[-1][1] if isinstance(cell, str) and cell.strip()]
    matches = schema.match_headings(headings)
    ids = [_column(body[-1:], m.position)[0] for m in matches if not isinstance(m.column.read, Quantity)]
    if not any(map(_TOTAL.fullmatch, texts)) or any(str(cell).strip() in names for cell in ids):
        return False
    if not all(is_blank(cell) or _TOTAL.fullmatch(str(cell)) for cell in ids):
        return False
    return any(
        _adds_up(
            _column(body, match.position), Quantity(-math.inf, math.inf, match.column.units), decimal_mark
        )
        for match in matches
        if isinstance(match.column.read, Quantity)
    )


def _adds_up(cells: Sequence[Any], read: Quantity, decimal_mark: str) -> bool:
    notation = Notation(cells, decimal_mark)
    try:
        *parts, total = (0 if is_blank(cell) else read(cell, 1, notation) for cell in cells)
    except CellError:
        return False
    return total != 0 and math.isclose(sum(parts), total, rel_tol=1e-3)
