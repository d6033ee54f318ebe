"""What a test needs to run simulation.launch.py for real."""

import shutil
import subprocess

import pytest

from benchmarks.px4_running import ISOLATED
from uav_route_planner.model.errors import InputError
from uav_route_planner.simulation.programs import find_px4


def require_real_launch():
    """Skip the test unless PX4 and `ros2` are there, and can be kept off the network."""
    try:
        find_px4("sih")
    except InputError:
        pytest.skip("PX4 is not installed: put px4 on the PATH, or set PX4_BINARY")
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command is not installed")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("PX4 listens on every interface, and `unshare` and `ip` cannot shut it in here")
