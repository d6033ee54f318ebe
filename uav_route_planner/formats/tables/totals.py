"""Tell a sheet's rows of totals from its data."""

import math
import re
from collections.abc import Container, Iterator, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import Any

from uav_route_planner.formats.tables.cells import CellError, is_blank
from uav_route_planner.formats.tables.columns import Match
from uav_route_planner.formats.tables.quantities import DEGREES, Notation, Quantity

_SUBTOTAL = r"(sub|sous|grand)[ -]?totale?s?|zwischensumme|gesamtsumme|subtotaal|subtotale"
_TOTAL = rf"{_SUBTOTAL}|totals?|totale|totaal|totalt|sum|summe|somme|suma|soma|gesamt|razem"
_PLAINLY = re.compile(rf"\W*({_SUBTOTAL})\b.{{0,40}}|.{{0,40}}\b({_SUBTOTAL})\W*", re.IGNORECASE)
_ALONE = re.compile(rf"\W*({_TOTAL})\W*", re.IGNORECASE)
_AMONG_WORDS = re.compile(
    rf"\W*({_TOTAL})\b.{{0,40}}|.{{0,40}}\b({_TOTAL}|ergebnis|result)\W*", re.IGNORECASE
)
_ROUNDING = 1e-3


class _Label(IntEnum):
    """How surely a cell's text marks a total. `Total` is also a chain of filling stations."""

    NONE = 0
    AMONG_WORDS = 1
    ALONE = 2
    PLAINLY = 3


def total_rows(
    rows: Sequence[Sequence[Any]],
    matches: Sequence[Match],
    names: Container[str],
    decimal_mark: str,
    summing: Container[int] = (),
) -> Iterator[tuple[int, str | None]]:
    """Yield the index of each row of totals: with None if it surely is one, and else with the doubt.

    `names` are ids, which are never labels. In the rows `summing`, a formula adds up its own column.
    """
    # Only orders are added up in groups, and other tables may be huge.
    demands = [match for match in matches if match.column.name == "demand"]
    candidates = range(len(rows)) if demands else range(len(rows))[-1:]
    labels = {
        index: label
        for index in candidates
        if (label := _Label.PLAINLY if index in summing else _label_of(rows[index], names))
        and (
            not _has_position(rows[index], matches) or _adds_up_positions(rows, index, matches, decimal_mark)
        )
    }
    if not labels:
        return
    ids = [match for match in matches if not isinstance(match.column.read, Quantity)]
    amounts = demands or [match for match in matches if match not in ids]
    sums = [_Sums(rows, match, labels, decimal_mark) for match in amounts]
    for index, label in labels.items():
        id_cells = [_cell(rows[index], match) for match in ids]
        names_nothing = all(is_blank(cell) or _label_of([cell], names) for cell in id_cells)
        if not (demands or names_nothing):
            continue
        in_an_id = _label_of(id_cells, names)
        parts = max((column.parts_of(index) for column in sums), default=0)
        is_sure = names_nothing or label is _Label.PLAINLY or in_an_id is _Label.ALONE
        if is_sure and (parts or index in summing):
            yield index, None
        elif is_sure and not names_nothing:
            yield index, "is labelled as a total, but is not the sum of the rows next to it"
        elif parts > 1:
            yield index, f"may be a total, as it is labelled as one and adds up {parts} rows"


class _Sums:
    """A column's running sums, without the rows that are labelled as totals."""

    def __init__(
        self, rows: Sequence[Sequence[Any]], match: Match, labelled: Container[int], decimal_mark: str
    ) -> None:
        cells = [_cell(row, match) for row in rows]
        read, notation = Quantity(-math.inf, math.inf, match.column.units), Notation(cells, decimal_mark)

        def amount(cell: Any) -> float:
            try:
                return 0.0 if is_blank(cell) else read(cell, match.factor or 1, notation)
            except CellError:
                return 0.0

        self._amounts = list(map(amount, cells))
        parts = [0.0 if index in labelled else part for index, part in enumerate(self._amounts)]
        self._before = [0.0, *accumulate(parts)]
        self._count_before = [0, *accumulate(map(bool, parts))]
        self._limits = [0, *(index for index in range(len(rows)) if index in labelled), len(rows)]

    def parts_of(self, index: int) -> int:
        """Return how many rows add up to this one, from it as far as another total or an end; else 0."""
        total = self._amounts[index]
        for limit in self._limits if total else ():
            if math.isclose(abs(self._before[limit] - self._before[index]), total, rel_tol=_ROUNDING):
                return abs(self._count_before[limit] - self._count_before[index])
        # A group may also follow on from others that have no total.
        for first in range(index - 1, max(-1, index - 200), -1):
            if total and math.isclose(self._before[index] - self._before[first], total, rel_tol=_ROUNDING):
                return self._count_before[index] - self._count_before[first]
        return 0


def _label_of(cells: Sequence[Any], names: Container[str]) -> _Label:
    label = _Label.NONE
    for cell in cells:
        if isinstance(cell, str) and _AMONG_WORDS.fullmatch(cell) and cell.strip() not in names:
            plainly, alone = _PLAINLY.fullmatch(cell), _ALONE.fullmatch(cell)
            label = max(label, _Label.PLAINLY if plainly else _Label.ALONE if alone else _Label.AMONG_WORDS)
    return label


def _has_position(row: Sequence[Any], matches: Sequence[Match]) -> bool:
    """In a list of places a total has no position, and a place called `Total` has."""
    if not any(match.column.name == "demand" for match in matches):
        return False
    placing = (
        m for m in matches if m.column.units is DEGREES or m.column.name in ("x", "position", "lon_lat")
    )
    return any(not is_blank(_cell(row, match)) for match in placing)


def _adds_up_positions(
    rows: Sequence[Sequence[Any]], index: int, matches: Sequence[Match], mark: str
) -> bool:
    """A sum that is dragged across the last row adds up the positions too."""
    placing = [match for match in matches if match.column.name in ("lat", "lon", "x", "y")]
    sums = (_Sums(rows, match, {index}, mark).parts_of(index) for match in placing)
    return index == len(rows) - 1 and bool(placing) and all(parts > 1 for parts in sums)


def _cell(row: Sequence[Any], match: Match) -> Any:
    return row[match.position] if match.position < len(row) else None
