"""An RViz configuration whose first view shows the whole scenario. Needs no running ROS."""

import os
from pathlib import Path
from typing import Any

import yaml

from uav_route_planner.formats.output import write_whole
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.rviz.view import PITCH_RAD, View
from uav_route_planner.ros.topics import topic_token

_SMALL_WINDOW = 0.6
"""The view's width in a window of 1,100 by 700, as a share of its usual one."""
_MOST_PATHS = 100


def write_rviz_config(scenario: Scenario | None, path: str | os.PathLike[str], frame_id: str = "map") -> Path:
    """Write `config/planner.rviz` to the path with its view fitted to the scenario, if there is one."""
    config = yaml.safe_load(_template().read_text(encoding="utf-8"))
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame_id
    if scenario is not None:
        view = View.of(scenario)
        above = _top_down(view, "From above", 1.0)
        small = _top_down(view, "From above, small window", _SMALL_WINDOW)
        cameras = [above, small] if view.is_flat else [_perspective(view), above]
        manager["Displays"].append(_paths(scenario, manager["Displays"][0]["Topic"]))
        manager["Views"] = {"Current": cameras[0] | {"Name": "Current View"}, "Saved": cameras}
    write_whole(path, yaml.safe_dump(config, sort_keys=False))
    return Path(path)


def _template() -> Path:
    in_source = Path(__file__).resolve().parents[3] / "config" / "planner.rviz"
    if in_source.exists():
        return in_source
    from ament_index_python.packages import get_package_share_directory

    return Path(get_package_share_directory("uav_route_planner")) / "config" / "planner.rviz"


def _paths(scenario: Scenario, latched: dict[str, Any]) -> dict[str, Any]:
    """Return a group of stock Path displays, switched off, which get a plan that is already published."""
    displays = [
        {
            "Class": "rviz_default_plugins/Path",
            "Name": topic_token(uav.name),
            "Enabled": True,
            "Value": True,
            "Topic": latched | {"Value": f"{topic_token(uav.name)}/path"},
        }
        for uav in scenario.uavs[:_MOST_PATHS]
    ]
    return {"Class": "rviz_common/Group", "Name": "Paths", "Enabled": False, "Displays": displays}


def _perspective(view: View) -> dict[str, Any]:
    return {
        "Class": "rviz_default_plugins/Orbit",
        "Name": "From the south",
        "Distance": view.distance_m,
        "Focal Point": dict(zip("XYZ", view.centre_m, strict=True)),
        "Near Clip Distance": view.distance_m / 500,
        "Pitch": PITCH_RAD,
        "Yaw": 4.7124,
    }


def _top_down(view: View, name: str, zoom: float) -> dict[str, Any]:
    return {
        "Class": "rviz_default_plugins/TopDownOrtho",
        "Name": name,
        "Scale": zoom / view.pixel_m,
        "X": view.centre_m[0],
        "Y": view.centre_m[1],
    }
