"""The edges that a user is shown as closed."""

from uav_route_planner.model.airspace import closures
from uav_route_planner.model.scenario import Edge, Scenario


def shown_closures(scenario: Scenario) -> dict[Edge, str]:
    """Return each closed edge with what closes it, be that the user, a zone or the terrain."""
    if scenario.terrain is None or not scenario.edges:
        return closures(scenario)
    from uav_route_planner.schedule.edge_ground import with_edges_on_terrain  # Slow to import.

    flown = with_edges_on_terrain(scenario)
    closed = closures(flown)
    return {
        own: closed[edge] for own, edge in zip(scenario.edges, flown.edges, strict=True) if edge in closed
    }
