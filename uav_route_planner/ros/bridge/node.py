"""The `px4_bridge` node: flies the published plan on PX4 vehicles, when it is told to."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from rclpy.node import Node

from uav_route_planner import msg, srv
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.bridge.parameters import read_bridge_parameters
from uav_route_planner.ros.conversion import airspace_from_msg, plan_from_msg
from uav_route_planner.ros.running import run_node
from uav_route_planner.ros.topics import LATCHED

if TYPE_CHECKING:
    from uav_route_planner.flight.px4.fleet import Fleet


class Px4Bridge(Node):
    """A plan that arrives is only kept. Nothing but `start_flight` hands it to the fleet."""

    def __init__(self) -> None:
        super().__init__("px4_bridge")
        self._fleet = self._connect()
        self._plan: tuple[str, Scenario, Plan] | None = None

        from uav_route_planner.ros.bridge.publisher import DronePublisher

        self._publisher = DronePublisher(self, list(self._fleet.drones.values()))
        self.create_subscription(msg.Plan, "plan", self._keep_plan, LATCHED)
        self.create_service(srv.StartFlight, "start_flight", self._start)
        self.create_service(srv.AbortFlight, "abort_flight", self._abort)
        self.get_logger().info("Nothing is armed until start_flight is called")

    def _connect(self) -> "Fleet":
        vehicles, options = read_bridge_parameters(self)
        try:
            from uav_route_planner.flight.px4.fleet import Fleet
        except ImportError as error:
            raise InputError(f"the bridge needs MAVSDK: pip install 'mavsdk>=4.1,<5' ({error})") from error
        ros_home = Path(os.environ.get("ROS_HOME") or os.path.expanduser("~/.ros"))
        return Fleet(vehicles, ros_home / "uav_route_planner" / "flown", **options)

    def destroy_node(self) -> None:
        if up := [uav for uav, drone in self._fleet.drones.items() if drone.is_up]:
            self.get_logger().warning(f"Leaving {', '.join(up)} to fly on without the bridge")
        self._fleet.close()
        super().destroy_node()

    def _keep_plan(self, message: msg.Plan) -> None:
        self._plan = None
        if not message.status:
            return
        try:
            scenario, plan = airspace_from_msg(message), plan_from_msg(message)
        except (InputError, ValueError) as error:
            self.get_logger().error(f"The published plan cannot be flown: {error}")
            return
        stamp = message.header.stamp
        self._plan = (message.id or f"{stamp.sec}.{stamp.nanosec:09d}", scenario, plan)
        self._publisher.show_plan(scenario, plan)

    def _start(
        self, request: srv.StartFlight.Request, response: srv.StartFlight.Response
    ) -> srv.StartFlight.Response:
        if self._plan is None:
            response.message = "there is no plan to fly; call plan_deliveries first"
        elif request.plan_id not in ("", self._plan[0]):
            response.message = f"the published plan is {self._plan[0]}, not {request.plan_id}"
        else:
            answer = self._fleet.start(*self._plan)
            response.success, response.message = answer.success, answer.message
            response.refused = list(answer.refused)
        self.get_logger().info(f"start_flight: {response.message}")
        return response

    def _abort(
        self, request: srv.AbortFlight.Request, response: srv.AbortFlight.Response
    ) -> srv.AbortFlight.Response:
        if request.mode in ("home", "land"):
            answer = self._fleet.abort(request.mode)
            response.success, response.message = answer.success, answer.message
        else:
            response.message = f"mode is {request.mode!r}; expected 'home' or 'land'. Nothing was aborted"
        self.get_logger().warning(f"abort_flight: {response.message}")
        return response


def main() -> int:
    return run_node(Px4Bridge)


if __name__ == "__main__":
    sys.exit(main())
