"""The camera with which RViz opens: where it stands, and where on the screen it shows a place."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_route_planner.model.scenario import Scenario

Floats = NDArray[np.float64]

PITCH_RAD = 1.0
"""How steeply the perspective view looks down, from the south."""
FLAT_CAMERA_M = 500.0
"""The fixed height of RViz's top-down camera."""

_HEIGHT_PX = 868
"""Of the view in the window of planner.rviz, which is 1,024 wide."""
_FOCAL_LENGTH_PX = _HEIGHT_PX / 2 / math.tan(math.radians(45 / 2))
_PERSPECTIVE_REACH_PX = (420, 420)
"""Square, since this view scales with the window's height alone, and a small window is narrower."""
_FLAT_REACH_PX = (496, 420)
_BORDER_PX = 30
_FARTHEST_CAMERA_M = 55_000.0
"""RViz draws nothing over 100 km from its camera, so a wider scenario is shown as a flat map."""
_TRUE_HEIGHTS_UP_TO_M = 300.0
_TILTED_AXES = np.array(
    [[1, 0, 0], [0, math.sin(PITCH_RAD), math.cos(PITCH_RAD)], [0, -math.cos(PITCH_RAD), math.sin(PITCH_RAD)]]
)
"""Right, up, and towards the camera."""


@dataclass(frozen=True, slots=True)
class View:
    """What the camera looks at, and how many metres a pixel covers there.

    Pixels count right and up from the middle of the view.
    """

    centre_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    pixel_m: float = 0.5
    is_flat: bool = False

    @classmethod
    def of(cls, scenario: Scenario) -> "View":
        """Return the closest view that holds the scenario and whatever may fly over it."""
        if not scenario.vertices:
            return cls()
        places_m = _outermost_places_m(scenario)
        low_m, high_m = places_m.min(axis=0), places_m.max(axis=0)
        view = cls._holding(places_m, (low_m + high_m) / 2)
        for _ in range(4):  # The near side looms larger, so the middle of the picture is not the ground's.
            shown_px = view.project(places_m)
            middle_px = (shown_px.min(axis=0) + shown_px.max(axis=0)) / 2
            shift_m = np.append(middle_px / [1, math.sin(PITCH_RAD)], 0) * view.pixel_m
            view = cls._holding(places_m, view.centre_m + shift_m)
        if view.distance_m <= _FARTHEST_CAMERA_M:
            return view
        pixel_m = ((high_m - low_m)[:2] / 2 / np.subtract(_FLAT_REACH_PX, _BORDER_PX)).max()
        return cls(tuple(((low_m + high_m) / 2).tolist()), float(pixel_m), is_flat=True)

    @classmethod
    def _holding(cls, places_m: Floats, centre_m: Floats) -> "View":
        seen_m = (places_m - centre_m) @ _TILTED_AXES.T
        slopes = np.subtract(_PERSPECTIVE_REACH_PX, _BORDER_PX) / _FOCAL_LENGTH_PX
        distance_m = (seen_m[:, 2:] + np.abs(seen_m[:, :2]) / slopes).max()
        return cls(tuple(centre_m.tolist()), float(distance_m) / _FOCAL_LENGTH_PX)

    @property
    def distance_m(self) -> float:
        return self.pixel_m * _FOCAL_LENGTH_PX

    @property
    def reach_px(self) -> tuple[int, int]:
        """How far to the side, and up or down, the picture may extend."""
        return _FLAT_REACH_PX if self.is_flat else _PERSPECTIVE_REACH_PX

    @property
    def camera_m(self) -> Floats:
        """Where the perspective camera stands."""
        return np.asarray(self.centre_m + self.distance_m * _TILTED_AXES[2])

    def drawn_m(self, places_m: ArrayLike) -> Floats:
        """Return places as they are drawn: on a flat map, mountains must stay under the camera."""
        drawn_m = np.array(places_m, dtype=float).reshape(-1, 3)
        if self.is_flat:
            z_m = drawn_m[:, 2]
            drawn_m[:, 2] = np.minimum(z_m, _TRUE_HEIGHTS_UP_TO_M + (z_m - _TRUE_HEIGHTS_UP_TO_M) / 50)
        return drawn_m

    def pixel_at_m(self, places_m: ArrayLike) -> Floats:
        """Return how many metres a pixel covers at each place. Behind the camera it is merely tiny."""
        nearer_m = (np.asarray(places_m) - self.centre_m) @ _TILTED_AXES[2] * (not self.is_flat)
        return np.asarray(np.maximum(self.pixel_m - nearer_m / _FOCAL_LENGTH_PX, self.pixel_m / 100))

    def project(self, places_m: ArrayLike) -> Floats:
        """Return the pixel of each place."""
        seen_m = (np.asarray(places_m) - self.centre_m) @ self._axes[:2].T
        return np.asarray(seen_m / self.pixel_at_m(places_m)[..., None])

    def beside(self, place_m: ArrayLike, pixels: ArrayLike) -> Floats:
        """Return the places that show at these pixels, and are as deep in the picture as the given one."""
        offsets_m = (np.asarray(pixels) - self.project(place_m)) * self.pixel_at_m(place_m)
        return np.asarray(np.add(place_m, offsets_m @ self._axes[:2]))

    def at_height(self, places_m: Floats, z_m: float) -> Floats:
        """Return the places at that height which show at the same pixels, well short of the camera."""
        sight_m = np.array([0.0, 0.0, 1.0]) if self.is_flat else self.camera_m - places_m
        shares = (z_m - places_m[..., 2:]) / np.maximum(sight_m[..., 2:], 1.0)
        return np.asarray(places_m + sight_m * (shares if self.is_flat else np.minimum(shares, 0.5)))

    @property
    def _axes(self) -> Floats:
        return np.eye(3) if self.is_flat else _TILTED_AXES


def _outermost_places_m(scenario: Scenario) -> Floats:
    ground_m = np.array([(vertex.x_m, vertex.y_m, vertex.z_m) for vertex in scenario.vertices], dtype=float)
    low_m, high_m = ground_m.min(axis=0), ground_m.max(axis=0)
    # Routes may go round a zone nearby. One that lies far off must not shrink the picture.
    near_m = (high_m - low_m)[:2].max() / 2
    rings_m = [np.array(zone.polygon) for zone in scenario.no_fly_zones]
    corners_m = [
        np.column_stack([ring, np.full(len(ring), (low_m[2] + high_m[2]) / 2)])
        for ring in rings_m
        if (ring >= low_m[:2] - near_m).all() and (ring <= high_m[:2] + near_m).all()
    ]
    pad_m = max(1.5 * scenario.flight.clearance_m, 3.0)
    depots = {uav.depot for uav in scenario.uavs}
    depots_m = ground_m[[vertex.id in depots for vertex in scenario.vertices]]
    pads_m = [depots_m + pad_m * np.array([east, north, 0]) for east in (-1, 1) for north in (-1, 1)]
    places_m = np.vstack([ground_m, *pads_m])
    return np.vstack([places_m, places_m + np.array([0, 0, scenario.flight.ceiling_m]), *corners_m])
