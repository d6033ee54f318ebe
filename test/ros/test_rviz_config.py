import math

import numpy as np
import pytest
import yaml
from support.flights import flights

from uav_route_planner.ros.rviz.config import write_rviz_config

WIDTH_PX, HEIGHT_PX = 1100, 850
"""The window, less a panel on the left and the bars above and below."""


def manager(scenario, folder, **options):
    path = write_rviz_config(scenario, folder / "view.rviz", **options)
    return yaml.safe_load(path.read_text())["Visualization Manager"]


def on_screen(camera, place_m):
    """Return pixels from the middle of the view and metres from the camera, as RViz's controllers do."""
    if camera["Class"] == "rviz_default_plugins/TopDownOrtho":
        return *((place_m[:2] - [camera["X"], camera["Y"]]) * camera["Scale"]), 500 - place_m[2]
    yaw, pitch = camera["Yaw"], camera["Pitch"]
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    right = np.array([-math.sin(yaw), math.cos(yaw), 0])
    offset_m = place_m - [camera["Focal Point"][axis] for axis in "XYZ"] - camera["Distance"] * back
    depth_m = -offset_m @ back
    px_per_m = HEIGHT_PX / 2 / math.tan(math.radians(45 / 2)) / depth_m
    return offset_m @ right * px_per_m, offset_m @ np.cross(back, right) * px_per_m, depth_m


def test_both_displays_get_latched_markers_on_relative_topics(tmp_path):
    config = manager(None, tmp_path, frame_id="earth")
    topics = [display["Topic"] for display in config["Displays"]]
    assert [topic["Value"] for topic in topics] == ["markers", "drone_markers"]
    assert {topic["Durability Policy"] for topic in topics} == {"Transient Local"}
    assert config["Global Options"]["Fixed Frame"] == "earth"


@pytest.mark.parametrize("size_m", [300, 5_000, 28_000, 60_000, 300_000])
@pytest.mark.parametrize(("east", "north"), [(1, 1), (1, 0.7), (1, 0), (0, 1)])
def test_the_first_view_is_filled_by_the_whole_scenario(tmp_path, size_m, east, north):
    corners = [(7_000 + i * east * size_m, -9_000 + j * north * size_m, 0) for i in (0, 1) for j in (0, 1)]
    scenario, _ = flights({str(number): corner for number, corner in enumerate(corners)}, ["0 3* 0"])
    camera = manager(scenario, tmp_path)["Views"]["Current"]
    across, up, depth_m = np.abs([on_screen(camera, np.array(corner)) for corner in corners]).max(axis=0)

    assert 0.5 < max(across / WIDTH_PX, up / HEIGHT_PX) * 2 < 1
    assert depth_m < 100_000
