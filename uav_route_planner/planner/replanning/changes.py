"""Say how each trip of a day differs from the plan before."""

import math
from collections.abc import Iterator

from uav_route_planner.model.plan import Change, Plan, Route
from uav_route_planner.model.replanning import carried_g
from uav_route_planner.model.wording import kg, listed, quoted

Goods = tuple[tuple[str, str, float], ...]
"""Each drop's vertex, order and kilograms, in turn."""


def goods_of(route: Route) -> Goods:
    return tuple((at.vertex, drop.order_id, drop.delivered_kg) for at in route.waypoints for drop in at.drops)


def changes_between(before: Plan, after: Plan) -> tuple[Change, ...]:
    """Return a change for each trip that differs, the first to leave first. A trip is its UAV and number."""
    old, new = ({(route.uav, route.trip): route for route in plan.routes} for plan in (before, after))
    changed = [key for key in {**old, **new} if old.get(key) != new.get(key)]
    changed.sort(key=lambda key: min(routes[key].departure_s for routes in (old, new) if key in routes))
    was = {goods_of(old[key]): key for key in changed if key in old}
    return tuple(_change(*key, old.get(key), new.get(key), was) for key in changed)


def _change(
    uav: str, trip: int, old: Route | None, new: Route | None, was: dict[Goods, tuple[str, int]]
) -> Change:
    if new is None:
        assert old is not None
        return Change(
            kind="removed", uav=uav, trip=trip, detail=f"it was to carry {quoted(carried_g([old]))}"
        )
    origin = was.get(goods_of(new), (uav, trip))
    moved = [] if origin == (uav, trip) else [f"it is what was trip {origin[1]} of {origin[0]}"]
    if old is None:
        detail = "; ".join([f"carries {quoted(carried_g([new]))}", *moved])
        return Change(kind="added", uav=uav, trip=trip, detail=detail)
    rerouted, retimed = list(_rerouted(old, new)), list(_retimed(old, new))
    detail = "; ".join([*rerouted, *moved, *retimed]) or "its times or its battery are worked out anew"
    return Change(kind="rerouted" if rerouted else "retimed", uav=uav, trip=trip, detail=detail)


def _rerouted(old: Route, new: Route) -> Iterator[str]:
    old_g, new_g = carried_g([old]), carried_g([new])
    if gained := [order for order in new_g if order not in old_g]:
        yield f"gains {quoted(gained)}"
    if lost := [order for order in old_g if order not in new_g]:
        yield f"loses {quoted(lost)}"
    if resized := [order for order in new_g if order in old_g and old_g[order] != new_g[order]]:
        yield "carries " + listed(
            f"{kg(new_g[order])} of '{order}' (was {kg(old_g[order])})" for order in resized
        )
    if old_g == new_g and goods_of(old) != goods_of(new):
        yield "hands over in another order"
    elif old_g == new_g and [at.vertex for at in old.waypoints] != [at.vertex for at in new.waypoints]:
        yield f"takes another way, {_by(new.distance_m - old.distance_m, 'm', 'longer', 'shorter')}"


def _retimed(old: Route, new: Route) -> Iterator[str]:
    if new.departure_s != old.departure_s:
        yield f"leaves {_by(new.departure_s - old.departure_s, 's', 'later', 'earlier')}"
    if new.cruise_height_m != old.cruise_height_m:
        yield f"cruises at {new.cruise_height_m:g} m (was {old.cruise_height_m:g} m)"
    if moved_m := math.dist((old.pad_x_m, old.pad_y_m), (new.pad_x_m, new.pad_y_m)):
        yield f"its pad moves {moved_m:.1f} m"


def _by(difference: float, unit: str, more: str, less: str) -> str:
    amount = f"{abs(difference):.0f}" if abs(difference) >= 1 else "under 1"
    return f"{amount} {unit} {more if difference > 0 else less}"
