"""Tell which kind of file is given as a scenario."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

from uav_route_planner.formats.syntax.vrplib_file import is_vrplib, other_benchmark
from uav_route_planner.model.errors import InputError

_LIST_FILE = re.compile(r".*\.(csv|tsv|geojson|kml|kmz|xls[xm]?(#.+)?|ods)", re.IGNORECASE | re.DOTALL)
_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')
_SCENARIO_KEY = re.compile(
    r"""\b(format|vertices|edges|network|depots|orders|open_airspace|uav|flight)["']?\s*:"""
)
_START_BYTES = 16_384


def kind_of_file(path: Path) -> Literal["scenario", "list", "vrplib"]:
    """Go by the file's name, and where that leaves doubt, by its start. Refuse other benchmark formats."""
    suffix = path.suffix.lower()
    if _LIST_FILE.fullmatch(path.name):
        return "list"
    start = "" if suffix in (".yaml", ".yml") else _start(path)
    if _SCENARIO_KEY.search(start) and suffix != ".vrp":
        return "scenario"
    if _GEOJSON.search(start):
        return "list"
    if name := other_benchmark(start):
        raise InputError(f"{path}: is in {name}, which is not read; of such formats only VRPLIB is")
    if suffix == ".vrp" or is_vrplib(start):
        return "vrplib"
    # Spreadsheets save cells between tabs as .txt.
    return "list" if suffix == ".txt" and start.strip() and not start.lstrip().startswith("#") else "scenario"


def _start(path: Path) -> str:
    """Return the first ASCII characters of a file. A pipe can be read only once, so is left alone."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(_START_BYTES).replace(b"\0", b"").decode("ascii", "ignore")
            return "\n".join(start.splitlines())
    return ""
