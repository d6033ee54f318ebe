"""Tables and numbers as text that is safe to print."""

import math
import unicodedata
from dataclasses import dataclass

# Controls, line breaks and lone surrogates; then the marks that reverse the order of the text after them.
_UNSAFE_CATEGORIES = frozenset({"Cc", "Cs", "Zl", "Zp"})
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


@dataclass(frozen=True, slots=True)
class Column:
    heading: str
    numeric: bool = False


@dataclass(frozen=True, slots=True)
class Row:
    """A table's cells, with the trip and the vertex that they are about, if any."""

    cells: tuple[str, ...]
    trip: tuple[str, int] | None = None
    """The UAV, and the trip's number in its day."""
    vertex: str | None = None


@dataclass(frozen=True, slots=True)
class Table:
    """Formatted cells, which the terminal and the HTML report lay out each in its own way."""

    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    total: tuple[str, ...] | None = None
    title: str = ""

    def without(self, *headings: str) -> "Table":
        """Return the table less the named columns."""
        kept = [index for index, column in enumerate(self.columns) if column.heading not in headings]
        return Table(
            tuple(self.columns[index] for index in kept),
            tuple(Row(tuple(row.cells[index] for index in kept), row.trip, row.vertex) for row in self.rows),
            None if self.total is None else tuple(self.total[index] for index in kept),
            self.title,
        )

    def without_empty(self, *headings: str) -> "Table":
        """Return the table less those of the named columns in which no row has anything."""
        used = {self.columns[at].heading for row in self.rows for at, cell in enumerate(row.cells) if cell}
        return self.without(*(heading for heading in headings if heading not in used))


def printable(text: str) -> str:
    """Return one line in which every character that could steer a terminal is spelled out."""
    if text.isprintable():
        return text
    return "".join(
        character.encode("unicode_escape").decode("ascii") if _is_unsafe(character) else character
        for character in text
    )


def kilograms(mass_kg: float) -> str:
    """Format a mass to the gram, without trailing zeros."""
    return f"{round(mass_kg, 3) + 0.0:.3f}".rstrip("0").rstrip(".")


def percent(share: float, decimals: int = 1) -> str:
    return f"{round(100 * share, decimals) + 0.0:.{decimals}f} %"


def clock(time_s: float) -> str:
    """Format a time since the start of the plan as h:mm:ss."""
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def delay_text(delay_s: float) -> str:
    """Format a delay as `+1.5 s`, or as nothing where it is unknown."""
    return f"{round(delay_s, 1) + 0.0:+.1f} s" if math.isfinite(delay_s) else ""


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def render(table: Table) -> str:
    """Lay a table out in aligned columns, without a final line break."""
    heading = [column.heading for column in table.columns]
    body = [[printable(cell) for cell in row.cells] for row in table.rows]
    total = [] if table.total is None else [[printable(cell) for cell in table.total]]
    widths = [max(map(text_width, cells)) for cells in zip(heading, *body, *total, strict=True)]
    rule = ["-" * width for width in widths]
    lines = [heading, rule, *body, *([rule, *total] if total else [])]
    text = "\n".join(_line(cells, table.columns, widths) for cells in lines)
    return f"{printable(table.title)}\n{text}" if table.title else text


def _line(cells: list[str], columns: tuple[Column, ...], widths: list[int]) -> str:
    padded = []
    for cell, column, width in zip(cells, columns, widths, strict=True):
        padding = " " * (width - text_width(cell))
        padded.append(padding + cell if column.numeric else cell + padding)
    return "  ".join(padded).rstrip()


def text_width(text: str) -> int:
    """Count the terminal cells that the text takes."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )


def _is_unsafe(character: str) -> bool:
    return character in _DIRECTION_CONTROLS or unicodedata.category(character) in _UNSAFE_CATEGORIES
