"""A sheet's columns that are not read, but might have been meant."""

import math
import re
from collections.abc import Container, Iterator, Sequence
from typing import Any

from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.columns import LAST_RESORT, Match, Schema, squeezed, words_of
from uav_route_planner.formats.tables.quantities import KILOGRAMS, Notation, Quantity

_DECISIVE = {"vertex": ("vertex", "vertex id", "node", "node id"), "demand": ("demand_kg",)}
"""Headings that leave no doubt, whatever else the sheet has."""
_ALSO_A_CUSTOMER = re.compile(
    r"((ship|deliver|send|sold) ?)?to|(customer|client|recipient|consignee|receiver|destination)( name| id)?"
    r"|drop ?off|delivery (point|site|address|location)|address|stop"
)
_OF_MASS = {"weight", "wt", "mass", "demand", *KILOGRAMS}
_NOT_WHAT_IS_CARRIED = re.compile(
    r"\b(unit|each|ea|per|item|piece|net|tare|max|maximum|min|minimum|limit|capacity|price|cost|rate|class"
    r"|cumulative|running|remaining|stock|average|avg|volumetric|dimensional|chargeable)\b"
)
_SAME_MASS = 0.01
"""A second column in other units may be rounded."""

_LOOKALIKES: tuple[tuple[str, str, str], ...] = (
    # The column that the table can have, the headings that look like it, and what to do.
    (
        "splittable",
        r"(is |single |whole )?(parcel|package)s?|(keep )?whole|(no |do not |don t )split",
        "if yes means that the order travels whole, head it 'unsplittable'",
    ),
    (
        "splittable",
        r"(allow |may )?split(s| ok| allowed| delivery| deliveries)?|divisible|loose|bulk",
        "if yes means that the order may be shared among UAVs, head it 'splittable'",
    ),
    (
        "priority",
        r".*\b(priority|urgent|urgency|importance|rank|rush|express)\b.*",
        "to serve some orders first, head it 'priority', with whole numbers of which the highest goes first",
    ),
    (
        "one_way",
        r"direction|dir|directionality|direction of (travel|flight)",
        "edges are flown both ways; to make some one-way, head a column of yes or no 'one_way'",
    ),
    (
        "one_way",
        r"(is )?(closed|blocked|open|active|enabled|disabled|available)|status",
        "every edge in this table is flown; to close some, list their 'from' and 'to' under closed_edges",
    ),
    (
        "uavs",
        r"(is )?(closed|grounded|unavailable|available|active)|status",
        "every UAV in this table may fly; to ground some, name them under unavailable_uavs",
    ),
    (
        "latest_s",
        r"(due|delivery|required) date|(delivery|arrival) time|time|eta|(opening|service) hours",
        "for times by the clock, head columns 'earliest' and 'latest', or one 'window', and give start_time",
    ),
    ("service_s", r"(stop|dwell) time|duration", "to use it, head it 'Service (min)'"),
    (
        "endurance_s",
        r".*\b(endurance|flight time|battery life)\b.*",
        "if it is the time that a full battery hovers, empty, head it 'Endurance (min)'",
    ),
    ("cruise_speed_m_s", r".*\bspeed\b.*", "to use it, head it 'cruise_speed_m_s' or 'Speed (km/h)'"),
    ("max_stops", r"(max |maximum )?(stops|hatches|drops|compartments)", "to use it, head it 'max_stops'"),
    ("capacity", r".*\b(capacity|payload|max load|max weight)\b.*", "to use it, head it 'capacity_kg'"),
    ("range", r".*\brange\b.*|max distance.*", "to use it, head it 'range_km'"),
    (
        "fixed_cost",
        r"cost|price|cost per (uav|drone|flight)",
        "to use it, head it 'fixed_cost' or 'cost_per_km'",
    ),
    (
        "alt",
        r"((ground )?height|.+ (altitude|elevation))( m| ft)?",
        "if it is the ground's height above sea level, head it 'alt_m'",
    ),
)
_A_COUNT = re.compile(r"qty|quantity|count|pcs|pieces|units|items|boxes|number of \w+")
_COUNT_ADVICE = "each row's weight is read as all of it, and is not multiplied by this"


def rivals(schema: Schema, headings: Sequence[object], matches: Sequence[Match]) -> list[tuple[Match, Match]]:
    """Return each column that is read as the vertex or the demand, with another that could be meant."""
    taken = {match.position for match in matches}
    found = []
    for name, decisive in _DECISIVE.items():
        read = next((match for match in matches if match.column.name == name), None)
        if read is None or read.rank < 0 or str(headings[read.position]).strip().casefold() in decisive:
            continue
        for position, heading in enumerate(headings):
            if position not in taken and _could_be(name, schema, heading):
                found.append((read, Match(read.column, position, read.column.factor_in(heading))))
    return found


def _could_be(name: str, schema: Schema, heading: object) -> bool:
    text = " ".join(words_of(heading))
    if (spelt := schema.spelling_of(heading)) and spelt[0].name == name and spelt[2] < LAST_RESORT:
        return True
    if name == "vertex":
        return schema.has("demand") and bool(_ALSO_A_CUSTOMER.fullmatch(text))
    return not _OF_MASS.isdisjoint(text.split()) and not _NOT_WHAT_IS_CARRIED.search(text)


def disagreement(
    read: Match, rival: Match, own: Sequence[Any], other: Sequence[Any], names: Container[str], mark: str
) -> int | None:
    """Return the first row in which two columns differ, if the second holds what the first should."""
    if read.column.name == "vertex":
        ours, theirs = list(map(_name, own)), list(map(_name, other))
        if 2 * sum(name in names for name in theirs if name) <= sum(map(bool, theirs)):
            return None  # People, or addresses.
        pairs = enumerate(zip(ours, theirs, strict=True))
        return next((row for row, (one, two) in pairs if two and two in names and one != two), None)
    notation = Notation([*own, *other], mark)
    masses_kg = zip(_masses_kg(own, read, notation), _masses_kg(other, rival, notation), strict=True)
    for row, (one_kg, two_kg) in enumerate(masses_kg):
        if two_kg and not math.isclose(one_kg or 0.0, two_kg, rel_tol=_SAME_MASS):
            return row
    return None


def how_to_choose(schema: Schema, key: str) -> str:
    advice = f"head the one that is meant {shown(key)}"
    if schema.has("demand"):
        advice += f", or choose it with --order-column '{key}=HEADING' (order_columns in a scenario)"
    return advice


def advice_on(schema: Schema, headings: Sequence[object], matches: Sequence[Match], position: int) -> str:
    """Say how an ignored column that looks like one of ours would be read; nothing for any other."""
    heading = headings[position]
    text = " ".join(words_of(heading))
    present = {match.column.name: headings[match.position] for match in matches}
    for name, pattern, advice in _LOOKALIKES:
        is_about_closing = "closed" in pattern
        if schema.has(name) and (is_about_closing or name not in present) and re.fullmatch(pattern, text):
            return advice
    if "demand" in present and _A_COUNT.fullmatch(text) and "total" not in squeezed(present["demand"]):
        return _COUNT_ADVICE
    return ""


def _name(cell: Any) -> str | None:
    try:
        return None if cells.is_blank(cell) else cells.name(cell)
    except cells.CellError:
        return None


def _masses_kg(column: Sequence[Any], match: Match, notation: Notation) -> Iterator[float | None]:
    read = Quantity(0, math.inf, KILOGRAMS)
    for cell in column:
        try:
            yield None if cells.is_blank(cell) else read(cell, match.factor or 1, notation)
        except cells.CellError:
            yield None
