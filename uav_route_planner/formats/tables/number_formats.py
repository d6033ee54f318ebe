"""What a workbook's number format adds to a number: a unit, a scale, or leading zeros."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from uav_route_planner.formats.tables.cells import WithUnit

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?[0-9]+\.?[0-9]*)\]")
_CURRENCY = re.compile(r"\[\$([^\]-]*)[^\]]*\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_IN_LATIN = {"кг": "kg", "г": "g", "公斤": "kg", "千克": "kg", "克": "g", "㎏": "kg", "км": "km", "м": "m"}  # noqa: RUF001


class _Section(NamedTuple):
    """The part of a format that applies to some numbers."""

    condition: tuple[str, float] | None
    unit: str
    scale: float
    """Each comma after the last digit shows the number in thousands."""


def as_shown(value: float, number_format: str) -> float | str:
    """Return a cell's number as the sheet shows it, but for rounding."""
    if number_format == "General":
        return value
    if re.fullmatch("00+", number_format) and value == int(value):
        return str(int(value)).zfill(len(number_format))
    section = _section_for(value, _sections(number_format))
    if section.unit == "%":
        return f"{100 * value:.12e}%"
    return WithUnit(value, section.unit, section.scale) if section.unit else value


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if not any(section.condition for section in sections):
        return sections[1 if value < 0 and len(sections) > 1 else 0]
    fitting = (
        section
        for section in sections
        if section.condition is None or _COMPARISONS[section.condition[0]](value, section.condition[1])
    )
    return next(fitting, _Section(None, "", 1.0))


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    if "%" in tokens:
        return _Section(condition, "%", 1.0)
    digits = [at for at, token in enumerate(tokens) if token in "0#?" or token.lower() == "general"]
    if not digits:
        return _Section(condition, "", 1.0)
    before, after = tokens[: digits[0]], tokens[digits[-1] + 1 :]
    commas = next((at for at, token in enumerate(after) if token != ","), len(after))
    unit = _text(after[commas:]) or _text(before)
    return _Section(condition, _IN_LATIN.get(unit, unit), 0.001**commas)


def _text(tokens: list[str]) -> str:
    """Return the words that these tokens show, without signs, brackets and padding."""
    text = ""
    for token in tokens:
        if currency := _CURRENCY.fullmatch(token):
            text += currency[1]
        elif token[0] in '"\\':
            text += token.strip('"') if token[0] == '"' else token[1]
        elif len(token) == 1:
            text += token
    return text.strip(" \xa0.,:()+-~")
