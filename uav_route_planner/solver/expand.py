"""Turn trips over jobs back into a plan: named UAVs, every intermediate vertex, single orders."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import Order, Scenario, Uav
from uav_route_planner.solver.airways import Airways
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.instance import Solution


@dataclass(frozen=True)
class Walk:
    """A UAV's round trip. Each order is dropped the first time that its vertex is passed."""

    uav: Uav
    vertices: Sequence[str]
    legs_m: Sequence[float]
    drops_g: Mapping[Order, int]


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
    return [
        _walk(closure.airways, next(idle[trip.kind]), [closure.jobs[job].vertex for job in trip.jobs], drops)
        for trip, drops in zip(solution, drops_g, strict=True)
    ]


def build_plan(scenario: Scenario, walks: Iterable[Walk], lower_bound: float | None) -> Plan:
    """Return the plan of these walks. What they leave is listed, as yet without reasons."""
    walk_of = {walk.uav.name: walk for walk in walks}
    routes = tuple(_route(walk_of[uav.name]) for uav in scenario.uavs if uav.name in walk_of)
    delivered_g: Counter[Order] = Counter()
    for walk in walk_of.values():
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


def _walk(airways: Airways, uav: Uav, stops: list[str], drops_g: Mapping[Order, int]) -> Walk:
    """Join the stops by shortest paths, never flying back to a stop that was already passed."""
    customers = set(stops)
    for _ in range(len(stops) + 1):
        vertices, legs_m = [uav.depot], []
        for stop in [*stops, uav.depot]:
            more_vertices, more_legs_m = airways.path(vertices[-1], stop)
            vertices += more_vertices
            legs_m += more_legs_m
        passed = list(dict.fromkeys(vertex for vertex in vertices if vertex in customers))
        if passed == stops:
            break
        stops = passed
    return Walk(uav, vertices, legs_m, drops_g)


def _route(walk: Walk) -> Route:
    uav = walk.uav
    due: dict[str, list[Order]] = {}
    for order in walk.drops_g:
        due.setdefault(order.vertex, []).append(order)
    load_g, battery_left = sum(walk.drops_g.values()), 1.0
    waypoints = []
    for vertex, leg_m in zip(walk.vertices, [0.0, *walk.legs_m], strict=True):
        battery_left -= uav.battery_used(leg_m, load_g)
        orders = due.pop(vertex, ())
        delivered_g = sum(walk.drops_g[order] for order in orders) if orders else 0
        load_g -= delivered_g
        waypoints.append(
            Waypoint(
                vertex=vertex,
                delivered_kg=delivered_g / 1000,
                load_kg=load_g / 1000,
                battery_left=max(0.0, battery_left),
                drops=tuple(Drop(order.id, walk.drops_g[order] / 1000) for order in orders) if orders else (),
            )
        )
    distance_m = float(sum(walk.legs_m))
    cost = uav.fixed_cost + uav.cost_per_km * distance_m / 1000
    return Route(uav=uav.name, depot=uav.depot, distance_m=distance_m, cost=cost, waypoints=tuple(waypoints))
