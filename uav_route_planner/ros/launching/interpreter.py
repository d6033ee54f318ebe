"""Find the Python that has the packages from pip: `ros2` runs on the system's, which need not."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_package_share_directory

from uav_route_planner.model.errors import InputError
from uav_route_planner.ros.launching import requirements
from uav_route_planner.ros.launching.requirements import ROS, Survey

PYTHON_VARIABLE = "UAV_ROUTE_PLANNER_PYTHON"
PLANNER_NEEDS = (ROS,)
BRIDGE_NEEDS = (ROS, "px4")

_PACKAGE = "uav_route_planner"
_SYSTEM_PYTHON = "/usr/bin/python3"
_BAD_INPUT = 2


def find_python(needs: Sequence[str]) -> str:
    """Return the first Python that meets the requirements. Raises InputError with the command that helps."""
    setup_file = Path(get_package_share_directory(_PACKAGE), "setup.py")
    surveys = []
    for python in _candidates():
        survey = _survey(python, setup_file, needs)
        if not (survey.ros_error or survey.unmet):
            return survey.python
        surveys.append(survey)
    raise InputError(_advice(surveys, requirements.requirements(setup_file, needs)))


def switch_python(needs: Sequence[str] = ()) -> None:
    """Return if this Python will do. Otherwise start the program anew on one that does, or end it."""
    try:
        python = find_python(needs)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    if python != sys.executable:
        os.execve(python, [python, *sys.argv], os.environ | {PYTHON_VARIABLE: python})


def _candidates() -> list[str]:
    if given := os.environ.get(PYTHON_VARIABLE):
        if (found := shutil.which(os.path.expanduser(given))) is None:
            raise InputError(f"{PYTHON_VARIABLE} is '{given}', which is not a program")
        return [found]
    active = os.environ.get("VIRTUAL_ENV")
    pythons = [
        sys.executable if sys.prefix != sys.base_prefix else None,
        active and f"{active}/bin/python",
        str(_workspace() / ".venv/bin/python"),
        sys.executable,
        shutil.which("python3"),
        _SYSTEM_PYTHON,
    ]
    return [python for python in dict.fromkeys(pythons) if python and os.access(python, os.X_OK)]


def _workspace() -> Path:
    """Return the folder that holds colcon's `install`, which may be merged or have one for each package."""
    prefix = Path(get_package_prefix(_PACKAGE))
    if (prefix.parent / ".colcon_install_layout").exists():
        return prefix.parent.parent
    return prefix.parent


def _survey(python: str, setup_file: Path, needs: Sequence[str]) -> Survey:
    if python == sys.executable:
        return requirements.survey(setup_file, needs)
    command = [python, requirements.__file__, str(setup_file), *needs]
    try:
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return Survey(*json.loads(report.splitlines()[-1]))
    except (OSError, subprocess.CalledProcessError, ValueError, IndexError):
        return Survey(python, False, None, "it is no working Python 3.10 or later", [])


def _advice(surveys: Sequence[Survey], wanted: Sequence[str]) -> str:
    usable = [survey for survey in surveys if not survey.ros_error]
    if not usable:
        reasons = "".join(f"\n  {survey.python}: {survey.ros_error}" for survey in surveys)
        return (
            "found no Python that can run the nodes. Source ROS's setup.bash, and if you set "
            f"{PYTHON_VARIABLE}, name a virtual environment of ROS's own Python.{reasons}"
        )
    best = usable[0]
    # ROS's messages and the system's other packages are compiled for its major version of NumPy.
    held = [f"numpy=={best.numpy_version.partition('.')[0]}.*"] if best.numpy_version else []
    python, commands = best.python, []
    if not best.is_virtual:
        venv = _workspace() / ".venv"
        commands.append([best.python, "-m", "venv", "--system-site-packages", str(venv)])
        python = str(venv / "bin/python")
    commands.append([python, "-m", "pip", "install", *wanted, *held])
    if python != best.python and os.environ.get(PYTHON_VARIABLE):
        commands.append(["unset", PYTHON_VARIABLE])
    lines = "".join(f"\n  {shlex.join(command)}" for command in commands)
    return f"{best.python} lacks {', '.join(best.unmet)}. Run:{lines}"
