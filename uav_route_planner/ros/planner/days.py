"""Connects the day's keeper to ROS: the bridge's `day_state` in, and plans out."""

import time

from rclpy.node import Node
from std_srvs.srv import Trigger

from uav_route_planner import msg
from uav_route_planner.model.errors import InputError
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.planner.day.keeper import Keeper
from uav_route_planner.ros.planner.day.memory import Memory
from uav_route_planner.ros.planner.day.store import Store, state_folder
from uav_route_planner.ros.planner.day_messages import bridge_state_from_msg, day_to_msg
from uav_route_planner.ros.planner.publisher import PlanPublisher
from uav_route_planner.ros.topics import LATCHED


class Days:
    """The node's `memory` and `keeper`, with their topics and their service."""

    def __init__(self, node: Node, publisher: PlanPublisher) -> None:
        log = node.get_logger()
        self._publisher = publisher
        self._shown = msg.Plan()
        self.memory = Memory(
            Store(state_folder(node.get_namespace()), log.warning), self._show, log, time.time
        )
        self.keeper = Keeper(self.memory, log, time.time, lambda: node.get_clock().now().nanoseconds)
        node.create_subscription(msg.DayState, "day_state", self._hear, LATCHED)
        node.create_service(Trigger, "restore_flown_day", self._restore)

    def message(self, day: Day) -> msg.Plan:
        """Return the day's plan, without converting it again if it has just been published."""
        shown = self._shown
        return shown if shown.id == day.plan_id else day_to_msg(day)

    def _show(self, day: Day) -> None:
        self._shown = self.message(day)
        self._publisher.publish(day.planned_scenario, day.plan, self._shown)

    def _hear(self, message: msg.DayState) -> None:
        self.memory.hear(bridge_state_from_msg(message, time.time()))

    def _restore(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            day = self.keeper.restore_flown_day()
        except InputError as error:
            response.message = str(error)
        else:
            response.success, response.message = True, f"the published plan is {day.plan_id} again"
        return response
