"""Say for each order that a partial plan leaves behind what keeps it off the UAVs."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from uav_route_planner.model.performance import drain_per_g
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.model.wording import kg, listed
from uav_route_planner.solver.closure import Closure, usable_range_m
from uav_route_planner.solver.diagnosis.left_in_a_day import reasons_in_a_day
from uav_route_planner.solver.diagnosis.reach import Need, reach_of
from uav_route_planner.solver.evaluator import drop_drain_m, leg_drain_m
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Flags, Ints

_NO_REASON = "no trip was found that could take it"


def with_reasons(scenario: Scenario, closure: Closure, plan: Plan) -> Plan:
    """Return the plan with a reason on each unserved row that is true of this very plan."""
    if not plan.unserved:
        return plan
    if Proof.DIRECT_REACH | Proof.UNSERVED_REASONS not in closure.proofs:
        known = reasons_in_a_day(closure, plan)
        unserved = tuple(replace(left, reason=known.get(left.order_id, _NO_REASON)) for left in plan.unserved)
        return replace(plan, unserved=unserved)
    order_by_id = {order.id: order for order in scenario.orders}
    orders = [order_by_id[left.order_id] for left in plan.unserved]
    fleet = _FlyingFleet(closure, plan, orders, order_by_id)
    unserved = tuple(replace(left, reason=fleet.reason(row)) for row, left in enumerate(plan.unserved))
    return replace(plan, unserved=unserved)


class _FlyingFleet:
    """What each UAV, flying as planned, could still do for each unserved order."""

    def __init__(self, closure: Closure, plan: Plan, left: list[Order], orders: dict[str, Order]) -> None:
        self._closure, self._reach, self._left = closure, reach_of(closure), left
        self._needs = [Need.of(order) for order in left]
        self._least_g = np.array([need.least_g for need in self._needs], np.int64)
        self._uavs = [uav for kind in closure.kinds for uav in kind]
        self._names = np.array([uav.name for uav in self._uavs], object)
        self._able = np.repeat(self._reach.brings_g(self._needs) > 0, self._reach.uav_counts, axis=0)
        self._has_priorities = len({order.priority for order in orders.values()}) > 1
        self._node_of = {job.vertex: node for node, job in enumerate(closure.jobs)}
        self._nodes = np.array([self._node_of.get(order.vertex, -1) for order in left], np.int64)
        self._room_g = np.array([uav.capacity_g for uav in self._uavs], np.int64)
        self._least_priority = np.full(len(self._uavs), np.inf)
        self._fits = self._able.copy()
        self._out_of_stops = np.zeros_like(self._able)
        self._server_of: dict[str, int] = {}
        index_of = {uav.name: index for index, uav in enumerate(self._uavs)}
        for route in plan.routes:
            self._add_route(index_of[route.uav], route, orders)

    def reason(self, row: int) -> str:
        need, able = self._needs[row], np.flatnonzero(self._able[:, row])
        if not len(able):
            return self._reach.why_none_serves(need)
        if not self._closure.scenario.split_deliveries and need.vertex in self._server_of:
            state = self._state(np.array([self._server_of[need.vertex]]), row)
            return f"split deliveries are off, so only one UAV serves '{need.vertex}': {state}"
        state = self._state(able, row)
        if self._fits[:, row].any():
            return state
        return "; ".join([f"every UAV that could serve it is in use: {state}", *self._reach.causes([need])])

    def _state(self, uavs: Ints, row: int) -> str:
        """Say why these UAVs do not take more of the order."""
        if len(fitting := uavs[self._fits[uavs, row]]):
            return f"the solve ended before placing it, though {self._names[fitting[0]]} could take more"
        has_room = self._room_g[uavs] >= self._least_g[row]
        full, roomy = uavs[~has_room], uavs[has_room]
        clauses = [self._lack_of_room(full, row)] if len(full) else []
        out_of_stops = self._out_of_stops[roomy, row]
        if out_of_stops.any():
            has = self._subject(roomy[out_of_stops], "has", "have")
            clauses.append(f"{has} room, but max_stops allows no further stop")
        roomy = roomy[~out_of_stops]
        if len(roomy) and self._closure.instance.exact_distances:
            clauses.append(f"{self._subject(roomy, 'has', 'have')} room, but not the battery to add it")
        elif len(roomy):
            clauses.append(
                f"{self._subject(roomy, 'has', 'have')} room, but no detour was found within range"
            )
        return "; ".join(clauses)

    def _lack_of_room(self, uavs: Ints, row: int) -> str:
        order, room_g = self._left[row], int(self._room_g[uavs].max())
        if room_g:
            has = self._subject(uavs, "has", "have")
            return f"{has} room for at most {kg(room_g)}, and the parcel weighs {kg(order.demand_g)}"
        full = f"{self._subject(uavs, 'is', 'are')} full"
        least_priority = self._least_priority[uavs].min()
        if self._has_priorities and least_priority >= order.priority:
            rank = "higher" if least_priority > order.priority else "equal or higher"
            return f"{full} with orders of {rank} priority"
        return full

    def _subject(self, uavs: Ints, singular: str, plural: str) -> str:
        return f"{listed(self._names[uavs], most=3)} {singular if len(uavs) == 1 else plural}"

    def _add_route(self, index: int, route: Route, orders: dict[str, Order]) -> None:
        stops = [waypoint for waypoint in route.waypoints if waypoint.drops]
        self._server_of.update({stop.vertex: index for stop in stops})
        self._room_g[index] -= sum(round(1000 * stop.delivered_kg) for stop in stops)
        self._least_priority[index] = min(
            (orders[drop.order_id].priority for stop in stops for drop in stop.drops), default=np.inf
        )
        self._fits[index] &= self._least_g <= self._room_g[index]
        if len(stops) == self._uavs[index].max_stops:
            self._out_of_stops[index] = ~np.isin(self._nodes, [self._node_of[stop.vertex] for stop in stops])
            self._fits[index] &= ~self._out_of_stops[index]
        if len(rows := np.flatnonzero(self._fits[index])):
            drops = [(self._node_of[stop.vertex], round(1000 * stop.delivered_kg)) for stop in stops]
            self._fits[index, rows] = self._battery_lasts(index, drops, rows)

    def _battery_lasts(self, index: int, drops: list[tuple[int, int]], rows: Ints) -> Flags:
        """Say for each of these orders whether it can go in between any two stops of the trip."""
        uav, energy_m = self._uavs[index], self._closure.instance.energy_m
        depot = len(self._closure.jobs) + self._closure.depots.index(uav.depot)
        tour = np.array([depot, *(node for node, _ in drops), depot])
        starts, ends, nodes = tour[:-1], tour[1:], self._nodes[rows, None]
        aboard_g = np.array([*accumulate((drop_g for _, drop_g in reversed(drops)), initial=0)][::-1])
        drain, legs_m = drain_per_g(uav), energy_m[starts, ends]
        with np.errstate(invalid="ignore"):  # No way at all gives NaN, which compares as too far.
            detour_m = energy_m[starts, nodes] + energy_m[nodes, ends] - legs_m
            carried_m = legs_m.cumsum() - legs_m + energy_m[starts, nodes]
            extra_m = leg_drain_m(drain, detour_m, aboard_g) + drop_drain_m(
                drain, carried_m, self._least_g[rows, None]
            )
        return np.asarray(
            (leg_drain_m(drain, legs_m, aboard_g).sum() + extra_m <= usable_range_m(uav)).any(axis=1)
        )
