"""Write CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_guarded, header))
    writer.writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


def unguarded(cell: str) -> str:
    """Undo the apostrophe of `csv_text`, and the `="007"` by which other programs keep an id as text."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return match[1] if (match := _TEXT_FORMULA.fullmatch(cell)) else cell


def _guarded(cell: object) -> object:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
