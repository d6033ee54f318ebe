"""The planner's answer. The JSON file and the ROS messages use the same names."""

import math
from dataclasses import dataclass
from typing import Literal

OPTIMALITY_GAP = 1e-4
"""A plan is `optimal` when its lower bound is within this share of its cost."""


def proves_optimal(cost: float, lower_bound: float | None) -> bool:
    """Say whether the bound is close enough to the cost to call the plan optimal."""
    return lower_bound is not None and cost - lower_bound <= OPTIMALITY_GAP * cost + 1e-9


@dataclass(frozen=True, slots=True)
class Drop:
    """How much of one order is left at a waypoint."""

    order_id: str
    delivered_kg: float
    time_s: float = 0.0
    """When its handover begins. A stop's drops are handed over in their order."""
    service_s: float = 0.0
    """How long that takes."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Waypoint:
    """One vertex of a walk. Times count from the start of the plan."""

    vertex: str
    delivered_kg: float
    load_kg: float
    """What is aboard on leaving."""
    battery_left: float = 1.0
    """The share of a full battery left on arrival."""
    drops: tuple[Drop, ...] = ()
    """`delivered_kg`, order by order."""
    arrival_s: float = 0.0
    """When the UAV is over the vertex at its cruise height."""
    x_m: float = math.nan
    y_m: float = math.nan
    z_m: float = math.nan
    """The ground there. A plan from another program may leave out where a vertex of the scenario is."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Route:
    """One trip of a UAV, from its depot and back, with every intermediate vertex.

    The fields from `cruise_height_m` on, and the waypoints' times, are set by the scheduler.
    """

    uav: str
    trip: int = 1
    """Its place in the UAV's day, counted from 1."""
    depot: str
    distance_m: float
    cost: float
    waypoints: tuple[Waypoint, ...]
    cruise_height_m: float = 0.0
    departure_s: float = 0.0
    landing_s: float = 0.0
    pad_x_m: float = 0.0
    pad_y_m: float = 0.0
    pad_rise_m: float = 0.0
    """How much higher the ground is at the pad than at the depot's vertex."""
    min_height_m: float = 0.0
    max_height_m: float = 0.0
    """Over terrain, the cruise heights that keep every leg between floor and ceiling. Otherwise 0."""
    battery_at_landing: float = 0.0
    """The share of a full battery left at touchdown. A plan from another program may leave it at 0."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Unserved:
    """The part of an order that a partial plan leaves behind, and why."""

    vertex: str
    demand_kg: float
    reason: str
    order_id: str = ""


@dataclass(frozen=True, slots=True)
class FixedTrip:
    """A trip that has left, or may no longer change, and what has really become of it."""

    uav: str
    trip: int
    delay_s: float = 0.0
    """Behind its timetable; negative if ahead. It may be anywhere between there and where it should be."""
    landed_s: float | None = None
    """When it really landed. Until then it is expected `delay_s` after its `landing_s`."""
    undelivered: tuple[str, ...] = ()
    """The orders that it did not hand over. To be delivered after all, they need new orders."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """How one trip differs from the plan that was planned again."""

    kind: Literal["added", "removed", "rerouted", "retimed"]
    """`rerouted`: other goods or other stops. `retimed`: the same, at another time, height or pad."""
    uav: str
    trip: int
    detail: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Replanning:
    """When a day was planned again, what had to stay, and what changed."""

    at_s: float
    """No trip leaves before, unless it is fixed."""
    fixed: tuple[FixedTrip, ...] = ()
    changes: tuple[Change, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The trips of the UAVs that fly, in the fleet's order, and how good they are."""

    total_cost: float
    lower_bound: float | None
    """No plan that delivers as much costs less. None where nothing is proven."""
    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...] = ()
    replanning: Replanning | None = None
    """Only in a day that was planned again. Its bound speaks of the plans with the same fixed trips."""

    @property
    def days(self) -> dict[str, tuple[Route, ...]]:
        """The trips of each UAV that flies, in the order flown, by the UAV's name."""
        trips_of: dict[str, list[Route]] = {}
        for route in self.routes:
            trips_of.setdefault(route.uav, []).append(route)
        return {uav: tuple(sorted(trips, key=lambda route: route.trip)) for uav, trips in trips_of.items()}

    @property
    def fixed(self) -> dict[tuple[str, int], FixedTrip]:
        """The trips that could not change when the day was planned again, by UAV and number."""
        return {(trip.uav, trip.trip): trip for trip in self.replanning.fixed} if self.replanning else {}

    @property
    def open_routes(self) -> tuple[Route, ...]:
        """The routes of all other trips."""
        fixed = self.fixed
        return tuple(r for r in self.routes if (r.uav, r.trip) not in fixed) if fixed else self.routes

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if proves_optimal(self.total_cost, self.lower_bound) else "feasible"

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        if self.lower_bound is None:
            return None
        return 1 - self.lower_bound / self.total_cost if self.total_cost > 0 else 0.0
