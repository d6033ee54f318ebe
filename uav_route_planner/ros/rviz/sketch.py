"""Lines, discs, arrowheads and text as RViz markers, sized in pixels of the first view."""

import cmath
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import NDArray
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_route_planner.report.palette import rgb
from uav_route_planner.ros.rviz.config import View

Place = tuple[float, float, float]
Segment = tuple[Place, Place]

_TEXT_HEIGHT_PX = 16
_LABEL_WIDTH_PX = 100
_SMALLEST_TEXT = 0.2
_TRUE_HEIGHTS_UP_TO_M = 300.0
_DISC_CORNERS = 16
_LONGEST_LINE = 60


class _Label(NamedTuple):
    group: str
    place: Place
    lines: list[str]
    colour: str
    north_px: float


class Sketch:
    """A growing list of markers. Stamps are zero, which RViz takes as "now" on any clock.

    Shapes are flat, since RViz's top-down camera is only 500 m up and would be inside a large ball.
    """

    def __init__(self, frame_id: str, view: View, symbol_scale: float = 1.0) -> None:
        self.view = view
        self._frame_id = frame_id
        self._pixel_m = view.pixel_m * symbol_scale
        self._markers: list[Marker] = []
        self._labels: list[_Label] = []
        self._counts: Counter[str] = Counter()

    def finish(self) -> list[Marker]:
        self._write_labels()
        return self._markers

    def replacing_all(self, others: Iterable[Marker] = ()) -> MarkerArray:
        """Return these markers and the others, after one that deletes whatever was shown before."""
        wipe = Marker(action=Marker.DELETEALL)
        wipe.header.frame_id = self._frame_id
        return MarkerArray(markers=[wipe, *others, *self.finish()])

    def lifted(self, place: Place, level: int) -> Place:
        """Raise a place just enough to be drawn over the levels below it."""
        return place[0], place[1], place[2] + level * min(self.view.pixel_m / 8, 2.0)

    def lines(self, group: str, segments: Sequence[Segment], colour: str, width_px: float) -> None:
        width_m = width_px * self._pixel_m
        if self.view.is_flat:
            # RViz turns a line to face the camera's position, so far from that it is seen edge on.
            self._triangles(group, [corner for ends in segments for corner in _ribbon(ends, width_m)], colour)
        elif segments:
            marker = self._add(group, Marker.LINE_LIST, colour)
            marker.scale.x = width_m
            marker.points = self._points(end for ends in segments for end in ends)

    def discs(
        self, group: str, places: Iterable[Place], colour: str, size_px: float, corners: int = _DISC_CORNERS
    ) -> None:
        """Draw regular polygons, which with four corners are squares."""
        radius_m = size_px * self._pixel_m / 2
        rim = [cmath.rect(radius_m, (2 * corner + 1) * cmath.pi / corners) for corner in range(corners)]
        fan = [offset for corner in range(2, corners) for offset in (rim[0], rim[corner - 1], rim[corner])]
        self._triangles(group, [_moved(place, offset) for place in places for offset in fan], colour)

    def arrowheads(
        self, group: str, arrows: Iterable[tuple[Place, complex]], colour: str, size_px: float
    ) -> None:
        """Draw a triangle at each place, pointing along its heading: east + i north, of length 1."""
        outline = [size_px * self._pixel_m * corner for corner in (0.6, -0.4 + 0.38j, -0.4 - 0.38j)]
        corners = [_moved(place, heading * offset) for place, heading in arrows for offset in outline]
        self._triangles(group, corners, colour)

    def label(self, group: str, place: Place, lines: Sequence[str], colour: str, north_px: float) -> None:
        """Write text whose nearest edge is this far north of a place, or south if negative."""
        self._labels.append(_Label(group, place, [_drawable(line) for line in lines], colour, north_px))

    def _write_labels(self) -> None:
        """Text grows with the zoom, so labels that overlap once always would: crowded ones are smaller."""
        sizes_m = _TEXT_HEIGHT_PX * self.view.pixel_m * _room(self._labels, self.view.pixel_m)
        for (group, place, lines, colour, north_px), height_m in zip(
            self._labels, sizes_m.tolist(), strict=True
        ):
            marker = self._add(group, Marker.TEXT_VIEW_FACING, colour)
            marker.text = "\n".join(lines)
            marker.scale.z = height_m
            marker.scale.x = 0.6 * height_m  # The width of a space, which otherwise ignores the height.
            x_m, y_m, z_m = self.lifted(place, 40)
            y_m += north_px * self._pixel_m + math.copysign(height_m * len(lines) / 2, north_px)
            (marker.pose.position,) = self._points([(x_m, y_m, z_m)])
        self._labels.clear()

    def _triangles(self, group: str, corners: Sequence[Place], colour: str) -> None:
        if corners:  # RViz reports an empty list as an error.
            marker = self._add(group, Marker.TRIANGLE_LIST, colour)
            marker.scale.x = marker.scale.y = marker.scale.z = 1.0
            marker.points = self._points(corners)
            marker.colors = [marker.color] * (len(corners) // 3)  # This turns off shading.

    def _points(self, places: Iterable[Place]) -> list[Point]:
        if self.view.is_flat:  # Mountains must stay under the top-down camera.
            places = (
                (x, y, min(z, _TRUE_HEIGHTS_UP_TO_M + (z - _TRUE_HEIGHTS_UP_TO_M) / 50)) for x, y, z in places
            )
        return [Point(x=float(x_m), y=float(y_m), z=float(z_m)) for x_m, y_m, z_m in places]

    def _add(self, group: str, shape: int, colour: str) -> Marker:
        red, green, blue = rgb(colour)
        marker = Marker(ns=group, id=self._counts[group], type=shape, action=Marker.ADD)
        marker.header.frame_id = self._frame_id
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        self._counts[group] += 1
        self._markers.append(marker)
        return marker


def heading(segment: Segment) -> complex:
    """Return a segment's direction over the ground as east + i north, or 0 if it has none."""
    step = complex(segment[1][0] - segment[0][0], segment[1][1] - segment[0][1])
    return step / abs(step) if step else 0j


def along(segment: Segment, share: float) -> Place:
    x_m, y_m, z_m = (start + share * (end - start) for start, end in zip(*segment, strict=True))
    return x_m, y_m, z_m


def _room(labels: Sequence[_Label], pixel_m: float) -> NDArray[np.float64]:
    """Return the share of its full size that each label can have before it meets its nearest neighbour."""
    if len(labels) < 2:
        return np.ones(len(labels))
    from scipy.spatial import KDTree  # Slow to import, and the node must start quickly.

    places_px = np.array([label.place[:2] for label in labels]) / pixel_m
    places_px[:, 1] += [label.north_px for label in labels]
    places = places_px / [_LABEL_WIDTH_PX, _TEXT_HEIGHT_PX]
    return np.clip(KDTree(places).query(places, k=[2], p=np.inf)[0][:, 0], _SMALLEST_TEXT, 1.0)


def _moved(place: Place, offset_m: complex) -> Place:
    return place[0] + offset_m.real, place[1] + offset_m.imag, place[2]


def _ribbon(segment: Segment, width_m: float) -> list[Place]:
    left_m = heading(segment) * 1j * width_m / 2
    (start_left, start_right), (end_left, end_right) = (
        (_moved(end, left_m), _moved(end, -left_m)) for end in segment
    )
    return [start_left, start_right, end_right, start_left, end_right, end_left] if left_m else []


def _drawable(text: str) -> str:
    """RViz looks text up byte by byte in a font that has only ASCII: drop accents, and mark the rest."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    plain = "".join(letter if " " <= letter <= "~" else "?" for letter in letters)
    return plain if len(plain) <= _LONGEST_LINE else f"{plain[: _LONGEST_LINE - 3]}..."
