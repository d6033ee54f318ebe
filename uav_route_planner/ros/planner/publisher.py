"""Publishes each plan: every UAV's path, the whole plan, and the markers for RViz."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from visualization_msgs.msg import MarkerArray

from uav_route_planner import msg
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.distributions import PublisherEventCallbacks
from uav_route_planner.ros.planner.paths import day_paths
from uav_route_planner.ros.rviz.markers import plan_markers
from uav_route_planner.ros.topics import FRAME, LATCHED, topic_token


class PlanPublisher:
    """Any thread may call it. What is published at rest always belongs to one plan."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._plan = node.create_publisher(msg.Plan, "plan", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._paths: dict[str, Publisher] = {}
        self._last_fleet: set[str] | None = None
        self._lock = threading.Lock()
        # Drawing a large graph takes longer than solving a small request, which should not wait for it.
        self._artist = ThreadPoolExecutor(1, "markers")
        self._drawing: Future[None] | None = None

    def show_scenario(self, scenario: Scenario) -> None:
        """Advertise the fleet's topics, and draw the scenario unless a plan is on show."""
        with self._lock:
            self._advertise(scenario)
            if self._last_fleet is None:
                self._draw_soon(scenario, None)

    def publish(self, scenario: Scenario, plan: Plan, message: msg.Plan) -> None:
        """Replace what is published. A UAV that does not fly, or has left the fleet, gets an empty path."""
        paths = {topic_token(uav): path for uav, path in day_paths(message).items()}
        grounded = Path(header=message.header)
        with self._lock:
            fleet = self._advertise(scenario)
            for token in list(self._paths):
                if token in fleet or token in (self._last_fleet or ()):
                    self._paths[token].publish(paths.get(token, grounded))
                else:
                    self._node.destroy_publisher(self._paths.pop(token))
            self._last_fleet = fleet
            self._plan.publish(message)
            self._draw_soon(scenario, plan)

    def close(self) -> None:
        self._artist.shutdown(cancel_futures=True)

    def _advertise(self, scenario: Scenario) -> set[str]:
        fleet = {topic_token(uav.name) for uav in scenario.uavs}
        for token in fleet - self._paths.keys():
            # The default callbacks would add an entry for each UAV to every wait of the executor.
            no_callbacks = PublisherEventCallbacks(use_default_callbacks=False)
            self._paths[token] = self._node.create_publisher(
                Path, f"{token}/path", LATCHED, event_callbacks=no_callbacks
            )
        return fleet

    def _draw_soon(self, scenario: Scenario, plan: Plan | None) -> None:
        if self._drawing is not None:
            self._drawing.cancel()
        self._drawing = self._artist.submit(self._draw, scenario, plan)

    def _draw(self, scenario: Scenario, plan: Plan | None) -> None:
        try:
            self._markers.publish(plan_markers(scenario, plan, FRAME))
        except Exception as error:  # The pool would keep it to itself.
            self._node.get_logger().error(f"The markers could not be drawn: {error!r}")
