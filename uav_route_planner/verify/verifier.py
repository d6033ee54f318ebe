"""Check a plan against its scenario, with code that shares nothing with the search."""

import copy
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario, Uav
from uav_route_planner.model.wording import counted, kg, trip_name
from uav_route_planner.verify.battery import range_faults
from uav_route_planner.verify.deliveries import REPORTED_KG, delivery_faults, grams
from uav_route_planner.verify.ground import Ground
from uav_route_planner.verify.legs import Legs
from uav_route_planner.verify.replanning import fixed_faults, real_time_faults
from uav_route_planner.verify.timetable import LegsOf, timetable_faults
from uav_route_planner.verify.zones import zone_faults

# Reported figures may have been rounded in a file. The limits themselves are checked unrounded.
_REPORTED_M = 1.0
_REPORTED_COST = 0.01


def faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return, in words for the user, every way in which the plan's routes do not fit the scenario."""
    return Verifier(scenario).faults(plan)


class Verifier:
    """Checks any number of plans against one scenario, each in time linear in the plan's size.

    A plan need not state what follows from the rest of it: a route's cost and the battery left
    may be NaN, and a vertex's deliveries need not name their orders.
    A fixed trip cannot heed what came after it: zones, closed edges, windows, shifts and groundings.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._legs, self._ground = Legs(scenario), Ground(scenario)

    def of_orders(self, orders: Iterable[Order]) -> "Verifier":
        """Return a verifier for other orders in the same airspace, which it need not survey again."""
        other = copy.copy(self)
        other._scenario, other._unbarred_legs = (
            replace(self._scenario, orders=tuple(orders)),
            self._unbarred_legs,
        )
        return other

    def faults(self, plan: Plan, *, allow_partial: bool = True) -> list[str]:
        """Return every fault of the plan's routes, loads and costs. Its times are not looked at."""
        found = [*self._fleet_faults(plan), *fixed_faults(plan)]
        cost, fixed = 0.0, plan.fixed
        for route in plan.routes:
            uav = self._scenario.uav_by_name.get(route.uav)
            legs = self._unbarred_legs if (route.uav, route.trip) in fixed else self._legs
            legs_m = legs.lengths_m(route)
            found += (f"{trip_name(route)}: {fault}" for fault in _route_faults(route, uav, legs, legs_m))
            cost += route_cost(route, uav, sum(legs_m)) if uav else math.inf
        found += self._legs.plan_faults(plan.routes, plan.open_routes)
        found += delivery_faults(self._scenario, plan)
        if plan.unserved and not allow_partial:
            found.append("the plan leaves orders unserved, but partial service was not allowed")
        found += _cost_faults(plan, cost)
        return list(dict.fromkeys(found))

    def timetable_faults(self, plan: Plan) -> list[str]:
        """Return the faults in the pads, heights, times and separation of a plan that has no `faults`.

        They include what rests on the times: windows, turnarounds, and a battery with an endurance.
        """
        legs_m = self.legs_of(plan)
        found = timetable_faults(self._scenario, plan, legs_m) or list(
            real_time_faults(self._scenario, plan, legs_m)
        )
        if found or self._scenario.flight.timing == "ideal":
            return found
        return list(self._ground.faults(plan.routes))

    def legs_m(self, route: Route) -> list[float]:
        """Return the length of each leg; infinite where it belongs to no open way."""
        return self._legs.lengths_m(route)

    def legs_of(self, plan: Plan) -> LegsOf:
        """Return `legs_m` for this plan's routes, of which the fixed may use ways that have since closed."""
        fixed = plan.fixed
        return lambda r: (self._unbarred_legs if (r.uav, r.trip) in fixed else self._legs).lengths_m(r)

    def route_faults(self, route: Route) -> list[str]:
        """Return what `faults` would say of this route's legs, loads, range and cost."""
        uav = self._scenario.uav_by_name.get(route.uav)
        return list(_route_faults(route, uav, self._legs, self.legs_m(route)))

    def airspace_faults(self, route: Route) -> list[str]:
        """Return why a scheduled route could not set out now along its track, whatever its load and times."""
        found = [*self._legs.faults(route, self.legs_m(route)), *self._legs.plan_faults([route], [route])]
        if not found and self._scenario.flight.timing != "ideal":
            found = zone_faults(self._scenario, [route]) or list(self._ground.faults([route]))
        return [fault.removeprefix(f"{route.uav}: ") for fault in found]

    @cached_property
    def _unbarred_legs(self) -> Legs:
        scenario = self._scenario
        if not (scenario.closed_edges or scenario.no_fly_zones):
            return self._legs
        return Legs(replace(scenario, closed_edges=(), no_fly_zones=(), overhead_zones=()))

    def _fleet_faults(self, plan: Plan) -> Iterator[str]:
        flies_on = {route.uav for route in plan.open_routes}
        for name, trips in Counter(route.uav for route in plan.routes).items():
            uav = self._scenario.uav_by_name.get(name)
            if uav is None:
                yield f"{name}: is not in the scenario's fleet"
            elif name in self._scenario.unavailable_uavs and name in flies_on:
                yield f"{name}: is unavailable"
            if uav and trips > uav.trips:
                yield f"{name}: has {trips} routes, but may fly only {counted(uav.trips, 'trip')}"


