"""In open airspace, say which places lie in a no-fly zone, and move them out if the user allows it."""

import math
from dataclasses import replace

from uav_route_planner.formats.parts.place_list import option
from uav_route_planner.formats.parts.terrain import on_its_terrain
from uav_route_planner.formats.problems import listed
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.model.scenario import Scenario

_MOST_SPELT_OUT = 10


def with_places_clear(scenario: Scenario, name: str, source: Source, up_to_m: float | None) -> Scenario:
    """Return the scenario with its places moved by at most `up_to_m`, which is None for a request.

    `name` is the input's in warnings, and `source` is where the option would be given.
    """
    if not scenario.open_airspace or not scenario.no_fly_zones or source.problems:
        return scenario
    from uav_route_planner.formats.clear_points import crowded_places, moved_clear  # Slow to import.

    clearance_m = scenario.zone_clearance_m
    crowded = crowded_places(scenario.vertices, scenario.no_fly_zones, clearance_m)
    vertices, moved, left = moved_clear(scenario.vertices, crowded, up_to_m or 0.0)
    used = {order.vertex for order in scenario.orders} | {uav.depot for uav in scenario.available_uavs}
    left = [found for found in left if found.place.id in used]
    for found in moved:
        fault = found.fault("no-fly zone", clearance_m)
        source.problems.warn(name, f"{fault}, so it is moved {found.way_out(scenario.origin)}")
    for found in left[:_MOST_SPELT_OUT]:
        flag = option(source, "move_up_to_m", str(math.ceil(found.move_m)))
        source.problems.warn(
            name,
            f"{found.fault('no-fly zone', clearance_m)} ({found.landmark(scenario.origin)}), "
            f"so no UAV can go there; the nearest clear point is {found.way_out(scenario.origin)}"
            + ("" if up_to_m is None else f". To use it, give {flag}"),
        )
    if rest := [found.place.id for found in left[_MOST_SPELT_OUT:]]:
        source.problems.warn(name, f"{len(rest):,} more places lack their clearance: {listed(rest)}")
    return on_its_terrain(replace(scenario, vertices=vertices), (), source.problems) if moved else scenario
