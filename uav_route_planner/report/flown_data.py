"""What the HTML report of a flown day shows beside the plan, as JSON data. Unknown numbers are null."""

import math
from typing import Any

from uav_route_planner.model.flown import FlownDay
from uav_route_planner.report import flown_tables
from uav_route_planner.report.fates import Fate, fates
from uav_route_planner.report.page_data import PageData
from uav_route_planner.report.text import printable
from uav_route_planner.report.trips import shown_trips

_Json = dict[str, Any]


def flown_page_data(day: FlownDay) -> _Json:
    page = PageData(day.scenario, day.plan, is_day=True)
    data, by_trip = page.everything(), fates(day)
    made = [fate for of_trip in by_trip for fate in of_trip]
    for route, trip, of_trip in zip(data["routes"], shown_trips(day.plan), by_trip, strict=True):
        route["flown"] = _trip(day, (trip.route.uav, trip.route.trip), of_trip)
        for handover, fate in zip(route["handovers"], of_trip, strict=True):
            handover["flown"] = _fate(fate)
    _put_real_deliveries(data)
    data["flown"] = {
        "revisions": [round(each.time_s, 1) for each in day.revisions if math.isfinite(each.time_s)],
        "trips": flown_tables.trip_counts(day),
        "handovers": flown_tables.handover_counts(made),
        "tripTable": page.table(flown_tables.trips(day, by_trip)),
        "deliveryTable": page.table(flown_tables.deliveries(day, made)),
        "revisionTable": page.table(flown_tables.revisions(day)),
    }
    return data


def _trip(day: FlownDay, key: tuple[str, int], made: list[Fate]) -> _Json:
    outcome, delays_s = day.outcomes[key], flown_tables.delays_s(day, key, made)
    track = [[_number(value, 2) for value in point] for point in day.tracks[key]]
    # A trip whose landing nobody saw is drawn for as long as it was heard.
    times_s = [outcome.departure_s, *(point.time_s for point in day.tracks[key][-1:])]
    last_s = max(filter(math.isfinite, times_s), default=math.nan)
    first_s = day.tracks[key][0].time_s if track else math.nan
    return {
        "state": outcome.state if outcome.has_left else "planned",
        "outcome": printable(flown_tables.outcome_text(day, key)),
        "departure": _number(first_s if math.isnan(outcome.departure_s) else outcome.departure_s, 1),
        "landing": _number(outcome.landing_s, 1),
        "end": _number(last_s if math.isnan(outcome.landing_s) else outcome.landing_s, 1),
        "delays": [round(pick(delays_s), 1) for pick in (min, max)] if delays_s else None,
        "track": track,
    }


def _fate(fate: Fate) -> _Json:
    return {
        "kind": fate.kind,
        "words": printable(fate.words),
        "time": _number(fate.time_s, 1),
        "trouble": fate.is_trouble,
        "retried": bool(fate.retry),
    }


def _put_real_deliveries(data: _Json) -> None:
    """A customer's marker fills with what really arrived. Goods that are carried again count once."""
    sites = {site["vertex"]: site for site in data["sites"]}
    for site in sites.values():
        site.update(deliveries=[], missed=[], kg=0.0, leftKg=0.0)
    for index, route in enumerate(data["routes"]):
        for handover in route["handovers"]:
            site, fate, kg = sites[handover["vertex"]], handover["flown"], handover["kg"]
            site["kg"] += 0 if fate["retried"] else kg
            if fate["kind"] == "delivered":
                time_s = handover["time"] if fate["time"] is None else fate["time"]
                site["deliveries"].append({"route": index, "kg": kg, "time": time_s})
            else:
                site["missed"].append({"route": index, "kg": kg, **fate})
                site["leftKg"] += kg if fate["trouble"] and not fate["retried"] else 0


def _number(value: float, decimals: int) -> float | None:
    return round(value, decimals) if math.isfinite(value) else None
