"""A workspace as the manual sets it up, on a system whose Python has only what rosdep installs."""

import os
import site
import sys
from pathlib import Path

from ament_index_python.packages import get_package_prefix

PACKAGE = "uav_route_planner"
SYSTEM_PYTHON = os.path.realpath(sys.executable)
_FROM_PIP = ("defusedxml", "highspy", "mavsdk", "networkx", "numba", "openpyxl", "pyomo", "pyproj", "scipy")
_FROM_PIP += ("shapely", "rasterio", "coverage", PACKAGE, "__editable__")


def make_workspace(folder, *, merged=False):
    """Lay it out, without `.venv`. Return the package's prefix, and the variables of a sourced shell."""
    prefix = folder / "install" if merged else folder / "install" / PACKAGE
    prefix.mkdir(parents=True)
    (folder / "install/.colcon_install_layout").touch()
    for part in ("bin", "lib", "share"):
        (prefix / part).symlink_to(Path(get_package_prefix(PACKAGE), part))
    system = folder / "system"
    system.mkdir()
    for entry in Path(site.getsitepackages()[0]).iterdir():
        if not entry.name.lower().startswith(_FROM_PIP):
            (system / entry.name).symlink_to(entry)
    (system / "python3").symlink_to(SYSTEM_PYTHON)
    (system / "python").symlink_to(SYSTEM_PYTHON)
    path = [entry for entry in os.environ["PATH"].split(os.pathsep) if not entry.startswith(sys.prefix)]
    variables = os.environ | {
        "AMENT_PREFIX_PATH": os.pathsep.join((str(prefix), os.environ["AMENT_PREFIX_PATH"])),
        "PATH": os.pathsep.join((str(system), *path)),
        "PYTHONPATH": os.pathsep.join((os.environ["PYTHONPATH"], str(system))),
    }
    for name in ("VIRTUAL_ENV", "UAV_ROUTE_PLANNER_PYTHON"):
        variables.pop(name, None)
    return prefix, variables
