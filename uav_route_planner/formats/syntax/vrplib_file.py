"""The keys and sections of a file in the TSPLIB and VRPLIB format, and its look-alikes."""

import math
import re
from dataclasses import dataclass, field

from uav_route_planner.formats.problems import shown
from uav_route_planner.model.errors import InputError

_HEADING = re.compile(r"^[ \t]*([A-Za-z][A-Za-z_0-9]*)[ \t]*:?(.*)$", re.MULTILINE)
_MOST_HEADINGS = 200
_VRPLIB = re.compile(r"^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:?\s*\w", re.MULTILINE)
_SOLOMON = re.compile(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY|^\s*CUST NO\.", re.MULTILINE)
_CORDEAU = re.compile(r"\s*[0-7]( +\d+){3} *\n( *[\d.]+ +[\d.]+ *\n)+ *\d+( +-?[\d.]+){4}")
_DIMACS = re.compile(r"\s*\d+ +\d+ *\n[\d\s.-]+$")


@dataclass(frozen=True)
class Entry:
    """A key with its value, or a section with its numbers."""

    place: str
    text: str

    def numbers(self) -> list[float]:
        words = self.text.split()
        try:
            numbers = list(map(float, words))
        except ValueError:
            numbers = [math.nan]
        if not all(map(math.isfinite, numbers)):
            raise InputError(
                f"{self.place}: expected numbers, found {shown(next(filter(_is_no_number, words)))}"
            )
        return numbers

    def by_node(self, size: int, width: int) -> tuple[list[str], list[list[float]]]:
        """Return the nodes' numbers in rising order, and the values of each."""
        numbers = self.numbers()
        if len(numbers) != size * (width + 1):
            raise InputError(
                f"{self.place}: expected {size:,} rows, the DIMENSION, of a node and {width} more; "
                f"found {len(numbers):,} numbers"
            )
        rows = sorted(numbers[at : at + width + 1] for at in range(0, len(numbers), width + 1))
        first = 0 if rows[0][0] == 0 else 1
        if [row[0] for row in rows] != list(range(first, first + size)):
            raise InputError(f"{self.place}: expected each node from 1 to {size:,} once")
        return [str(node) for node in range(first, first + size)], [row[1:] for row in rows]

    def of_nodes(self, ids: list[str], width: int) -> list[list[float]]:
        """Return the values of each of these nodes, which must be all that it has."""
        own_ids, rows = self.by_node(len(ids), width)
        if own_ids != ids:
            raise InputError(f"{self.place}: numbers its nodes from {own_ids[0]}, unlike DEMAND_SECTION")
        return rows


@dataclass
class Entries:
    """A file's entries, from which a reader takes those that it knows."""

    source: str
    left: dict[str, Entry] = field(default_factory=dict)

    def take(self, name: str) -> Entry | None:
        return self.left.pop(name, None)

    def need(self, name: str) -> Entry:
        if (entry := self.take(name)) is None:
            raise InputError(f"{self.source}: {name} is missing")
        return entry

    def word(self, name: str, default: str = "") -> str:
        entry = self.take(name)
        return entry.text.strip('" \t\n').upper() if entry else default

    def number(self, name: str, low: float, high: float) -> float | None:
        if (entry := self.take(name)) is None:
            return None
        numbers = entry.numbers()
        if len(numbers) != 1 or not low <= numbers[0] <= high:
            found = shown(entry.text.strip())
            raise InputError(f"{entry.place}: expected a number from {low:,g} to {high:,.0f}, found {found}")
        return numbers[0]


def parse_vrplib(text: str, source: str) -> Entries:
    """Split a file at its words in capitals. Line ends must be `\\n`."""
    entries, headings = Entries(source), []
    for heading in _HEADING.finditer(text):
        headings.append(heading)
        if heading[1].upper() == "EOF" or len(headings) > _MOST_HEADINGS:
            break
    line, counted_to = 1, 0
    for heading, end in zip(headings, [*(later.start() for later in headings[1:]), len(text)], strict=True):
        line, counted_to = line + text.count("\n", counted_to, heading.start()), heading.start()
        name = heading[1].upper()
        place = f"{source}, line {line}, {name[:40]}"
        if name in entries.left and name != "COMMENT":
            raise InputError(f"{place}: is repeated")
        if name != "EOF":
            entries.left[name] = Entry(place, text[heading.start(2) : end])
    return entries


def is_vrplib(start: str) -> bool:
    return bool(_VRPLIB.search(start))


def other_benchmark(start: str) -> str | None:
    """Name the format of a file that starts so, if it is another that researchers have."""
    text = start.replace("\t", " ")
    if _SOLOMON.search(text):
        return "Solomon's format, for routing with time windows"
    if _CORDEAU.match(text):
        return "Cordeau's format, for routing with several depots or periods"
    return "the DIMACS format for split deliveries" if _DIMACS.match(text) else None


def _is_no_number(word: str) -> bool:
    try:
        return not math.isfinite(float(word))
    except ValueError:
        return True
