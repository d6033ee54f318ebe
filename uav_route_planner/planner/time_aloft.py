"""Warn where a battery that counts only distance leaves out much of a trip."""

from typing import NamedTuple

from uav_route_planner.model.performance import Column
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import counted

_MUCH_OF_THE_TIME = 0.2
_MUCH_OF_THE_BATTERY = 0.4
"""Less is named only where little would be left to spare: a short trip is mostly climbs, and harmless."""
_LITTLE_TO_SPARE = 0.1
_MOST_OF_THE_TIME, _LONG_S = 0.5, 300.0
"""Such a trip is named whatever its range, since an aircraft with wings drains far more in a hover."""


class _Trip(NamedTuple):
    spare: float
    """The share of the battery beyond the reserve, if every second drained it as cruising empty does."""
    uncounted: float
    aloft_s: float
    off_legs_s: float
    route: Route


def time_aloft_warnings(scenario: Scenario, plan: Plan) -> list[str]:
    """Return at most one warning, which names the worst of a scheduled plan's trips without an endurance."""
    if scenario.flight.timing == "ideal":
        return []
    routes = (route for route in plan.routes if not scenario.uav_by_name[route.uav].endurance_s)
    trips = list(filter(_is_doubtful, (_trip(scenario, route) for route in routes)))
    if not trips:
        return []
    spare, uncounted, aloft_s, off_legs_s, route = min(trips, key=lambda trip: trip.spare)
    planned, name = route.waypoints[-1].battery_left, f"trip {route.trip} of {route.uav}"
    if planned < uncounted:
        outcome = "the battery cannot last that long"
    else:
        outcome = f"it lands with {planned - uncounted:.0%}" + ", under its reserve" * (spare < 0)
    others = f"; likewise {counted(len(trips) - 1, 'other trip')}" if trips[1:] else ""
    return [
        f"{name} is in the air for {aloft_s:.0f} s, of which {off_legs_s:.0f} s are climbs, descents, "
        f"hovering and changes of speed that its {planned:.0%} of battery left does not count: if they "
        f"drain it as cruising does, {outcome}{others}. Give the UAV an endurance_s, how long it can hover"
    ]


def _is_doubtful(trip: _Trip) -> bool:
    if trip.off_legs_s >= max(_MOST_OF_THE_TIME * trip.aloft_s, _LONG_S):
        return True
    matters = trip.spare < _LITTLE_TO_SPARE or trip.uncounted >= _MUCH_OF_THE_BATTERY
    return matters and trip.off_legs_s >= _MUCH_OF_THE_TIME * trip.aloft_s


def _trip(scenario: Scenario, route: Route) -> _Trip:
    uav = scenario.uav_by_name[route.uav]
    speed_m_s = uav.cruise_speed_m_s or scenario.flight.cruise_speed_m_s
    aloft_s = route.landing_s - route.departure_s - _on_the_ground_s(scenario, route)
    off_legs_s = aloft_s - route.distance_m / speed_m_s
    uncounted = off_legs_s * speed_m_s / uav.range_m
    spare = route.waypoints[-1].battery_left - uncounted - uav.reserve
    return _Trip(spare, uncounted, aloft_s, off_legs_s, route)


def _on_the_ground_s(scenario: Scenario, route: Route) -> float:
    rules = scenario.flight
    ground_s = Column.at_pad(rules).start_s
    if rules.delivery == "land":
        column = Column.at_customer(rules)
        settled_s = float(column.descent_s(route.cruise_height_m)) + column.settle_s
        for stop in (at for at in route.waypoints if at.drops):
            held_s = stop.drops[-1].time_s + stop.drops[-1].service_s - stop.arrival_s - settled_s
            ground_s += column.stay_s + column.start_s + max(held_s, 0.0)
    return ground_s
