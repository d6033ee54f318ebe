"""Partial service: prove how little of each rank can be left, before any cost is bounded."""

import math
from collections.abc import Generator

import numpy as np

from uav_route_planner.solver.board import Board
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.milp.choice import Chooser
from uav_route_planner.solver.milp.highs import Status, add_columns, add_rows, new_highs, run
from uav_route_planner.solver.milp.legs import generous_range_m, round_trips_m
from uav_route_planner.solver.milp.program import Goal
from uav_route_planner.solver.milp.shortlist import all_routes

_MOST_ROUTES = 4000
_MOST_JOBS_TO_LIST = 60
_MOST_FLOWS = 300_000
_PIVOTS_BETWEEN_YIELDS = 1000


def least_left_g(board: Board, chooser: Chooser) -> Generator[None, None, tuple[int, ...] | None]:
    """Return amounts by rank such that a solution which leaves just those delivers the most.

    There need not be such a solution.
    """
    instance = board.instance
    if board.left_by_rank_g is not None and not any(board.left_by_rank_g):
        return board.left_by_rank_g
    hoped_g = yield from left_by_flow_g(instance)
    if hoped_g is None or hoped_g == board.left_by_rank_g:
        return hoped_g
    if not instance.exact_distances or len(instance.job_g) > _MOST_JOBS_TO_LIST:
        return hoped_g
    routes = yield from all_routes(instance, _MOST_ROUTES)
    if routes is None:
        return hoped_g
    proven_g: tuple[int, ...] = ()
    for rank in range(len(hoped_g)):
        goal = Goal(proven_g, cheapest=False)
        floor_g: float = hoped_g[rank] if proven_g == hoped_g[:rank] else 0
        if chooser.attained(goal) > floor_g:
            floor_g = yield from chooser.choose(routes, goal, chooser.attained(goal))
        if chooser.attained(goal) > floor_g or math.isinf(floor_g):
            return None
        proven_g += (int(floor_g),)
    return proven_g


def left_by_flow_g(instance: Instance) -> Generator[None, None, tuple[int, ...] | None]:
    """Return what is left if each UAV may spread its load over all the jobs that it can reach.

    What a flow can deliver is a polymatroid, so falling weights put the ranks in strict order.
    """
    kinds, jobs = np.nonzero(np.isfinite(trip_m := round_trips_m(instance)))
    if not 0 < len(jobs) <= _MOST_FLOWS:
        return None
    strain_m_per_g = instance.kind_drain_per_g[kinds] * instance.distance_m[instance.kind_node[kinds], jobs]
    spare_m = generous_range_m(instance)[kinds] - trip_m[kinds, jobs]
    by_battery_g = np.divide(spare_m, strain_m_per_g, np.full(len(jobs), np.inf), where=strain_m_per_g > 0)
    brings_g = np.minimum(instance.kind_capacity_g[kinds], np.floor(by_battery_g + 1e-6))
    payload_g = np.zeros(len(instance.kind_count))
    np.maximum.at(payload_g, kinds, brings_g)
    helpers = np.where(instance.job_whole[jobs] | instance.one_uav_per_site, 1, instance.kind_count[kinds])

    highs = new_highs(presolve="off", simplex_iteration_limit=_PIVOTS_BETWEEN_YIELDS)
    none, flows = np.empty(0, np.int64), np.arange(len(jobs))
    most_g = instance.job_g.astype(np.float64)
    if instance.one_uav_per_site:
        most_g = np.minimum(most_g, instance.kind_capacity_g.max())
    add_rows(highs, -np.inf, np.append(most_g, payload_g * instance.kind_count), none, none, 0.0)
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
