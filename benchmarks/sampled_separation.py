"""A check that samples flights, with none of the scheduler's or the verifier's geometry or motion."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from benchmarks.flown import flown
from uav_route_planner.model.performance import Floats, Indices
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

_SAMPLES_AT_ONCE = 200_000


@dataclass(frozen=True, slots=True)
class Conflict:
    """Two UAVs at their closest, and the time at which the timetable has each of them there."""

    uavs: tuple[str, str]
    times_s: tuple[float, float]
    distance_m: float


def conflicts(
    scenario: Scenario, plan: Plan, *, separation_m: float | None = None, late_s: float | None = None
) -> list[Conflict]:
    """Return each pair of trips, of two UAVs, that can come within the separation, the closest first.

    Each UAV may at any moment be anywhere from on time to `late_s` behind its timetable, so two samples
    clash if they are close in space and at most that far apart in time. A UAV counts from departure to
    touchdown, also while it sits at a customer. The defaults are the scenario's separation and margin.
    """
    rules = scenario.flight
    separation_m = rules.separation_m if separation_m is None else separation_m
    late_s = rules.margin_s if late_s is None else late_s
    tracks = [flown(scenario, route) for route in plan.routes]
    if len(tracks) < 2:
        return []
    # Between samples a UAV moves a quarter of the separation at most.
    fastest_m_s = max(scenario.rules_of(route.uav).cruise_speed_m_s for route in plan.routes)
    step_s = separation_m / 4 / max(fastest_m_s, rules.climb_speed_m_s, rules.descent_speed_m_s)
    late_steps = int(late_s / step_s)
    stride = max(_SAMPLES_AT_ONCE // len(tracks), 4 * late_steps)
    _, owners = np.unique([route.uav for route in plan.routes], return_inverse=True)

    closest: dict[tuple[int, int], Conflict] = {}
    for begin in range(0, int(max(track[-1, 0] for track in tracks) / step_s) + 1, stride):
        samples = _samples(tracks, np.arange(begin, begin + stride + late_steps), step_s)
        for one, two, distance_m in _clashes(samples, owners, separation_m, late_steps):
            routes = int(one[0]), int(two[0])
            if routes not in closest or distance_m < closest[routes].distance_m:
                uavs = plan.routes[routes[0]].uav, plan.routes[routes[1]].uav
                closest[routes] = Conflict(uavs, (float(one[1] * step_s), float(two[1] * step_s)), distance_m)
    return sorted(closest.values(), key=lambda conflict: conflict.distance_m)


def _samples(tracks: list[Floats], steps: np.ndarray, step_s: float) -> Floats:
    """Return rows of (route, step, x, y, z) for every UAV that is under way at these steps."""
    rows = []
    for route, track in enumerate(tracks):
        flying = steps[(steps * step_s >= track[0, 0]) & (steps * step_s <= track[-1, 0])]
        place_m = [np.interp(flying * step_s, track[:, 0], track[:, axis]) for axis in (1, 2, 3)]
        rows.append(np.column_stack([np.full(len(flying), route), flying, *place_m]))
    return np.concatenate(rows)


def _clashes(
    samples: Floats, owners: Indices, separation_m: float, late_steps: int
) -> list[tuple[Floats, Floats, float]]:
    """Return the closest two samples, and their distance, for each pair of routes of two UAVs that clash."""
    points = samples[:, 1:] * [separation_m / (late_steps + 0.5), 1, 1, 1]
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    one, two = tree.query_pairs(separation_m, p=np.inf, output_type="ndarray").T
    strangers = owners[samples[one, 0].astype(int)] != owners[samples[two, 0].astype(int)]
    ones, twos = samples[one[strangers]], samples[two[strangers]]
    distances_m = np.linalg.norm(ones[:, 2:] - twos[:, 2:], axis=1)
    order = np.argsort(distances_m)
    order = order[distances_m[order] < separation_m]
    _, firsts = np.unique(np.column_stack([ones[order, 0], twos[order, 0]]), axis=0, return_index=True)
    return [(ones[index], twos[index], float(distances_m[index])) for index in order[firsts]]
