"""The plan's start, and clock times as seconds from it."""

import re
from collections import defaultdict
from datetime import date, datetime, time, timedelta, timezone, tzinfo

from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.cells import CellError, wrong
from uav_route_planner.formats.tables.clock import DAY_S, HOUR_S, ClockTime, clock_time
from uav_route_planner.formats.tables.quantities import SECONDS, Quantity
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.limits import MAX_DAY_S

_OPENING_BY_CLOSING = {"latest": "earliest", "available_until": "available_from"}
_TIMES = ("ready", "earliest", "latest", "available_from", "available_until")
_HALF_A_DAY_S = DAY_S / 2
_SMALL_HOURS_S = 7 * HOUR_S
"""Before this, a time that has passed is more likely the afternoon's."""
_NEAR_DAYS = 13
"""The two readings of `01/02/2026` are at least 27 days apart."""


def start_time(value: object) -> datetime:
    """Read the plan's second 0. A time with no date is today's."""
    if isinstance(value, datetime):
        return value
    if (clock := clock_time(value)) is None:
        raise wrong(value, "a date and a time, such as 2026-12-21T08:00+01:00")
    if len(clock.dates) > 1:
        raise _two_dates(clock)
    return _moment(clock, clock.dates[0] if clock.dates else datetime.now(clock.zone).date(), clock.zone)


def moment_s(text: str, start: datetime | None) -> tuple[float, str]:
    """Read a moment of the day, as a duration or a clock time. Return its second, and what to warn of."""
    try:
        return Quantity(0, MAX_DAY_S, SECONDS)(text), ""
    except CellError as no_duration:
        try:
            clock = clock_time(text)
        except CellError:
            if start is None or ":" not in text:
                raise no_duration from None
            raise
        if clock is None:
            raise no_duration from None
    if start is None:
        raise CellError(
            f"{shown(text)} is a clock time, which needs a start_time; or give seconds from the start"
        )
    seconds, remark = _seconds(clock, start, 0.0, closes=True)
    return seconds, remark and f"{shown(text)} {remark}"


def settle_times(start: datetime, rows: Rows) -> None:
    """Turn the columns of clock times into those of seconds."""
    if "window" in rows.values:
        for side, name in enumerate(("earliest", "latest")):
            _merge(rows, name, [both and both[side] for both in rows.column("window")])
    for name in ("service_time", "turnaround_time", "endurance_time"):
        if name in rows.values:
            _merge(rows, re.sub("time$", "s", name), rows.values.pop(name))
    for name in filter(rows.values.__contains__, _TIMES):
        clocks: list[ClockTime | None] = rows.values.pop(name)
        closes = name in _OPENING_BY_CLOSING
        openings_s = rows.column(f"{_OPENING_BY_CLOSING[name]}_s" if closes else "")
        seconds: list[float | None] = [None] * len(rows)
        remarks: dict[str, list[int]] = defaultdict(list)
        for index, clock in enumerate(clocks):
            if clock is not None:
                try:
                    seconds[index], remark = _seconds(clock, start, openings_s[index] or 0.0, closes=closes)
                    remarks[remark].append(index)
                except CellError as error:
                    rows.refuse(index, f"{name}: {error}")
        for remark, (first, *others) in remarks.items():
            if remark and (clock := clocks[first]):
                cause = f"{name}: {shown(clock.text)} {remark}"
                rows.problems.warn(rows.place(first), cause, others=len(others))
        _merge(rows, f"{name}_s", seconds)


def _merge(rows: Rows, name: str, values: list[object] | list[float | None]) -> None:
    kept = rows.values[name] = rows.column(name)
    for index, value in enumerate(values):
        if kept[index] is None:
            kept[index] = value
        elif value is not None and value != kept[index]:
            rows.refuse(index, f"{name.removesuffix('_s')} is given twice, and the two disagree; keep one")


def _seconds(clock: ClockTime, start: datetime, opening_s: float, *, closes: bool) -> tuple[float, str]:
    """Return the plan's second, and what the user should know of it.

    With no date, a time is on the day of the start, or for a closing time on that of its opening. It is on
    the next day where it has passed, and comes again within twelve hours.
    """
    if clock.zone and start.tzinfo is None:
        raise CellError(f"{shown(clock.text)} has a time zone, but start_time has none; give it one")
    zone, remark = clock.zone or start.tzinfo, ""

    def on(day: date) -> float:
        return (_absolute(_moment(clock, day, zone)) - _absolute(start)).total_seconds()

    if clock.dates:
        near = [day for day in clock.dates if abs((day - start.date()).days) <= _NEAR_DAYS]
        if len(near or clock.dates) > 1:
            raise _two_dates(clock)
        seconds = on((near or clock.dates)[0])
    else:
        since = start if clock.seconds >= DAY_S else _absolute(start) + timedelta(seconds=opening_s)
        since = since.astimezone(zone) if zone else since
        day = since.date()
        passed_s = HOUR_S * since.hour + 60 * since.minute + since.second - clock.seconds
        if passed_s > _HALF_A_DAY_S or (closes and clock.seconds == 0 and passed_s > 0):
            day, remark = day + timedelta(days=1), "is read as a time on the next day" * bool(clock.seconds)
        elif clock.may_be_pm and passed_s > 0 and clock.seconds < _SMALL_HOURS_S:
            raise CellError(
                f"{shown(clock.text)} may mean the afternoon, since it is before {since:%H:%M}; "
                "add pm, use the 24-hour clock, or give the date"
            )
        seconds = on(day)
    if seconds > MAX_DAY_S or (closes and seconds < 0):
        cause = "years after" if seconds > 0 else "before"
        advice = "" if clock.dates else "; if it means the next day, give the date"
        raise CellError(f"{shown(clock.text)} is {cause} start_time, {start:%Y-%m-%d %H:%M}{advice}")
    if seconds < 0 and not clock.dates:
        remark = "is before start_time, so holds nothing back; if it means the next day, give the date"
    return max(0.0, seconds), remark


def _moment(clock: ClockTime, day: date, zone: tzinfo | None) -> datetime:
    moment = datetime.combine(day, time(), zone) + timedelta(seconds=clock.seconds)
    first, second = moment.utcoffset(), moment.replace(fold=1).utcoffset()
    if first is not None and second is not None and first != second:
        raise CellError(
            f"{shown(clock.text)} {'comes twice' if first > second else 'is skipped'} on {moment:%Y-%m-%d}, "
            f"when the clocks change in {zone}; give its offset, as in {moment.isoformat(timespec='minutes')}"
        )
    return moment


def _absolute(moment: datetime) -> datetime:
    """Within one zone Python adds and subtracts by the clock, and would miss a change to summer time."""
    return moment.astimezone(timezone.utc) if moment.tzinfo else moment


def _two_dates(clock: ClockTime) -> CellError:
    return CellError(f"{shown(clock.text)} may be on {clock.dates[0]} or {clock.dates[1]}; write it so")
