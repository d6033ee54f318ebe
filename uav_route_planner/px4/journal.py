"""An append-only file of records that survives a kill or a power cut at any moment."""

import fcntl
import json
import logging
import os
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_route_planner.model.errors import InputError, PlannerError

_log = logging.getLogger(__name__)

Record = dict[str, Any]


class JournalError(PlannerError):
    """A record could not be written, so what it announces must not be done."""


class Journal:
    """A line for each record: its CRC-32, and its JSON. One process has it open at a time."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "day.journal"
        self._length = 0
        """Of the whole records. What lies beyond is torn, and is cut off before the next."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("w")
        except OSError as error:
            raise InputError(f"the bridge cannot keep its journal in {folder}: {error.strerror}") from error
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            self._lock.close()
            raise InputError(
                f"another bridge keeps its journal in {folder}; stop it, or give this one its own namespace"
            ) from error

    def close(self) -> None:
        self._lock.close()

    def read(self) -> tuple[list[Record], bool]:
        """Return the records up to the first bad one, and whether whole ones are lost behind that."""
        try:
            lines = self.path.read_bytes().splitlines(keepends=True)  # An editor may have changed their ends.
        except FileNotFoundError:
            return [], False
        except OSError as error:
            raise InputError(f"the journal {self.path} cannot be read: {error.strerror}") from error
        if lines and not lines[-1].endswith((b"\n", b"\r")):
            del lines[-1]  # A kill has torn it.
        decoded = [*map(_decoded, lines), None]
        count = decoded.index(None)
        self._length = sum(map(len, lines[:count]))
        if is_damaged := count < len(lines):  # A kill tears a line before its end, so this is worse.
            self.keep_copy(f"line {count + 1} is damaged")
        return [record for record in decoded[:count] if record], is_damaged

    def keep_copy(self, why: str) -> None:
        """Set a copy aside for a person to read, since the next record replaces what cannot be used."""
        copy = self.path.with_suffix(".damaged")
        try:
            shutil.copyfile(self.path, copy)
            _log.error("%s: %s. A copy is in %s", self.path, why, copy)
        except OSError as error:
            raise InputError(f"{self.path}: {why}, and no copy can be kept: {error.strerror}") from error

    def begin(self, records: Sequence[Record]) -> None:
        """Replace the journal with one of these records, all or nothing. The old one is kept beside it."""
        lines, fresh = b"".join(map(_encoded, records)), self.path.with_suffix(".new")
        try:
            with fresh.open("wb") as file:
                file.write(lines)
                file.flush()
                os.fsync(file.fileno())
            if self.path.exists():
                shutil.copyfile(self.path, self.path.with_suffix(".previous"))
            fresh.replace(self.path)
            self._length = len(lines)
            sync_folder(self.path.parent)
        except OSError as error:
            raise self._error(error) from error

    def append(self, record: Record, *, sync: bool = True) -> None:
        """Without `sync` the record outlasts a kill, but a power cut only once a later one has it."""
        line = _encoded(record)
        try:
            with self.path.open("r+b") as file:
                if file.seek(0, os.SEEK_END) > self._length:
                    file.truncate(file.seek(self._length))
                file.write(line)
                file.flush()
                if sync:
                    os.fsync(file.fileno())
        except OSError as error:
            raise self._error(error) from error
        self._length += len(line)

    def _error(self, error: OSError) -> JournalError:
        return JournalError(f"the journal {self.path} cannot be written: {error.strerror}")


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _encoded(record: Record) -> bytes:
    text = json.dumps(record, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _decoded(line: bytes) -> Record | None:
    checksum, _, text = line.rstrip(b"\r\n").partition(b" ")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None
