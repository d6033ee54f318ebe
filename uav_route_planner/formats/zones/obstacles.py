"""A zone file as the obstacles of a network that is yet to be built."""

from collections.abc import Sequence
from pathlib import Path

from uav_route_planner.formats.gis.crs import Ground
from uav_route_planner.formats.problems import Problems, Warn, log_warning
from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.formats.zones.closing import with_permits, with_volumes
from uav_route_planner.formats.zones.files import read_volumes
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import NoFlyZone, Origin, Scenario, Vertex


def read_obstacles(
    path: PathLike,
    origin: Origin | None,
    near: Sequence[Vertex],
    warn: Warn = log_warning,
    *,
    permitted_zones: Sequence[str] = (),
    ceiling_m: float | None = None,
    sites_path: PathLike | None = None,
) -> tuple[NoFlyZone, ...]:
    """Return a file's closed zones in the frame of the sites `near`, as `read_sites` gave them."""
    files = (Path(sites_path),) if sites_path else ()
    ground = Ground(near, origin, in_degrees=origin is not None, origin_is_stated=origin is None, files=files)
    flight = FlightRules()
    if ceiling_m is not None:
        flight = FlightRules(ceiling_m=ceiling_m, floor_m=min(flight.floor_m, ceiling_m))
    bare = Scenario(vertices=tuple(near), edges=(), uavs=(), orders=(), origin=origin, flight=flight)
    with Problems(warn) as problems:
        volumes = read_volumes(Path(path), ground, problems)
        volumes = with_permits(volumes, permitted_zones, Source("command line", problems))
        return with_volumes(bare, volumes, ground, problems).no_fly_zones
