"""Numbers as people write them: with units, decimal commas and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from numbers import Real

from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.angles import compass_degrees
from uav_route_planner.formats.tables.cells import CellError, WithUnit, wrong

Units = Mapping[str, float]
"""How much of the base unit, which comes first, each spelling stands for."""


def _spelt(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


KILOGRAMS: Units = {
    **_spelt(1, "kg kgs kilo kilos kilogram kilograms"),
    **_spelt(0.001, "g gram grams"),
    **_spelt(0.45359237, "lb lbs pound pounds"),
    **_spelt(0.028349523125, "oz ounce ounces"),
}
METRES: Units = {
    **_spelt(1, "m metre metres meter meters"),
    **_spelt(1000, "km kilometre kilometres kilometer kilometers"),
    **_spelt(0.3048, "ft feet"),
    **_spelt(1609.344, "mi mile miles"),
    **_spelt(1852, "nmi"),
}
SECONDS: Units = {
    **_spelt(1, "s sec secs second seconds"),
    **_spelt(60, "min mins minute minutes"),
    **_spelt(3600, "h hr hrs hour hours"),
}
METRES_A_SECOND: Units = {
    **_spelt(1, "m_s m/s mps"),
    **_spelt(1 / 3.6, "km/h kmh kph"),
    **_spelt(0.44704, "mph"),
    **_spelt(1852 / 3600, "kn kt kts knots"),
}
DEGREES: Units = _spelt(1, "deg degree degrees ° dd wgs84")
SHARE: Units = {"share": 1, **_spelt(0.01, "% percent pct")}

_NUMBER_TYPES = (float, int, Real, Decimal)  # The first two only spare the slow test for Real.
_WRITTEN = re.compile(r"([+-]?)([0-9.,][0-9.,' ]*?)([eE][+-]?[0-9]{1,3})? *([A-Za-z%°/]*)")
_TWO_READINGS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_UNGROUPED = re.compile(r"(?P<whole>[0-9]*)(?:(?P<mark>[.,])(?P<part>[0-9]*))?")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<group>[.,' ])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<part>[0-9]*))?"
)


def _split(text: str) -> re.Match[str] | None:
    """Split a number into its sign, digits, exponent and unit."""
    if len(text) > 100:
        return None
    if not text.isascii():
        # NFKC would also turn 10² into 102.
        text = "".join(unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff00" else c for c in text)
        text = text.replace("\u2212", "-").replace("\u2019", "'")
    return _WRITTEN.fullmatch(text.strip())


def _layout(digits: str) -> re.Match[str] | None:
    match = _UNGROUPED.fullmatch(digits) or _GROUPED.fullmatch(digits)
    return match if match and (match["whole"] or match["part"]) else None


class Notation:
    """How one table writes its numbers, which settles whether 1.234 or 1,234 is about one or a thousand."""

    def __init__(self, cells: Iterable[object] = (), usual_mark: str = ".") -> None:
        self._texts = [cell for cell in cells if isinstance(cell, str)]
        self._usual_mark = usual_mark
        self.is_plain = usual_mark == "." and not any("," in t or t.count(".") > 1 for t in self._texts)

    def role_of(self, mark: str) -> str | None:
        """Return "decimal" or "thousands", or None where the table's other numbers do not settle it."""
        decimal_marks, group_marks = self._marks_seen
        if mark in group_marks:
            return None if mark in decimal_marks else "thousands"
        return "decimal" if (decimal_marks or {self._usual_mark}) == {mark} else None

    @cached_property
    def _marks_seen(self) -> tuple[set[str], set[str]]:
        decimal_marks, group_marks = set(), set()
        for written in map(_split, self._texts):
            if written and not _TWO_READINGS.fullmatch(written[2]) and (layout := _layout(written[2])):
                decimal_marks.add(layout["mark"])
                group_marks.add(layout.groupdict().get("group"))
        return decimal_marks - {None}, {mark for mark in group_marks if mark}


_PLAIN = Notation()


