"""Start the planner, and RViz if asked: ros2 launch uav_route_planner planner.launch.py --show-args"""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription, logging
from uav_route_planner.ros.planner_launch import ARGUMENTS, is_true, node_parameters, rviz_arguments


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    parameters = node_parameters(arguments)
    common = {"namespace": arguments["namespace"], "output": "screen"}
    planner = {"package": "uav_route_planner", "executable": "planner_node", "parameters": parameters}
    nodes = [Node(**planner, **common, on_exit=Shutdown(reason="the planner has ended"))]
    if is_true(arguments, "rviz"):
        view = rviz_arguments(parameters, Path(logging.launch_config.log_dir))
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=view, **common))
    return nodes
