"""Helpers for tests that talk to real nodes over DDS."""

from pathlib import Path

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from uav_route_planner.ros.planner.local_node import LocalPlanner
from uav_route_planner.ros.topics import LATCHED

ROOT = Path(__file__).resolve().parents[2]
TINY = ("--params-file", ROOT / "config/tiny.yaml")
PAPER_SIZE = ROOT / "config/paper_size/scenario.yaml"


class PlannerUnderTest(LocalPlanner):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._clients = {}

    def listen(self, kind, topic, qos=LATCHED):
        """Subscribe now, and return the list in which the messages collect."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def latched(self, kind, topic):
        """Return what a subscriber that joins now is given."""
        messages = self.listen(kind, topic)
        return self.wait_for(lambda: messages, f"a message on {topic}")[0]

    def ask(self, kind, service, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.wait_for(client.service_is_ready, service)
        return self.result(client.call_async(kind.Request(**fields)))

    def set_parameters(self, values):
        """Set parameters together; None unsets one."""
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        service = "route_planner/set_parameters_atomically"
        return self.ask(SetParametersAtomically, service, parameters=parameters).result
