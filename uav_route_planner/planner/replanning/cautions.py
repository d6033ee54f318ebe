"""What the user should know of the trips that have left, which no plan can mend."""

from collections.abc import Iterator

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.replanning import real_delay_s
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import quoted


def cautions(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """Yield a warning for each fixed trip still in the air whose way has closed, or that will be late."""
    if plan.replanning is None:
        return
    at_s, fixed, flying = plan.replanning.at_s, plan.fixed, []
    for route in plan.routes:
        if (real := fixed.get((route.uav, route.trip))) and real.landed_s is None:
            delay_s = real_delay_s(route, real)
            if route.landing_s + delay_s > at_s:
                flying.append(route)
                if late := list(_late_orders(scenario, route, delay_s, at_s)):
                    yield f"trip {route.trip} of {route.uav} has left, and will be late for {quoted(late)}"
    for route, fault in barred(scenario, flying):
        yield f"trip {route.trip} of {route.uav} is under way, and {fault}; abort it unless it has passed"


def barred(scenario: Scenario, routes: list[Route]) -> Iterator[tuple[Route, str]]:
    """Yield each of these routes that a zone or a closed edge bars, with its first fault."""
    if routes and (scenario.no_fly_zones or scenario.closed_edges):
        from uav_route_planner.verify.verifier import Verifier  # Slow to import.

        verifier = Verifier(scenario)
        yield from ((route, faults[0]) for route in routes if (faults := verifier.airspace_faults(route)))


def _late_orders(scenario: Scenario, route: Route, delay_s: float, at_s: float) -> Iterator[str]:
    for drop in (drop for at in route.waypoints for drop in at.drops):
        latest_s = scenario.order_by_id[drop.order_id].latest_s
        if latest_s is not None and drop.time_s + delay_s > max(at_s, latest_s + 1.0):
            yield drop.order_id
