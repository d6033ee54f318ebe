"""Turn trips over jobs back into a plan: named UAVs, every intermediate vertex, single orders."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from uav_route_planner.model.airspace import generated_prefix
from uav_route_planner.model.performance import drain_per_g
from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import Order, Scenario, Uav, Vertex
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.evaluator import leg_drain_m, trip_cost
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Solution, Trip
from uav_route_planner.solver.trips import days


@dataclass(frozen=True)
class Walk:
    """A UAV's round trip."""

    uav: Uav
    vertices: Sequence[str]
    legs_m: Sequence[float]
    drops_g: Mapping[Order, int]
    stop_of: Mapping[Order, int]
    """Where in `vertices` each order is dropped."""
    trip: int = 1
    """Its place in the UAV's day."""
    turns: Sequence[Sequence[tuple[float, float]]] = ()
    """In open airspace, the turning points of each leg."""


def expand(closure: Closure, solution: Solution) -> list[Walk]:
    """Return the walk of each trip."""
    drops_g: list[dict[Order, int]] = [{} for _ in solution]
    shares_g: dict[int, dict[int, int]] = {}
    for index, trip in enumerate(solution):
        for job, drop_g in zip(trip.jobs, trip.drops_g, strict=True):
            shares_g.setdefault(job, {})[index] = drop_g
    for job, job_shares_g in shares_g.items():
        for index, order, part_g in _share_out(closure.jobs[job].orders, job_shares_g):
            drops_g[index][order] = part_g
    idle = [iter(kind) for kind in closure.kinds]
    walks = []
    for day in days(solution):
        uav = next(idle[solution[day[0]].kind])
        flown = closure.continuation.trips_flown[uav.name] if closure.continuation else 0
        for number, index in enumerate(day, start=flown + 1):
            walks.append(_walk(closure, uav, number, solution[index], drops_g[index]))
    return walks


def build_plan(scenario: Scenario, walks: Iterable[Walk], lower_bound: float | None) -> Plan:
    """Return the plan of these walks. What they leave is listed, as yet without reasons."""
    place_of = {uav.name: place for place, uav in enumerate(scenario.uavs)}
    walks = sorted(walks, key=lambda walk: (place_of[walk.uav.name], walk.trip))
    ground = _Ground(scenario)
    routes = tuple(_route(walk, ground) for walk in walks)
    delivered_g: Counter[Order] = Counter()
    for walk in walks:
        delivered_g.update(walk.drops_g)
    unserved = tuple(
        Unserved(vertex=order.vertex, demand_kg=left_g / 1000, reason="", order_id=order.id)
        for order in scenario.orders
        if (left_g := order.demand_g - delivered_g[order]) > 0
    )
    cost = float(sum(route.cost for route in routes))
    return Plan(
        total_cost=cost, lower_bound=credible_bound(lower_bound, cost), routes=routes, unserved=unserved
    )


def credible_bound(lower_bound: float | None, cost: float) -> float | None:
    """Take the rounding off a bound that meets the cost. One well above it is wrong, and proves nothing."""
    if lower_bound is None or lower_bound > cost * (1 + 1e-6) + 1e-6:
        return None
    return cost if lower_bound >= cost * (1 - 1e-9) else max(0.0, float(lower_bound))


def _share_out(orders: Sequence[Order], room_g: dict[int, int]) -> Iterable[tuple[int, Order, int]]:
    """Fill each trip's share of a job with the job's orders, cutting few of them."""
    cut = []
    for order in sorted(orders, key=lambda order: -order.demand_g):
        fitting = [trip for trip, trip_room_g in room_g.items() if trip_room_g >= order.demand_g]
        if fitting:
            trip = min(fitting, key=room_g.__getitem__)
            room_g[trip] -= order.demand_g
            yield trip, order, order.demand_g
        else:
            cut.append(order)
    for order in cut:
        left_g = order.demand_g
        for trip in sorted(room_g, key=room_g.__getitem__, reverse=True):
            if part_g := min(left_g, room_g[trip]):
                room_g[trip] -= part_g
                left_g -= part_g
                yield trip, order, part_g


