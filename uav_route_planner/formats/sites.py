"""Read a table of places on its own, as the network builder needs."""

from uav_route_planner.formats.parts.network import NetworkReader
from uav_route_planner.formats.problems import Problems, Warn, log_warning
from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.model.scenario import Origin, Vertex


def read_sites(path: PathLike, warn: Warn = log_warning) -> tuple[tuple[Vertex, ...], Origin | None]:
    """Return the places in a vertex table or a GeoJSON file, in metres, and their origin if on Earth."""
    with Problems(warn) as problems:
        places = NetworkReader(Source(str(path), problems)).vertices(path, origin=None)
    return tuple(places.vertex_by_id.values()), places.origin
