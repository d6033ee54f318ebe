"""Clock times and dates as people type them. What could mean two things is refused."""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.cells import CellError, Spoilt, wrong

HOUR_S, DAY_S = 3600, 86_400

_EXPECTED = "a time such as 8:30, 2 pm or 2026-12-21 14:00"
_NO_TIME = frozenset(("-", "n/a", "none", "any", "anytime", "any time", "all day"))
_MONTHS = "january february march april may june july august september october november december"
_DATES = tuple(
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{pattern}(?:(?:,? at |,? |t)(?P<rest>.+))?")
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d(?= ))",
        r"(?P<day>\d\d?)(?P<either_order>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?P<month>[a-z]{3,9})\.?,?[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:(?P<mark>[:.]| ?h ?)(?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|(?P<word>h|hrs|uhr|o'clock))?"
    r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_WITHOUT_A_COLON = re.compile(r"^(\d\d?)(?=\d\d ?[ap]\.? ?m)")
"""As in `930am`. Without am or pm, those digits might be seconds."""
_NAMED_ZONE = re.compile(r"(.+?) ?[ \[]([A-Za-z]+(?:/[A-Za-z][\w+-]*){1,2})\]?")
_BETWEEN = re.compile(r" ?(?:-|/|\.\.|~) ?| (?:to|until|till|and|bis|à) ")
_EXCEL_SERIAL = re.compile(r"\d{5}([.,]\d+)?|0[.,]\d{3,}")
"""What a date or a time becomes in a cell that has lost its format."""
_EXCEL_DAY_0 = datetime(1899, 12, 31)


@dataclass(frozen=True)
class ClockTime:
    """What a cell says. Which second of the plan that is depends on the plan's start."""

    text: str
    seconds: float
    """From midnight by the clock; a day or more for `25:30`."""
    dates: tuple[date, ...] = ()
    """None, one, or the two that `01/02/2026` may mean."""
    zone: tzinfo | None = None
    may_be_pm: bool = False
    """Whether it is written like `2:30`: with one digit for the hour, and no am or pm."""


Window = tuple[ClockTime | None, ClockTime | None]


def clock_time(value: object) -> ClockTime | None:
    """Read text, a workbook's time or date cell, or Python's `time` or `datetime`."""
    moment = value.moment if isinstance(value, Spoilt) else value
    if isinstance(moment, datetime) and moment.year <= 1900:  # Excel's times from 24:00 on.
        moment = moment.replace(tzinfo=None) - _EXCEL_DAY_0
    if isinstance(moment, timedelta) and timedelta(0) <= moment < timedelta(days=2):
        return ClockTime(str(moment), round(moment.total_seconds()))
    if isinstance(moment, datetime | time):
        seconds = round(HOUR_S * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6)
        dates = (moment.date(),) if isinstance(moment, datetime) else ()
        return ClockTime(str(moment), seconds, dates, moment.tzinfo, may_be_pm=not dates and moment.hour > 0)
    if isinstance(moment, date):
        raise CellError(f"{moment} is a date with no time of day; expected {_EXPECTED}")
    is_serial = isinstance(value, str) and _EXCEL_SERIAL.fullmatch(value.strip())
    if is_serial or (isinstance(value, int | float) and not isinstance(value, bool)):
        raise CellError(
            f"{shown(value)} is a number; expected {_EXPECTED}. Format the cell as a time, or in YAML put "
            "the time in quotes, since some readers turn 8:30 into 510"
        )
    text = _tidied(value, _EXPECTED)
    return None if text.lower() in _NO_TIME else _from_text(text)


def opening_time(value: object) -> ClockTime | None:
    """Read a time that may follow `after` or `from`."""
    return clock_time(_without_words(value, "after|from|not before"))


def closing_time(value: object) -> ClockTime | None:
    """Read a time that may follow `by`, `before` or `until`."""
    return clock_time(_without_words(value, "by|before|until|till|not after|no later than"))


def _without_words(value: object, words: str) -> object:
    return re.sub(rf"^\s*(?:{words})\s+", "", value, flags=re.IGNORECASE) if isinstance(value, str) else value


