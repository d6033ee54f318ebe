"""The live drones as markers for RViz."""

from collections.abc import Iterable
from typing import NamedTuple

from visualization_msgs.msg import MarkerArray

from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.rviz.labels import Label, height_among_px
from uav_route_planner.ros.rviz.sketch import Sketch
from uav_route_planner.ros.rviz.view import View

_IDLE, _FAILED, _BODY = "#8c96a5", "#ff5a52", "#ffffff"
_SIZE_PX = 22
_ROOMY_DRONES = 10


class DroneMark(NamedTuple):
    """`day_index` is the drone's place in `plan.days`, which gives its colour; None if it does not fly."""

    uav: str
    day_index: int | None
    x_m: float
    y_m: float
    z_m: float
    state: str


def drone_markers(
    drones: Iterable[DroneMark], frame_id: str, view: View, cruise_height_m: float = 0.0
) -> MarkerArray:
    """Return four rotors and a label for each drone, which replace all that were shown before.

    The labels are drawn in front of routes up to the given cruise height.
    """
    drones = list(drones)
    text_px = height_among_px(2 * len(drones))
    sketch = Sketch(frame_id, view, 1.0 if len(drones) <= _ROOMY_DRONES else 0.7)
    arm_m = _SIZE_PX * sketch.symbol_scale * view.pixel_m / 4
    for drone in drones:
        colour = _IDLE if drone.day_index is None else route_colour(drone.day_index)
        x_m, y_m, z_m = place = sketch.lifted((drone.x_m, drone.y_m, drone.z_m), 8)
        rotors = [(x_m + east, y_m + north, z_m) for east in (-arm_m, arm_m) for north in (-arm_m, arm_m)]
        sketch.discs("drones", rotors, colour, _SIZE_PX / 2, 8)
        sketch.discs("drones", [sketch.lifted(place, 2)], _BODY, _SIZE_PX / 2, 4)
        text_colour = _FAILED if drone.state.startswith("failed") else colour
        lines = [f"{drone.uav}: {drone.state}"]
        sketch.label(
            Label("drone labels", [place], lines, text_colour, 0.8 * _SIZE_PX, text_px, is_moving=True)
        )
    return sketch.replacing_all(over_others_m=cruise_height_m)
