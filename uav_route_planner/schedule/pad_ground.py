"""Which pads the terrain allows."""

import math

import numpy as np

from uav_route_planner.model.scenario import Scenario, Vertex

_SHARE_OF_BAND = 1 / 3
"""The most that the ground may stray from a hop's line: what a leg usually gets."""
_SPARE_M = 0.5


def suits_the_ground(scenario: Scenario, depot: Vertex, spot: tuple[float, float]) -> bool:
    """Say whether the ground is known round a pad there, and a straight hop to the depot can follow it."""
    terrain, rules = scenario.terrain, scenario.flight
    if terrain is None:
        return True
    hop = complex(spot[0] - depot.x_m, spot[1] - depot.y_m)
    shares = np.linspace(0, 1, min(math.ceil(2 * abs(hop) / terrain.cell_m), 200) + 2)
    round_m = 1.5 * (rules.position_error_m + _SPARE_M) * np.append(np.exp(0.25j * np.pi * np.arange(8)), 0)
    points = complex(depot.x_m, depot.y_m) + hop * shares + round_m[:, None]
    line_m = depot.z_m + shares * (float(terrain.z_m(*spot)) - depot.z_m)
    stray_m = np.abs(np.array(terrain.span_m(points.real, points.imag)) - line_m).max()
    return bool(stray_m <= _SHARE_OF_BAND * (rules.ceiling_m - rules.floor_m) + 0.001)
