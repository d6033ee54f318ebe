"""How long the search takes each leg to be, and the slack that it leaves the scheduler."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Column, hover_m_per_s, leg_times_s
from uav_route_planner.solver.airways import Airways
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Floats, Instance, Ints

Pads = Mapping[str, tuple[float, float]]
"""(x_m, y_m) by the UAV's name."""

_MOST_TRACED, _MOST_TRACED_ROUND_ZONES = 12_000, 4_000
"""So many pairs of places are timed along their way. The others are estimated from those."""
_FEWEST_NEAREST = 4
_CAUTIOUS_PERCENTILE = 90


def places_of(closure: Closure) -> tuple[list[str], Ints, Ints]:
    """Return each place's vertex, each node's place, and a node at each place."""
    instance = closure.instance
    sites = list(dict.fromkeys(job.vertex for job in closure.jobs))
    node_place = np.concatenate((instance.job_site, len(sites) + np.arange(len(closure.depots))))
    return sites + closure.depots, node_place, np.unique(node_place, return_index=True)[1]


def speeds_of(closure: Closure) -> tuple[list[FlightRules], Ints]:
    """Return the flight rules at each cruise speed of the fleet, and each kind's among them."""
    of_kind = [closure.scenario.rules_of(kind[0].name) for kind in closure.kinds]
    distinct = list(dict.fromkeys(of_kind))
    return distinct, np.array([distinct.index(rules) for rules in of_kind], np.int64)


def timing_of(closure: Closure, cruising_s: Floats, level_s: Floats, hops_s: Floats) -> Timing:
    """Add the stops, the pads and the limits to the times between places, in the lowest layer.

    `cruising_s[speed, from, to]` is from rest to rest, and `level_s` the same way at cruise speed
    throughout. Both are overwritten. `hops_s[speed, depot]` is what a hop to or from a pad adds.
    """
    rules, uavs = closure.scenario.flight, [kind[0] for kind in closure.kinds]
    orders = [job.orders[0] for job in closure.jobs]
    vertices, node_place, _ = places_of(closure)
    hovers, is_site = (
        rules.delivery == "hover",
        np.arange(len(vertices)) < len(vertices) - len(closure.depots),
    )
    leaving_s, arriving_s = np.where(is_site, rules.delivery_time_s, 0.0), np.zeros(len(vertices))
    landed_leaving_s, landed_arriving_s = leaving_s * (not hovers), arriving_s
    if rules.timing == "px4":
        pad, stop, height_m = Column.at_pad(rules), Column.at_customer(rules), rules.floor_m
        leaving_s = leaving_s + np.where(is_site, stop.climb_s(height_m), pad.climb_s(height_m))
        arriving_s = np.where(is_site, stop.descent_s(height_m) + stop.settle_s, pad.descent_s(height_m))
        landed_leaving_s = landed_leaving_s + np.where(is_site, stop.start_s * (not hovers), pad.start_s)
        landed_arriving_s = is_site * stop.settle_s * (not hovers)
    for leg_s, aloft_s, speed_hops_s in zip(cruising_s, level_s, hops_s, strict=True):
        hop_s = np.concatenate((np.zeros(is_site.sum()), speed_hops_s))
        leg_s += (leaving_s + hop_s)[:, None]
        leg_s += arriving_s + hop_s
        with np.errstate(invalid="ignore"):
            np.subtract(leg_s, aloft_s, out=aloft_s)
        aloft_s -= landed_leaving_s[:, None]
        aloft_s -= landed_arriving_s
        np.nan_to_num(aloft_s, copy=False, nan=0.0)  # Where there is no way.
        np.fill_diagonal(leg_s, 0.0)
        np.fill_diagonal(aloft_s, 0.0)
    return Timing(
        node_place=node_place,
        leg_s=cruising_s,
        aloft_s=level_s,
        hovers=hovers,
        job_ready_s=_seconds([order.ready_s for order in orders]),
        job_earliest_s=_seconds([order.earliest_s for order in orders]),
        job_latest_s=_seconds([order.latest_s for order in orders]),
        job_service_s=_seconds([order.service_s for order in orders]),
        kind_speed=speeds_of(closure)[1],
        kind_from_s=_seconds([uav.available_from_s for uav in uavs]),
        kind_until_s=_seconds([uav.available_until_s for uav in uavs]),
        kind_turnaround_s=_seconds([uav.turnaround_s for uav in uavs]),
        kind_hover_m_per_s=_seconds([hover_m_per_s(uav) for uav in uavs]),
    )


