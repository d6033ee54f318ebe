"""An RViz configuration whose first view shows the whole scenario. Needs no running ROS."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from uav_route_planner.formats.output import write_whole
from uav_route_planner.model.scenario import Scenario

_VIEW_WIDTH_PX, _VIEW_HEIGHT_PX = 1000, 720
"""What the window of planner.rviz leaves for the view, less a border for labels."""
_FOCAL_LENGTH_PX = 1050
"""Of that view, with Ogre's 45 degrees from top to bottom."""
_WIDEST_PERSPECTIVE_M_PER_PX = 40.0
"""RViz draws nothing over 100 km from its camera, so a wider scenario is shown as a flat map."""


@dataclass(frozen=True, slots=True)
class View:
    """The middle of a scenario, and how many metres a pixel covers when all of it is on the screen."""

    centre_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    pixel_m: float = 0.5

    @classmethod
    def of(cls, scenario: Scenario) -> "View":
        if not scenario.vertices:
            return cls()
        axes = list(zip(*((vertex.x_m, vertex.y_m, vertex.z_m) for vertex in scenario.vertices), strict=True))
        x_m, y_m, z_m = ((min(axis) + max(axis)) / 2 for axis in axes)
        # Pads lie beside the vertices and routes above them, which shows in a small scenario.
        border_m = 2 * scenario.flight.clearance_m + scenario.flight.floor_m
        east_m, north_m, up_m = (max(axis) - min(axis) + border_m for axis in axes)
        return cls((x_m, y_m, z_m), max(east_m / _VIEW_WIDTH_PX, max(north_m, up_m) / _VIEW_HEIGHT_PX))

    @property
    def is_flat(self) -> bool:
        return self.pixel_m > _WIDEST_PERSPECTIVE_M_PER_PX


def write_rviz_config(scenario: Scenario | None, path: str | os.PathLike[str], frame_id: str = "map") -> Path:
    """Write `config/planner.rviz` to the path with its view fitted to the scenario, if there is one."""
    config = yaml.safe_load(_template().read_text(encoding="utf-8"))
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame_id
    if scenario is not None:
        view = View.of(scenario)
        cameras = [_top_down(view)] if view.is_flat else [_perspective(view), _top_down(view)]
        manager["Views"] = {"Current": cameras[0] | {"Name": "Current View"}, "Saved": cameras}
    write_whole(path, yaml.safe_dump(config, sort_keys=False))
    return Path(path)


def _template() -> Path:
    in_source = Path(__file__).resolve().parents[3] / "config" / "planner.rviz"
    if in_source.exists():
        return in_source
    from ament_index_python.packages import get_package_share_directory

    return Path(get_package_share_directory("uav_route_planner")) / "config" / "planner.rviz"


def _perspective(view: View) -> dict[str, Any]:
    distance_m = 1.15 * _FOCAL_LENGTH_PX * view.pixel_m  # The near side looms larger than the middle.
    return {
        "Class": "rviz_default_plugins/Orbit",
        "Name": "From the south",
        "Distance": distance_m,
        "Focal Point": dict(zip("XYZ", view.centre_m, strict=True)),
        "Near Clip Distance": distance_m / 500,
        "Pitch": 1.0,
        "Yaw": 4.7124,
    }


def _top_down(view: View) -> dict[str, Any]:
    return {
        "Class": "rviz_default_plugins/TopDownOrtho",
        "Name": "From above",
        "Scale": 1 / view.pixel_m,
        "X": view.centre_m[0],
        "Y": view.centre_m[1],
    }
