#!/usr/bin/env python3
"""What `colcon test` runs: the quick tests, on the nodes' Python. The arguments go to pytest."""

import os
import sys
from pathlib import Path

from uav_route_planner.ros.launching.interpreter import PLANNER_NEEDS, switch_python

ROOT = Path(__file__).resolve().parents[1]

switch_python(PLANNER_NEEDS)
os.chdir(ROOT)
quick = [line for line in (ROOT / "test/quick.txt").read_text().splitlines() if not line.startswith("#")]
# Humble's pytest is too old for the `pythonpath` of pyproject.toml.
os.environ["PYTHONPATH"] = os.pathsep.join((str(ROOT), str(ROOT / "test"), os.environ["PYTHONPATH"]))
os.execv(sys.executable, [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *quick, *sys.argv[1:]])