def window(value: object) -> Window | None:
    """Read `9:00-11:00`, `9 to 11 am`, `after 9:00` or `by 11:00`."""
    expected = "two times, such as 9:00-11:00"
    text = re.sub(r"^between ", "", _tidied(value, expected), flags=re.IGNORECASE)
    if text.lower() in _NO_TIME:
        return None
    for between in _BETWEEN.finditer(text):
        try:
            return _both(re.sub(r"^[Ff]rom ", "", text[: between.start()]), text[between.end() :])
        except CellError:
            continue
    if one := re.fullmatch(r"(?:(after|from)|before|by|until) (.+)", text, re.IGNORECASE):
        return (_from_text(one[2]), None) if one[1] else (None, _from_text(one[2]))
    raise wrong(value, expected)


def _both(first: str, last: str) -> Window:
    opens, closes = (_from_text(f"{text}:00" if text.isdigit() else text) for text in (first, last))
    ends_pm = re.search(r"p\.? ?(m\.?)?$", last, re.IGNORECASE)
    if ends_pm and re.fullmatch(r"[\d:]+", first) and opens.seconds + 12 * HOUR_S <= closes.seconds:
        opens = replace(opens, seconds=opens.seconds + 12 * HOUR_S)  # As in "2-4 pm".
    return replace(opens, may_be_pm=opens.may_be_pm and not last.lower().endswith(("m", "m."))), closes


def _tidied(value: object, expected: str) -> str:
    if not isinstance(value, str) or len(value) > 100:
        raise wrong(value, expected)
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", value)).split())


def _from_text(text: str) -> ClockTime:
    rest, zone = _without_named_zone(text)
    dates: tuple[date, ...] = ()
    if dated := next(filter(None, (pattern.fullmatch(rest) for pattern in _DATES)), None):
        dates, rest = _dates(dated, text), dated["rest"]
        if not rest:
            raise CellError(f"{shown(text)} is a date with no time of day; expected {_EXPECTED}")
    rest = {"noon": "12:00", "12 noon": "12:00", "midday": "12:00", "midnight": "24:00"}.get(rest, rest)
    found = _TIME.fullmatch(_WITHOUT_A_COLON.sub(r"\1:", rest))
    if not found or (zone and found["zone"]):
        raise wrong(text, _EXPECTED)
    hour = int(found["hour"])
    if hour >= 48 or (found["half"] and not 1 <= hour <= 12):
        raise wrong(text, _EXPECTED)
    _refuse_doubtful(found, text, is_dated=bool(dates))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    if found["zone"]:
        offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
        zone = timezone(-offset if found["sign"] == "-" else offset)
    seconds = HOUR_S * hour + 60 * int(found["minute"] or 0) + float(found["second"] or 0)
    return ClockTime(text, seconds, dates, zone, len(found["hour"]) == 1 and hour > 0 and not found["half"])


def _refuse_doubtful(found: re.Match[str], text: str, *, is_dated: bool) -> None:
    hour, minute = found["hour"], found["minute"]
    if not (minute or found["half"] or found["word"]):
        raise CellError(f"{shown(text)} may be an hour or a count of seconds; write {hour}:00")
    if found["mark"] == "." and not (is_dated or found["second"] or found["half"] or found["word"] == "uhr"):
        raise CellError(f"{shown(text)} may be {hour}:{minute} or decimal hours; write it with a colon")
    is_iso = is_dated and (found["second"] or re.search(r"\d[Tt]\d", text))
    if (found["zone"] or "").startswith("-") and not is_iso:
        raise CellError(
            f"{shown(text)} may be a window or have a time zone; head a column of windows 'window', "
            "and write a zone as in 2026-12-21T09:00-05:00"
        )


def _without_named_zone(text: str) -> tuple[str, tzinfo | None]:
    if not (named := _NAMED_ZONE.fullmatch(text)):
        return text.lower(), None
    try:
        return named[1].lower(), ZoneInfo(named[2])
    except (KeyError, ValueError, OSError):
        raise CellError(
            f"unknown time zone {shown(named[2])}; expected one such as Europe/Zurich or +01:00"
        ) from None


def _dates(found: re.Match[str], text: str) -> tuple[date, ...]:
    year, day, name = int(found["year"]), int(found["day"]), found["month"]
    named = (number for number, month in enumerate(_MONTHS.split(), 1) if month.startswith(name))
    month = int(name) if name.isdigit() else next(named, 0)
    dates = set()
    for reading in [(month, day), (day, month)][: 2 if "either_order" in found.groupdict() else 1]:
        try:
            dates.add(date(year + 2000 * (year < 100), *reading))
        except ValueError:
            continue
    if not dates or not 1970 < min(dates).year < 3000:
        raise wrong(text, "a date that exists, such as 2026-12-21")
    return tuple(sorted(dates))
