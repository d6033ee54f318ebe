"""What both launch files ask of `launch`."""

from collections.abc import Callable, Mapping

from launch.action import Action
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription

from uav_route_planner.model.errors import PlannerError


def describe(
    arguments: Mapping[str, tuple[str, str]], start: Callable[[LaunchContext], list[Action]]
) -> LaunchDescription:
    """Declare the arguments, and call `start` once their values are known."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def end_launch(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """End the launch with a process. Only an exception makes `ros2 launch` report a failure."""
    if context.is_shutdown:
        return []
    if event.returncode != 0:
        raise PlannerError(f"{event.process_name} has failed; the reason is above")
    return [Shutdown(reason=f"{event.process_name} has ended")]
