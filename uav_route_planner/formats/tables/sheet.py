"""Find the table in a grid of cells: below any title, and without empty rows or rows of totals."""

import re
from collections.abc import Container, Iterable, Sequence
from itertools import islice
from typing import Any

from uav_route_planner.formats.problems import Problems, refuse_above
from uav_route_planner.formats.tables.cells import is_blank
from uav_route_planner.formats.tables.columns import Schema
from uav_route_planner.formats.tables.doubts import rivals
from uav_route_planner.formats.tables.table import Table
from uav_route_planner.formats.tables.totals import total_rows
from uav_route_planner.model.limits import MAX_COLUMNS

Line = tuple[int, Sequence[Any]]
"""A row that is not empty, with the number that a spreadsheet shows for it."""

HEADER_WITHIN_ROWS = 50
_ZERO = re.compile(r"\s*(0+([.,]0*)?\s*[A-Za-z]{0,9}|-)\s*")
"""As a CSV file shows it. Accounting formats show a dash."""
_MOST_SPARE_ROWS = 100_000


def find_header(lines: Sequence[Line], schema: Schema) -> tuple[int, tuple[bool, int]]:
    """Return the index of the likeliest header, and its merit: whether it is complete, and its matches."""
    required = {column.name for column in schema.columns if column.required}
    best, best_merit = 0, (False, 0)
    for index, (_, cells) in enumerate(lines[:HEADER_WITHIN_ROWS]):
        found = {match.column.name for match in schema.match_headings(cells[:MAX_COLUMNS])}
        merit = (
            required <= found and len(found) > 1 and not found.isdisjoint(schema.one_of or found),
            len(found),
        )
        if merit[0]:
            return index, merit
        if merit > best_merit:
            best, best_merit = index, merit
    return best, best_merit


def body_of(header: Line, lines: Iterable[Line], schema: Schema, source: str) -> list[Line]:
    """Take the rows below a header, stopping as soon as they are too many.

    A template's spare rows, with no vertex and a formula that gives 0 kg, count as empty.
    """
    at = {match.column.name: match.position for match in schema.match_headings(header[1][:MAX_COLUMNS])}
    if not {"vertex", "demand"} <= at.keys():
        body = list(islice(lines, schema.max_rows + 2))
        refuse_above(schema.max_rows, len(body) - 1, schema.name, source)  # The last may be a row of totals.
        return body
    body = []
    for count, line in enumerate(lines, 1):
        vertex, demand = (_column([line], at[name])[0] for name in ("vertex", "demand"))
        if not (is_blank(vertex) and _is_zero(demand)):
            body.append(line)
        if len(body) > schema.max_rows + 1 or count - len(body) > _MOST_SPARE_ROWS:
            refuse_above(schema.max_rows, len(body) - 1, schema.name, source)
            refuse_above(_MOST_SPARE_ROWS, count - len(body), "rows of 0 kg for nobody", source)
    return body


def _is_zero(cell: Any) -> bool:
    return bool(_ZERO.fullmatch(cell)) if isinstance(cell, str) else cell == 0


def table_of_sheet(
    header: Line,
    body: list[Line],
    schema: Schema,
    source: str,
    problems: Problems,
    names: Container[str],
    usual_decimal_mark: str = ".",
    sums: Container[tuple[int, int]] = (),
) -> Table:
    """Make a table. `names` are ids, which are never the label of a total. `sums` are cells that are one."""
    headings = header[1]
    refuse_above(MAX_COLUMNS, len(headings), "columns", source)
    matches = schema.match_headings(headings)
    demands = [match.position for match in matches if match.column.name == "demand"]
    summing = {index for at in demands for index, (number, _) in enumerate(body) if (number, at) in sums}
    totals = dict(total_rows([cells for _, cells in body], matches, names, usual_decimal_mark, summing))
    for index, doubt in totals.items():
        if doubt:
            advice = "delete the row if it is one, or else its label"
            problems.add(f"{source}, row {body[index][0]}", f"{doubt}; {advice}")
    if sure := [body[index][0] for index, doubt in totals.items() if not doubt]:
        problems.warn(f"{source}, row {sure[0]}", "left out this row of totals", others=len(sure) - 1)
    if totals:
        body = [line for index, line in enumerate(body) if index not in totals]
    refuse_above(schema.max_rows, len(body), schema.name, source)
    used = {match.position for match in matches}
    used |= {rival.position for _, rival in rivals(schema, headings, matches)}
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
