"""From a day, a request and the bridge's news to the day's next plan."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from uav_route_planner.model.errors import InputError, NoPlanError
from uav_route_planner.model.plan import FixedTrip, Plan, Route
from uav_route_planner.model.replanning import carried_g, due_by, without_cancelled
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.ros.planner.day import feedback, orders, setting
from uav_route_planner.ros.planner.day.bridge_state import BridgeState, TripKey
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.obstruction import obstruction

_LAUNCH_S = 10.0
"""From the bridge's getting a trip to its departure: time to upload the mission, and to arm."""
_PLANS_KEPT = 3
_MOST_ORDERS_NAMED = 5


class Solve(Protocol):
    """`Planner.replan`."""

    def __call__(
        self,
        scenario: Scenario,
        after: Plan,
        at_s: float,
        settings: Settings,
        *,
        fixed: tuple[FixedTrip, ...],
        thorough: bool,
    ) -> Plan: ...


@dataclass(frozen=True, kw_only=True)
class Amendment:
    """What a request with `replan` asks of the day."""

    settings: Settings
    read: Callable[[Day], tuple[Scenario, Sequence[Order]]] = lambda day: (day.scenario, ())
    """Gives the day's scenario with the request's places and closures, and the new orders."""
    cancelled: Sequence[str] = ()
    at_s: float = 0.0
    """0 for that of the last plan."""
    objective: str = ""
    """Empty for the day's own."""
    thorough: bool = False


def amended(day: Day, amendment: Amendment) -> Day:
    """Return the day with the request's orders and closures, but its old plan. Raises InputError."""
    day = orders.with_cancelled(day, amendment.cancelled)
    scenario, added = amendment.read(day)
    day = orders.with_orders(day, setting.without_repeats(scenario), added)
    return replace(day, objective=amendment.objective or day.objective)


def flown_plan(day: Day, bridge: BridgeState) -> Plan:
    """Return the plan that the bridge is flying. Raises InputError if the node does not have it."""
    if (plan := day.plan_of(bridge.plan_id)) is None:
        raise InputError(
            f"the bridge is flying the plan {bridge.plan_id}, which the node has no record of, "
            "so its day cannot be planned again"
        )
    return plan


def next_plan(
    before: Day,
    day: Day,
    amendment: Amendment,
    solve: Solve,
    bridge: BridgeState | None,
    now_s: float,
    answer_s: float,
) -> Day:
    """Return `day`, which is `before` with the amendment, with a new plan that still has the old stamp.

    `bridge` is None unless it has begun this day. `answer_s` is how long the plan may take to reach it.
    """
    excused = {row.order_id for row in day.plan.unserved}
    if bridge is None:
        in_the_way = obstruction(day, day.downed)
        at_s = amendment.at_s or (day.plan.replanning.at_s if day.plan.replanning else 0.0)
        after_id, fixed = day.plan_id, due_by(day.plan, at_s)
    else:
        clock_s = bridge.clock_s(now_s)
        if feedback.reasons_to_plan_again(before, bridge, clock_s) or not bridge.running:
            excused = set(before.scenario.order_by_id)  # It is not the request that has spoilt them.
        retried = len(day.retries)
        day = orders.with_retries(day, bridge)
        day = replace(day, out_of_service=_out_of_service(day, bridge), downed=bridge.downed)
        in_the_way = obstruction(day, day.downed)
        excused |= {retry.retry_id for retry in day.retries[retried:]}
        after_id = day.plan_id if _can_be_taken_over(day, bridge) else bridge.plan_id
        at_s = clock_s + _LAUNCH_S + answer_s * bridge.clock_rate
        if bridge.is_gone(now_s):
            at_s = max(at_s, amendment.at_s)
        # Only the latest plan is known to avoid the day's closures, and only those that it was made for.
        clear = (
            {} if setting.closes_more(day.scenario, before.scenario) else feedback.routes_by_trip(day.plan)
        )
        clear = {key: route for key, route in clear.items() if not in_the_way.of(route)}
        fixed = feedback.fixed_trips(
            day, _plan(day, after_id), bridge, clock_s, at_s, partial(_may_stay, day, clear)
        )
        excused |= feedback.delayed_orders(day, _plan(day, after_id), fixed, clock_s)
    after = _plan(day, after_id)
    if bridge and after.replanning:  # It may have looked further ahead, which binds nobody.
        after = replace(after, replanning=replace(after.replanning, at_s=min(after.replanning.at_s, at_s)))
    wanted = without_cancelled(day.scenario, after, fixed, day.cancelled)
    scenario = without_cancelled(wanted, after, fixed, in_the_way.orders)
    grounded = scenario.unavailable_uavs.union(day.out_of_service, in_the_way.uavs)
    scenario = replace(scenario, unavailable_uavs=grounded)
    is_partial = amendment.settings.allow_partial
    settings = replace(
        amendment.settings,
        objective=day.objective,  # type: ignore[arg-type]
        allow_partial=is_partial or bool(excused - day.cancelled),
    )
    plan = solve(scenario, after, at_s, settings, fixed=fixed, thorough=amendment.thorough and bridge is None)
    plan = replace(plan, unserved=(*plan.unserved, *in_the_way.unserved(wanted, scenario)))
    if not is_partial:
        _refuse_unserved(plan, excused)
    earlier = _plans_to_keep(day, bridge)
    return replace(day, plan=plan, plan_id=uuid.uuid4().hex, replaces=after_id, earlier_plans=earlier)


def _plan(day: Day, plan_id: str) -> Plan:
    return day.plan if plan_id == day.plan_id else day.earlier_plans[plan_id]


def _out_of_service(day: Day, bridge: BridgeState) -> frozenset[str]:
    return bridge.out_of_service.intersection(day.scenario.uav_by_name)


def _can_be_taken_over(day: Day, bridge: BridgeState) -> bool:
    return feedback.keeps_what_has_left(day.plan, flown_plan(day, bridge), bridge)


def _may_stay(day: Day, clear: dict[TripKey, Route], route: Route) -> bool:
    """A trip that is about to leave must still give way to a closure or a cancellation."""
    return (
        clear.get((route.uav, route.trip)) == route
        and route.uav not in day.scenario.unavailable_uavs
        and day.cancelled.isdisjoint(carried_g([route]))
    )


def _refuse_unserved(plan: Plan, excused: set[str]) -> None:
    """An order that was lost before the request must not make it fail, but any other does."""
    reasons = {row.order_id: row.reason for row in plan.unserved if row.order_id not in excused}
    lines = [f"order '{name}' would not be served in full: {reason}" for name, reason in reasons.items()]
    if len(lines) > _MOST_ORDERS_NAMED:
        lines[_MOST_ORDERS_NAMED:] = [f"and {len(lines) - _MOST_ORDERS_NAMED} more"]
    if lines:
        raise NoPlanError("\n".join([*lines, "With allow_partial the rest is planned"]))


def _plans_to_keep(day: Day, bridge: BridgeState | None) -> dict[str, Plan]:
    """A bridge that has fallen silent flies one of the first since, or one of the last."""
    ids = [*day.earlier_plans, day.plan_id]
    kept = ids[-_PLANS_KEPT:]
    if bridge is not None:
        since = ids[ids.index(bridge.plan_id) :]
        kept = since[:_PLANS_KEPT] + since[-_PLANS_KEPT:]
    return {plan_id: _plan(day, plan_id) for plan_id in kept}
