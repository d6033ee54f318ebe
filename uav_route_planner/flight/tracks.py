"""Every route's track over the ground, in arrays, before any has a height or a departure time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.flight.motion import Column, Floats, Indices, leg_times_s
from uav_route_planner.flight.pads import Spot
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Tracks:
    """The routes end to end, each as its pad, its waypoints and its pad again: the points."""

    rules: FlightRules
    places_m: Floats
    """(x, y, z) of each pad and vertex that is used."""
    first: Indices
    """Each route's first point."""
    last: Indices
    # One entry for each point:
    place: Indices
    route: Indices
    delivers: NDArray[np.bool_]
    deliveries_before: Indices
    cruised_s: Floats
    """The time that its route has spent on legs by then, which is the same at any height."""

    @classmethod
    def of(cls, scenario: Scenario, routes: Sequence[Route], pads: dict[str, Spot]) -> "Tracks":
        waypoints = [waypoint for route in routes for waypoint in route.waypoints]
        numbers: dict[str, int] = {}
        visited = [numbers.setdefault(waypoint.vertex, len(numbers)) for waypoint in waypoints]
        vertices = scenario.vertex_by_id
        places_m = np.array(
            [(*pads[route.uav], vertices[route.depot].z_m) for route in routes]
            + [(vertex.x_m, vertex.y_m, vertex.z_m) for vertex in map(vertices.__getitem__, numbers)],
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

        legs_s = leg_times_s(scenario.flight, places_m[place], is_pad | delivers)
        legs_s[last[:-1]] = 0.0
        cruised_s = np.concatenate(([0.0], np.cumsum(legs_s)))
        before = np.cumsum(delivers) - delivers
        return cls(
            rules=scenario.flight,
            places_m=places_m,
            first=first,
            last=last,
            place=place,
            route=route,
            delivers=delivers,
            deliveries_before=before - before[first][route],
            cruised_s=cruised_s - cruised_s[first][route],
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
        """Return how much longer each route takes at each of these heights than at the first."""
        ends_s = Column.at_pad(self.rules).visit_s(heights_m)
        visits_s = Column.at_customer(self.rules).visit_s(heights_m)
        return ends_s - ends_s[0] + self.deliveries_before[self.last, None] * (visits_s - visits_s[0])
