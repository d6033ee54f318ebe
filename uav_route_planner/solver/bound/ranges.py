"""Price without the range until a route outruns it: far more labels then beat each other.

That admits more routes than can be flown, so each bound on the way holds.
"""

from collections.abc import Sequence

import numpy as np

from uav_route_planner.solver.bound.columns import Columns
from uav_route_planner.solver.bound.network import Network
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.simple import stops_per_uav
from uav_route_planner.solver.evaluator import leg_drain_m
from uav_route_planner.solver.instance import Flags, Instance
from uav_route_planner.solver.milp.reachability import generous_range_m

_FEW_STOPS = 4
"""With fewer for each full UAV, labels are few anyway."""


class Ranges:
    """Which kinds' ranges pricing keeps to."""

    def __init__(self, instance: Instance, pieces: Pieces, networks: Sequence[Network]) -> None:
        self._instance, self._pieces = instance, pieces
        self._unlimited = {
            network.kind: network._replace(energy_m=np.zeros(network.energy_m.shape)) for network in networks
        }
        few_stops = stops_per_uav(instance) < _FEW_STOPS
        self._minded = {network.kind for network in networks if few_stops}

    def applied_to(self, network: Network) -> Network:
        return network if network.kind in self._minded else self._unlimited[network.kind]

    def objects_to(self, kind: int, routes: Sequence[Columns]) -> bool:
        """Say whether newly priced routes outrun a range, which is minded from now on."""
        if kind in self._minded or not any(self.outrun_by(some).any() for some in routes):
            return False
        self._minded.add(kind)
        return True

    def outrun_by(self, routes: Columns) -> Flags:
        """Say which routes the battery does not last for, with the least that their drops stand for."""
        instance, depots = self._instance, self._instance.kind_node[routes.kind, None]
        walks = np.hstack([depots, np.where(routes.stops < 0, depots, routes.stops), depots])
        aboard = np.cumsum(np.hstack([routes.sizes, np.zeros_like(depots)])[:, ::-1], axis=1)[:, ::-1]
        aboard_g = np.maximum(aboard - self._pieces.rounded, 0) * self._pieces.unit_g
        legs_m = instance.energy_m[walks[:, :-1], walks[:, 1:]]
        used_m = leg_drain_m(instance.kind_drain_per_g[routes.kind, None], legs_m, aboard_g).sum(axis=1)
        return np.asarray(used_m > generous_range_m(instance)[routes.kind] * (1 + 1e-12))
