"""Results go to standard output; messages and progress go to standard error."""

import contextlib
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import TextIO

from uav_route_planner.model.errors import InfeasibleError, InputError, PlannerError
from uav_route_planner.model.settings import Progress
from uav_route_planner.report.text import percent, printable

_CLEAR_LINE = "\r\x1b[K"
_DOUBLE_TAP_S = 2.0


class WarningHandler(logging.Handler):
    """Shows the library's log as warnings, each once: a command may solve twice."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._shown:
            self._shown.add(text)
            warn(text)


def show(text: str) -> None:
    """Print a result. A reader that has gone, such as `head`, is no error."""
    try:
        _write(sys.stdout, text + "\n")
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def tell(text: str) -> None:
    """Print a message, over the progress line if there is one."""
    _status("")
    with contextlib.suppress(OSError):
        _write(sys.stderr, "".join(printable(line) + "\n" for line in text.split("\n")))


def warn(text: str) -> None:
    tell(f"warning: {text}")


def tell_error(error: PlannerError) -> None:
    if isinstance(error, InputError):
        for problem in error.problems:
            tell(problem if problem.startswith(" ") else f"error: {problem}")
    else:
        tell(f"{'infeasible' if isinstance(error, InfeasibleError) else 'error'}: {error}")


def show_progress(progress: Progress, time_limit_s: float, label: str) -> None:
    cost, bound = progress.best_cost, progress.lower_bound
    parts = [f"{label}{progress.elapsed_s:.1f} of {time_limit_s:g} s"]
    parts.append("no plan yet" if cost is None else f"cost {cost:.2f}")
    if cost and bound is not None:
        parts += [f"bound {bound:.2f}", f"gap {percent(max(0.0, 1 - bound / cost), 2)}"]
    _status("  ".join([*parts, "(Ctrl-C to stop)"]))


def clear_progress() -> None:
    _status("")


@contextlib.contextmanager
def ctrl_c_as_event() -> Iterator[threading.Event]:
    """Turn Ctrl-C into an event. Another while that is set aborts, unless it is a double tap."""
    pressed, first_s = threading.Event(), 0.0

    def on_signal(*_: object) -> None:
        nonlocal first_s
        if not pressed.is_set():
            first_s = time.monotonic()
            pressed.set()
        elif time.monotonic() - first_s > _DOUBLE_TAP_S:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, on_signal)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)


def _status(line: str) -> None:
    """Replace the terminal's last line. One that wrapped could not be replaced, so it is cut."""
    if sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        with contextlib.suppress(OSError):
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            _write(sys.stderr, _CLEAR_LINE + line[: columns - 1])


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # It was closed before the start.
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes the stream again as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
