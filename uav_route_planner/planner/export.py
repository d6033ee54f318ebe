"""Export a plan that may come from anywhere."""

import logging
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from uav_route_planner.model.errors import InputError, UnschedulableError
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.replanning import delays_s, routes_of
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.planner.grounding import Grounding
from uav_route_planner.planner.refusal import refuse
from uav_route_planner.planner.replanning.cautions import barred
from uav_route_planner.planner.replanning.standing import Standing
from uav_route_planner.report.export import export
from uav_route_planner.schedule.day.so_far import SoFar
from uav_route_planner.schedule.pads import Spot
from uav_route_planner.schedule.scheduler import Scheduler
from uav_route_planner.verify.completion import completed
from uav_route_planner.verify.verifier import Verifier

_log = logging.getLogger(__name__)

_ROUNDING_M = _ROUNDING_COST = 0.01
_FOREIGN = "the plan does not belong to this scenario (give the same files and flags as for the plan):"


def export_plan(
    scenario: Scenario, plan: Plan, format: str, path: str | os.PathLike[str], *, sea_level: bool = False
) -> None:
    """Write the plan as `qgc` (a folder of missions), `geojson`, `csv` or `html`.

    Its times are kept if they are safe in this scenario; otherwise its routes are scheduled again.
    A fixed trip stays as it is, and gets no mission if its way has since closed.
    With `sea_level`, missions have the scenario's altitudes above sea level rather than heights above home.
    Raises InputError for a plan that does not belong to the scenario, needs a UAV that has no pad,
    or whose routes cannot be flown in time.
    """
    verifier, fixed = Verifier(scenario), plan.fixed
    grounding = Standing(scenario, plan, fixed.values()) if plan.replanning else Grounding(scenario)
    pads, flying = grounding.pads.positions, dict.fromkeys(route.uav for route in plan.open_routes)
    refuse("the plan needs UAVs that have no pad; plan the scenario again:", grounding.no_room(flying))
    given = plan
    if scenario.terrain:
        plan = _on_the_terrain(scenario, plan, verifier, pads)
    elif _follows_terrain(plan):
        raise InputError(
            "the plan was made over terrain, but this scenario has none; give the same --terrain"
        )
    refuse(_FOREIGN, verifier.faults(plan))
    _warn_of_other_airspace(scenario, given, plan)
    plan = completed(scenario, plan)
    if found := verifier.timetable_faults(plan) or list(_pad_faults(pads, plan)):
        had_times = any(
            route.cruise_height_m or route.departure_s or route.landing_s for route in plan.routes
        )
        try:
            plan = _scheduled_again(scenario, plan, pads)
        except UnschedulableError as error:
            raise InputError(
                "the plan's routes get no timetable in this scenario; plan the scenario again:",
                f"  {error}",
                *([f"  as it stands, {found[0]}"] if had_times else []),
            ) from error
        refuse("the plan's routes got no safe timetable:", verifier.timetable_faults(plan))
        if scenario.terrain and not _follows_terrain(given):
            found = ["it was made without the terrain"]
        if had_times:
            _log.warning(
                "the plan's heights, times or pads do not fit this scenario, and were set afresh: %s%s",
                found[0],
                f"; and {len(found) - 1} more" if found[1:] else "",
            )
    for warning in grounding.warnings(plan):
        _log.warning("%s", warning)
    if format == "qgc":
        plan = _without_barred_trips(scenario, plan)
    export(scenario, plan, format, Path(path), sea_level=sea_level)


def _scheduled_again(scenario: Scenario, plan: Plan, pads: dict[str, Spot]) -> Plan:
    fixed, so_far = plan.fixed, None
    if plan.replanning:
        at_s = plan.replanning.at_s
        so_far = SoFar(fixed=fixed, from_s=at_s, delays_s=delays_s(plan, fixed, at_s), pads=pads)
    routes = (
        route if (route.uav, route.trip) in fixed else _without_handover_times(route) for route in plan.routes
    )
    return Scheduler(scenario, so_far).schedule(replace(plan, routes=tuple(routes)))


def _without_barred_trips(scenario: Scenario, plan: Plan) -> Plan:
    left_out = set()
    for route, fault in barred(scenario, routes_of(plan, plan.fixed.values())):
        _log.warning("trip %d of %s has left, and gets no mission: %s", route.trip, route.uav, fault)
        left_out.add((route.uav, route.trip))
    return replace(
        plan, routes=tuple(route for route in plan.routes if (route.uav, route.trip) not in left_out)
    )


def _without_handover_times(route: Route) -> Route:
    waypoints = (
        replace(at, drops=tuple(replace(drop, time_s=0.0) for drop in at.drops)) for at in route.waypoints
    )
    return replace(route, waypoints=tuple(waypoints), battery_at_landing=0.0)


def _on_the_terrain(scenario: Scenario, plan: Plan, verifier: Verifier, pads: dict[str, Spot]) -> Plan:
    """Keep a plan that already follows the ground, and give any other the waypoints that it needs."""
    found = verifier.faults(plan) or verifier.timetable_faults(plan) or list(_pad_faults(pads, plan))
    if not found:
        return plan
    if plan.fixed:  # To lay the routes again would move those that have left.
        refuse(_FOREIGN, found)
    from uav_route_planner.planner.over_ground import laid_on_terrain  # Slow to import.

    return laid_on_terrain(scenario, plan, verifier)


def _follows_terrain(plan: Plan) -> bool:
    return any(route.max_height_m for route in plan.routes)


def _warn_of_other_airspace(scenario: Scenario, given: Plan, laid: Plan) -> None:
    if abs(laid.total_cost - given.total_cost) > _ROUNDING_COST:
        _log.warning("over this terrain the plan costs %.2f, not %.2f", laid.total_cost, given.total_cost)
    if scenario.open_airspace and not (scenario.no_fly_zones or scenario.terrain):
        passed = {at.vertex for route in given.routes for at in route.waypoints}
        if passed - scenario.vertex_by_id.keys():
            _log.warning(
                "the plan has turning points, but this scenario has no no-fly zones, so pads and fences "
                "take no account of any; give the same --no-fly-zones as for the plan"
            )


def _pad_faults(pads: dict[str, Spot], plan: Plan) -> Iterator[str]:
    """Drones stand on the scenario's pads, if it has any, so times from any others prove nothing."""
    for route in plan.routes if pads else ():
        if (off_m := math.dist((route.pad_x_m, route.pad_y_m), pads[route.uav])) > _ROUNDING_M:
            yield f"{route.uav}: leaves from {off_m:.2f} m beside its pad"
