"""What the bridge tells of its day and its drones: states, poses, TF, markers and the log."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, TransformStamped, Vector3
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from uav_route_planner import msg
from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.scenario import Order
from uav_route_planner.px4.day_plan import DayPlan
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.fleet import Fleet
from uav_route_planner.px4.status import DayStatus, DroneStatus
from uav_route_planner.ros.bridge.messages import day_message, day_news, drone_message
from uav_route_planner.ros.console.recorder import Recorder
from uav_route_planner.ros.rviz.drones import DroneMark, drone_markers
from uav_route_planner.ros.rviz.view import View
from uav_route_planner.ros.topics import FRAME, LATCHED, topic_token

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # There is no wheel of it.
    TFMessage = None

_PERIOD_S = 0.1
_STATE_PERIOD_S = 1.0
_STREAM = QoSProfile(depth=100)


@dataclass(slots=True)
class _Outlet:
    """One drone's publishers, and what they last carried."""

    drone: Drone
    state: Any
    pose: Any
    news: DroneStatus | None = None
    told_at_s: float = -math.inf
    posed_at_s: float = -math.inf
    """By the vehicle's clock."""
    mark: DroneMark | None = None


class DronePublisher:
    """Poses need the origin, so they begin with the first plan."""

    def __init__(self, node: Node, fleet: Fleet, recorder: Recorder) -> None:
        self._node, self._fleet, self._recorder = node, fleet, recorder
        self._day = node.create_publisher(msg.DayState, "day_state", LATCHED)
        self._day_news: object = None
        self._day_told_at_s = -math.inf
        self._frame: LocalFrame | None = None
        self._view = View()
        self._cruise_height_m = 0.0
        self._day_indices: dict[str, int] = {}
        self._outlets = [self._outlet(drone) for drone in fleet.drones.values()]
        self._markers = node.create_publisher(MarkerArray, "drone_markers", LATCHED)
        self._tf = node.create_publisher(TFMessage, "/tf", _STREAM) if TFMessage else None
        # On the wall clock: a failure must be reported even if /clock has stopped.
        node.create_timer(_PERIOD_S, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _outlet(self, drone: Drone) -> _Outlet:
        token = topic_token(drone.vehicle.uav)
        state = self._node.create_publisher(msg.DroneState, f"{token}/state", LATCHED)
        return _Outlet(drone, state, self._node.create_publisher(PoseStamped, f"{token}/pose", _STREAM))

    def show_plan(self, plan: DayPlan) -> None:
        """Take the frame, the scale and the colours from the plan that RViz now shows."""
        self._frame = flying_frame(plan.scenario)
        self._view = View.of(plan.scenario) if plan.routes else self._view
        self._cruise_height_m = max((route.cruise_height_m for route in plan.routes), default=0.0)
        self._day_indices = {uav: index for index, uav in enumerate(plan.days)}

    def _publish(self) -> None:
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=FRAME)
        before = [outlet.mark for outlet in self._outlets]
        transforms = []
        day, statuses = self._fleet.statuses()
        self._publish_day(day, header)
        for outlet in self._outlets:
            status = statuses[outlet.drone.vehicle.uav]
            self._publish_state(outlet, status, header)
            if pose := self._publish_pose(outlet, header):
                transforms.append(self._transform(status.uav, pose, header))
                at = pose.position
                self._recorder.saw_drone(status, (at.x, at.y, at.z))
                outlet.mark = DroneMark(status.uav, None, at.x, at.y, at.z, "")
            if outlet.mark:
                state = f"{status.state} ({status.failure})" if status.failure else status.state
                outlet.mark = outlet.mark._replace(day_index=self._day_indices.get(status.uav), state=state)
        if self._tf and transforms:
            self._tf.publish(TFMessage(transforms=transforms))
        marks = [outlet.mark for outlet in self._outlets]
        if marks != before and self._markers.get_subscription_count():
            self._markers.publish(
                drone_markers(filter(None, marks), FRAME, self._view, self._cruise_height_m)
            )

    def _publish_day(self, status: DayStatus, header: Header) -> None:
        news = day_news(status)
        if news != self._day_news or time.monotonic() >= self._day_told_at_s + _STATE_PERIOD_S:
            self._day.publish(message := day_message(status, self._orders(), header))
            self._recorder.saw_day(message)
            self._day_news, self._day_told_at_s = news, time.monotonic()

    def _orders(self) -> Mapping[str, Order]:
        return plan.scenario.order_by_id if (plan := self._fleet.plan) else {}

    def _publish_state(self, outlet: _Outlet, status: DroneStatus, header: Header) -> None:
        news = replace(status, battery_left=0.0, plan_time_s=0.0, delay_s=0.0)
        if news == outlet.news and time.monotonic() < outlet.told_at_s + _STATE_PERIOD_S:
            return
        outlet.state.publish(drone_message(status, self._orders(), header))
        self._log(status, outlet.news)
        outlet.news, outlet.told_at_s = news, time.monotonic()

    def _log(self, status: DroneStatus, before: DroneStatus | None) -> None:
        logger = self._node.get_logger()
        for waypoint in status.deliveries[len(before.deliveries) if before else 0 :]:
            logger.info(f"{status.uav}: delivered {waypoint.delivered_kg:g} kg at {waypoint.vertex}")
        if before and (before.state, before.detail) == (status.state, status.detail):
            return
        if status.failure:
            logger.error(f"{status.uav}: failed ({status.failure}): {status.detail}")
        else:
            logger.info(f"{status.uav}: {status.state}" + (f" ({status.detail})" if status.detail else ""))

    def _publish_pose(self, outlet: _Outlet, header: Header) -> Pose | None:
        """Publish the pose, if the vehicle has sent a new one."""
        telemetry = outlet.drone.telemetry
        if self._frame is None or telemetry.fix is None or telemetry.clock_s == outlet.posed_at_s:
            return None
        outlet.posed_at_s = telemetry.clock_s
        x_m, y_m, z_m = outlet.drone.place_m(telemetry.fix, self._frame)
        pose = Pose(position=Point(x=x_m, y=y_m, z=z_m), orientation=_quaternion(*telemetry.roll_pitch_yaw))
        outlet.pose.publish(PoseStamped(header=header, pose=pose))
        return pose

    def _transform(self, uav: str, pose: Pose, header: Header) -> TransformStamped:
        # /tf is shared by all namespaces, so two fleets need frames of different names.
        frame = f"{self._node.get_namespace()}/{topic_token(uav)}/base_link".lstrip("/")
        at = pose.position
        transform = Transform(translation=Vector3(x=at.x, y=at.y, z=at.z), rotation=pose.orientation)
        return TransformStamped(header=header, child_frame_id=frame, transform=transform)


def _quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    (cr, sr), (cp, sp), (cy, sy) = (
        (math.cos(angle / 2), math.sin(angle / 2)) for angle in (roll, pitch, yaw)
    )
    return Quaternion(
        x=sr * cp * cy - cr * sp * sy,
        y=cr * sp * cy + sr * cp * sy,
        z=cr * cp * sy - sr * sp * cy,
        w=cr * cp * cy + sr * sp * sy,
    )
