"""Where a UAV may fly: the open edges of a graph, or the ways round the zones of open airspace."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from uav_route_planner.model.scenario import Edge, Scenario

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

CLEARANCE_TOLERANCE_M = 1e-6
"""Rounding must not break a clearance that is met exactly."""


Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""Calls a function with each item, perhaps in threads, and lists the results. It may raise to stop."""


class Detours(Protocol):
    """The ways round the zones between the places of open airspace, as seen from above.

    A length is infinite where there is no way. A long search shares out its work by the `Spread`.
    """

    def lengths_m(
        self, sources: Sequence[str], targets: Sequence[str], spread: Spread
    ) -> "NDArray[np.float64]":
        """Return a row for each source."""

    def matrix_m(self, places: Sequence[str], spread: Spread) -> "tuple[NDArray[np.float64], bool]":
        """Return the lengths between all the places, and False if those of far pairs are overestimates."""

    def length_m(self, start: str, end: str) -> float:
        """Return the length of the way through `turns`, which is never an overestimate."""

    def turns(self, start: str, end: str) -> Sequence[tuple[float, float]]:
        """Return the x_m and y_m of each turning point on the way."""

    def intrusion(self, place: str) -> str:
        """Say which zone or clearance the place lies in, as in "inside no-fly zone 'a'"; else ""."""

    def barriers(self, start: str, end: str) -> list[str]:
        """Name the zones that lengthen the way, or that leave none."""


class BarredPair(tuple[str, str]):
    """An entry of `closed_edges` that the planner adds itself, and so must explain."""

    cause: str

    def __new__(cls, start: str, end: str, cause: str) -> "BarredPair":
        pair = super().__new__(cls, (start, end))
        pair.cause = cause
        return pair


def generated_prefix(scenario: Scenario, stem: str) -> str:
    """Return a beginning for the names of generated waypoints that no vertex's name has."""
    prefix = f"{stem}_"
    while any(vertex.id.startswith(prefix) for vertex in scenario.vertices):
        prefix += "_"
    return prefix


def closures(scenario: Scenario) -> dict[Edge, str]:
    """Return each closed edge with what closes it, in words for the user."""
    pairs = {frozenset(pair): getattr(pair, "cause", "") for pair in scenario.closed_edges}
    closed = {}
    if pairs:
        for edge in scenario.edges:
            if (cause := pairs.get(frozenset((edge.start, edge.end)))) is not None:
                closed[edge] = cause or f"closed edge '{edge.start}' - '{edge.end}'"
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
    lines = shapely.STRtree(
        shapely.linestrings([(places[edge.start], places[edge.end]) for edge in scenario.edges])
    )
    areas = [shapely.Polygon(zone.polygon, zone.holes) for zone in scenario.no_fly_zones]
    found = [("", lines.query(areas, "intersects"))]
    if (near_m := scenario.zone_clearance_m - CLEARANCE_TOLERANCE_M) > 0:
        clearance = f"the {scenario.zone_clearance_m:g} m clearance of "
        found.insert(0, (clearance, lines.query(areas, "dwithin", distance=near_m)))
    return {
        scenario.edges[edge]: f"{part}no-fly zone '{scenario.no_fly_zones[zone].name}'"
        for part, (zones, edges) in found
        for zone, edge in zip(zones, edges, strict=True)
    }
