"""What the launch file decides; and the file itself, where `ros2 launch` is installed."""

import shutil
import signal
import subprocess

import pytest
import yaml
from support.ros_nodes import PAPER_SIZE, ROOT, PlannerUnderTest

from uav_route_planner.model.errors import InputError
from uav_route_planner.ros.launching.arguments import PLANNER_ARGUMENTS, node_parameters
from uav_route_planner.ros.planner.launch import rviz_arguments
from uav_route_planner.srv import PlanDeliveries

DEFAULTS = {name: default for name, (default, _) in PLANNER_ARGUMENTS.items()}


def test_without_arguments_the_tiny_example_is_launched():
    path, values = node_parameters(DEFAULTS)

    assert (ROOT / "config/tiny.yaml").samefile(path)
    assert values == {}


def test_arguments_become_typed_parameters_and_paths_absolute(monkeypatch):
    monkeypatch.chdir(PAPER_SIZE.parent)

    given = {"scenario_file": "scenario.yaml", "time_limit_s": "3", "use_sim_time": "True"}

    expected = {"scenario_file": str(PAPER_SIZE), "time_limit_s": 3.0, "use_sim_time": True}
    assert node_parameters(DEFAULTS | given) == [expected]


@pytest.mark.parametrize(
    ("text", "names"), [("Store, north", ["Store, north"]), ("[no, 007]", ["no", "007"])]
)
def test_the_names_of_depots_stay_text(text, names):
    assert node_parameters(DEFAULTS | {"depot": text})[-1] == {"depot": names}


@pytest.mark.parametrize("name", ["scenario_file", "params_file", "time_limit_s", "use_sim_time", "uavs"])
def test_a_bad_argument_is_named(name):
    with pytest.raises(InputError, match=f"{name}.*nonsense"):
        node_parameters(DEFAULTS | {name: "nonsense"})


def test_a_missing_rviz_gets_the_command_that_installs_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))

    with pytest.raises(InputError, match="apt install"):
        rviz_arguments(node_parameters(DEFAULTS), tmp_path)


def test_rviz_looks_at_a_scenario_that_is_given_in_parameters(monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "which", lambda name: name)

    flag, path = rviz_arguments(node_parameters(DEFAULTS), tmp_path)

    assert (flag, path) == ("-d", str(tmp_path / "planner.rviz"))
    views = yaml.safe_load((tmp_path / "planner.rviz").read_text())["Visualization Manager"]["Views"]
    assert views["Current"]["Focal Point"]["X"] == pytest.approx(650, abs=40)  # The graph spans 0 to 1300.


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_ros2_launch_starts_a_node_that_plans():
    observer = PlannerUnderTest()
    namespace = f"{observer.namespace}/launched"
    command = ["ros2", "launch", "uav_route_planner", "planner.launch.py", f"namespace:={namespace}"]
    with observer, subprocess.Popen([*command, "--noninteractive"]) as launch:
        try:
            response = observer.ask(PlanDeliveries, "launched/plan_deliveries")
        finally:
            launch.send_signal(signal.SIGINT)

    assert response.plan.total_cost == pytest.approx(103.8)
    assert launch.returncode == 0
