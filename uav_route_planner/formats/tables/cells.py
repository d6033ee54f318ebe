"""What one value means: a name, a yes or no, a choice. Numbers are in `quantities`."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from uav_route_planner.formats.problems import did_you_mean, shown
from uav_route_planner.formats.syntax.text_file import ENCODING_ADVICE, UNREADABLE
from uav_route_planner.formats.syntax.yaml_file import NullWord
from uav_route_planner.model.limits import MAX_NAME_LENGTH

_INVISIBLE_ENDS = "\u200b\u200e\u200f\u2060\ufeff \xa0"
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_LARGEST_EXACT_ID = 1e15
_FLAGS = {
    **dict.fromkeys(
        ("true", "yes", "y", "t", "on", "1", "1.0", "wahr", "vrai", "verdadero", "ja", "oui"), True
    ),
    **dict.fromkeys(
        ("false", "no", "n", "f", "off", "0", "0.0", "falsch", "faux", "falso", "nein", "non"), False
    ),
}


class CellError(Exception):
    """A value is not what its column takes. The message gives the value and what was expected."""


@dataclass(frozen=True, slots=True)
class Spoilt:
    """A spreadsheet cell that holds no usable value. It matters only in a column that is read."""

    cause: str
    moment: object = None
    """The date or time that it holds, which only a column of times can use."""


class WithUnit(float):
    """A workbook's number, which its format shows with a unit. As a name or a count it is just a number."""

    unit: str
    scale: float

    def __new__(cls, value: float, unit: str, scale: float) -> "WithUnit":
        number = super().__new__(cls, value)
        number.unit, number.scale = unit, scale
        return number

    def __str__(self) -> str:
        return f"{self * self.scale:.15g} {self.unit}"


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return isinstance(value, NullWord) or not value.strip()
    return value is None


def as_list(value: Any) -> Sequence[Any] | None:
    """Return the items of a list, a tuple, a set or an array, and None for anything else."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    items = value.tolist() if hasattr(value, "tolist") else None
    return items if isinstance(items, list) else None


def wrong(value: object, expected: str) -> CellError:
    if isinstance(value, Spoilt):
        return CellError(f"{value.cause}; expected {expected}")
    return CellError(f"expected {expected}, found {shown(value)}")


def read_key(mapping: Mapping[str, Any], key: str, read: Callable[[Any], Any]) -> Any:
    """Read one value of a mapping, naming its key in any error."""
    try:
        return read(mapping.get(key))
    except CellError as error:
        raise CellError(f"{key}: {error}") from None


def name(value: object) -> str:
    """Return an id as text, composed (NFC) so that both Unicode forms of an accent are equal."""
    if not isinstance(value, str):
        return _number_as_name(value)
    text = value.strip()
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.strip(_INVISIBLE_ENDS))
        if UNREADABLE in text:
            raise CellError(f"{shown(text)} has letters in an unknown encoding; {ENCODING_ADVICE}")
        if _CONTROL.search(text):
            raise wrong(value, "a name without line breaks or control characters")
    if not 0 < len(text) <= MAX_NAME_LENGTH:
        raise wrong(value, f"a name of 1 to {MAX_NAME_LENGTH} characters")
    return text


def _number_as_name(value: Any) -> str:
    if isinstance(value, bool):
        raise wrong(
            value, "a name; quote it, or format the cell as text, so that it is not read as yes or no"
        )
    if isinstance(value, Integral) and int(value).bit_length() <= 128:
        return str(value)
    if isinstance(value, float) and abs(value) < _LARGEST_EXACT_ID:
        return str(int(value)) if value.is_integer() else repr(float(value))
    raise wrong(value, "a name")


def names(value: object) -> tuple[str, ...]:
    """Return a list of names, or those in a text that commas or semicolons separate."""
    items = as_list(value)
    if items is None:
        items = re.split("[,;]", value) if isinstance(value, str) else [value]
    return tuple(name(item) for item in items if item != "")


def label(value: object) -> str:
    """Return free text, such as a zone's name, tidied into one short line."""
    if not isinstance(value, str):
        return name(value)
    return unicodedata.normalize("NFC", " ".join(_CONTROL.sub(" ", value).split()))[:MAX_NAME_LENGTH]


def flag(value: object) -> bool:
    text = value.strip().lower() if isinstance(value, str) else shown(value).lower()
    if hasattr(value, "dtype"):
        text = str(value).lower()
    if text not in _FLAGS:
        raise wrong(value, "true or false (or yes, no, 1, 0)")
    return _FLAGS[text]


def choice(options: Sequence[str], value: object) -> str:
    text = value.strip().lower() if isinstance(value, str) else ""
    if text not in options:
        raise CellError(f"{wrong(value, ' or '.join(options))}{did_you_mean(text, options)}")
    return text


def unknown_name(kind: str, missing: str, known: Mapping[str, object]) -> str:
    """Say that no vertex or UAV has this name, and which may have been meant."""
    cause = f"unknown {kind} {shown(missing)}"
    if (number := _as_number(missing)) is not None:
        for other in known:
            if _as_number(other) == number:
                return f"{cause}; did you mean {shown(other)}? Ids are text; a spreadsheet may change them"
    return cause + did_you_mean(missing, known)


def _as_number(text: str) -> float | None:
    try:
        return float(text) if text[0].isdigit() else None
    except ValueError:
        return None
