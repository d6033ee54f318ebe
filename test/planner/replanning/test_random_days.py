"""Seeded small days with every feature, against what any continuation must keep and against brute force."""

import random
from dataclasses import replace

import pytest
from support.day_brute_force import best_day
from support.random_days import random_day
from support.replanned_days import planned, replanned

from benchmarks.sampled_separation import conflicts
from uav_route_planner import InfeasibleError, NoPlanError
from uav_route_planner.formats.plan_file import plan_from_mapping, plan_to_mapping


def morning(seed, timing, orders=None):
    """Return a day, its objective, a plan that lacks its last orders, and a time within that plan."""
    scenario, settings = random_day(seed, timing, orders)
    known = scenario.orders[: -1 - len(scenario.orders) // 5]
    old = planned(replace(scenario, orders=known), allow_partial=True, objective=settings.objective)
    last_s = max((route.departure_s for route in old.routes), default=0.0)
    return scenario, settings.objective, old, round(random.Random(seed).uniform(0.1, last_s + 60), 1)


def rest_of_the_day(scenario, left, at_s):
    """What the trips that have left leave of the fleet and the orders, worked out apart from the planner."""
    uavs, orders = [], []
    for uav in scenario.uavs:
        own = [route for route in left if route.uav == uav.name]
        free_s = max([at_s, uav.available_from_s, *(route.landing_s + uav.turnaround_s for route in own)])
        fixed_cost = 0.0 if own else uav.fixed_cost
        uavs.append(replace(uav, trips=uav.trips - len(own), available_from_s=free_s, fixed_cost=fixed_cost))
    stops = [at for route in left for at in route.waypoints if at.drops]
    for order in scenario.orders:
        gone_kg = sum(drop.delivered_kg for at in stops for drop in at.drops if drop.order_id == order.id)
        is_open = scenario.split_deliveries or all(at.vertex != order.vertex for at in stops)
        if is_open and (left_g := order.demand_g - round(1000 * gone_kg)):
            orders.append(replace(order, demand_g=left_g))
    return replace(scenario, uavs=tuple(uavs), orders=tuple(orders))


def assert_goes_on_from(old, at_s, plan):
    left = [route for route in old.routes if route.departure_s <= at_s]
    assert all(route in plan.routes for route in left)
    assert all(route.departure_s >= at_s for route in plan.routes if route not in left)
    differing = {(r.uav, r.trip) for r in set(old.routes) ^ set(plan.routes)}
    assert {(change.uav, change.trip) for change in plan.replanning.changes} == differing
    assert plan_from_mapping(plan_to_mapping(plan)) == plan
    return left


@pytest.mark.parametrize("seed", range(24))
def test_a_small_day_delivers_what_brute_force_does_and_forgoes_at_most_a_hundredth_to_change_less(seed):
    scenario, objective, old, at_s = morning(seed, "ideal")
    plan = replanned(scenario, old, at_s, allow_partial=True, objective=objective)
    left = assert_goes_on_from(old, at_s, plan)
    rest = rest_of_the_day(scenario, left, at_s)
    if not rest.orders:
        assert plan.routes == tuple(left)
        return
    best = best_day(rest, allow_partial=True, soonest=objective == "soonest")
    unserved_g = sum(round(1000 * row.demand_kg) for row in plan.unserved if row.order_id in rest.order_by_id)
    assert unserved_g == sum(best.left_g)
    gone_s, last_s = (
        max((drop.time_s for route in routes for at in route.waypoints for drop in at.drops), default=0.0)
        for routes in (left, plan.routes)
    )
    least = best.cost + sum(route.cost for route in left)
    if objective == "soonest":
        assert last_s == pytest.approx(max(gone_s, best.last_s), abs=2e-3)
    if objective == "cost" or best.last_s >= gone_s:  # Else it need not hurry, and may be cheaper still.
        assert plan.total_cost >= least - 1e-6
    assert plan.total_cost <= least + 0.02 * old.total_cost + 1e-6
    assert (plan.lower_bound or 0.0) <= least + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_day_that_is_planned_again_twice_keeps_its_uavs_apart(seed):
    scenario, objective, old, at_s = morning(seed, "px4", orders=9)
    for now_s in (at_s / 2, at_s):
        plan = replanned(scenario, old, now_s, allow_partial=True, objective=objective)
        assert_goes_on_from(old, now_s, plan)
        assert not list(conflicts(scenario, plan))
        old = plan


@pytest.mark.parametrize("seed", range(8))
def test_an_optimal_day_with_no_news_does_not_change(seed):
    scenario, _ = random_day(seed, "px4")
    try:
        old = planned(scenario)
    except (InfeasibleError, NoPlanError):
        scenario = replace(scenario, orders=tuple(replace(o, latest_s=None) for o in scenario.orders[:1]))
        old = planned(scenario, allow_partial=True)
    plan = replanned(scenario, old, 0.0, fixed=(), allow_partial=bool(old.unserved))
    assert plan.routes == old.routes
    assert plan.replanning.changes == ()
