"""Write a plan in a format that another program, or a person, reads."""

from pathlib import Path

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

FORMATS = ("qgc", "geojson", "csv", "html")


def export(scenario: Scenario, plan: Plan, format: str, path: str | Path) -> None:
    """Write a verified, scheduled plan of this scenario, whole or not at all. For qgc, `path` is a folder."""
    # Each writer is imported only when asked for: the command line reads FORMATS at every start.
    from uav_route_planner.formats.output import write_folder_whole, write_whole

    if format == "qgc":
        from uav_route_planner.flight.qgc import qgc_plans

        write_folder_whole(Path(path), qgc_plans(scenario, plan))
    elif format == "geojson":
        from uav_route_planner.report.geojson import geojson_text

        write_whole(Path(path), geojson_text(scenario, plan))
    elif format == "csv":
        from uav_route_planner.report.sheet import delivery_sheet

        write_whole(Path(path), delivery_sheet(scenario, plan))
    elif format == "html":
        from uav_route_planner.report.page import report_page

        write_whole(Path(path), report_page(scenario, plan))
    else:
        raise InputError(f"unknown export format {format!r}: expected one of {', '.join(FORMATS)}")
