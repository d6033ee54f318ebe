"""What columns a table has, and which of a file's headings stands for each."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from uav_route_planner.formats.problems import closest, shown
from uav_route_planner.formats.tables.quantities import Quantity, Units

_UNITS_IN_WORDS = {"kg": "kg, g, lb, oz", "m": "m, km, ft, mi, nmi", "deg": "degrees", "share": "% or none"}
_NO_SLIPS = ("height", "gpsaltitude")
"""Usual headings that are merely spelt much like one of ours."""
LAST_RESORT = 1000
"""The rank from which a heading is one of its column's `last_resorts`."""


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
    synonyms_with_unit: tuple[str, ...] = ()
    """Headings that stand for it only with a unit: `Quantity (kg)` is a mass, but `Quantity` a count."""
    opposites: tuple[str, ...] = ()
    """Headings of a yes or no that means the reverse."""
    unit_is_needed: bool = False
    """Whether a heading without a unit leaves it too doubtful to assume one."""
    only_labels: bool = False
    """Whether the routes are the same without it, so that a heading merely like it is not refused."""
    last_resorts: tuple[str, ...] = ()
    """Vague headings, such as `Name`, that stand for it only where no other does, and never rival one."""
    may_be_blank: bool = False
    """Whether a row may lack this required column's value. The table's reader then judges that row."""
    only_with_unit: bool = False
    """Whether a heading must end in its unit as a word: `Services` is not `service_s`, nor a slip for it."""
    remarks: str = ".*"
    """A pattern for what a heading may add in brackets."""

    @property
    def units(self) -> Units:
        return self.read.units if isinstance(self.read, Quantity) else {}

    def may_be_headed(self, heading: object) -> bool:
        if not self.only_with_unit:
            return True
        words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)))
        endings = {"".join(words[-count:]) for count in (1, 2)}
        is_opening_hours = words == ["service", "hours"] and "(" not in str(heading)
        return not is_opening_hours and not endings.isdisjoint(map(squeezed, self.units))

    @cached_property
    def keys(self) -> dict[str, float]:
        """Its keys in a mapping, each with its factor to the base unit."""
        return {f"{self.name}_{unit}": self.units[unit] for unit in self.key_units} or {self.name: 1}

    @property
    def key(self) -> str:
        return next(iter(self.keys))

    def factor_in(self, heading: object) -> float | None:
        """Return the factor of the unit that a heading names anywhere, or None if it should name one."""
        named = (self.units[word] for word in reversed(words_of(heading)) if word in self.units)
        return next(named, None if self.key_units else 1)


_Spelling = tuple[Column, float | None, int]
"""The column that a heading stands for, its factor and its rank."""


