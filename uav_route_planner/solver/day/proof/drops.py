"""Turn the routes that a program chose into a day, with whole grams at each stop."""

import highspy
import numpy as np

from uav_route_planner.solver.day.evaluator import evaluate
from uav_route_planner.solver.day.proof.hopeful import HopefulDay
from uav_route_planner.solver.highs import Status, new_highs, run
from uav_route_planner.solver.instance import Solution, Trip
from uav_route_planner.solver.milp.program import Goal

_MOST_NODES = 2000


def with_drops(day: HopefulDay, trips: list[Trip], goal: Goal) -> Solution | None:
    """Return the trips with the drops that meet the goal best, less any stop that then has none."""
    if not trips:
        return ()
    instance = day.instance
    highs = new_highs(mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES, mip_feasibility_tolerance=1e-9)
    steps_g = np.where(instance.job_whole, instance.job_g, 1).tolist()
    integer = highspy.HighsVarType.kInteger
    counts = [
        {
            job: highs.addVariable(0, instance.job_g.item(job) // steps_g[job], type=integer)
            for job in trip.jobs
        }
        for trip in trips
    ]
    for trip, of_trip in zip(trips, counts, strict=True):
        load_g = highs.qsum(steps_g[job] * count for job, count in of_trip.items())
        highs.addConstr(load_g <= instance.kind_capacity_g.item(trip.kind))
        if instance.kind_drain_per_g[trip.kind] > 0:
            spare_m, rates = _battery(day, trip)
            drains = (rate * steps_g[job] * of_trip[job] for job, rate in zip(trip.jobs, rates, strict=True))
            highs.addConstr(highs.qsum(drains) <= spare_m)
    left_g = [highs.expr(0.0) for _ in range(int(instance.job_rank.max()) + 2)]
    for job, job_g in enumerate(instance.job_g.tolist()):
        left = highs.addVariable(0, job_g)
        highs.addConstr(highs.qsum(steps_g[job] * of[job] for of in counts if job in of) + left == job_g)
        left_g[instance.job_rank[job]] += left
    for rank_left_g, most_g in zip(left_g, goal.left_g, strict=False):
        highs.addConstr(rank_left_g <= most_g)
    highs.setObjective(left_g[len(goal.left_g)], highspy.ObjSense.kMinimize)
    if run(highs) != Status.kOptimal:
        return None
    values, solution = highs.getSolution().col_value, []
    for trip, of_trip in zip(trips, counts, strict=True):
        drops_g = {
            job: g for job, count in of_trip.items() if (g := steps_g[job] * round(values[count.index]))
        }
        if drops_g:
            solution.append(trip._replace(jobs=tuple(drops_g), drops_g=tuple(drops_g.values())))
    return tuple(solution)


def _battery(day: HopefulDay, trip: Trip) -> tuple[float, list[float]]:
    """Return the range that the empty trip leaves, and what a gram for each stop takes of it."""
    loads_g = np.vstack((np.zeros(len(trip.jobs)), np.eye(len(trip.jobs)) * 1000)).astype(np.int64).tolist()
    loaded = [trip._replace(drops_g=tuple(drops_g)) for drops_g in loads_g]
    spare_m = evaluate(day.instance, day.timing, loaded)[0]["spare_m"]
    return float(spare_m[0]), np.round((spare_m[0] - spare_m[1:]) / 1000, 12).tolist()
