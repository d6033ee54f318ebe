"""What the bridge's news means for the plan: which trips can no longer change, and when it is untrue."""

from collections.abc import Callable, Iterable, Iterator

from uav_route_planner.model.plan import FixedTrip, Plan, Route
from uav_route_planner.model.replanning import carried_g
from uav_route_planner.model.wording import listed, quoted
from uav_route_planner.ros.planner.day.bridge_state import BridgeState, TripKey
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.obstruction import obstruction
from uav_route_planner.ros.planner.day.orders import owed_g

_PUNCTUAL_S = 5.0
"""A drone makes up this much on its way."""
_OVERDUE_S = 60.0
"""A trip keeps its place this long while people load it, or the bridge looks for a gap."""


def routes_by_trip(plan: Plan) -> dict[TripKey, Route]:
    return {(route.uav, route.trip): route for route in plan.routes}


def keeps_what_has_left(plan: Plan, flown: Plan, bridge: BridgeState) -> bool:
    """Say whether the bridge, which is flying `flown`, could take over `plan`."""
    new, old = routes_by_trip(plan), routes_by_trip(flown)
    return all(new.get(key) == old.get(key) for key in bridge.left)


def is_belated(plan: Plan, before: Plan, clock_s: float) -> bool:
    """Say whether a trip that `plan` has added or changed should have left by now."""
    old = routes_by_trip(before)
    return any(
        route.departure_s < clock_s and route != old.get((route.uav, route.trip))
        for route in plan.open_routes
    )


def fixed_trips(
    day: Day, plan: Plan, bridge: BridgeState, clock_s: float, at_s: float, may_stay: Callable[[Route], bool]
) -> tuple[FixedTrip, ...]:
    """Return the trips of `plan` that have left, and those that should leave by `at_s` and `may_stay`."""
    fixed = []
    for uav, routes in plan.days.items():
        can_leave = bridge.running and uav not in bridge.out_of_service
        free_s = 0.0
        for route in routes:
            if (uav, route.trip) in bridge.left:
                trip = _as_flown(day, route, bridge, clock_s)
            else:
                patience_s = _OVERDUE_S if (uav, route.trip) in bridge.loaded else _PUNCTUAL_S
                leaves_s = max(clock_s, route.departure_s)
                is_due = (
                    clock_s - patience_s <= route.departure_s <= at_s and free_s <= leaves_s + _PUNCTUAL_S
                )
                if not (can_leave and is_due and may_stay(route)):
                    break
                trip = FixedTrip(uav, route.trip, max(leaves_s, free_s) - route.departure_s)
            fixed.append(trip)
            free_s = _free_s(day, route, trip)
    return tuple(fixed)


def delayed_orders(day: Day, plan: Plan, fixed: Iterable[FixedTrip], clock_s: float) -> set[str]:
    """Return the orders that wait for a UAV whose next trip can no longer leave when `plan` says."""
    last_fixed = {trip.uav: trip for trip in fixed}
    delayed: set[str] = set()
    for uav, routes in plan.days.items():
        last = last_fixed.get(uav)
        free_s = _free_s(day, routes[last.trip - 1], last) if last else 0.0
        rest = routes[last.trip if last else 0 :]
        if rest and max(clock_s, free_s) > rest[0].departure_s:
            delayed.update(carried_g(rest))
    return delayed


def reasons_to_plan_again(day: Day, bridge: BridgeState, clock_s: float) -> list[str]:
    """Say what has happened that the day's plan does not allow for."""
    reasons = []
    if bridge.refused_plan_id == day.plan_id != bridge.plan_id:
        reasons.append(f"the bridge refused the last plan: {bridge.refusal}")
    if owed := owed_g(day, bridge):
        reasons.append(f"{quoted(order_id for _, _, order_id in owed)} came back undelivered")
    waiting = {route.uav for key, route in routes_by_trip(day.plan).items() if key not in bridge.left}
    if stranded := sorted(waiting & bridge.out_of_service):
        reasons.append(f"{listed(stranded)} went out of service")
    if (returned := sorted(day.out_of_service - bridge.out_of_service)) and (waiting or day.plan.unserved):
        reasons.append(f"{listed(returned)} came back into service")
    reasons += _obstructions(day, bridge)
    if waiting and bridge.plan_id == day.plan_id:
        reasons += _lost_time(day, bridge, clock_s)
    return reasons