def _seconds(values: Sequence[float | None]) -> Floats:
    return np.array([math.inf if value is None else value for value in values], np.float64)


class LegTimes:
    """The times of the shortest ways. A UAV that is alone in the air keeps those of `sure`."""

    def __init__(self, closure: Closure, pads: Pads) -> None:
        self._closure = closure
        self._vertices, _, nodes = places_of(closure)
        self._speeds, _ = speeds_of(closure)
        distance_m = closure.instance.distance_m[np.ix_(nodes, nodes)]
        level_s = np.stack([distance_m / rules.cruise_speed_m_s for rules in self._speeds])
        hops_m = self._hops_m(pads)
        if closure.scenario.flight.timing == "ideal":
            self._hops_s = self._quick_hops_s = np.zeros((len(self._speeds), len(closure.depots)))
            cruising_s = level_s.copy()
        else:
            # The turn over the depot costs at most a halt, and at least nothing.
            self._hops_s = np.array([rest_to_rest_s(rules, hops_m[1]) for rules in self._speeds])
            self._quick_hops_s = np.array([hops_m[0] / rules.cruise_speed_m_s for rules in self._speeds])
            cruising_s = self._cruising_s(distance_m, level_s)
        self.sure = timing_of(closure, cruising_s, level_s, self._hops_s)

    def daring(self) -> Timing:
        """Return times in which the hops cost as little as they can. The scheduler must judge its plans."""
        saved_s = self._hops_s - self._quick_hops_s
        if not saved_s.any():
            return self.sure
        saved_s = np.pad(saved_s, ((0, 0), (len(self._vertices) - saved_s.shape[1], 0)))
        both_s = (saved_s[:, :, None] + saved_s[:, None, :]) * (1 - np.eye(len(self._vertices)))
        return self.sure._replace(leg_s=self.sure.leg_s - both_s, aloft_s=self.sure.aloft_s - both_s)

    def _hops_m(self, pads: Pads) -> Floats:
        """Return the shortest and the longest hop of each depot."""
        scenario = self._closure.scenario
        hops_m: dict[str, list[float]] = {depot: [] for depot in self._closure.depots}
        for uav in scenario.available_uavs:
            if uav.name in pads:
                depot = scenario.vertex_by_id[uav.depot]
                hops_m[uav.depot].append(math.dist(pads[uav.name], (depot.x_m, depot.y_m)))
        return np.array([(min(of, default=0.0), max(of, default=0.0)) for of in hops_m.values()]).T

    def _cruising_s(self, distance_m: Floats, level_s: Floats) -> Floats:
        """Time the likeliest legs along their ways, and correct `level_s` to their straight lengths."""
        cruising_s = np.stack([rest_to_rest_s(rules, distance_m) for rules in self._speeds])
        scenario = self._closure.scenario
        is_flat = len({scenario.vertex_by_id[vertex].z_m for vertex in self._vertices}) == 1
        if scenario.open_airspace and self._closure.detours is None and is_flat:
            return cruising_s
        starts, ends = self._likeliest_legs(distance_m)
        if not len(starts):
            return cruising_s
        points_m, counts = self._ways_m(starts, ends)
        firsts = np.cumsum(counts) - counts
        is_last = np.zeros(len(points_m), np.bool_)
        is_last[firsts - 1] = True
        within = ~is_last[:-1]
        straight_m = np.add.reduceat(np.linalg.norm(np.diff(points_m, axis=0), axis=1) * within, firsts)
        for rules, guess_s, flat_s in zip(self._speeds, cruising_s, level_s, strict=True):
            true_s = np.add.reduceat(
                leg_times_s(rules, points_m, is_last | np.roll(is_last, 1)) * within, firsts
            )
            for matrix_s, found_s, percentile in (
                (guess_s, true_s, _CAUTIOUS_PERCENTILE),
                (flat_s, straight_m / rules.cruise_speed_m_s, 50),
            ):
                known = matrix_s[starts, ends] > 0
                if known.any():
                    ratio = np.percentile(found_s[known] / matrix_s[starts, ends][known], percentile)
                    matrix_s *= max(float(ratio), 1e-9)
                matrix_s[starts, ends] = found_s
        return cruising_s

    def _likeliest_legs(self, distance_m: Floats) -> tuple[Ints, Ints]:
        """Return the pairs of places that are near each other, and each place with its nearest depots."""
        count, depots = len(distance_m), len(self._closure.depots)
        most = _MOST_TRACED_ROUND_ZONES if self._closure.detours else _MOST_TRACED
        nearest = min(count, max(_FEWEST_NEAREST, most // count))
        wanted = np.zeros(distance_m.shape, np.bool_)
        np.put_along_axis(wanted, np.argpartition(distance_m, nearest - 1, axis=1)[:, :nearest], True, axis=1)
        homes = count - depots + np.argsort(distance_m[:, count - depots :], axis=1)[:, :nearest]
        wanted[np.arange(count)[:, None], homes] = wanted[homes, np.arange(count)[:, None]] = True
        vertex = np.unique(self._vertices, return_inverse=True)[1]
        starts, ends = np.nonzero(wanted & np.isfinite(distance_m) & (vertex[:, None] != vertex))
        return starts, ends

    def _ways_m(self, starts: Ints, ends: Ints) -> tuple[Floats, Ints]:
        """Return the points of these legs end to end, and how many each has. `starts` must be sorted."""
        airways, names = self._closure.airways, self._vertices
        if type(airways) is not Airways:
            ways = [self._way_m(names[a], names[b]) for a, b in zip(starts, ends, strict=True)]
            return np.array([point for way in ways for point in way], np.float64), np.array([*map(len, ways)])
        sources, firsts = np.unique(starts, return_index=True)
        found = [
            airways.paths_from(names[source], [names[end] for end in own])
            for source, own in zip(sources, np.split(ends, firsts[1:]), strict=True)
        ]
        vertices, counts = map(np.concatenate, zip(*found, strict=True))
        positions_m = np.array(
            [(at.x_m, at.y_m, at.z_m) for at in self._closure.scenario.vertices], np.float64
        )
        return positions_m[vertices], counts

    def _way_m(self, start: str, end: str) -> list[tuple[float, float, float]]:
        closure = self._closure
        way = [
            closure.scenario.vertex_by_id[vertex] for vertex in (start, *closure.airways.path(start, end)[0])
        ]
        if closure.detours and (turns := closure.detours.turns(start, end)):
            xy_m = np.array([(way[0].x_m, way[0].y_m), *turns, (way[-1].x_m, way[-1].y_m)])
            along_m = np.cumsum(np.hypot(*np.diff(xy_m, axis=0).T))
            heights_m = way[0].z_m + (way[-1].z_m - way[0].z_m) * along_m / along_m[-1]
            way[1:1] = (
                replace(way[0], x_m=x, y_m=y, z_m=z) for (x, y), z in zip(turns, heights_m, strict=False)
            )
        return [(vertex.x_m, vertex.y_m, vertex.z_m) for vertex in way]


def rest_to_rest_s(rules: FlightRules, length_m: Floats) -> Floats:
    speed_m_s, acceleration_m_s2 = rules.cruise_speed_m_s, rules.acceleration_m_s2
    reaches_cruise = length_m * acceleration_m_s2 >= speed_m_s**2
    at_cruise_s = length_m / speed_m_s + speed_m_s / acceleration_m_s2
    return np.where(reaches_cruise, at_cruise_s, 2 * np.sqrt(length_m / acceleration_m_s2))


def with_slack(instance: Instance, timing: Timing, slack_s: float) -> Timing:
    """Return the timing in which every trip may run this late, but for a job that is too urgent for that."""
    depots, places = timing.node_place[instance.kind_node, None], timing.node_place[: len(instance.job_g)]
    out_s = timing.leg_s[timing.kind_speed[:, None], depots, places]
    arrival_s = np.maximum(timing.kind_from_s[:, None], timing.job_ready_s) + out_s
    # Any kind that could be on time may be the one that is needed.
    needed_s = np.where(arrival_s <= timing.job_latest_s, arrival_s, -np.inf).max(axis=0)
    soonest_s = np.minimum(np.maximum(needed_s, timing.job_earliest_s), timing.job_latest_s)
    return timing._replace(
        job_latest_s=np.maximum(timing.job_latest_s - slack_s, soonest_s),
        kind_until_s=timing.kind_until_s - slack_s,
        kind_turnaround_s=timing.kind_turnaround_s + slack_s,
    )
