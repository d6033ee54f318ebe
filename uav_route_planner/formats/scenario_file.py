"""Read a scenario from its YAML file, or from the same document as Python data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uav_route_planner.formats.amend import with_closures
from uav_route_planner.formats.parts import schemas
from uav_route_planner.formats.parts.document import Document, Layer
from uav_route_planner.formats.parts.fleet import read_fleet
from uav_route_planner.formats.parts.network import NetworkReader
from uav_route_planner.formats.parts.orders import read_orders
from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import Problems, Warn, log_warning, shown
from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.formats.syntax.yaml_file import read_yaml
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.sources import Source, is_geojson_path
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, Order, Origin, Scenario, Uav


def read_scenario(
    path: PathLike,
    *,
    orders_file: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    overrides_source: str = "command line",
    warn: Warn = log_warning,
) -> Scenario:
    """Read and check a scenario file. Raises InputError with every fault found; `warn` gets each warning.

    `orders_file` replaces the file's orders. `overrides` has the file's keys: `uav` and `flight` are merged
    key by key, the three kinds of closure are added, and any other key replaces the file's. Paths in these
    two are relative to the working folder, and `overrides_source` names them in messages.
    """
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: is a table, not a scenario; expected a YAML file that names its tables")
    overrides = {**(overrides or {}), **({} if orders_file is None else {"orders": Path(orders_file)})}
    with Problems(warn) as problems:
        layers: list[Layer] = [(read_yaml(path, problems), Source(str(path), problems, path.parent))]
        if overrides:
            layers.append((overrides, Source(overrides_source, problems)))
        return _scenario(Document(layers), problems)


def scenario_from_mapping(
    mapping: Mapping[str, Any],
    *,
    source: str = "scenario",
    folder: PathLike | None = None,
    warn: Warn = log_warning,
) -> Scenario:
    """Check a scenario given as Python data. Raises InputError, whose messages start with `source`.

    A table is a list of rows, a mapping of column arrays, or a path relative to `folder`.
    """
    with Problems(warn) as problems:
        return _scenario(Document([(mapping, Source(source, problems, Path(folder or "")))]), problems)


def _scenario(document: Document, problems: Problems) -> Scenario:
    """Read every part, even after a fault. The result is sound only if `problems` stays empty."""
    places: Places | None = None
    edges: tuple[Edge, ...] = ()
    fleet: dict[str, Uav] = {}
    orders: tuple[Order, ...] = ()
    with problems.part():
        places, edges = _network(document, problems)
    vertices = places.vertex_by_id if places else None
    with problems.part():
        defaults = document.section(schemas.UAV)
        depots, source = document.get("depots")
        fleet = read_fleet(source.rows(depots, schemas.DEPOTS, vertices), defaults, vertices)
    with problems.part():
        orders = read_orders(*document.get("orders"), vertices)
    scenario = Scenario(
        vertices=tuple((vertices or {}).values()),
        edges=edges,
        uavs=tuple(fleet.values()),
        orders=orders,
        split_deliveries=document.scalar("split_deliveries", cells.flag) is not False,
        origin=places.origin if places else None,
        flight=_flight(document, problems),
    )
    if places:
        for mapping, source in document.layers:
            closures = (mapping.get(key) for key in ("closed_edges", "no_fly_zones", "unavailable_uavs"))
            scenario = with_closures(scenario, places.ground, source, *closures)
    return scenario


def _network(document: Document, problems: Problems) -> tuple[Places, tuple[Edge, ...]]:
    network, network_source = document.get("network")
    vertices, vertex_source = document.get("vertices")
    edges, edge_source = document.get("edges")
    if network is not None:
        if vertices is not None or edges is not None:
            raise InputError(
                f"{network_source.name}: network takes the place of vertices and edges; keep one"
            )
        if not is_geojson_path(network):
            raise InputError(
                f"{network_source.name}: network: expected a .geojson file, found {shown(network)}"
            )
        vertices, edges, vertex_source, edge_source = network, network, network_source, network_source
    elif vertices is None and is_geojson_path(edges):
        vertices, vertex_source = edges, edge_source
    elif vertices is None:
        raise InputError(
            f"{vertex_source.name}: vertices is missing; expected vertices and edges, or network"
        )
    reader = NetworkReader(vertex_source)
    places = reader.vertices(vertices, _origin(document), _vertices_named(document))
    if edges is None and reader.vertex_file_has_lines:
        edges, edge_source = vertices, vertex_source
    elif edges is None and len(places.vertex_by_id) > 1:
        problems.add(edge_source.name, "edges is missing; expected a table of from and to")
    with problems.part():
        return places, reader.edges(edges, places, edge_source)
    return places, ()


def _vertices_named(document: Document) -> set[str]:
    """Return the ids in inline depots and orders, which tell a file's code page and its id property."""
    named: list[Any] = []
    for key in ("depots", "orders"):
        table, _ = document.get(key)
        if isinstance(table, Mapping):
            named += cells.as_list(table.get("vertex")) or ()
        else:
            named += [row.get("vertex") for row in cells.as_list(table) or () if isinstance(row, Mapping)]
    return {cells.label(name) for name in named if isinstance(name, str)}


def _origin(document: Document) -> Origin | None:
    values = document.section(schemas.ORIGIN, merged=False)
    if "lat" not in values or "lon" not in values:
        return None
    return Origin(values["lat"], values["lon"], values.get("alt", 0.0))


def _flight(document: Document, problems: Problems) -> FlightRules:
    values = document.section(schemas.FLIGHT)
    try:
        return FlightRules(**values)
    except InputError as error:
        sources = " and ".join(source.name for mapping, source in document.layers if "flight" in mapping)
        for problem in error.problems:
            problems.add(sources, problem)
        return FlightRules()
