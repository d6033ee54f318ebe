"""The `route_planner` node, which wires the parts together."""

from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.distributions import WatchedNode
from uav_route_planner.ros.planner.days import Days
from uav_route_planner.ros.planner.diagnostics import Diagnostics
from uav_route_planner.ros.planner.dispatcher import NO_SCENARIO, Dispatcher
from uav_route_planner.ros.planner.parameters import Parameters
from uav_route_planner.ros.planner.publisher import PlanPublisher
from uav_route_planner.ros.planner.server import PlanServer
from uav_route_planner.ros.planner.static_frame import announce_frame
from uav_route_planner.ros.running import run_node


class PlannerNode(WatchedNode):
    """Plans deliveries on request, and publishes the routes."""

    def __init__(self) -> None:
        super().__init__("route_planner", automatically_declare_parameters_from_overrides=True)
        self._plan_publisher = PlanPublisher(self)
        self._days = Days(self, self._plan_publisher)
        parameters = Parameters(self, self._show_scenario)
        self._dispatcher = Dispatcher(self, self._days, lambda: parameters.configuration.settings)
        diagnostics = Diagnostics(self, parameters, self._dispatcher, self._days)
        self._server = PlanServer(self, parameters, self._dispatcher, diagnostics)
        announce_frame(self)

    def wind_down(self) -> bool:
        """Cancel every request, and say whether all are answered."""
        return self._dispatcher.wind_down() and not self._server.unanswered

    def destroy_node(self) -> None:
        self._dispatcher.close()
        self._plan_publisher.close()
        self._server.close()
        super().destroy_node()

    def _show_scenario(self, scenario: Scenario | None) -> None:
        self._days.memory.configured = scenario
        if scenario is None:
            self.get_logger().warning(f"For now {NO_SCENARIO}")
            return
        self.get_logger().info(
            f"Scenario: {len(scenario.vertices)} vertices, {len(scenario.edges)} edges, "
            f"{len(scenario.uavs)} UAVs, {len(scenario.orders)} orders"
        )
        self._plan_publisher.show_scenario(scenario)


def main() -> int:
    return run_node(PlannerNode, PlannerNode.wind_down)
