"""As many UAVs as a day needs, where the user states no number.

The count is that of a plain plan which can surely be flown, so the solver never lacks a UAV and few stand
idle. It depends on the scenario alone: the same input always gives the same fleet and pads.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_route_planner.formats.fleet_for_day import Place, is_a_day, uavs_for_day
from uav_route_planner.model.limits import MAX_UAVS
from uav_route_planner.model.performance import drain_per_g, range_to_reserve_m
from uav_route_planner.model.scenario import Order, Scenario, Uav

_Floats = NDArray[np.float64]
_STRETCH = 1.03
"""Of a leg, for turns that are not the shortest."""
_HILL_STRETCH = 1.2
"""Likewise over terrain: for slopes of up to 60 % all the way."""
_CURVE_BITS = 16


def with_enough_uavs(scenario: Scenario, grounded: Sequence[str] = ()) -> Scenario:
    """Return the scenario with as many copies of each depot's one UAV as its orders need.

    A UAV that is named in `grounded` gets a stand-in, after all the others.
    """
    counts = _uav_counts(scenario)
    if len(counts) > 1:  # The best plan may serve a place from another depot than its nearest.
        counts = [count + 1 + count // 20 for count in counts]
    kinds = [uav for uav, count in zip(scenario.uavs, counts, strict=True) for _ in range(max(1, count))]
    kinds += [uav for number, uav in enumerate(kinds, 1) if f"uav_{number}" in grounded]
    uavs = (replace(uav, name=f"uav_{number}") for number, uav in enumerate(kinds[:MAX_UAVS], 1))
    return replace(scenario, uavs=tuple(uavs))


def _uav_counts(scenario: Scenario) -> list[int]:
    orders_at: dict[str, list[Order]] = defaultdict(list)
    for order in scenario.orders:
        orders_at[order.vertex].append(order)
    if not orders_at:
        return [0] * len(scenario.uavs)
    ways = _Ways(scenario)
    places, homes = (
        _points(scenario, list(orders_at)),
        _points(scenario, [uav.depot for uav in scenario.uavs]),
    )
    orders = list(orders_at.values())
    nearest = _nearest(places, homes)
    longest_m = ways.at_most_m(homes[nearest], places)
    counts, timed = [], is_a_day(scenario)
    for depot, uav in enumerate(scenario.uavs):
        straight_m = np.linalg.norm(places - homes[depot], axis=1)
        usable_m = range_to_reserve_m(uav)
        # A zone may put a place out of its nearest depot's reach, and leave it to any other.
        in_doubt = (2 * longest_m > usable_m) & (2 * straight_m <= usable_m + 1)
        own = np.flatnonzero((nearest == depot) & (2 * longest_m <= usable_m))
        own = own[_along_curve(places[own])]
        onward_m = ways.at_most_m(places[np.roll(own, 1)], places[own])
        stops, home_m = [orders[place] for place in own], longest_m[own].tolist()
        if timed:
            count = uavs_for_day(scenario, uav, list(map(Place, stops, home_m, np.cumsum(onward_m).tolist())))
        else:
            count = _trips(uav, stops, home_m, onward_m.tolist())
        for place in np.flatnonzero(in_doubt):
            load_g = max(1, _most_load_g(uav, straight_m[place]) // (4 if drain_per_g(uav) else 1))
            groups = [[order] for order in orders[place]] if timed else [orders[place]]
            count += sum(_direct_trips(group, load_g) for group in groups)
        counts.append(min(count, MAX_UAVS))
    return counts


def _trips(uav: Uav, stops: list[list[Order]], home_m: list[float], onward_m: list[float]) -> int:
    """Fill one trip after another with whole stops, in the order given."""
    usable_m, drain = range_to_reserve_m(uav), drain_per_g(uav)
    trips = load_g = stop_count = 0
    flown_m = 0.0
    for orders, back_m, leg_m in zip(stops, home_m, onward_m, strict=True):
        demand_g = sum(order.demand_g for order in orders)
        if demand_g > (most_g := _most_load_g(uav, back_m)):
            trips += _direct_trips(orders, max(1, most_g))
            stop_count = 0
        elif (
            0 < stop_count < (uav.max_stops or math.inf)
            and load_g + demand_g <= uav.capacity_g
            and (flown_m + leg_m) * (1 + drain * (load_g + demand_g)) + back_m <= usable_m
        ):
            load_g, flown_m, stop_count = load_g + demand_g, flown_m + leg_m, stop_count + 1
        else:
            trips, load_g, flown_m, stop_count = trips + 1, demand_g, back_m, 1
    return trips


def _direct_trips(orders: list[Order], load_g: int) -> int:
    parcels = sum(not order.splittable for order in orders)
    return parcels + math.ceil(sum(order.demand_g for order in orders if order.splittable) / load_g)


def _most_load_g(uav: Uav, away_m: float) -> int:
    """Return the most that one trip can bring to a place so far away."""
    drain_m = drain_per_g(uav) * away_m
    spare_m = range_to_reserve_m(uav) - 2 * away_m
    return int(min(uav.capacity_g, spare_m / drain_m)) if drain_m else uav.capacity_g


def _points(scenario: Scenario, names: Sequence[str]) -> _Floats:
    return np.array([(at.x_m, at.y_m, at.z_m) for at in map(scenario.vertex_by_id.__getitem__, names)])


def _nearest(places: _Floats, homes: _Floats) -> NDArray[np.intp]:
    nearest: NDArray[np.intp] = shapely.STRtree(shapely.points(homes)).nearest(shapely.points(places))
    return nearest


def _along_curve(points: _Floats) -> NDArray[np.intp]:
    """Return the order of the points along a Hilbert curve, on which neighbours are mostly near."""
    if not len(points):
        return np.empty(0, np.intp)
    flat = points[:, :2] - points[:, :2].min(axis=0)
    x, y = (flat / (flat.max() or 1) * (2**_CURVE_BITS - 1)).astype(np.int64).T
    along = np.zeros(len(points), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, up = x >> bit & 1, y >> bit & 1
        along = 4 * along + (3 * right ^ up)
        mirrored = -(right & (1 - up))
        x, y = np.where(up, x, y ^ mirrored), np.where(up, y, x ^ mirrored)
    return np.argsort(along, kind="stable")


class _Ways:
    """Lengths that the ways round the zones cannot exceed."""

    def __init__(self, scenario: Scenario) -> None:
        areas = [shapely.Polygon(zone.polygon, zone.holes) for zone in scenario.no_fly_zones]
        # Two segments to a quarter circle stray 8 % inside it.
        closed = shapely.union_all(shapely.buffer(areas, 1.1 * scenario.zone_clearance_m, quad_segs=2))
        self._stretch = _HILL_STRETCH if scenario.terrain else _STRETCH
        self._rings = shapely.STRtree(shapely.get_rings(shapely.get_parts(closed)))

    def at_most_m(self, starts: _Floats, ends: _Floats) -> _Floats:
        """Fly straight, and follow each border that is met from its first crossing to its last."""
        lengths_m: _Floats = np.linalg.norm(ends - starts, axis=1)
        if not len(starts) or not len(self._rings):
            return self._stretch * lengths_m
        legs = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
        leg, ring = self._rings.query(legs, "intersects")
        rings = self._rings.geometries[ring]
        crossings, pair = shapely.get_coordinates(shapely.intersection(legs[leg], rings), return_index=True)
        order = np.lexsort((np.linalg.norm(crossings - starts[leg[pair], :2], axis=1), pair))
        met, first, count = np.unique(pair[order], return_index=True, return_counts=True)
        enter, leave = crossings[order[first]], crossings[order[first + count - 1]]
        enter_m, leave_m = (
            shapely.line_locate_point(rings[met], shapely.points(at)) for at in (enter, leave)
        )
        one_way_m = np.abs(leave_m - enter_m)
        round_m = np.minimum(one_way_m, shapely.length(rings[met]) - one_way_m)
        np.add.at(lengths_m, leg[met], round_m - np.linalg.norm(leave - enter, axis=1))
        return self._stretch * lengths_m
