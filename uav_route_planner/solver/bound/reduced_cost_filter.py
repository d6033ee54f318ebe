"""Filter routes by reduced cost: no solution within a gap of the bound has a route above that gap."""

from collections.abc import Iterable

import numpy as np

from uav_route_planner.solver.bound.completion import CompletionBounds
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.instance import Floats

_ROUNDING = 1e-6


class ReducedCostFilter:
    """Lets a route through if some drops bring its reduced cost within `gap`."""

    def __init__(self, network: Network, completion: CompletionBounds, gap: float) -> None:
        self.kind, self.jobs = network.kind, network.jobs
        self._network, self._completion, self._gap = network, completion, gap + _ROUNDING
        self._ahead = np.pad(completion.arriving.cost[::-1], ((0, 0), (0, 1)))
        """By load and next stop; the depot adds nothing."""
        nothing = np.full(network.capacity + 1, -np.inf)
        nothing[0] = 0.0
        self._rewards: dict[frozenset[int], Floats] = {frozenset(): nothing}

    def leg_cost(self, stop: int, earlier: int) -> float:
        return self._completion.leg_cost.item(stop, earlier)

    def earlier_stops(self, stops: tuple[int, ...], cost: float) -> Iterable[int]:
        here = stops[0] if stops else len(self.jobs)
        least = (self._ahead - self._rewards_by_load(stops)[:, None]).min(axis=0) + self._completion.leg_cost[
            here
        ]
        passing: list[int] = np.flatnonzero(cost + least <= self._gap).tolist()
        return passing

    def _rewards_by_load(self, stops: tuple[int, ...]) -> Floats:
        """Return the most that drops at these stops can earn, for each total."""
        key = frozenset(stops)
        if key not in self._rewards:
            later, job = self._rewards_by_load(stops[1:]), stops[0]
            sizes = np.arange(self._network.least[job], self._network.most[job] + 1)[:, None]
            rest = np.arange(len(later)) - sizes
            earned = np.where(rest >= 0, later[rest] + self._completion.reward[job, sizes], -np.inf)
            self._rewards[key] = earned.max(axis=0, initial=-np.inf)
        return self._rewards[key]
