"""Run the real command, and watch real processes."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

TOP = Path(__file__).parents[2]
CASES = TOP / "test" / "cases"
PAPER_SIZE = TOP / "config" / "paper_size" / "scenario.yaml"
COMMAND = [sys.executable, "-m", "uav_route_planner"]
PATIENCE_S = 600
"""Long enough for the kernels to compile on a busy machine."""


def environment(**changes):
    path = os.pathsep.join(filter(None, [str(TOP), os.environ.get("PYTHONPATH")]))
    return {**os.environ, "PYTHONPATH": path, **changes}


def run(*arguments, **options):
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": environment()}
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], text=True, timeout=PATIENCE_S, **defaults | options
    )
    assert "Traceback" not in done.stderr
    return done


def eventually(condition, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
