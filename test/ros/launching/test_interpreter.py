"""The installed programs, started by a Python that has only what rosdep installs."""

import ast
import shlex
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from support.ros_nodes import ROOT, TINY, PlannerUnderTest
from support.system_python import SYSTEM_PYTHON, make_workspace

from uav_route_planner.srv import PlanDeliveries

pytestmark = pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="this is no virtual environment")
needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")

CHECK = ("bin/uav-route-planner", "check", ROOT / "config/campus.yaml")


def run(prefix, variables, program, *arguments):
    command = [SYSTEM_PYTHON, prefix / program, *arguments]
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)


def pretend_installed(folder, name, version, variables):
    (info := folder / f"old/{name}-{version}.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    return variables | {"PYTHONPATH": f"{info.parent}:{variables['PYTHONPATH']}"}


def test_the_launch_files_import_only_what_rosdep_installs():
    allowed = ("launch", "ament_index_python", "yaml", "uav_route_planner.ros.launching")
    allowed += ("uav_route_planner.model.errors",)
    imported = set()
    for file in (*ROOT.glob("launch/*.py"), *ROOT.glob("uav_route_planner/ros/launching/*.py")):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}

    foreign = {name for name in imported if name.partition(".")[0] not in sys.stdlib_module_names}

    assert "launch_ros.actions" in foreign
    assert [name for name in foreign if not name.startswith(allowed)] == []


@pytest.mark.parametrize("merged", [False, True])
def test_a_program_finds_the_workspaces_environment_without_its_being_activated(tmp_path, merged):
    prefix, variables = make_workspace(tmp_path, merged=merged)
    (tmp_path / ".venv").symlink_to(sys.prefix)

    assert run(prefix, variables, *CHECK).returncode == 0


@pytest.mark.parametrize(
    "named",
    [{"VIRTUAL_ENV": sys.prefix}, {"UAV_ROUTE_PLANNER_PYTHON": sys.executable}],
    ids=["active", "set"],
)
def test_a_program_finds_an_environment_that_lies_elsewhere(tmp_path, named):
    prefix, variables = make_workspace(tmp_path)

    assert run(prefix, variables | named, *CHECK).returncode == 0


def test_the_node_plans_when_the_systems_python_starts_it(tmp_path):
    _, variables = make_workspace(tmp_path)
    (tmp_path / ".venv").symlink_to(sys.prefix)

    with PlannerUnderTest(*TINY, prefix=[SYSTEM_PYTHON], env=variables) as planner:
        assert planner.call().plan.total_cost == pytest.approx(103.8)


def test_without_an_environment_the_commands_that_make_one_are_given(tmp_path):
    prefix, variables = make_workspace(tmp_path / "my workspace")

    result = run(prefix, variables, "lib/uav_route_planner/px4_bridge")

    complaint, create, install = result.stderr.splitlines()
    venv = tmp_path / "my workspace/.venv"
    assert result.returncode == 2
    assert "mavsdk>=4.1,<5 (missing)" in complaint
    assert shlex.split(create) == [SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", str(venv)]
    assert shlex.split(install)[:4] == [f"{venv}/bin/python", "-m", "pip", "install"]
    assert {"mavsdk>=4.1,<5", f"numpy=={np.__version__[0]}.*"} <= set(shlex.split(install))


@pytest.mark.parametrize(("name", "version"), [("coverage", "7.4.4"), ("highspy", "1.8.0")])
def test_a_package_that_is_too_old_is_named_with_the_command_that_renews_it(tmp_path, name, version):
    prefix, variables = make_workspace(tmp_path)
    (tmp_path / ".venv").symlink_to(sys.prefix)

    result = run(prefix, pretend_installed(tmp_path, name, version, variables), *CHECK)

    complaint, install = result.stderr.splitlines()
    assert result.returncode == 2
    assert f"lacks {name}>=" in complaint
    assert complaint.endswith(f"(has {version}). Run:")
    assert install.startswith(f"  {tmp_path}/.venv/bin/python -m pip install ")


@pytest.mark.parametrize(
    ("python", "words"),
    [("/nowhere", "is '/nowhere', which is not a program"), ("true", "no working Python")],
)
def test_a_chosen_python_that_is_none_is_named(tmp_path, python, words):
    prefix, variables = make_workspace(tmp_path)

    result = run(prefix, variables | {"UAV_ROUTE_PLANNER_PYTHON": python}, *CHECK)

    assert result.returncode == 2
    assert words in result.stderr


@needs_ros2
@pytest.mark.parametrize("file", ["planner.launch.py", "simulation.launch.py"])
def test_ros2_launch_on_the_systems_python_says_what_to_install(tmp_path, file):
    _, variables = make_workspace(tmp_path)
    command = [SYSTEM_PYTHON, shutil.which("ros2"), "launch", "uav_route_planner", file]

    result = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)

    assert result.returncode == 1
    assert f"{tmp_path}/.venv/bin/python -m pip install" in result.stdout + result.stderr


@needs_ros2
def test_ros2_launch_on_the_systems_python_starts_a_node_that_plans(tmp_path):
    _, variables = make_workspace(tmp_path)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    observer = PlannerUnderTest()
    command = [SYSTEM_PYTHON, shutil.which("ros2"), "launch", "uav_route_planner", "planner.launch.py"]
    command += [f"namespace:={observer.namespace}/launched", "--noninteractive"]
    with observer, subprocess.Popen(command, env=variables) as launch:
        try:
            response = observer.ask(PlanDeliveries, "launched/plan_deliveries")
        finally:
            launch.send_signal(signal.SIGINT)

    assert response.plan.total_cost == pytest.approx(103.8)
    assert launch.returncode == 0
