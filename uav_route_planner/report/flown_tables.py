"""A flown day against its plan, as tables and a summary, for the terminal and the HTML report alike."""

import math
from collections import Counter
from dataclasses import replace

from uav_route_planner.model.flown import FlownDay
from uav_route_planner.report.day import landing_battery, time_text, window_text
from uav_route_planner.report.fates import Fate, fates
from uav_route_planner.report.text import (
    Column,
    Row,
    Table,
    counted,
    delay_text,
    kilograms,
    percent,
    printable,
    render,
)
from uav_route_planner.report.trips import ShownTrip, shown_trips

_MOST_ROWS = 25
_STATES = {"left": "under way", "planned": "not flown", "loaded": "not flown"}


def flown_text(day: FlownDay) -> str:
    """Return the trips, the deliveries and the summary. Of a long table, only what went wrong."""
    by_trip = fates(day)
    made = [fate for of_trip in by_trip for fate in of_trip]
    failed = [
        day.outcomes[trip.route.uav, trip.route.trip].state == "failed" for trip in shown_trips(day.plan)
    ]
    tables = [
        _shortened(trips(day, by_trip), failed, "trip"),
        _shortened(deliveries(day, made), [fate.is_trouble for fate in made], "handover"),
    ]
    return "\n\n".join([*(render(table) for table in tables if table.rows), _summary(day, by_trip)])


def trips(day: FlownDay, by_trip: list[list[Fate]]) -> Table:
    figures = ("Due out", "Left", "Due back", "Landed", "Worst delay", "Battery due", "Battery")
    columns = (Column("UAV"), *(Column(heading, numeric=True) for heading in figures), Column("Outcome"))
    return Table(
        columns, tuple(_trip_row(day, *each) for each in zip(shown_trips(day.plan), by_trip, strict=True))
    )


def deliveries(day: FlownDay, made: list[Fate]) -> Table:
    figures = ("Weight (kg)", "Window", "Due", "Handover", "Delay")
    columns = (
        *map(Column, ("Order", "Customer", "UAV")),
        *(Column(heading, numeric=True) for heading in figures),
        Column("Fate"),
    )
    return Table(columns, tuple(_delivery_row(day, fate) for fate in made)).without_empty("Window")


def revisions(day: FlownDay) -> Table:
    rows = []
    for revision in day.revisions:
        changes = [(f"{each.uav}, trip {each.trip}", each.kind, each.detail) for each in revision.changes]
        for index, cells in enumerate(changes or [("", "no trip changed", "")]):
            rows.append(Row(("" if index else _time(day, revision.time_s) or "before the start", *cells)))
    return Table(tuple(map(Column, ("Time", "Trip", "Change", "Detail"))), tuple(rows))


def delays_s(day: FlownDay, key: tuple[str, int], made: list[Fate]) -> list[float]:
    """Return every delay that is known of a trip that left: on its way, at its handovers and at its end."""
    if not (outcome := day.outcomes[key]).has_left:
        return []
    found_s = [point.delay_s for point in day.tracks[key]] + [fate.delay_s for fate in made]
    return list(filter(math.isfinite, [*found_s, outcome.delay_s]))


def outcome_text(day: FlownDay, key: tuple[str, int]) -> str:
    outcome = day.outcomes[key]
    detail = outcome.detail if outcome.state != "done" else ""
    return _STATES.get(outcome.state, outcome.state) + (f": {detail}" if detail else "")


def _trip_row(day: FlownDay, trip: ShownTrip, made: list[Fate]) -> Row:
    route = trip.route
    key = route.uav, route.trip
    outcome, track = day.outcomes[key], day.tracks[key]
    left = track[-1].battery_left if track and math.isfinite(outcome.landing_s) else math.nan
    times_s = route.departure_s, outcome.departure_s, route.landing_s, outcome.landing_s
    cells = (
        trip.name,
        *(_time(day, time_s) for time_s in times_s),
        delay_text(max(delays_s(day, key, made), key=abs, default=math.nan)),
        percent(landing_battery(route), 0),
        percent(left, 0) if math.isfinite(left) else "",
        outcome_text(day, key),
    )
    return Row(cells, key)


def _delivery_row(day: FlownDay, fate: Fate) -> Row:
    order, route = fate.planned.order, fate.trip.route
    about = order.id, order.vertex, fate.trip.name, kilograms(fate.planned.delivered_kg)
    times = window_text(day.scenario, order), _time(day, fate.planned.time_s), _time(day, fate.time_s)
    return Row((*about, *times, delay_text(fate.delay_s), fate.words), (route.uav, route.trip), order.vertex)


def _time(day: FlownDay, time_s: float) -> str:
    return time_text(day.scenario, max(time_s, 0.0)) if math.isfinite(time_s) else ""


def _shortened(table: Table, is_trouble: list[bool], noun: str) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    rows = tuple(row for row, shown in zip(table.rows, is_trouble, strict=True) if shown)
    title = f"Of {counted(len(table.rows), noun)}, those that went wrong; --report shows all"
    return replace(table, rows=rows, title=title)


def trip_counts(day: FlownDay) -> tuple[int, list[str]]:
    """Return how many trips are done, and the others in words."""
    counts = Counter(_STATES.get(outcome.state, outcome.state) for outcome in day.outcomes.values())
    return counts.pop("done", 0), [f"{count} {printable(state)}" for state, count in sorted(counts.items())]


def handover_counts(made: list[Fate]) -> tuple[int, list[str]]:
    """Return how many handovers were made, and in words the others and those outside their windows."""
    counts = Counter(fate.words.partition(";")[0] for fate in made if fate.kind != "delivered")
    notes = [f"{count} {words}" for words, count in sorted(counts.items())]
    if outside := sum(bool(fate.outside_window_s) for fate in made):
        notes.insert(0, f"{outside} outside {'its window' if outside == 1 else 'their windows'}")
    return len(made) - counts.total(), notes


def _summary(day: FlownDay, by_trip: list[list[Fate]]) -> str:
    made = [fate for of_trip in by_trip for fate in of_trip]
    keys = [(trip.route.uav, trip.route.trip) for trip in shown_trips(day.plan)]
    (done, other_trips), (delivered, others) = trip_counts(day), handover_counts(made)
    lines = [
        ", ".join([f"{done} of {counted(len(day.outcomes), 'trip')} done", *other_trips]) + ".",
        ", ".join([f"{delivered} of {counted(len(made), 'handover')} made", *others]) + ".",
    ]
    if known_s := [delay_s for each in zip(keys, by_trip, strict=True) for delay_s in delays_s(day, *each)]:
        lines.append(f"Delays from {delay_text(min(known_s))} to {delay_text(max(known_s))}.")
    if day.revisions:
        lines.append(f"Planned again {'once' if len(day.revisions) == 1 else f'{len(day.revisions)} times'}.")
    lines += [
        printable(
            f"Unserved: {left.order_id} at {left.vertex}, {kilograms(left.demand_kg)} kg: {left.reason}"
        )
        for left in day.plan.unserved
    ]
    return "\n".join(lines)
