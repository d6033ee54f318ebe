"""Export a plan that may come from anywhere."""

import logging
import math
import os
from operator import attrgetter
from pathlib import Path

from uav_route_planner.flight.schedule import schedule
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.export import export
from uav_route_planner.solver.verification.completion import completed
from uav_route_planner.solver.verification.verifier import faults

_log = logging.getLogger(__name__)

_MOST_FAULTS_SHOWN = 10
_ROUNDING = 0.1


def export_plan(scenario: Scenario, plan: Plan, format: str, path: str | os.PathLike[str]) -> None:
    """Write the plan as `qgc` (a folder of missions), `geojson`, `csv` or `html`.

    Raises InputError for a plan that does not belong to the scenario.
    """
    if found := faults(scenario, plan):
        hidden = len(found) - _MOST_FAULTS_SHOWN
        raise InputError(
            "the plan does not belong to this scenario:",
            *(f"  {fault}" for fault in found[:_MOST_FAULTS_SHOWN]),
            *([f"  and {hidden} more"] if hidden > 0 else []),
        )
    # The flight rules or the pads may have changed since. If not, this gives the same timetable.
    scheduled = schedule(scenario, completed(scenario, plan))
    if any(
        old.cruise_height_m and _differ(old, new)
        for old, new in zip(plan.routes, scheduled.routes, strict=True)
    ):
        _log.warning("the plan's heights, times or pads are not those of this scenario, and were set afresh")
    export(scenario, scheduled, format, Path(path))


def _differ(old: Route, new: Route) -> bool:
    figures = attrgetter("cruise_height_m", "departure_s", "landing_s", "pad_x_m", "pad_y_m")
    return math.dist(figures(old), figures(new)) > _ROUNDING
