"""What there is to plan: a graph, a fleet and orders.

Positions are metres east, north and up from the origin. Mass is whole grams, so sums are exact.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Route

if TYPE_CHECKING:
    from uav_route_planner.model.terrain import Terrain

Ring = tuple[tuple[float, float], ...]
"""A polygon's corners as (x_m, y_m), without the first one repeated."""

RANGE_TOLERANCE_M = 1e-4
"""Rounding in a sum of lengths must not break a limit that is met exactly."""


@dataclass(frozen=True, slots=True)
class Vertex:
    """A depot, a customer or an intermediate point. `z_m` is the height of the ground there."""

    id: str
    x_m: float
    y_m: float
    z_m: float = 0.0


@dataclass(frozen=True, slots=True)
class Edge:
    """A straight corridor between two vertices, open both ways unless `one_way`."""

    start: str
    end: str
    length_m: float
    one_way: bool = False


@dataclass(frozen=True, slots=True)
class Uav:
    """One aircraft, whose day is up to `trips` round trips from its depot."""

    name: str
    depot: str
    capacity_g: int = 15_000
    range_m: float = 150_000.0
    fixed_cost: float = 100.0
    cost_per_km: float = 1.0
    range_loaded_m: float | None = None
    """The range at full load, at most `range_m`; None where the load makes no difference."""
    reserve: float = 0.0
    """The share of the battery that must be left on landing."""
    trips: int = 1
    """`fixed_cost` is paid once for them all."""
    max_stops: int | None = None
    """The most stops with a delivery on one trip, however many orders each has; None for no limit."""
    turnaround_s: float = 0.0
    """The least time from a landing to the next departure, which has a full battery."""
    available_from_s: float = 0.0
    available_until_s: float | None = None
    """Its first departure, and its last landing."""
    cruise_speed_m_s: float | None = None
    """None for that of the flight rules."""
    endurance_s: float | None = None
    """How long a full battery keeps it hovering, empty. None where only distance counts."""

    def battery_used(self, length_m: float, load_g: float) -> float:
        """Return the share of a full battery that a leg takes with this load aboard."""
        from uav_route_planner.model import performance  # Reading a scenario need not wait for NumPy.

        return performance.battery_used(self, length_m, load_g)


@dataclass(frozen=True, slots=True)
class Order:
    """Goods for one vertex. `id` is unique in its scenario, and `demand_g` is positive."""

    id: str
    vertex: str
    demand_g: int
    priority: int = 0
    """Where not everything can be delivered, the higher is served first."""
    splittable: bool = True
    """False for a parcel, which travels whole on one UAV or not at all."""
    ready_s: float = 0.0
    """No trip that carries any of it leaves before."""
    earliest_s: float = 0.0
    latest_s: float | None = None
    """When the handover of each share of it may begin."""
    service_s: float = 0.0
    """How long each share's handover takes."""


@dataclass(frozen=True, slots=True)
class NoFlyZone:
    """A polygon that closes every edge touching it, at any height."""

    name: str
    polygon: Ring
    holes: tuple[Ring, ...] = ()


@dataclass(frozen=True, slots=True)
class OverheadZone:
    """A zone that begins in the air, and closes nothing while no track can reach it."""

    zone: NoFlyZone
    lower_m: float
    above_ground: bool
    """Whether `lower_m` counts from the ground under the zone, rather than from sea level."""


@dataclass(frozen=True, slots=True)
class Origin:
    """Where x = y = z = 0 is on Earth: WGS 84 degrees, and metres above mean sea level."""

    lat: float
    lon: float
    alt_m: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A whole planning problem. The readers in `formats` check one before they return it."""

    vertices: tuple[Vertex, ...]
    edges: tuple[Edge, ...]
    uavs: tuple[Uav, ...]
    orders: tuple[Order, ...]
    split_deliveries: bool = True
    """If False, at most one UAV delivers to each vertex."""
    origin: Origin | None = None
    closed_edges: tuple[tuple[str, str], ...] = ()
    """Pairs of vertices between which every edge is closed, both ways."""
    no_fly_zones: tuple[NoFlyZone, ...] = ()
    unavailable_uavs: frozenset[str] = frozenset()
    """Names of UAVs that stay on the ground. They keep their pads and topics."""
    flight: FlightRules = FlightRules()
    open_airspace: bool = False
    """There are no edges: UAVs fly straight between any two vertices, and round the no-fly zones."""
    zone_clearance_m: float = 0.0
    """What every track keeps from every no-fly zone."""
    terrain: "Terrain | None" = None
    """The ground under the flights. Without it the ground is straight from vertex to vertex."""
    overhead_zones: tuple[OverheadZone, ...] = ()
    """Those out of reach. One that a higher ceiling or a new place brings in reach joins `no_fly_zones`."""
    network_clearance_m: float = 0.0
    """What the edges were drawn to keep from obstacles. It closes none, but pads and hops keep it too."""
    direct_legs: bool = False
    """One edge leads from each stop to the next, as in VRPLIB, even where a way by others is shorter."""
    start_time: datetime | None = None
    """The plan's second 0, by which times can be given and shown as clock times."""

    def __post_init__(self) -> None:
        if self.overhead_zones:
            from uav_route_planner.model.overhead import headroom_m  # Slow to import.

            rooms = list(zip(self.overhead_zones, headroom_m(self, self.overhead_zones), strict=True))
            reached = (overhead.zone for overhead, room_m in rooms if room_m <= 0)
            object.__setattr__(self, "no_fly_zones", (*self.no_fly_zones, *reached))
            object.__setattr__(self, "overhead_zones", tuple(zone for zone, room_m in rooms if room_m > 0))

    @cached_property
    def vertex_by_id(self) -> dict[str, Vertex]:
        return {vertex.id: vertex for vertex in self.vertices}

    @cached_property
    def uav_by_name(self) -> dict[str, Uav]:
        return {uav.name: uav for uav in self.uavs}

    @cached_property
    def order_by_id(self) -> dict[str, Order]:
        return {order.id: order for order in self.orders}

    def rules_of(self, uav: str) -> FlightRules:
        """Return the flight rules with this UAV's own cruise speed."""
        speed_m_s = self.uav_by_name[uav].cruise_speed_m_s
        return self.flight if speed_m_s is None else replace(self.flight, cruise_speed_m_s=speed_m_s)

    def walk(self, route: Route) -> list[Vertex]:
        """Return the ground under each waypoint. One that is no vertex, as a turning point, has its own."""
        known = self.vertex_by_id
        return [known.get(at.vertex) or Vertex(at.vertex, at.x_m, at.y_m, at.z_m) for at in route.waypoints]

    def pad(self, route: Route) -> Vertex:
        """Return the ground on which a scheduled route begins and ends."""
        return Vertex("", route.pad_x_m, route.pad_y_m, self.vertex_by_id[route.depot].z_m + route.pad_rise_m)

    def ground_beside_m(self, depot: str, x_m: float, y_m: float) -> float:
        """Return the `z_m` of a pad there: the terrain's, or where that is unknown the depot's."""
        z_m = math.nan if self.terrain is None else round(float(self.terrain.z_m(x_m, y_m)), 3)
        return self.vertex_by_id[depot].z_m if math.isnan(z_m) else z_m

    @property
    def pad_clearance_m(self) -> float:
        """What pads and their hops keep from every no-fly zone."""
        return max(self.zone_clearance_m, self.network_clearance_m, self.flight.position_error_m)

    @property
    def available_uavs(self) -> tuple[Uav, ...]:
        return tuple(uav for uav in self.uavs if uav.name not in self.unavailable_uavs)
