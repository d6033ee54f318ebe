"""Join the solver's plan for the rest of a day to the trips that have left."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from string import digits

from uav_route_planner.model.plan import Plan, Replanning, Route, Unserved, Waypoint
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.planner.replanning.changes import Goods, goods_of
from uav_route_planner.schedule.following import Follower
from uav_route_planner.verify.verifier import Verifier, route_cost

_SAME_M = 1e-3
_SAME_S = 6e-4
"""A wave's times are rounded to the millisecond."""
_SAME_SHARE = 1e-6


class Joiner:
    """For any number of plans. A trip whose goods and UAV stay gets its old track, where that still holds."""

    def __init__(self, scenario: Scenario, so_far: Continuation, verifier: Verifier) -> None:
        self._scenario, self._so_far, self._verifier = scenario, so_far, verifier
        self._follower = Follower(scenario, so_far.pads) if scenario.terrain else None
        self._old_by_key = {(route.uav, route.trip): route for route in so_far.open_routes}
        self._old_by_goods: dict[tuple[str, Goods], list[Route]] = {}
        for route in so_far.open_routes:
            self._old_by_goods.setdefault((route.uav, goods_of(route)), []).append(route)
        self._lengths_m: dict[tuple[str, int], float] = {}
        self.shut_out = tuple(self._shut_out())
        """The goods for vertices that have had their one trip."""
        self._latest: tuple[tuple[Route, ...], Plan] | None = None

    def joined(self, rest: Plan) -> Plan:
        """Return the whole day. Its `routes` are the same object as long as those of the rest are."""
        if self._latest is None or self._latest[0] is not rest.routes:
            self._latest = rest.routes, self._whole(rest)
        whole = self._latest[1]
        if rest.lower_bound is None:
            return whole
        return replace(whole, lower_bound=max(0.0, whole.total_cost - (rest.total_cost - rest.lower_bound)))

    def unchanged_as_before(self, plan: Plan) -> Plan:
        """Put back each old route that a scheduled plan has but for rounding."""
        old = self._old_by_key
        routes = (
            before if (before := old.get((route.uav, route.trip))) and _agree(before, route) else route
            for route in plan.routes
        )
        return replace(plan, routes=tuple(routes))

    def _whole(self, rest: Plan) -> Plan:
        so_far = self._so_far
        laid = self._follower.followed(rest).routes if self._follower and rest.routes else rest.routes
        names, unclaimed = (
            _Names(self._scenario, so_far.after),
            {k: [*v] for k, v in self._old_by_goods.items()},
        )
        routes = list(so_far.fixed_routes)
        for route in map(names.renamed, laid):
            olds = unclaimed.get((route.uav, goods_of(route)))
            routes.append(self._as_before(route, olds.pop(0)) if olds else route)
        place_of = {uav.name: place for place, uav in enumerate(self._scenario.uavs)}
        routes.sort(key=lambda route: (place_of[route.uav], route.trip))
        return Plan(
            total_cost=float(sum(route.cost for route in routes)),
            lower_bound=None,
            routes=tuple(routes),
            unserved=(*rest.unserved, *self.shut_out),
            replanning=Replanning(at_s=so_far.at_s, fixed=so_far.fixed),
        )

    def _as_before(self, route: Route, old: Route) -> Route:
        """Give the route its old slot, for the scheduler to keep; and its old track, unless longer."""
        if (length_m := self._length_m(old)) > route.distance_m + _SAME_M:
            slot = {name: getattr(old, name) for name in ("cruise_height_m", "departure_s", "landing_s")}
            return replace(route, **slot)
        old = replace(old, trip=route.trip)
        cost = route_cost(old, self._scenario.uav_by_name[route.uav], length_m)
        return old if math.isclose(cost, old.cost, rel_tol=1e-9) else replace(old, cost=cost)

    def _length_m(self, old: Route) -> float:
        """Return the length of an old route's track; infinite unless it can be flown as it stands."""
        if (key := (old.uav, old.trip)) not in self._lengths_m:
            pad_m = self._so_far.pads.get(old.uav, (old.pad_x_m, old.pad_y_m))
            holds = (
                (self._scenario.terrain is None or pad_m == (old.pad_x_m, old.pad_y_m))
                and not any(math.isnan(at.x_m + at.y_m + at.z_m) for at in old.waypoints)
                and all(
                    math.isclose(at.delivered_kg, sum(d.delivered_kg for d in at.drops))
                    for at in old.waypoints
                )
                and not (self._verifier.route_faults(old) or self._verifier.airspace_faults(old))
            )
            length_m = sum(self._verifier.legs_m(old)) if holds else math.inf
            self._lengths_m[key] = length_m if abs(length_m - old.distance_m) <= _SAME_M else math.inf
        return self._lengths_m[key]

    def _shut_out(self) -> Iterator[Unserved]:
        for order in () if self._scenario.split_deliveries else self._so_far.orders_left(self._scenario):
            if route := self._so_far.served_by.get(order.vertex):
                reason = (
                    f"split deliveries are off, so only trip {route.trip} of {route.uav} serves "
                    f"'{order.vertex}', and it has left"
                )
                yield Unserved(
                    vertex=order.vertex, demand_kg=order.demand_g / 1000, reason=reason, order_id=order.id
                )


class _Names:
    """A generated waypoint's name means one position, in the old plan and in the new."""

    def __init__(self, scenario: Scenario, old: Plan) -> None:
        self._known = scenario.vertex_by_id
        generated = [at for route in old.routes for at in route.waypoints if at.vertex not in self._known]
        self._taken = {at.vertex for at in generated}
        self._by_position = {
            (at.vertex.rstrip(digits), at.x_m, at.y_m, at.z_m): at.vertex for at in generated
        }
        self._numbers = count(len(self._taken) + 1)

    def renamed(self, route: Route) -> Route:
        if all(at.vertex in self._known for at in route.waypoints):
            return route
        return replace(route, waypoints=tuple(map(self._named, route.waypoints)))

    def _named(self, at: Waypoint) -> Waypoint:
        if at.vertex in self._known:
            return at
        key = at.vertex.rstrip(digits), at.x_m, at.y_m, at.z_m
        while key not in self._by_position:
            if (name := f"{key[0]}{next(self._numbers)}") not in self._taken:
                self._by_position[key] = name
        return replace(at, vertex=self._by_position[key])


def _agree(old: Route, new: Route) -> bool:
    def settled(route: Route) -> tuple[object, ...]:
        track = [(at.vertex, at.x_m, at.y_m, at.z_m, at.load_kg) for at in route.waypoints]
        return (
            track,
            goods_of(route),
            route.cost,
            route.cruise_height_m,
            route.departure_s,
            route.pad_x_m,
            route.pad_y_m,
        )

    def times_s(route: Route) -> list[float]:
        handovers = [s for at in route.waypoints for drop in at.drops for s in (drop.time_s, drop.service_s)]
        return [route.landing_s, *(at.arrival_s for at in route.waypoints), *handovers]

    def batteries(route: Route) -> list[float]:
        return [route.battery_at_landing, *(at.battery_left for at in route.waypoints)]

    return (
        settled(old) == settled(new)
        and all(abs(a - b) <= _SAME_S for a, b in zip(times_s(old), times_s(new), strict=True))
        and all(abs(a - b) <= _SAME_SHARE for a, b in zip(batteries(old), batteries(new), strict=True))
    )
