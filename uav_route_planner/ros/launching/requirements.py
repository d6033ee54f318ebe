"""What setup.py requires, and what of it a Python lacks.

As a script, given setup.py and extras, it reports on the Python that runs it.
"""

import ast
import json
import operator
import re
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from pathlib import Path
from typing import NamedTuple

ROS = "rclpy"
"""Asked for like an extra, but pip cannot install it."""

_UNUSED = ("coverage",)  # Harmless when absent: only an old one breaks Numba.
_COMPARISONS = {">=": operator.ge, "<": operator.lt}


class Survey(NamedTuple):
    """How fit one Python is. `unmet` has a line for each requirement that it does not meet."""

    python: str
    is_virtual: bool
    numpy_version: str | None
    ros_error: str
    unmet: list[str]


def requirements(setup_file: Path, extras: Sequence[str] = ()) -> list[str]:
    """Return the requirements with those of these extras. The file is not run: that needs setuptools."""
    nodes = list(ast.walk(ast.parse(setup_file.read_text(encoding="utf-8"))))
    constants = {ast.unparse(node.targets[0]): node.value for node in nodes if isinstance(node, ast.Assign)}
    keywords = {node.arg: node.value for node in nodes if isinstance(node, ast.keyword)}
    table = keywords["extras_require"]
    assert isinstance(table, ast.Dict)
    optional = {ast.literal_eval(key): row for key, row in zip(table.keys, table.values, strict=True) if key}
    rows = [keywords["install_requires"], *(optional[extra] for extra in extras if extra != ROS)]
    items = [item for row in rows if isinstance(row, ast.List) for item in row.elts]
    return [ast.literal_eval(constants.get(ast.unparse(item), item)) for item in items]


def lowest(requirement: str) -> str:
    """Return the requirement of exactly the lowest version that this one allows."""
    return f"{_name(requirement)}=={dict(_limits(requirement))['>=']}"


def survey(setup_file: Path, extras: Sequence[str]) -> Survey:
    """Report on the Python that is running."""
    ros_error = ""
    if ROS in extras:
        try:
            import_module("rclpy.node")
        except ImportError as error:
            ros_error = str(error).strip().partition("\n")[0]
    unmet = list(filter(None, map(_shortfall, requirements(setup_file, extras))))
    return Survey(sys.executable, sys.prefix != sys.base_prefix, _version("numpy"), ros_error, unmet)


def _shortfall(requirement: str) -> str | None:
    name = _name(requirement)
    if (version := _version(name)) is None:
        return None if name in _UNUSED else f"{requirement} (missing)"
    if all(_COMPARISONS[sign](_numbers(version), _numbers(limit)) for sign, limit in _limits(requirement)):
        return None
    return f"{requirement} (has {version})"


def _name(requirement: str) -> str:
    return re.split("[<>]", requirement)[0]


def _limits(requirement: str) -> list[tuple[str, str]]:
    return re.findall(r"(>=|<)([\d.]+)", requirement)


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _numbers(version: str) -> list[int]:
    release = re.split(r"[^\d.]", version)[0]
    return [*map(int, re.findall(r"\d+", release)), 0, 0, 0][:3]


if __name__ == "__main__":
    print(json.dumps(survey(Path(sys.argv[1]), sys.argv[2:])))
