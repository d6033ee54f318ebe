"""The ground's height where none is given, from the heights that are. No estimate depends on their order."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.interpolate import LinearNDInterpolator
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from scipy.spatial import QhullError

from uav_route_planner.model.scenario import Vertex

Piece = tuple[str, str, float | None]
"""Two joined vertices, and the rise from the first to the second if that is known."""

_SHORTEST_M = 0.01
_WEIGHT_OF_A_GUESS = 1e-7
"""A piece of unknown rise is kept level only where no known rise says otherwise."""


def heights_between_m(known: Sequence[Vertex], points: ArrayLike) -> NDArray[np.float64]:
    """Return heights on the triangles between known places, and beyond them that of their nearest rim."""
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    corners = np.array(
        sorted({(at.x_m, at.y_m): (at.x_m, at.y_m, at.z_m) for at in _lowest_first(known)}.values())
    )
    if not len(points) or not np.ptp(corners[:, 2]):
        return np.full(len(points), corners[0, 2])
    try:
        surface = LinearNDInterpolator(corners[:, :2], corners[:, 2])
        heights_m = surface(points)
        rim = corners[surface.tri.convex_hull]
    except (QhullError, ValueError):  # They are all in one line.
        heights_m = np.full(len(points), np.nan)
        along = corners[np.argsort(corners[:, np.ptp(corners[:, :2], axis=0).argmax()])]
        rim = np.stack([along[:-1], along[1:]], axis=1)
    beyond = shapely.points(points[np.isnan(heights_m)])
    sides = shapely.linestrings(rim[:, :, :2])
    nearest = shapely.STRtree(sides).nearest(beyond)
    share = shapely.line_locate_point(sides[nearest], beyond, normalized=True)
    heights_m[np.isnan(heights_m)] = (1 - share) * rim[nearest, 0, 2] + share * rim[nearest, 1, 2]
    return np.asarray(heights_m)


def _lowest_first(places: Sequence[Vertex]) -> list[Vertex]:
    return sorted(places, key=lambda at: at.z_m)  # So that of two at one spot the higher counts.


def heights_along_m(
    vertices: Mapping[str, Vertex], free: Sequence[str], pieces: Sequence[Piece]
) -> list[float]:
    """Return the heights of the `free` vertices that best keep each piece's rise, by least squares.

    What does not add up between the other vertices is spread evenly along the way, so a chain with no rises
    gets an even slope. Of a part of the graph with no other vertex, the first in `free` keeps its height.
    """
    index = {name: at for at, name in enumerate(vertices)}
    places = np.array([(at.x_m, at.y_m, at.z_m) for at in vertices.values()])
    ends = np.array([(index[start], index[end]) for start, end, _ in pieces], dtype=np.intp).reshape(-1, 2)
    rises_m = np.array([rise_m for _, _, rise_m in pieces], dtype=float)
    lengths_m = np.maximum(np.hypot(*(places[ends[:, 1], :2] - places[ends[:, 0], :2]).T), _SHORTEST_M)
    weights = np.where(np.isnan(rises_m), _WEIGHT_OF_A_GUESS, 1.0) / lengths_m
    differences = sparse.csc_matrix(
        (np.tile([-1.0, 1.0], len(ends)), (np.arange(len(ends)).repeat(2), ends.ravel())),
        shape=(len(ends), len(index)),
    )
    wanted = np.array([index[name] for name in free], dtype=np.intp)
    unknown = _held_by_others(wanted, differences)
    heights_m = places[:, 2]
    if len(unknown):
        misfits_m = np.nan_to_num(rises_m) - differences @ heights_m
        weighted = differences[:, unknown].T @ sparse.diags(weights)
        heights_m[unknown] += spsolve((weighted @ differences[:, unknown]).tocsc(), weighted @ misfits_m)
    return [float(z_m) + 0.0 for z_m in heights_m[wanted].round(4)]


def _held_by_others(free: NDArray[np.intp], differences: sparse.csc_matrix) -> NDArray[np.intp]:
    """Leave out the first vertex of each part of the graph in which all are free."""
    _, parts = connected_components(differences.T @ differences, directed=False)
    labels, firsts = np.unique(parts[free], return_index=True)
    return np.delete(free, firsts[~np.isin(labels, np.delete(parts, free))])