def _walk(closure: Closure, uav: Uav, number: int, trip: Trip, drops_g: Mapping[Order, int]) -> Walk:
    jobs = [closure.jobs[job] for job in trip.jobs]
    stops = [job.vertex for job in jobs]
    if Proof.FIRST_PASS not in closure.proofs:
        vertices, legs_m, places = _join(closure, uav.depot, stops)
        stop_of = {order: place for job, place in zip(jobs, places, strict=True) for order in job.orders}
        in_turn = {order: drops_g[order] for order in stop_of if order in drops_g}
        return Walk(uav, vertices, legs_m, in_turn, stop_of, number, _turns(closure, vertices))
    customers = set(stops)
    for _ in range(len(stops) + 1):  # Never fly back to a stop that was already passed.
        vertices, legs_m, _places = _join(closure, uav.depot, stops)
        passed = list(dict.fromkeys(vertex for vertex in vertices if vertex in customers))
        if passed == stops:
            break
        stops = passed
    first_pass = dict(zip(reversed(vertices), reversed(range(len(vertices))), strict=True))
    stop_of = {order: first_pass[order.vertex] for order in drops_g}
    return Walk(uav, vertices, legs_m, drops_g, stop_of, number, _turns(closure, vertices))


def _turns(closure: Closure, vertices: list[str]) -> list[Sequence[tuple[float, float]]]:
    return [closure.detours.turns(*leg) for leg in pairwise(vertices)] if closure.detours else []


def _join(closure: Closure, depot: str, stops: list[str]) -> tuple[list[str], list[float], list[int]]:
    """Join the stops by shortest paths. Return the vertices, the legs, and where each stop lies."""
    vertices, legs_m, places = [depot], [], []
    for stop in [*stops, depot]:
        more_vertices, more_legs_m = closure.airways.path(vertices[-1], stop)
        vertices += more_vertices
        legs_m += more_legs_m
        places.append(len(legs_m))
    return vertices, legs_m, places[:-1]


class _Ground:
    """The points of one plan. Turning points are named as they are met, one name for each position."""

    def __init__(self, scenario: Scenario) -> None:
        self._vertices = scenario.vertex_by_id
        self._prefix = generated_prefix(scenario, "turn") if scenario.open_airspace else ""
        self._turns: dict[tuple[float, ...], Vertex] = {}

    def under(self, walk: Walk) -> Iterator[tuple[int, Vertex, float]]:
        """Yield each point's place in `walk.vertices` (-1 for a turn), the point, and the metres to it."""
        vertices = [self._vertices[vertex] for vertex in walk.vertices]
        yield 0, vertices[0], 0.0
        for leg, ((start, end), leg_m) in enumerate(zip(pairwise(vertices), walk.legs_m, strict=True)):
            if not (turns := walk.turns and walk.turns[leg]):
                yield leg + 1, end, leg_m
                continue
            level_m = [
                math.dist(*ends) for ends in pairwise([(start.x_m, start.y_m), *turns, (end.x_m, end.y_m)])
            ]
            whole_m, z_m = sum(level_m), start.z_m
            for (x_m, y_m), part_m in zip(turns, level_m, strict=False):
                z_m += (end.z_m - start.z_m) * part_m / whole_m
                yield -1, self._turn(x_m, y_m, round(z_m, 3)), leg_m * part_m / whole_m
            yield leg + 1, end, leg_m * level_m[-1] / whole_m

    def _turn(self, *position_m: float) -> Vertex:
        if position_m not in self._turns:
            self._turns[position_m] = Vertex(f"{self._prefix}{len(self._turns) + 1}", *position_m)
        return self._turns[position_m]


def _route(walk: Walk, ground: _Ground) -> Route:
    uav, drain = walk.uav, drain_per_g(walk.uav)
    due: dict[int, list[Order]] = {}
    for order in walk.drops_g:
        due.setdefault(walk.stop_of[order], []).append(order)
    load_g, battery_left = sum(walk.drops_g.values()), 1.0
    waypoints = []
    for place, vertex, leg_m in ground.under(walk):
        battery_left -= leg_drain_m(drain, leg_m, load_g) / uav.range_m
        orders = due.get(place, ())
        delivered_g = sum(walk.drops_g[order] for order in orders) if orders else 0
        load_g -= delivered_g
        waypoints.append(
            Waypoint(
                vertex=vertex.id,
                delivered_kg=delivered_g / 1000,
                load_kg=load_g / 1000,
                battery_left=max(0.0, battery_left),
                drops=tuple(Drop(order.id, walk.drops_g[order] / 1000) for order in orders) if orders else (),
                x_m=vertex.x_m,
                y_m=vertex.y_m,
                z_m=vertex.z_m,
            )
        )
    distance_m = float(sum(walk.legs_m))
    cost = trip_cost(uav.fixed_cost if walk.trip == 1 else 0.0, uav.cost_per_km, distance_m / 1000)
    return Route(
        uav=uav.name,
        trip=walk.trip,
        depot=uav.depot,
        distance_m=distance_m,
        cost=cost,
        waypoints=tuple(waypoints),
    )
