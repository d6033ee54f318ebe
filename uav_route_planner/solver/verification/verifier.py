"""Check a plan against its scenario, with code that shares nothing with the search."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from uav_route_planner.model.airspace import closures
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import RANGE_TOLERANCE_M, Scenario, Uav
from uav_route_planner.solver.verification.deliveries import REPORTED_KG, delivery_faults, grams
from uav_route_planner.solver.wording import kg, km

# Reported figures may have been rounded in a file. The limits themselves are checked unrounded.
_REPORTED_M = 1.0
_REPORTED_COST = 0.01
_REPORTED_BATTERY = 1e-3


def faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return, in words for the user, every way in which the plan does not fit the scenario."""
    return Verifier(scenario).faults(plan)


class Verifier:
    """Checks any number of plans against one scenario, each in time linear in the plan's size.

    A plan need not state what follows from the rest of it: a route's cost and the battery left
    may be NaN, and a vertex's deliveries need not name their orders.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._closed: dict[tuple[str, str], str] = {}
        self._one_way_m: dict[tuple[str, str], float] = {}
        self._two_way_m: dict[tuple[str, str], float] = {}
        closed = closures(scenario)
        for edge in scenario.edges:
            ends = edge.start, edge.end
            if closed and edge in closed:
                self._closed[ends] = self._closed[edge.end, edge.start] = closed[edge]
                continue
            lengths_m = self._one_way_m if edge.one_way else self._two_way_m
            if edge.length_m < lengths_m.get(ends, math.inf):
                lengths_m[ends] = edge.length_m

    def faults(self, plan: Plan, *, allow_partial: bool = True) -> list[str]:
        """Return every fault of the plan; none means that it can be flown as it stands."""
        found = list(self._fleet_faults(plan))
        cost = 0.0
        for route in plan.routes:
            uav = self._scenario.uav_by_name.get(route.uav)
            legs_m = self.legs_m(route)
            found += (f"{route.uav}: {fault}" for fault in self._route_faults(route, uav, legs_m))
            cost += route_cost(uav, sum(legs_m)) if uav else math.inf
        found += delivery_faults(self._scenario, plan)
        if plan.unserved and not allow_partial:
            found.append("the plan leaves orders unserved, but partial service was not allowed")
        found += _cost_faults(plan, cost)
        return list(dict.fromkeys(found))

    def legs_m(self, route: Route) -> list[float]:
        """Return the shortest open edge of each leg; infinite where there is none."""
        return [
            min(
                self._one_way_m.get((here.vertex, there.vertex), math.inf),
                self._two_way_m.get((here.vertex, there.vertex), math.inf),
                self._two_way_m.get((there.vertex, here.vertex), math.inf),
            )
            for here, there in pairwise(route.waypoints)
        ]

    def _fleet_faults(self, plan: Plan) -> Iterator[str]:
        for name, trips in Counter(route.uav for route in plan.routes).items():
            if name not in self._scenario.uav_by_name:
                yield f"{name}: is not in the scenario's fleet"
            elif name in self._scenario.unavailable_uavs:
                yield f"{name}: is unavailable"
            if trips > 1:
                yield f"{name}: has {trips} routes, but a UAV flies only one"

    def _route_faults(self, route: Route, uav: Uav | None, legs_m: list[float]) -> Iterator[str]:
        if not route.waypoints:
            yield "its route has no waypoints"
            return
        yield from self._walk_faults(route, legs_m)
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
        if math.isfinite(sum(legs_m)):
            yield from _distance_faults(route, uav, sum(legs_m))
            yield from _battery_faults(route, uav, legs_m)

    def _walk_faults(self, route: Route, legs_m: list[float]) -> Iterator[str]:
        for (here, there), leg_m in zip(pairwise(route.waypoints), legs_m, strict=True):
            if leg_m < math.inf:
                continue
            ends = here.vertex, there.vertex
            leg = f"from '{here.vertex}' to '{there.vertex}'"
            if unknown := [vertex for vertex in ends if vertex not in self._scenario.vertex_by_id]:
                yield from (f"passes '{vertex}', which is not a vertex of the scenario" for vertex in unknown)
            elif ends in self._closed:
                yield f"flies {leg}, which is barred by {self._closed[ends]}"
            elif ends[::-1] in self._one_way_m:
                yield f"flies {leg}, against a one-way edge"
            else:
                yield f"flies {leg}, where there is no edge"


def route_cost(uav: Uav, distance_m: float) -> float:
    return uav.fixed_cost + uav.cost_per_km * distance_m / 1000


def batteries_left(route: Route, uav: Uav, legs_m: list[float]) -> list[float]:
    """Return the share of the battery that is left on arrival at each waypoint."""
    aboard_g = sum(grams(waypoint.delivered_kg) for waypoint in route.waypoints)
    left = [1.0]
    for waypoint, leg_m in zip(route.waypoints, legs_m, strict=False):
        aboard_g -= grams(waypoint.delivered_kg)
        left.append(left[-1] - uav.battery_used(leg_m, aboard_g))
    return left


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
    cost = route_cost(uav, distance_m)
    if not _near(route.distance_m, distance_m, _REPORTED_M):
        yield f"reports {route.distance_m:.1f} m, but its edges add up to {distance_m:.1f} m"
    elif not math.isnan(route.cost) and not _near(route.cost, cost, _REPORTED_COST):
        yield f"reports a cost of {route.cost:.2f}, but costs {cost:.2f}"


def _battery_faults(route: Route, uav: Uav, legs_m: list[float]) -> Iterator[str]:
    left = batteries_left(route, uav, legs_m)
    # Twice the solver's tolerance, as this sum is rounded differently from the solver's.
    if (uav.reserve - left[-1]) * uav.range_m > 2 * RANGE_TOLERANCE_M + 1e-11 * uav.range_m:
        yield (
            f"is out of range: its {km(sum(legs_m))} take {100 * (1 - left[-1]):.6g} % of the battery, "
            f"and {100 * (1 - uav.reserve):.6g} % may be used"
        )
    for waypoint, true_left in zip(route.waypoints, left, strict=True):
        reported = waypoint.battery_left
        if not math.isnan(reported) and not _near(reported, true_left, _REPORTED_BATTERY):
            yield f"reports {reported:.1%} of battery left at '{waypoint.vertex}', but has {true_left:.1%}"
            return


def _cost_faults(plan: Plan, cost: float) -> Iterator[str]:
    if math.isfinite(cost) and not _near(plan.total_cost, cost, _REPORTED_COST):
        yield f"the plan reports a total cost of {plan.total_cost:.2f}, but its routes cost {cost:.2f}"
    elif plan.lower_bound is not None and not plan.lower_bound <= plan.total_cost * (1 + 1e-6) + 1e-6:
        yield f"the lower bound {plan.lower_bound:.10g} is above the plan's own cost, {plan.total_cost:.10g}"


def _near(reported: float, true: float, tolerance: float) -> bool:
    return math.isclose(reported, true, rel_tol=1e-12, abs_tol=tolerance)
