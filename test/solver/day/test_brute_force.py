"""Seeded small days against a brute force. For a longer run, set DAY_SEEDS."""

import os
from collections import Counter
from unittest import mock

import pytest
from support.day_brute_force import best_day, left_by_priority_g
from support.random_days import random_day, solved_day

from uav_route_planner.model.errors import InfeasibleError, NoPlanError
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.solver.day import engine
from uav_route_planner.solver.expand import credible_bound

SEEDS = int(os.environ.get("DAY_SEEDS", "120"))


def unhidden(lower_bound, cost):
    """A solve drops a bound that is above its plan's cost, which would hide a false one from the test."""
    assert (lower_bound or 0) <= cost * (1 + 1e-6) + 1e-6
    return credible_bound(lower_bound, cost)


@mock.patch.object(engine, "credible_bound", unhidden)
def verdict(seed, timing):
    """Hold one solve against the brute force, and return what it claimed."""
    scenario, settings = random_day(seed, timing)
    is_ideal, soonest = timing == "ideal", settings.objective == "soonest"
    pads = {} if is_ideal else pad_positions(scenario)
    best = best_day(scenario, allow_partial=settings.allow_partial, soonest=soonest, pads=pads)
    try:
        plan = solved_day(scenario, settings, iteration_limit=2000, time_limit_s=120)
    except InfeasibleError:
        assert best is None, f"seed {seed}: a false infeasible"
        return "infeasible"
    except NoPlanError:
        assert best is None or not is_ideal, f"seed {seed}: no plan was found"
        return "unknown"
    assert best is not None, f"seed {seed}: the brute force missed a plan"
    drops = [drop for route in plan.routes for stop in route.waypoints for drop in stop.drops]
    brought_g = [
        sum(round(1000 * drop.delivered_kg) for drop in drops if drop.order_id == order.id)
        for order in scenario.orders
    ]
    if is_ideal or plan.lower_bound is not None:
        assert left_by_priority_g(scenario, brought_g, settings.allow_partial) == best.left_g, f"seed {seed}"
        if soonest:
            last_s = max((drop.time_s for drop in drops), default=0)
            assert last_s == pytest.approx(best.last_s, abs=2e-3), f"seed {seed}: not the soonest"
        assert (plan.lower_bound or 0) <= best.cost + 1e-6, f"seed {seed}: a false bound"
    if is_ideal:
        assert plan.total_cost == pytest.approx(best.cost, rel=1e-4), f"seed {seed}: not the cheapest"
    return plan.status


def test_ideal_days_get_the_best_plan_and_nearly_all_are_proven():
    verdicts = Counter(verdict(seed, "ideal") for seed in range(SEEDS))
    assert min(verdicts["optimal"], verdicts["infeasible"]) > SEEDS / 10
    assert verdicts["optimal"] + verdicts["infeasible"] > 0.85 * SEEDS


def test_nothing_false_is_proven_of_days_with_climbs_and_pads():
    verdicts = Counter(verdict(seed, "px4") for seed in range(SEEDS // 3))
    assert verdicts["optimal"] + verdicts["infeasible"] > SEEDS / 6