def _route_faults(route: Route, uav: Uav | None, legs: Legs, legs_m: list[float]) -> Iterator[str]:
    if not route.waypoints:
        yield "its route has no waypoints"
        return
    yield from legs.faults(route, legs_m)
    yield from _load_faults(route)
    if uav is None:
        return
    first, last = route.waypoints[0].vertex, route.waypoints[-1].vertex
    if route.depot != uav.depot:
        yield f"belongs to depot '{uav.depot}', not '{route.depot}'"
    if not first == last == uav.depot:
        yield f"flies from '{first}' to '{last}', not a round trip from its depot '{uav.depot}'"
    load_g = sum(grams(waypoint.delivered_kg) for waypoint in route.waypoints)
    if load_g > uav.capacity_g:
        yield f"carries {kg(load_g)}, over its capacity of {kg(uav.capacity_g)}"
    stops = sum(bool(waypoint.drops or waypoint.delivered_kg) for waypoint in route.waypoints)
    if uav.max_stops is not None and stops > uav.max_stops:
        yield f"delivers at {stops} stops, over its max_stops of {uav.max_stops}"
    if math.isfinite(sum(legs_m)):
        yield from _distance_faults(route, uav, sum(legs_m))
        yield from range_faults(route, uav, legs_m)


def route_cost(route: Route, uav: Uav, distance_m: float) -> float:
    """The fixed cost is paid once for a UAV, with its first trip."""
    return (0.0 if route.trip > 1 else uav.fixed_cost) + uav.cost_per_km * distance_m / 1000


def _load_faults(route: Route) -> Iterator[str]:
    aboard_g = sum(grams(waypoint.delivered_kg) for waypoint in route.waypoints)
    for waypoint in route.waypoints:
        aboard_g -= grams(waypoint.delivered_kg)
        if not _near(waypoint.load_kg, aboard_g / 1000, REPORTED_KG):
            yield (
                f"reports {waypoint.load_kg:.10g} kg aboard on leaving '{waypoint.vertex}', "
                f"but has {kg(aboard_g)} still to deliver"
            )
            return


def _distance_faults(route: Route, uav: Uav, distance_m: float) -> Iterator[str]:
    cost = route_cost(route, uav, distance_m)
    if not _near(route.distance_m, distance_m, _REPORTED_M):
        yield f"reports {route.distance_m:.1f} m, but its edges add up to {distance_m:.1f} m"
    elif not math.isnan(route.cost) and not _near(route.cost, cost, _REPORTED_COST):
        yield f"reports a cost of {route.cost:.2f}, but costs {cost:.2f}"


def _cost_faults(plan: Plan, cost: float) -> Iterator[str]:
    if math.isfinite(cost) and not _near(plan.total_cost, cost, _REPORTED_COST):
        yield f"the plan reports a total cost of {plan.total_cost:.2f}, but its routes cost {cost:.2f}"
    elif plan.lower_bound is not None and not plan.lower_bound <= plan.total_cost * (1 + 1e-6) + 1e-6:
        yield f"the lower bound {plan.lower_bound:.10g} is above the plan's own cost, {plan.total_cost:.10g}"


def _near(reported: float, true: float, tolerance: float) -> bool:
    return math.isclose(reported, true, rel_tol=1e-12, abs_tol=tolerance)
