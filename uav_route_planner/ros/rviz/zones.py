"""No-fly zones as outlines on the ground, with their names."""

from itertools import pairwise

import numpy as np
import shapely

from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.rviz.labels import Label, height_among_px
from uav_route_planner.ros.rviz.sketch import Segment, Sketch, along
from uav_route_planner.ros.rviz.view import Floats

_MOST_SIDES = 20_000
_MOST_LABELS = 300
_ROOMY_ZONES = 25
_ANCHORS = 6
_NEAREST_VERTICES = 4


def draw_zones(sketch: Sketch, scenario: Scenario, colour: str) -> None:
    """Draw the zones nearest the middle of the view first, should there be too many."""
    if not scenario.no_fly_zones:
        return
    middle = shapely.Point(sketch.view.centre_m[:2])
    shapes = [(shapely.Polygon(zone.polygon, zone.holes), zone.name) for zone in scenario.no_fly_zones]
    shapes.sort(key=lambda row: row[0].distance(middle))
    polygons = np.array([shape for shape, _ in shapes])
    if shapely.get_num_coordinates(polygons).sum() > _MOST_SIDES:
        polygons = shapely.simplify(polygons, sketch.view.pixel_m / 4)
    drawn = max(int((shapely.get_num_coordinates(polygons).cumsum() <= 2 * _MOST_SIDES).sum()), 1)
    if drawn < len(polygons):
        sketch.note("no-fly zones", f"only {drawn:,} of {len(polygons):,} no-fly zones are drawn")

    rings, zone_of = shapely.get_rings(polygons[:drawn], return_index=True)
    corners_m, ring_of = shapely.get_coordinates(rings, return_index=True)
    places = list(map(tuple, np.column_stack([corners_m, _ground_m(scenario, corners_m)]).tolist()))
    sides: list[list[Segment]] = [[] for _ in range(drawn)]
    for (ring, next_ring), ends in zip(pairwise(ring_of.tolist()), pairwise(places), strict=True):
        if ring == next_ring:
            sides[zone_of[ring]].append(ends)
    sketch.lines("no-fly zones", [side for own in sides for side in own], colour, 2.5)

    is_roomy = drawn <= _ROOMY_ZONES
    height_px = height_among_px(2 * drawn)
    for own, (_, name) in zip(sides[:_MOST_LABELS], shapes, strict=False):
        middles = [along(side, 0.5) for side in own[:: max(len(own) // _ANCHORS, 1)]]
        anchors = sorted(middles, key=lambda place: -place[1])
        sketch.label(Label("zone labels", anchors, [name], colour, 2, height_px, is_vital=is_roomy))


def _ground_m(scenario: Scenario, places_m: Floats) -> Floats:
    """Return the terrain's height, or where that is unknown a mean of the nearest vertices'."""
    vertices_m = np.array([(at.x_m, at.y_m, at.z_m) for at in scenario.vertices] or [(0, 0, 0)], dtype=float)
    heights_m = np.full(len(places_m), vertices_m[0, 2])
    if np.ptp(vertices_m[:, 2]):
        from scipy.spatial import KDTree  # Slow to import, and the node must start quickly.

        apart_m, nearest = KDTree(vertices_m[:, :2]).query(places_m, min(_NEAREST_VERTICES, len(vertices_m)))
        heights_m = np.average(vertices_m[nearest, 2], axis=1, weights=1 / (1 + apart_m**2))
    if scenario.terrain is None:
        return heights_m
    known_m = scenario.terrain.z_m(places_m[:, 0], places_m[:, 1])
    return np.where(np.isnan(known_m), heights_m, known_m)
