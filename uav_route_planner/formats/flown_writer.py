"""Append to the record of a flown day: JSON Lines, each written at once, so that a kill costs at most one."""

import hashlib
import json
import logging
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uav_route_planner.model.flown import FlownPoint

SUFFIX = ".flown.jsonl"
FORMAT = 1

_log = logging.getLogger(__name__)

_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.5, 10.0
_TOLERANCES = {"x_m": 0.3, "y_m": 0.3, "z_m": 0.3, "delay_s": 0.2, "battery_left": 0.01}


class FlownWriter:
    """One day's file, which goes on after a restart. A disk that fails is logged, and raises nothing."""

    def __init__(self, folder: Path, day_id: str) -> None:
        self._folder, self._day_id = folder, day_id
        self._descriptor: int | None = None
        self._is_failing = False

    def write(self, entry: str, fields: Mapping[str, Any]) -> bool:
        """Append a line, and say whether it was written."""
        try:
            if self._descriptor is None:
                self._open()
            self._append({"entry": entry, **fields})
        except OSError as error:
            if not self._is_failing:
                _log.warning("the record of the flown day in %s will have a gap: %s", self._folder, error)
            self._is_failing = True
            self.close()  # A line may be half written, which opening the file again mends.
            return False
        self._is_failing = False
        return True

    def close(self) -> None:
        if self._descriptor is not None:
            descriptor, self._descriptor = self._descriptor, None
            os.close(descriptor)

    def _open(self) -> None:
        ending = f"_{hashlib.sha256(self._day_id.encode()).hexdigest()[:12]}{SUFFIX}"
        self._folder.mkdir(parents=True, exist_ok=True)
        new = self._folder / f"{time.strftime('%Y-%m-%d_%H%M%S')}{ending}"
        path = min(self._folder.glob(f"*{ending}"), default=new)
        self._descriptor = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
        size = os.fstat(self._descriptor).st_size
        if size and os.pread(self._descriptor, 1, size - 1) != b"\n":
            os.write(self._descriptor, b"\n")
        self._append({"entry": "day", "format": FORMAT, "day_id": self._day_id})

    def _append(self, line: Mapping[str, Any]) -> None:
        assert self._descriptor is not None
        content = json.dumps(line, separators=(",", ":"), allow_nan=False).encode() + b"\n"
        while content:
            content = content[os.write(self._descriptor, content) :]


class TrackThinner:
    """Passes on only those points of a flight that even motion between the others would miss."""

    def __init__(self) -> None:
        self._kept: FlownPoint | None = None
        self._held: list[FlownPoint] = []

    def add(self, point: FlownPoint) -> list[FlownPoint]:
        """Return the points to keep, now that this one is known."""
        if self._kept is None:
            self._kept = point
            return [point._replace(after_gap=True)]
        if point.time_s < (self._held[-1] if self._held else self._kept).time_s + _SHORTEST_STEP_S:
            return []
        is_covered = point.time_s <= self._kept.time_s + _LONGEST_STEP_S and all(
            _lies_between(self._kept, held, point) for held in self._held
        )
        kept = [] if is_covered else self.finish()
        self._held.append(point)
        return kept

    def finish(self) -> list[FlownPoint]:
        """Return the newest point, unless it was passed on."""
        last, self._held = self._held[-1:], []
        self._kept = last[0] if last else self._kept
        return last


def _lies_between(start: FlownPoint, point: FlownPoint, end: FlownPoint) -> bool:
    share = (point.time_s - start.time_s) / (end.time_s - start.time_s)
    for name, tolerance in _TOLERANCES.items():
        first, value, last = (getattr(each, name) for each in (start, point, end))
        if abs(first + share * (last - first) - value) > tolerance:  # An unknown, as NaN, misses nothing.
            return False
    return True
