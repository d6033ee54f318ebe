"""The rules of a day that is planned again."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from uav_route_planner.model.plan import FixedTrip, Plan, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import trip_name
from uav_route_planner.verify.handovers import LIMIT_S, seconds
from uav_route_planner.verify.motion import Motion
from uav_route_planner.verify.separation import separation_faults
from uav_route_planner.verify.timetable import LegsOf


def fixed_faults(plan: Plan) -> Iterator[str]:
    """Yield what is wrong with the plan's own account of its fixed trips."""
    fixed = plan.fixed
    routes = {(route.uav, route.trip): route for route in plan.routes} if fixed else {}
    for (uav, number), trip in fixed.items():
        if (route := routes.get((uav, number))) is None:
            yield f"{uav}: its trip {number} is fixed, but is not in the plan"
            continue
        if number > 1 and (uav, number - 1) not in fixed:
            yield f"{uav}: its trip {number} is fixed, but trip {number - 1} is not"
        aboard = {drop.order_id for at in route.waypoints for drop in at.drops}
        for order_id in trip.undelivered:
            if order_id not in aboard:
                yield f"{trip_name(route)}: did not carry '{order_id}', so cannot have left it undelivered"


def continuity_faults(before: Plan, at_s: float, fixed: Iterable[FixedTrip], plan: Plan) -> Iterator[str]:
    """Yield each way in which the plan does not go on from the one before, or does not say how."""
    if plan.replanning is None or (plan.replanning.at_s, set(plan.replanning.fixed)) != (at_s, set(fixed)):
        yield "the plan does not say when it was planned again, and with which trips fixed"
        return
    old, new = ({(route.uav, route.trip): route for route in of.routes} for of in (before, plan))
    told, fixed_keys = {(change.uav, change.trip) for change in plan.replanning.changes}, plan.fixed
    for key in {**old, **new}:
        has_changed = old.get(key) != new.get(key)
        if has_changed and key in fixed_keys:
            yield f"{key[0]}: its trip {key[1]} is fixed, but has changed"
        elif has_changed != (key in told):
            how = "has changed, but is not" if has_changed else "has not changed, but is"
            yield f"{key[0]}: its trip {key[1]} {how} among the changes"


def real_time_faults(scenario: Scenario, plan: Plan, legs_m: LegsOf) -> Iterator[str]:
    """Yield the faults that only the time of day and the real delays show, in a sound timetable."""
    if plan.replanning is None:
        return
    at_s, fixed, open_routes = plan.replanning.at_s, plan.fixed, plan.open_routes
    for route in open_routes:
        if route.departure_s < at_s - LIMIT_S:
            yield (
                f"{trip_name(route)}: departs at {seconds(route.departure_s)}, "
                f"but the day was planned again at {seconds(at_s)}"
            )
    for route in plan.routes:
        if (real := fixed.get((route.uav, route.trip))) is None:
            continue
        landing_s = route.landing_s + real.delay_s if real.landed_s is None else real.landed_s
        free_s = landing_s + scenario.uav_by_name[route.uav].turnaround_s
        for later in (r for r in open_routes if r.uav == route.uav and r.departure_s < free_s - LIMIT_S):
            yield (
                f"{trip_name(later)}: departs at {seconds(later.departure_s)}, but trip {route.trip} really "
                f"lands at {seconds(landing_s)}, so the UAV is not ready before {seconds(free_s)}"
            )
        is_down = real.landed_s is not None and real.landed_s <= at_s
        if not is_down and landing_s != route.landing_s and scenario.flight.timing != "ideal":
            yield from _off_time_faults(scenario, route, landing_s - route.landing_s, open_routes, legs_m)


def _off_time_faults(
    scenario: Scenario, route: Route, delay_s: float, open_routes: Iterable[Route], legs_m: LegsOf
) -> Iterator[str]:
    """To be anywhere from on time to late is to be half as late, with a margin that is wider by as much."""
    rules = replace(scenario.flight, margin_s=scenario.flight.margin_s + abs(delay_s) / 2)
    moved = _later(route, delay_s / 2)
    routes = [moved] + [
        other
        for other in open_routes
        if other.uav != route.uav
        and other.departure_s <= moved.landing_s + rules.margin_s
        and moved.departure_s <= other.landing_s + rules.margin_s
    ]
    if len(routes) > 1:
        for fault in separation_faults(rules, routes, Motion(scenario, routes, legs_m), only_of=route.uav):
            yield f"with {route.uav} {seconds(abs(delay_s))} {'late' if delay_s > 0 else 'early'}, {fault}"


def _later(route: Route, by_s: float) -> Route:
    """Only the departure and the handovers bear on a `Motion`."""
    waypoints = (
        replace(
            at, drops=tuple(replace(drop, time_s=drop.time_s and drop.time_s + by_s) for drop in at.drops)
        )
        for at in route.waypoints
    )
    return replace(
        route,
        departure_s=route.departure_s + by_s,
        landing_s=route.landing_s + by_s,
        waypoints=tuple(waypoints),
    )
