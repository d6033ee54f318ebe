"""A Gazebo world for a scenario: its ground, a pad for each UAV, its customers and its no-fly zones."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from uav_route_planner.formats.output import write_whole
from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.scenario import NoFlyZone, Origin, Scenario
from uav_route_planner.model.terrain import Floats
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.simulation.ground_mesh import as_stl, ground_nodes_m

WORLD_NAME = "deliveries"
"""What `PX4_GZ_WORLD` must be, and so the stem of the world's file."""

Place = tuple[float, float, float]
_Colour = tuple[float, float, float]

# What a quadrotor needs of PX4's server.config, so that the world also works without that file.
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "contact": "Contact",
    "imu": "Imu",
    "air-pressure": "AirPressure",
    "apply-link-wrench": "ApplyLinkWrench",
    "navsat": "NavSat",
    "magnetometer": "Magnetometer",
}
_GRASS, _PAD, _DEPOT, _CUSTOMER = (0.42, 0.55, 0.36), (0.25, 0.25, 0.28), (0.2, 0.45, 0.9), (0.95, 0.6, 0.1)
_ZONE = (0.9, 0.15, 0.15)
_LARGEST_RADIUS_M = 3.0
_PLATFORM_RISE_M = 0.02
"""Platforms stand this far proud of the ground, or the two would flicker."""
_PLANE_DEPTH_M = 1.0
_SPAWN_RISE_M = 0.25
"""From an x500's feet to its centre."""


def write_world(scenario: Scenario, folder: Path) -> Path:
    """Write the world, and beside it the terrain's mesh if there is one. Return the world's path."""
    path, mesh = folder.absolute() / f"{WORLD_NAME}.sdf", None
    if scenario.terrain:
        mesh = path.with_name("ground.stl")
        write_whole(mesh, as_stl(_ground_nodes_m(scenario)))
    write_whole(path, world_sdf(scenario, mesh))
    return path


def world_sdf(scenario: Scenario, mesh: Path | None = None) -> str:
    """Return the world as SDF. The ground is a plane, or the terrain's `mesh` over one.

    Pads, depots and customers stand on level columns.
    """
    origin = flying_frame(scenario).origin
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name=WORLD_NAME)
    _add_surroundings(world, origin)

    platforms = [(name, colour, _in_gazebo(origin, place)) for name, colour, place in _platforms(scenario)]
    places_m = [place for _, _, place in platforms] or [(0.0, 0.0, 0.0)]
    heights_m = [z_m for _, _, z_m in places_m]
    if mesh:
        nodes_m = _ground_nodes_m(scenario)
        heights_m += [float(nodes_m[2].min()) - _PLANE_DEPTH_M, float(nodes_m[2].max())]
        _add_shape(_model(world, "terrain", (0.0, 0.0, 0.0)), "terrain", {"mesh": {"uri": str(mesh)}}, _GRASS)
    ground_m = min(heights_m)
    side_m = 2 * max(abs(value) for place in places_m for value in place[:2]) + 1000
    ground = _model(world, "ground_plane", (0.0, 0.0, ground_m))
    _add_shape(ground, "ground", {"plane": {"normal": (0, 0, 1), "size": (side_m, side_m)}}, _GRASS)

    radius_m = _platform_radius_m(scenario)
    for name, colour, (x_m, y_m, z_m) in platforms:
        length_m = z_m + _PLATFORM_RISE_M - ground_m
        column = _model(world, name, (x_m, y_m, ground_m + length_m / 2))
        _add_shape(column, "platform", {"cylinder": {"radius": radius_m, "length": length_m}}, colour)

    height_m = max(heights_m) - ground_m + scenario.flight.ceiling_m
    for number, zone in enumerate(scenario.no_fly_zones, start=1):
        walls = _model(world, _name("zone", number, zone.name), (0.0, 0.0, ground_m + height_m / 2))
        _add_walls(walls, zone, origin, height_m)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def spawn_poses(scenario: Scenario) -> dict[str, str]:
    """Return the `PX4_GZ_MODEL_POSE` that stands each UAV on its pad, by the UAV's name."""
    origin = flying_frame(scenario).origin
    places_m = {uav: _in_gazebo(origin, place_m) for uav, place_m in _pads(scenario).items()}
    return {uav: f"{x:.3f},{y:.3f},{z + _SPAWN_RISE_M:.3f}" for uav, (x, y, z) in places_m.items()}


def _platform_radius_m(scenario: Scenario) -> float:
    return min(_LARGEST_RADIUS_M, max(scenario.flight.clearance_m / 2, 1.0))


def _ground_nodes_m(scenario: Scenario) -> Floats:
    origin, platforms_m = flying_frame(scenario).origin, [place_m for _, _, place_m in _platforms(scenario)]
    x_m, y_m, z_m = ground_nodes_m(scenario, platforms_m, _platform_radius_m(scenario))
    return np.array(_to_tangent_plane(origin).transform(x_m, y_m, origin.alt_m + z_m))


def _pads(scenario: Scenario) -> dict[str, Place]:
    pads = pad_positions(scenario)
    return {
        uav.name: (*pads[uav.name], scenario.ground_beside_m(uav.depot, *pads[uav.name]))
        for uav in scenario.uavs
    }


