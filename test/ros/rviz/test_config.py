import numpy as np
import pytest
from support.flights import flights
from support.rviz_scenes import HEIGHT_PX, WIDTH_PX, manager, on_screen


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
    across, up, depth_m, _ = np.abs([on_screen(camera, corner) for corner in corners]).max(axis=0)

    assert 0.5 < max(across / WIDTH_PX, up / HEIGHT_PX) * 2 < 1
    assert depth_m < 100_000


def test_each_uav_has_a_latched_path_display_that_is_switched_off(tmp_path):
    scenario, _ = flights({"hub": (0, 0), "farm": (900, 0)}, ["hub farm* hub"] * 2)
    paths = manager(scenario, tmp_path)["Displays"][-1]
    topics = [(path["Topic"]["Value"], path["Topic"]["Durability Policy"]) for path in paths["Displays"]]
    assert topics == [("uav_1/path", "Transient Local"), ("uav_2/path", "Transient Local")]
    assert not paths["Enabled"]


def test_a_flat_map_has_a_saved_view_for_a_small_window(tmp_path):
    """In a window of 1,100 by 700, RViz's view is 624 by 608."""
    scenario, _ = flights({"hub": (0, 0), "farm": (90_000, 70_000)}, ["hub farm* hub"])
    small = manager(scenario, tmp_path)["Views"]["Saved"][-1]
    across, up, _, _ = on_screen(small, (90_000, 70_000, 0))
    assert 0.8 < max(across / 624, up / 608) * 2 < 1
