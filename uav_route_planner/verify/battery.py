"""The battery of each trip: what its legs take, and what its other seconds in the air take."""

from collections.abc import Iterator, Sequence

from uav_route_planner.model.performance import battery_used, battery_used_aloft
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import RANGE_TOLERANCE_M, Uav
from uav_route_planner.model.wording import km
from uav_route_planner.verify.deliveries import grams
from uav_route_planner.verify.motion import Aloft

# Reported figures may have been rounded in a file. The limits themselves are checked unrounded.
_REPORTED = 1e-3
_ROUNDED_WAITS_S = 0.01


def batteries_left(route: Route, uav: Uav, legs_m: Sequence[float]) -> list[float]:
    """Return the share of the battery that the legs alone leave on arrival at each waypoint."""
    aboard_g = sum(grams(waypoint.delivered_kg) for waypoint in route.waypoints)
    left = [1.0]
    for waypoint, leg_m in zip(route.waypoints, legs_m, strict=False):
        aboard_g -= grams(waypoint.delivered_kg)
        left.append(left[-1] - battery_used(uav, leg_m, aboard_g))
    return left


def timed_batteries_left(route: Route, uav: Uav, legs_m: Sequence[float], aloft: Aloft) -> list[float]:
    """Return the share that is really left on arrival at each waypoint, and then at touchdown."""
    aboard_g = sum(grams(waypoint.delivered_kg) for waypoint in route.waypoints)
    used, left = battery_used_aloft(uav, aloft.leaving_s[0], aboard_g), []
    after_legs = batteries_left(route, uav, legs_m)
    for point, waypoint in enumerate(route.waypoints, 1):
        left.append(after_legs[point - 1] - used)
        used += battery_used_aloft(uav, aloft.descending_s[point], aboard_g)
        load_g = aboard_g
        for drop, (wait_s, service_s) in zip(waypoint.drops, aloft.hovering_s.get(point, ()), strict=False):
            used += battery_used_aloft(uav, wait_s, load_g)
            load_g -= grams(drop.delivered_kg)
            used += battery_used_aloft(uav, service_s, load_g)
        aboard_g -= grams(waypoint.delivered_kg)
        used += battery_used_aloft(uav, aloft.leaving_s[point], aboard_g)
    return [*left, after_legs[-1] - used - battery_used_aloft(uav, aloft.descending_s[-1], aboard_g)]


def range_faults(route: Route, uav: Uav, legs_m: Sequence[float]) -> Iterator[str]:
    """Check what needs no times. With an endurance the legs alone only show the most that can be left."""
    left = batteries_left(route, uav, legs_m)
    if uav.reserve - left[-1] > _slack(uav):
        yield f"is out of range: its {km(sum(legs_m))} take {_too_much(uav, left[-1])}"
    yield from _reported_faults(route, left, at_most=bool(uav.endurance_s))


def endurance_faults(route: Route, uav: Uav, legs_m: Sequence[float], aloft: Aloft) -> Iterator[str]:
    """Check the battery of a trip that has its times, and a UAV whose endurance is known."""
    assert uav.endurance_s
    *left, at_landing = timed_batteries_left(route, uav, legs_m, aloft)
    if uav.reserve - at_landing > _slack(uav) + _ROUNDED_WAITS_S / uav.endurance_s:
        yield (
            f"outlasts its battery: its {km(sum(legs_m))} and {aloft.total_s:.0f} s more in the air "
            f"take {_too_much(uav, at_landing)}"
        )
    elif fault := next(_reported_faults(route, left), None):
        yield fault
    else:
        yield from landing_faults(route, at_landing)


def landing_faults(route: Route, true_left: float) -> Iterator[str]:
    """A `battery_at_landing` of 0 is not stated."""
    if route.battery_at_landing and not abs(route.battery_at_landing - true_left) <= _REPORTED:
        yield f"reports {route.battery_at_landing:.1%} of battery left on landing, but has {true_left:.1%}"


def _reported_faults(route: Route, left: list[float], at_most: bool = False) -> Iterator[str]:
    for waypoint, true_left in zip(route.waypoints, left, strict=True):
        reported = waypoint.battery_left
        if reported - true_left > _REPORTED or (not at_most and true_left - reported > _REPORTED):
            has = f"{'at most ' * at_most}{true_left:.1%}"
            yield f"reports {reported:.1%} of battery left at '{waypoint.vertex}', but has {has}"
            return


def _slack(uav: Uav) -> float:
    # Twice the solver's tolerance, as this sum is rounded differently from the solver's.
    return 2 * RANGE_TOLERANCE_M / uav.range_m + 1e-11


def _too_much(uav: Uav, left: float) -> str:
    return f"{100 * (1 - left):.6g} % of the battery, and {100 * (1 - uav.reserve):.6g} % may be used"
