"""From a file of sites and a file of obstacles to the two tables of a scenario's graph."""

import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from uav_route_planner.formats.csv_writer import csv_text
from uav_route_planner.formats.output import write_folder_whole
from uav_route_planner.formats.polygons import read_polygons
from uav_route_planner.formats.problems import refuse_above
from uav_route_planner.formats.sites import read_sites
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Origin, Vertex
from uav_route_planner.network.corridors import build_corridors

MAX_SITES = 2_000
"""Every pair of sites gets a path, and every site a distance to every turning point."""

MAX_CORNERS = 200_000
MAX_CLEARANCE_M = 100_000

_log = logging.getLogger(__name__)


def build_network_files(
    sites_path: str | Path,
    obstacles_path: str | Path,
    clearance_m: float,
    output_folder: str | Path,
    warn: Callable[[str], None] = _log.warning,
) -> str:
    """Write vertices.csv and edges.csv, both or neither, and return a line that sums them up."""
    if not 0 <= clearance_m <= MAX_CLEARANCE_M:
        raise InputError(f"the clearance is {clearance_m:g} m; expected 0 to {MAX_CLEARANCE_M} m")
    folder = Path(output_folder)
    if Path(sites_path).resolve() in ((folder / name).resolve() for name in ("vertices.csv", "edges.csv")):
        raise InputError(f"{sites_path}: the network would replace this file; choose another output folder")
    sites, origin = read_sites(sites_path, warn)
    if not sites:
        raise InputError(f"{sites_path}: has no sites")
    refuse_above(MAX_SITES, len(sites), "sites", str(sites_path))
    obstacles = read_polygons(obstacles_path, origin, sites, warn)
    corners = sum(len(ring) for obstacle in obstacles for ring in (obstacle.polygon, *obstacle.holes))
    refuse_above(MAX_CORNERS, corners, "corners", str(obstacles_path))
    try:
        vertices, edges = build_corridors(sites, obstacles, clearance_m)
    except InputError as error:
        raise InputError(*(f"{sites_path}: {problem}" for problem in error.problems)) from None
    edge_table = csv_text(("from", "to"), [(edge.start, edge.end) for edge in edges])
    write_folder_whole(folder, {"vertices.csv": _vertex_table(vertices, origin), "edges.csv": edge_table})
    return (
        f"Wrote vertices.csv and edges.csv in {folder}. Sites: {len(sites)}, "
        f"intermediate vertices: {len(vertices) - len(sites)}, edges: {len(edges)}, "
        f"length: {math.fsum(edge.length_m for edge in edges) / 1000:.1f} km."
    )


def _vertex_table(vertices: Sequence[Vertex], origin: Origin | None) -> str:
    """Give positions as the sites were given, so that the table suits any origin that they suit."""
    if origin is None:
        header = ("id", "x_m", "y_m", "z_m")
        rows = [(vertex.id, vertex.x_m, vertex.y_m, vertex.z_m) for vertex in vertices]
    else:
        header, frame, rows = ("id", "lat", "lon", "alt_m"), LocalFrame(origin), []
        for vertex in vertices:
            lat, lon, alt_m = frame.to_wgs84(vertex.x_m, vertex.y_m, vertex.z_m)
            rows.append((vertex.id, round(lat, 9), round(lon, 9), round(alt_m, 3)))
    columns = 4 if any(row[3] for row in rows) else 3
    return csv_text(header[:columns], [row[:columns] for row in rows])
