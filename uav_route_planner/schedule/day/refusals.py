"""Say which window, shift or battery keeps a trip from having a slot."""

import math
from collections.abc import Iterable

import numpy as np

from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.model.performance import Floats
from uav_route_planner.model.wording import listed
from uav_route_planner.schedule.day.leeway import NONE, Leeway
from uav_route_planner.schedule.day.trip import TOLERANCE_S, Trip

_MOST_EXPLAINED = 5


def impossible(leeway: Leeway) -> UnschedulableError:
    """Return the error for the trips that could not be flown even in an empty sky."""
    causes = {trip: _why_not(leeway.trips[trip], free_s) for trip, free_s in leeway.impossible.items()}
    return _error(leeway, causes)


def crowded(leeway: Leeway, heights_m: Floats, left_over: dict[int, tuple[int, ...]]) -> UnschedulableError:
    """Return the error for the trips that the others leave no slot."""
    causes = {}
    for index, in_the_way in left_over.items():
        trip = leeway.trips[index]
        strangers = [leeway.trips[other] for other in in_the_way if other != leeway.before[index]]
        cause = (
            f"cannot keep clear of {_names(strangers) or 'the other UAVs'} and still {_limit(leeway, index)}"
        )
        lasts = trip.in_band & np.isfinite(trip.earliest_s())
        if (lasts != trip.in_band).any():
            cause += f", with a battery that allows no height above {heights_m[lasts].max():g} m"
        causes[index] = cause
    return _error(leeway, causes)


def _why_not(trip: Trip, free_s: float) -> str:
    layer, leaves_s = int(trip.in_band.argmax()), max(trip.ready_s, free_s)
    for order, time_s in zip(trip.orders, trip.handovers_s(layer, leaves_s).tolist(), strict=True):
        if order.latest_s is not None and time_s > order.latest_s + TOLERANCE_S:
            return (
                f"cannot hand over order '{order.id}' before {_seconds(time_s)}, "
                f"but its window closes at {_seconds(order.latest_s)}"
            )
    until_s = math.inf if trip.uav.available_until_s is None else trip.uav.available_until_s
    landing_s = max(leaves_s, trip.unhurried_s[layer]) + trip.duration_s[layer]
    if landing_s > until_s + TOLERANCE_S:
        return f"cannot land before {_seconds(landing_s)}, but is available only until {_seconds(until_s)}"
    waits_s = trip.waits_s(layer, max(min(trip.latest_s(until_s)[layer], trip.unhurried_s[layer]), leaves_s))
    used = 1 - trip.battery.left(layer, waits_s)[-1]
    hovering_s = float(waits_s[trip.battery.waiting_per_s > 0].sum())
    waiting = f", hovering {_seconds(hovering_s)} for its windows" * bool(hovering_s)
    usable = 1 - trip.uav.reserve
    return f"takes {100 * used:.6g} % of its battery{waiting}, and {100 * usable:.6g} % may be used"


def _limit(leeway: Leeway, index: int) -> str:
    """Name what sets the trip's latest departure, which may belong to a later trip of its UAV."""
    trip = leeway.trips[index]
    layer = int(np.isfinite(leeway.earliest_s[index]).argmax())
    last_s = trip.closes_s - trip.begins_s[layer]
    if len(last_s) and last_s.min() <= leeway.latest_s[index, layer] + TOLERANCE_S:
        drop = int(last_s.argmin())
        order, closes_s = trip.orders[drop], trip.closes_s[drop]
        return f"keep the window of order '{order.id}', which closes at {_seconds(closes_s)}"
    if leeway.after[index] != NONE:
        return _limit(leeway, leeway.after[index])
    return f"end its day by {_seconds(leeway.land_by_s[index])}"


def _error(leeway: Leeway, causes: dict[int, str]) -> UnschedulableError:
    trips = [leeway.trips[index] for index in sorted(causes)]
    lines = [f"{_names([leeway.trips[index]])} {causes[index]}" for index in sorted(causes)[:_MOST_EXPLAINED]]
    if rest := trips[_MOST_EXPLAINED:]:
        lines.append(f"there is no slot either for {_names(rest)}")
    return UnschedulableError("; ".join(lines), tuple((trip.route.uav, trip.route.trip) for trip in trips))


def _names(trips: Iterable[Trip]) -> str:
    return listed(f"trip {trip.route.trip} of {trip.route.uav}" for trip in trips)


def _seconds(time_s: float) -> str:
    return f"{round(float(time_s), 3):.12g} s"
