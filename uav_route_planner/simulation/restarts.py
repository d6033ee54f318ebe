"""Ask the supervisor to kill a program and start it again: a file `NAME.restart`, beside its log."""

import math
from pathlib import Path

from uav_route_planner.formats.output import write_whole
from uav_route_planner.model.errors import InputError


def request_restart(folder: Path, name: str, off_s: float) -> None:
    """Have the program killed, and started again this many of the wall clock's seconds later."""
    write_whole(folder / f"{name}.restart", f"{off_s:.3f}\n")


def take_restart(folder: Path, name: str) -> float | None:
    """Remove the program's request and return its seconds, or None if there is none. Raises InputError."""
    path = folder / f"{name}.restart"
    try:
        text = path.read_text("utf-8-sig", errors="replace").strip()
    except FileNotFoundError:
        return None
    if not text:  # A shell makes the file before it writes to it.
        return None
    path.unlink(missing_ok=True)
    try:
        off_s = float(text)
    except ValueError:
        off_s = math.nan
    if not 0 <= off_s < math.inf:
        raise InputError(f"{path} holds {text[:40]!r}; expected the seconds for which {name} stays off")
    return off_s
