"""Read the graph from its two tables, or from GeoJSON."""

from collections.abc import Container
from typing import Any

from uav_route_planner.formats.gis.crs import System, system_of_network, system_of_overlay
from uav_route_planner.formats.gis.geojson import Layer, is_geojson, read_layer
from uav_route_planner.formats.gis.kml import is_kml_path, read_kml
from uav_route_planner.formats.parts.edges import read_edges
from uav_route_planner.formats.parts.geojson_network import table_of_lines, table_of_points
from uav_route_planner.formats.parts.place_faults import join_position_cells, take_xy_as_degrees
from uav_route_planner.formats.parts.schemas import EDGES, VERTICES
from uav_route_planner.formats.parts.vertices import Places, place_vertices
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.syntax.json_file import read_json
from uav_route_planner.formats.tables.sources import Source, is_geojson_path, is_path
from uav_route_planner.formats.tables.table import read_rows
from uav_route_planner.model.scenario import Edge, Origin


class NetworkReader:
    """Reads the vertices, then the edges. A GeoJSON file that holds both is parsed once."""

    def __init__(self, source: Source, *, only_sites: bool = False) -> None:
        """`only_sites`: the vertices are places to serve, not the many points of a graph."""
        self._source, self._only_sites = source, only_sites
        self._vertex_file: tuple[Any, Layer, System] | None = None

    @property
    def vertex_file_has_lines(self) -> bool:
        return bool(self._vertex_file and self._vertex_file[1].lines)

    def vertices(self, value: Any, origin: Origin | None, names: Container[str] = ()) -> Places:
        """Read a table or the points of a GeoJSON file. `names` are ids that the scenario uses."""
        problems = self._source.problems
        layer = layer_of_file(value, self._source, names)
        if layer is None:
            rows = self._source.rows(value, VERTICES, names)
            join_position_cells(rows)
            if self._only_sites:
                take_xy_as_degrees(rows)
            return place_vertices(rows, origin, only_sites=self._only_sites)
        system = system_of_network(layer, problems)
        self._vertex_file = (self._source.path(value), layer, system)
        if layer.polygons:
            cause = "left out this polygon; to close the air over it, name the file under no_fly_zones too"
            problems.warn(layer.place(layer.polygons[0]), cause, others=len(layer.polygons) - 1)
        rows = read_rows(table_of_points(layer, system, names), VERTICES, problems)
        return place_vertices(rows, origin, only_sites=self._only_sites)

    def edges(self, value: Any, places: Places, source: Source) -> tuple[Edge, ...]:
        """Read a table or the lines of a GeoJSON file, whose bends are added to `places`."""
        problems = source.problems
        if self._vertex_file and is_path(value) and source.path(value) == self._vertex_file[0]:
            _, layer, system = self._vertex_file
        elif (own := layer_of_file(value, source, places.vertex_by_id)) is not None:
            layer, system = own, system_of_overlay(own, own.lines, places.ground, problems)
        else:
            return read_edges(source.rows(value, EDGES, places.vertex_by_id), places)
        if not layer.lines:
            problems.add(layer.source, "has no LineString features, so there are no edges")
        named = list(places.vertex_by_id)
        edges = read_edges(
            read_rows(table_of_lines(layer, system, places, problems), EDGES, problems), places, is_drawn=True
        )
        joined = {edge.start for edge in edges} | {edge.end for edge in edges}
        if (alone := [name for name in named if name not in joined]) and not problems:
            cause = f"no line ends or bends at the vertex {shown(alone[0])}, so it cannot be reached"
            problems.warn(layer.source, cause, others=len(alone) - 1)
        return edges


def layer_of_file(value: Any, source: Source, names: Container[str]) -> Layer | None:
    """Return the shapes of a GeoJSON or KML file, and None for any other table."""
    if is_kml_path(value):
        return read_kml(source.path(value), source.problems, source.encoding, names)
    if not is_geojson_path(value):
        return None
    path = source.path(value)
    document = read_json(path, source.problems, source.encoding, names)
    if path.suffix.lower() == ".json" and not is_geojson(document):
        return None
    return read_layer(document, str(path), source.problems)
