"""Start the planner, and RViz if asked: ros2 launch uav_route_planner planner.launch.py --show-args"""

import json
import subprocess

from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription, logging
from uav_route_planner.model.errors import InputError
from uav_route_planner.ros.launching.actions import describe, end_launch
from uav_route_planner.ros.launching.arguments import PLANNER_ARGUMENTS, is_true, node_parameters
from uav_route_planner.ros.launching.interpreter import PLANNER_NEEDS, PYTHON_VARIABLE, find_python


def generate_launch_description() -> LaunchDescription:
    return describe(PLANNER_ARGUMENTS, _nodes)


def _nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    parameters = node_parameters(arguments)
    python = find_python(PLANNER_NEEDS)
    common = {"namespace": arguments["namespace"], "output": "screen"}
    planner = {"package": "uav_route_planner", "executable": "planner_node", "parameters": parameters}
    nodes = [Node(**planner, **common, additional_env={PYTHON_VARIABLE: python}, on_exit=end_launch)]
    if is_true(arguments, "rviz"):
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=_view(python, parameters), **common))
    return nodes


def _view(python: str, parameters: list) -> list[str]:
    command = [python, "-m", "uav_route_planner.ros.planner.launch", json.dumps(parameters)]
    result = subprocess.run([*command, logging.launch_config.log_dir], capture_output=True, text=True)
    if result.returncode:
        raise InputError(result.stderr.strip())
    return json.loads(result.stdout)
