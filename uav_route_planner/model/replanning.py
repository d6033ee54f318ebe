"""What the trips that have left mean for the rest of a day."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from uav_route_planner.model.plan import FixedTrip, Plan, Route
from uav_route_planner.model.scenario import Order, Scenario


@dataclass(frozen=True, kw_only=True)
class Continuation:
    """A day that is under way, and how to plan it again."""

    after: Plan
    at_s: float
    fixed: tuple[FixedTrip, ...]
    pads: dict[str, tuple[float, float]]
    """Where each UAV stands, by its name."""
    is_quick: bool = False
    """Answer after a short search by the clock, rather than at the limit."""

    @cached_property
    def fixed_by_key(self) -> dict[tuple[str, int], FixedTrip]:
        return {(trip.uav, trip.trip): trip for trip in self.fixed}

    @cached_property
    def fixed_routes(self) -> list[Route]:
        return routes_of(self.after, self.fixed)

    @cached_property
    def open_routes(self) -> list[Route]:
        """The old plan's trips that may still change."""
        return [route for route in self.after.routes if (route.uav, route.trip) not in self.fixed_by_key]

    @cached_property
    def trips_flown(self) -> Counter[str]:
        return Counter(trip.uav for trip in self.fixed)

    @property
    def last_fixed_handover_s(self) -> float:
        stops = (at for route in self.fixed_routes for at in route.waypoints)
        return max((drop.time_s for at in stops for drop in at.drops), default=0.0)

    @cached_property
    def served_by(self) -> dict[str, Route]:
        """The fixed trip that serves each vertex. One that failed to hand something over there does not."""
        return {
            at.vertex: route
            for route in self.fixed_routes
            for at in route.waypoints
            if at.drops and not self._failed_at(route, at.vertex)
        }

    def rest_of(self, scenario: Scenario) -> Scenario:
        """Return what is left to plan: the goods that are not gone, and the UAVs that have trips to spare."""
        uavs = dict(scenario.uav_by_name)
        for route in self.fixed_routes:
            uav = uavs[route.uav]
            late_s = max(0.0, real_delay_s(route, self.fixed_by_key[route.uav, route.trip]))
            free_s = max(uav.available_from_s, route.landing_s + late_s + uav.turnaround_s)
            uavs[route.uav] = replace(uav, trips=uav.trips - 1, fixed_cost=0.0, available_from_s=free_s)
        return replace(
            scenario,
            uavs=tuple(
                replace(uav, available_from_s=max(uav.available_from_s, self.at_s))
                for uav in uavs.values()
                if uav.trips > 0
            ),
            unavailable_uavs=frozenset(name for name in scenario.unavailable_uavs if uavs[name].trips > 0),
            orders=tuple(
                order
                for order in self.orders_left(scenario)
                if scenario.split_deliveries or order.vertex not in self.served_by
            ),
        )

    def orders_left(self, scenario: Scenario) -> list[Order]:
        """Return what is on no fixed trip of each order."""
        gone_g = carried_g(self.fixed_routes)
        orders = (
            replace(o, demand_g=o.demand_g - gone_g[o.id]) if o.id in gone_g else o for o in scenario.orders
        )
        return [order for order in orders if order.demand_g > 0]

    def _failed_at(self, route: Route, vertex: str) -> bool:
        undelivered = self.fixed_by_key[route.uav, route.trip].undelivered
        return any(
            drop.order_id in undelivered for at in route.waypoints if at.vertex == vertex for drop in at.drops
        )


def real_delay_s(route: Route, fixed: FixedTrip) -> float:
    """Return how much later than planned a fixed trip lands, or has landed."""
    return fixed.delay_s if fixed.landed_s is None else fixed.landed_s - route.landing_s


def delays_s(
    plan: Plan, fixed: Mapping[tuple[str, int], FixedTrip], at_s: float
) -> dict[tuple[str, int], float]:
    """Return the real delay of each fixed trip. One that has landed early is ahead of nobody any more."""
    found = {}
    for route in plan.routes:
        if trip := fixed.get((route.uav, route.trip)):
            is_down, delay_s = trip.landed_s is not None and trip.landed_s <= at_s, real_delay_s(route, trip)
            found[route.uav, route.trip] = max(delay_s, 0.0) if is_down else delay_s
    return found


def due_by(plan: Plan, at_s: float) -> tuple[FixedTrip, ...]:
    """Return the trips that leave by `at_s`, and any that were fixed before, with what is known of those."""
    known = plan.fixed
    return tuple(
        known.get((route.uav, route.trip)) or FixedTrip(route.uav, route.trip)
        for route in plan.routes
        if route.departure_s <= at_s or (route.uav, route.trip) in known
    )


def routes_of(plan: Plan, fixed: Iterable[FixedTrip]) -> list[Route]:
    """Return the plan's routes of these trips."""
    keys = {(trip.uav, trip.trip) for trip in fixed}
    return [route for route in plan.routes if (route.uav, route.trip) in keys]


def carried_g(routes: Iterable[Route]) -> Counter[str]:
    """Return how much of each order is on these routes, by its id."""
    amounts_g: Counter[str] = Counter()
    for drop in (drop for route in routes for at in route.waypoints for drop in at.drops):
        amounts_g[drop.order_id] += round(1000 * drop.delivered_kg)
    return amounts_g


def without_cancelled(
    scenario: Scenario, after: Plan, fixed: Iterable[FixedTrip], order_ids: Collection[str]
) -> Scenario:
    """Return the scenario without these orders, but for as much of each as is on a fixed trip."""
    gone_g = carried_g(routes_of(after, fixed))
    orders = (replace(o, demand_g=gone_g[o.id]) if o.id in order_ids else o for o in scenario.orders)
    return replace(scenario, orders=tuple(order for order in orders if order.demand_g))