def unknown_deliveries(bridge: BridgeState) -> list[str]:
    """Name each delivery that waits for `resolve_delivery`."""
    return [
        f"'{order_id}' ({trip.uav}, trip {trip.trip})"
        for trip in bridge.trips
        for order_id, _ in trip.unknown
    ]


def _obstructions(day: Day, bridge: BridgeState) -> Iterator[str]:
    before, now = obstruction(day, day.downed), obstruction(day, bridge.downed)
    waiting = [route for key, route in routes_by_trip(day.plan).items() if key not in bridge.left]
    if in_the_way := sorted(set(map(now.of, waiting)) - {""}):
        yield f"{listed(in_the_way)} came down in a trip's way"
    unserved = {row.order_id for row in day.plan.unserved}
    gone = {before.orders[order_id] for order_id in unserved & before.orders.keys() - now.orders.keys()}
    if waiting or unserved:
        gone |= {before.uavs[uav] for uav in before.uavs.keys() - now.uavs.keys()}
    if gone:
        yield f"{listed(sorted(gone))} no longer lay in the way"


def _lost_time(day: Day, bridge: BridgeState, clock_s: float) -> Iterator[str]:
    allowed_s = {key: trip.delay_s for key, trip in day.plan.fixed.items()}
    margin_s = max(day.scenario.flight.margin_s, _PUNCTUAL_S)
    for uav, routes in day.plan.days.items():
        if uav in bridge.out_of_service:
            continue
        gone = [route for route in routes if (uav, route.trip) in bridge.left]
        upcoming = next(iter(routes[len(gone) :]), None)
        if upcoming and clock_s > upcoming.departure_s + _OVERDUE_S:
            yield f"trip {upcoming.trip} of {uav} is {clock_s - upcoming.departure_s:.0f} s overdue"
        elif gone:
            last = _as_flown(day, gone[-1], bridge, clock_s)
            if last.landed_s is None:  # Within the margin it is still clear of the others, and may catch up.
                if last.delay_s > max(allowed_s.get((uav, last.trip), 0.0), 0.0) + margin_s:
                    yield f"trip {last.trip} of {uav} is {last.delay_s:.0f} s late"
            elif upcoming:
                leaves_s = upcoming.departure_s + allowed_s.get((uav, upcoming.trip), 0.0)
                if _free_s(day, gone[-1], last) > leaves_s + _PUNCTUAL_S:
                    yield f"{uav} landed too late for its trip {upcoming.trip}"


def _as_flown(day: Day, route: Route, bridge: BridgeState, clock_s: float) -> FixedTrip:
    key = route.uav, route.trip
    state = bridge.left[key]
    delay_s, landed_s = state.delay_s, state.landing_s
    if not state.has_ended:
        delay_s, landed_s = max(delay_s, clock_s - route.landing_s), None
    elif landed_s is None:  # A drone that was lost may still be flying, until it is back in service.
        landed_s = known.landed_s if (known := day.plan.fixed.get(key)) else None
        if landed_s is None and route.uav not in bridge.out_of_service:
            landed_s = min(clock_s, route.landing_s + delay_s)
    undelivered = tuple(dict.fromkeys(order_id for order_id, _ in state.undelivered))
    return FixedTrip(route.uav, route.trip, delay_s, landed_s and max(landed_s, 0.0), undelivered)


def _free_s(day: Day, route: Route, trip: FixedTrip) -> float:
    """Return when the UAV can leave again."""
    landed_s = route.landing_s + trip.delay_s if trip.landed_s is None else trip.landed_s
    return landed_s + day.scenario.uav_by_name[route.uav].turnaround_s
