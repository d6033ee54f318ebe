"""Plan a scenario and fly it on simulated PX4s: ros2 launch uav_route_planner simulation.launch.py -s"""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

from launch import Action, LaunchContext, LaunchDescription, logging
from uav_route_planner.ros.bridge.launch import ARGUMENTS, ESSENTIAL, simulation_programs


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=d, description=t) for name, (d, t) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_processes)])


def _processes(context: LaunchContext) -> list[Action]:
    programs = simulation_programs(context.launch_configurations, Path(logging.launch_config.log_dir))
    return [
        ExecuteProcess(
            cmd=list(program.command),
            name=program.name,
            additional_env=dict(program.environment),
            output="log" if "PX4_SIMULATOR" in program.environment else "screen",
            on_exit=Shutdown(reason=f"{program.name} has ended") if program.name in ESSENTIAL else None,
        )
        for program in programs
    ]
