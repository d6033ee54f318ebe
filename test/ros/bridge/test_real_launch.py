"""simulation.launch.py under the real `ros2 launch`, with real PX4 and Gazebo. No drone takes off."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest
from support.real_simulation import require_real_launch

from benchmarks.px4_running import ISOLATED

ONE_DRONE = """
format: 1
vertices: [{id: hub, x_m: 0, y_m: 0}, {id: farm, x_m: 100, y_m: 0}]
edges: [{from: hub, to: farm}]
depots: [{vertex: hub, uavs: 1}]
orders: [{vertex: farm, demand_kg: 1}]
"""


class Launch:
    def __init__(self, folder, simulator, **variables):
        if simulator == "gazebo" and not shutil.which("gz"):
            pytest.skip("Gazebo is not installed")
        folder.mkdir()
        (folder / "one.yaml").write_text(ONE_DRONE)
        self.folder = folder
        command = ["ros2", "launch", "uav_route_planner", "simulation.launch.py", f"simulator:={simulator}"]
        command += [f"scenario_file:={folder}/one.yaml", "headless:=true", "auto_start:=false"]
        with (folder / "screen").open("w") as screen:
            self.process = subprocess.Popen(
                [*ISOLATED, *command],
                env=os.environ | {"ROS_LOG_DIR": str(folder), "GZ_IP": "127.0.0.1"} | variables,
                stdout=screen,
                stderr=screen,
                start_new_session=True,
            )

    def processes(self):
        """Return all that it has started, and that still runs: they alone have this log folder."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("ROS_LOG_DIR") == str(self.folder):
                    found.append(process)
        return found

    def await_px4(self):
        give_up_s = time.monotonic() + 120
        while not any(
            b"returned successfully" in log.read_bytes() for log in self.folder.glob("*/px4_*.log")
        ):
            assert self.process.poll() is None and time.monotonic() < give_up_s, self.screen()
            time.sleep(0.2)

    def screen(self):
        return (self.folder / "screen").read_text()


@pytest.fixture
def launch(tmp_path):
    require_real_launch()
    launches = []

    def start(simulator, **variables):
        launches.append(Launch(tmp_path / str(len(launches)), simulator, **variables))
        return launches[-1]

    yield start
    for one in launches:
        for process in one.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()


def test_a_px4_that_dies_at_start_ends_the_launch_with_its_reason(launch, tmp_path):
    (tmp_path / "px4-rc.sihsim").write_text("echo the simulator is broken\nexit 1\n")  # Found on the PATH.
    simulation = launch("sih", PATH=f"{tmp_path}:{os.environ['PATH']}")

    assert simulation.process.wait(120) == 1
    assert "the simulator is broken" in simulation.screen().partition("error: px4_")[2]
    assert simulation.processes() == []


@pytest.mark.parametrize(
    ("simulator", "victim", "name"),
    [("sih", "bin/px4 -d", "px4_"), ("sih", "/px4_bridge ", "px4_bridge"), ("gazebo", "sim -r -s", "gazebo")],
)
def test_a_later_death_ends_the_launch(launch, simulator, victim, name):
    simulation = launch(simulator)
    simulation.await_px4()

    next(one for one in simulation.processes() if victim in " ".join(one.cmdline())).kill()

    assert simulation.process.wait(60) == 1
    assert f"error: {name}" in simulation.screen()
    assert simulation.processes() == []


def test_two_simulations_run_at_once_and_ctrl_c_leaves_nothing_of_either(launch):
    simulations = [launch("gazebo" if shutil.which("gz") else "sih"), launch("sih")]
    for simulation in simulations:
        simulation.await_px4()

    for simulation in simulations:
        assert simulation.process.poll() is None
        os.killpg(simulation.process.pid, signal.SIGINT)  # As a terminal does.
        assert simulation.process.wait(60) == 0
        assert simulation.processes() == []
