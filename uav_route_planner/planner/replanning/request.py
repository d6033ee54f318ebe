"""Check what a caller says of a day so far, before any solver sees it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_DAY_S
from uav_route_planner.model.plan import FixedTrip, Plan, Route
from uav_route_planner.model.replanning import carried_g, due_by, routes_of
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.model.wording import kg, quoted, trip_name
from uav_route_planner.planner.refusal import refuse

FOREIGN = (
    "the old plan does not belong to this scenario (give the same files and flags, and all the day's orders):"
)
_LONGEST_DELAY_S = 86_400.0


def checked_fixed(
    scenario: Scenario, after: Plan, at_s: float, fixed: Iterable[FixedTrip] | None, settings: Settings
) -> tuple[FixedTrip, ...]:
    """Return the fixed trips in the plan's order. Raises InputError."""
    if settings.method == "paper":
        raise InputError("method is 'paper', which cannot plan a day again; use the default method, 'auto'")
    if not _is_within(at_s, 0.0, MAX_DAY_S):
        raise InputError(
            f"at_s is {at_s!r}; expected seconds from the start of the plan, from 0 to {MAX_DAY_S:g}"
        )
    if after.replanning and at_s < after.replanning.at_s:
        raise InputError(
            f"the old plan was itself planned again at {after.replanning.at_s:.12g} s, so it cannot be at "
            f"{at_s:.12g} s; give a later time, or an earlier plan"
        )
    refuse("the old plan cannot be planned again:", list(_plan_faults(scenario, after)))
    given = (
        due_by(after, at_s)
        if fixed is None
        else [replace(t, undelivered=tuple(t.undelivered)) for t in fixed]
    )
    refuse("the fixed trips do not fit the old plan:", list(_fixed_faults(after, given)))
    refuse(FOREIGN, list(dict.fromkeys(_foreign_faults(scenario, after, routes_of(after, given)))))
    by_key = {(trip.uav, trip.trip): trip for trip in given}
    return tuple(by_key[route.uav, route.trip] for route in routes_of(after, given))


def _plan_faults(scenario: Scenario, after: Plan) -> Iterator[str]:
    if not any(route.landing_s or route.departure_s for route in after.routes) and (
        any(route.distance_m for route in after.routes)
        or (after.routes and scenario.flight.timing != "ideal")
    ):
        yield "it has no times, so nothing tells which trips have left"
        return
    for uav, trips in after.days.items():
        if [route.trip for route in trips] != list(range(1, len(trips) + 1)):
            yield f"{uav}: its trips do not count up from 1"
    for route in after.routes:
        if unnamed := [at.vertex for at in route.waypoints if at.delivered_kg and not at.drops]:
            yield f"{trip_name(route)}: does not say which orders it leaves at {quoted(unnamed)}"


def _fixed_faults(after: Plan, fixed: Iterable[FixedTrip]) -> Iterator[str]:
    routes = {(route.uav, route.trip): route for route in after.routes}
    counts = Counter((trip.uav, trip.trip) for trip in fixed)
    for trip in dict.fromkeys(fixed):
        name = f"trip {trip.trip} of {trip.uav}"
        if (route := routes.get((trip.uav, trip.trip))) is None:
            yield f"{name} is not in it"
            continue
        if counts[trip.uav, trip.trip] > 1:
            yield f"{name} is given twice"
        if trip.trip > 1 and (trip.uav, trip.trip - 1) not in counts:
            yield f"{name} is fixed, but trip {trip.trip - 1} is not"
        if not _is_within(trip.delay_s, -_LONGEST_DELAY_S, _LONGEST_DELAY_S):
            yield f"{name}: delay_s is {trip.delay_s!r}; expected at most {_LONGEST_DELAY_S:g} s either way"
        if trip.landed_s is not None and not _is_within(trip.landed_s, 0.0, MAX_DAY_S):
            yield f"{name}: landed_s is {trip.landed_s!r}; expected seconds from the start, or None"
        if strangers := [order_id for order_id in trip.undelivered if order_id not in carried_g([route])]:
            yield f"{name} did not carry {quoted(strangers)}, so cannot have left that undelivered"


def _foreign_faults(scenario: Scenario, after: Plan, fixed: list[Route]) -> Iterator[str]:
    """Trips that have not left may name UAVs and orders that have since been taken off."""
    depots = [route.depot for route in after.routes]
    if depots and set(depots).isdisjoint(uav.depot for uav in scenario.uavs):
        yield f"it flies from {quoted(depots)}, where the scenario has no UAV"
        return
    gone_g = carried_g(fixed)
    for route in fixed:
        name = f"trip {route.trip} of {route.uav} has left"
        if (uav := scenario.uav_by_name.get(route.uav)) is None:
            yield f"{name}, but that UAV is not in the fleet; list it as unavailable instead"
        elif uav.depot != route.depot:
            yield f"{name} from '{route.depot}', but that UAV is at '{uav.depot}'"
        for vertex, order_id in ((at.vertex, drop.order_id) for at in route.waypoints for drop in at.drops):
            if (order := scenario.order_by_id.get(order_id)) is None:
                yield f"{name} with order '{order_id}', which is missing; it can no longer be cancelled"
            elif order.vertex != vertex:
                yield (
                    f"{name} with order '{order_id}' for '{vertex}', but that order is for '{order.vertex}'; "
                    "give orders ids, or add new ones at the end"
                )
            elif order.demand_g < gone_g[order_id]:
                yield f"order '{order_id}' is for {kg(order.demand_g)}, but {kg(gone_g[order_id])} have left"


def _is_within(value: object, least: float, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most
