"""Plan a scenario and fly it on simulated PX4s: ros2 launch uav_route_planner simulation.launch.py -s"""

import json

from launch.actions import ExecuteProcess

from launch import Action, LaunchContext, LaunchDescription, logging
from uav_route_planner.ros.launching.actions import describe, end_launch
from uav_route_planner.ros.launching.arguments import SIMULATION_ARGUMENTS
from uav_route_planner.ros.launching.interpreter import BRIDGE_NEEDS, PYTHON_VARIABLE, find_python


def generate_launch_description() -> LaunchDescription:
    return describe(SIMULATION_ARGUMENTS, _simulation)


def _simulation(context: LaunchContext) -> list[Action]:
    arguments = json.dumps({name: context.launch_configurations[name] for name in SIMULATION_ARGUMENTS})
    python = find_python(BRIDGE_NEEDS)
    simulation = ExecuteProcess(
        cmd=[python, "-m", "uav_route_planner.ros.bridge.launch", arguments, logging.launch_config.log_dir],
        name="simulation",
        additional_env={PYTHON_VARIABLE: python},
        output="screen",
        output_format="{line}",  # Each line already names its program.
        on_exit=end_launch,
    )
    return [simulation]
