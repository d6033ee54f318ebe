"""From flags to a scenario, and to a place that can be written."""

import os
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from uav_route_planner.cli import terminal
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario


def scenario_of(options: Namespace) -> Scenario:
    """Read the scenario with the changes that the flags ask for. Refuse an output that is an input."""
    from uav_route_planner.formats.scenario_file import read_scenario
    from uav_route_planner.formats.syntax.text_file import files_read

    uav = {"range_loaded_km": options.range_loaded_km, "reserve": options.reserve}
    changes: dict[str, Any] = {
        "uav": {key: value for key, value in uav.items() if value is not None},
        "closed_edges": [{"from": start, "to": end} for start, end in options.closed_edge],
        "no_fly_zones": [str(path) for path in options.no_fly_zones],
        "unavailable_uavs": options.unavailable_uav,
    }
    overrides = {key: change for key, change in changes.items() if change}
    if getattr(options, "no_split", False):
        overrides["split_deliveries"] = False
    with files_read() as paths:
        scenario = read_scenario(
            options.scenario, orders_file=options.orders, overrides=overrides, warn=terminal.warn
        )
    _refuse_to_overwrite([*paths, getattr(options, "plan", None)], getattr(options, "output", None))
    return scenario


def _refuse_to_overwrite(inputs: list[Path | None], output: Path | None) -> None:
    if output is not None and os.path.isfile(output):
        for path in filter(None, inputs):
            if os.path.isfile(path) and path.samefile(output):
                raise InputError(f"{output}: is an input of this command, and would be overwritten")


def refuse_unwritable(path: Path) -> None:
    """Find out now, not after a long solve, that a file cannot be written. Leave no trace."""
    target = Path(os.path.realpath(path))
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if path.exists() and not path.is_file():
            return  # A pipe or a device. Opening it to try could block, or end its reader.
        folder = next(parent for parent in target.parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
