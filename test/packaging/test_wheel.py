"""What `pip install` gives."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_the_wheel_holds_the_command_and_every_file_but_the_ros_layer(tmp_path):
    pytest.importorskip(
        "setuptools", minversion="70.1", reason="an older setuptools builds no wheel by itself"
    )
    package = tmp_path / "uav_route_planner"
    shutil.copytree(ROOT / package.name, package, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("setup.py", "pyproject.toml", "package.xml", "LICENSE"):
        shutil.copy(ROOT / file, tmp_path)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"

    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)

    sources = {str(path.relative_to(tmp_path)) for path in package.rglob("*") if path.is_file()}
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        (entry_points,) = (wheel.read(name) for name in wheel.namelist() if name.endswith("entry_points.txt"))
    assert packed == {name for name in sources if not name.startswith("uav_route_planner/ros/")}
    assert b"uav-route-planner = uav_route_planner.cli:main" in entry_points
