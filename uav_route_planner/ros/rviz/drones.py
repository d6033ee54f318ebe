"""The live drones as markers for RViz."""

from collections.abc import Iterable
from typing import NamedTuple

from visualization_msgs.msg import MarkerArray

from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.rviz.config import View
from uav_route_planner.ros.rviz.sketch import Sketch

_IDLE, _FAILED, _BODY = "#8c96a5", "#ff5a52", "#ffffff"
_SIZE_PX = 22


class DroneMark(NamedTuple):
    """`route_index` is the drone's place in `plan.routes`, which gives its colour; None for no route."""

    uav: str
    route_index: int | None
    x_m: float
    y_m: float
    z_m: float
    state: str


def drone_markers(drones: Iterable[DroneMark], frame_id: str, view: View) -> MarkerArray:
    """Return four rotors and a label for each drone, which replace all that were shown before."""
    sketch = Sketch(frame_id, view)
    arm_m = _SIZE_PX * view.pixel_m / 4
    for drone in drones:
        colour = _IDLE if drone.route_index is None else route_colour(drone.route_index)
        x_m, y_m, z_m = place = sketch.lifted((drone.x_m, drone.y_m, drone.z_m), 8)
        rotors = [(x_m + east, y_m + north, z_m) for east in (-arm_m, arm_m) for north in (-arm_m, arm_m)]
        sketch.discs("drones", rotors, colour, _SIZE_PX / 2, 8)
        sketch.discs("drones", [sketch.lifted(place, 2)], _BODY, _SIZE_PX / 2, 4)
        text_colour = _FAILED if drone.state.startswith("failed") else colour
        sketch.label("drone labels", place, [f"{drone.uav}: {drone.state}"], text_colour, _SIZE_PX / 2 + 2)
    return sketch.replacing_all()
