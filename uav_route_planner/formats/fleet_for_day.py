"""How many UAVs fly a plain plan of one depot's working day.

Every time and battery here is a cautious one: flown at the ceiling, and with room to give way to others.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from uav_route_planner.model.limits import MAX_UAVS
from uav_route_planner.model.performance import Column, drain_per_g, hover_m_per_s, range_to_reserve_m
from uav_route_planner.model.scenario import Order, Scenario, Uav

_OPEN_TRIPS = 12
"""How many of the latest trips a place may join."""
_MOST_STOPS = 25
_HOP_S = 30.0
"""From a pad to over its depot."""
_GIVING_WAY_S = 60.0


@dataclass(frozen=True)
class Place:
    """A customer's orders, and lengths that the ways to it cannot exceed."""

    orders: Sequence[Order]
    home_m: float
    along_m: float
    """From the first place, by way of all that come before it."""


class _Stop(NamedTuple):
    place: Place
    load_g: int
    ready_s: float
    earliest_s: float
    latest_s: float
    service_s: float


class _Trip(NamedTuple):
    last_departure_s: float
    first_departure_s: float
    """To leave sooner would only add waiting."""
    duration_s: float


def is_a_day(scenario: Scenario) -> bool:
    """Whether times or further trips bear on the size of the fleet."""
    return any(
        uav.trips > 1 or uav.endurance_s or uav.available_until_s is not None for uav in scenario.uavs
    ) or any(order.latest_s is not None for order in scenario.orders)


def uavs_for_day(scenario: Scenario, uav: Uav, places: Sequence[Place]) -> int:
    """Join places that follow one another into trips, and give each trip to a UAV that is free for it."""
    flights = _Flights(scenario, uav)
    joined: list[list[_Stop]] = []
    alone: list[_Stop] = []
    for place in places:
        stop = _stop(place, place.orders)
        if flights.trip([stop]) is None:
            alone += (share for order in place.orders for share in flights.shares(place, order))
            del alone[MAX_UAVS * min(uav.trips, 10) :]
            continue
        for stops in reversed(joined[-_OPEN_TRIPS:]):
            longer = sorted([*stops, stop], key=lambda at: (at.latest_s, at.earliest_s))
            if flights.trip(longer):
                stops[:] = longer
                break
        else:
            joined.append([stop])
    trips = [flights.trip(stops) for stops in (*joined, *([stop] for stop in alone))]
    # What is too tight for these cautious figures may still be flown, by a UAV of its own.
    return trips.count(None) + _uavs_for_trips(uav, sorted(filter(None, trips)))


def _stop(place: Place, orders: Sequence[Order]) -> _Stop:
    services_s = [order.service_s for order in orders]
    latest_s = min(math.inf if order.latest_s is None else order.latest_s for order in orders)
    return _Stop(
        place,
        sum(order.demand_g for order in orders),
        max(order.ready_s for order in orders),
        max(order.earliest_s for order in orders),
        latest_s - sum(services_s[:-1]),
        sum(services_s),
    )


def _uavs_for_trips(uav: Uav, trips: Sequence[_Trip]) -> int:
    count = 0
    at_work: list[tuple[float, int]] = []  # When each UAV with trips left is free, and how many it has flown.
    for trip in trips:
        free = min(at_work, default=None)
        if free is not None and free[0] <= trip.last_departure_s:
            at_work.remove(free)
        else:
            count, free = count + 1, (0.0, 0)
        if free[1] + 1 < uav.trips:
            landing_s = max(free[0], trip.first_departure_s) + trip.duration_s
            at_work.append((landing_s + uav.turnaround_s, free[1] + 1))
    return count


class _Flights:
    def __init__(self, scenario: Scenario, uav: Uav) -> None:
        rules = scenario.rules_of(uav.name)
        self._uav, self._speed_m_s, self._hovers = uav, rules.cruise_speed_m_s, rules.delivery == "hover"
        self._delivery_s = rules.delivery_time_s
        self._out_s = self._in_s = self._down_s = self._up_s = self._slack_s = 0.0
        if rules.timing == "px4":
            pad, customer, top_m = Column.at_pad(rules), Column.at_customer(rules), rules.ceiling_m
            halt_s = rules.cruise_speed_m_s / rules.acceleration_m_s2
            self._out_s = float(pad.climb_s(top_m)) + _HOP_S
            self._in_s = float(pad.descent_s(top_m)) + _HOP_S + halt_s
            self._down_s = float(customer.descent_s(top_m)) + customer.settle_s + halt_s
            self._up_s = float(customer.climb_s(top_m))
            self._slack_s = _GIVING_WAY_S + rules.margin_s

    def shares(self, place: Place, order: Order) -> Iterator[_Stop]:
        """Divide an order into loads that one trip each can bring."""
        whole = _stop(place, [order])
        load_g = min(order.demand_g, self._uav.capacity_g) if order.splittable else order.demand_g
        for _ in range(2 if order.splittable and drain_per_g(self._uav) else 0):
            if not self._lasts([whole._replace(load_g=load_g)], 0.0):
                load_g = math.ceil(load_g / 2)
        for _ in range(min(MAX_UAVS, math.ceil(order.demand_g / load_g))):
            yield whole._replace(load_g=load_g)

    def trip(self, stops: Sequence[_Stop]) -> _Trip | None:
        """Return when these stops can be flown in their order, or None if that is not sure."""
        uav = self._uav
        too_many = len(stops) > min(uav.max_stops or _MOST_STOPS, _MOST_STOPS)
        if too_many or sum(stop.load_g for stop in stops) > uav.capacity_g:
            return None
        first_s, last_s = max(uav.available_from_s, *(stop.ready_s for stop in stops)), math.inf
        flown_s, waits_s = self._slack_s + self._out_s, 0.0
        for stop, leg_m in zip(stops, _legs_m(stops), strict=True):
            flown_s += leg_m / self._speed_m_s + self._down_s
            if first_s + flown_s > stop.latest_s or stop.earliest_s > stop.latest_s:
                return None
            wait_s = max(0.0, stop.earliest_s - flown_s - last_s)
            first_s = max(first_s, stop.earliest_s - flown_s - wait_s)
            last_s = min(last_s, stop.latest_s - flown_s)
            flown_s += wait_s + stop.service_s + self._delivery_s + self._up_s
            waits_s += wait_s
        flown_s += stops[-1].place.home_m / self._speed_m_s + self._in_s
        if uav.available_until_s is not None:
            last_s = min(last_s, uav.available_until_s - flown_s)
        return _Trip(last_s, first_s, flown_s) if first_s <= last_s and self._lasts(stops, waits_s) else None

    def _lasts(self, stops: Sequence[_Stop], waits_s: float) -> bool:
        """Whether the battery would last even if the whole load stayed aboard until the last stop."""
        uav = self._uav
        aloft_s = self._out_s + len(stops) * (self._down_s + self._up_s)
        if self._hovers:
            aloft_s += waits_s + sum(stop.service_s + self._delivery_s for stop in stops)
        weight = 1 + drain_per_g(uav) * sum(stop.load_g for stop in stops)
        out_m = weight * (sum(_legs_m(stops)) + hover_m_per_s(uav) * aloft_s)
        return out_m + stops[-1].place.home_m + hover_m_per_s(uav) * self._in_s <= range_to_reserve_m(uav)


def _legs_m(stops: Sequence[_Stop]) -> Iterator[float]:
    yield stops[0].place.home_m
    for one, other in pairwise(stop.place for stop in stops):
        yield min(abs(one.along_m - other.along_m), one.home_m + other.home_m)
