"""When a trip may leave: on the timetable while that keeps it apart, and otherwise in the first free slot.

The timetable keeps two trips apart while their delays differ by no more than the margin. Any other pair is
put to the verifier. A trip that has missed its slot gives way to all that can still keep theirs, so its
delay spreads to nobody but its own UAV.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.px4.day import Day
from uav_route_planner.px4.day_plan import drops_of, shifted
from uav_route_planner.verify.motion import Motion
from uav_route_planner.verify.separation import separation_faults

_DAY_S = 86_400.0
_LEAST_MARGIN_S = 6.0
"""No real flight keeps time better than this, whatever the scenario hopes."""


class Traffic(NamedTuple):
    """A trip in the air, and how far it may be from the plan's times."""

    route: Route
    slip_s: float = 0.0
    delay_s: float = 0.0
    """Beyond the slip. It may yet make that up."""
    unsure_s: float = 0.0
    """For so long it has been unheard or off its mission, and may have stood still."""


class Slot(NamedTuple):
    """How much later than the plan's a trip's timetable is if it leaves now, or who is in its way."""

    slip_s: float
    blocker: str


def margin_s(rules: FlightRules) -> float:
    return max(rules.margin_s, _LEAST_MARGIN_S)


def grace_s(rules: FlightRules) -> float:
    """Return how late a trip may leave and keep its timetable. The other half is left for the flight."""
    return margin_s(rules) / 2


def slot(day: Day, route: Route, leaves_s: float, airborne: Sequence[Traffic], suspect: str = "") -> Slot:
    """Judge a departure at this time. `suspect` was last in its way, and is looked at first."""
    scenario = day.plan.scenario
    allowed_s, late_s = margin_s(scenario.flight), leaves_s - route.departure_s
    slip_s = late_s if late_s > grace_s(scenario.flight) else 0.0
    others = [*airborne, *(_still_on_time(day, route.uav, leaves_s, airborne) if slip_s else ())]
    for other in sorted(others, key=lambda other: other.route.uav != suspect):
        # How much later than this trip the other may be, each against its own timetable.
        lags_s = [other.delay_s - late_s + slip_s, other.delay_s, other.delay_s + other.unsure_s]
        least_s = min(-allowed_s, min(lags_s) - allowed_s / 2)
        most_s = max(allowed_s, max(lags_s) + allowed_s / 2)
        if other.slip_s == slip_s and (least_s, most_s) == (-allowed_s, allowed_s):
            continue
        by_s = other.slip_s - slip_s + (least_s + most_s) / 2
        if _may_meet(scenario, route, other.route, by_s, (most_s - least_s) / 2):
            return Slot(slip_s, other.route.uav)
    return Slot(slip_s, "")


def _still_on_time(day: Day, but: str, now_s: float, airborne: Sequence[Traffic]) -> Iterator[Traffic]:
    """Yield the trips of other UAVs that have not left, and may yet leave in their slots."""
    landings_s = {one.route.uav: one.route.landing_s + one.slip_s + min(one.delay_s, 0) for one in airborne}
    for uav in day.plan.days:
        free_s = max(now_s, landings_s.get(uav, -math.inf))
        for route in () if uav == but or uav in day.out_of_service else day.trips_to_fly(uav):
            if free_s <= route.departure_s + grace_s(day.plan.scenario.flight):
                yield Traffic(route)
            free_s = max(free_s, route.departure_s) + route.landing_s - route.departure_s


def _may_meet(scenario: Scenario, one: Route, other: Route, by_s: float, within_s: float) -> bool:
    """Say whether two trips can lose their separation if the other is `by_s` later, give or take."""
    if other.landing_s + by_s + within_s < one.departure_s:
        return False
    if other.departure_s + by_s - within_s > one.landing_s:
        return False
    routes = [one, shifted(other, by_s)]
    # The verifier asks an order only how long its handover takes.
    drops = [drop for route in routes for drop in drops_of(route)]
    orders = tuple(Order(drop.order_id, "", 1, service_s=drop.service_s) for drop in drops)
    rules = replace(scenario.flight, margin_s=min(within_s, _DAY_S))
    motion = Motion(replace(scenario, orders=orders), routes, lambda _: [])
    return any(separation_faults(rules, routes, motion))
