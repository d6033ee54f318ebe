"""Growing ng-sets: let routes remember more stops where those of the master go round in circles."""

from collections.abc import Sequence

import numpy as np

from uav_route_planner.solver.bound.columns import Columns
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.instance import Ints

_MOST_REMEMBERED = 24


def with_room_to_remember(network: Network) -> Network:
    near = np.zeros((len(network.jobs), _MOST_REMEMBERED), np.int64)
    near[:, : network.near.shape[1]] = network.near
    return network._replace(near=near)


def remember_circles(networks: Sequence[Network], routes: Columns) -> bool:
    """Have the networks remember enough to rule out these routes' circles; say whether anything is new."""
    circles = sorted(
        (circle for stops in routes.stops[_circling(routes)] for circle in _circles(stops)), key=len
    )
    return sum(_remember(network, circle) for circle in circles for network in networks) > 0


def forbidden(networks: Sequence[Network], routes: Columns) -> Ints:
    """Return the routes that come back to a job which they still remember."""
    of_kind, circling = {network.kind: network for network in networks}, _circling(routes)
    return circling[[not _admits(of_kind[routes.kind[route]], routes.stops[route]) for route in circling]]


def _circling(routes: Columns) -> Ints:
    jobs = np.sort(routes.stops, axis=1)
    return np.flatnonzero(((jobs[:, 1:] == jobs[:, :-1]) & (jobs[:, 1:] >= 0)).any(axis=1))


def _circles(stops: Ints) -> list[list[int]]:
    """Return each stretch of a route from a job up to its next stop at that job."""
    jobs: list[int] = stops[stops >= 0].tolist()
    last_at: dict[int, int] = {}
    found = []
    for position, job in enumerate(jobs):
        if job in last_at:
            found.append(jobs[last_at[job] : position])
        last_at[job] = position
    return found


def _remember(network: Network, circle: list[int]) -> bool:
    """Remember the circle's first job all along it, if there is room; say whether that is new."""
    if not np.isin(circle, network.jobs).all():
        return False
    repeated, *between = np.searchsorted(network.jobs, circle).tolist()
    forgetful = [job for job in dict.fromkeys(between) if network.slot[job, repeated] < 0]
    slots = network.slot[forgetful].max(axis=1) + 1
    if not forgetful or slots.max() >= _MOST_REMEMBERED:
        return False
    network.near[forgetful, slots], network.slot[forgetful, repeated] = repeated, slots
    return True


def _admits(network: Network, stops: Ints) -> bool:
    """Say whether the route forgets each job before it comes back to it."""
    for circle in _circles(stops):
        repeated, *between = np.searchsorted(network.jobs, circle)
        if (network.slot[between, repeated] >= 0).all():
            return False
    return True
