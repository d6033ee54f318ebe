"""What the terrain does to the edges of a graph."""

import math
from dataclasses import replace

import numpy as np

from uav_route_planner.model.airspace import BarredPair
from uav_route_planner.model.scenario import Edge, Scenario
from uav_route_planner.schedule.following import trouble_in_words
from uav_route_planner.schedule.profiles import profiles
from uav_route_planner.schedule.relief import FOLLOWED, relief_of

_MOST_PLACES_NAMED = 2000
"""Further edges are closed all the same, but without saying where their trouble lies."""


def with_edges_on_terrain(scenario: Scenario) -> Scenario:
    """Make each edge at least as long as it is flown, and close those that cannot follow the ground."""
    assert scenario.terrain is not None
    at = {vertex.id: (vertex.x_m, vertex.y_m, vertex.z_m) for vertex in scenario.vertices}
    ends_m = np.array([(at[edge.start], at[edge.end]) for edge in scenario.edges], float).reshape(-1, 2, 3)
    found = profiles(relief_of(scenario.terrain, scenario.flight), ends_m[:, 0], ends_m[:, 1])
    edges = tuple(
        Edge(edge.start, edge.end, flown_m, edge.one_way) if edge.length_m < flown_m < math.inf else edge
        for edge, flown_m in zip(scenario.edges, found.length_m.tolist(), strict=True)
    )
    barred = []
    for count, index in enumerate(np.flatnonzero(found.trouble != FOLLOWED).tolist()):
        edge = edges[index]
        cause = trouble_in_words(scenario, found, index) if count < _MOST_PLACES_NAMED else "the terrain"
        barred.append(BarredPair(edge.start, edge.end, f"{cause}, on edge '{edge.start}' - '{edge.end}'"))
    return replace(scenario, edges=edges, closed_edges=(*barred, *scenario.closed_edges))