@dataclass(frozen=True)
class Quantity:
    """A finite number between two bounds, read into the base unit of `units`."""

    low: float
    high: float
    units: Units = field(default_factory=dict)
    above_low: bool = False
    below_high: bool = False
    whole: bool = False
    hemispheres: str = ""
    """For an angle, the letters of its positive and its negative side."""

    def __call__(self, value: object, factor: float | None = 1, notation: Notation = _PLAIN) -> float:
        """Read a value. `factor` is the unit of its column, or None if it must bring its own."""
        number = math.nan
        if isinstance(value, str):
            try:
                if factor is not None and notation.is_plain and "_" not in value:
                    number = float(value) * factor
                else:
                    number = self._from_text(value, factor, notation)
            except ValueError:
                number = self._from_text(value, factor, notation)
        elif isinstance(value, WithUnit) and self.units:
            number = self._in_its_unit(value)
        elif isinstance(value, _NUMBER_TYPES) and not isinstance(value, bool):
            try:
                number = float(value) * self._known(factor, value)
            except (OverflowError, ValueError):
                number = math.nan
        if not (self.low < number < self.high or self._on_an_allowed_bound(number)):
            raise wrong(value, self._expected(number))
        if self.whole and number != int(number):
            raise wrong(value, "a whole number")
        return int(number) if self.whole else number

    def _in_its_unit(self, value: WithUnit) -> float:
        if value.unit.lower() in self.units:
            return value * value.scale * self.units[value.unit.lower()]
        if self.hemispheres and (degrees := compass_degrees(str(value), self.hemispheres)) is not None:
            return degrees
        raise CellError(
            f"the cell is formatted to show {shown(str(value))}, and {shown(value.unit)} is no unit for "
            f"this column; give it in {next(iter(self.units))}"
        )

    def _on_an_allowed_bound(self, number: float) -> bool:
        return (number == self.low and not self.above_low) or (number == self.high and not self.below_high)

    def _from_text(self, text: str, factor: float | None, notation: Notation) -> float:
        if self.hemispheres and (degrees := compass_degrees(text, self.hemispheres)) is not None:
            return degrees
        written = _split(text)
        if not written:
            return math.nan
        sign, digits, exponent, unit = written.groups("")
        layout = _layout(digits)
        if not layout or (unit and unit.lower() not in self.units):
            return math.nan
        factor = self.units[unit.lower()] if unit else self._known(factor, text)
        whole, part = re.sub("[^0-9]", "", layout["whole"]), layout["part"] or ""
        two_readings = _TWO_READINGS.fullmatch(digits)
        if two_readings and not exponent and int(whole + part) * factor <= self.high:
            role = notation.role_of(two_readings[1])
            if role is None:
                raise CellError(
                    f"{shown(text)} may mean {whole}.{part} or {whole}{part}, and no other number here "
                    f"settles which; write {whole}{two_readings[1]}{part}0 or {whole}{part}"
                )
            if role == "thousands":
                whole, part = whole + part, ""
        return float(f"{sign}{whole}.{part}{exponent}") * factor

    def _known(self, factor: float | None, value: object) -> float:
        if factor is None:
            units = "s, min or h" if self.units is SECONDS else "m or km"
            raise CellError(f"{shown(value)} has no unit; put {units} in the heading")
        return factor

    def _expected(self, number: float) -> str:
        if not math.isfinite(number):
            return "a whole number" if self.whole else "a number"
        unit = {"kg": " kg", "m": " m", "deg": " degrees", "s": " s", "m_s": " m/s"}.get(
            next(iter(self.units), ""), ""
        )
        if self.low == -self.high:
            return f"a number from {self.low:,.0f} to {self.high:,.0f}{unit}"
        if number <= self.low:
            relation = "above" if self.above_low else "of at least"
            return f"a number {relation} {self.low:g}{unit if self.low else ''}"
        if self.units is SHARE:
            return "a share below 1, such as 0.2 or 20%"
        return f"a number {'below' if self.below_high else 'within the limit of'} {self.high:,.0f}{unit}"
