"""A route's height over the terrain, along its length, as the report plots it."""

import math
from typing import Any

import numpy as np

from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario

_MOST_SAMPLES = 20_000
_MOST_COLUMNS = 400


def height_profile(scenario: Scenario, route: Route) -> dict[str, Any] | None:
    """Return altitudes by the metres flown on the map. Each column of the ground has its highest point."""
    terrain, rules = scenario.terrain, scenario.flight
    if terrain is None or rules.timing == "ideal":
        return None
    walk = [scenario.pad(route), *scenario.walk(route), scenario.pad(route)]
    x_m, y_m, z_m = np.array([(at.x_m, at.y_m, at.z_m) for at in walk]).T
    along_m = np.concatenate(([0.0], np.cumsum(np.hypot(np.diff(x_m), np.diff(y_m)))))
    samples = min(math.ceil(2 * along_m[-1] / terrain.cell_m) + 2, _MOST_SAMPLES)
    columns = min(samples, _MOST_COLUMNS)
    at_m = np.linspace(0, along_m[-1], columns * math.ceil(samples / columns))
    line_m = np.interp(at_m, along_m, z_m)
    ground_m = terrain.z_m(np.interp(at_m, along_m, x_m), np.interp(at_m, along_m, y_m))
    ground_m = np.where(np.isnan(ground_m), line_m, ground_m)
    above_m = line_m + route.cruise_height_m - ground_m
    bottoms_m = [0.0, *(rules.delivery_height_m if at.delivered_kg else None for at in route.waypoints), 0.0]
    return {
        "ground": (terrain.base_m + ground_m.reshape(columns, -1).max(axis=1)).round(1).tolist(),
        "along": along_m.round(1).tolist(),
        "base": (terrain.base_m + z_m).round(1).tolist(),
        "bottoms": bottoms_m,
        "floor": rules.floor_m,
        "ceiling": rules.ceiling_m,
        "least": round(float(above_m.min()), 1),
        "most": round(float(above_m.max()), 1),
    }
