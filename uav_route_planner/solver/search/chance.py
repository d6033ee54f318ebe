"""Random numbers from a state's own generator (SplitMix64), the same on any thread."""

import numpy as np

from uav_route_planner.solver.jit import inlined
from uav_route_planner.solver.search.state import State


@inlined
def uniform(state: State) -> float:
    """Return a number from 0 up to, but not including, 1."""
    run = state.run[0]
    run.random += np.uint64(0x9E3779B97F4A7C15)
    bits = run.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)
