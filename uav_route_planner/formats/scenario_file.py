"""Read a scenario from its YAML file, from the same document as Python data, or from a list of places."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_route_planner.formats.amend import with_closures
from uav_route_planner.formats.earlier_plan import earlier_origin
from uav_route_planner.formats.file_kinds import kind_of_file
from uav_route_planner.formats.list_file import read_list, refuse_list_keys, take_option
from uav_route_planner.formats.parts import schemas
from uav_route_planner.formats.parts.clearing import with_places_clear
from uav_route_planner.formats.parts.closures import with_zones
from uav_route_planner.formats.parts.day_columns import with_clock
from uav_route_planner.formats.parts.document import Document, Layer
from uav_route_planner.formats.parts.fleet import read_fleet
from uav_route_planner.formats.parts.heights import check_heights
from uav_route_planner.formats.parts.network import NetworkReader
from uav_route_planner.formats.parts.orders import order_rows, read_orders
from uav_route_planner.formats.parts.positions import add_positions
from uav_route_planner.formats.parts.terrain import on_its_terrain, with_terrain
from uav_route_planner.formats.parts.vertices import Places
from uav_route_planner.formats.problems import Problems, Warn, log_warning, shown
from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.formats.syntax.yaml_file import read_yaml
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.sources import Source, is_geojson_path
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.formats.vrplib import read_vrplib
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Edge, Order, Origin, Scenario, Uav

OPEN_CLEARANCE_M = 20.0
"""The default of `zone_clearance_m` in open airspace."""


def read_scenario(
    path: PathLike,
    *,
    depot: str | Sequence[str] | None = None,
    orders_file: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    overrides_source: str = "command line",
    after: Plan | None = None,
    warn: Warn = log_warning,
) -> Scenario:
    """Read a scenario, a list of places or a VRPLIB file. Raises InputError; `warn` gets each warning.

    `orders_file` replaces the file's orders. `overrides` has the file's keys: `uav` and `flight` are merged
    key by key, closures and permitted zones are added, and any other key replaces the file's. Paths in
    these two are relative to the working folder, and `overrides_source` names them in messages.

    `depot` names the places of a list where the UAVs start. Its `overrides` may also have `uavs`, for each
    depot, and `demand_kg`, for each place without a weight.

    `after` is the day's plan so far. An origin or a fleet that the file leaves open then stays as in it.
    """
    path = Path(path)
    given = {"depot": depot, "orders": None if orders_file is None else Path(orders_file)}
    overrides = {**(overrides or {}), **{key: value for key, value in given.items() if value is not None}}
    if after is None:
        return _read(path, overrides, overrides_source, None, warn)
    warnings: list[str] = []
    try:
        scenario = _read(path, overrides, overrides_source, after, warnings.append)
        if (origin := earlier_origin(scenario, after)) and not _states_origin(path, overrides):
            warnings.clear()
            overrides["origin"] = {"lat": origin.lat, "lon": origin.lon, "alt_m": origin.alt_m}
            scenario = _read(path, overrides, overrides_source, after, warnings.append)
        return scenario
    finally:
        for warning in warnings:
            warn(warning)


def _states_origin(path: Path, overrides: Mapping[str, Any]) -> bool:
    if overrides.get("origin") or kind_of_file(path) in ("list", "vrplib"):
        return bool(overrides.get("origin"))
    return bool(read_yaml(path, Problems(lambda _: None)).get("origin"))


def _read(
    path: Path, overrides: dict[str, Any], overrides_source: str, after: Plan | None, warn: Warn
) -> Scenario:
    with Problems(warn) as problems:
        source = Source(overrides_source, problems)
        kind = kind_of_file(path)
        if kind == "vrplib":
            return _vrplib_scenario(path, overrides, source)
        if kind == "list":
            listed = read_list(path, overrides, source)
            return listed.with_fleet(_scenario(listed.document, problems, listed.rows), after)
        refuse_list_keys(overrides, path, source)
        layers: list[Layer] = [(read_yaml(path, problems), Source(str(path), problems, path.parent))]
        if overrides:
            layers.append((overrides, source))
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


def _vrplib_scenario(path: Path, overrides: dict[str, Any], source: Source) -> Scenario:
    uavs = take_option(overrides, "uavs", schemas.UAV_COUNT, source)
    refuse_list_keys(overrides, path, source)
    if others := sorted(overrides.keys() & {"vertices", "edges", "network", "open_airspace", "closed_edges"}):
        raise InputError(f"{source.name}: {path} has its own lengths, so takes no {' or '.join(others)}")
    instance = read_vrplib(path, uavs, source.problems)
    document = Document([(instance.mapping, Source(str(path), source.problems)), (overrides, source)])
    return replace(_scenario(document, source.problems), edges=instance.edges, direct_legs=True)


def _scenario(document: Document, problems: Problems, listed: Rows | None = None) -> Scenario:
    """Read every part, even after a fault. The result is sound only if `problems` stays empty."""
    open_airspace = document.scalar("open_airspace", cells.flag) is True
    places: Places | None = None
    edges: tuple[Edge, ...] = ()
    with problems.part():
        places, edges = (_sites(document), ()) if open_airspace else _network(document, problems)
        places.on_terrain = document.get("terrain")[0] is not None
    fleet, orders = _fleet_and_orders(document, places, problems, listed, open_airspace=open_airspace)
    vertices = places.vertex_by_id if places else None
    clearance_m = document.scalar("zone_clearance_m", schemas.CLEARANCE)
    if clearance_m is None:
        clearance_m = OPEN_CLEARANCE_M if open_airspace else 0.0
    scenario = Scenario(
        vertices=tuple((vertices or {}).values()),
        edges=edges,
        uavs=tuple(fleet.values()),
        orders=orders,
        split_deliveries=document.scalar("split_deliveries", cells.flag) is not False,
        origin=places.origin if places else None,
        flight=_flight(document, problems),
        open_airspace=open_airspace,
        start_time=document.start_time,
        zone_clearance_m=clearance_m,
        network_clearance_m=places.edge_clearance_m if places else 0.0,
    )
    if places:
        for mapping, source in document.layers:
            closures = (mapping.get(key) for key in ("closed_edges", "unavailable_uavs"))
            scenario = with_closures(scenario, source, *closures)
        if places.on_terrain and not problems:
            with problems.part():
                has_altitude = "alt" in document.section(schemas.ORIGIN, merged=False)
                scenario = with_terrain(scenario, *document.get("terrain"), places, has_altitude=has_altitude)
        check_heights(places.heights, scenario, problems)
        # Last, since the ceiling and the ground decide which zones can be reached.
        scenario = with_zones(scenario, places.ground, document.layers)
        up_to_m = document.scalar("move_up_to_m", schemas.CLEARANCE) or 0.0
        scenario = with_places_clear(scenario, document.layers[0][1].name, document.layers[-1][1], up_to_m)
        scenario = on_its_terrain(scenario, (), problems)  # For the zones' detours, and the places moved.
    return scenario


def _fleet_and_orders(
    document: Document, places: Places | None, problems: Problems, listed: Rows | None, *, open_airspace: bool
) -> tuple[dict[str, Uav], tuple[Order, ...]]:
    """Read the depots and the orders, and add the places that their rows bring to `places`.

    `listed` is a list of places, whose rows are the orders unless the document has others.
    """
    vertices = places.vertex_by_id if places else None
    defaults = document.section(with_clock(schemas.UAV, document.start_time))
    depots = ordered = None
    without_demand: set[str] = set()
    with problems.part():
        table, source = document.get("depots")
        schema = schemas.with_positions(schemas.DEPOTS, open_airspace=open_airspace)
        depots = source.rows(table, with_clock(schema, document.start_time), vertices)
    with problems.part():
        table, source = document.get("orders")
        if table is None and listed is not None:
            ordered, listed = listed, None
            without_demand = set(ordered.column("vertex"))
        else:
            names = set(listed.column("vertex")) if listed else vertices or _vertices_named(document)
            ordered = order_rows(table, source, names, open_airspace=open_airspace)
    depot_ids = set(depots.column("vertex")) if depots else set()
    if open_airspace and places:
        if depots is None or ordered is None:
            vertices = None  # The table that failed may have held any place.
        else:
            add_positions(places, [*([listed] if listed else []), depots, ordered], depot_ids)
    fleet: dict[str, Uav] = {}
    orders: tuple[Order, ...] = ()
    with problems.part():
        fleet = {} if depots is None else read_fleet(depots, defaults, vertices)
    with problems.part():
        orders = () if ordered is None else read_orders(ordered, vertices, depot_ids | without_demand)
    return fleet, orders


def _sites(document: Document) -> Places:
    """Read the vertices of open airspace, if any are listed apart from the depots and the orders."""
    for key in ("edges", "network"):
        table, source = document.get(key)
        if table is not None and cells.as_list(table) != []:
            raise InputError(f"{source.name}: open_airspace takes the place of {key}; keep one")
    vertices, source = document.get("vertices")
    if vertices is None or cells.as_list(vertices) == []:
        return Places({}, _origin(document))
    reader = NetworkReader(source, only_sites=True)
    places = reader.vertices(vertices, _origin(document), _vertices_named(document))
    if reader.vertex_file_has_lines:
        source.problems.warn(str(source.path(vertices)), "left out its lines: open airspace has no edges")
    return places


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
            f"{vertex_source.name}: vertices is missing; expected vertices and edges, or network, "
            "or open_airspace: true with a position in each depot's and order's row"
        )
    reader = NetworkReader(vertex_source)
    places = reader.vertices(vertices, _origin(document), _vertices_named(document))
    if edges is None and reader.vertex_file_has_lines:
        edges, edge_source = vertices, vertex_source
    elif edges is None and len(places.vertex_by_id) > 1:
        problems.add(
            edge_source.name,
            "edges is missing; expected a table of from and to. To fly straight between the places, add "
            "open_airspace: true; to build edges round obstacles, run `uav-route-planner network`",
        )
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
