"""What Humble's rclpy lacks, or keeps elsewhere than later distributions do."""

from collections.abc import Callable
from contextlib import suppress

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import Parameter

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:
    from rclpy.qos_event import PublisherEventCallbacks  # type: ignore[no-redef]

__all__ = ["PublisherEventCallbacks", "WatchedNode", "count_servers"]


class WatchedNode(Node):
    """Tells of each change that a client has made to its parameters. Humble has no callback for that."""

    after_parameters_change: Callable[[list[Parameter]], None] | None = None

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        # Both services that set parameters come through here.
        result = super().set_parameters_atomically(parameter_list)
        if result.successful and self.after_parameters_change:
            self.after_parameters_change(parameter_list)
        return result


def count_servers(node: Node, service: str) -> int:
    """Return how many nodes offer the service, whose name may be relative."""
    name = node.resolve_service_name(service)
    if hasattr(node, "count_services"):
        return node.count_services(name)
    count = 0
    for other in node.get_node_names_and_namespaces():  # Two nodes of one name are listed twice.
        with suppress(NodeNameNonExistentError):  # It has just left.
            count += name in dict(node.get_service_names_and_types_by_node(*other))
    return count
