"""The `px4_bridge` node: flies the published plan on PX4 vehicles, when it is told to."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rclpy.node import Node

from uav_route_planner import msg, srv
from uav_route_planner.model.errors import InputError
from uav_route_planner.px4.day_plan import DayPlan
from uav_route_planner.px4.status import Answer
from uav_route_planner.ros.bridge.parameters import read_bridge_parameters
from uav_route_planner.ros.console.recorder import Recorder
from uav_route_planner.ros.conversion import airspace_from_msg, plan_from_msg
from uav_route_planner.ros.running import run_node
from uav_route_planner.ros.topics import LATCHED

if TYPE_CHECKING:
    from uav_route_planner.px4.fleet import Fleet


class Px4Bridge(Node):
    """A plan that arrives is only kept until `start_flight`, unless it continues the day being flown."""

    def __init__(self) -> None:
        super().__init__("px4_bridge")
        home = Path(os.environ.get("ROS_HOME") or os.path.expanduser("~/.ros")) / "uav_route_planner"
        # Two bridges that may run at once differ in one of these. No part of a ROS name has a dot.
        name = f"domain_{self.context.get_domain_id()}{self.get_fully_qualified_name().replace('/', '.')}"
        self._fleet = fleet = self._connect(home / "flown", home / "bridge" / name)
        self._plan: DayPlan | None = None

        from uav_route_planner.ros.bridge.publisher import DronePublisher

        self._recorder = Recorder(home / "bridge" / name)
        self._publisher = DronePublisher(self, fleet, self._recorder)
        if plan := fleet.plan:
            self._publisher.show_plan(plan)
            self.get_logger().info(f"The journal has day {plan.day_id}, with plan {plan.id} in force")
        self.create_subscription(msg.Plan, "plan", self._keep_plan, LATCHED)
        self.create_service(srv.StartFlight, "start_flight", self._start)
        self.create_service(srv.AbortFlight, "abort_flight", self._abort)
        self._offer(srv.MarkLoaded, "mark_loaded", lambda asked: fleet.mark_loaded(asked.uav))
        self._offer(
            srv.ReturnToService, "return_to_service", lambda asked: fleet.return_to_service(asked.uav)
        )
        self._offer(
            srv.ResolveDelivery,
            "resolve_delivery",
            lambda asked: fleet.resolve_delivery(asked.order_id, asked.delivered, asked.uav, asked.trip),
        )
        if not fleet.plan:
            self.get_logger().info("Nothing is armed until start_flight is called")

    def _connect(self, logbook_folder: Path, journal_folder: Path) -> "Fleet":
        vehicles, options = read_bridge_parameters(self)
        try:
            from uav_route_planner.px4.fleet import Fleet
        except ImportError as error:
            raise InputError(f"the bridge needs MAVSDK: pip install 'mavsdk>=4.1,<5' ({error})") from error
        return Fleet(vehicles, logbook_folder, journal_folder=journal_folder, **options)

    def _offer(self, kind: Any, name: str, order: Callable[[Any], Answer]) -> None:
        def serve(request: Any, response: Any) -> Any:
            answer = order(request)
            response.success, response.message = answer.success, answer.message
            self.get_logger().info(f"{name}: {answer.message}")
            return response

        self.create_service(kind, name, serve)

    def destroy_node(self) -> None:
        if up := [uav for uav, drone in self._fleet.drones.items() if drone.is_up]:
            self.get_logger().warning(f"Leaving {', '.join(up)} to fly on without the bridge")
        self._fleet.close()
        self._recorder.close()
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
        plan_id = message.id = message.id or f"{stamp.sec}.{stamp.nanosec:09d}"
        self._plan = DayPlan(
            id=plan_id,
            day_id=message.day_id or plan_id,
            scenario=scenario,
            routes=plan.routes,
            replaces=message.replaces,
            made_ns=stamp.sec * 10**9 + stamp.nanosec,
        )
        self._recorder.saw_plan(message)
        if self._fleet.offer(self._plan):
            self.get_logger().info(f"Plan {plan_id} is in force, for the trips that have not left")
        self._publisher.show_plan(self._plan)

    def _start(
        self, request: srv.StartFlight.Request, response: srv.StartFlight.Response
    ) -> srv.StartFlight.Response:
        # With no planner, a day that was aborted can still go on, by the id of its plan.
        plan = self._plan or (self._fleet.plan if request.plan_id else None)
        if plan is None:
            response.message = "there is no plan to fly; call plan_deliveries first"
        elif request.plan_id not in ("", plan.id):
            response.message = f"the published plan is {plan.id}, not {request.plan_id}"
        else:
            answer = self._fleet.start_day(plan)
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
