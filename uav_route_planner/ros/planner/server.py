"""The `plan_deliveries` service and action."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile

from uav_route_planner import action, srv
from uav_route_planner.model.settings import Progress
from uav_route_planner.ros.conversion import nan_if_none
from uav_route_planner.ros.planner.diagnostics import Diagnostics
from uav_route_planner.ros.planner.dispatcher import Dispatcher, Job
from uav_route_planner.ros.planner.error_codes import Codes, code_name, error_message
from uav_route_planner.ros.planner.parameters import Parameters

_NAME = "plan_deliveries"
# With the default depth of 10, DDS would drop the rest of a burst, unanswered.
_BURST = QoSProfile(depth=1000)
_KEEP_RESULT_S = 60


class PlanServer:
    """Its callbacks are coroutines, so that any number may wait while the executor serves on."""

    def __init__(
        self, node: Node, parameters: Parameters, dispatcher: Dispatcher, diagnostics: Diagnostics
    ) -> None:
        self.unanswered = 0
        self._parameters = parameters
        self._dispatcher = dispatcher
        self._diagnostics = diagnostics
        self._jobs_by_goal: dict[bytes, Job] = {}
        group = ReentrantCallbackGroup()
        node.create_service(srv.PlanDeliveries, _NAME, self._answer, qos_profile=_BURST, callback_group=group)
        self._action = ActionServer(
            node,
            action.PlanDeliveries,
            _NAME,
            self._execute_goal,
            cancel_callback=self._cancel_goal,
            callback_group=group,
            goal_service_qos_profile=_BURST,
            result_service_qos_profile=_BURST,
            cancel_service_qos_profile=_BURST,
            result_timeout=_KEEP_RESULT_S,
        )

    def close(self) -> None:
        self._action.destroy()

    async def _answer(
        self,
        request: Any,
        response: Any,
        on_progress: Callable[[Progress], None] | None = None,
        on_queued: Callable[[Job], None] = lambda _: None,
    ) -> Any:
        asked_s = time.monotonic()
        self.unanswered += 1
        try:
            job = self._dispatcher.submit(request, self._parameters.configuration, on_progress)
            on_queued(job)
            outcome = await job.outcome
        except Exception as error:
            outcome = error
        self.unanswered -= 1
        if isinstance(outcome, Exception):
            response.error_code = getattr(Codes, code_name(outcome))
            response.error_msg = error_message(outcome)
            response.plan.lower_bound = math.nan
        else:
            response.plan = outcome
        self._diagnostics.record(outcome, time.monotonic() - asked_s)
        return response

    async def _execute_goal(self, goal: ServerGoalHandle) -> action.PlanDeliveries.Result:
        def send_feedback(progress: Progress) -> None:
            feedback = action.PlanDeliveries.Feedback(
                elapsed_s=progress.elapsed_s,
                best_cost=nan_if_none(progress.best_cost),
                lower_bound=nan_if_none(progress.lower_bound),
            )
            goal.publish_feedback(feedback)

        def remember(job: Job) -> None:
            self._jobs_by_goal[_key(goal)] = job
            if goal.is_cancel_requested:
                self._dispatcher.cancel(job)

        result = await self._answer(goal.request, action.PlanDeliveries.Result(), send_feedback, remember)
        self._jobs_by_goal.pop(_key(goal), None)
        # A day that has been planned again is in force, so a cancellation after that has come too late.
        if goal.is_cancel_requested and not result.plan.replaces:
            goal.canceled()
        elif result.error_code == Codes.NONE:
            goal.succeed()
        else:
            goal.abort()
        return result

    def _cancel_goal(self, goal: ServerGoalHandle) -> CancelResponse:
        if job := self._jobs_by_goal.get(_key(goal)):
            self._dispatcher.cancel(job)
        return CancelResponse.ACCEPT


def _key(goal: ServerGoalHandle) -> bytes:
    return bytes(goal.goal_id.uuid)
