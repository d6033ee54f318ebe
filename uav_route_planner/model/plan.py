"""The planner's answer. The JSON file and the ROS messages use the same names."""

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


@dataclass(frozen=True, slots=True, kw_only=True)
class Route:
    """One UAV's round trip, with every intermediate vertex.

    The fields from `cruise_height_m` on, and the waypoints' times, are set by `flight.schedule`.
    """

    uav: str
    depot: str
    distance_m: float
    cost: float
    waypoints: tuple[Waypoint, ...]
    cruise_height_m: float = 0.0
    departure_s: float = 0.0
    landing_s: float = 0.0
    pad_x_m: float = 0.0
    pad_y_m: float = 0.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Unserved:
    """The part of an order that a partial plan leaves behind, and why."""

    vertex: str
    demand_kg: float
    reason: str
    order_id: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The routes of the UAVs that fly, in the fleet's order, and how good they are."""

    total_cost: float
    lower_bound: float | None
    """No plan that delivers as much costs less. None where nothing is proven."""
    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...] = ()

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if proves_optimal(self.total_cost, self.lower_bound) else "feasible"

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        if self.lower_bound is None:
            return None
        return 1 - self.lower_bound / self.total_cost if self.total_cost > 0 else 0.0
