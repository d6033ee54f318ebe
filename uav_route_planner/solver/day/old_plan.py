"""The trips of the old plan that have not left: where the search starts, and what it pays to change them."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_route_planner.model.plan import Route
from uav_route_planner.model.replanning import Continuation, real_delay_s
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.solver.closure import Closure, twin_of
from uav_route_planner.solver.day.search.state import OLD_STOP, State
from uav_route_planner.solver.instance import Solution, Trip
from uav_route_planner.solver.trips import days

ABOUT_TO_LEAVE_S = 900.0
_GAIN_IF_ABOUT_TO_LEAVE, _GAIN_IF_LATER = 0.1, 0.02
"""What it must save to take a trip apart, as a share of the cost of its distance."""
_MOST_OF_THE_DAY = 0.01
"""All such gains together are at most this share of the old plan's cost."""
_FIRMNESS = 10.0
_LEAST_COST = 1e-3
"""Where distance is free, a change must still lose a tie."""


@dataclass(frozen=True, slots=True)
class _Stop:
    """As `OLD_STOP`."""

    kind: int
    number: int
    before: int
    after: int
    drop_g: int


class OldPlan:
    """The closure must give each UAV that has such trips a kind of its own."""

    def __init__(self, closure: Closure, continuation: Continuation) -> None:
        self._instance = instance = closure.instance
        self.last_fixed_handover_s = continuation.last_fixed_handover_s
        self.has_traffic = _has_traffic(closure.scenario, continuation)
        """A trip that has left may hold up another UAV."""
        self._twins = [twin_of(kind[0]) for kind in closure.kinds]
        routes, self.solution = _as_trips(closure, continuation.open_routes)
        self._stops: list[list[_Stop]] = [[] for _ in closure.jobs]
        for job, stop in self._stops_of(self.solution):
            self._stops[job].append(stop)
        gains = np.array([_least_gain(closure, route, continuation.at_s) for route in routes])
        most = max(_MOST_OF_THE_DAY * continuation.after.total_cost, _LEAST_COST)
        gains *= min(1.0, most / (gains.sum() or 1.0))
        self._stop_price, self._turn_price = np.zeros((2, len(instance.job_g)))
        self._firmness = np.ones(len(instance.job_g))
        for trip, route, gain in zip(self.solution, routes, gains, strict=True):
            jobs = list(trip.jobs)
            if route.departure_s <= continuation.at_s + ABOUT_TO_LEAVE_S:
                self._firmness[jobs] = _FIRMNESS
            self._stop_price[jobs] = np.maximum(self._stop_price[jobs], gain / (2 * len(jobs)))
            self._turn_price[jobs] = np.maximum(self._turn_price[jobs], gain / 2)

    def firm(self) -> "OldPlan":
        """Return a copy for a search that hardly ever changes a trip that is about to leave."""
        firm = copy.copy(self)
        firm._stop_price, firm._turn_price = self._firmness * (self._stop_price, self._turn_price)
        return firm

    def within(self, state: State) -> State:
        """Return an empty state of the search that knows the old plan."""
        if not self.solution:
            return state
        rows = [(s.kind, s.number, s.before, s.after, s.drop_g) for stops in self._stops for s in stops]
        first = [self._twins.index(twin) for twin in self._twins]
        end = [kind + self._twins.count(self._twins[kind]) for kind in first]
        return state._replace(
            first_twin=state.first_uav[first],
            end_of_twins=state.first_uav[end],
            old_stops=np.array(rows, OLD_STOP),
            first_old_stop=np.cumsum([0, *map(len, self._stops)]),
            stop_price=self._stop_price,
            turn_price=self._turn_price,
        )

    def price(self, solution: Solution) -> float:
        """Return what the search adds to a solution's cost for its changes."""
        price, job_count = 0.0, len(self._stops)
        for job, stop in self._stops_of(solution):
            own = [old for old in self._stops[job] if old.kind == stop.kind]
            changes = int(all(old.before != stop.before for old in own))
            changes += all(old.after != stop.after for old in own)
            changes += bool(own) and all(old.drop_g != stop.drop_g for old in own)
            price += changes * self._stop_price.item(job)
            if own and stop.before >= job_count and all(old.number != stop.number for old in own):
                price += self._turn_price.item(job)
        return price

    def _stops_of(self, solution: Solution) -> list[tuple[int, _Stop]]:
        stops = []
        for day in days(solution):
            for number, trip in enumerate(map(solution.__getitem__, day)):
                depot = self._instance.kind_node.item(trip.kind)
                nodes = (depot, *trip.jobs, depot)
                for before, job, after, drop_g in zip(
                    nodes, trip.jobs, nodes[2:], trip.drops_g, strict=False
                ):
                    stops.append((job, _Stop(trip.kind, number, before, after, drop_g)))
        return stops


def _as_trips(closure: Closure, routes: Sequence[Route]) -> tuple[list[Route], Solution]:
    """Return the routes of which anything is left, and what: orders and UAVs may have gone or changed."""
    kind_of = {uav.name: kind for kind, uavs in enumerate(closure.kinds) for uav in uavs}
    job_of = {(job.orders[0].id, job.vertex): index for index, job in enumerate(closure.jobs)}
    left_g = [job.demand_g for job in closure.jobs]
    kept: list[Route] = []
    trips: list[Trip] = []
    trip_at: dict[str, int] = {}
    for route in sorted((r for r in routes if r.uav in kind_of), key=lambda r: (r.departure_s, r.trip)):
        drops_g: dict[int, int] = {}
        for at in route.waypoints:
            for drop in at.drops:
                if (job := job_of.get((drop.order_id, at.vertex))) is None:
                    continue
                drop_g = min(round(1000 * drop.delivered_kg), left_g[job])
                if closure.instance.one_uav_per_site and trip_at.setdefault(at.vertex, len(trips)) != len(
                    trips
                ):
                    continue
                if drop_g > 0 and (drop_g == closure.jobs[job].demand_g or not closure.jobs[job].whole):
                    drops_g[job] = drops_g.get(job, 0) + drop_g
                    left_g[job] -= drop_g
        if drops_g:
            kept.append(route)
            trips.append(Trip(kind_of[route.uav], tuple(drops_g), tuple(drops_g.values()), uav=0))
    return kept, tuple(trips)


def _has_traffic(rest: Scenario, so_far: Continuation) -> bool:
    return any(
        route.landing_s + max(0.0, real_delay_s(route, so_far.fixed_by_key[route.uav, route.trip]))
        > so_far.at_s - rest.flight.margin_s
        and any(uav.name != route.uav for uav in rest.available_uavs)
        for route in so_far.fixed_routes
    )


def _least_gain(closure: Closure, route: Route, at_s: float) -> float:
    cost = closure.scenario.uav_by_name[route.uav].cost_per_km * route.distance_m / 1000
    is_about_to_leave = route.departure_s <= at_s + ABOUT_TO_LEAVE_S
    return max(cost, _LEAST_COST) * (_GAIN_IF_ABOUT_TO_LEAVE if is_about_to_leave else _GAIN_IF_LATER)
