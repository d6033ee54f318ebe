"""Export a plan that may come from anywhere."""

import os
from pathlib import Path

from uav_route_planner.flight.schedule import schedule
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.export import export
from uav_route_planner.solver.completion import completed
from uav_route_planner.solver.verify import faults

_MOST_FAULTS_SHOWN = 10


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
    plan = completed(scenario, plan)
    if not all(route.cruise_height_m > 0 for route in plan.routes):
        plan = schedule(scenario, plan)
    export(scenario, plan, format, Path(path))
