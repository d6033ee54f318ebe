"""Which edges may be flown, given the closed edges and the no-fly zones."""

from uav_route_planner.model.scenario import Edge, Scenario


def closures(scenario: Scenario) -> dict[Edge, str]:
    """Return each closed edge with what closes it, in words for the user."""
    pairs = {frozenset(pair) for pair in scenario.closed_edges}
    closed = {}
    if pairs:
        for edge in scenario.edges:
            if frozenset((edge.start, edge.end)) in pairs:
                closed[edge] = f"closed edge '{edge.start}' - '{edge.end}'"
    if scenario.no_fly_zones and scenario.edges:
        closed.update(_closed_by_zones(scenario))
    return closed


def open_edges(scenario: Scenario) -> tuple[Edge, ...]:
    """Return the edges that a UAV may fly."""
    closed = closures(scenario)
    return tuple(edge for edge in scenario.edges if edge not in closed) if closed else scenario.edges


def _closed_by_zones(scenario: Scenario) -> dict[Edge, str]:
    import shapely  # Slow to import, and most scenarios have no zones.

    places = {vertex.id: (vertex.x_m, vertex.y_m) for vertex in scenario.vertices}
    lines = shapely.linestrings([(places[edge.start], places[edge.end]) for edge in scenario.edges])
    areas = [shapely.Polygon(zone.polygon, zone.holes) for zone in scenario.no_fly_zones]
    zones, edges = shapely.STRtree(lines).query(areas, predicate="intersects")
    return {
        scenario.edges[edge]: f"no-fly zone '{scenario.no_fly_zones[zone].name}'"
        for zone, edge in zip(zones, edges, strict=True)
    }
