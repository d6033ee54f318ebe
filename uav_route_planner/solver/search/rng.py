"""Random numbers from a state's own generator (SplitMix64), the same on any thread."""

from typing import Any

import numpy as np

from uav_route_planner.jit import inlined

State = Any
"""The state of any search, whose `run` record has a field `rng`."""


@inlined
def uniform(state: State) -> float:
    """Return a number from 0 up to, but not including, 1."""
    run = state.run[0]
    run.rng += np.uint64(0x9E3779B97F4A7C15)
    bits = run.rng
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)
