"""Run a simulation's programs as one: when any of them dies, all end, and no process stays behind."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from uav_route_planner.model.errors import InputError
from uav_route_planner.simulation.programs import Program
from uav_route_planner.simulation.restarts import take_restart

_POLL_S = 0.1
_GRACE_S = 3.5  # The nodes wind down within 3 s, and `ros2 launch` loses patience after 5 s.
_LAST_LINES = 15
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_PR_SET_PDEATHSIG, _PR_CAPBSET_DROP, _PR_SET_CHILD_SUBREAPER = 1, 24, 36
_CAP_SYS_TIME = 25
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else lambda *_: 0


class _Part:
    """A running program. It writes straight to its log, so a slow terminal cannot hold it up."""

    def __init__(self, program: Program, folder: Path) -> None:
        self.program = program
        self._log = folder / f"{program.name}.log"
        self._read_bytes = 0
        self._last_lines: deque[str] = deque(maxlen=_LAST_LINES)
        self._off_until_s: float | None = None
        self._log.write_bytes(b"")
        self.process = self._start({})

    def _start(self, variables: Mapping[str, str]) -> "subprocess.Popen[bytes]":
        with self._log.open("ab") as log:
            return subprocess.Popen(
                self.program.command,
                env={**os.environ, "PYTHONUNBUFFERED": "1", **self.program.environment, **variables},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=lambda: _detach(self.program.core),
            )

    def restart_if_asked(self) -> None:
        """Kill it as a power cut does, and start it again once its time is up. Raises OSError."""
        try:
            off_s = take_restart(self._log.parent, self.program.name)
        except InputError as error:
            off_s = None
            _say(f"warning: {error}")
        if off_s is not None:
            self.signal_group(signal.SIGKILL)
            self.process.wait()
            self._off_until_s = time.monotonic() + off_s
        if self._off_until_s is not None and time.monotonic() >= self._off_until_s:
            self._off_until_s = None
            self.process = self._start(self.program.restart_environment)

    def has_died(self) -> bool:
        status = self.process.poll() if self._off_until_s is None else None
        return status is not None and not (status == 0 and self.program.may_finish)

    def relay(self) -> None:
        """Show the lines that it has completed since the last call."""
        has_ended = self.process.poll() is not None
        with suppress(FileNotFoundError), self._log.open("rb") as log:
            log.seek(self._read_bytes)
            for raw in log:
                if not (has_ended or raw.endswith(b"\n")):
                    break
                self._read_bytes += len(raw)
                if line := _COLOUR.sub("", raw.decode(errors="replace")).rstrip():
                    self._last_lines.append(line)
                    if not self.program.is_quiet:
                        _say(f"[{self.program.name}] {line}")

    def obituary(self) -> str:
        self.relay()
        status = self.process.returncode
        fate = f"ended with status {status}"
        if status < 0:
            fate = f"was ended by signal {-status} ({signal.strsignal(-status)})"
        words = "".join(f"\n    {line}" for line in self._last_lines) or " none."
        return f"{self.program.name} {fate}. Its last words, from {self._log}:{words}"

    def signal_group(self, number: int) -> None:
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, number)


def supervise(programs: Sequence[Program], folder: Path) -> int:
    """Run the programs, with their logs in the folder, and return the exit status.

    It is 1 when one has died, and 0 after a signal or the end of this process's parent.
    This takes over the process: its signals, and every child that it has.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    _prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))  # What a program leaves behind becomes our child.
    parent = os.getppid()
    folder.mkdir(parents=True, exist_ok=True)
    parts: list[_Part] = []
    faults: list[str] = []
    try:
        for program in programs:
            try:
                parts.append(_Part(program, folder))
            except OSError as error:
                faults.append(f"{program.name} could not start: {error}")
                break
        while not (faults or signals) and os.getppid() == parent:
            for part in parts:
                part.relay()
                try:
                    part.restart_if_asked()
                except OSError as error:
                    faults.append(f"{part.program.name} could not start again: {error}")
            faults = faults or [part.obituary() for part in parts if part.has_died()]
            time.sleep(_POLL_S)
    finally:
        _end(parts)
    for fault in faults:  # Last, so that the others' farewells do not bury it.
        _say(f"error: {fault}")
    return 1 if faults else 0


def _detach(core: int | None) -> None:
    """Give a program its own process group, so that Ctrl-C reaches it once; and let it not outlive us."""
    os.setpgrp()
    _prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    # A PX4 that joins Gazebo sets the machine's clock to the world's, in 1970, if it is allowed to.
    _prctl(_PR_CAPBSET_DROP, ctypes.c_ulong(_CAP_SYS_TIME))
    if core is not None and sys.platform == "linux":
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[core % len(cores)]})


def _end(parts: Sequence[_Part]) -> None:
    for part in parts:
        part.signal_group(signal.SIGINT)
    give_up_s = time.monotonic() + _GRACE_S
    while time.monotonic() < give_up_s and any(part.process.poll() is None for part in parts):
        time.sleep(_POLL_S)
    for part in parts:
        part.signal_group(signal.SIGKILL)  # PX4 never ends by itself once Gazebo's clock has stopped.
        part.process.wait()
    while strays := _children():
        for pid in strays:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    for part in parts:
        part.relay()


def _children() -> list[int]:
    children = []
    for status in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # It has just ended.
            if f"\nPPid:\t{os.getpid()}\n".encode() in (status / "status").read_bytes():
                children.append(int(status.name))
    return children


def _say(text: str) -> None:
    with suppress(OSError):  # The terminal or the launch may be gone; the programs must still be ended.
        print(text, flush=True)
