"""What became of each planned handover of a flown day."""

import math
import re
from typing import Literal, NamedTuple

from uav_route_planner.model.flown import FlownDay, Outcome, Share
from uav_route_planner.report.day import Handover, handovers
from uav_route_planner.report.text import clock
from uav_route_planner.report.trips import ShownTrip, shown_trips

Kind = Literal["delivered", "undelivered", "unknown", "aboard", "planned"]

_RETRY = re.compile(r"(.+)_retry(?:_([0-9]{1,9}))?")
_ROUNDING_S = 0.05
_WORDS = {
    "delivered": "delivered",
    "undelivered": "not delivered",
    "unknown": "unknown",
    "aboard": "under way",
    "planned": "not flown",
}


class Fate(NamedTuple):
    trip: ShownTrip
    planned: Handover
    kind: Kind
    time_s: float
    """When it was really handed over; NaN if it was not, or nobody saw."""
    retry: str
    """The order as which undelivered goods are carried again, if any."""

    @property
    def delay_s(self) -> float:
        return self.time_s - self.planned.time_s

    @property
    def outside_window_s(self) -> float:
        """How long after its window it was handed over; negative if before, and 0 if within."""
        order = self.planned.order
        if order.latest_s is not None and self.time_s > order.latest_s + _ROUNDING_S:
            return self.time_s - order.latest_s
        return self.time_s - order.earliest_s if self.time_s < order.earliest_s - _ROUNDING_S else 0.0

    @property
    def is_trouble(self) -> bool:
        return self.kind in ("undelivered", "unknown") or bool(self.outside_window_s)

    @property
    def words(self) -> str:
        if off_s := self.outside_window_s:
            amount = f"{abs(off_s):.1f} s" if abs(off_s) < 60 else clock(abs(off_s))
            return f"delivered {amount} {'after' if off_s > 0 else 'before'} its window"
        return _WORDS[self.kind] + (f"; planned again as {self.retry}" if self.retry else "")


def fates(day: FlownDay) -> list[list[Fate]]:
    """Return them for each of `shown_trips`, in the order planned."""
    retries = _retries(day)
    return [_trip_fates(day, trip, retries) for trip in shown_trips(day.plan)]


def _trip_fates(day: FlownDay, trip: ShownTrip, retries: dict[tuple[str, int, str], str]) -> list[Fate]:
    outcome = day.outcomes[trip.route.uav, trip.route.trip]
    told: list[tuple[Kind, Share]] = [("delivered", share) for share in outcome.delivered]
    told += [("unknown", share) for share in outcome.unknown]
    told += [("undelivered", share) for share in outcome.undelivered]
    found = []
    for planned in handovers(day.scenario, trip.route):
        kind, time_s = _untold(outcome), math.nan
        if match := next((each for each in told if each[1].order_id == planned.order.id), None):
            told.remove(match)
            kind, time_s = match[0], match[1].time_s if match[0] == "delivered" else math.nan
        retry = (
            retries.get((outcome.uav, outcome.trip, planned.order.id), "") if kind == "undelivered" else ""
        )
        found.append(Fate(trip, planned, kind, time_s, retry))
    return found


def _untold(outcome: Outcome) -> Kind:
    """Of a trip that has ended, nothing may be taken for delivered that the bridge did not say was."""
    if not outcome.has_left:
        return "planned"
    return "aboard" if outcome.state == "left" else "unknown"


def _retries(day: FlownDay) -> dict[tuple[str, int, str], str]:
    """Return by UAV, trip and order the retry of undelivered goods, which only its name tells.

    An order's retries are `ID_retry`, `ID_retry_2` and so on, in the order in which its trips failed.
    """
    free = sorted((_stem_and_number(order.id), order.id) for order in day.scenario.orders)
    found: dict[tuple[str, int, str], str] = {}
    for outcome in sorted(
        day.outcomes.values(), key=lambda each: (math.isnan(each.landing_s), each.landing_s)
    ):
        for order_id in dict.fromkeys(share.order_id for share in outcome.undelivered):
            stem, number = _stem_and_number(order_id)
            if later := next((each for each in free if each[0][0] == stem and each[0][1] > number), None):
                free.remove(later)
                found[outcome.uav, outcome.trip, order_id] = later[1]
    return found


def _stem_and_number(order_id: str) -> tuple[str, int]:
    retry = _RETRY.fullmatch(order_id)
    return (retry[1], int(retry[2] or 1)) if retry else (order_id, 0)
