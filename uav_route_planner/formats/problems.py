"""Collect what is wrong with an input, so that the user hears of several faults at once."""

import difflib
import heapq
import logging
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from uav_route_planner.model.errors import InputError

Warn = Callable[[str], None]

MAX_PROBLEMS = 25
"""Reading stops here: a longer list helps nobody, and each suggestion takes time."""

_LONGEST_SHOWN = 60


def log_warning(message: str) -> None:
    """Send a warning to the `uav_route_planner` logger, which by default prints to standard error."""
    logging.getLogger("uav_route_planner").warning(message)


class TooManyProblemsError(InputError):
    """Reading was given up."""


class Problems:
    """The faults found so far. Leaving its `with` block raises them as one InputError."""

    def __init__(self, warn: Warn = log_warning) -> None:
        self._warn = warn
        self._warned: set[str] = set()
        self._found: list[str] = []

    def __enter__(self) -> "Problems":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, TooManyProblemsError):
            raise InputError(*self._found, "... and perhaps more; mend these first") from None
        if isinstance(error, InputError):
            raise InputError(*self._found, *error.problems) from None
        if error is None and self._found:
            raise InputError(*self._found)

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: str, cause: str) -> None:
        self._record(f"{place}: {cause}")

    def warn(self, place: str, cause: str, *, others: int = 0) -> None:
        """Warn once. `others` counts further rows with the same cause."""
        message = f"{place}: {cause}" + (f" (and {others:,} more like it)" if others else "")
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)

    @contextmanager
    def part(self) -> Iterator[None]:
        """Let one part of the input fail outright while the other parts are still read."""
        try:
            yield
        except TooManyProblemsError:
            raise
        except InputError as error:
            for problem in error.problems:
                self._record(problem)

    def _record(self, problem: str) -> None:
        if len(self._found) == MAX_PROBLEMS:
            raise TooManyProblemsError
        self._found.append(problem)


def refuse_above(limit: int, count: int, what: str, place: str) -> None:
    if count > limit:
        raise InputError(f"{place}: more than the limit of {limit:,} {what}")


def shown(value: object) -> str:
    """Return a value as a message quotes it: short, on one line, with control characters escaped."""
    if isinstance(value, str):
        return repr(value[:_LONGEST_SHOWN] + ("..." if len(value) > _LONGEST_SHOWN else ""))
    if value is None:
        return "nothing"
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, int) and value.bit_length() > 64:
        return "a huge number"
    return "a list" if isinstance(value, list | tuple) else reprlib.repr(value)


def listed(values: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(shown, values[:most])) + (", ..." if len(values) > most else "")


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known word that was most likely meant, if any is close."""
    folded = word.casefold()[:_LONGEST_SHOWN]
    by_folded = {name.casefold(): name for name in known}
    # Comparing in full with every name of a large network takes seconds, so shortlist by shared letter pairs.
    pairs = {folded[at : at + 2] for at in range(len(folded) - 1)}
    shortlist = heapq.nlargest(
        200, by_folded, key=lambda name: sum(map(name.__contains__, pairs)) - abs(len(name) - len(folded)) / 2
    )
    matches = difflib.get_close_matches(folded, shortlist, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a suggestion to end a message with, or nothing."""
    match = closest(word, known)
    return "" if match is None else f"; did you mean {shown(match)}?"


def unknown_key(key: object, known: Sequence[str]) -> str:
    """Say that a key is not one of `known`, and what may have been meant."""
    if isinstance(key, str) and key.isdigit():
        hint = "; inside { } a comma separates keys, so write numbers with a decimal point"
    elif isinstance(key, str) and ":" in key:
        hint = "; a colon needs a space after it"
    else:
        hint = did_you_mean(key, known) if isinstance(key, str) else ""
    return f"unknown key {shown(key)}" + (hint or f"; expected one of {', '.join(known)}")
