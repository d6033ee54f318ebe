"""Excel workbooks, read as their cells are shown."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Container, Iterator
from itertools import islice, repeat
from typing import Any

from uav_route_planner.formats.problems import Problems, did_you_mean, listed, refuse_above, shown
from uav_route_planner.formats.tables.cells import Spoilt, is_blank
from uav_route_planner.formats.tables.columns import Schema, squeezed
from uav_route_planner.formats.tables.number_formats import as_shown
from uav_route_planner.formats.tables.sheet import (
    HEADER_WITHIN_ROWS,
    Line,
    body_of,
    find_header,
    table_of_sheet,
)
from uav_route_planner.formats.tables.table import Table
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_FILE_BYTES

_EXCEL_ROWS = 1_048_576
_EXCEL_DIGITS = 15
_SUM_OF_ROWS = re.compile(
    r"=\s*(?:SUM\(|SUBTOTAL\(\s*(?:9|109)\s*,)\s*\$?([A-Z]+)\$?[0-9]+:\$?\1\$?[0-9]+\s*\)", re.IGNORECASE
)


def table_of_xlsx(
    content: bytes, sheet: str | None, schema: Schema, source: str, problems: Problems, names: Container[str]
) -> Table:
    """Read the named sheet, or else the one that holds this kind of table."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Of styles and extensions that it skips.
            book = _Workbook(content, source)
            title = _named_sheet(book, sheet, source) if sheet else _sheet_with_table(book, schema, source)
            source = f"{source}, sheet {shown(title)}"
            start = book.start(title)
            if not start:
                raise InputError(f"{source}: is empty")
            index = find_header(start, schema)[0]
            body = body_of(start[index], islice(book.lines(title), index + 1, None), schema, source)
            _check_layout(book.xml(title), body, source, problems)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise.
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{source}: not a readable .xlsx workbook ({cause}); save it again") from None
    return table_of_sheet(start[index], body, schema, source, problems, names, sums=book.sums[title])


class _Workbook:
    def __init__(self, content: bytes, source: str) -> None:
        import openpyxl  # Slow to import.

        self._content = content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            refuse_above(MAX_FILE_BYTES, unpacked, "bytes in a workbook, once unpacked", source)
            parts = archive.namelist()
            if "content.xml" in parts:
                raise InputError(f"{source}: is an OpenDocument file; save it as .xlsx or CSV")
            sheets = (archive.read(part) for part in parts if re.search(r"worksheets/[^/]+\.xml$", part))
            has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", sheet) for sheet in sheets)
            settings = b"".join(archive.read(part) for part in parts if part.endswith("workbook.xml"))
        # Programs that cannot calculate store 0 for each formula, and ask Excel to calculate on loading.
        self._zero_is_a_placeholder = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
        self._values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        self._formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
        self.titles = [sheet.title for sheet in self._values.worksheets]
        self.sums: dict[str, set[tuple[int, int]]] = {title: set() for title in self.titles}
        """The row's number and the position of each cell read so far that adds up its own column."""
        self.visible = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def xml(self, title: str) -> bytes:
        """Return a sheet's source, for what openpyxl leaves out when it reads row by row."""
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            return archive.read(self._values[title]._worksheet_path)

    def start(self, title: str) -> list[Line]:
        return list(islice(self.lines(title), HEADER_WITHIN_ROWS))

    def lines(self, title: str) -> Iterator[Line]:
        formulas = _rows(self._formulas[title]) if self._formulas else repeat(())
        for number, (row, formula_row) in enumerate(
            zip(_rows(self._values[title]), formulas, strict=False), 1
        ):
            cells = [None if cell.value is None else _shown_value(cell) for cell in row]
            for position, formula in enumerate(formula_row):
                if formula.data_type == "f" and _sums_its_column(formula):
                    self.sums[title].add((number, position))
                if formula.data_type == "f" and self._is_uncalculated(row[position]):
                    cells[position] = Spoilt(
                        "the cell is a formula with no stored result (open the workbook and save it again)"
                    )
            while cells and is_blank(cells[-1]):
                cells.pop()
            if cells:
                yield number, cells

    def _is_uncalculated(self, cell: Any) -> bool:
        if cell.value is None:
            return cell.data_type == "n"  # A formula that gave "" is stored as text.
        return self._zero_is_a_placeholder and cell.value == 0


def _sums_its_column(formula: Any) -> bool:
    found = isinstance(formula.value, str) and _SUM_OF_ROWS.fullmatch(formula.value)
    return bool(found and found[1].upper() == formula.column_letter)


def _check_layout(xml: bytes, body: list[Line], source: str, problems: Problems) -> None:
    """Merged cells and hidden rows make a sheet show something other than what it stores."""
    from openpyxl.utils import range_boundaries

    cells_by_row: dict[int, Any] = dict(body)
    for area in re.findall(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"', xml):
        column, top, _, bottom = range_boundaries(area.decode())
        if len(cells_by_row.get(top, ())) >= column and not is_blank(cells_by_row[top][column - 1]):
            for cells in filter(None, map(cells_by_row.get, range(top + 1, min(bottom, body[-1][0]) + 1))):
                cells.extend([None] * (column - len(cells)))
                cells[column - 1] = Spoilt(
                    "the cell is merged with the one above (give each row its own value)"
                )
    rows = re.findall(rb'row r="([0-9]+)"[^>]* hidden="(?:1|true)"', xml)
    if hidden := [int(row) for row in rows if int(row) in cells_by_row]:
        problems.warn(
            f"{source}, row {hidden[0]}", "is hidden or filtered out, but is read", others=len(hidden) - 1
        )


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs store a wrong size, which would hide rows.
    return islice(sheet.iter_rows(), _EXCEL_ROWS)


def _shown_value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return Spoilt(f"the cell holds the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        cause = f"Excel made the cell a date or time, {value} (format it as text and type it again)"
        if isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
            value = value.date() if value.time() == datetime.time() else value
        return Spoilt(cause, value)
    if isinstance(value, bool | str):
        return value
    if abs(value) >= 10**_EXCEL_DIGITS:
        return Spoilt(f"Excel keeps only {_EXCEL_DIGITS} digits of {value} (format the cell as text)")
    return as_shown(value, cell.number_format)


def _named_sheet(book: _Workbook, sheet: str, source: str) -> str:
    for title in book.titles:
        if title.casefold() == sheet.casefold():
            return title
    hint = did_you_mean(sheet, book.titles) or f" among {listed(book.titles)}"
    raise InputError(f"{source}: no sheet {shown(sheet)}{hint}")


def _sheet_with_table(book: _Workbook, schema: Schema, source: str) -> str:
    merits = {title: find_header(book.start(title), schema)[1] for title in book.visible or book.titles}
    fitting = [title for title, (complete, _) in merits.items() if complete]
    named = [title for title in merits if squeezed(title) == squeezed(schema.name)]
    if named and (named[0] in fitting or not fitting):
        return named[0]
    if len(fitting) > 1:
        raise InputError(
            f"{source}: the sheets {listed(fitting)} all look like {schema.name}; "
            f"choose one by ending the file's name in #{fitting[0]}"
        )
    return max(merits, key=merits.__getitem__)
