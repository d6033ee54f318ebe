"""Find large violated sets, by first shrinking the jobs that are flown one after the other into one."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from uav_route_planner.solver.bound.cuts import CapacityCuts, Support, distinct_sets, grow_sets
from uav_route_planner.solver.instance import Flags, Ints

_FEWEST_JOBS = 20
_SHRUNK_FROM = (0.999, 0.6)
"""How often a leg must be flown for its ends to count as one."""


class ShrinkingCuts(CapacityCuts):
    """The sets are only guesses. What a set asks for is worked out from its jobs, as for any other."""

    def promising_sets(self, support: Support) -> Flags:
        found, count = [super().promising_sets(support)], len(self._largest_g)
        if count < _FEWEST_JOBS:
            return found[0]
        flows = support.flows(count)[:-1, :-1]
        for least in _SHRUNK_FROM:
            sets = self._grown(support, connected_components(csr_matrix(flows >= least))[1])
            found += [sets, ~sets[sets.sum(axis=1) > count // 4]]
        return distinct_sets(np.concatenate(found))

    def _grown(self, support: Support, group_of: Ints) -> Flags:
        count = int(group_of.max()) + 1
        stops = np.append(group_of, -1)[support.columns.stops]
        flows = Support(support.columns._replace(stops=stops), support.usage).flows(count)
        group_g = np.bincount(group_of, self._instance.job_g).astype(np.int64)
        largest_g = np.zeros(count, np.int64)
        np.maximum.at(largest_g, group_of, self._largest_g)
        sets = np.zeros((count, count), np.bool_)
        grow_sets(flows, group_g, largest_g, 0.5, sets, np.empty(count), np.empty(count, np.int64))
        return np.ascontiguousarray(sets[sets.any(axis=1)][:, group_of])
