"""Every route's track over the ground, in arrays, before any has a height or a departure time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Column, Floats, Indices, Legs
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.pads import Spot


@dataclass(frozen=True, slots=True)
class Tracks:
    """The routes end to end, each as its pad, its waypoints and its pad again: the points."""

    rules: FlightRules
    places_m: Floats
    """(x, y, z) of each pad and vertex that is used."""
    first: Indices
    """Each route's first point."""
    last: Indices
    speed_m_s: Floats
    """Each route's cruise speed."""
    # One entry for each point:
    place: Indices
    route: Indices
    delivers: NDArray[np.bool_]
    deliveries_before: Indices
    cruised_s: Floats
    """The time that its route has spent on legs by then, which is the same at any height."""
    legs: Legs
    """From each point to the next. That from a route's last point is not flown."""
    bands_m: Floats | None = None
    """Over terrain, each route's least and greatest cruise height. All the bands share some height."""

    @classmethod
    def of(cls, scenario: Scenario, routes: Sequence[Route], pads: dict[str, Spot]) -> "Tracks":
        waypoints = [waypoint for route in routes for waypoint in route.waypoints]
        numbers: dict[tuple[float, float, float], int] = {}
        grounds_m = ((at.x_m, at.y_m, at.z_m) for route in routes for at in scenario.walk(route))
        visited = [numbers.setdefault(ground_m, len(numbers)) for ground_m in grounds_m]
        places_m = np.array(
            [(*pads[route.uav], scenario.pad(route).z_m) for route in routes] + list(numbers),
            dtype=float,
        )
        sizes = np.array([len(route.waypoints) + 2 for route in routes])
        last = np.cumsum(sizes) - 1
        first = last - sizes + 1
        route = np.repeat(np.arange(len(routes)), sizes)
        is_pad = np.zeros(len(route), dtype=bool)
        is_pad[first] = is_pad[last] = True
        place = route.copy()
        place[~is_pad] = np.array(visited) + len(routes)
        delivers = np.zeros_like(is_pad)
        delivers[~is_pad] = [waypoint.delivered_kg > 0 for waypoint in waypoints]

        speed_m_s = np.array([scenario.rules_of(route.uav).cruise_speed_m_s for route in routes], float)
        legs = _legs(scenario.flight, places_m[place], is_pad | delivers, speed_m_s[route])
        legs_s = legs.time_s(scenario.flight)
        legs_s[last[:-1]] = 0.0
        cruised_s = np.concatenate(([0.0], np.cumsum(legs_s)))
        before = np.cumsum(delivers) - delivers
        return cls(
            rules=scenario.flight,
            places_m=places_m,
            first=first,
            last=last,
            speed_m_s=speed_m_s,
            place=place,
            route=route,
            delivers=delivers,
            deliveries_before=before - before[first][route],
            cruised_s=cruised_s - cruised_s[first][route],
            legs=legs,
            bands_m=np.array([(r.min_height_m, r.max_height_m) for r in routes])
            if scenario.terrain
            else None,
        )

    def arrivals_s(self, heights_m: Floats) -> Floats:
        """Return how long after departure each point is reached, given each route's cruise height."""
        climbs_s = Column.at_pad(self.rules).climb_s(heights_m)
        visits_s = Column.at_customer(self.rules).visit_s(heights_m)
        return climbs_s[self.route] + self.cruised_s + self.deliveries_before * visits_s[self.route]

    def durations_s(self, heights_m: Floats) -> Floats:
        """Return each route's time from departure to touchdown."""
        return self.arrivals_s(heights_m)[self.last] + Column.at_pad(self.rules).descent_s(heights_m)

    def climbing_s(self, heights_m: Floats) -> Floats:
        """Return how much longer each route takes at each of these heights than at the first.

        Over terrain: than at the first that it may fly, and infinitely longer at those that it may not.
        """
        ends_s = Column.at_pad(self.rules).visit_s(heights_m)
        visits_s = Column.at_customer(self.rules).visit_s(heights_m)
        longer_s = ends_s - ends_s[0] + self.deliveries_before[self.last, None] * (visits_s - visits_s[0])
        if self.bands_m is None:
            return longer_s
        longer_s[(heights_m < self.bands_m[:, :1]) | (heights_m > self.bands_m[:, 1:])] = np.inf
        return longer_s - longer_s.min(axis=1, keepdims=True)


def _legs(rules: FlightRules, points_m: Floats, halts: NDArray[np.bool_], speeds_m_s: Floats) -> Legs:
    """Return the legs from each point to the next, at the cruise speed of the point's route."""
    columns = np.ones((len(Legs._fields), len(points_m) - 1))
    for speed_m_s in np.unique(speeds_m_s).tolist():
        own = np.flatnonzero(speeds_m_s == speed_m_s)
        own_rules = replace(rules, cruise_speed_m_s=speed_m_s)
        columns[:, own[:-1]] = Legs.between(own_rules, points_m[own], halts[own])
    return Legs(*columns)
