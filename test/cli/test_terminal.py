"""Progress and Ctrl-C, on a real pseudo-terminal."""

import contextlib
import os
import re
import select
import subprocess
import sys

import psutil
from support.command import COMMAND, PAPER_SIZE, PATIENCE_S, environment, is_gone

from uav_route_planner import read_plan, read_scenario
from uav_route_planner.verify.verifier import faults

# Makes the terminal the controlling one, so that the kernel turns ^C into a signal to the foreground group.
LOG_IN = """
import fcntl, os, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
os.execv(sys.argv[1], sys.argv[1:])
"""


def read_until(terminal, pattern):
    text = ""
    with contextlib.suppress(OSError):  # The other end has closed.
        while not re.search(pattern, text) and select.select([terminal], [], [], PATIENCE_S)[0]:
            text += os.read(terminal, 65536).decode()
    assert re.search(pattern, text), text
    return text


def test_a_terminal_shows_progress_and_ctrl_c_even_twice_gives_the_best_plan_so_far(tmp_path):
    ours, theirs = os.openpty()
    arguments = [
        "plan",
        PAPER_SIZE,
        "--time-limit",
        "3600",
        "--threads",
        "1",
        "--output",
        tmp_path / "plan.json",
    ]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    command = subprocess.Popen(
        [sys.executable, "-c", LOG_IN, *COMMAND, *arguments],
        env=environment(TERM="xterm"),
        start_new_session=True,
        **streams,
    )
    os.close(theirs)
    try:
        read_until(ours, r"\r\x1b\[K[\d.]+ of 3600 s  cost [\d.]+ ")
        [worker] = psutil.Process(command.pid).children()
        assert os.getpgid(worker.pid) != command.pid
        os.write(ours, b"\x03\x03")
        screen = read_until(ours, "kg delivered")
        assert command.wait(PATIENCE_S) == 0
    finally:
        command.kill()
        os.close(ours)
    plan = read_plan(tmp_path / "plan.json")
    assert "best plan so far" in screen and "Traceback" not in screen and "signal" not in screen
    assert f"cost {plan.total_cost:.2f}" in screen
    assert faults(read_scenario(PAPER_SIZE), plan) == []
    assert is_gone(worker.pid)
