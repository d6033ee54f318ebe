"""What scripts/env does where it cannot set anything up. CI runs the set-up itself on every change."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run_env(tmp_path):
    """Run scripts/env in a new copy of what it reads, with these programs in place of the real ones."""
    clone, programs = tmp_path / "a clone", tmp_path / "bin"
    programs.mkdir()
    for folder in ("scripts", "msg", "srv", "action"):
        shutil.copytree(ROOT / folder, clone / folder)
    for file in ("setup.py", "package.xml", "CMakeLists.txt"):
        shutil.copy(ROOT / file, clone)

    def run(*command, replaced=(), **variables):
        for name, body in dict(replaced).items():
            (programs / name).write_text(f"#!/bin/sh\n{body}\n")
            (programs / name).chmod(0o755)
        variables["PATH"] = f"{programs}:{os.environ['PATH']}"
        return subprocess.run(
            [clone / "scripts/env", *command], env=variables, capture_output=True, text=True, timeout=60
        )

    return run


def test_without_a_command_the_usage_is_shown(run_env):
    result = run_env()

    assert result.returncode == 2
    assert "Usage: scripts/env COMMAND" in result.stderr


def test_a_platform_without_wheels_is_told_its_two_ways_out(run_env):
    result = run_env("echo", "ran", replaced={"uname": "echo Linux aarch64"})

    assert (result.returncode, result.stdout) == (1, "")
    assert all(words in result.stderr for words in ("aarch64", "source its setup.bash", "pip install"))


def test_a_python_without_wheels_is_explained(run_env):
    result = run_env("echo", "ran", replaced={"uname": "echo Linux x86_64"}, PYTHON="false")

    assert (result.returncode, result.stdout) == (1, "")
    assert "Python 3.10 to 3.13" in result.stderr


def test_a_sourced_ros_without_rclpy_is_explained(run_env):
    result = run_env("echo", "ran", ROS_DISTRO="jazzy", AMENT_PREFIX_PATH="/opt/ros/jazzy", PYTHON="false")

    assert (result.returncode, result.stdout) == (1, "")
    assert "ros-jazzy-rclpy" in result.stderr
