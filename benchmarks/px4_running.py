"""Run a simulation for a measurement, in a network namespace that has only loopback.

PX4 and Gazebo listen on every interface.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from benchmarks.px4_radio import GRIPPER_OUTPUT
from uav_route_planner.ros.launching.arguments import SIMULATION_ARGUMENTS

# A user namespace would cost root's PX4 its real-time priority, without which its estimator falls
# behind the simulation on a busy machine.
_UNSHARE = ("unshare", "--net") if os.geteuid() == 0 else ("unshare", "--net", "--map-root-user")
_LOOPBACK = "ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo"  # Gazebo needs multicast.
ISOLATED = (*_UNSHARE, "sh", "-c", f'{_LOOPBACK} && exec "$@"', "sh")
LAST_WORDS_S = 2.0
"""A ground station hears of a landing later than the bridge does."""

_INSIDE = "PX4_FLIGHT_IS_ISOLATED"


def isolate(simulator: str) -> None:
    """Start this program again inside the namespace, unless it is there."""
    if _INSIDE not in os.environ:
        # Shared memory would let DDS out of the namespace.
        environment = os.environ | {_INSIDE: "1", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "GZ_IP": "127.0.0.1"}
        environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", **GRIPPER_OUTPUT[simulator]}
        os.execvpe(ISOLATED[0], [*ISOLATED, sys.executable, *sys.orig_argv[1:]], environment)


@contextmanager
def simulation(arguments: Mapping[str, object], folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Run simulation.launch.py, or without `ros2` the program that it starts. Its files go in a subfolder."""
    given = {name: str(value) for name, value in arguments.items()} | {"headless": "true"}
    folder.mkdir(parents=True, exist_ok=True)
    if shutil.which("ros2"):
        command = ["ros2", "launch", "uav_route_planner", "simulation.launch.py"]
        command += [f"{name}:={value}" for name, value in given.items()]
    else:
        defaults = {name: default for name, (default, _) in SIMULATION_ARGUMENTS.items()}
        command = [sys.executable, "-m", "uav_route_planner.ros.bridge.launch"]
        command += [json.dumps(defaults | given), str(folder / "simulation")]
    environment = os.environ | {"ROS_LOG_DIR": str(folder.absolute())}
    process = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=sys.stderr)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
