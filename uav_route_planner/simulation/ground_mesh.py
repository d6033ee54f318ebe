"""The terrain as a mesh of triangles, which never covers a platform."""

import math
from collections.abc import Sequence

import numpy as np

from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.terrain import Floats

_MOST_STEPS = 200
"""Along one side: 80,000 triangles, which Gazebo loads in seconds."""
_BORDER_M = 500.0
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


def ground_nodes_m(scenario: Scenario, platforms_m: Sequence[Sequence[float]], radius_m: float) -> Floats:
    """Return x, y and z on a grid round the vertices: [3, north, east]."""
    terrain = scenario.terrain
    assert terrain is not None
    spots_m = np.array([(at.x_m, at.y_m) for at in scenario.vertices] + [at[:2] for at in platforms_m])
    low_m = np.maximum(spots_m.min(axis=0) - _BORDER_M, terrain.box_m[:2])
    high_m = np.minimum(spots_m.max(axis=0) + _BORDER_M, terrain.box_m[2:])
    step_m = max(terrain.cell_m / 2, float((high_m - low_m).max()) / _MOST_STEPS)
    xs_m, ys_m = (
        np.linspace(a, b, math.ceil((b - a) / step_m) + 1) for a, b in zip(low_m, high_m, strict=True)
    )
    x_m, y_m = np.meshgrid(xs_m, ys_m)
    z_m = terrain.z_m(x_m, y_m)
    if step_m > scenario.flight.floor_m:  # So coarse a mesh could fill a valley that is flown through.
        offsets_m = np.linspace(-step_m, step_m, 7)
        z_m = np.fmin.reduce(
            [terrain.z_m(x_m + east, y_m + north) for east in offsets_m for north in offsets_m]
        )
    z_m[np.isnan(z_m)] = np.fmin.reduce(z_m, axis=None, initial=min(at.z_m for at in scenario.vertices))
    for east_m, north_m, top_m in platforms_m:
        under = np.ix_(np.abs(ys_m - north_m) < step_m + radius_m, np.abs(xs_m - east_m) < step_m + radius_m)
        z_m[under] = np.minimum(z_m[under], top_m)
    return np.array([x_m, y_m, z_m])


def as_stl(nodes_m: Floats) -> bytes:
    """Return the grid as a binary STL file, with two triangles to a square, facing up."""
    at = nodes_m.transpose(1, 2, 0)
    south_west, south_east, north_west, north_east = at[:-1, :-1], at[:-1, 1:], at[1:, :-1], at[1:, 1:]
    halves = [(south_west, south_east, north_east), (south_west, north_east, north_west)]
    corners_m = np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves])
    normals = np.cross(corners_m[:, 1] - corners_m[:, 0], corners_m[:, 2] - corners_m[:, 0])
    facets = np.zeros(len(corners_m), _FACET)
    facets["corners"], facets["normal"] = corners_m, normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return b"ground".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
