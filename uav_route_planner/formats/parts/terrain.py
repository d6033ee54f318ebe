"""Stand a scenario on its terrain: read the ground that it may fly over, and give the places its heights."""

import math
from collections.abc import Container
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import Problems, shown
from uav_route_planner.formats.tables.sources import Source, is_path
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario, Vertex

if TYPE_CHECKING:
    from uav_route_planner.model.terrain import Box

DISAGREEMENT_M = 10.0
"""A stated height may be this far from the terrain's without a warning."""

_DETOUR_M = 2000.0
_DETOUR_SHARE = 0.25


def with_terrain(
    scenario: Scenario, value: Any, source: Source, places: Places, *, has_altitude: bool
) -> Scenario:
    """Return the scenario on the terrain that `value` names. Its origin is on the ground, unless it
    `has_altitude`.
    """
    if not is_path(value):
        raise InputError(f"{source.name}: terrain: expected the path of a GeoTIFF, found {shown(value)}")
    if "://" in str(value):
        raise InputError(f"{source.name}: terrain: {shown(str(value))} is not fetched; expected a local file")
    if scenario.origin is None:
        raise InputError(
            f"{source.name}: terrain needs to know where on Earth the places are; "
            "give them lat and lon, or add an origin"
        )
    from uav_route_planner.formats.gis.geotiff import read_terrain  # Slow to import.

    origin = scenario.origin
    terrain = read_terrain(source.path(value), origin, _boxes_m(scenario), source.problems)
    if not has_altitude:
        spots = [(0.0, 0.0), *((vertex.x_m, vertex.y_m) for vertex in scenario.vertices)]
        grounds_m = terrain.z_m(*zip(*spots, strict=True)).tolist()
        rise_m = next((z_m for z_m in grounds_m if not math.isnan(z_m)), 0.0)
        origin = replace(origin, alt_m=round(origin.alt_m + rise_m, 3))
    # Against an origin without an altitude, a `z_m` counts from the ground there.
    bases_m = {scenario.origin.alt_m, *([origin.alt_m] if places.origin_is_stated else [])}
    moved = replace(scenario, origin=origin, terrain=replace(terrain, base_m=origin.alt_m))
    standing, unknown = _standing(moved, places.heights.stated, bases_m, source.problems)
    if unknown and not source.problems:
        cause = f"has no height for {shown(unknown[0])}, so nothing flies over it"
        source.problems.warn(terrain.path, cause, others=len(unknown) - 1)
    return standing


def on_its_terrain(scenario: Scenario, stated: Container[str], problems: Problems) -> Scenario:
    """Return an amended scenario with heights for its new places, reading more ground if they need it."""
    if scenario.terrain is None or scenario.origin is None or len(problems):
        return scenario
    boxes_m = _boxes_m(scenario)
    if _joined(scenario.terrain.box_m, boxes_m[0]) != scenario.terrain.box_m:
        from uav_route_planner.formats.gis.geotiff import read_terrain

        terrain = read_terrain(Path(scenario.terrain.path), scenario.origin, boxes_m, problems)
        scenario = replace(scenario, terrain=terrain)
    assert scenario.origin is not None
    return _standing(scenario, stated, {scenario.origin.alt_m}, problems)[0]


def _standing(
    scenario: Scenario, stated: Container[str], bases_m: set[float], problems: Problems
) -> tuple[Scenario, list[str]]:
    """Put every vertex on the ground, and list those where it is unknown.

    A stated height counts from any of the altitudes `bases_m`.
    """
    terrain, vertices = scenario.terrain, scenario.vertices
    assert terrain is not None
    grounds_m = terrain.z_m([at.x_m for at in vertices], [at.y_m for at in vertices]).round(3).tolist()
    needed = {uav.depot for uav in scenario.uavs} | {order.vertex for order in scenario.orders}
    placed, unknown, disagreeing = [], [], []
    for vertex, z_m in zip(vertices, grounds_m, strict=True):
        if math.isnan(z_m):
            unknown.append(vertex.id)
            z_m = vertex.z_m
        elif vertex.id in stated:
            off_m = min((base_m + vertex.z_m - terrain.base_m - z_m for base_m in bases_m), key=abs)
            if abs(off_m) > DISAGREEMENT_M:
                disagreeing.append((abs(off_m), off_m, vertex.id, terrain.base_m + z_m))
        placed.append(vertex if z_m == vertex.z_m else Vertex(vertex.id, vertex.x_m, vertex.y_m, z_m))
    for name in (name for name in unknown if name in needed):
        problems.add(
            terrain.path, f"has no height for {shown(name)}: it lies outside the file, or on no-data"
        )
    if disagreeing:
        _, off_m, name, alt_m = max(disagreeing)
        cause = (
            f"the ground at {shown(name)} is {alt_m:.0f} m above sea level, but its stated height is "
            f"{abs(off_m):.0f} m {'higher' if off_m > 0 else 'lower'}; the terrain's is used. "
            "Is it on a roof, or is one of the two in feet?"
        )
        problems.warn(terrain.path, cause, others=len(disagreeing) - 1)
    return replace(scenario, vertices=tuple(placed)), unknown


def _boxes_m(scenario: Scenario) -> list["Box"]:
    """Return the ground to read, the most useful first: with room for detours, and for the pads alone."""
    xs_m, ys_m = [at.x_m for at in scenario.vertices], [at.y_m for at in scenario.vertices]
    pads_m = 2 * max(scenario.flight.clearance_m, 2.0) * math.sqrt(len(scenario.uavs) + 20)
    least_m = _grown((min(xs_m), min(ys_m), max(xs_m), max(ys_m)), pads_m)
    if not scenario.open_airspace:
        return [least_m]
    room_m = max(_DETOUR_M, _DETOUR_SHARE * max(least_m[2] - least_m[0], least_m[3] - least_m[1]))
    round_zones_m = roomy_m = _grown(least_m, room_m)
    farthest_m = _grown(least_m, max((uav.range_m for uav in scenario.uavs), default=0.0) / 2)
    for zone in scenario.no_fly_zones:
        east_m, north_m = zip(*zone.polygon, strict=True)
        zone_m = (min(east_m), min(north_m), max(east_m), max(north_m))
        if _shared(zone_m, roomy_m):
            room_round_m = _grown(zone_m, 2 * scenario.zone_clearance_m + pads_m)
            round_zones_m = _joined(round_zones_m, _shared(room_round_m, farthest_m) or roomy_m)
    return list(dict.fromkeys((round_zones_m, roomy_m, _grown(least_m, room_m / 4), least_m)))


def _grown(box_m: "Box", by_m: float) -> "Box":
    return box_m[0] - by_m, box_m[1] - by_m, box_m[2] + by_m, box_m[3] + by_m


def _joined(one: "Box", two: "Box") -> "Box":
    return min(one[0], two[0]), min(one[1], two[1]), max(one[2], two[2]), max(one[3], two[3])


def _shared(one: "Box", two: "Box") -> "Box | None":
    box_m = max(one[0], two[0]), max(one[1], two[1]), min(one[2], two[2]), min(one[3], two[3])
    return box_m if box_m[0] <= box_m[2] and box_m[1] <= box_m[3] else None
