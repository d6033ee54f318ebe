"""Lines, discs, arrowheads and text as RViz markers, sized in pixels of the first view."""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_route_planner.report.palette import rgb
from uav_route_planner.ros.rviz.labels import SPACE_WIDTH, TEXT_HEIGHT_PX, Label, Layout, Spot, drawable
from uav_route_planner.ros.rviz.view import FLAT_CAMERA_M, Floats, View

Place = tuple[float, float, float]
Segment = tuple[Place, Place]

_BACKGROUND, _NOTE = "#202329", "#8c96a5"
_DISC_CORNERS = 16


class Sketch:
    """A growing list of markers. Stamps are zero, which RViz takes as "now" on any clock.

    Shapes are flat, since RViz's top-down camera is only 500 m up and would be inside a large ball.
    Labels keep off every shape that is not `faint`.
    """

    def __init__(self, frame_id: str, view: View, symbol_scale: float = 1.0) -> None:
        self.view = view
        self.symbol_scale = symbol_scale
        self.markers: list[Marker] = []
        self._frame_id = frame_id
        self._pixel_m = view.pixel_m * symbol_scale
        self._layout = Layout(view)
        self._labels: list[Label] = []
        self._counts: Counter[str] = Counter()

    def add_faint(self, other: "Sketch") -> None:
        """Take over the shapes and labels of another sketch, which stays as it is."""
        self.markers += other.markers
        self._counts += other._counts
        self._labels += other._labels

    def replacing_all(self, over_others_m: float | None = None) -> MarkerArray:
        """Write the labels, and return all markers after one that deletes whatever was shown before.

        A label that covers something gets a dark plate. With `over_others_m` each does, to cover
        what another topic shows up to that far above its anchor.
        """
        plates: dict[str, list[Floats]] = defaultdict(list)
        leaders: dict[str, list[tuple[Segment, str]]] = defaultdict(list)
        for spot in self._layout.place(sorted(self._labels, key=lambda label: not label.is_vital)):
            plate_m = self._plate_m(spot, over_others_m)
            self._write(spot, plate_m[0, 2])
            if over_others_m is not None or math.isfinite(spot.covers_up_to_m):
                plates[spot.label.group].append(plate_m)
            if spot.leader_px is not None:
                start, end = self.view.beside(spot.anchor_m, spot.leader_px).tolist()
                leaders[spot.label.group].append(((start, end), spot.label.colour))
        for group, corners_m in plates.items():
            self._triangles(group, np.vstack(corners_m), _BACKGROUND)
        for group, rows in leaders.items():
            self.lines(group, [ends for ends, _ in rows], [colour for _, colour in rows], 1.1, faint=True)
        wipe = Marker(action=Marker.DELETEALL)
        wipe.header.frame_id = self._frame_id
        return MarkerArray(markers=[wipe, *self.markers])

    def lifted(self, place: Place, level: int) -> Place:
        """Raise a place just enough to be drawn over the levels below it."""
        return place[0], place[1], place[2] + level * min(self.view.pixel_m / 8, 2.0)

    def lines(
        self,
        group: str,
        segments: Sequence[Segment],
        colours: str | Sequence[str],
        width_px: float,
        *,
        faint: bool = False,
    ) -> None:
        """Draw segments in one colour, or each in its own."""
        if not segments:  # RViz reports an empty list as an error.
            return
        ends_m, width_m = self.view.drawn_m(segments), width_px * self._pixel_m
        if not faint:
            self._layout.avoid_lines(ends_m, width_px * self.symbol_scale)
        each = [colours] * len(segments) if isinstance(colours, str) else colours
        shades = {colour: _colour(colour) for colour in set(each)}
        if self.view.is_flat:
            # RViz turns a line to face the camera's position, so far from that it is seen edge on.
            marker = self._add(group, Marker.TRIANGLE_LIST, each[0], _ribbons_m(ends_m, width_m))
        else:
            marker = self._add(group, Marker.LINE_LIST, each[0], ends_m)
            marker.scale.x = width_m
        if self.view.is_flat or len(shades) > 1:  # For two triangles, or for two ends.
            marker.colors = [shades[colour] for colour in each for _ in range(2)]

    def discs(
        self, group: str, places: Sequence[Place], colour: str, size_px: float, corners: int = _DISC_CORNERS
    ) -> None:
        """Draw regular polygons, which with four corners are squares."""
        rim = [cmath.rect(0.5, (2 * corner + 1) * cmath.pi / corners) for corner in range(corners)]
        fan = [offset for corner in range(2, corners) for offset in (rim[0], rim[corner - 1], rim[corner])]
        self._symbols(group, places, np.array([fan]), colour, size_px, size_px)

    def arrowheads(
        self,
        group: str,
        arrows: Sequence[tuple[Place, complex]],
        colour: str,
        size_px: float,
        *,
        faint: bool = False,
    ) -> None:
        """Draw a triangle at each place, pointing along its heading: east + i north, of length 1."""
        outlines = np.outer([heading for _, heading in arrows], [0.6, -0.4 + 0.38j, -0.4 - 0.38j])
        self._symbols(
            group, [at for at, _ in arrows], outlines, colour, size_px, 0 if faint else 0.8 * size_px
        )

    def label(self, label: Label) -> None:
        """Vital labels choose their spots first, and then the others in the order given."""
        lines = [drawable(line) for line in label.lines]
        anchors_m = self.view.drawn_m(label.anchors_m).tolist()
        rim_px = label.rim_px * self.symbol_scale
        self._labels.append(label._replace(anchors_m=anchors_m, lines=lines, rim_px=rim_px))

    def note(self, group: str, text: str) -> None:
        """Write at the bottom of the view."""
        place = self.view.beside(self.view.centre_m, [0, 30 - self.view.reach_px[1]]).tolist()
        self.label(Label(group, [place], [text], _NOTE, 0, is_vital=True))

    def _plate_m(self, spot: Spot, over_others_m: float | None) -> Floats:
        """Return a plate's two triangles. It is level, so that it cuts its text from no side."""
        if self.view.is_flat:
            z_m = FLAT_CAMERA_M - (20 if over_others_m is None else 10)
        elif over_others_m is None:
            z_m = max(spot.anchor_m[2], spot.covers_up_to_m) + self.view.pixel_m
        else:
            z_m = spot.anchor_m[2] + over_others_m + 2 * TEXT_HEIGHT_PX * self.view.pixel_m
        corners_px = spot.box_px[[[0, 1], [2, 1], [2, 3], [0, 1], [2, 3], [0, 3]]]
        return self.view.at_height(self.view.beside(spot.anchor_m, corners_px), z_m)

    def _write(self, spot: Spot, above_m: float) -> None:
        middle_m = self.view.beside(spot.anchor_m, (spot.box_px[:2] + spot.box_px[2:]) / 2)
        tall_m = (spot.box_px[3] - spot.box_px[1]) * self.view.pixel_at_m(middle_m)
        middle_m = self.view.at_height(middle_m, above_m + (2 if self.view.is_flat else tall_m / 2))
        marker = self._add(spot.label.group, Marker.TEXT_VIEW_FACING, spot.label.colour, ())
        marker.text = "\n".join(spot.label.lines)
        marker.scale.z = float(spot.height_px * self.view.pixel_at_m(middle_m))
        # RViz draws a space half this wide, whatever the height.
        marker.scale.x = 2 * SPACE_WIDTH * marker.scale.z
        (marker.pose.position,) = _points(middle_m)

    def _symbols(
        self,
        group: str,
        places: Sequence[Place],
        outlines: ArrayLike,
        colour: str,
        size_px: float,
        ink_px: float,
    ) -> None:
        if not places:
            return
        places_m, offsets_m = self.view.drawn_m(places), np.multiply(outlines, size_px * self._pixel_m)
        if ink_px:
            self._layout.avoid_symbols(places_m, ink_px * self.symbol_scale)
        corners_m = places_m[:, None] + np.stack(
            [offsets_m.real, offsets_m.imag, 0 * offsets_m.real], axis=-1
        )
        self._triangles(group, corners_m, colour)

    def _triangles(self, group: str, corners_m: Floats, colour: str) -> None:
        marker = self._add(group, Marker.TRIANGLE_LIST, colour, corners_m)
        marker.colors = [marker.color] * (len(marker.points) // 3)  # This turns off shading.

    def _add(self, group: str, shape: int, colour: str, points_m: ArrayLike) -> Marker:
        marker = Marker(ns=group, id=self._counts[group], type=shape, action=Marker.ADD)
        marker.header.frame_id = self._frame_id
        marker.color = _colour(colour)
        marker.scale.x = marker.scale.y = marker.scale.z = 1.0
        marker.points = _points(points_m)
        self._counts[group] += 1
        self.markers.append(marker)
        return marker


def heading(segment: Segment) -> complex:
    """Return a segment's direction over the ground as east + i north, or 0 if it has none."""
    step = complex(segment[1][0] - segment[0][0], segment[1][1] - segment[0][1])
    return step / abs(step) if step else 0j


def along(segment: Segment, share: float) -> Place:
    x_m, y_m, z_m = (start + share * (end - start) for start, end in zip(*segment, strict=True))
    return x_m, y_m, z_m


def moved(place: Place, offset_m: complex) -> Place:
    return place[0] + offset_m.real, place[1] + offset_m.imag, place[2]


def _colour(colour: str) -> ColorRGBA:
    red, green, blue = rgb(colour)
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)


def _points(places_m: ArrayLike) -> list[Point]:
    return [Point(x=x_m, y=y_m, z=z_m) for x_m, y_m, z_m in np.reshape(places_m, (-1, 3)).tolist()]


def _ribbons_m(ends_m: Floats, width_m: float) -> Floats:
    """Return two triangles for each segment; those of an upright one have no area."""
    starts_m, stops_m = ends_m[::2], ends_m[1::2]
    left_m = np.cross([0, 0, 1], stops_m - starts_m)
    left_m *= width_m / 2 / np.maximum(np.linalg.norm(left_m, axis=1, keepdims=True), 1e-9)
    corners_m = np.stack([starts_m + left_m, starts_m - left_m, stops_m - left_m, stops_m + left_m], axis=1)
    return corners_m[:, [0, 1, 2, 0, 2, 3]]