def _platforms(scenario: Scenario) -> Iterator[tuple[str, _Colour, Place]]:
    for number, (uav, place_m) in enumerate(_pads(scenario).items(), start=1):
        yield _name("pad", number, uav), _PAD, place_m
    sites = {order.vertex: ("customer", _CUSTOMER) for order in scenario.orders}
    sites |= {uav.depot: ("depot", _DEPOT) for uav in scenario.uavs}
    for number, (vertex_id, (kind, colour)) in enumerate(sites.items(), start=1):
        vertex = scenario.vertex_by_id[vertex_id]
        yield _name(kind, number, vertex_id), colour, (vertex.x_m, vertex.y_m, vertex.z_m)


def _name(kind: str, number: int, text: str) -> str:
    """Model names go into Gazebo's topic names, and SDF reserves `::`, so only plain characters stay."""
    return f"{kind}_{number}_{re.sub(r'[^A-Za-z0-9]+', '_', text)[:40]}".rstrip("_")


def _in_gazebo(origin: Origin, place_m: Place) -> Place:
    """Gazebo's frame is a plane that touches the Earth at the origin: 10 km out, the ground is 8 m below."""
    x_m, y_m, z_m = place_m
    east_m, north_m, up_m = _to_tangent_plane(origin).transform(x_m, y_m, origin.alt_m + z_m)
    return round(east_m, 3), round(north_m, 3), round(up_m, 3)


@lru_cache(maxsize=1)
def _to_tangent_plane(origin: Origin) -> Any:
    import pyproj  # Slow to import.

    centre = f"+ellps=WGS84 +lat_0={origin.lat} +lon_0={origin.lon}"
    return pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +inv +proj=aeqd {centre} +step +proj=cart +ellps=WGS84"
        f" +step +proj=topocentric {centre} +h_0={origin.alt_m}"
    )


def _add_surroundings(world: Element, origin: Origin) -> None:
    physics = {"max_step_size": 0.004, "real_time_factor": 1, "real_time_update_rate": 250}
    _fill(SubElement(world, "physics", type="ode"), physics)
    for library, system in _SYSTEMS.items():
        SubElement(world, "plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{system}")
    SubElement(world, "atmosphere", type="adiabatic")
    where = {
        "surface_model": "EARTH_WGS84",
        "world_frame_orientation": "ENU",
        "latitude_deg": origin.lat,
        "longitude_deg": origin.lon,
        "elevation": origin.alt_m,
    }
    scene = {"ambient": (0.5, 0.5, 0.5, 1), "background": (0.62, 0.76, 0.92, 1), "grid": "false"}
    _fill(world, {"gravity": (0, 0, -9.8), "spherical_coordinates": where, "scene": scene})
    sun = {"cast_shadows": "true", "direction": (-0.3, 0.5, -0.8), "diffuse": (0.9, 0.9, 0.9, 1)}
    _fill(SubElement(world, "light", name="sun", type="directional"), sun)


def _model(world: Element, name: str, place_m: Place) -> Element:
    """Add a static model, and return its one link."""
    model = SubElement(world, "model", name=name)
    _fill(model, {"static": "true", "pose": (*place_m, 0, 0, 0)})
    return SubElement(model, "link", name="link")


def _add_shape(link: Element, name: str, geometry: dict[str, Any], colour: _Colour) -> None:
    _fill(SubElement(link, "collision", name=f"{name}_collision"), {"geometry": geometry})
    _fill(SubElement(link, "visual", name=name), {"geometry": geometry, "material": _material(colour)})


def _add_walls(link: Element, zone: NoFlyZone, origin: Origin, height_m: float) -> None:
    """Outline a zone with walls that can be seen through, and flown through."""
    rings = [[_in_gazebo(origin, (*corner, 0.0)) for corner in ring] for ring in (zone.polygon, *zone.holes)]
    sides = [(ring[index - 1], corner) for ring in rings for index, corner in enumerate(ring)]
    for number, ((x0, y0, _), (x1, y1, _)) in enumerate(sides, start=1):
        wall = {
            "pose": ((x0 + x1) / 2, (y0 + y1) / 2, 0, 0, 0, math.atan2(y1 - y0, x1 - x0)),
            "geometry": {"box": {"size": (max(math.hypot(x1 - x0, y1 - y0), 0.1), 0.1, height_m)}},
            "material": _material(_ZONE),
            "transparency": 0.7,
            "cast_shadows": "false",
        }
        _fill(SubElement(link, "visual", name=f"wall_{number}"), wall)


def _material(colour: _Colour) -> dict[str, Any]:
    return {"ambient": (*colour, 1), "diffuse": (*colour, 1)}


def _fill(parent: Element, children: dict[str, Any]) -> None:
    for tag, value in children.items():
        child = SubElement(parent, tag)
        if isinstance(value, dict):
            _fill(child, value)
        elif isinstance(value, str):
            child.text = value
        else:
            child.text = " ".join(
                f"{number:.12g}" for number in (value if isinstance(value, tuple) else [value])
            )
