"""Show one text after another: in place on a terminal, and one below the other on anything else."""

import os
from typing import TextIO

from uav_route_planner.report.text import text_width


class Screen:
    def __init__(self, stream: TextIO, *, in_place: bool) -> None:
        self._stream = stream
        self._in_place = in_place and stream.isatty() and os.environ.get("TERM") != "dumb"
        self._size: tuple[int, int] | None = None
        self._lines: dict[int, str] = {}
        """What the terminal shows, by the row on which each line begins."""
        self._last = ""

    def show(self, text: str) -> None:
        """Raises OSError, such as BrokenPipeError when the reader has gone."""
        if self._in_place:
            self._write(self._repainted(text))
        elif text != self._last:
            self._write(("\n" if self._last else "") + text + "\n")
        self._last = text

    def _repainted(self, text: str) -> str:
        """Only lines that changed are written, so that a command stays selected while it is copied."""
        size = os.get_terminal_size(self._stream.fileno())
        columns, rows = size.columns or 80, size.lines or 24
        codes = []
        if self._size != (columns, rows):
            self._size, self._lines = (columns, rows), {}
            codes.append("\x1b[H\x1b[2J")
        lines, row = _laid_out(text.split("\n"), columns, rows)
        for at, line in lines.items():
            if self._lines.get(at) != line:
                # After a line that fills its row, erasing would take its last character.
                is_full = line and text_width(line) % columns == 0
                codes.append(f"\x1b[{at};1H{line}" + ("" if is_full else "\x1b[K"))
        self._lines = lines
        return "".join(codes) + f"\x1b[{row};1H\x1b[J"

    def _write(self, text: str) -> None:
        encoding = self._stream.encoding or "utf-8"
        self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        self._stream.flush()


def _laid_out(lines: list[str], columns: int, rows: int) -> tuple[dict[int, str], int]:
    """Return the lines that fit, by their first row, and the row after them, which is left to the cursor."""
    heights = [max(1, -(-text_width(line) // columns)) for line in lines]
    room = rows - 1 if sum(heights) < rows else rows - 2
    placed, row = {}, 1
    for index, (line, height) in enumerate(zip(lines, heights, strict=True)):
        if row + height - 1 > room:
            placed[row] = f"({len(lines) - index} more lines: run it without --watch)"[: columns - 1]
            return placed, row + 1
        placed[row] = line
        row += height
    return placed, row
