"""What columns a table has, and which of a file's headings stands for each."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from uav_route_planner.formats.problems import closest, shown
from uav_route_planner.formats.quantities import KILOGRAMS, METRES, Quantity, Units


@dataclass(frozen=True)
class Column:
    """One value of a row. A quantity is read into its base unit, whatever unit its key or heading has."""

    name: str
    read: Callable[[Any], Any]
    key_units: tuple[str, ...] = ()
    """The endings of its keys: `length` with m and km has the keys `length_m` and `length_km`."""
    required: bool = False
    synonyms: tuple[str, ...] = ()
    """Other headings that a spreadsheet may give it, the likeliest first."""
    unit_is_needed: bool = False
    """Whether a heading without a unit leaves it too doubtful to assume one."""

    @property
    def units(self) -> Units:
        return self.read.units if isinstance(self.read, Quantity) else {}

    @cached_property
    def keys(self) -> dict[str, float]:
        """Its keys in a mapping, each with its factor to the base unit."""
        return {f"{self.name}_{unit}": self.units[unit] for unit in self.key_units} or {self.name: 1}

    @property
    def key(self) -> str:
        return next(iter(self.keys))


@dataclass(frozen=True)
class Match:
    """A heading that stands for a column."""

    column: Column
    position: int
    factor: float | None
    """To the base unit; None where the heading does not tell."""
    rank: int = 0


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table."""

    name: str
    columns: tuple[Column, ...]
    max_rows: int = 1

    @cached_property
    def column_by_key(self) -> dict[str, Column]:
        return {key: column for column in self.columns for key in column.keys}

    def match_keys(self, keys: Sequence[object]) -> list[Match]:
        """Match the keys of a mapping, which must be spelt exactly."""
        return [
            Match(column, position, column.keys[str(key)])
            for position, key in enumerate(keys)
            if isinstance(key, str) and (column := self.column_by_key.get(key))
        ]

    def match_headings(self, headings: Sequence[object]) -> list[Match]:
        """Match headings in any case, spacing and unit. Of a column's synonyms, the likeliest is kept."""
        matches = [
            Match(column, position, factor, rank)
            for position, heading in enumerate(headings)
            if (found := self._spellings.get(squeezed(heading)))
            for column, factor, rank in [found]
        ]
        best: dict[str, int] = {}
        for match in matches:
            best[match.column.name] = min(match.rank, best.get(match.column.name, match.rank))
        return [match for match in matches if match.rank == best[match.column.name]]

    def doubt_about(self, heading: object, absent: Sequence[Column]) -> str | None:
        """Say why an unmatched heading is probably meant for a column that the table lacks."""
        words = _words(heading)
        spellings = {text: found[0] for text, found in self._spellings.items() if found[0] in absent}
        in_brackets = re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]\s*", str(heading)[:100])
        if in_brackets:
            stem, unit = squeezed(in_brackets[1]), in_brackets[2]
        else:
            stem, unit = "".join(words[:-1]), words[-1] if words and len(words[-1]) <= 2 else ""
        column = spellings.get(stem)
        if column and column.units and unit and unit != "id":
            known = "kg, g, lb, oz" if column.units is KILOGRAMS else "m, km, ft, mi, nmi"
            expected = known if column.units in (KILOGRAMS, METRES) else shown(column.key)
            return f"the column {shown(heading)} has the unknown unit {shown(unit)}; expected {expected}"
        text = "".join(words)
        if not (column and in_brackets):
            column = spellings.get(closest(text, spellings, cutoff=0.82) or "") if len(text) >= 5 else None
        if column:
            meant = closest("_".join(words), column.keys, cutoff=0)
            return f"unknown column {shown(heading)}; did you mean {shown(meant)}? If not, rename it"
        return None

    @cached_property
    def _spellings(self) -> dict[str, tuple[Column, float | None, int]]:
        spellings: dict[str, tuple[Column, float | None, int]] = {}
        for column in self.columns:
            for rank, synonym in enumerate((column.name, *column.synonyms)):
                stem = squeezed(synonym)
                # A heading with a unit beats any without.
                spellings[stem] = (column, None, 100 + rank) if column.key_units else (column, 1, rank)
                for unit, factor in column.units.items():
                    for ending in (unit, f"in{unit}"):
                        spellings.setdefault(stem + squeezed(ending), (column, factor, rank))
        return spellings


def squeezed(heading: object) -> str:
    """Return a heading without its case, spaces and punctuation: `Demand (kg)` gives `demandkg`."""
    return "".join(_words(heading))


def _words(heading: object) -> list[str]:
    if not isinstance(heading, str) or len(heading) > 100:
        return []
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", heading).casefold())
