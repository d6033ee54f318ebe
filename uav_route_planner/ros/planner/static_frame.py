"""RViz shows nothing until some transform names its fixed frame."""

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from uav_route_planner.ros.topics import FRAME, LATCHED


def announce_frame(node: Node) -> None:
    """Publish a static transform from `map`, where tf2_msgs is installed.

    `map` is its parent, so that it cannot clash with a tree in which `map` has a parent already.
    """
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        return
    transform = TransformStamped(child_frame_id="route_planner_origin")
    transform.header.frame_id = FRAME
    node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(TFMessage(transforms=[transform]))
