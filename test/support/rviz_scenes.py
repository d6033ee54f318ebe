"""Scenes for RViz, and where its first view shows them, worked out apart from the product."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import yaml
from support.flights import flights
from visualization_msgs.msg import Marker

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.ros.rviz.config import write_rviz_config

WIDTH_PX, HEIGHT_PX = 1024, 868
"""The view in the window of planner.rviz, as measured in RViz."""

_ADVANCES = {
    5: "'ijl", 7: "|!,./:;I[\\]ft", 9: '()-`r{}"*', 12: "^Jcksvxyz", 14: "+<=>~",
    16: "FTZ&ABEKPSVXY", 17: "CDHNRUw", 20: "GOQMm", 24: "%W@",
}  # fmt: skip
"""Of Liberation Sans at 24 pixels, in lines of 27. The other letters have 13."""


def manager(scenario, folder, **options):
    path = write_rviz_config(scenario, folder / "view.rviz", **options)
    return yaml.safe_load(path.read_text())["Visualization Manager"]


def on_screen(camera, place_m):
    """Return pixels from the middle of the view, metres from the camera and pixels to a metre."""
    place_m = np.asarray(place_m, dtype=float)
    if camera["Class"] == "rviz_default_plugins/TopDownOrtho":
        across, up = (place_m[:2] - [camera["X"], camera["Y"]]) * camera["Scale"]
        return across, up, 500 - place_m[2], camera["Scale"]
    yaw, pitch = camera["Yaw"], camera["Pitch"]
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    right = np.array([-math.sin(yaw), math.cos(yaw), 0])
    offset_m = place_m - [camera["Focal Point"][axis] for axis in "XYZ"] - camera["Distance"] * back
    depth_m = -offset_m @ back
    px_per_m = HEIGHT_PX / 2 / math.tan(math.radians(45 / 2)) / depth_m
    return offset_m @ right * px_per_m, offset_m @ np.cross(back, right) * px_per_m, depth_m, px_per_m


def labels(array):
    return [marker for marker in array.markers if marker.type == Marker.TEXT_VIEW_FACING]


def text_box_px(camera, label):
    """Return left, bottom, right and top, as RViz's MovableText lays the text out."""
    at = label.pose.position
    across, up, _, px_per_m = on_screen(camera, (at.x, at.y, at.z))
    advance = {letter: width / 27 * label.scale.z for width, some in _ADVANCES.items() for letter in some}
    advance[" "] = label.scale.x / 2
    lines = label.text.split("\n")
    width_m = max(sum(advance.get(letter, 13 / 27 * label.scale.z) for letter in line) for line in lines)
    half_across, half_up = width_m * px_per_m / 2, len(lines) * label.scale.z * px_per_m / 2
    return across - half_across, up - half_up, across + half_across, up + half_up


def at_heights(plan, scenario, heights_m):
    """Give the routes cruise heights, and pads on their depots, without the scheduler's search."""
    routes = []
    for route, height_m in zip(plan.routes, heights_m, strict=False):
        depot = scenario.vertex_by_id[route.depot]
        routes.append(replace(route, cruise_height_m=height_m, pad_x_m=depot.x_m, pad_y_m=depot.y_m))
    return replace(plan, routes=tuple(routes))


def shared_leg(length_m, uavs=4, bearing_rad=0.0, heights_m=None):
    """Return UAVs that all fly one leg, out and back, between places with long names."""
    far = (length_m * math.cos(bearing_rad), length_m * math.sin(bearing_rad))
    hub, farm = "the_central_warehouse", "the_district_hospital_by_the_river"
    scenario, plan = flights({hub: (0, 0), farm: far}, [f"{hub} {farm}* {hub}"] * uavs)
    return scenario, at_heights(plan, scenario, heights_m or [30.0] * uavs)


def scattered(places, size_m, *, stops=4, hills_m=0.0, seed=0):
    """Return trips from three depots to places at random, each to a few in one direction, and a zone."""
    rng = random.Random(seed)

    def somewhere():
        return rng.uniform(0, size_m), rng.uniform(0, 0.7 * size_m), rng.uniform(0, hills_m)

    depots = {f"depot_{number}": somewhere() for number in range(3)}
    customers = {f"place_{number}": somewhere() for number in range(places)}
    walks = []
    for depot, (x_m, y_m, _) in depots.items():
        own = [
            (math.atan2(at[1] - y_m, at[0] - x_m), name)
            for name, at in customers.items()
            if min(depots, key=lambda other: math.dist(depots[other], at)) == depot
        ]
        names = [f"{name}*" for _, name in sorted(own)]
        for first, last in pairwise([*range(0, len(names), stops), len(names)]):
            walks.append(" ".join([depot, *names[first:last], depot]))
    corners = ((0.9, 0.72), (1.0, 0.72), (1.0, 0.8))
    zone = NoFlyZone("airfield", tuple((x * size_m, y * size_m) for x, y in corners))
    open_airspace = {"edges": (), "open_airspace": True, "no_fly_zones": (zone,)}
    scenario, plan = flights(depots | customers, walks, scenario=open_airspace)
    return scenario, at_heights(plan, scenario, [rng.choice([30.0, 45.0, 60.0]) for _ in walks])
