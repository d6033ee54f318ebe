"""What a feature says of its zone: its names, its kind of restriction, its height limits and its times."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from uav_route_planner.formats.gis.geojson import Shape
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.quantities import METRES, Quantity

NO_RESTRICTION = "NO_RESTRICTION"
KINDS = ("PROHIBITED", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE", NO_RESTRICTION)
REFERENCES = ("AGL", "AMSL", "WGS84")

ED269_LIMIT_KEYS = {
    "lower": "lowerLimit",
    "lowerReference": "lowerVerticalReference",
    "upper": "upperLimit",
    "upperReference": "upperVerticalReference",
    "uom": "uomDimensions",
}
"""ED-269's name for each key of an ED-318 layer."""

_HEIGHT = Quantity(-1e12, 1e12)
_GROUND_WORDS = ("GND", "SFC")
_NO_LIMIT_WORDS = ("UNL", "UNLIMITED")
_REFERENCE_SYNONYMS = {"MSL": "AMSL", "GND": "AGL", "SFC": "AGL"}
_NOT_A_LETTER = re.compile(r"[\W_]+")
_KIND_BY_SPELLING = {kind.replace("_", ""): kind for kind in (*KINDS, "")} | {
    "REQAUTHORISATION": "REQ_AUTHORIZATION"
}


@dataclass(frozen=True, slots=True)
class Limit:
    height_m: float
    reference: str | None
    """One of REFERENCES, or None if the file does not say what the height counts from, or in what."""


GROUND = Limit(0.0, "AGL")


@dataclass(frozen=True, slots=True)
class Terms:
    """The terms of one layer of a zone. No upper limit is kept, as no zone is flown over."""

    names: tuple[str, ...]
    """The one to show, then those in other languages and the identifiers."""
    kind: str = ""
    lower: Limit = GROUND
    is_timed: bool = False


def terms_of(shape: Shape, default_name: str) -> Terms:
    stated = _by_spelling(shape.properties)
    names = [text for key in ("name", "identifier", "id") for text in _texts(stated.get(key))]
    names += _texts(shape.feature_id)
    is_timed = bool(shape.geometry.get("timed") or stated.get("limitedapplicability")) or _has_periods(stated)
    return Terms(
        tuple(dict.fromkeys(names or [default_name])), _kind(stated), _lower(shape, stated), is_timed
    )


def kind_named(text: str) -> str:
    """Return a kind of restriction in one spelling, as ED-318 writes it if it is one of its own."""
    letters = _NOT_A_LETTER.sub("", text).upper()
    return _KIND_BY_SPELLING.get(letters, letters)


def _by_spelling(mapping: Mapping[str, Any]) -> dict[str, Any]:
    return {
        _NOT_A_LETTER.sub("", key).lower(): value
        for key, value in mapping.items()
        if not cells.is_blank(value)
    }


def _texts(value: Any) -> Iterator[str]:
    """A name is text, a list of {text, lang}, or a mapping by language."""
    if isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, Mapping):
        yield from _texts(value.get("text") if "lang" in value or "text" in value else list(value.values()))
    elif isinstance(value, str | int) and (text := cells.label(str(value))):
        yield text


def _kind(stated: Mapping[str, Any]) -> str:
    """ED-269 has it under `restriction`, with a `type` that means something else; ED-318 under `type`."""
    restriction, kind = (
        kind_named(value) if isinstance(value, str) else ""
        for value in map(stated.get, ("restriction", "type"))
    )
    if "restriction" not in stated:
        return "" if kind in ("COMMON", "CUSTOMIZED") else kind
    if kind in KINDS and kind != restriction:
        raise cells.CellError(f"its restriction is {shown(stated['restriction'])}, but its type is {kind}")
    return restriction


def _has_periods(stated: Mapping[str, Any]) -> bool:
    periods = stated.get("applicability", [])
    for period in [*(periods if isinstance(periods, list) else [periods]), stated]:
        if isinstance(period, Mapping):
            times = _by_spelling(period)
            permanent = str(times.get("permanent", "")).upper()
            has_times = any(map(times.get, ("startdatetime", "enddatetime", "schedule", "dailyperiod")))
            if permanent in ("NO", "FALSE") or (has_times and permanent not in ("YES", "TRUE")):
                return True
    return False


def _lower(shape: Shape, stated: Mapping[str, Any]) -> Limit:
    if (layer := shape.geometry.get("layer")) is not None:
        if not isinstance(layer, Mapping):
            raise cells.CellError(f"layer: {cells.wrong(layer, 'a mapping with lower and upper')}")
        return _lower_of_layer(layer)
    if isinstance(volume := shape.geometry.get("volume"), Mapping):
        return _lower_of_volume(volume)
    # GIS tools move the limits into the properties, where the same words may also mean anything else.
    try:
        if isinstance(layer := stated.get("layer"), Mapping):
            return _lower_of_layer(layer)
        return _lower_of_volume(volume if isinstance(volume := stated.get("geometry"), Mapping) else stated)
    except cells.CellError:
        return GROUND


def _lower_of_layer(layer: Mapping[str, Any]) -> Limit:
    """Only ED-318 has a default unit, and a misspelt `uom` must not fall back on it."""
    known = {key.lower() for key in ED269_LIMIT_KEYS}
    unit_m = 1.0 if known.issuperset(_by_spelling(layer)) else None
    return _checked_lower(layer, {key: key for key in ED269_LIMIT_KEYS}, unit_m)


def _lower_of_volume(volume: Mapping[str, Any]) -> Limit:
    return _checked_lower(volume, ED269_LIMIT_KEYS, None)


def _checked_lower(mapping: Mapping[str, Any], keys: Mapping[str, str], unit_m: float | None) -> Limit:
    stated = _by_spelling(mapping)
    values = {key: stated.get(key.lower()) for key in keys.values()}
    unit_m = cells.read_key(values, keys["uom"], _unit_m) or unit_m

    def limit(side: str) -> Limit | None:
        reference = cells.read_key(values, keys[f"{side}Reference"], _reference)
        word = str(values[keys[side]]).strip().upper()
        if word in _GROUND_WORDS:
            return GROUND
        if values[keys[side]] is None or (side == "upper" and word in _NO_LIMIT_WORDS):
            return None
        height = cells.read_key(values, keys[side], _HEIGHT)
        return Limit(height * (unit_m or 1), reference if unit_m else None)

    lower, upper = limit("lower") or GROUND, limit("upper")
    if upper and upper.reference == lower.reference and upper.height_m < lower.height_m > 0:
        raise cells.CellError(
            f"its lower limit, {lower.height_m:g} m, is above its upper limit, {upper.height_m:g} m"
        )
    return lower


def _unit_m(value: Any) -> float | None:
    return None if value is None else METRES[cells.choice(("m", "ft"), value)]


def _reference(value: Any) -> str | None:
    if value is None:
        return None
    text = _NOT_A_LETTER.sub("", str(value)).upper()
    if (text := _REFERENCE_SYNONYMS.get(text, text)) not in REFERENCES:
        raise cells.wrong(value, "AGL, AMSL or WGS84")
    return text