@dataclass(frozen=True)
class Match:
    """A heading that stands for a column."""

    column: Column
    position: int
    factor: float | None
    """To the base unit; None where the heading does not tell."""
    rank: int = 0
    is_opposite: bool = False

    @property
    def read(self) -> Callable[[Any], Any]:
        return (lambda value: not self.column.read(value)) if self.is_opposite else self.column.read


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table."""

    name: str
    columns: tuple[Column, ...]
    max_rows: int = 1
    unread: "tuple[Schema, ...]" = ()
    """Columns that count only in another kind of scenario. They load unchecked, and get their `advice`."""
    advice: str = ""
    rematch: "Callable[[Schema, Sequence[object], list[Match]], list[Match]] | None" = None
    """Amends the matches of a sheet's headings, where what one stands for depends on the others."""
    chosen: tuple[tuple[str, str], ...] = ()
    """Column keys, each with the heading that the user has chosen for it."""
    settle: Callable[[Any], None] | None = None
    """Amends the checked rows, where what a value means depends on others."""

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    def spelling_of(self, heading: object) -> _Spelling | None:
        found = self._spellings.get(squeezed(heading)) or self._despite_remark(heading)
        return found if found and (found[2] < 0 or found[0].may_be_headed(heading)) else None

    one_of: tuple[str, ...] = ()
    """Columns of which a row must have one to pass for the header, where none is required by itself."""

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
            Match(found[0], position, *found[1:], _is_opposite(heading, found[0]))
            for position, heading in enumerate(headings)
            if (found := self.spelling_of(heading))
        ]
        best: dict[str, int] = {}
        for match in matches:
            best[match.column.name] = min(match.rank, best.get(match.column.name, match.rank))
        matches = [match for match in matches if match.rank == best[match.column.name]]
        return self.rematch(self, headings, matches) if self.rematch else matches

    def doubt_about(self, heading: object, absent: Sequence[Column]) -> str | None:
        """Say why an unmatched heading is probably meant for a column that the table lacks."""
        words = words_of(heading)
        text = "".join(words)
        spellings = {spelt: found[0] for spelt, found in self._spellings.items() if found[0] in absent}
        spellings = {spelt: of for spelt, of in spellings.items() if self._spellings[spelt][2] < LAST_RESORT}
        fitting = [column.name for column in absent if column.may_be_headed(heading)]
        spellings = {spelt: of for spelt, of in spellings.items() if of.name in fitting}
        stem, remark = _without_remark(heading)
        if not remark and words and len(words[-1]) <= 2 and words[-1] != "id":
            stem, remark = "".join(words[:-1]), words[-1]
        column = spellings.get(stem) if remark else None
        if column and column.units:
            expected = _UNITS_IN_WORDS.get(next(iter(column.units)), "none")
            return f"the column {shown(heading)} has the unknown unit {shown(remark)}; expected {expected}"
        if column and not re.fullmatch(column.remarks, remark.strip(), re.IGNORECASE | re.DOTALL):
            return f"the column {shown(heading)} is not read with the remark {shown(remark)}; take it off"
        if column is None and len(text) >= 5 and text not in _NO_SLIPS:
            column = spellings.get(closest(text, spellings, cutoff=0.82) or "")
        if column is None or column.only_labels:
            return None
        meant = closest("_".join(words), column.keys, cutoff=0)
        return f"unknown column {shown(heading)}; did you mean {shown(meant)}? If not, rename it"

    def _despite_remark(self, heading: object) -> _Spelling | None:
        """Match `Splittable (yes/no)`, but not `Priority (1 = high)` or a unit: those change the meaning."""
        stem, remark = _without_remark(heading)
        if not remark or stem not in self._spellings:
            return None
        column, factor, rank = self._spellings[stem]
        if column.units or (isinstance(column.read, Quantity) and column.read.whole):
            return None
        if not re.fullmatch(column.remarks, remark.strip(), re.IGNORECASE | re.DOTALL):
            return None
        return column, factor, rank + 50

    @cached_property
    def _spellings(self) -> dict[str, _Spelling]:
        spellings: dict[str, _Spelling] = {}
        for column in self.columns:
            bare = (column.name, *column.synonyms, *column.opposites)
            for rank, synonym in enumerate((*bare, *column.synonyms_with_unit)):
                stem = squeezed(synonym)
                if synonym in bare:
                    # A heading with a unit beats any without.
                    spellings[stem] = (column, None, 100 + rank) if column.key_units else (column, 1, rank)
                for unit, factor in column.units.items():
                    for ending in (unit, f"in{unit}"):
                        spellings.setdefault(stem + squeezed(ending), (column, factor, rank))
        for column in self.columns:
            for rank, heading in enumerate(column.last_resorts, LAST_RESORT):
                spellings.setdefault(squeezed(heading), (column, None if column.key_units else 1, rank))
        for key, heading in self.chosen:
            column = self.column_by_key[key]
            spellings[squeezed(heading)] = (column, column.factor_in(heading), -1)
        return spellings


def _is_opposite(heading: object, column: Column) -> bool:
    return any(
        squeezed(word) in (squeezed(heading), _without_remark(heading)[0]) for word in column.opposites
    )


def squeezed(heading: object) -> str:
    """Return a heading without its case, spaces and punctuation: `Demand (kg)` gives `demandkg`."""
    return "".join(words_of(heading))


def _without_remark(heading: object) -> tuple[str, str]:
    """Return a heading, squeezed, and apart from it what it ends with in brackets."""
    parts = (
        re.fullmatch(r"(.+?)[(\[](.+)[)\]]\s*", heading[:100], re.DOTALL)
        if isinstance(heading, str)
        else None
    )
    return (squeezed(parts[1]), parts[2]) if parts else (squeezed(heading), "")


def words_of(heading: object) -> list[str]:
    if not isinstance(heading, str) or len(heading) > 100:
        return []
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", heading).casefold())
