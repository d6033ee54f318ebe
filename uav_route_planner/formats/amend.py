"""Change a scenario for one request."""

from dataclasses import replace
from typing import Any

from uav_route_planner.formats.gis.crs import Ground
from uav_route_planner.formats.parts.closures import read_closed_edges, read_unavailable, read_zones
from uav_route_planner.formats.parts.orders import read_orders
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
    source: str = "request",
    warn: Warn = log_warning,
) -> Scenario:
    """Return the scenario with other orders, if given, and with further closures.

    Each argument takes what the scenario file's key of that name takes, and is checked in the same way.
    Raises InputError, whose messages start with `source`.
    """
    with Problems(warn) as problems:
        request = Source(source, problems)
        ground = Ground(scenario.vertices, scenario.origin)
        scenario_now = with_closures(scenario, ground, request, closed_edges, no_fly_zones, unavailable_uavs)
        if orders is None:
            return scenario_now
        return replace(scenario_now, orders=read_orders(orders, request, scenario.vertex_by_id))


def with_closures(
    scenario: Scenario,
    ground: Ground,
    source: Source,
    closed_edges: Any,
    no_fly_zones: Any,
    unavailable_uavs: Any,
) -> Scenario:
    """Add closures to those that a scenario has, and their faults to the source's problems."""
    pairs, zones = list(scenario.closed_edges), list(scenario.no_fly_zones)
    with source.problems.part():
        pairs += read_closed_edges(closed_edges, source, scenario.vertex_by_id, scenario.edges)
    with source.problems.part():
        zones += read_zones(no_fly_zones, source, ground, len(zones))
    grounded = scenario.unavailable_uavs | read_unavailable(unavailable_uavs, source, scenario.uav_by_name)
    return replace(
        scenario,
        closed_edges=tuple(dict.fromkeys(pairs)),
        no_fly_zones=tuple(zones),
        unavailable_uavs=grounded,
    )
