"""Partial service: prove how little of each rank can be left, before any cost is bounded."""

import math
from collections.abc import Generator

import numpy as np

from uav_route_planner.solver.evaluator import most_load_g
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.highs import Status, add_columns, add_rows, new_highs, run
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.dominance import all_routes
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.reachability import generous_range_m, out_and_back, round_trips_m
from uav_route_planner.solver.milp.route_selection import RouteSelector
from uav_route_planner.solver.trips import left_by_rank_g

_MOST_ROUTES = 4000
_MOST_JOBS_TO_ENUMERATE = 60
_MOST_FLOWS = 300_000
_PIVOTS_BETWEEN_YIELDS = 1000


def least_left_g(
    incumbent: Incumbent, selector: RouteSelector
) -> Generator[None, None, tuple[int, ...] | None]:
    """Return amounts by rank such that a solution which leaves just those delivers the most.

    There need not be such a solution.
    """
    instance = incumbent.instance
    if incumbent.left_by_rank_g is not None and not any(incumbent.left_by_rank_g):
        return incumbent.left_by_rank_g
    by_flow_g = yield from left_by_flow_g(instance)
    if by_flow_g is None or by_flow_g == incumbent.left_by_rank_g:
        return by_flow_g
    if not instance.exact_distances or len(instance.job_g) > _MOST_JOBS_TO_ENUMERATE:
        return by_flow_g
    routes = yield from all_routes(instance, _MOST_ROUTES)
    if routes is None:
        return by_flow_g
    proven_g: tuple[int, ...] = ()
    for rank in range(len(by_flow_g)):
        goal = Goal(proven_g, cheapest=False)
        floor_g: float = by_flow_g[rank] if proven_g == by_flow_g[:rank] else 0
        if selector.attained(goal) > floor_g:
            floor_g = yield from selector.select(routes, goal, selector.attained(goal))
        if selector.attained(goal) > floor_g or math.isinf(floor_g):
            return None
        proven_g += (int(floor_g),)
    return proven_g


def as_much_or_more_g(
    instance: Instance, left_g: tuple[int, ...], least_g: tuple[int, ...]
) -> tuple[int, ...]:
    """Return the most of each rank that is left by any solution which delivers no less than `left_g` does.

    None leaves less than `least_g`. After the first rank where they differ, it may leave everything.
    """
    settled = next((rank for rank, grams in enumerate(least_g) if grams != left_g[rank]), len(least_g))
    return (*left_g[: settled + 1], *left_by_rank_g(instance, ())[settled + 1 :])


def left_by_flow_g(instance: Instance) -> Generator[None, None, tuple[int, ...] | None]:
    """Return what is left if each trip may spread its load over all the jobs that it can reach.

    What a flow can deliver is a polymatroid, so falling weights put the ranks in strict order.
    """
    if not instance.proofs & Proof.FLOW_BOUND:
        return None
    kinds, jobs = np.nonzero(np.isfinite(round_trips_m(instance)))
    if not 0 < len(jobs) <= _MOST_FLOWS:
        return None
    limits = instance.kind_capacity_g, generous_range_m(instance), instance.kind_drain_per_g
    brings_g = most_load_g(*limits, *out_and_back(instance, instance.energy_m))[kinds, jobs]
    payload_g = np.zeros(len(instance.kind_uavs))
    np.maximum.at(payload_g, kinds, brings_g)
    helpers = np.where(instance.job_whole[jobs] | instance.one_uav_per_site, 1, instance.kind_trips[kinds])

    highs = new_highs(presolve="off", simplex_iteration_limit=_PIVOTS_BETWEEN_YIELDS)
    none, flows = np.empty(0, np.int64), np.arange(len(jobs))
    most_g = instance.job_g.astype(np.float64)
    if instance.one_uav_per_site:
        most_g = np.minimum(most_g, instance.kind_capacity_g.max())
    add_rows(highs, -np.inf, np.append(most_g, payload_g * instance.kind_trips), none, none, 0.0)
    ranks = int(instance.job_rank.max()) + 1
    weights = (instance.job_rank[jobs] - ranks).astype(np.float64)
    add_columns(
        highs, weights, np.tile(flows, 2), np.append(jobs, len(most_g) + kinds), 1.0, helpers * brings_g
    )
    while (status := run(highs)) == Status.kIterationLimit:
        yield
    if status != Status.kOptimal:
        return None
    delivered_g = np.bincount(instance.job_rank[jobs], highs.getSolution().col_value, ranks)
    return tuple(round(left_g) for left_g in np.bincount(instance.job_rank, instance.job_g) - delivered_g)
