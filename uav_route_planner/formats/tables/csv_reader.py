"""CSV as spreadsheets and people write it."""

import csv
import io
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from uav_route_planner.formats.csv_writer import unguarded
from uav_route_planner.formats.problems import Problems, refuse_above, shown
from uav_route_planner.formats.tables.columns import Schema
from uav_route_planner.formats.tables.quantities import Quantity
from uav_route_planner.formats.tables.sheet import (
    HEADER_WITHIN_ROWS,
    Line,
    body_of,
    find_header,
    table_of_sheet,
)
from uav_route_planner.formats.tables.table import Table
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_CELLS

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'\s*"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
_GUARDED = re.compile(r"""'[=+\-@\t\n]|=\"""")
_HEADER_WITHIN_CHARACTERS = 200_000


def table_of_csv(text: str, schema: Schema, source: str, problems: Problems, names: Container[str]) -> Table:
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _merit(text, candidate, schema))
    refuse_above(MAX_CELLS, text.count(separator), "cells", source)
    start = _start(text, separator)
    if not start:
        raise InputError(f"{source}: has no header row")
    header = start[find_header(start, schema)[0]]
    body = body_of(header, _lines(text, separator, source, strict_after=header[0]), schema, source)
    _check_shape(header, body, separator, schema, source, problems)
    if _GUARDED.search(text):
        body = [(number, [unguarded(cell) for cell in cells]) for number, cells in body]
    # Spreadsheets separate by semicolons exactly where the comma is the decimal mark.
    return table_of_sheet(header, body, schema, source, problems, names, "," if separator == ";" else ".")


def _merit(text: str, separator: str, schema: Schema) -> tuple[tuple[bool, int], int]:
    start = _start(text, separator)
    index, merit = find_header(start, schema)
    return merit, len(start[index][1]) if start else 0


def _start(text: str, separator: str) -> list[Line]:
    """Return the first rows, in which the header is looked for."""
    reader = _reader(io.StringIO(text[:_HEADER_WITHIN_CHARACTERS]), separator)
    lines: list[Line] = []
    with suppress(csv.Error):
        filled = ((number, cells) for number, cells in enumerate(reader, 1) if "".join(cells).strip())
        lines.extend(islice(filled, HEADER_WITHIN_ROWS))
    return lines


def _reader(stream: io.StringIO, separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(stream, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _lines(text: str, separator: str, source: str, strict_after: int) -> Iterator[Line]:
    """Yield the rows below the header. A quote left open is refused, since it would swallow later rows."""
    stream = io.StringIO(re.sub(rf'" +(?={re.escape(separator)}|\n)', '"', text) if '" ' in text else text)
    number = strict_after
    try:
        for _ in islice(_reader(stream, separator), strict_after):
            pass
        for cells in _reader(stream, separator, strict=True):
            number += 1
            if "".join(cells).strip():
                yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number + 1}: a quotation mark is not closed or is out of place, "
            f"or a cell is too long ({error})"
        ) from None


def _check_shape(
    header: Line, body: Sequence[Line], separator: str, schema: Schema, source: str, problems: Problems
) -> None:
    """Refuse rows whose cells have slipped, as an unquoted decimal comma makes them do."""
    headings = header[1]
    named = max(position for position, heading in enumerate(headings) if heading.strip()) + 1
    used = {match.position: match.column for match in schema.match_headings(headings)}
    numeric = [position for position, column in used.items() if isinstance(column.read, Quantity)]
    before_unused = [position for position in numeric if position + 1 not in used]
    shortest = min((len(cells) for _, cells in body), default=0)
    usual_width = max(len(headings), shortest)
    for number, cells in body:
        if len(cells) > named:
            overflows = any(cell.strip() for cell in cells[len(headings) :])
            suspect = overflows or len(cells) > usual_width or cells[named].strip().isdigit()
            split = _split_number(cells, numeric) if suspect and separator == "," else None
            if overflows or split:
                cause = f"{shown(separator.join(cells))} has {len(cells)} cells under {named} headings"
                hint = f"; if {split} is one number, write it with a point" if split else ""
                problems.add(f"{source}, row {number}", cause + hint)
        elif len(cells) > shortest and separator == "," and (split := _split_number(cells, before_unused)):
            cause = f"has more cells than other rows; if {split} is one number, write it with a point"
            problems.add(f"{source}, row {number}", f"{cause}, and if not, give every row all its commas")
        if "\n" in (joined := "".join(cells)) and joined.count(separator) >= named - 1:
            problems.warn(
                f"{source}, row {number}",
                "a quoted cell runs over several lines; if they are meant as rows, remove the quotation mark",
            )


def _split_number(cells: Sequence[str], numeric: Sequence[int]) -> str | None:
    for position in numeric:
        pair = ",".join(cells[position : position + 2]).strip()
        if re.fullmatch(r"-?[0-9]+,[0-9]+(\.[0-9]+)?", pair):
            return pair
    return None
