"""Read a table of places on its own, as the network builder needs."""

from typing import NamedTuple

from uav_route_planner.formats.parts.heights import check_heights
from uav_route_planner.formats.parts.network import NetworkReader
from uav_route_planner.formats.problems import Problems, Warn, log_warning
from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.model.scenario import Origin, Scenario, Vertex


class Sites(NamedTuple):
    vertices: tuple[Vertex, ...]
    origin: Origin | None
    """None unless they are on Earth."""
    has_altitudes: bool
    """Whether their heights count from the sea, rather than from a scenario's origin."""


def read_sites(path: PathLike, warn: Warn = log_warning) -> Sites:
    """Return the places in a table, a GeoJSON or a KML file, in metres."""
    with Problems(warn) as problems:
        places = NetworkReader(Source(str(path), problems), only_sites=True).vertices(path, origin=None)
        sites = tuple(places.vertex_by_id.values())
        check_heights(
            places.heights,
            Scenario(vertices=sites, edges=(), uavs=(), orders=(), origin=places.origin),
            problems,
        )
    return Sites(sites, places.origin, places.heights.has_altitudes)
