"""Change a scenario for one request."""

from dataclasses import replace
from typing import Any

from uav_route_planner.formats.gis.crs import Ground
from uav_route_planner.formats.parts.clearing import with_places_clear
from uav_route_planner.formats.parts.closures import read_closed_edges, read_unavailable, with_zones
from uav_route_planner.formats.parts.heights import check_heights
from uav_route_planner.formats.parts.orders import order_rows, read_orders
from uav_route_planner.formats.parts.positions import add_positions
from uav_route_planner.formats.parts.terrain import on_its_terrain
from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import Problems, Warn, log_warning
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.model.scenario import Scenario


def amend_scenario(
    scenario: Scenario,
    *,
    orders: Any = None,
    closed_edges: Any = (),
    no_fly_zones: Any = (),
    unavailable_uavs: Any = (),
    permitted_zones: Any = (),
    source: str = "request",
    warn: Warn = log_warning,
) -> Scenario:
    """Return the scenario with other orders, if given, and with further closures.

    Each argument takes what the scenario file's key of that name takes, and is checked in the same way.
    `permitted_zones` applies to these `no_fly_zones` only.
    In open airspace the orders may bring new places; the origin stays where it is.
    Raises InputError, whose messages start with `source`.
    """
    with Problems(warn) as problems:
        request = Source(source, problems, start_time=scenario.start_time)
        ground = Ground(scenario.vertices, scenario.origin)
        scenario_now = with_closures(scenario, request, closed_edges, unavailable_uavs)
        zones = {"no_fly_zones": no_fly_zones, "permitted_zones": permitted_zones}
        scenario_now = with_zones(scenario_now, ground, [(zones, request)])
        if orders is None:
            return with_places_clear(on_its_terrain(scenario_now, (), problems), source, request, None)
        rows = order_rows(orders, request, scenario.vertex_by_id, open_airspace=scenario.open_airspace)
        places = Places(dict(scenario.vertex_by_id), scenario.origin, on_terrain=scenario.terrain is not None)
        places.heights.above_origin.update(scenario.vertex_by_id)
        if scenario.open_airspace:
            add_positions(places, [rows])
        scenario_now = replace(
            scenario_now,
            vertices=tuple(places.vertex_by_id.values()),
            orders=read_orders(rows, places.vertex_by_id, {uav.depot for uav in scenario.uavs}),
        )
        scenario_now = on_its_terrain(scenario_now, places.heights.stated, problems)
        check_heights(places.heights, scenario_now, problems)
        return with_places_clear(scenario_now, source, request, None)


def with_closures(scenario: Scenario, source: Source, closed_edges: Any, unavailable_uavs: Any) -> Scenario:
    """Add closures to those that a scenario has, and their faults to the source's problems."""
    pairs = list(scenario.closed_edges)
    with source.problems.part():
        pairs += read_closed_edges(closed_edges, source, scenario.vertex_by_id, scenario.edges)
    grounded = scenario.unavailable_uavs | read_unavailable(unavailable_uavs, source, scenario.uav_by_name)
    return replace(scenario, closed_edges=tuple(dict.fromkeys(pairs)), unavailable_uavs=grounded)
