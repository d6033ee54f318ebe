"""Moves the lines of UAVs that share a leg apart, so that each shows."""

import cmath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import shapely

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.ros.rviz.sketch import Place, moved
from uav_route_planner.ros.rviz.view import View

_LANE_PX = 4.5
_WIDEST_BUNDLE_PX = 36.0


class Track(NamedTuple):
    uav: str
    places: list[Place]
    width: float = 1.0
    """The share of its usual width that the line has room for."""


class _Leg(NamedTuple):
    from_m: float
    to_m: float
    """Both along its line."""
    track: int
    step: int


def in_lanes(tracks: Sequence[Track], view: View, scale: float, zones: Sequence[NoFlyZone]) -> list[Track]:
    """Return the tracks, each moved sideways where another UAV's runs over the same ground.

    A UAV has one lane for both ways and all its trips. A leg that it has to itself stays where it is.
    """
    shifts_m: list[dict[int, complex]] = [{} for _ in tracks]
    closed = shapely.STRtree([shapely.Polygon(zone.polygon, zone.holes) for zone in zones])
    widths = [1.0] * len(tracks)
    for side, legs in _bundles(tracks, view):
        heights_m = {tracks[leg.track].uav: _height_m(tracks[leg.track], leg.step) for leg in legs}
        if len(heights_m) == 1:
            continue
        lanes = {uav: lane for lane, uav in enumerate(sorted(heights_m, key=heights_m.__getitem__))}
        width = min(1.0, _WIDEST_BUNDLE_PX / _LANE_PX / len(lanes))
        lane_m = side * _LANE_PX * width * scale * view.pixel_m
        ends = [place for leg in legs for place in tracks[leg.track].places[leg.step : leg.step + 2]]
        first_m = _first_lane_m(ends, lane_m * (len(lanes) - 1), closed)
        for leg in legs:
            shifts_m[leg.track][leg.step] = first_m + lane_m * lanes[tracks[leg.track].uav]
            widths[leg.track] = min(widths[leg.track], width)
    return [
        Track(track.uav, _shifted(track.places, shift_m), width) if shift_m else track
        for track, shift_m, width in zip(tracks, shifts_m, widths, strict=True)
    ]


def _bundles(tracks: Sequence[Track], view: View) -> Iterator[tuple[complex, list[_Leg]]]:
    """Yield legs that overlap along one line, and the direction across it that leads away from the camera.

    Perspective moves a higher line that way too, so lanes in order of height never close up.
    """
    camera_m = complex(*view.camera_m[:2])
    lines: dict[tuple[float, int], list[_Leg]] = defaultdict(list)
    for number, track in enumerate(tracks):
        for step, (start, end) in enumerate(pairwise(complex(x, y) - camera_m for x, y, _ in track.places)):
            if start == end:
                continue
            # Either way along a line is the same; the turn that divides the two is no likely bearing.
            angle_rad = (cmath.phase(end - start) + 0.1234) % cmath.pi - 0.1234
            start, end = (place * cmath.rect(1, -angle_rad) for place in (start, end))
            leg = _Leg(min(start.real, end.real), max(start.real, end.real), number, step)
            lines[round(angle_rad, 3), round(start.imag / view.pixel_m)].append(leg)
    for (angle_rad, across_px), legs in lines.items():
        side = cmath.rect(1, angle_rad) * (1j if across_px >= 0 else -1j)
        bundle: list[_Leg] = []
        reached_m = -cmath.inf
        for leg in sorted(legs):
            if bundle and leg.from_m > reached_m - 1e-3:
                yield side, bundle
                bundle = []
            bundle.append(leg)
            reached_m = max(reached_m, leg.to_m)
        yield side, bundle


def _first_lane_m(ends: Sequence[Place], across_m: complex, closed: shapely.STRtree) -> complex:
    """Lanes lie on both sides of a leg, or all on one if they would otherwise seem to cross a zone."""
    for first_m in (-across_m / 2, 0j, -across_m):
        corners = [moved(end, shift_m) for end in ends for shift_m in (first_m, first_m + across_m)]
        if not closed.query(shapely.multipoints(corners).convex_hull, "intersects").size:
            return first_m
    return -across_m / 2


def _height_m(track: Track, step: int) -> float:
    return track.places[step][2] + track.places[step + 1][2]


def _shifted(places: list[Place], shifts_m: dict[int, complex]) -> list[Place]:
    """A climb or a descent stays at the end of the leg before it."""
    shifted = [places[0]]
    shift_m = 0j
    for step, (start, end) in enumerate(pairwise(places)):
        if start[:2] != end[:2]:
            shift_m = shifts_m.get(step, 0j)
        if moved(start, shift_m) != shifted[-1]:
            shifted.append(moved(start, shift_m))
        shifted.append(moved(end, shift_m))
    return shifted
