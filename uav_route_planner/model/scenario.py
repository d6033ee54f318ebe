"""What there is to plan: a graph, a fleet and orders.

Positions are metres east, north and up from the origin. Mass is whole grams, so sums are exact.
"""

from dataclasses import dataclass
from functools import cached_property

from uav_route_planner.model.flight_rules import FlightRules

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
    """One aircraft, which flies at most one round trip from its depot."""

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

    def battery_used(self, length_m: float, load_g: float) -> float:
        """Return the share of a full battery that a leg takes with this load aboard."""
        empty_per_m = 1 / self.range_m
        full_per_m = 1 / (self.range_loaded_m or self.range_m)
        return length_m * (empty_per_m + (full_per_m - empty_per_m) * load_g / self.capacity_g)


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


@dataclass(frozen=True, slots=True)
class NoFlyZone:
    """A polygon that closes every edge touching it, at any height."""

    name: str
    polygon: Ring
    holes: tuple[Ring, ...] = ()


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

    @cached_property
    def vertex_by_id(self) -> dict[str, Vertex]:
        return {vertex.id: vertex for vertex in self.vertices}

    @cached_property
    def uav_by_name(self) -> dict[str, Uav]:
        return {uav.name: uav for uav in self.uavs}

    @property
    def available_uavs(self) -> tuple[Uav, ...]:
        return tuple(uav for uav in self.uavs if uav.name not in self.unavailable_uavs)
