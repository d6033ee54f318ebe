"""A UAV's day as a `nav_msgs/Path`."""

import math
from collections.abc import Sequence
from itertools import pairwise

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from std_msgs.msg import Header

from uav_route_planner import msg

_NS_PER_S = 10**9
_LAST_STAMP_NS = 2**31 * _NS_PER_S - 1


def day_paths(plan: msg.Plan) -> dict[str, Path]:
    """Return the path of each UAV that flies, by its name: all its trips, in the order flown."""
    poses: dict[str, list[PoseStamped]] = {}
    for route in sorted(plan.routes, key=lambda route: route.trip):
        poses.setdefault(route.uav, []).extend(route_to_path(route, plan.header).poses)
    return {uav: Path(header=plan.header, poses=day) for uav, day in poses.items()}


def route_to_path(route: msg.Route, header: Header) -> Path:
    """Return a pose for each waypoint, at cruise height, stamped with its time after the header's."""
    poses = [
        PoseStamped(
            header=Header(frame_id=header.frame_id, stamp=_later(header.stamp, point.arrival_s)),
            pose=Pose(
                position=Point(x=point.x_m, y=point.y_m, z=point.z_m + route.cruise_height_m),
                orientation=Quaternion(z=math.sin(yaw_rad / 2), w=math.cos(yaw_rad / 2)),
            ),
        )
        for point, yaw_rad in zip(route.waypoints, _yaws_rad(route.waypoints), strict=True)
    ]
    return Path(header=header, poses=poses)


def _yaws_rad(waypoints: Sequence[msg.Waypoint]) -> list[float]:
    """Each waypoint faces the next. The last, and one right under the next, keep the heading they had."""
    yaws_rad = [0.0]
    for here, ahead in pairwise([*waypoints, waypoints[-1]]):
        east_m, north_m = ahead.x_m - here.x_m, ahead.y_m - here.y_m
        yaws_rad.append(math.atan2(north_m, east_m) if east_m or north_m else yaws_rad[-1])
    return yaws_rad[1:]


def _later(stamp: Time, by_s: float) -> Time:
    total_ns = stamp.sec * _NS_PER_S + stamp.nanosec + round(by_s * _NS_PER_S)
    sec, nanosec = divmod(min(total_ns, _LAST_STAMP_NS), _NS_PER_S)
    return Time(sec=sec, nanosec=nanosec)
