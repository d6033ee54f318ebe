"""Find demands that together ask for more than all the suppliers within their reach can give."""

import numpy as np

from uav_route_planner.solver.instance import Flags, Ints

_MOST_FLOW = 2**29  # SciPy's flows have 32 bits.


def short_groups(demands: Ints, supplies: Ints) -> list[Ints]:
    """Return disjoint groups of demands, each of which exceeds its `supply`.

    `supplies[s, d]` is the most that supplier s gives in all, if it starts with demand d.
    """
    if _greedy_meets(demands, supplies):
        return []
    groups = _linked_groups(supplies > 0, _beyond_maximum_flow(demands, supplies))
    return [group for group in groups if demands[group].sum() > supply(supplies[:, group])]


def supply(supplies: Ints) -> int:
    """Return the most that these demands can get together."""
    return int(supplies.max(axis=1, initial=0).sum())


def _greedy_meets(demands: Ints, supplies: Ints) -> bool:
    """Most days have room to spare, and need neither SciPy nor a maximum flow."""
    left = supplies.max(axis=1, initial=0)
    for index in supplies.sum(axis=0).argsort().tolist():
        wanted, within_reach = demands.item(index), np.minimum(left, supplies[:, index])
        while wanted:
            supplier = within_reach.argmax()
            taken = min(wanted, within_reach.item(supplier))
            if not taken:
                return False
            wanted -= taken
            left[supplier] -= taken
            within_reach[supplier] = 0
    return True


def _beyond_maximum_flow(demands: Ints, supplies: Ints) -> Flags:
    """Mark the demands on the source's side of a minimum cut."""
    from scipy.sparse import csgraph, csr_matrix

    unit = int(demands.sum()) // _MOST_FLOW + 1
    suppliers, served = supplies.nonzero()
    first_supplier, source = len(demands), len(demands) + len(supplies)
    sink = source + 1
    tails = np.r_[np.full(len(demands), source), served, np.arange(first_supplier, source)]
    heads = np.r_[np.arange(len(demands)), first_supplier + suppliers, np.full(len(supplies), sink)]
    limits = np.r_[demands // unit, -(-supplies[suppliers, served] // unit), -(-supplies.max(axis=1) // unit)]
    network = csr_matrix(
        (limits.clip(max=_MOST_FLOW).astype(np.int32), (tails, heads)), shape=(sink + 1,) * 2
    )
    residual = (network - csgraph.maximum_flow(network, source, sink).flow) > 0
    reached = csgraph.breadth_first_order(residual, source, return_predecessors=False)
    return np.isin(np.arange(len(demands)), reached)


def _linked_groups(linked: Flags, chosen: Flags) -> list[Ints]:
    """Divide the chosen demands into groups that share no supplier."""
    groups, left = [], chosen.copy()
    while left.any():
        group = np.zeros_like(left)
        added = np.arange(len(left)) == left.argmax()
        while added.any():
            group |= added
            left &= ~added
            added = left & linked[linked[:, added].any(axis=1)].any(axis=0)
        groups.append(np.flatnonzero(group))
    return groups
