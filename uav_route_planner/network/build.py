"""From a file of sites and a file of obstacles to the two tables of a scenario's graph."""

import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from uav_route_planner.formats.csv_writer import csv_text
from uav_route_planner.formats.output import write_folder_whole
from uav_route_planner.formats.problems import refuse_above
from uav_route_planner.formats.sites import read_sites
from uav_route_planner.formats.zones.obstacles import read_obstacles
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, NoFlyZone, Origin, Vertex
from uav_route_planner.network.corridors import build_corridors
from uav_route_planner.network.nearby import Network, build_among_nearby
from uav_route_planner.network.site_check import offer, sites_moved_clear

MAX_SITES = 2_000
"""Every pair of sites gets a path, and every site a distance to every turning point."""

MAX_CORNERS = 200_000
_ALWAYS_USED_CORNERS = 10_000
MAX_CLEARANCE_M = 100_000

_log = logging.getLogger(__name__)


def build_network_files(
    sites_path: str | Path,
    obstacles_path: str | Path | None,
    clearance_m: float,
    output_folder: str | Path,
    warn: Callable[[str], None] = _log.warning,
    move_up_to_m: float = 0.0,
    *,
    permitted_zones: Sequence[str] = (),
    ceiling_m: float | None = None,
) -> str:
    """Write vertices.csv and edges.csv, both or neither, and return a line that sums them up."""
    if not 0 <= clearance_m <= MAX_CLEARANCE_M:
        raise InputError(f"the clearance is {clearance_m:g} m; expected 0 to {MAX_CLEARANCE_M} m")
    folder = Path(output_folder)
    if Path(sites_path).resolve() in ((folder / name).resolve() for name in ("vertices.csv", "edges.csv")):
        raise InputError(f"{sites_path}: the network would replace this file; choose another output folder")
    sites, origin, has_altitudes = read_sites(sites_path, warn)
    if not sites:
        raise InputError(f"{sites_path}: has no sites")
    refuse_above(MAX_SITES, len(sites), "sites", str(sites_path))
    choices: dict[str, Any] = {
        "permitted_zones": permitted_zones,
        "ceiling_m": ceiling_m,
        "sites_path": sites_path,
    }
    obstacles = (
        () if obstacles_path is None else read_obstacles(obstacles_path, origin, sites, warn, **choices)
    )
    if permitted_zones and obstacles_path is None:
        raise InputError("--permitted-zone needs --obstacles, whose zones it names")
    sites = sites_moved_clear(sites, obstacles, clearance_m, origin, move_up_to_m, warn)

    def build(among: Sequence[NoFlyZone]) -> Network:
        refuse_above(MAX_CORNERS, _corners(among), "corners near the sites", str(obstacles_path))
        try:
            return build_corridors(sites, among, clearance_m, lambda found: offer(found, origin))
        except InputError as error:
            raise InputError(*(f"{sites_path}: {problem}" for problem in error.problems)) from None

    is_large = _corners(obstacles) > _ALWAYS_USED_CORNERS
    vertices, edges = (
        build_among_nearby(sites, obstacles, clearance_m, build) if is_large else build(obstacles)
    )
    relief_m = max(site.z_m for site in sites) - min(site.z_m for site in sites)
    if relief_m > FlightRules().floor_m and len(vertices) > len(sites):
        warn(
            f"{sites_path}: the sites' heights differ by {relief_m:.0f} m, and the ground between them is "
            "taken to slope evenly; give the scenario terrain, or check the intermediate vertices' heights"
        )
    edge_table = _edge_table(edges, clearance_m if obstacles else 0.0)
    vertex_table = _vertex_table(vertices, origin, "alt_m" if has_altitudes else "z_m")
    write_folder_whole(folder, {"vertices.csv": vertex_table, "edges.csv": edge_table})
    return (
        f"Wrote vertices.csv and edges.csv in {folder}. Sites: {len(sites)}, "
        f"intermediate vertices: {len(vertices) - len(sites)}, edges: {len(edges)}, "
        f"length: {math.fsum(edge.length_m for edge in edges) / 1000:.1f} km."
    )


def _corners(obstacles: Sequence[NoFlyZone]) -> int:
    return sum(len(ring) for obstacle in obstacles for ring in (obstacle.polygon, *obstacle.holes))


def _edge_table(edges: Sequence[Edge], clearance_m: float) -> str:
    """State the clearance, so that a scenario keeps its pads and their hops as far from the obstacles."""
    columns = 3 if clearance_m else 2
    rows = [(edge.start, edge.end, clearance_m)[:columns] for edge in edges]
    return csv_text(("from", "to", "obstacle_clearance_m")[:columns], rows)


def _vertex_table(vertices: Sequence[Vertex], origin: Origin | None, height_key: str) -> str:
    """Give positions and heights as the sites did, so that the table suits any origin that they suit."""
    if origin is None:
        header = ("id", "x_m", "y_m", height_key)
        rows = [(vertex.id, vertex.x_m, vertex.y_m, vertex.z_m) for vertex in vertices]
    else:
        header, frame, rows = ("id", "lat", "lon", height_key), LocalFrame(origin), []
        for vertex in vertices:
            lat, lon, alt_m = frame.to_wgs84(vertex.x_m, vertex.y_m, vertex.z_m)
            rows.append((vertex.id, round(lat, 9), round(lon, 9), round(alt_m, 3)))
    columns = 4 if any(row[3] for row in rows) else 3
    return csv_text(header[:columns], [row[:columns] for row in rows])
