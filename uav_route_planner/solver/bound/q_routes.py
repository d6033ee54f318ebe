"""Read routes straight off the completion bounds, where labelling is too slow.

These q-routes keep to the capacity and never turn straight back, but know no other limit.
"""

import numpy as np

from uav_route_planner.solver.bound.columns import MOST_STOPS, Columns, blank_columns
from uav_route_planner.solver.bound.completion import Best, CompletionBounds
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.evaluator import trip_cost
from uav_route_planner.solver.instance import Floats, Ints

_MOST_ROUTES = 120


def q_routes(network: Network, completion: CompletionBounds) -> Columns:
    """Return, the best first, a route of negative reduced cost for each of the best last stops.

    One that is too long for a column is cut short.
    """
    depot = len(network.jobs)
    costs = completion.leg_cost[depot, :-1] + completion.arriving.cost[network.capacity]
    here = np.argsort(costs, kind="stable")[: min(_MOST_ROUTES, np.count_nonzero(costs < 0))]
    routes = blank_columns(len(here))
    open_routes, length_m = np.arange(len(here)), network.leg_m[depot, here]
    later, room = np.full(len(here), depot), np.full(len(here), network.capacity)
    for stop in range(MOST_STOPS):  # From the last to the first, as the network's legs run backward.
        if not len(open_routes):
            break
        size = _best_size(network, completion, here, later, room)
        routes.stops[open_routes, stop], routes.sizes[open_routes, stop] = network.jobs[here], size
        room = room - size
        ahead = completion.leg_cost[here]
        ahead[:, :-1] += _cost_from(completion.arriving, room, slice(None), here[:, None])
        ahead[np.flatnonzero(later != depot), later[later != depot]] = np.inf
        earlier = ahead.argmin(axis=1) if stop < MOST_STOPS - 1 else np.full(len(here), depot)
        length_m[open_routes] += network.leg_m[here, earlier]
        on = earlier != depot
        open_routes, later, here, room = open_routes[on], here[on], earlier[on], room[on]
    routes.kind[:] = network.kind
    ended = np.isfinite(length_m)
    routes.cost[ended] = trip_cost(network.fixed_cost, network.cost_per_m, length_m[ended])
    return _reversed(routes.take(ended))


def _best_size(network: Network, completion: CompletionBounds, here: Ints, later: Ints, room: Ints) -> Ints:
    most = np.minimum(network.most[here], room)[:, None]
    sizes = np.minimum(network.least[here, None] + np.arange((network.most - network.least).max() + 1), most)
    rest = _cost_from(completion.leaving, room[:, None] - sizes, here[:, None], later[:, None])
    best: Ints = sizes[np.arange(len(here)), (rest - completion.reward[here[:, None], sizes]).argmin(axis=1)]
    return best


def _cost_from(best: Best, room: Ints, job: Ints | slice, came_from: Ints) -> Floats:
    return np.where(best.onward[room, job] == came_from, best.second_cost[room, job], best.cost[room, job])


def _reversed(routes: Columns) -> Columns:
    places, counts = np.arange(MOST_STOPS), (routes.stops >= 0).sum(axis=1, keepdims=True)
    order = np.where(places < counts, counts - 1 - places, places)
    return routes._replace(
        stops=np.take_along_axis(routes.stops, order, axis=1),
        sizes=np.take_along_axis(routes.sizes, order, axis=1),
    )
