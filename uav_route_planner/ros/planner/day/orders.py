"""How a day's orders change: new ones, cancelled ones, and goods that came back."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import chain, count

from uav_route_planner.formats.problems import Problems, did_you_mean, refuse_above, shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.model.limits import MAX_NAME_LENGTH, MAX_ORDERS
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.ros.planner.day.bridge_state import BridgeState
from uav_route_planner.ros.planner.day.day import Day, Retry

_GENERATED = re.compile(r"order_([0-9]{1,9})")
_RETRY_ENDING = re.compile(r"_retry(_[0-9]+)?$")


def counted_on(day: Day, ids: Sequence[str]) -> list[str]:
    """Return the ids of new orders, with the day's next numbers for those that have none."""
    known = day.scenario.order_by_id
    numbers = (int(found[1]) for name in known if (found := _GENERATED.fullmatch(name)))
    last = max([len(known) - len(day.retries), *numbers])
    taken = {*known, *map(cells.label, ids)}
    return [
        name if name.strip() else _unused(f"order_{last + row}", taken) for row, name in enumerate(ids, 1)
    ]


def with_orders(day: Day, scenario: Scenario, added: Sequence[Order]) -> Day:
    """Return the day in this scenario, with its own orders and these. Raises InputError."""
    with Problems() as problems:
        for name in (order.id for order in added if order.id in day.scenario.order_by_id):
            whose = "a cancelled order" if name in day.cancelled else "an order"
            problems.add(
                "request, orders", f"the id {shown(name)} is that of {whose} of the day; give another"
            )
    orders = (*day.scenario.orders, *added)
    refuse_above(MAX_ORDERS, len(orders) - len(day.cancelled), "orders in a day", "request, orders")
    return replace(day, scenario=replace(scenario, orders=orders))


def with_cancelled(day: Day, ids: Iterable[str]) -> Day:
    """Return the day with these orders cancelled, and their retries. Raises InputError."""
    known, cancelled = day.scenario.order_by_id, set(day.cancelled)
    with Problems() as problems:
        for name in map(cells.label, ids):
            name = name if name in known else next((one for one in known if cells.label(one) == name), name)
            if name not in known:
                cause = f"the day has no order {shown(name)}{did_you_mean(name, known)}"
                problems.add("request, cancelled_orders", cause)
            cancelled.add(name)
    for retry in day.retries:  # Oldest first, so a retry's own retry goes too.
        if retry.order_id in cancelled:
            cancelled.add(retry.retry_id)
    return replace(day, cancelled=frozenset(cancelled))


def owed_g(day: Day, bridge: BridgeState) -> Counter[tuple[str, int, str]]:
    """Return the undelivered grams that are still wanted and have no retry, by UAV, trip and order."""
    known = day.scenario.order_by_id
    owed: Counter[tuple[str, int, str]] = Counter()
    for trip in bridge.left.values():
        for order_id, amount_g in trip.undelivered:
            if order_id in known and order_id not in day.cancelled:
                owed[trip.uav, trip.trip, order_id] += amount_g
    for retry in day.retries:
        owed[retry.uav, retry.trip, retry.order_id] -= known[retry.retry_id].demand_g
    return +owed


def with_retries(day: Day, bridge: BridgeState) -> Day:
    """Return the day with an order `ID_retry` for all that is owed."""
    orders, retries = dict(day.scenario.order_by_id), list(day.retries)
    for (uav, trip, order_id), amount_g in owed_g(day, bridge).items():
        stem = _RETRY_ENDING.sub("", order_id)[: MAX_NAME_LENGTH - len("_retry_9999")]
        name = _unused(f"{stem}_retry", orders)
        orders[name] = replace(orders[order_id], id=name, demand_g=amount_g)
        retries.append(Retry(uav, trip, order_id, name))
    return replace(day, scenario=replace(day.scenario, orders=tuple(orders.values())), retries=tuple(retries))


def _unused(name: str, taken: Container[str]) -> str:
    return next(one for one in chain([name], (f"{name}_{n}" for n in count(2))) if one not in taken)
