"""From flags to a scenario, and to a place that can be written."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from uav_route_planner.cli import terminal
from uav_route_planner.cli.assumptions import assumptions
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import assumed_ground

_PLAIN_KEYS = ("depot", "uavs", "demand_kg", "zone_clearance_m", "move_up_to_m", "terrain", "start_time")
"""The flags that are overrides of the same name."""
_UAV_KEYS = (
    *("capacity_kg", "range_km", "range_loaded_km", "reserve", "trips", "turnaround_s", "endurance_s"),
    *("max_stops", "cruise_speed_m_s", "available_from", "available_until"),
    *("available_from_s", "available_until_s"),
)


def scenario_of(options: Namespace, after: Plan | None = None) -> Scenario:
    """Read the scenario with the changes that the flags ask for. Refuse an output that is an input."""
    from uav_route_planner.formats.scenario_file import read_scenario
    from uav_route_planner.formats.syntax.text_file import files_read

    uav = {key: getattr(options, key) for key in _UAV_KEYS}
    changes: dict[str, Any] = {
        "uav": {key: value for key, value in uav.items() if value is not None},
        "closed_edges": [{"from": start, "to": end} for start, end in options.closed_edge],
        "no_fly_zones": [str(path) for path in options.no_fly_zones],
        "permitted_zones": options.permitted_zone,
        "unavailable_uavs": options.unavailable_uav,
        "order_columns": dict(map(_key_and_heading, options.order_column)),
        **{key: getattr(options, key) for key in _PLAIN_KEYS},
    }
    overrides = {key: change for key, change in changes.items() if change}
    if getattr(options, "no_split", False):
        overrides["split_deliveries"] = False
    with files_read() as paths:
        scenario = read_scenario(
            options.scenario, orders_file=options.orders, overrides=overrides, after=after, warn=terminal.warn
        )
    for output in ("output", "report"):
        refuse_to_overwrite([*paths, getattr(options, "plan", None)], getattr(options, output, None))
    refuse_to_overwrite([getattr(options, "after", None)], getattr(options, "report", None))
    return scenario


def assumed(scenario: Scenario, options: Namespace) -> str:
    """Return what was assumed for a list of places, and nothing for any other input."""
    from uav_route_planner.formats.file_kinds import kind_of_file

    return assumptions(scenario, options) if kind_of_file(options.scenario) == "list" else ""


def _key_and_heading(choice: str) -> tuple[str, str]:
    key, _, heading = choice.partition("=")
    if not heading.strip():
        raise InputError(f"--order-column is {choice!r}; expected vertex=HEADING or demand_kg=HEADING")
    return key.strip(), heading


def say_ground(scenario: Scenario, say: Callable[[str], None]) -> None:
    if note := assumed_ground(scenario):
        say(f"Note: {note}; give --terrain where there are hills.")


def refuse_to_overwrite(inputs: list[Path | None], output: Path | None) -> None:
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
