"""The columns of a working day: a UAV's trips and shift, and an order's times."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial

from uav_route_planner.formats.parts.day_times import settle_times
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.cells import CellError, Spoilt
from uav_route_planner.formats.tables.clock import closing_time, opening_time, window
from uav_route_planner.formats.tables.columns import Column, Schema
from uav_route_planner.formats.tables.quantities import METRES_A_SECOND, SECONDS, Notation, Quantity
from uav_route_planner.model import limits

NO_LIMIT = "none"
"""As the value of a limit, which is then read as infinite. It overrides the `uav` section's."""

_PLAIN = Notation()


@dataclass(frozen=True)
class _Seconds(Quantity):
    is_limit: bool = False
    clock_key: str = ""
    """For a moment of the day, the column that takes it as a clock time. A duration has none."""

    def __call__(self, value: object, factor: float | None = 1, notation: Notation = _PLAIN) -> float:
        text = str(value.moment if isinstance(value, Spoilt) else value).strip().lower()
        if self.is_limit and text in (NO_LIMIT, "inf", ".inf") and not isinstance(value, Spoilt):
            return math.inf
        if self.clock_key and re.search(r"\d:\d\d|\d ?[ap]m$", text):
            raise CellError(
                f"{shown(text)} is a clock time; put it under {shown(self.clock_key)}, and give start_time"
            )
        if isinstance(value, timedelta):
            value, factor = value.total_seconds(), 1
        elif whole := re.fullmatch(r"(\d\d?):([0-5]\d):([0-5]\d)", text):
            value, factor = 3600 * int(whole[1]) + 60 * int(whole[2]) + int(whole[3]), 1
            if value >= 3600 and not self.is_limit and whole[3] == "00":  # Excel reads a typed 5:00 as hours.
                raise CellError(f"{shown(text)} may be meant as minutes; write it as a number with min or h")
        elif re.fullmatch(r"\d+:\d\d", text):
            raise CellError(f"{shown(text)} may be hours or minutes; write it as a number with s, min or h")
        return super().__call__(value, factor, notation)


_DURATION = _Seconds(0, limits.MAX_DAY_S, SECONDS)
_ENDURANCE = replace(_DURATION, above_low=True, is_limit=True)
_HEADINGS = {
    "ready": ("ready at", "ready time", "ready from", "ready by", "release", "release time"),
    "earliest": (
        *("earliest time", "earliest delivery", "earliest arrival", "not before", "deliver after"),
        *("deliver from", "window start", "time window start", "window from", "tw start", "opens"),
        *("earliest delivery time", "earliest arrival time"),
    ),
    "latest": (
        *("latest time", "latest delivery", "latest arrival", "not after", "deliver by", "deliver before"),
        *("deliver until", "due", "due by", "due at", "due time", "deadline", "window end"),
        *("time window end", "window to", "tw end", "closes"),
        *("latest delivery time", "latest arrival time", "delivery deadline"),
    ),
    "available_from": ("shift start", "first departure"),
    "available_until": ("available to", "shift end", "last landing"),
    "service": ("service time", "service duration", "handover", "handover time", "unloading time"),
    "turnaround": ("turnaround time", "reload time", "battery swap", "battery swap time"),
    "endurance": ("hover time", "max hover time", "hovering time"),
}


def _in_seconds(name: str, read: _Seconds = _DURATION) -> Column:
    return Column(f"{name}_s", read, synonyms_with_unit=(name, *_HEADINGS[name]), only_with_unit=True)


def _moment(name: str, *, is_limit: bool = False) -> Column:
    return _in_seconds(name, replace(_DURATION, is_limit=is_limit, clock_key=name))


def _by_the_clock(name: str) -> Column:
    read = closing_time if name in ("latest", "available_until") else opening_time
    return Column(name, read, synonyms=_HEADINGS[name], remarks=_CLOCK_REMARKS)


def _with_own_unit(name: str, read: _Seconds = _DURATION) -> Column:
    """A duration whose cells bring their units. A bare `Service` is more often a kind of delivery."""
    synonyms = _HEADINGS[name] if name == "service" else (name, *_HEADINGS[name])
    return Column(
        f"{name}_time", partial(read, factor=None), synonyms=synonyms, only_labels=True, remarks="[hms:]+"
    )


_CLOCK_REMARKS = r"(?!(h|s|m)$)[hms:dy./ -]+|24 ?h(our)?s?|local( time)?|time|am/pm|optional"
"""Any other, such as `UTC`, might change what the times mean."""

OF_A_UAV = (
    Column(
        "trips",
        Quantity(1, limits.MAX_TRIPS, whole=True),
        synonyms=("max trips", "trips per uav", "trips per drone", "trips per day", "flights per day"),
    ),
    _in_seconds("turnaround"),
    _moment("available_from"),
    _moment("available_until", is_limit=True),
    Column(
        "cruise_speed_m_s",
        Quantity(0.01, 100_000, METRES_A_SECOND),
        synonyms_with_unit=("cruise speed", "cruising speed", "speed"),
        only_with_unit=True,
    ),
    _in_seconds("endurance", _ENDURANCE),
)
OF_AN_ORDER = (
    _moment("ready"),
    _moment("earliest"),
    _moment("latest", is_limit=True),
    _in_seconds("service"),
)

_NEEDS_A_START = "clock times count only with start_time (--start-time), such as 2026-12-21T08:00"
_NEEDS_A_UNIT = "put its unit in the heading, as in '{} (min)'"
_BARE = {
    "trips": (
        Schema(
            "", (_by_the_clock("available_from"), _by_the_clock("available_until")), advice=_NEEDS_A_START
        ),
        Schema(
            "",
            (_with_own_unit("turnaround"), _with_own_unit("endurance", _ENDURANCE)),
            advice=_NEEDS_A_UNIT.format("Turnaround"),
        ),
    ),
    "service_s": (
        Schema(
            "",
            (
                *map(_by_the_clock, ("ready", "earliest", "latest")),
                Column(
                    "window",
                    window,
                    synonyms=("time window", "delivery window", "time slot", "delivery slot"),
                    only_labels=True,
                    remarks=_CLOCK_REMARKS,
                ),
            ),
            advice=_NEEDS_A_START,
        ),
        Schema("", (_with_own_unit("service"),), advice=_NEEDS_A_UNIT.format("Service")),
    ),
}
"""The columns without a unit, by a column of the tables that may have them."""


def with_clock(schema: Schema, start: datetime | None) -> Schema:
    """Return a table's columns with those of clock times, which are read only where the plan has a start."""
    bare = [part for name, parts in _BARE.items() if schema.has(name) for part in parts]
    if start is None:
        return replace(schema, unread=(*schema.unread, *bare))
    columns = (*schema.columns, *(column for part in bare for column in part.columns))
    return replace(schema, columns=columns, settle=partial(settle_times, start))


def limit(seconds: float | None) -> float | None:
    """Return a limit as the model has it."""
    return None if seconds == math.inf else seconds
