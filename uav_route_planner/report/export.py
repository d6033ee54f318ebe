"""Write a plan in a format that another program, or a person, reads."""

import logging
from collections.abc import Callable
from pathlib import Path

from uav_route_planner.formats.output import write_folder_whole, write_whole
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

FORMATS = ("qgc", "geojson", "csv", "html")

_log = logging.getLogger(__name__)


def export(
    scenario: Scenario,
    plan: Plan,
    format: str,
    path: str | Path,
    warn: Callable[[str], None] = _log.warning,
    *,
    sea_level: bool = False,
) -> None:
    """Write a verified, scheduled plan of this scenario, whole or not at all. For qgc, `path` is a folder."""
    if sea_level and format != "qgc":
        raise InputError(
            f"only missions can be exported by sea level, but the format is {format!r}, not 'qgc'"
        )
    # Each writer is imported only when asked for: the command line reads FORMATS at every start.
    if format == "qgc":
        _write_missions(scenario, plan, Path(path), warn, sea_level)
    elif format == "geojson":
        from uav_route_planner.report.geojson import geojson_text

        write_whole(path, geojson_text(scenario, plan, warn))
    elif format == "csv":
        from uav_route_planner.report.sheet import delivery_sheet

        write_whole(path, delivery_sheet(scenario, plan))
    elif format == "html":
        from uav_route_planner.report.page import report_page

        write_whole(path, report_page(scenario, plan))
    else:
        raise InputError(f"unknown export format {format!r}: expected one of {', '.join(FORMATS)}")


def _write_missions(
    scenario: Scenario, plan: Plan, folder: Path, warn: Callable[[str], None], sea_level: bool
) -> None:
    """No mission may be left of a trip that is not flown; a file that is not this fleet's must stay."""
    from uav_route_planner.missions.qgc import MissionFiles, qgc_plans

    missions = qgc_plans(scenario, plan, warn, sea_level=sea_level)
    write_folder_whole(folder, missions)
    files, days = MissionFiles(uav.name for uav in scenario.uavs), plan.days
    for path in sorted(folder.glob("*.plan")):
        if path.name in missions:
            continue
        if (owner := files.trip_of(path.name)) is None:
            warn(f"{path} is no part of this plan, and was left as it is")
            continue
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"{path}: this earlier mission cannot be removed: {error.strerror}") from None
        uav, trip = owner
        why = f"has no trip {trip}" if uav in days else "does not fly"
        warn(f"{path} was removed, as that UAV {why} in this plan")
